"""Runs `join` and `serve` side by side, over a shared folder."""

import json
import shlex
import subprocess
import time

from tests.cli.support import INSECURE, PROGRAM, ProgramTest, line_rows

PARTIES = ("north", "south", "west")
ROLES = (*PARTIES, "server")
ROWS = {party: line_rows(6, seed) for seed, party in enumerate(PARTIES, 1)}
ALL_ROWS = [row for rows in ROWS.values() for row in rows]
# Only a test that has gone wrong waits so long.
PATIENCE = 600


class Process:
    """A command whose output goes to files, so that it can be read at any time."""

    def __init__(self, folder, arguments, log, launcher=(), **options):
        self.arguments = arguments
        self.files = log.with_suffix(".out"), log.with_suffix(".err")
        with self.files[0].open("w") as out, self.files[1].open("w") as err:
            self.process = subprocess.Popen([*launcher, PROGRAM, *shlex.split(arguments)],
                                            cwd=folder, stdout=out, stderr=err, **options)

    @property
    def out(self):
        return self.files[0].read_text(encoding="utf-8")

    @property
    def err(self):
        return self.files[1].read_text(encoding="utf-8")

    def running(self):
        return self.process.poll() is None

    def kill(self):
        self.process.kill()
        self.process.wait()


class FolderTest(ProgramTest):
    """Party NAME has NAME.csv and the folder keep/NAME. Both invitations lie beside those."""

    def setUp(self):
        super().setUp()
        self.shared = self.folder / "shared"
        self.started = 0
        for party, rows in ROWS.items():
            self.write(f"{party}.csv", "x,y", rows)

    def agree(self, flags="", columns="--target y", members=PARTIES):
        files = " ".join(shlex.quote(f"{party}.csv") for party in members)
        self.run_program(f"schema {files} {columns} -o schema.json")
        self.run_program(f"setup --schema schema.json --members {shlex.quote(','.join(members))} "
                         f"-o shared/study.json {INSECURE} {flags}")

    def command(self, role, flags="", shared="shared"):
        if role == "server":
            return f"serve {shared} --adders ripple {flags}"
        return f"join {shared} {role}.csv --party {role} --keep keep/{role} --json {flags}"

    def spawn(self, arguments, **options):
        self.started += 1
        process = Process(self.folder, arguments, self.folder / f"log{self.started}", **options)
        self.addCleanup(process.kill)
        return process

    def start(self, *roles, flags=""):
        return {role: self.spawn(self.command(role, flags)) for role in roles or ROLES}

    def until(self, condition, *processes):
        deadline = time.monotonic() + PATIENCE
        while True:
            ended = [process for process in processes if not process.running()]
            if condition():
                return
            self.assertFalse(ended, "".join(process.err for process in ended))
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.002)

    def until_said(self, process, text):
        self.until(lambda: text in process.err, process)

    def end(self, process, status=0):
        found = process.process.wait(PATIENCE)
        self.assertEqual(found, status, f"{process.arguments}\n{process.err}")
        return process

    def finish(self, processes):
        """What the parties print, which must be the same for all."""
        results = [self.end(process).out for process in processes.values()]
        first, *others = [json.loads(text) for text in results if text]
        self.assertEqual(others, [first] * len(others))
        return first

    def advance(self, *roles):
        """Each in turn goes as far as it can without the others. Returns whether all are done."""
        done = True
        for role in roles:
            process = self.spawn(self.command(role, "--timeout 0"))
            if process.process.wait(PATIENCE) != 0:
                self.assertIn("timed out", self.end(process, 1).err)
                done = False
        return done

    def advance_until(self, name, *roles):
        """They take turns until the folder has that file."""
        for role in (roles or ROLES) * 20:
            if (self.shared / name).exists():
                return
            self.advance(role)
        self.fail(f"nobody writes {name}")

    def upload(self):
        """The parties go as far as they can without the server."""
        for party in PARTIES:
            self.advance_until(f"party.{party}.1.data", *PARTIES)

    def train_into_folder(self, flags="", parties=PARTIES):
        """As a server that takes the step by hand, with joint keys."""
        files = [f"shared/party.{party}.evalkey" for party in PARTIES]
        files += [f"shared/party.{party}.1.data" for party in parties]
        self.run_program(f"train shared/study.json shared/party.west.mixkey {' '.join(files)} "
                         f"-o shared/server.1.enc {flags}")

    def assert_stops(self, process, message):
        self.assertRegex(self.end(process, 1).err, message)
        self.assertEqual(process.out, "")
