"""Makefile.paper from end to end, and the experiments on a preset whose gates fail."""

import contextlib
import csv
import io
import json
import subprocess
import tempfile
import unittest
from pathlib import Path

from experiments.report.render import ITEMS, write
from experiments.report.store import Results

from .programs_test import BUILD, run

# The fields that measurements of release 1.0.0 lack, which KEEP=1 still accepts.
SINCE_FIRST_RELEASE = ("_cpu_seconds", "_transforms", "extended_words", "independent_samples")


class PipelineTest(unittest.TestCase):
    def make(self, target, folder):
        """With the programs as they are built."""
        command = ["make", "--assume-old=build", target, f"BUILD={BUILD}"]
        command += ["MODE=quick", "PRESET=insecure-test", f"RESULTS={folder}"]
        finished = subprocess.run(command, capture_output=True, text=True, check=False)
        self.assertEqual(finished.returncode, 0, finished.stderr)
        return finished.stderr

    def test_every_item_is_written_and_a_second_run_resumes(self):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.make("table3", folder)
        self.assertIn("operator.add: kept", self.make("paper", folder))
        for name in ITEMS:
            kinds = {path.suffix for path in folder.glob(f"*/{name}.*") if path.stat().st_size}
            self.assertIn(kinds, [{".csv", ".md", ".tex"}, {".svg", ".pdf"}], name)
        page = (folder / "report.html").read_text(encoding="utf-8")
        self.assertIn("has no security", page)
        self.assertIn("clear, not encrypted", page)
        for family in ("gaussian", "binomial", "poisson", "svm"):
            self.assertRegex(page, f">{family}<.*>encrypted, insecure-test<")
        self.assertNotRegex(page, r'(src|href)="(?!data:|#)')
        manifest = json.loads((folder / "manifest.json").read_bytes())
        self.assertEqual((manifest["params"], manifest["seed"]), (["insecure-test"], [1]))
        self.assertEqual(manifest["seconds"], sum(m["seconds"] for m in manifest["measurements"]))
        self.check_verdicts_follow_the_stored_rows(folder)

    def check_verdicts_follow_the_stored_rows(self, folder):
        def verdicts():
            with (folder / "tables/verdicts.csv").open(newline="", encoding="utf-8") as file:
                rows = {row["Claim"]: row["Verdict"] for row in csv.DictReader(file)}
            joint = "A joint gate does not grow with the parties"
            return rows["The adder has 5k gates"], rows[joint]

        self.assertEqual(verdicts(), ("holds", "holds"))
        for path in folder.glob("measurements/*.json"):
            record = json.loads(path.read_bytes())
            del record["cpu_seconds"]
            record["rows"] = [
                {key: value for key, value in row.items() if not key.endswith(SINCE_FIRST_RELEASE)}
                for row in record["rows"]
            ]
            if record["name"] == "counts.operators":
                record["rows"][0]["bootstraps"] += 1
            path.write_text(json.dumps(record), encoding="utf-8")
        names = [path.stem for path in folder.glob("measurements/*.json")]
        with contextlib.redirect_stderr(io.StringIO()):
            write("report", Results(folder, BUILD, "quick", names))
        self.assertEqual(verdicts(), ("does not hold", "undecided"))

    def test_joint_keys_stay_on_std128_under_the_presets_of_the_paper(self):
        for preset in ("paper", "table7"):
            command = ["make", "--dry-run", "--assume-old=build", "paper", f"PRESET={preset}"]
            runs = subprocess.check_output(command, text=True).replace("\\\n", "").splitlines()
            used = {("--keys joint" in line, line.split("--params ")[1].split()[0])
                    for line in runs if "--params " in line}
            self.assertEqual(used, {(True, "std128"), (False, preset)})

    def test_a_wrong_answer_is_never_timed(self):
        arguments = "--params table7 --operators mul --bits 5 --repetitions 100"
        finished = run("exp_operators", arguments)
        self.assertEqual((finished.returncode, finished.stdout), (1, ""))
        self.assertIn("wrong result", finished.stderr)

    def test_regression_on_two_ranks_gives_the_same_model(self):
        if (BUILD / "experiments/mpi.txt").read_text(encoding="utf-8") != "ON":
            self.skipTest("built without MPI")
        command = [BUILD / "bin/exp_regression", "--params", "insecure-test", "--parties", "2,3"]
        command += ["--circuits", "fast", "--threads", "1", "--format", "json"]
        alone = json.loads(subprocess.check_output(command))
        spread = json.loads(subprocess.check_output(["scripts/mpirun-local", "-np", "2", *command]))
        self.assertEqual([row["ranks"] for row in spread], [2, 2])
        for key in ("slope", "intercept", "mse"):
            self.assertEqual([row[key] for row in spread], [row[key] for row in alone])
