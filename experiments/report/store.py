"""Measurements on disk: each is one file that says how, where and from what it was taken."""

import hashlib
import json
import os
import platform
import shlex
import subprocess
import sys
import time
from datetime import datetime, timezone
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


class Failure(Exception):
    """Its message is for a user."""


def write_atomically(path, content):
    """A reader sees the old file or the new one, however this process ends."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def output_of(command, given=b""):
    """Standard error passes through, so that progress shows."""
    finished = subprocess.run(command, input=given, stdout=subprocess.PIPE, check=False)
    if finished.returncode != 0:
        raise Failure(f"{shlex.join(map(str, command))} ended with status {finished.returncode}")
    return finished.stdout


def _commit():
    if not (ROOT / ".git").exists():
        return "unknown"
    describe = ["git", "-C", ROOT, "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*"]
    return output_of(describe).decode().strip()


def _cpu():
    for line in Path("/proc/cpuinfo").read_text(encoding="utf-8").splitlines():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()


def current_setting(mode, build):
    """What, beside its command, decides the result of a measurement."""
    return {
        "mode": mode,
        "commit": _commit(),
        "cpu": _cpu(),
        "cores": len(os.sched_getaffinity(0)),
        "compiler": (build / "experiments/compiler.txt").read_text(encoding="utf-8").strip(),
        "forced_kernel": os.environ.get("MKTFHE_KERNEL", ""),
    }


def _digest_of_files(command):
    """Of the programs and data files that the command names."""
    digest = hashlib.sha256()
    for word in filter(os.path.isfile, command):
        digest.update(Path(word).read_bytes())
    return digest.hexdigest()[:16]


def _path_of(folder, name):
    return folder / "measurements" / f"{name}.json"


def _claim(folder, mode):
    """Marks the folder as one for quick or for full results, and refuses the other kind."""
    marker = folder / "measurements/mode"
    if not marker.exists():
        write_atomically(marker, mode)
    elif (held := marker.read_text(encoding="utf-8")) != mode:
        raise Failure(f"{folder} holds {held} results: give {mode} ones a folder of their own")


def _load(folder, name):
    """None if the measurement is missing or damaged."""
    try:
        return json.loads(_path_of(folder, name).read_bytes())
    except (FileNotFoundError, ValueError):
        return None


def _changes(record, command, files, setting, keep):
    changes = ["command"] if record["command"] != command else []
    if not keep:
        changes += [key for key, value in setting.items() if record["setting"].get(key) != value]
        changes += ["program or data"] if record["files"] != files else []
    return changes


def _cpu_seconds_of_children():
    times = os.times()
    return times.children_user + times.children_system


def measure(folder, name, command, setting, keep=False):
    """Runs `command`, which prints JSON, unless the stored result came from just such a run."""
    _claim(folder, setting["mode"])
    files = _digest_of_files(command)
    if record := _load(folder, name):
        changes = _changes(record, command, files, setting, keep)
        if not changes:
            print(f"{name}: kept from {record['finished']}", file=sys.stderr)
            return
        print(f"{name}: the stored result has another {', '.join(changes)}", file=sys.stderr)

    print(f"{name}: {shlex.join(command)}", file=sys.stderr)
    start, cpu_start = time.monotonic(), _cpu_seconds_of_children()
    try:
        printed = json.loads(output_of(command))
    except ValueError as error:
        raise Failure(f"{name} did not print JSON: {error}") from error
    record = {
        "name": name,
        "command": command,
        "files": files,
        "setting": setting,
        "finished": datetime.now(timezone.utc).strftime("%Y-%m-%d %H:%M UTC"),
        "seconds": time.monotonic() - start,
        "cpu_seconds": _cpu_seconds_of_children() - cpu_start,
        "rows": printed if isinstance(printed, list) else [printed],
    }
    write_atomically(_path_of(folder, name), json.dumps(record, indent=1) + "\n")
    print(f"{name}: took {record['seconds']:.1f} s", file=sys.stderr)


class Results:
    """The named measurements of a folder. A name is `group` or `group.part`."""

    def __init__(self, folder, build, mode, names):
        self.folder, self.build, self.mode = folder, build, mode
        self.records = []
        for name in names:
            _claim(folder, mode)
            record = _load(folder, name)
            if record is None:
                raise Failure(f"{_path_of(folder, name)} is missing or damaged: measure it again")
            self.records.append(record)

    def group(self, group):
        return [record for record in self.records if record["name"].partition(".")[0] == group]

    def rows(self, group, **wanted):
        """Those of the group that have the wanted values."""
        rows = (row for record in self.group(group) for row in record["rows"])
        return [row for row in rows if wanted.items() <= row.items()]

    def seconds(self):
        return sum(record["seconds"] for record in self.records)

    def manifest(self):
        """For each fact, every value that some measurement has: more than one shows a mixture."""
        settings = [record["setting"] for record in self.records]
        rows = [row for record in self.records for row in record["rows"]]
        facts = {key: distinct(settings, key) for key in ("commit", "cpu", "cores", "compiler")}
        facts |= {key: distinct(rows, key) for key in ("kernel", "threads", "seed", "params")}
        return {
            "mode": self.mode,
            "seconds": self.seconds(),
            **facts,
            "measurements": [
                {key: value for key, value in record.items() if key != "rows"}
                for record in self.records
            ],
        }


def distinct(rows, key):
    """In the order in which they first appear."""
    return list(dict.fromkeys(row[key] for row in rows if key in row))
