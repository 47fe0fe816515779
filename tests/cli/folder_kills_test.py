"""Any role can be killed at any moment, and goes on where it was."""

import shutil
import signal

from tests.cli.birds import BIRDS, BirdTest, Fit
from tests.cli.folder import ALL_ROWS, PARTIES, FolderTest
from tests.cli.support import holds_work

KEY_MODES = ("multi", "collective", "joint")
STEPS = {".secret", ".commitment", ".pubkey", ".mixkey", ".evalkey", ".data", ".checkpoint", ".enc",
         ".share", ".decision"}


class KillsTest(FolderTest):
    def steps_taken(self):
        files = [*self.shared.iterdir(), *self.folder.glob("keep/*/*")]
        return {path for path in files if path.suffix in STEPS and holds_work(path)}

    def kill_at_every_step(self):
        """Kills all roles whenever any has written a file. Returns their logs and the result."""
        seen, logs = set(), ""
        while True:
            roles = {**self.start(*PARTIES),
                     **self.start("server", flags="--threads 1 --checkpoint-interval 0.01")}

            def failed():
                return any(process.process.poll() for process in roles.values())

            def ended():
                return not any(process.running() for process in roles.values())

            self.until(lambda: self.steps_taken() - seen or failed() or ended())
            result = self.finish(roles) if failed() or ended() else None
            for process in roles.values():
                process.kill()
                logs += process.err
            if result:
                return logs, result
            seen |= self.steps_taken()


class KeyModesTest(KillsTest):
    def check(self, flags):
        self.agree(flags)
        logs, result = self.kill_at_every_step()
        self.assert_model(result, ALL_ROWS)
        self.assertEqual(list(self.shared.glob("*checkpoint*")), [])
        return logs

    def test_joint_and_a_job_of_many_checkpoints(self):
        self.assertIn("resuming from the checkpoint", self.check("--keys joint --precision 96"))

    def test_collective(self):
        self.check("--keys collective")

    def test_multi(self):
        self.check("--keys multi")

    def test_a_server_that_is_taken_over_while_it_trains_writes_no_result(self):
        self.agree("--precision 96")
        (self.folder / "elsewhere").mkdir()
        shutil.copy(self.shared / "study.json", self.folder / "elsewhere")
        self.run_program(self.command("server", "--timeout 0", "elsewhere"), 1)
        self.upload()
        server = self.start("server", flags="--threads 1 --checkpoint-interval 0.01")["server"]
        self.until((self.shared / "server.1.checkpoint").exists, server)
        server.process.send_signal(signal.SIGSTOP)
        shutil.copy(self.folder / "elsewhere/server.status", self.shared)
        server.process.send_signal(signal.SIGCONT)
        self.assert_stops(server, "another process is already running as the server")
        self.assertFalse((self.shared / "server.1.enc").exists())


class OnePartyKilledTest(BirdTest, FolderTest):
    """Three parties and a server. South is killed once it has uploaded, and starts again."""

    def fit(self, keys, target, flags=""):
        self.agree(f"--keys {keys} {flags}", f"--target {target} --features wing")
        roles = self.start(*PARTIES)
        self.until((self.shared / "party.south.1.data").exists, *roles.values())
        roles["south"].kill()
        roles |= self.start("server")
        self.until_said(roles["north"], "party.south.1.share is not there")
        return self.finish(roles | self.start("south"))

    def test_a_linear_model_in_each_key_mode(self):
        for keys in KEY_MODES:
            with self.subTest(keys):
                self.setUp()
                self.assert_fit(self.fit(keys, "mass"), Fit("gaussian", "mass", ["wing"]))

    def test_a_logistic_model_in_each_key_mode(self):
        for keys in KEY_MODES:
            with self.subTest(keys):
                self.setUp()
                self.assert_fit(self.fit(keys, "sex", "--family binomial"),
                                Fit("binomial", "sex[male]", ["wing"]))


class RoundsTest(BirdTest, KillsTest):
    def test_on_opened_sums(self):
        self.agree("--family binomial --release sums", "--target sex --features wing")
        _, result = self.kill_at_every_step()
        self.assert_table(result, Fit("binomial", "sex[male]", ["wing"], BIRDS))

    def test_solved_under_encryption(self):
        self.agree("--family binomial --keys joint", "--target sex --features wing")
        roles = self.start()
        self.until((self.shared / "server.2.enc").exists, *roles.values())
        for role in ("north", "server"):
            roles[role].kill()
        result = self.finish({**roles, **self.start("north", "server")})
        self.assert_fit(result, Fit("binomial", "sex[male]", ["wing"], BIRDS))
