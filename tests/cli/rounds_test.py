"""Three separate parties who release sums, in one round or in several."""

from tests.cli.birds import FILES, PARTIES, BirdTest, Fit
from tests.cli.support import INSECURE

PUBLIC_KEYS = " ".join(f"{party}.pubkey" for party in PARTIES)
UPLOADS = " ".join(f"{party}.data" for party in PARTIES)
LOGISTIC = ("--target sex --features mass,species", "--family binomial")


class RoundsTest(BirdTest):
    def start(self, columns, model=""):
        self.run_program(f"schema {FILES} {columns} -o schema.json")
        self.run_program(
            f"setup --schema schema.json -o study.json {INSECURE} --release sums {model}")
        for party in PARTIES:
            self.run_program(f"keygen study.json --party {party} -o .")

    def play_round(self):
        """Returns the command that reveals it."""
        for party in PARTIES:
            self.encrypt(party, flags=PUBLIC_KEYS)
        self.train(uploads=UPLOADS)
        return self.reveal_command(parties=PARTIES)

    def test_a_linear_model_of_categories_gives_rs_table_without_an_evaluation_key(self):
        self.start("--target mass --features wing,species,sex")
        result = self.json(f"{self.play_round()} --predict new.csv")
        fit = Fit("gaussian", "mass", ["wing", "species[gannet]", "species[tern]", "sex[male]"])
        self.assert_table(result, fit)
        self.assert_predictions(result, fit)
        self.assertEqual((result["another_round"], result["predictions_in_clear"]), (False, True))
        self.assertEqual(list(self.folder.glob("*.evalkey")), [])
        self.assert_refused("predict study.json model.enc north.data -o out", "--release sums")

    def test_a_logistic_model_takes_the_same_commands_in_each_round(self):
        self.start(*LOGISTIC)
        for number in range(1, 12):
            result = self.json(f"{self.play_round()} -o study.json")
            self.assertEqual(result["rounds"], number)
            self.assertEqual("coefficients" in result, not result["another_round"])
            if not result["another_round"]:
                break
        self.assert_table(
            result, Fit("binomial", "sex[male]", ["mass", "species[gannet]", "species[tern]"]))
        self.assertEqual(result["modelled_level"], "male")

    def test_the_next_round_gets_a_file_of_its_own_and_replaces_nothing_else(self):
        self.start(*LOGISTIC)
        reveal = self.play_round()
        self.run_program(f"setup --schema schema.json -o other.json {INSECURE} --family binomial")
        before = self.files()
        for name in ("other.json", "north.secret", "north.share", "model.enc"):
            self.assert_refused(f"{reveal} -o {name}", "replace|secret key")
        self.assertEqual(self.files(), before)

        self.assertIn("another round is needed", self.run_program(reveal).stdout)
        self.assertEqual(self.json(reveal)["next_study"], "study.round2.json")
        self.assertEqual(self.files()["study.json"], before["study.json"])
        self.assert_refused(f"train study.round2.json {UPLOADS} -o out", "north.data.*round")

    def test_a_party_is_told_what_is_opened_before_it_uploads(self):
        self.start(*LOGISTIC)
        encrypt = "encrypt study.json north.csv --secret north.secret -o north.data"
        for command in ("keygen study.json --party east -o .", f"{encrypt} {PUBLIC_KEYS}"):
            self.assertRegex(self.run_program(command).stderr,
                             r"open the pooled sums(.|\n)*Every round opens(.|\n)*Wrote")
        self.assert_refused(encrypt, "public keys of all members")

    def test_a_level_that_the_schema_lacks_is_refused_by_line(self):
        self.start(*LOGISTIC)
        self.write("north.csv", "species,sex,mass", [("auk", "male", 4000), ("dodo", "male", 4000)])
        self.assert_refused(
            f"encrypt study.json north.csv {PUBLIC_KEYS} --secret north.secret -o out",
            'line 3.*"dodo"')

    def test_a_date_column_may_hold_mostly_the_schemas_missing_code(self):
        dates = [(f"2024-03-{day:02}", day % 4) for day in range(1, 10)]
        for party in PARTIES:
            self.write(f"{party}.csv", "day,y", dates)
        self.start("--target y --features day --missing -999")
        self.write("north.csv", "day,y", [(-999, 1)] * 30 + dates[:6])
        said = self.run_program(f"encrypt study.json north.csv {PUBLIC_KEYS} --drop-missing "
                                "--secret north.secret -o out").stderr
        self.assertIn("the sums over 6 rows", said)

    def test_a_key_of_another_study_writes_its_public_key(self):
        self.run_program(f"schema {FILES} --target mass --features wing -o schema.json")
        self.run_program(f"setup --schema schema.json -o first.json {INSECURE}")
        self.run_program(
            "setup --schema schema.json -o study.json --reuse first.json --release sums")
        for party in PARTIES:
            self.run_program(f"keygen first.json --party {party} -o .")
            self.run_program(f"keygen study.json --party {party} -o . --reuse")
        self.assert_table(self.json(self.play_round()), Fit("gaussian", "mass", ["wing"]))
