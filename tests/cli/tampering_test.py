"""Whatever a writer does to one file, the study ends in the right model or names that file.

A seeded sample of all cases runs, unless MKTFHE_SWEEP=all asks for every one.
"""

import json
import os
import random
import re
import shutil
import unittest

from tests.cli.birds import BirdTest, Fit
from tests.cli.containers import CHECKSUM, HEADER, body_end, flipped, stripped
from tests.cli.folder import PARTIES, ROLES, ROWS, FolderTest

CHECKPOINT = "server.1.checkpoint"
SAMPLE = 25
SWEEPS_ALL = os.environ.get("MKTFHE_SWEEP") == "all"


def sender_of(name):
    return name.split(".")[name.startswith("party.")]


def changes_to_study(content):
    study = json.loads(content)
    signing = study["signing"]
    for how, change in {"another ridge": {"ridge": 7}, "another precision": {"precision": 96},
                        "members in another order": {"members": study["members"][::-1]},
                        "another server": {"signing": signing | {"server": signing["members"]}},
                        "no signing keys": {"version": 1, "signing": None}}.items():
        changed = {key: value for key, value in (study | change).items() if value is not None}
        yield how, json.dumps(changed).encode()


def changes_to_container(content, draw):
    end = body_end(content)
    for part, offsets in {"header": range(8, CHECKSUM), "body": range(HEADER, end),
                          "stamp": range(end, len(content))}.items():
        offset = draw.choice(offsets)
        yield f"byte {offset}, in its {part}", flipped(content, offset)
    yield "no stamp", stripped(flipped(content, end - 1))


def tamperings(name, files, other_runs, draw):
    """How, and the files that differ then."""
    content = files[name]
    if name == "study.json":
        changes = changes_to_study(content)
    else:
        changes = changes_to_container(content, draw) if content else [("filled", b"taken")]
    for how, changed in changes:
        yield how, {name: changed}
    for run, theirs in other_runs.items():
        if theirs.get(name, content) != content:
            yield f"from {run}", {name: theirs[name]}
    for what, part in (("member", r"^(party\.\w+|server)"), ("round", r"\d+")):
        alike = [other for other in sorted(files) if files[other] != content
                 and re.sub(part, "", other) == re.sub(part, "", name)]
        if alike:
            other = draw.choice(alike)
            yield f"of another {what}: {other}", {name: files[other]}
            yield f"swapped with {other}", {name: files[other], other: content}


