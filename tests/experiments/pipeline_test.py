"""Makefile.paper from end to end, and the experiments on a preset whose gates fail."""

import json
import subprocess
import tempfile
import unittest
from pathlib import Path

from experiments.report.render import ITEMS

from .programs_test import BUILD, run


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
