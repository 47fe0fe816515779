"""`regress` with categories, weights, each family and each release level."""

import csv
import json

from tests.cli.birds import BIRDS, FILES, BirdTest, Fit
from tests.cli.support import INSECURE

LINEAR = f"regress {FILES} --target mass --features wing,species,sex"
LINEAR_COLUMNS = ["wing", "species[gannet]", "species[tern]", "sex[male]"]
SUMS = f"--release sums {INSECURE}"
# Each family's target, in the file and in the model, and its default penalty.
FAMILIES = {"gaussian": ("mass", "mass", 0), "binomial": ("sex", "sex[male]", 0),
            "poisson": ("eggs", "eggs", 0), "svm": ("sex", "sex[male]", 1)}


class ModelsTest(BirdTest):
    def test_each_level_opens_what_it_says_and_no_more(self):
        fit = Fit("gaussian", "mass", LINEAR_COLUMNS)
        for release, keys in (("coefficients", set()), ("scores", {"training"}),
                              ("errors", {"training", "standard_errors", "p_values"}),
                              ("sums", {"training", "standard_errors", "p_values"})):
            with self.subTest(release):
                result = self.json(f"{LINEAR} --release {release} --clear")
                self.assertEqual((result["release"], result["rounds"]), (release, 1))
                self.assertEqual(result.keys() & {"training", "standard_errors", "p_values"}, keys)
                (self.assert_table if "p_values" in keys else self.assert_fit)(result, fit)

    def test_each_family_from_encrypted_sums_with_held_out_rows_and_predictions(self):
        for family, (target, modelled, ridge) in FAMILIES.items():
            with self.subTest(family):
                result = self.json(f"regress {FILES} --target {target} --features wing,species "
                                   f"{SUMS} --family {family} --predict new.csv --holdout new.csv")
                fit = Fit(family, modelled, LINEAR_COLUMNS[:3], ridge=ridge)
                (self.assert_fit if ridge else self.assert_table)(result, fit)
                self.assert_predictions(result, fit)
                self.assertEqual((result["encrypted"], result["bootstraps"]), (True, 0))
                self.assertEqual(result["rounds"] > 1, family != "gaussian")
                self.assertEqual(result.get("modelled_level"), "male" if target == "sex" else None)
                for part, rows in (("training", BIRDS), ("held_out", self.NEW)):
                    loss = result[part].get("deviance") or result[part]["mse"] * len(rows)
                    self.assert_close([loss], [fit.loss(rows)])

    def test_each_family_by_rounds_of_the_circuit(self):
        for family in ("binomial", "poisson", "svm"):
            target, modelled, ridge = FAMILIES[family]
            with self.subTest(family):
                release = "scores" if ridge else "errors"
                result = self.json(f"regress {FILES} --target {target} --features wing --clear "
                                   f"--family {family} --release {release} --predict new.csv")
                fit = Fit(family, modelled, ["wing"], ridge=ridge)
                (self.assert_fit if ridge else self.assert_table)(result, fit)
                self.assert_predictions(result, fit)
                self.assertEqual(sum(result["stages"].values()), result["bootstraps"])

    def test_weights_a_ridge_and_numbers_as_categories(self):
        command = f"regress {FILES} --target mass --features wing --clear"
        for release in ("errors", "sums"):
            self.assert_table(self.json(f"{command} --weights eggs --release {release}"),
                              Fit("gaussian", "mass", ["wing"], weights="eggs"))
        for release in ("scores", "sums"):
            self.assert_fit(self.json(f"{command} --ridge 2000 --release {release}"),
                            Fit("gaussian", "mass", ["wing"], ridge=2000))
        levels = [f"eggs[{count}]" for count in sorted({row["eggs"] for row in BIRDS})[1:]]
        self.assert_table(
            self.json(f"regress {FILES} --target mass --features wing,eggs --categorical eggs "
                      f"{SUMS}"),
            Fit("gaussian", "mass", ["wing", *levels]))

    def test_the_printed_table_is_that_of_r(self):
        command = f"regress {FILES} --target sex --features wing --family binomial {SUMS}"
        fit = Fit("binomial", "sex[male]", ["wing"])
        margin = 1.959964 * fit.errors[1]
        expected = [fit.coefficients[1], fit.errors[1], fit.statistics[1], fit.p_values[1],
                    fit.coefficients[1] - margin, fit.coefficients[1] + margin]
        text = self.run_program(command).stdout
        self.assertIn('"male" counts as 1', text)
        self.assertRegex(text, r"estimate +std. error +z value +Pr\(>\|z\|\)")
        self.assertRegex(text, r"degrees of freedom: 58\n(.|\n)*deviance")
        printed = next(line.split()[1:] for line in text.splitlines() if line.startswith("  wing"))
        self.assert_close(list(map(float, printed)), expected)
        cells = list(csv.reader(self.run_program(f"{command} --csv").stdout.splitlines()))
        self.assertEqual({len(row) for row in cells}, {4})
        self.assert_close([float(row[2]) for row in cells if row[1] == "wing"], expected)

    def test_a_dry_run_counts_the_rounds_and_predicts_a_time(self):
        command = f"regress {FILES} --target eggs --features wing --family poisson {SUMS}"
        plan = self.json(f"{command} --dry-run")
        self.assertEqual(plan["rounds"], self.json(f"{command} --clear")["rounds"])
        self.assertGreater(plan["estimated_seconds"], 0)
        self.assertNotIn("coefficients", plan)

    def test_data_without_a_model_gives_its_cause_and_no_numbers(self):
        self.write("odd.csv", "x,split,ones,debt", [(x, int(x > 4), 1, 3 - x) for x in range(10)])
        for flags, cause in (("--target split --family binomial", "separated.*--ridge"),
                             ("--target ones --family svm", "one class only"),
                             ("--target debt --family poisson", "line 6.*negative count"),
                             ("--target split --family svm --iterations 3", "--iterations counts"),
                             ("--target split --weights debt", "line 6.*negative")):
            with self.subTest(flags):
                self.assert_refused(f"regress odd.csv --features x {flags} {SUMS}", cause)
        dry = self.run_program("regress odd.csv --features x --target split --family binomial "
                               f"{SUMS} --dry-run --json")
        self.assertRegex(dry.stderr, "note: .*separated")
        self.assertNotIn("coefficients", json.loads(dry.stdout))
