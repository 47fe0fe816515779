import csv
import json
import random
import re
import shutil

from tests.cli.support import INSECURE, ROOT, ProgramTest, least_squares, line_rows, predicted

PLANE = [(1990, 0.25, 310.5), (1995, -0.5, 298), (2001, 1.75, 355.25), (2004, 0, 341),
         (2010, 2.5, 392.75), (2013, -1.25, 349.5), (2020, 0.75, 401)]
CLEAR = "--target y --clear"


class RegressTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.rows = line_rows(9, seed=3)
        self.write("line.csv", "x,y", self.rows)
        self.write("plane.csv", "year,load,y", PLANE)

    def test_an_encrypted_run_equals_the_clear_one_and_says_which_it_is(self):
        command = f"regress line.csv --target y {INSECURE} --adders ripple"
        finished = self.run_program(f"{command} --json")
        self.assertRegex(finished.stderr, r"\d+ bootstraps.*failure bound 2\^-\d+\nTime: +estimated")
        encrypted, clear = json.loads(finished.stdout), self.json(f"{command} --clear")
        self.assert_model(encrypted, self.rows)
        for key in ("coefficients", "bootstraps", "failure_log2"):
            self.assertEqual(encrypted[key], clear[key])
        self.assertEqual((encrypted["encrypted"], clear["encrypted"]), (True, False))
        self.assertIn("nothing was encrypted", self.run_program(f"{command} --clear").stdout)

    def test_every_method_and_mode_gives_the_exact_model(self):
        for flags in ("", "--method gd", "--encrypt rows", "--circuits paper", "--adders shallow",
                      "--parties 1", "--parties 7 --seed 9", "--no-intercept"):
            with self.subTest(flags):
                result = self.json(f"regress plane.csv {CLEAR} {flags}")
                intercept = flags != "--no-intercept"
                self.assert_model(result, PLANE, intercept)
                self.assert_close(list(result["reference"].values()),
                                  least_squares(PLANE, intercept), 1e-9)

    def test_pooled_sums_give_nists_certified_digits(self):
        result = self.json(f"regress {ROOT}/datasets/norris.csv {CLEAR} --release sums")
        self.assert_close(list(result["coefficients"].values()),
                          [-0.262323073774029, 1.00211681802045], 1e-11)

    def test_a_raised_precision_opens_no_more_digits(self):
        opened = [self.json(f"regress {ROOT}/datasets/norris.csv {CLEAR} --precision {bits}")
                  for bits in (44, 96)]
        self.assertEqual(opened[0]["coefficients"], opened[1]["coefficients"])

    def test_files_are_parties_whatever_their_column_order(self):
        self.write("a.csv", "year,load,y", PLANE[:1])
        self.write("b.csv", "Y,LOAD,Year", [row[::-1] for row in PLANE[1:]])
        self.assert_model(self.json(f"regress a.csv b.csv {CLEAR}"), PLANE)
        self.assert_refused(f"regress a.csv b.csv {CLEAR} --parties 3", "2 files are 2 parties")

    def test_reads_standard_input(self):
        text = (self.folder / "line.csv").read_text(encoding="utf-8")
        self.assert_model(self.json(f"regress - {CLEAR}", input=text), self.rows)

    def test_matches_a_split_by_columns(self):
        self.write("a.csv", "id,year,load", [(f"p{i}", *row[:2]) for i, row in enumerate(PLANE)])
        self.write("b.csv", "y,id", [(row[2], f"p{i}") for i, row in enumerate(PLANE)][:0:-1])
        command = f"regress a.csv b.csv {CLEAR} --id id"
        self.assert_refused(command, '1 of 7 ids are unmatched.*"y".*"p0".*--drop-unmatched')
        self.assert_refused(f"{command} --encrypt sums", 'a.csv lacks "y".*needs --encrypt rows')
        finished = self.run_program(f"{command} --drop-unmatched --json")
        self.assertIn("dropped 1 of 7", finished.stderr)
        self.assert_model(json.loads(finished.stdout), PLANE[1:])

    def test_scores_held_out_rows_and_predicts_beyond_the_training_range(self):
        held_out, queries = line_rows(4, seed=4), [(2.5,), (-4000,)]
        self.write("test.csv", "x,y", held_out)
        self.write("new.csv", "x", queries)
        result = self.json(f"regress line.csv {CLEAR} --holdout test.csv --predict new.csv")
        model = least_squares(self.rows)
        for prefix in ("", "reference_"):
            self.assert_score(result[f"{prefix}training"], model, self.rows)
            self.assert_score(result[f"{prefix}held_out"], model, held_out)
            predictions = result[f"{prefix}predictions"]
            self.assertEqual([p["row"] for p in predictions], ["2", "3"])
            self.assert_close([p["value"] for p in predictions], [predicted(model, q) for q in queries])

    def test_a_query_without_an_id_is_dropped_for_eigen_too(self):
        self.write("ids.csv", "id,x,y", [(f"p{i}", *row) for i, row in enumerate(self.rows)])
        self.write("new.csv", "id,x", [("a", 1), ("", 2), ("b", 3)])
        result = self.json(f"regress ids.csv {CLEAR} --id id --drop-missing --predict new.csv")
        self.assert_close([p["value"] for p in result["reference_predictions"]],
                          [predicted(least_squares(self.rows), [x]) for x in (1, 3)])

    def test_held_out_rows_add_no_feature(self):
        self.write("test.csv", "fold,x,y", [(1, *row) for row in line_rows(4, seed=4)])
        self.assert_model(self.json(f"regress line.csv {CLEAR} --holdout test.csv"), self.rows)

    def test_files_must_agree_on_a_columns_unit(self):
        for name, form in (("dollars", "${}"), ("yen", "¥{}"), ("percent", "{}%")):
            self.write(f"{name}.csv", "x,y", [(x, form.format(y + len(name))) for x, y in self.rows])
        self.assert_refused(f"regress line.csv dollars.csv yen.csv {CLEAR}",
                            r'"y" is in \$ in dollars.csv, but in ¥ in yen.csv')
        self.assert_refused(f"regress line.csv percent.csv {CLEAR}", "plain numbers.*but in %")

    def test_the_target_shows_a_header_of_years(self):
        self.write("years.csv", "2019,2020", self.rows)
        self.assert_model(self.json("regress years.csv --target 2020 --clear"), self.rows)

    def test_too_few_rows_are_refused_by_file(self):
        self.write("two.csv", "year,load,y", PLANE[:2])
        self.assert_refused(f"regress two.csv {CLEAR}", "two.csv: too few rows: 2 cannot determine 3")

    def test_descent_converges_on_longleys_nearly_collinear_columns(self):
        result = self.json(f"regress {ROOT}/datasets/longley.csv --target TOTEMP --clear --method gd")
        self.assertEqual(result["problems"], [])

    def test_a_degenerate_feature_gives_its_name_and_no_numbers(self):
        self.write("flat.csv", "x,seven,twice,y", [(x, 7, 2 * x, y) for x, y in self.rows])
        self.assert_refused(f"regress flat.csv {CLEAR} --features seven,x", '"seven" is constant')
        self.assert_refused(f"regress flat.csv {CLEAR} --features x,twice", '"twice".*collinear')
        self.assertRegex(self.run_program(f"regress flat.csv {CLEAR} --dry-run").stderr,
                         'note: on clear bits .*"seven" is constant')

    def test_one_quantity_in_two_units_is_collinear_despite_its_rounding(self):
        self.write("heat.csv", "f,k,y",
                   [(f, f"{(f + 459.67) / 1.8:.5f}", f % 7) for f in range(20, 90, 3)])
        self.assert_refused(f"regress heat.csv {CLEAR}", '"k".*collinear')

    def test_too_little_precision_is_named(self):
        finished = self.run_program(f"regress plane.csv {CLEAR} --zoom 4096 --json", 1)
        self.assertRegex(finished.stderr, "12 bits.*--precision")
        self.assertTrue(json.loads(finished.stdout)["problems"])

    def test_an_encrypted_run_hears_of_too_little_precision_before_it_starts(self):
        finished = self.run_program(f"regress line.csv --target y {INSECURE} --precision 12", 1)
        self.assertRegex(finished.stderr, "note: on clear bits .* 12 bits of precision are too few")

    def test_the_default_precision_serves_a_close_fit_of_several_correlated_features(self):
        draw = random.Random(1)
        rows = []
        for _ in range(20):
            common = draw.randint(-9000, 9000)
            cells = [common + draw.randint(-900, 900) for _ in range(5)]
            rows.append((*cells, 3 * cells[0] - 2 * cells[1] + draw.randint(-2, 2)))
        self.write("close.csv", "a,b,c,d,e,y", rows)
        self.assert_model(self.json(f"regress close.csv {CLEAR}"), rows)

    def test_a_default_that_is_too_low_is_raised_and_a_given_precision_is_not(self):
        rows = [(x, x + i % 3, 3 * x + (i % 5 == 0)) for i, x in enumerate(range(1000, 9000, 400))]
        self.write("hard.csv", "a,b,y", rows)
        for flags in ("", "--method gd --iterations 1000 --learning-rate 0.5"):
            with self.subTest(flags):
                command = f"regress hard.csv {CLEAR} {flags}"
                finished = self.run_program(f"{command} --json")
                result = json.loads(finished.stdout)
                usual, raised = map(int, re.search(r"default of (\d+) bits.*--precision (\d+)",
                                                   finished.stderr).groups())
                self.assertEqual(result["precision"], raised)
                self.assertEqual(self.json(f"{command} --dry-run")["bootstraps"],
                                 result["bootstraps"])
                self.assertIn("--precision", self.run_program(f"{command} --precision {usual}", 1).stderr)
        self.assert_model(self.json(f"regress hard.csv {CLEAR}"), rows)

    def test_a_descent_that_diverges_names_the_safe_rate(self):
        self.write("alike.csv", "a,b,y", [(x, x + y % 3, y) for x, y in self.rows])
        finished = self.run_program(f"regress alike.csv {CLEAR} --method gd --learning-rate 1.9", 1)
        self.assertIn("if --learning-rate is above 1, descent may have diverged", finished.stderr)

    def test_unconverged_descent_fails_unless_its_steps_were_chosen(self):
        command = f"regress plane.csv {CLEAR} --method gd"
        self.assertIn("not converged", self.run_program(f"{command} --iterations 2").stderr)
        said = self.run_program(f"{command} --learning-rate 1e-6", 1).stderr
        self.assertRegex(said, 'not converged.*\n.*outside the tolerance.*"year"')

    def test_reports_dropped_rows_once(self):
        self.write("gaps.csv", "x,y", self.rows + [(1, "NA"), ("?", 2)])
        self.assert_refused(f"regress gaps.csv {CLEAR}", "line 11.*--drop-missing")
        finished = self.run_program(f"regress gaps.csv {CLEAR} --drop-missing --json")
        self.assertEqual(finished.stderr.count("dropped 2"), 1, finished.stderr)
        self.assert_model(json.loads(finished.stdout), self.rows)

    def test_refuses_the_same_data_twice(self):
        shutil.copy(self.folder / "line.csv", self.folder / "copy.csv")
        for files in ("line.csv ./line.csv", "line.csv copy.csv", "line.csv --holdout line.csv"):
            self.assert_refused(f"regress {files} {CLEAR}", "same data is given twice")

    def test_refuses_too_many_parties(self):
        self.assert_refused(f"regress plane.csv {CLEAR} --parties 8", "too few rows")
        self.assert_refused(f"regress plane.csv {CLEAR} --parties 17", "16")

    def test_many_rows_cost_little_as_sums_and_are_refused_as_rows(self):
        rows = [(1001 * x + i % 997, 1003 * y) for i, (x, y) in enumerate(line_rows(60000, seed=5))]
        self.write("many.csv", "x,y", rows)
        self.write("few.csv", "x,y", rows[:1000])
        many, few = (self.json(f"regress {n}.csv {CLEAR} --dry-run") for n in ("many", "few"))
        self.assertLess(many["bootstraps"], 1.5 * few["bootstraps"])
        self.assert_refused(f"regress many.csv {CLEAR} --encrypt rows --parties 16",
                            "too many.*--encrypt sums")

    def test_a_dry_run_plans_for_other_machines(self):
        plan = self.json(f"regress line.csv --target y {INSECURE} --dry-run --cores 64")
        self.assertEqual(plan["cores"], 64)
        self.assertGreater(plan["estimated_seconds"], 0)
        self.assertNotIn("coefficients", plan)

    def test_names_stay_text(self):
        self.write("names.csv", 'intercept,"=1+""2"",\x1b[2J",y', PLANE)
        command = f"regress names.csv {CLEAR}"
        result = self.json(command)
        self.assert_model(result, PLANE)
        self.assertEqual(list(result["coefficients"])[:2], ["intercept", "intercept (feature)"])
        finished = self.run_program(command)
        self.assertNotIn("\x1b", finished.stdout + finished.stderr)
        cells = list(csv.reader(self.run_program(f"{command} --csv").stdout.splitlines()))
        self.assertRegex(cells[3][1], "^'=1\\+\"2\",")
        self.assertEqual(float(cells[3][2]), list(result["coefficients"].values())[2])
