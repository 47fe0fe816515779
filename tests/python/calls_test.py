"""Long calls: their progress, Ctrl-C, and what an import needs."""

import contextlib
import io
import os
import signal
import subprocess
import sys
import threading
from unittest import mock

import mktfhe
from mktfhe import _progress
from tests.python.support import INSECURE, ModuleTest

X, Y = [[1], [2], [3], [5]], [3, 4, 8, 11]


def fit(progress):
    return mktfhe.LinearRegression(keys="joint", params=INSECURE, progress=progress).fit(X, Y)


def wait_for_stopped_calls():
    for thread in threading.enumerate():
        if thread.name == "mktfhe":
            thread.join()


class CallsTest(ModuleTest):
    def test_events_come_on_the_calling_thread_and_count_every_bootstrap(self):
        heard = []
        model = fit(lambda event: heard.append((event, threading.current_thread())))
        events, threads = zip(*heard)
        self.assertEqual(set(threads), {threading.current_thread()})
        self.assertEqual({event.kind for event in events}, {"step", "plan", "bootstraps"})
        last = [event for event in events if event.kind == "bootstraps"][-1]
        self.assertEqual(last.done, last.total)
        self.assertIn(f"{last.total} bootstraps", model.summary())

    def test_progress_is_shown_unless_silenced(self):
        for progress in (True, False):
            with (mock.patch.object(_progress.Display, "QUIET_SECONDS", 0),
                  contextlib.redirect_stderr(io.StringIO()) as shown):
                fit(progress)
            self.assertRegex(shown.getvalue(), "Now: " if progress else "^$")

    def test_bootstraps_are_shown_as_a_bar_after_the_plan(self):
        with contextlib.redirect_stderr(io.StringIO()) as shown:
            display = _progress.Display()
            display(mktfhe.Event("plan", "Model: y\n"))
            display(mktfhe.Event("bootstraps", done=25, total=100))
            display.refresh()
            self.assertEqual(shown.getvalue(), "")
            with mock.patch("time.monotonic", return_value=float("inf")):
                display.refresh()
            display.close()
        self.assertRegex(shown.getvalue(), r"^Model: y\n\rbootstraps:  25%.* 25/100 ")

    def test_ctrl_c_stops_each_stage_before_the_fit_is_done(self):
        for stage in ("reading the rows", "mixing the joint key", "bootstraps"):
            def interrupt(event):
                if stage in event.kind + event.text:
                    os.kill(os.getpid(), signal.SIGINT)

            ends = []
            regress = mktfhe._core.regress

            def watched(*arguments):
                try:
                    return regress(*arguments)
                except mktfhe.Error as error:
                    ends.append(type(error))
                    raise

            with mock.patch.object(mktfhe._core, "regress", watched):
                with self.assertRaises(KeyboardInterrupt):
                    fit(interrupt)
                wait_for_stopped_calls()
            self.assertEqual(ends, [mktfhe.Cancelled], stage)

    def test_ctrl_c_does_not_wait_for_a_step_that_cannot_be_cut_short(self):
        release = threading.Event()

        def step(listener):
            os.kill(os.getpid(), signal.SIGINT)
            release.wait()

        with self.assertRaises(KeyboardInterrupt):
            _progress.run(step)
        release.set()
        self.assertEqual(_progress.run(lambda listener: 7), 7)

    def test_a_callbacks_exception_propagates(self):
        with self.assertRaises(ZeroDivisionError):
            fit(lambda event: 1 / 0)
        wait_for_stopped_calls()

    def test_numpy_is_loaded_before_the_extension(self):
        script = "import mktfhe, sys; print(*sys.modules)"
        loaded = subprocess.check_output([sys.executable, "-B", "-c", script], text=True).split()
        self.assertLess(loaded.index("numpy"), loaded.index("mktfhe._core"))

    def test_the_roles_need_neither_pandas_nor_scikit_learn(self):
        script = """
import sys
sys.modules["pandas"] = sys.modules["sklearn"] = sys.modules["scipy"] = None
import mktfhe
rows = {"x": [1, 2, 3], "g": ["a", "b", "a"], "y": [2.5, 4.0, 7.0]}
study = mktfhe.Study(mktfhe.Schema.draft(rows, target="y"))
print(type(mktfhe.Member(study, "north").encrypt(rows, min_count=0)))
mktfhe.LinearRegression
"""
        run = subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True)
        self.assertEqual(run.stdout, "<class 'bytes'>\n", run.stderr)
        self.assertIn("mktfhe.LinearRegression needs scikit-learn", run.stderr)
