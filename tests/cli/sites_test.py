"""The shared folder as sites have it: on mounts, among several Unix users, and on full disks."""

import ctypes
import errno
import itertools
import os
import re
import resource
import shutil
import subprocess

from tests.cli.folder import ALL_ROWS, PARTIES, PATIENCE, ROLES, FolderTest
from tests.cli.support import INSECURE, PROGRAM


class SiteTest(FolderTest):
    def require(self, what, *command, **options):
        """Runs the command, and skips the test if this machine does not allow that."""
        try:
            subprocess.run(command, check=True, capture_output=True, text=True, **options)
        except (OSError, subprocess.CalledProcessError) as error:
            self.skipTest(f"it needs {what}: {getattr(error, 'stderr', error)}")

    def set_up(self, flags, shared="shared", **options):
        self.run_program("schema north.csv south.csv west.csv --target y -o schema.json")
        self.run_program(f"setup --schema schema.json --members {','.join(PARTIES)} "
                         f"-o {shared}/study.json {INSECURE} {flags}", **options)

    def assert_all_finish(self, processes):
        self.assert_model(self.finish(processes), ALL_ROWS)
        self.assertEqual([*self.shared.glob("*.tmp"), *self.folder.glob("keep/*/*.tmp")], [])


class SystemCallsTest(SiteTest):
    def without(self, *calls):
        """Options for a process in which these system calls fail."""
        try:
            seccomp = ctypes.CDLL("libseccomp.so.2")
        except OSError as error:
            self.skipTest(f"it needs libseccomp: {error}")
        allow, fail = 0x7fff0000, 0x50000 + errno.EOPNOTSUPP
        seccomp.seccomp_init.restype = ctypes.c_void_p
        rules = ctypes.c_void_p(seccomp.seccomp_init(allow))
        self.addCleanup(seccomp.seccomp_release, rules)
        for call in calls:
            number = seccomp.seccomp_syscall_resolve_name(call.encode())
            self.assertEqual(seccomp.seccomp_rule_add(rules, fail, number, 0), 0)
        return {"preexec_fn": lambda: self.assertEqual(seccomp.seccomp_load(rules), 0)}

    def test_no_file_needs_a_seek_a_link_or_a_special_rename(self):
        plain = self.without("lseek", "pwrite64", "pwritev", "ftruncate", "link", "linkat",
                             "symlink", "symlinkat", "renameat2", "fchmod")
        self.set_up("--keys joint", **plain)
        self.assert_all_finish({
            role: self.spawn(self.command(role, "--checkpoint-interval 0.05" * (role == "server")),
                             **plain) for role in ROLES})

    def test_no_locked_file_is_read_and_no_open_file_is_renamed(self):
        """SMB allows neither, as flock(2) says."""
        self.require("strace", "strace", "true")
        numbers = itertools.count()

        def traced():
            return ["strace", "-y", "-s0", "-z", "-o", f"trace{next(numbers)}", "-e",
                    "trace=/^(openat|close|flock|p?read(64)?|(rename|unlink)(at2?)?)$"]

        self.set_up("--keys joint --precision 20", launcher=traced())
        self.set_up("--keys joint", launcher=traced())
        self.assert_all_finish({role: self.spawn(self.command(role), launcher=traced())
                                for role in ROLES})
        moved = set().union(*map(self.follow, self.folder.glob("trace*")))
        self.assertLessEqual({".ledger", ".invitation", ".secret", ".status", ".tmp"},
                             {os.path.splitext(path)[1] for path in moved})

    def follow(self, trace):
        """Checks one process's calls, and returns the files that it renames or removes."""
        opened, locked, moved = {}, {}, set()
        for line in trace.read_text().splitlines():
            if found := re.match(r"openat\(.* = (\d+)<(.*)>$", line):
                opened[found[1]] = found[2]
            elif found := re.match(r"(close|flock|p?read\d*)\((\d+)<(.*?)>", line):
                call, descriptor, path = found.groups()
                if call == "close":
                    opened.pop(descriptor, None)
                if call == "close" or "LOCK_UN" in line:
                    locked.pop(descriptor, None)
                elif call == "flock":
                    locked[descriptor] = path
                else:
                    self.assertNotIn(path, locked.values(), line)
            elif line.startswith(("rename", "unlink")):
                names = re.findall('"(.*?)"', line)
                paths = {str((self.folder / name).resolve()) for name in names}
                self.assertFalse(paths & {*opened.values()}, line)
                moved |= paths
        return moved