class Sweep:
    """For a `FolderTest`. Each run has a copy of all that the roles hold, and they take turns."""

    FAMILY = "gaussian"
    assert_fit = BirdTest.assert_fit

    def rows(self, party):
        return ROWS[party]

    def go_on_in(self, name, source):
        self.folder = self.root / name
        self.shared = self.folder / "shared"
        shutil.rmtree(self.folder, ignore_errors=True)
        shutil.copytree(source, self.folder)

    def contents(self):
        return {path.name: path.read_bytes() for path in self.shared.iterdir() if path.is_file()}

    def take_turn(self, role, flags=""):
        flags += " --timeout 0" + " --threads 1" * (role == "server")
        return self.run_program(self.command(role, flags), status=None)

    def messages(self):
        return {name: content for name, content in self.contents().items()
                if not name.endswith((".status", ".lock"))}

    def play(self, roles, after_turn=lambda: None):
        """Until each is done, or has seen all messages. Returns how each ended."""
        ends, seen = {}, {}
        while due := [role for role in roles if role not in ends
                      or (ends[role].returncode != 0 and seen[role] != self.messages())]:
            for role in due:
                ends[role], seen[role] = self.take_turn(role), self.messages()
                after_turn()
        return ends

    def record(self, run):
        """Plays the study. Returns for each file the first copy that has it, and the last copy."""
        first = {}

        def keep_a_copy():
            if new := self.contents().keys() - first.keys():
                copy = shutil.copytree(self.folder, self.root / f"{run}, {len(first)} files")
                first.update(dict.fromkeys(new, copy))

        keep_a_copy()
        ends = self.play(ROLES, keep_a_copy)
        self.assertEqual([end.stderr for end in ends.values() if end.returncode != 0], [])
        finished = self.folder
        if "sums" not in self.FLAGS:
            first[CHECKPOINT] = self.with_a_checkpoint(run, first["server.1.enc"])
        return first, finished

    def with_a_checkpoint(self, run, trained):
        """A server that cannot write its result leaves one."""
        self.go_on_in(f"{run}, training", trained)
        result = self.shared / "server.1.enc"
        result.unlink()
        result.mkdir()
        self.take_turn("server", "--checkpoint-interval 0.01")
        result.rmdir()
        shutil.copy(trained / "shared/server.status", self.shared)
        return self.folder

    def other_run(self, run, source):
        """Its files. They are of other rows, so that one that is taken gives another model."""
        self.go_on_in(run, source)
        for party in PARTIES:
            self.write(f"{party}.csv", "x,y", [(-x, y) for x, y in self.rows(party)])
        first, finished = self.record(run)
        return {name: ((copy if name == CHECKPOINT else finished) / "shared" / name).read_bytes()
                for name, copy in first.items()}

    def cases(self, draw):
        for party in PARTIES:
            self.write(f"{party}.csv", "x,y", self.rows(party))
        self.agree(f"--family {self.FAMILY} {self.FLAGS}")
        other_runs = {"the study whose keys it reuses": self.other_run("reused", self.folder)}

        self.go_on_in("set up", self.root / "reused")
        self.shared.rename(self.folder / "reused")
        for agreed in self.folder.glob("keep/*/*.agreed"):
            agreed.unlink()
        model = re.sub(r"--keys \w+", "", self.FLAGS)
        self.run_program(f"setup --schema schema.json --members {','.join(PARTIES)} --reuse "
                         f"reused/study.json -o shared/study.json --family {self.FAMILY} {model}")
        start = self.folder
        other_runs["an earlier run with the same keys"] = self.other_run("same keys", start)
        self.go_on_in("no keys", start)
        shutil.rmtree(self.folder / "keep")
        other_runs["an earlier run with other keys"] = self.other_run("other keys", self.folder)

        self.go_on_in("finished", start)
        for party in PARTIES:
            self.write(f"{party}.csv", "x,y", self.rows(party))
        first, finished = self.record("midway")
        for name in sorted(first):
            for copy in (first[name], *[finished] * (name != CHECKPOINT)):
                files = {path.name: path.read_bytes() for path in (copy / "shared").iterdir()}
                for how, changed in tamperings(name, files, other_runs, draw):
                    yield copy, name, how, changed

    def check(self, changed, fit):
        """First without the file's sender, who would write it anew, and then with all."""
        senders = set(map(sender_of, changed))
        for roles in dict.fromkeys((tuple(role for role in ROLES if role not in senders), ROLES)):
            ends = self.play(roles)
            for role, end in ends.items():
                self.assertIn(end.returncode, (0, 1), end.stderr)
                if role != "server" and (end.stdout or end.returncode == 0):
                    self.assert_fit(json.loads(end.stdout), fit)
            said = [end.stderr.splitlines()[-1] for end in ends.values() if end.returncode != 0]
            if any(roles == ROLES or "timed out" not in line for line in said):
                self.assertTrue(any(name in line for name in changed for line in said), said)

    def test_each_ends_in_the_right_model_or_names_the_file(self):
        self.root = self.folder
        self.folder = self.root / "start"
        self.folder.mkdir()
        draw = random.Random(1)
        cases = list(self.cases(draw))
        if not SWEEPS_ALL:
            cases = draw.sample(cases, SAMPLE)
        rows = [{"x": x, "y": y} for party in PARTIES for x, y in self.rows(party)]
        fit = Fit(self.FAMILY, "y", ["x"], rows)
        for copy, name, how, changed in cases:
            with self.subTest(f"{copy.name}: {name}: {how}"):
                self.go_on_in("tampered", copy)
                for file, content in changed.items():
                    (self.shared / file).write_bytes(content)
                self.check(changed, fit)


class JointKeysTest(Sweep, FolderTest):
    FLAGS = "--keys joint --release coefficients"


class RoundsOfSumsTest(Sweep, FolderTest):
    FAMILY, FLAGS = "binomial", "--release sums"

    def rows(self, party):
        return [(x, int((x + i) % 3 > 0)) for i, (x, _) in enumerate(ROWS[party] * 2)]


@unittest.skipUnless(SWEEPS_ALL, "only in the full sweep")
class MultiKeysTest(Sweep, FolderTest):
    FLAGS = "--keys multi --release coefficients"


@unittest.skipUnless(SWEEPS_ALL, "only in the full sweep")
class CollectiveKeysTest(Sweep, FolderTest):
    FLAGS = "--keys collective --release coefficients"


@unittest.skipUnless(SWEEPS_ALL, "only in the full sweep")
class SolvedRoundsTest(RoundsOfSumsTest):
    FLAGS = "--keys joint --release coefficients"
