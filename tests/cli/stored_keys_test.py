"""Stored secrets give the keys and shares that they once gave. See tests/fixtures/README.md."""

import hashlib
import shutil

from tests.cli.birds import BirdTest
from tests.cli.stored_studies_test import LINE, PARTIES
from tests.cli.support import ROOT, ProgramTest

PUBLIC_KEYS = "north.pubkey south.pubkey"


class StoredKeysTest(ProgramTest):
    assert_fit = BirdTest.assert_fit

    def begin(self, name):
        shutil.copytree(ROOT / "tests/fixtures/v1-keys" / name, self.folder, dirs_exist_ok=True)
        for party in PARTIES:
            self.run_program(f"keygen sums.json --party {party} --reuse -o .")
            self.run_program(f"share sums.json sums.enc --secret {party}.secret -o {party}.share "
                             "--new-ledger")
        self.assert_fit(self.json("reveal sums.json sums.enc north.share south.share"), LINE)

    def assert_same_bytes(self, inputs):
        self.run_program(f"evalkey study.json {inputs} --secret north.secret -o north.evalkey")
        made = {}
        for path in [*self.folder.glob("*key"), *self.folder.glob("*.share")]:
            with path.open("rb") as file:
                made[path.name] = hashlib.file_digest(file, "sha256").hexdigest()
        lines = (self.folder / "SHA256SUMS").read_text("ascii").splitlines()
        self.assertEqual(made, {name: digest for digest, name in map(str.split, lines)})

    def assert_same_joint_keys(self, name):
        self.begin(name)
        mix = f"mix study.json {PUBLIC_KEYS}"
        self.run_program(f"{mix} --secret north.secret -o north.mixkey")
        self.run_program(f"{mix} north.mixkey --secret south.secret -o south.mixkey")
        self.assert_same_bytes("south.mixkey")

    def test_multi_keys(self):
        self.begin("std128-multi")
        self.assert_same_bytes("")

    def test_collective_keys(self):
        self.begin("std128-collective")
        self.assert_same_bytes(PUBLIC_KEYS)

    def test_joint_keys(self):
        self.assert_same_joint_keys("std128-joint")

    def test_joint_keys_without_release_keys(self):
        self.assert_same_joint_keys("std128-joint-plain")

    def test_small_joint_keys_without_release_keys(self):
        self.assert_same_joint_keys("insecure-test-joint-plain")
