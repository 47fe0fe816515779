"""Resuming: what is kept, what is measured again, and what is never mixed."""

import contextlib
import io
import sys
import tempfile
import unittest
from pathlib import Path

from experiments.report import page
from experiments.report.store import Failure, Results, measure

SETTING = {"mode": "full", "commit": "first", "cpu": "one", "cores": 2, "compiler": "cc"}

# Stands for an experiment. It counts its runs, and fails halfway through its output if asked to.
PROGRAM = """
import pathlib, sys
runs = pathlib.Path(__file__).with_name("runs")
runs.write_text(runs.read_text() + "x")
print('[{"run": %d' % len(runs.read_text()), end="")
sys.exit(1) if "fail" in sys.argv else print("}]")
"""


class StoreTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.messages = self.enterContext(contextlib.redirect_stderr(io.StringIO()))
        self.program = self.folder / "program.py"
        self.program.write_text(PROGRAM)
        (self.folder / "runs").touch()

    def measure(self, *arguments, name="a", keep=False, **changes):
        """Returns the number of the run whose result is stored."""
        command = [sys.executable, "-S", str(self.program), *arguments]
        measure(self.folder, name, command, SETTING | changes, keep)
        return self.results(name).rows(name)[0]["run"]

    def results(self, *names):
        return Results(self.folder, None, "full", names)

    def test_a_finished_measurement_is_kept(self):
        self.assertEqual([self.measure(), self.measure(), self.measure(name="b")], [1, 1, 2])

    def test_any_change_measures_again_and_says_why(self):
        self.measure()
        self.assertEqual(self.measure(commit="second"), 2)
        self.assertIn("another commit", self.messages.getvalue())
        self.assertEqual(self.measure(commit="second", cpu="two"), 3)
        self.assertEqual([self.measure(), self.measure("--more")], [4, 5])
        self.program.write_text(PROGRAM + "\n")
        self.assertEqual(self.measure("--more"), 6)

    def test_a_failed_run_leaves_the_old_result_whole(self):
        self.measure()
        with self.assertRaisesRegex(Failure, "status 1"):
            self.measure("fail")
        self.assertEqual(self.measure(), 1)
        self.assertEqual(
            {path.name for path in self.folder.glob("measurements/*")}, {"a.json", "mode"}
        )

    def test_a_damaged_result_is_not_used(self):
        self.measure()
        path = self.folder / "measurements/a.json"
        path.write_text(path.read_text()[:-20])
        with self.assertRaisesRegex(Failure, "damaged"):
            self.results("a")
        self.assertEqual(self.measure(), 2)

    def test_quick_and_full_never_share_a_folder(self):
        self.measure()
        with self.assertRaisesRegex(Failure, "holds full results"):
            self.measure(name="b", mode="quick", keep=True)
        with self.assertRaisesRegex(Failure, "holds full results"):
            Results(self.folder, None, "quick", ["a"])

    def test_a_kept_mixture_is_shown(self):
        self.measure()
        self.assertEqual(list(page.warnings(self.results("a").manifest())), [])
        self.assertEqual(self.measure(commit="second", keep=True), 1)
        self.measure(name="b", commit="second", keep=True)
        (warning,) = page.warnings(self.results("a", "b").manifest())
        self.assertIn("first; second", warning)
