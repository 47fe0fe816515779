"""Newton rounds that the server solves under encryption."""

from tests.cli.birds import BIRDS, BirdTest, Fit
from tests.cli.support import INSECURE

COLUMNS = "north.csv south.csv --target sex --features wing"
MODEL = f"--family binomial --release errors {INSECURE}"


class SolvedRoundsTest(BirdTest):
    FIT = Fit("binomial", "sex[male]", ["wing"], BIRDS[:40])

    def test_in_one_process(self):
        result = self.json(f"regress {COLUMNS} {MODEL} --keys joint --predict new.csv")
        self.assertTrue(result["encrypted"])
        self.assert_table(result, self.FIT)
        self.assert_predictions(result, self.FIT)

    def test_steps_that_only_noise_keeps_going_get_more_precision(self):
        rows = [(170 * (5 * i % 12), 170 * (5 * i % 12) + i % 6, y)
                for i, y in enumerate("100101110111")]
        self.write("close.csv", "a,b,y", rows)
        command = "regress close.csv --target y --family binomial --clear"
        self.assertIn("no convergence", self.run_program(f"{command} --precision 30", 1).stderr)
        result = self.json(command)
        self.assertGreater(result["precision"], 30)
        self.assertLess(result["rounds"], 10)

    def test_between_parties_whose_keys_serve_every_round(self):
        self.run_program(f"schema {COLUMNS} -o schema.json")
        self.run_program(f"setup --schema schema.json -o study.json {MODEL}")
        for party in ("north", "south"):
            self.run_program(f"keygen study.json --party {party} -o .")
        result = {"another_round": True}
        while result["another_round"]:
            self.encrypt("north")
            self.encrypt("south")
            self.train()
            result = self.json(f"{self.reveal_command()} -o study.json")
        self.assert_table(result, self.FIT)

        self.encrypt("south", "new", "--predict")
        self.run_program(
            "predict study.json model.enc north.evalkey south.evalkey new.data -o out.enc")
        self.assert_predictions(self.reveal("out.enc"), self.FIT)
