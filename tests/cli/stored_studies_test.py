"""Stored studies, which every later version must open. See tests/fixtures/README.md."""

import csv
import json
import shutil

from tests.cli.birds import BirdTest, Fit
from tests.cli.folder import FolderTest
from tests.cli.support import INSECURE, ROOT, StudyTest, least_squares, predicted

STUDIES = ROOT / "tests/fixtures/v1-studies"
PARTIES = ("north", "south")
EVALUATION_KEYS = "north.evalkey south.evalkey"
JOINT_KEYS = f"south.mixkey {EVALUATION_KEYS}"
HELD_OUT = [(1, 2), (3, 9), (6, 12)]
# The bits of the three results in joint/, as its ledgers count them.
OPENED = 321


def records_of(study):
    return [record for party in PARTIES for record in
            csv.DictReader((STUDIES / study / f"{party}.csv").read_text("utf-8").splitlines())]


ROWS = [(record["x"], record["y"]) for record in records_of("joint")]
LINE = Fit("gaussian", "y", ["x"], records_of("joint"))
CLASSIFIER = Fit("binomial", "class", ["x"], records_of("joint"))


class StoredTest(StudyTest):
    assert_fit = BirdTest.assert_fit
    assert_table = BirdTest.assert_table

    def take(self, study):
        """Goes on in a new copy of it."""
        self.folder = self.folder / study
        shutil.copytree(STUDIES / study, self.folder)

    def assert_makes_again(self, command, name):
        self.run_program(f"{command} -o again")
        self.assertEqual((self.folder / "again").read_bytes(), (self.folder / name).read_bytes(),
                         name)


class KeysTest(StoredTest):
    def assert_same_public_keys_and_shares(self):
        for party in PARTIES:
            public_key = self.folder / f"{party}.pubkey"
            stored = public_key.read_bytes()
            public_key.unlink()
            self.run_program(f"keygen study.json --party {party} --reuse -o .")
            self.assertEqual(public_key.read_bytes(), stored)
        self.assert_same_shares()

    def assert_same_shares(self):
        for party in PARTIES:
            self.assert_makes_again(f"share study.json model.enc --secret {party}.secret",
                                    f"{party}.share")

    def assert_same_evaluation_keys(self, inputs):
        for party in PARTIES:
            self.assert_makes_again(f"evalkey study.json {inputs} --secret {party}.secret",
                                    f"{party}.evalkey")

    def test_multi_key_secrets_give_the_same_bytes(self):
        self.take("multi")
        self.assert_same_evaluation_keys("")
        self.assert_same_shares()

    def test_collective_secrets_give_the_same_bytes(self):
        self.take("collective")
        self.assert_same_public_keys_and_shares()
        self.assert_same_evaluation_keys("north.pubkey south.pubkey")

    def test_joint_secrets_give_the_same_bytes(self):
        self.take("joint")
        self.assert_same_public_keys_and_shares()
        mix = "mix study.json north.pubkey south.pubkey"
        self.assert_makes_again(f"{mix} --secret north.secret", "north.mixkey")
        self.assert_makes_again(f"{mix} north.mixkey --secret south.secret", "south.mixkey")
        self.assert_same_evaluation_keys("south.mixkey")

    def test_the_secrets_of_pooled_sums_give_the_same_bytes(self):
        self.take("sums")
        self.assert_same_public_keys_and_shares()

    def test_a_ledger_knows_what_it_has_counted(self):
        self.take("joint")
        self.assertEqual(self.json("inspect north.secret")["bits_opened"], OPENED)
        share = "share study.json model.enc --secret north.secret -o again"
        self.assertEqual(self.json(share)["bits_opened"], OPENED)
        self.encrypt("north")
        self.train(uploads=f"{JOINT_KEYS} north.data south.data")
        self.assertGreater(self.json(share)["bits_opened"], OPENED)


