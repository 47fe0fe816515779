"""Runs clang-tidy on every C++ file that has not yet passed with today's text, headers and checks.

    python3 .ci/tidy.py BUILD_DIR JOBS FILE...

Most of a run goes into other libraries' headers. So sources that cannot see each other's private
names are joined, end to end, into one. A file fails only by what a run on one file alone finds.
The build's joined files will not do: several checks skip a source that is only included.
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from bisect import bisect_right
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import accumulate
from pathlib import Path

from names import (ROOT, affects_later_files, code_of, headers_of, known_to, leaked, private_to,
                   text_of)

PASSED = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "mktfhe-tidy"
TIDY = ["clang-tidy-22", "--quiet", f"--config-file={ROOT / '.clang-tidy'}"]
GROUP_SIZE = 24
# A change of macros makes readability-duplicate-include forget the includes before it.
SEAM = "#define MKTFHE_NEXT_FILE\n#undef MKTFHE_NEXT_FILE\n"

FINDING = re.compile(r"^(/[^:\n]+):(\d+):\d+: (?:error|warning): ", re.MULTILINE)


@cache
def namespaces_in(file: Path) -> frozenset[str]:
    """With those of its headers."""
    code = "".join(map(code_of, [file, *headers_of(file)]))
    return frozenset("::".join(re.findall(r"^namespace ([\w:]+)", code, re.MULTILINE)).split("::"))


@cache
def mentioned_in(file: Path) -> frozenset[str]:
    """Without members and qualified names, which no private name can hide."""
    return frozenset(re.findall(r"(?<![\w.])(?<!->)(?<!::)\w+", code_of(file)))


@cache
def stands_alone(file: Path) -> bool:
    """It would change later files, depends on earlier includes, or has an unused `using`."""
    code = code_of(file)
    brought_in = re.findall(r"^using [\w:]+::(\w+);", code, re.MULTILINE)
    return (
        file.suffix != ".cpp"
        or affects_later_files(file)
        or "#include" in code.partition(";")[2]
        or not mentioned_in(file).issuperset(brought_in)
    )


def may_follow(later: Path, earlier: Path) -> bool:
    return not (
        stands_alone(earlier)
        or stands_alone(later)
        or earlier.relative_to(ROOT).parts[0] != later.relative_to(ROOT).parts[0]
        or leaked(earlier, later) & (mentioned_in(later) | known_to(later))
        or private_to(later) & known_to(earlier)
        or (namespaces_in(earlier) - namespaces_in(later)) & mentioned_in(later)
    )


def grouped(files: list[Path]) -> list[list[Path]]:
    """The longest group first."""
    groups: list[list[Path]] = []
    for file in files:
        for group in groups:
            if len(group) < GROUP_SIZE and all(may_follow(file, member) for member in group):
                group.append(file)
                break
        else:
            groups.append([file])
    return sorted(groups, key=lambda group: -sum(len(text_of(file)) for file in group))


def flags_of(build: Path) -> list[str]:
    """Those of all targets together, which also serve the files that are built elsewhere."""
    flags = set()
    for entry in json.loads((build / "compile_commands.json").read_bytes()):
        words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
        flags |= {word for word in words if re.match("-(I|isystem|D|W|std=)", word)}
    # A warning must be switched off after the group that switches it on.
    return sorted(flags, key=lambda flag: (flag.startswith("-Wno-"), flag))


class Checker:
    def __init__(self, flags: list[str]) -> None:
        self.flags = flags
        self.faulty: set[Path] = set()
        version = subprocess.check_output([TIDY[0], "--version"], text=True)
        setting = [version, *flags, text_of(ROOT / ".clang-tidy"), text_of(Path(__file__))]
        self.setting = "\0".join(setting).replace(str(ROOT), "")

    def stamp(self, file: Path) -> Path:
        texts = [self.setting, *map(text_of, [file, *sorted(headers_of(file))])]
        return PASSED / hashlib.sha256("\0".join(texts).encode()).hexdigest()

    def run(self, file: Path) -> subprocess.CompletedProcess[str]:
        language = "-xc++" if file.suffix == ".cpp" else "-xc++-header"
        command = [*TIDY, str(file), "--", language, *self.flags]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    def check_alone(self, file: Path) -> bool:
        run = self.run(file)
        if run.returncode == 0:
            self.stamp(file).touch()
        else:
            print(run.stdout or f"{file}: {run.stderr}", flush=True)
            self.faulty |= {Path(path).resolve() for path, _ in FINDING.findall(run.stdout)}
        return run.returncode == 0

    def suspects_in(self, group: list[Path]) -> set[Path]:
        """The sources and headers in which a joint run finds something."""
        parts = [text_of(file) + SEAM for file in group]
        with tempfile.NamedTemporaryFile(suffix=".cpp") as joined:
            joined.write("".join(parts).encode())
            joined.flush()
            run = self.run(Path(joined.name))
        findings = FINDING.findall(run.stdout)
        if run.returncode != 0 and (not findings or "[clang-diagnostic-error]" in run.stdout):
            cause = (run.stdout or run.stderr).partition("\n")[0]
            print(f"checking {len(group)} files one by one, after: {cause}", flush=True)
            return set(group)
        ends = list(accumulate(part.count("\n") for part in parts))
        return {
            group[bisect_right(ends, int(line) - 1)] if path == joined.name else Path(path)
            for path, line in findings
        }

    def check(self, group: list[Path]) -> list[Path]:
        """Returns the files that fail."""
        suspects = self.suspects_in(group) if len(group) > 1 else set(group)
        failed = []
        for file in group:
            own = suspects & {file, *headers_of(file)}
            if not own:
                self.stamp(file).touch()
            elif own <= self.faulty or not self.check_alone(file):
                failed.append(file)
        return failed


def main(build: str, jobs: str, *names: str) -> int:
    files = [Path(name).resolve() for name in names]
    sources = [file for file in files if file.suffix == ".cpp"]
    included = {header for source in sources for header in headers_of(source)}
    units = [file for file in files if file.suffix == ".cpp" or file not in included]

    PASSED.mkdir(parents=True, exist_ok=True)
    checker = Checker(flags_of(Path(build)))
    groups = grouped([file for file in units if not checker.stamp(file).exists()])
    print(f"{sum(map(len, groups))} of {len(units)} files to check, in {len(groups)} runs")
    with ThreadPoolExecutor(int(jobs)) as pool:
        failed = [file for some in pool.map(checker.check, groups) for file in some]
    if failed:
        print("clang-tidy fails on:", *(file.relative_to(ROOT) for file in failed))
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