class RcloneTest(SiteTest):
    """Each role has its own mount of one folder."""

    def mount(self, backend, name, flags):
        self.require("rclone", "rclone", "version")
        self.require("FUSE", "fusermount3", "--version")
        place = self.folder / name
        place.mkdir()
        (self.folder / backend).mkdir(exist_ok=True)
        rclone = subprocess.Popen(
            ["rclone", "mount", self.folder / backend, place, "--config", os.devnull, "--cache-dir",
             f"{place}.cache", "--log-file", f"{place}.log", "--dir-cache-time", "100ms",
             "--attr-timeout", "100ms", *flags.split()])
        self.addCleanup(rclone.wait, PATIENCE)
        self.until(lambda: place.is_mount() or rclone.poll() is not None)
        if not place.is_mount():
            self.skipTest(f"it needs FUSE: {place.with_suffix('.log').read_text()}")
        self.addCleanup(subprocess.run, ["fusermount3", "-uz", place], check=True)

    def study(self, flags):
        for role in ROLES:
            self.mount("shared", f"at-{role}", flags)
        self.set_up("--release sums", "at-north")
        north = self.spawn(self.command("north", shared="at-north"))
        # A cache uploads neither while the role keeps opening it.
        for name in ("study.json", "party.north.status"):
            self.until(lambda: all((self.folder / f"at-{role}" / name).exists() for role in ROLES),
                       north)
        self.until_said(north, "Waiting")
        north.kill()
        self.assert_all_finish({role: self.spawn(self.command(role, shared=f"at-{role}"))
                                for role in ROLES})

    def test_without_a_cache_and_with_the_secrets_on_a_mount_too(self):
        self.mount("kept", "keep", "")
        self.study("")

    def test_with_a_write_cache(self):
        self.study("--vfs-cache-mode writes --vfs-write-back 600ms")


class UsersTest(SiteTest):
    GROUP = 61000

    def setUp(self):
        super().setUp()
        self.folder.chmod(0o755)
        self.program = shutil.copy(PROGRAM, self.folder)
        (self.folder / "keep").mkdir()
        (self.folder / "keep").chmod(0o1777)
        self.shared.mkdir()

    def user(self, role):
        """Options for a process of the role's own user, who also belongs to GROUP."""
        number = self.GROUP + 1 + ROLES.index(role)
        user = {"user": number, "group": number, "extra_groups": [self.GROUP],
                "executable": self.program}
        self.require("root, to act as other users", PROGRAM, "--version", **user)
        return user

    def hand_out(self):
        for file in (*self.folder.glob("*.invitation"), *self.folder.glob("*.csv")):
            file.chmod(0o644)

    def test_each_role_may_be_another_user_with_a_strict_umask(self):
        users = {role: self.user(role) for role in ROLES}
        for mode, umask in itertools.product((0o1777, 0o770, 0o2770), (0o077, 0o027)):
            with self.subTest(mode=oct(mode), umask=oct(umask)):
                for path in (*self.shared.iterdir(), *self.folder.glob("keep/*/*")):
                    path.unlink()
                os.chown(self.shared, 0, 0 if mode == 0o1777 else self.GROUP)
                self.shared.chmod(mode)
                self.set_up("--release sums", umask=umask)
                self.hand_out()
                self.assert_all_finish({role: self.spawn(self.command(role), umask=umask, **user)
                                        for role, user in users.items()})
                self.assertEqual((self.folder / "keep/west/west.secret").stat().st_mode & 0o77, 0)

    def test_what_may_not_be_read_is_refused_with_its_name_and_cause(self):
        # Root reads everything.
        user = self.user("north") if os.geteuid() == 0 else {}
        self.shared.chmod(0o1777)
        self.set_up("--release sums")
        self.hand_out()
        self.advance("south")
        north = self.spawn(self.command("north"), **user)
        self.until_said(north, "Waiting")
        for closed, named in (("shared", "shared/party.*commitment"),
                              ("shared", "shared/study.json"),
                              ("shared/party.south.commitment", "shared/party.south.commitment"),
                              ("keep/north", "keep/north/north.agreed"),
                              ("study.invitation", "study.invitation")):
            path = self.folder / closed
            mode = path.stat().st_mode
            path.chmod(0)
            north = north if north.running() else self.spawn(self.command("north"), **user)
            self.assert_stops(north, f"cannot read {named}: Permission denied")
            path.chmod(mode)