class ResultsTest(StoredTest):
    def stored_and_trained_again(self, uploads):
        stored = self.json("reveal study.json model.enc north.share south.share")
        self.train(uploads=f"{uploads} north.data south.data")
        return stored, self.reveal()

    def test_multi_key_coefficients(self):
        self.take("multi")
        for result in self.stored_and_trained_again(EVALUATION_KEYS):
            self.assert_model(result, ROWS)
            self.assertNotIn("training", result)

    def test_collective_standard_errors(self):
        self.take("collective")
        for result in self.stored_and_trained_again(EVALUATION_KEYS):
            self.assert_table(result, LINE)

    def test_joint_scores(self):
        self.take("joint")
        for result in self.stored_and_trained_again(JOINT_KEYS):
            self.assert_model(result, ROWS)
            self.assert_score(result["training"], least_squares(ROWS), ROWS)

    def test_pooled_sums_with_held_out_rows(self):
        self.take("sums")
        for result in self.stored_and_trained_again("holdout.data"):
            self.assert_table(result, LINE)
            self.assert_score(result["held_out"], least_squares(ROWS), HELD_OUT)

    def test_a_new_term_goes_with_a_stored_one(self):
        self.take("sums")
        self.encrypt("north", flags="north.pubkey south.pubkey")
        self.train(uploads="north.data south.data")
        self.assert_table(self.reveal(), LINE)

    def test_the_kept_values_of_a_model_predict(self):
        self.take("joint")
        stored = self.json("reveal study.json predictions.enc north.predictions.share "
                           "south.predictions.share")
        self.run_program(f"predict study.json model.enc {JOINT_KEYS} new.data holdout.data "
                         "-o again.enc")
        for result in (stored, self.reveal("again.enc")):
            self.assert_close([row["value"] for row in result["predictions"]],
                              [predicted(least_squares(ROWS), [3])])
            self.assert_score(result["held_out"], least_squares(ROWS), HELD_OUT)

    def test_a_classifier_on_encrypted_rows(self):
        self.take("joint")
        shutil.copy(self.folder / "rows.json", self.folder / "study.json")
        stored = self.json("reveal study.json rows.enc north.rows.share south.rows.share")
        self.train(uploads=f"{JOINT_KEYS} north.rows.data south.rows.data")
        for result in (stored, self.reveal()):
            for name, exact, error in zip(CLASSIFIER.names, CLASSIFIER.coefficients,
                                          CLASSIFIER.errors):
                self.assertAlmostEqual(result["coefficients"][name], exact, delta=0.05 * error)

    def test_plain_rows_open_the_very_numbers_that_packed_ones_do(self):
        self.take("joint")
        uploads = "north.data south.data"
        plain = json.loads(self.train("--json", f"{JOINT_KEYS} {uploads}").stdout)
        stored = self.reveal()

        old, self.folder = self.folder, self.folder.parent
        study = json.loads((old / "study.json").read_text("utf-8"))
        (self.folder / "schema.json").write_text(json.dumps(study["schema"]), "utf-8")
        self.run_program(f"setup --schema schema.json -o study.json {INSECURE} --keys joint")
        for party in PARTIES:
            shutil.copy(old / f"{party}.csv", self.folder)
        self.join(*PARTIES)
        self.make_joint_keys(*PARTIES)
        packed = json.loads(self.train("--json", f"last.mixkey {EVALUATION_KEYS} {uploads}").stdout)
        self.assertLess(packed["bootstraps"], plain["bootstraps"])
        new = self.reveal()
        for key in ("coefficients", "training"):
            self.assertEqual(new[key], stored[key])

    def test_the_checkpoint_of_an_earlier_circuit_is_read_and_set_aside(self):
        self.take("joint")
        finished = self.train("--checkpoint train.checkpoint --adders ripple",
                              f"{JOINT_KEYS} north.data south.data")
        self.assertRegex(finished.stderr, "checkpoint of another job.*starting from the beginning")
        self.assert_model(self.reveal(), ROWS)


