"""Refuses a source that could change the meaning of another with which the build joins it.

    python3 .ci/names.py BUILD_DIR

The compiler reports most such clashes, but not an added overload or a hidden name.
"""

import json
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import permutations
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
INCLUDE_FOLDERS = [ROOT, *ROOT.glob("*/include")]

NOT_CODE = re.compile(r'''//.*|(?s:R"(\w*)\(.*?\)\1")|'(?:\\.|[^'\\])'|"(?:\\.|[^"\\\n])*"''')
# clang-format starts a line with a declaration only at namespace scope.
DECLARATION = re.compile(
    r"^(?:(?:struct|class|enum class|enum) (\w+)"
    r"|(?!namespace|template|TEST|using [\w:]+;|using namespace)"
    r"\w(?:[^=\n({<]|<[^=\n]*>)*?[ *&](\w+)(?:[({[;]| =))",
    re.MULTILINE,
)


@cache
def text_of(file: Path) -> str:
    return file.read_text(encoding="utf-8")


@cache
def code_of(file: Path) -> str:
    return NOT_CODE.sub("", text_of(file))


@cache
def includes_of(file: Path) -> list[Path]:
    names = re.findall(r'^\s*#\s*include\s*["<]([^">]+)', text_of(file), re.MULTILINE)
    paths = (folder / name for name in names for folder in [file.parent, *INCLUDE_FOLDERS])
    return [path.resolve() for path in paths if path.is_file()]


@cache
def headers_of(file: Path) -> frozenset[Path]:
    """The project's own, at any depth."""
    found: set[Path] = set()
    waiting = [file]
    while waiting:
        new = set(includes_of(waiting.pop())) - found
        found |= new
        waiting += new
    return frozenset(found)


@cache
def declared_in(file: Path) -> frozenset[str]:
    return frozenset(kind or other for kind, other in DECLARATION.findall(code_of(file)))


@cache
def known_to(file: Path) -> frozenset[str]:
    return frozenset(name for header in headers_of(file) for name in declared_in(header))


@cache
def private_to(file: Path) -> frozenset[str]:
    return declared_in(file) - known_to(file) - {"operator"}


@cache
def aliases_in(file: Path) -> frozenset[tuple[str, str]]:
    return frozenset(re.findall(r"^using (\w+) =([^;]+);", code_of(file), re.MULTILINE))


@cache
def affects_later_files(file: Path) -> bool:
    pattern = r"^\s*#(?!include)|^using namespace (?!std::\w*literals)"
    return bool(re.search(pattern, code_of(file), re.MULTILINE))


def leaked(source: Path, other: Path) -> frozenset[str]:
    """The private names of `source`, but for aliases that `other` repeats word for word."""
    return private_to(source) - {name for name, _ in aliases_in(source) & aliases_in(other)}


def faults_in(sources: list[Path]) -> Iterator[str]:
    for source in filter(affects_later_files, sources):
        yield f"{source}: a macro or a using-directive would reach the other sources of its folder"
    for source, other in permutations(sources, 2):
        for name in sorted(leaked(source, other) & (declared_in(other) | known_to(other))):
            yield f"{source}: rename `{name}`, which {other.name} or a header of it declares too"


def main(build: str) -> int:
    folders: dict[Path, list[Path]] = defaultdict(list)
    for entry in json.loads(Path(build, "compile_commands.json").read_bytes()):
        unit = Path(entry["file"])
        if "mktfhe-joined" in unit.parts:
            folders[unit.parent] += includes_of(unit)
    faults = [fault for sources in folders.values() for fault in faults_in(sources)]
    print(*faults, f"{len(faults)} clashes in {len(folders)} joined folders", sep="\n")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
