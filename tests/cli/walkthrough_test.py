"""Runs every command of the walk-through, on insecure parameters, and checks what it shows."""

import math
import re
import subprocess

from tests.cli.support import INSECURE, PROGRAM, ROOT, ProgramTest

PRELUDE = f"""set -eu
mktfhe() {{
  if [[ $1 == setup && $* != *--reuse* ]]; then set -- "$@" {INSECURE}; fi
  '{PROGRAM}' "$@"
}}
"""


def same_word(shown, printed):
    try:
        return math.isclose(float(shown), float(printed), rel_tol=2e-3)
    except ValueError:
        return shown == printed


class WalkthroughTest(ProgramTest):
    def test_its_commands_run_and_print_what_it_shows(self):
        page = (ROOT / "docs/walkthrough.md").read_text(encoding="utf-8")
        commands, shown = ("".join(re.findall(rf"(?ms)^```{kind}\n(.*?)^```", page))
                           for kind in ("sh", "text"))
        (self.folder / "examples").symlink_to(ROOT / "examples")
        finished = subprocess.run(["bash", "-c", PRELUDE + commands], cwd=self.folder, text=True,
                                  capture_output=True, check=False)
        self.assertEqual(finished.returncode, 0, finished.stderr[-2000:])
        printed = [line.split() for line in finished.stdout.splitlines()]
        self.assertIn("estimate", shown)
        for words in map(str.split, shown.splitlines()):
            self.assertTrue(any(len(line) == len(words) and all(map(same_word, words, line))
                                for line in printed), f"{words} is not in\n{finished.stdout}")