class FullDiskTest(SiteTest):
    PAGE = resource.getpagesize()

    def test_the_others_hear_of_a_role_that_can_write_nothing(self):
        self.set_up("--release sums")
        waiting = self.start("south", "west", "server")
        for process in waiting.values():
            self.until_said(process, "Waiting")
        refusal = self.run_program(self.command("north"), 1, preexec_fn=lambda: resource.setrlimit(
            resource.RLIMIT_FSIZE, (0, 0)))
        self.assertIn("cannot write shared/party.north.status: File too large", refusal.stderr)
        for process in waiting.values():
            self.assert_stops(process, '"north" cannot go on: it cannot write to the folder')
        self.assert_all_finish(self.start())

    def small_disk(self, name):
        disk = self.folder / name
        disk.mkdir(parents=True)
        self.require("root, to mount a small disk",
                     "mount", "-t", "tmpfs", "-o", "size=16m,nr_inodes=100", "small", disk)
        self.addCleanup(subprocess.run, ["umount", "--lazy", disk], check=True)
        return disk

    def leave(self, disk, pages):
        """Fills the disk but for so many pages."""
        with (disk / "filler").open("wb") as filler:
            os.posix_fallocate(filler.fileno(), 0, (os.statvfs(disk).f_bavail - pages) * self.PAGE)

    def squeeze(self, role, disk):
        """The disk is full, and gains a page until the role gets on. Yields the endings of the
        files that fail."""
        for pages in itertools.count():
            self.leave(disk, pages)
            process = self.spawn(self.command(role, "--timeout 0"))
            if process.process.wait(PATIENCE) == 0 or "timed out" in process.err:
                return
            self.assert_stops(process, "mktfhe: cannot write .*: No space left")
            self.assertRegex(self.run_program("inspect shared").stdout,
                             f"{role}.* has stopped: it cannot write")
            yield re.search(r"mktfhe: cannot write \S+\.(\w+):", process.err)[1]

    def crawl(self, disk):
        """Squeezes every turn of a whole study."""
        failed = set()
        for role in ROLES * 10:
            failed.update(self.squeeze(role, disk))
            if (self.shared / "party.north.1.decision").exists():
                break
        (disk / "filler").unlink()
        self.assert_all_finish(self.start())
        return failed

    def test_the_folder_may_fill_at_any_step(self):
        disk = self.small_disk("shared")
        self.set_up("--release sums")
        self.assertEqual(self.crawl(disk),
                         {"status", "commitment", "pubkey", "data", "enc", "share", "decision"})

    def test_a_partys_own_folder_may_fill_at_any_step(self):
        disk = self.small_disk("keep/north")
        self.set_up("--keys joint")
        self.assertEqual(self.crawl(disk), {"ledger", "secret", "agreed"})

    def test_all_start_again_in_any_order_though_none_could_say_that_it_left(self):
        disk = self.small_disk("shared")
        self.set_up("--release sums")
        south = self.start("south")["south"]
        self.until_said(south, "Waiting")
        self.leave(disk, 0)
        self.assert_refused(self.command("north"), "party.north.status: No space left")
        self.assert_stops(south, '"north" cannot go on: .*disk may be full')
        (disk / "filler").unlink()
        south = self.start("south")["south"]
        self.until_said(south, 'Not yet back is "north"')
        self.assert_all_finish({"south": south, **self.start("north", "west", "server")})

    def test_the_others_hear_when_there_may_be_no_more_files(self):
        disk = self.small_disk("shared")
        self.set_up("--release sums")
        self.advance("north")
        server = self.start("server")["server"]
        self.until_said(server, "Waiting")
        for i in range(os.statvfs(disk).f_favail):
            (disk / f"filler{i}").touch()
        self.assert_refused(self.command("north"), "party.north.status: No space left")
        self.assert_stops(server, '"north" cannot go on: .*disk may be full')
