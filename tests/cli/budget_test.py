"""A key's ledger, a study's label and release keys, as the commands show them."""

import json
import shutil

from tests.cli.support import INSECURE, ROOT, StudyTest

KEYS = ("flooding_ratio", "bits_opened", "bits_allowed")
SHARE = "share study.json model.enc --secret north.secret -o north.share"
SETUP = f"setup --schema schema.json {INSECURE}"


class LedgerTest(StudyTest):
    def setUp(self):
        super().setUp()
        self.set_up_study("--release sums")
        for party in ("north", "south"):
            self.run_program(f"keygen study.json --party {party} -o .")
        self.pool()
        (self.ledger,) = self.folder.glob("north.*.ledger")

    def pool(self):
        for party in ("north", "south"):
            self.encrypt(party, flags="north.pubkey south.pubkey")
        self.train(uploads="north.data south.data")

    def test_each_result_is_counted_once_and_the_secret_does_not_change(self):
        self.assertEqual(self.json("inspect north.secret")["bits_opened"], 0)
        secret = self.files()["north.secret"]
        first, share = self.json(SHARE), self.files()["north.share"]
        self.assertLess(0, first["bits_opened"])
        self.assertLess(first["bits_opened"], first["bits_allowed"])
        self.assertEqual((self.json(SHARE), self.files()["north.share"]), (first, share))
        facts = self.json("inspect north.secret")
        self.assertEqual({key: facts[key] for key in KEYS}, first)
        ledger, = self.folder.glob("north.*.ledger")
        self.assertEqual(self.json(f"inspect {ledger.name}")["party"], "north")
        self.pool()
        self.assertEqual(self.json(SHARE)["bits_opened"], 2 * first["bits_opened"])
        self.assertEqual(self.files()["north.secret"], secret)

    def test_a_damaged_ledger_is_refused_and_not_begun_anew(self):
        self.assert_refused(SHARE.replace("north.share", self.ledger.name), "ledger")
        self.ledger.write_bytes(self.ledger.read_bytes()[:-1])
        self.assert_refused(SHARE, self.ledger.name)
        self.assert_refused(f"{SHARE} --new-ledger", self.ledger.name)
        self.assertFalse((self.folder / "north.share").exists())


class SetupTest(StudyTest):
    def study(self, name="study.json"):
        """Without the keys of its invitations, which every setup draws anew."""
        study = json.loads((self.folder / name).read_text(encoding="utf-8"))
        del study["signing"]
        return study

    def test_a_label_fixes_the_reference_string_and_each_party_sees_it(self):
        self.set_up_study("--label 'flats, 2026' --keys collective")
        self.run_program(f"{SETUP} -o same.json --label 'flats, 2026' --keys collective")
        self.run_program(f"{SETUP} -o other.json --label 'flats, 2027' --keys collective")
        self.assertEqual(self.study("same.json"), self.study())
        self.assertNotEqual(self.study("other.json")["reference_string"],
                            self.study()["reference_string"])
        for command in ("keygen study.json --party north -o .",
                        "evalkey study.json north.pubkey --secret north.secret -o north.evalkey",
                        "encrypt study.json north.csv --secret north.secret -o north.data"):
            self.assertIn('"flats, 2026"', self.run_program(command).stderr)

    def test_a_label_is_kept_and_checked(self):
        self.set_up_study("--label flats")
        self.run_program(f"{SETUP} -o study.json --encrypt rows")
        self.run_program("setup --schema schema.json -o second.json --reuse study.json")
        for name in ("study.json", "second.json"):
            self.assertEqual(self.study(name)["label"], "flats")
        self.assert_refused(f"{SETUP} -o study.json --label houses", "another label")
        forged = json.loads(self.files()["study.json"]) | {"reference_string": "00" * 32}
        (self.folder / "forged.json").write_text(json.dumps(forged), encoding="utf-8")
        self.assert_refused("keygen forged.json --party north -o .", "forged.json.*label")

    def test_a_new_study_has_both_kinds_of_key_and_an_old_one_keeps_its_parameters(self):
        self.run_program("schema north.csv south.csv --target y -o schema.json")
        self.run_program("setup --schema schema.json -o study.json")
        old = self.study()
        self.assertTrue(old["parameters"].pop("release_keys"))
        self.assertTrue(old["parameters"].pop("packing_keys"))
        (self.folder / "study.json").write_text(json.dumps(old | {"version": 1}), encoding="utf-8")
        self.assert_refused("setup --schema schema.json -o study.json", "other parameters")
        self.run_program("setup --schema schema.json -o again.json --reuse study.json")
        self.assertEqual(self.study("again.json"), old)

    def test_a_study_without_packing_keys_is_set_up_again_on_them_and_says_what_that_costs(self):
        self.run_program("schema north.csv south.csv --target y -o schema.json")
        setup = "setup --schema schema.json -o study.json"
        self.assertNotIn("packing keys", self.run_program(setup).stderr)
        old = self.study()
        del old["parameters"]["packing_keys"]
        (self.folder / "study.json").write_text(json.dumps(old | {"version": 1}), encoding="utf-8")
        self.assertIn("without packing keys", self.run_program(setup).stderr)
        self.assertEqual(self.study(), old)
        self.assertRegex(self.run_program("inspect study.json").stdout, r"packing keys\W+no")

    def test_a_stored_key_gets_a_warning_with_its_ratio(self):
        shutil.copytree(ROOT / "tests/fixtures/v1", self.folder, dirs_exist_ok=True)
        self.assertRegex(self.run_program(SHARE).stderr, r"flooding ratio is only \d")
