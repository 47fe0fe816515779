"""A real `train` is stopped midway, and the same command finishes it."""

import signal

from tests.cli.support import ROOT, LongJobTest, ProgramTest


class ResumeTest(LongJobTest):
    def test_after_a_kill_it_resumes_to_the_same_model(self):
        self.run_program(self.TRAIN.replace("model.enc", "whole.enc"))
        self.kill_midway()
        self.assertIn("checkpoint", self.run_program(f"inspect {self.checkpoint}").stdout)
        self.assertRegex(self.run_program(self.TRAIN).stderr, "resuming .* with [1-9]")
        self.assert_finished()
        self.assertEqual(self.reveal(), self.reveal("whole.enc"))

    def test_ctrl_c_saves_and_says_how_to_go_on(self):
        process = self.start_until_checkpoint()
        process.send_signal(signal.SIGINT)
        self.assertIn("same command resumes", process.communicate()[1])
        self.assertEqual(process.returncode, 1)
        self.assertIn("resuming", self.run_program(self.TRAIN).stderr)
        self.assert_finished()

    def test_a_damaged_checkpoint_is_not_used(self):
        self.kill_midway()
        self.checkpoint.write_bytes(self.checkpoint.read_bytes()[:-1])
        self.assert_starts_afresh()

    def test_a_checkpoint_of_other_data_is_not_used(self):
        self.kill_midway()
        self.SOUTH = [(x, y + 1) for x, y in self.SOUTH]
        self.write("south.csv", "x,y", self.SOUTH)
        self.encrypt("south")
        self.assert_starts_afresh()

    def assert_starts_afresh(self):
        said = self.run_program(self.TRAIN).stderr
        self.assertIn("model.enc.checkpoint", said)
        self.assertNotIn("resuming", said)
        self.assert_finished()


class JointResumeTest(LongJobTest):
    KEYS = "joint"

    def test_after_a_kill_it_resumes(self):
        self.kill_midway()
        self.assertRegex(self.run_program(self.TRAIN).stderr, "resuming .* with [1-9]")
        self.assert_finished()


class DryRunTest(ProgramTest):
    def test_a_long_run_also_gets_its_time_with_joint_keys(self):
        plan = self.json(f"regress {ROOT}/datasets/diabetes.csv --target progression --parties 4 --dry-run --cores 1")
        self.assertEqual(plan["keys"], "multi")
        self.assertGreater(plan["estimated_seconds_joint"], 0)
