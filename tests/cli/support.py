"""Runs the program in a scratch folder, and knows the right answers by exact arithmetic."""

import json
import os
import random
import shlex
import subprocess
import tempfile
import time
import unittest
from fractions import Fraction
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("MKTFHE", ROOT / "build/bin/mktfhe")).resolve()
INSECURE = "--params insecure-test"


def line_rows(count, seed):
    """Small integers (x, y) near y = 2x + 3."""
    draw = random.Random(seed)
    return [(x, 2 * x + 3 + draw.randint(-2, 2)) for x in draw.choices(range(-7, 8), k=count)]


def holds_work(path):
    """The first checkpoint can come before the first gate, and is then nearly all zeros."""
    try:
        return path.suffix != ".checkpoint" or len(path.read_bytes().replace(b"\0", b"")) > 1000
    except FileNotFoundError:
        return False


def least_squares(rows, intercept=True):
    """The exact coefficients, the intercept first. The target is the last column."""
    table = [[Fraction(1)] * intercept + [Fraction(str(cell)) for cell in row] for row in rows]
    size = len(table[0]) - 1
    system = [[sum(r[i] * r[j] for r in table) for j in range(size + 1)] for i in range(size)]
    for i in range(size):
        system[i] = [value / system[i][i] for value in system[i]]
        for j in set(range(size)) - {i}:
            system[j] = [a - system[j][i] * b for a, b in zip(system[j], system[i])]
    return [row[-1] for row in system]


def predicted(model, features):
    return model[0] + sum(slope * Fraction(str(x)) for slope, x in zip(model[1:], features))


def score(model, rows):
    """MSE and R^2 of a model with an intercept."""
    targets = [Fraction(str(row[-1])) for row in rows]
    residual = sum((y - predicted(model, row)) ** 2 for y, row in zip(targets, rows))
    mean = sum(targets) / len(rows)
    return residual / len(rows), 1 - residual / sum((y - mean) ** 2 for y in targets)


class ProgramTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write(self, name, header, rows):
        lines = [header] + [",".join(map(str, row)) for row in rows]
        (self.folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")

    def run_program(self, arguments, status=0, launcher=(), **options):
        """A status of None allows any."""
        options.setdefault("stdout", subprocess.PIPE)
        options.setdefault("cwd", self.folder)
        finished = subprocess.run([*launcher, PROGRAM, *shlex.split(arguments)],
                                  stderr=subprocess.PIPE, encoding="utf-8", check=False, **options)
        if status is not None:
            self.assertEqual(finished.returncode, status, f"{arguments}\n{finished.stderr}")
        return finished

    def json(self, arguments, **options):
        return json.loads(self.run_program(f"{arguments} --json", **options).stdout)

    def assert_refused(self, arguments, message, status=1):
        finished = self.run_program(arguments, status)
        self.assertRegex(finished.stderr, message)
        self.assertEqual(finished.stdout, "")

    def assert_close(self, found, expected, tolerance=1e-3):
        self.assertEqual(len(found), len(expected))
        for value, exact in zip(found, expected):
            self.assertAlmostEqual(value, float(exact), delta=tolerance * max(1, abs(exact)))

    def assert_model(self, result, rows, intercept=True):
        self.assertEqual(result["rows"], len(rows))
        self.assert_close(list(result["coefficients"].values()), least_squares(rows, intercept))

    def assert_score(self, found, model, rows):
        self.assertEqual(found["rows"], len(rows))
        self.assert_close([found["mse"], found["r_squared"]], score(model, rows))


class StudyTest(ProgramTest):
    """The protocol's steps. Party NAME has NAME.csv, and all files lie in one folder."""

    NORTH, SOUTH = line_rows(7, seed=1), line_rows(6, seed=2)
    UPLOADS = "north.evalkey north.data south.evalkey south.data"

    def setUp(self):
        super().setUp()
        self.write("north.csv", "x,y", self.NORTH)
        self.write("south.csv", "x,y", self.SOUTH)

    def set_up_study(self, flags="", data="north.csv south.csv"):
        self.run_program(f"schema {data} --target y -o schema.json")
        self.run_program(f"setup --schema schema.json -o study.json {INSECURE} {flags}")

    def encrypt(self, party, name=None, flags=""):
        name = name or party
        self.run_program(
            f"encrypt study.json {name}.csv --secret {party}.secret -o {name}.data {flags}")

    def join(self, *parties, flags=""):
        for party in parties:
            self.run_program(f"keygen study.json --party {party} -o .")
            self.encrypt(party, flags=flags)

    def mix(self, *order, members=None, name="last"):
        """Each takes its turn. They write NAME.1.mixkey and so on, but the last NAME.mixkey."""
        public_keys = " ".join(f"{party}.pubkey" for party in members or order)
        previous = ""
        for turn, party in enumerate(order, 1):
            output = f"{name}.mixkey" if turn == len(order) else f"{name}.{turn}.mixkey"
            self.run_program(f"mix study.json {public_keys} {previous} --secret {party}.secret -o {output}")
            previous = output

    def make_joint_keys(self, *order):
        self.mix(*order)
        for party in order:
            self.run_program(f"evalkey study.json last.mixkey --secret {party}.secret -o {party}.evalkey")

    def files(self):
        return {path.name: path.read_bytes() for path in self.folder.iterdir() if path.is_file()}

    def train(self, flags="", uploads=UPLOADS):
        return self.run_program(f"train study.json {uploads} -o model.enc {flags}")

    def reveal_command(self, result="model.enc", parties=("north", "south"), flags=""):
        for party in parties:
            self.run_program(f"share study.json {result} --secret {party}.secret -o {party}.share {flags}")
        return f"reveal study.json {result} " + " ".join(f"{party}.share" for party in parties)

    def reveal(self, *arguments, **options):
        return self.json(self.reveal_command(*arguments, **options))


class LongJobTest(StudyTest):
    """A job of many checkpoint intervals."""

    KEYS = "multi"
    TRAIN = f"train study.json {StudyTest.UPLOADS} -o model.enc --threads 1 --adders ripple"

    def setUp(self):
        super().setUp()
        self.set_up_study(f"--precision 64 --keys {self.KEYS}")
        self.join("north", "south")
        if self.KEYS == "joint":
            self.make_joint_keys("south", "north")
            self.TRAIN += " last.mixkey"
        self.checkpoint = self.folder / "model.enc.checkpoint"

    def start_until_checkpoint(self):
        command = [PROGRAM, *self.TRAIN.split(), "--checkpoint-interval", "0.05"]
        process = self.enterContext(
            subprocess.Popen(command, cwd=self.folder, stderr=subprocess.PIPE, text=True))
        while not holds_work(self.checkpoint):
            self.assertIsNone(process.poll(), "the job ended before its first checkpoint")
            time.sleep(0.002)
        return process

    def kill_midway(self):
        process = self.start_until_checkpoint()
        process.kill()
        process.wait()
        self.assertFalse((self.folder / "model.enc").exists())

    def assert_finished(self):
        self.assertFalse(self.checkpoint.exists())
        self.assert_model(self.reveal(), self.NORTH + self.SOUTH)