class RoundsTest(StoredTest):
    """The messages of the stored folders, taken step by step."""

    def assert_rounds_go_on(self, study, keys, public_keys):
        self.take(study)
        opened = self.json("reveal round2.json shared/server.2.enc shared/party.north.2.share "
                           "shared/party.south.2.share -o stored3.json")
        self.assertEqual((opened["rounds"], opened["another_round"]), (2, True))

        shutil.copy(self.folder / "round2.json", self.folder / "study.json")
        for party in PARTIES:
            shutil.copytree(self.folder / party, self.folder, dirs_exist_ok=True)
        self.train(uploads=f"{keys} shared/party.north.2.data shared/party.south.2.data")
        result = self.json(f"{self.reveal_command()} -o study.json")
        self.assertEqual((self.folder / "study.json").read_text("utf-8"),
                         (self.folder / "stored3.json").read_text("utf-8"))
        while result["another_round"]:
            for party in PARTIES:
                self.encrypt(party, flags=public_keys)
            self.train(uploads=f"{keys} north.data south.data")
            result = self.json(f"{self.reveal_command()} -o study.json")
        self.assert_fit(result, CLASSIFIER)

    def test_a_second_round_that_the_server_solves(self):
        keys = "shared/party.south.mixkey shared/party.north.evalkey shared/party.south.evalkey"
        self.assert_rounds_go_on("folder-rounds", keys, "")

    def test_a_second_round_of_pooled_sums(self):
        public_keys = "shared/party.north.pubkey shared/party.south.pubkey"
        self.assert_rounds_go_on("folder-sums", "", public_keys)


class FoldersTest(StoredTest, FolderTest):
    """They are not signed, so they are opened step by step, or set up again."""

    KEYS = "shared/party.south.mixkey shared/party.north.evalkey shared/party.south.evalkey"
    PLANE = [tuple(row.values()) for row in records_of("folder-retrained")]

    def stored(self, training, study="shared/study.json", flags=""):
        shares = " ".join(f"shared/party.{party}.{training}.share" for party in PARTIES)
        return f"reveal {study} shared/server.{training}.enc {shares} {flags}"

    def last_round_of(self, study):
        self.take(study)
        shutil.copy(self.folder / "shared/study.json", self.folder)
        return [self.json(self.stored(number, "study.json", "-o study.json"))
                for number in (1, 2, 3, 4)][-1]

    def trained_again(self, flags=""):
        for party in PARTIES:
            shutil.copytree(self.folder / party, self.folder, dirs_exist_ok=True)
        shutil.copy(self.folder / "shared/study.json", self.folder)
        self.train(flags, f"{self.KEYS} shared/party.north.1.data shared/party.south.1.data")
        return self.json(self.reveal_command(flags=flags))

    def test_joint_keys(self):
        self.take("folder")
        self.assert_model(self.json(self.stored(1)), ROWS)
        self.assert_model(self.trained_again(), ROWS)

    def test_rounds_that_the_server_solves(self):
        self.assert_fit(self.last_round_of("folder-rounds"), CLASSIFIER)

    def test_rounds_of_pooled_sums(self):
        self.assert_table(self.last_round_of("folder-sums"), CLASSIFIER)

    def test_a_result_that_was_trained_again_at_twice_the_precision(self):
        self.take("folder-retrained")
        self.assertIn("--precision", self.run_program(self.stored(1), 1).stderr)
        self.assert_model(self.json(self.stored(2)), self.PLANE)
        self.assert_model(self.trained_again("--precision 60"), self.PLANE)

    def joining(self, party, shared, keep):
        return f"join {shared} {party}.csv --party {party} --keep {keep} --min-count 0 --json"

    def set_up_again(self, study, flags):
        """Does what the refusal says, and returns the model."""
        self.take(study)
        before = {path: path.read_bytes() for path in self.folder.glob("*/*")}
        for command in ("serve shared", self.joining("north", "shared", "north")):
            self.assert_refused(command, "study.json is not signed.* Set the study up again with "
                                         "setup, .*in an empty folder")
        self.assertEqual({path: path.read_bytes() for path in self.folder.glob("*/*")}, before)

        schema = json.loads(before[self.folder / "shared/study.json"])["schema"]
        (self.folder / "schema.json").write_text(json.dumps(schema), encoding="utf-8")
        self.run_program(f"setup --schema schema.json --members north,south -o new/study.json "
                         f"{INSECURE} {flags}")
        self.assert_refused(self.joining("north", "new", "north"), "with another --keep")
        roles = {party: self.spawn(self.joining(party, "new", f"keep/{party}"))
                 for party in PARTIES}
        return self.finish({**roles, "server": self.spawn("serve new")})

    def test_a_linear_study_is_refused_and_set_up_again(self):
        self.assert_model(self.set_up_again("folder", "--keys joint"), ROWS)

    def test_a_study_in_rounds_is_refused_and_set_up_again(self):
        self.assert_table(self.set_up_again("folder-sums", "--family binomial --release sums"),
                          CLASSIFIER)
