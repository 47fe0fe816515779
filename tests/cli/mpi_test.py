from tests.cli.support import ROOT, LongJobTest

TWO_RANKS = (ROOT / "scripts/mpirun-local", "-np", "2")


class MpiTest(LongJobTest):
    def test_two_ranks_finish_what_one_began(self):
        self.kill_midway()
        said = self.run_program(self.TRAIN, launcher=TWO_RANKS).stderr
        self.assertIn("on 2 cores", said)
        self.assertEqual(said.count("resuming"), 1)
        self.assert_finished()

    def test_a_refusal_ends_every_rank(self):
        finished = self.run_program(f"{self.TRAIN} north.secret", 1, launcher=TWO_RANKS, timeout=60)
        self.assertEqual(finished.stderr.count("is a secret key"), 1)


class JointMpiTest(LongJobTest):
    KEYS = "joint"
    test_two_ranks_finish_what_one_began = MpiTest.test_two_ranks_finish_what_one_began
