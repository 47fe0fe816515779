"""Each experiment as a program, on the preset for tests."""

import csv
import io
import json
import os
import subprocess
import unittest
from pathlib import Path

BUILD = Path(os.environ.get("MKTFHE_BUILD", "build"))
EXPERIMENTS = ["gates", "noise", "operators", "parties", "regression", "scaling"]


def run(program, arguments):
    command = [BUILD / "bin" / program, *arguments.split()]
    return subprocess.run(command, capture_output=True, text=True, check=False)


class ProgramTest(unittest.TestCase):
    def output(self, experiment, arguments):
        finished = run(f"exp_{experiment}", f"--params insecure-test {arguments}")
        self.assertEqual(finished.returncode, 0, finished.stderr)
        self.assertIn("insecure", finished.stderr)
        return finished.stdout

    def rows(self, experiment, arguments):
        return json.loads(self.output(experiment, f"{arguments} --format json"))

    def assert_refused(self, experiment, arguments, status, message):
        finished = run(f"exp_{experiment}", arguments)
        self.assertEqual((finished.returncode, finished.stdout), (status, ""))
        self.assertIn(message, finished.stderr)

    def test_help_lists_the_shared_flags(self):
        for experiment in EXPERIMENTS:
            finished = run(f"exp_{experiment}", "--help")
            self.assertEqual(finished.returncode, 0)
            for flag in "parties bits params keys threads repetitions seed format".split():
                self.assertIn(f"--{flag} ", finished.stdout)

    def test_bad_flags_are_refused_by_name(self):
        self.assert_refused("gates", "--repetitions 0", 2, "--repetitions")
        self.assert_refused("noise", "--format xml", 2, "table|csv|json")
        self.assert_refused("regression", "--trace", 2, "--method gd")
        self.assert_refused("parties", "--parties 2,17", 1, "17")
        self.assert_refused("operators", "--bits 65", 1, "65")
        self.assert_refused("regression", "--bits 8", 1, "8-bit words could overflow")

    def test_table7_warns_where_it_is_not_the_subject(self):
        self.assertIn("will be wrong", run("exp_regression", "--params table7 --dry-run").stderr)

    def test_gates_count_their_nands(self):
        rows = self.rows("gates", "--repetitions 2 --bits 3 --threads 2")
        self.assertEqual(
            {row["gate"]: row["naive_bootstraps"] for row in rows},
            {"AND": 2, "OR": 3, "NOT": 1, "NAND": 1, "NOR": 4, "XOR": 4, "XNOR": 5},
        )
        self.assertEqual([row["native_bootstraps"] for row in rows], [1, 1, 0, 1, 1, 1, 1])
        first = next(csv.DictReader(io.StringIO(self.output("gates", "--format csv"))))
        self.assertEqual(len(json.loads(first["native_cpu_seconds"])), 9)

    def test_transforms_are_counted_as_the_scheme_takes_them(self):
        # Each party has 4 steps. A step takes 4 transforms, or 2j + 4 for a later j-th of multi.
        for keys, growth in [("multi", 4 * (8 + 10)), ("collective", 4 * (4 + 4))]:
            arguments = f"--parties 1,2,3 --keys {keys} --repetitions 1 --bits 1"
            one, _, three = rows = self.rows("parties", arguments)
            ends = 2 if keys == "multi" else 0  # One to bring back each further mask.
            self.assertEqual(three["gate_transforms"] - one["gate_transforms"], growth + ends)
            self.assertEqual((one["extended_words"], three["extended_words"]), (257, 769))
            # The server transforms the masks that all parties share only once.
            first, second, third = (row["keygen_transforms"] for row in rows)
            self.assertEqual(third - second, second - first)
            self.assertTrue(0.9 * first < second - first <= first)

    def test_training_takes_the_transforms_of_its_gates_on_any_threads(self):
        (gate,) = self.rows("parties", "--parties 3 --repetitions 1 --bits 1")
        (row,) = self.rows("regression", "--parties 3 --x-bound 1 --y-bound 3 --zoom 4 --threads 3")
        each = row["training_transforms"] / row["training_bootstraps"]
        self.assertAlmostEqual(each / gate["gate_transforms"], 1, delta=0.02)

    def test_a_file_gives_one_line_however_its_rows_are_dealt(self):
        data = "--data datasets/stackloss.csv --columns WATERTEMP,STACKLOSS"
        rows = self.rows("regression", f"{data} --parties 2,8 --circuits fast --keys joint")
        for row in rows:
            self.assertEqual((row["rows"], row["x_origin"], row["y_origin"]), (21, 22, 24))
            self.assertEqual((row["slope"], round(row["reference_slope"], 4)), (2.8125, 2.8174))

    def test_a_file_that_does_not_fit_is_refused(self):
        data = "--dry-run --data datasets"
        self.assert_refused("regression", f"{data}/norris.csv", 2, "--columns")
        self.assert_refused("regression", f"{data}/norris.csv --columns x,y", 1, "whole number")
        many = "--columns YEAR,UNEMP --params std128 --keys joint --parties 17"
        self.assert_refused("regression", f"{data}/longley.csv {many}", 1, "16 rows")

    def test_parties_in_each_format(self):
        arguments = "--parties 1,3 --keys collective --repetitions 3 --bits 2"
        rows = self.rows("parties", arguments)
        self.assertEqual([row["parties"] for row in rows], [1, 3])
        for row in rows:
            for key in ("latency_ms", "amortized_ms"):
                self.assertTrue(0 < row[f"{key}_min"] <= row[key] <= row[f"{key}_max"])
        lines = list(
            csv.DictReader(io.StringIO(self.output("parties", f"{arguments} --format csv")))
        )
        self.assertEqual([list(line) for line in lines], [list(row) for row in rows])
        self.assertEqual(lines[1]["keys"], "collective")
        self.assertRegex(self.output("parties", arguments), r"\nparties +latency_ms.*\n1 .*\n3 ")

    def test_operators_in_both_styles(self):
        rows = self.rows(
            "operators", "--bits 1,3 --circuits paper,fast --parties 3 --repetitions 1"
        )
        count = {(row["operator"], row["circuits"], row["bits"]): row["bootstraps"] for row in rows}
        self.assertEqual(len(count), 16)
        self.assertEqual((count["add", "paper", 3], count["sub", "paper", 3]), (15, 18))
        (plan,) = self.rows("operators", "--bits 3 --operators div --dry-run")
        self.assertEqual((plan["bootstraps"], "seconds" in plan), (count["div", "paper", 3], False))

    def test_packed_rows_take_fewer_bootstraps_than_plain_ones(self):
        styles = "--operators mul --bits 16 --circuits paper,plain,fast --repetitions 1"
        paper, plain, packed = (row["bootstraps"] for row in self.rows("operators", styles))
        self.assertEqual(paper, 1456)
        self.assertTrue(paper > 4 * plain > 8 * packed, (plain, packed))

    def test_noise_of_every_stage_is_near_the_model(self):
        rows = self.rows("noise", "--bits 65 --repetitions 4 --parts bootstrap")
        self.assertEqual([(row["samples"], row["wrong_gates"]) for row in rows], [(260, 0)] * 5)
        for row in rows:
            self.assertAlmostEqual(
                row["measured"] / row["predicted"], 1, delta=0.35, msg=row["stage"]
            )

    def test_small_integers_products_releases_and_sums_are_near_the_model(self):
        opened = {"released bit", "released bit flooding ratio", "sum", "sum flooding ratio"}
        gates = {"rotation", "counter", "selector", "lane", "column"}
        stages = opened | gates | {"packing", "packing of one lane"}
        for keys in ("multi", "collective", "joint"):
            rows = self.rows("noise", f"--keys {keys} --parties 3 --bits 128 --repetitions 5")
            self.assertLessEqual(stages, {row["stage"] for row in rows})
            for row in rows:
                self.assertEqual(row["wrong_gates"], 0)
                self.assertLessEqual(row["predicted"], row["budgeted"])
                shares_wires = row["stage"] in ("counter", "narrow gate", "selector", "column")
                if shares_wires or row["stage"].endswith("ratio"):
                    self.assertLess(row["independent_samples"], row["samples"])
                self.assertAlmostEqual(row["measured"] / row["predicted"], 1, delta=0.4, msg=row)

    def test_every_experiment_takes_joint_keys(self):
        for experiment, arguments in [
            ("gates", ""),
            ("operators", "--bits 2 --circuits paper,fast"),
            ("parties", "--parties 1,32 --bits 2"),
            ("regression", "--x-bound 1 --y-bound 3 --zoom 8 --circuits fast"),
            ("scaling", "--bits 4 --depth 2"),
        ]:
            rows = self.rows(experiment, f"--keys joint --repetitions 1 {arguments}")
            self.assertEqual({row["keys"] for row in rows}, {"joint"}, experiment)

    def test_scaling_runs_every_layer(self):
        (row,) = self.rows("scaling", "--bits 6 --depth 3 --threads 2 --repetitions 1")
        self.assertEqual((row["bootstraps"], row["depth"]), (18, 3))

    def test_formula_is_within_one_unit_of_eigen(self):
        (row,) = self.rows("regression", "--x-bound 1 --y-bound 3 --zoom 8 --circuits fast")
        self.assertGreater(row["slope"], 0)
        self.assertAlmostEqual(row["slope"], row["reference_slope"], delta=1 / 8)

    def test_descent_lowers_the_loss_at_each_step(self):
        rate = "--zoom 64 --learning-rate 0.25 --x-bound 1 --y-bound 3"
        rows = self.rows("regression", f"--method gd --iterations 2 --circuits fast --trace {rate}")
        self.assertEqual([row["iteration"] for row in rows], [0, 1, 2])
        self.assertTrue(rows[0]["mse"] > rows[1]["mse"] > rows[2]["mse"])

    def test_drawings_have_the_circuits_gates_and_cells(self):
        self.assertEqual(run("draw_circuit", "--operator add --bits 2").stdout.count("rounded"), 10)
        cas = run("draw_circuit", "--cas").stdout
        self.assertEqual([cas.count(f'"{gate}"') for gate in ("XOR", "OR", "AND")], [3, 2, 2])
        cells = run("draw_circuit", "--operator mul --bits 4 --cells").stdout
        self.assertEqual(cells.count("-adder"), 4 * 3)
