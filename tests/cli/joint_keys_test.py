"""The three rounds of joint keys as commands, and each mistake that they must refuse."""

import shutil

from tests.cli.support import INSECURE, StudyTest, least_squares, predicted

PARTIES = ("north", "south", "west")
PUBLIC_KEYS = "north.pubkey south.pubkey west.pubkey"
UPLOADS = f"{StudyTest.UPLOADS} west.evalkey"


class JointStudyTest(StudyTest):
    """West is a member without rows. They mix as south, west, north."""

    def setUp(self):
        super().setUp()
        self.set_up_study("--keys joint")
        self.join("north", "south")
        self.run_program("keygen study.json --party west -o .")
        self.make_joint_keys("south", "west", "north")

    def assert_nothing_written(self, command, files, message, party="north"):
        before = self.files()
        secret = "" if command == "train" else f"--secret {party}.secret"
        self.assert_refused(f"{command} study.json {files} {secret} -o out", message)
        self.assertEqual(self.files(), before)

    def answer_another(self, party, mixkey, output):
        """As only a copy of the secret would, which has no ledger to remember the first."""
        (self.folder / "copy").mkdir()
        shutil.copy(self.folder / f"{party}.secret", self.folder / "copy")
        self.run_program(
            f"evalkey study.json {mixkey} --secret copy/{party}.secret --new-ledger -o {output}")

    def test_they_train_and_predict_and_it_takes_every_share(self):
        rows = self.NORTH + self.SOUTH
        self.train(uploads=f"{UPLOADS} last.mixkey")
        self.assert_refused(self.reveal_command(), "west")
        self.assert_model(self.reveal(parties=PARTIES), rows)

        self.write("west.csv", "x", [(5,)])
        self.encrypt("west", flags="--predict")
        self.run_program("predict study.json model.enc last.mixkey west.data north.evalkey "
                         "south.evalkey west.evalkey -o out.enc")
        self.assert_close([p["value"] for p in self.reveal("out.enc", PARTIES)["predictions"]],
                          [predicted(least_squares(rows), [5])])

    def test_inspect_says_who_has_mixed(self):
        for name, mixed, waiting in (("last.1", '"south"', '"north", "west"'),
                                     ("last", '"north", "south", "west"', "no party")):
            facts = self.json(f"inspect {name}.mixkey")
            self.assertEqual((facts["mixed"], facts["not_mixed"]), (mixed, waiting))

    def test_the_same_input_gives_the_same_bytes_and_another_does_not(self):
        self.mix("south", "west", "north", members=PARTIES, name="again")
        self.mix("west", "south", "north", name="other")
        self.run_program("evalkey study.json again.mixkey --secret north.secret -o again.evalkey")
        self.answer_another("north", "other.mixkey", "other.evalkey")
        files = self.files()
        self.assertEqual(files["again.mixkey"], files["last.mixkey"])
        self.assertEqual(files["again.evalkey"], files["north.evalkey"])
        for first, second in (("other.mixkey", "last.mixkey"), ("other.evalkey", "north.evalkey")):
            self.assertNotEqual(files[first], files[second])

    def test_a_chain_that_lacks_a_member_or_this_party(self):
        for party in ("south", "north"):
            self.assert_nothing_written("evalkey", "last.2.mixkey", "last.2.mixkey.*north", party)
        self.mix("south", "west", name="two")
        self.assert_nothing_written("evalkey", "two.mixkey", "two.mixkey.*north")

    def test_a_party_mixes_once(self):
        for name in ("last.1", "last.2", "last"):
            self.assert_nothing_written("mix", f"{PUBLIC_KEYS} {name}.mixkey",
                                        f"{name}.mixkey.*south.* mixed already", "south")

    def test_a_mixkey_of_other_members(self):
        self.mix("south", members=("north", "south"), name="two")
        self.assert_nothing_written("mix", f"{PUBLIC_KEYS} two.mixkey", "two.mixkey.*members.*west")
        self.assert_nothing_written("mix", "north.pubkey south.pubkey last.1.mixkey",
                                    "last.1.mixkey.*members.*west")
        self.assert_nothing_written("mix", "south.pubkey west.pubkey", "north")

    def test_a_mixkey_that_is_foreign_cut_or_altered(self):
        self.run_program(f"setup --schema schema.json -o other.json {INSECURE} --keys joint")
        self.run_program("keygen other.json --party east -o .")
        self.run_program("mix other.json east.pubkey --secret east.secret -o east.mixkey")
        whole = self.files()["last.mixkey"]
        middle = len(whole) // 2
        (self.folder / "cut.mixkey").write_bytes(whole[:-1])
        (self.folder / "altered.mixkey").write_bytes(
            whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1:])
        for name in ("east.mixkey", "cut.mixkey", "altered.mixkey"):
            for command, others in (("mix", PUBLIC_KEYS), ("evalkey", ""), ("train", UPLOADS)):
                self.assert_nothing_written(command, f"{others} {name}", name)

    def test_answers_to_different_mixkeys(self):
        self.mix(*PARTIES, name="other")
        self.answer_another("west", "other.mixkey", "west.evalkey")
        self.assert_nothing_written("train", f"{UPLOADS} last.mixkey",
                                    'west.evalkey.*"west".*another mixkey than last.mixkey')

    def test_a_missing_file_or_step_is_named(self):
        self.run_program("keygen study.json --party east -o .")
        self.write("east.csv", "x,y", self.SOUTH)
        self.encrypt("east")
        for command, files, message in (
                ("train", UPLOADS, "last mixkey is missing.* run mix"),
                ("train", f"{UPLOADS} last.2.mixkey", 'last.2.mixkey.*"north" must still run mix'),
                ("train", f"{UPLOADS} last.mixkey last.2.mixkey", "both mixkeys"),
                ("train", f"{self.UPLOADS} last.mixkey",
                 '"west" is missing.*last.mixkey with evalkey'),
                ("train", f"{UPLOADS} last.mixkey east.data",
                 '"east" is missing: these keys were made for'),
                ("train", "north.pubkey north.data", "north.pubkey is a public key.*evalkey"),
                ("evalkey", PUBLIC_KEYS, "last mixkey.* run mix"),
                ("evalkey", "", "last mixkey"),
                ("mix", "last.2.mixkey", "public keys of all members"),
                ("mix", f"{PUBLIC_KEYS} last.1.mixkey last.2.mixkey", "both mixkeys")):
            with self.subTest(f"{command} {files}"):
                self.assert_nothing_written(command, files, message)


class OtherCommandsTest(StudyTest):
    def test_other_keys_are_not_mixed(self):
        self.set_up_study("--keys collective")
        self.join("north")
        self.assert_refused("mix study.json north.pubkey --secret north.secret -o out",
                            "--keys joint")

    def test_regress_and_calc(self):
        joint = f"{INSECURE} --keys joint"
        result = self.json(f"regress north.csv --target y --parties 3 {joint}")
        self.assertEqual((result["keys"], result["encrypted"]), ("joint", True))
        self.assert_model(result, self.NORTH)
        self.assertEqual(self.json(f"calc mul -7 12 --bits 8 {joint}")["result"], -84)

    def test_a_short_dry_run_gives_stages_but_no_second_time(self):
        plan = self.json(f"regress north.csv --target y {INSECURE} --dry-run --cores 64")
        self.assertEqual(sum(plan["stages"].values()), plan["bootstraps"])
        self.assertEqual("estimated_seconds_joint" in plan, plan["estimated_seconds"] >= 60)
