"""Mistakes with the separate commands: each is named, and loses nothing."""

import json
import resource
import shutil

from tests.cli.support import INSECURE, StudyTest


class RefusalsTest(StudyTest):
    ENCRYPT = "encrypt study.json north.csv --secret north.secret"

    def setUp(self):
        super().setUp()
        self.set_up_study()
        self.join("north", "south")

    def assert_training_refused(self, uploads, message):
        self.assert_refused(f"train study.json {uploads} -o model.enc", message)
        self.assertFalse((self.folder / "model.enc").exists())

    def test_a_secret_is_private_and_never_replaced(self):
        self.assertEqual((self.folder / "north.secret").stat().st_mode & 0o777, 0o600)
        before = self.files()
        self.assert_refused("keygen study.json --party north -o .", "north.secret")
        self.assert_refused("keygen study.json --party ../north -o .", "name")
        self.assertEqual(self.files(), before)

    def test_a_secret_is_taken_for_no_other_file(self):
        self.assert_training_refused(f"{self.UPLOADS} north.secret", "north.secret is a secret key")
        self.assert_training_refused(f"{self.UPLOADS} study.invitation", "is the members' invitation")
        for arguments in ("encrypt study.json south.secret --secret north.secret -o out",
                          "regress north.secret --target y", "keygen north.secret --party a -o .",
                          "setup --schema north.secret -o out"):
            self.assert_refused(arguments, "secret key")

    def test_no_output_replaces_an_input_or_a_secret(self):
        (self.folder / "link.csv").symlink_to("north.csv")
        before = self.files()
        train = f"train study.json {self.UPLOADS}"
        for arguments in (
                *(f"{self.ENCRYPT} -o {name}"
                  for name in ("north.secret", "south.secret", "study.json", "./north.csv", "link.csv",
                               "study.invitation", "server.invitation")),
                *(f"{train} -o {name}" for name in ("north.data", "north.secret", "study.json")),
                *(f"{train} -o out --checkpoint {name}"
                  for name in ("out", "south.evalkey", "south.secret", "study.json")),
                "schema north.csv --target y -o north.csv",
                "schema north.csv --target y -o study.json",
                "setup --schema schema.json -o schema.json",
                "setup --schema schema.json -o study.json --params paper"):
            with self.subTest(arguments):
                self.assert_refused(arguments, "replace|secret key|invitation|other parameters")
        with open(self.folder / "north.csv", encoding="utf-8") as data:
            self.run_program("encrypt study.json - --secret north.secret -o north.csv", 1, stdin=data)
        self.assertEqual(self.files(), before)

    def test_setting_up_again_keeps_the_keys_good(self):
        self.run_program(f"setup --schema schema.json -o study.json {INSECURE} --encrypt rows")
        self.encrypt("north")
        self.encrypt("south")
        self.assertEqual(self.json(f"train study.json {self.UPLOADS} --dry-run")["parties"], 2)

    def test_setting_up_again_spares_a_study_with_a_typo(self):
        typo = self.files()["study.json"].replace(b"formula", b"formla")
        (self.folder / "study.json").write_bytes(typo)
        self.assert_refused(f"setup --schema schema.json -o study.json {INSECURE}", '"method"')
        self.assertEqual(self.files()["study.json"], typo)

    def test_a_lost_evaluation_key_can_be_made_again(self):
        self.run_program("evalkey study.json --secret north.secret -o again.evalkey")
        self.assertEqual(self.files()["again.evalkey"], self.files()["north.evalkey"])

    def test_a_failed_write_leaves_the_old_file(self):
        before = self.files()
        self.run_program(f"{self.ENCRYPT} -o north.data", 1,
                         preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200)))
        self.assertEqual(self.files(), before)

    def test_a_value_outside_the_schema(self):
        self.write("north.csv", "x,y", [(1, 2), (3, 10**6)])
        self.assert_refused(f"{self.ENCRYPT} -o out", 'north.csv, line 3, column "y"')

    def test_the_same_data_twice(self):
        self.assert_training_refused(f"{self.UPLOADS} north.data", "same data is given twice")
        self.write("again.csv", "y,x", [row[::-1] for row in reversed(self.NORTH)])
        for flags in ("", "--holdout"):
            self.encrypt("north", "again", flags)
            self.assert_training_refused(f"{self.UPLOADS} again.data", "north.data and again.data")

    def test_missing_doubled_and_stale_keys(self):
        self.assert_training_refused("north.evalkey north.data south.data", '"south" is missing')
        self.assert_training_refused(f"{self.UPLOADS} north.evalkey", '"north" is given twice')
        self.assert_training_refused("north.evalkey south.evalkey", "no training data")
        self.run_program("keygen study.json --party north -o new")
        self.assert_training_refused("new/north.evalkey north.data", "another secret")

    def test_a_dry_run_needs_no_keys_and_writes_nothing(self):
        before = self.files()
        plan = self.json("train study.json north.data south.data --dry-run")
        self.assertEqual((plan["rows"], plan["parties"]), (13, 2))
        self.assertEqual(self.files(), before)

    def test_damaged_and_foreign_files(self):
        whole = self.files()["south.data"]
        for damaged in (whole[:-1], whole[:-1] + bytes([whole[-1] ^ 1]), b""):
            (self.folder / "south.data").write_bytes(damaged)
            self.assert_training_refused(self.UPLOADS, "south.data")
            self.assert_refused("inspect south.data", "south.data")
        self.assert_training_refused("north.evalkey north.csv", "north.csv")
        self.run_program(f"setup --schema schema.json -o other.json {INSECURE}")
        self.assert_refused("encrypt other.json north.csv --secret north.secret -o out", "north.secret")

    def test_an_edited_study(self):
        self.run_program("setup --schema schema.json -o real.json")
        study = json.loads(self.files()["real.json"])
        weak = [study["parameters"] | change for change in (
            {"lwe_dimension": 16}, {"gadget_base_log2": 12}, {"security_bits": 0})]
        for change, message in (({"version": 3}, "version 1 and 2 only"), ({"precison": 30}, 'unknown key "precison"'),
                                ({"precision": 2.5}, "whole number"), ({"precision": 5}, "precision"),
                                ({"method": "qr"}, r"formula\|gd"), ({"reference_string": "0g" * 32}, "hexadecimal"),
                                ({"reference_string": "00"}, "64 hex"),
                                *(({"parameters": values}, "not those of std128") for values in weak)):
            (self.folder / "edited.json").write_text(json.dumps(study | change))
            self.assert_refused("keygen edited.json --party west -o .", f"edited.json.*{message}")
        self.assert_refused("keygen schema.json --party west -o .", "not a valid study")

    def test_shares_and_rows_for_the_wrong_step(self):
        self.train()
        reveal = self.reveal_command()
        said = self.run_program("share study.json model.enc --secret north.secret -o north.share")
        self.assertRegex(said.stderr, '"north", "south" together reveal.*coefficients.*13 rows')
        self.assert_refused("reveal study.json model.enc north.share", "south.*missing|missing.*south")
        self.assert_refused(f"{reveal} south.share", "south")
        self.assert_refused("share study.json south.data --secret north.secret -o out", "south.data")
        self.assert_refused(f"predict study.json model.enc {self.UPLOADS} -o out", "holds training data")

        shutil.copy(self.folder / "north.share", self.folder / "old.share")
        self.encrypt("north", flags="--predict")
        self.assert_refused(f"train study.json {self.UPLOADS} -o out", "give it to predict")
        self.run_program(f"predict study.json model.enc {self.UPLOADS.removesuffix('south.data')} -o out")
        self.reveal_command("out")
        self.assert_refused("reveal study.json out old.share south.share", "north.*another")
        self.assert_refused("predict study.json out north.data -o more", "holds predictions")
