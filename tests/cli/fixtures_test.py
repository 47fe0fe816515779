"""Files of format version 1, which every later version must open. See tests/fixtures/README.md."""

import json
import shutil

from tests.cli.support import ROOT, StudyTest, least_squares, predicted

ROWS = [(0, 1), (1, 3), (2, 4), (3, 8), (4, 9)]


class VersionOneTest(StudyTest):
    def setUp(self):
        super().setUp()
        shutil.copytree(ROOT / "tests/fixtures/v1", self.folder, dirs_exist_ok=True)

    def test_every_kind_is_whole(self):
        files = [path for path in self.folder.iterdir() if path.suffix != ".csv"]
        kinds = {self.json(f"inspect {path.name}")["kind"] for path in files}
        self.assertEqual(len(kinds), 12, kinds)

    def test_stored_shares_open_the_stored_results(self):
        self.assert_model(self.json("reveal study.json model.enc north.share south.share"), ROWS)
        result = self.json("reveal study.json predictions.enc north.predictions.share "
                           "south.predictions.share")
        self.assert_close([p["value"] for p in result["predictions"]],
                          [predicted(least_squares(ROWS), [3])])

    def test_a_new_share_of_a_stored_secret_goes_with_a_stored_share(self):
        self.assert_model(self.json(self.reveal_command(parties=["north"]) + " south.share"), ROWS)

    def test_stored_keys_and_data_still_train(self):
        self.train()
        self.assert_model(self.reveal(), ROWS)

    def test_a_stored_public_key_still_makes_a_collective_key(self):
        self.run_program("evalkey collective.json west.pubkey --secret west.secret -o west.evalkey")
        self.assertEqual(self.json("inspect west.evalkey")["party"], "west")

    def test_a_stored_model_still_predicts(self):
        self.run_program("predict study.json model.enc north.evalkey south.evalkey new.data "
                         "-o again.enc")
        self.assert_close([p["value"] for p in self.reveal("again.enc")["predictions"]],
                          [predicted(least_squares(ROWS), [3])])

    def test_a_stored_model_still_scores_held_out_rows(self):
        shutil.copy(self.folder / "collective.json", self.folder / "study.json")
        self.run_program("predict study.json collective.enc east.evalkey west.evalkey "
                         "holdout.data -o again.enc")
        self.assert_score(self.reveal("again.enc", parties=["east", "west"])["held_out"],
                          least_squares(ROWS), [(1, 2), (3, 7), (4, 10)])

    def test_a_stored_checkpoint_is_resumed_or_train_says_why_not(self):
        finished = self.train("--checkpoint train.checkpoint --adders ripple --json")
        if json.loads(finished.stdout)["bootstraps"] == 4905:
            self.assertIn("with 16 of 4905 bootstraps done", finished.stderr)
        else:
            self.assertRegex(finished.stderr,
                             r"train\.checkpoint is the checkpoint of another job.*circuit.*"
                             "starting from the beginning")
        self.assert_model(self.reveal(), ROWS)

    def test_stored_rows_split_by_columns_still_train(self):
        shutil.copy(self.folder / "rows.json", self.folder / "study.json")
        self.train(uploads="north.evalkey south.evalkey north.rows.data south.rows.data")
        self.assert_model(self.reveal(), ROWS)

    def test_a_stored_collective_study_opens_and_still_trains(self):
        shutil.copy(self.folder / "collective.json", self.folder / "study.json")
        stored = self.json("reveal study.json collective.enc east.share west.share")
        self.train(uploads="east.evalkey west.evalkey east.data west.data holdout.data")
        for result in (stored, self.reveal(parties=["east", "west"])):
            self.assert_model(result, ROWS)
            self.assert_score(result["held_out"], least_squares(ROWS), [(1, 2), (3, 7), (4, 10)])
