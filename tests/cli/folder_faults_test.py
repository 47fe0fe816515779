"""What a shared folder, and the people who use it, can do to `join` and `serve`."""

import json
import random
import shutil
import signal

from tests.cli.containers import alter
from tests.cli.folder import ALL_ROWS, PARTIES, ROLES, ROWS, FolderTest


class FaultTest(FolderTest):
    def setUp(self):
        super().setUp()
        self.agree("--release sums")

    def souths_upload(self):
        self.upload()
        return self.shared / "party.south.1.data"

    def assert_all_finish(self, **running):
        rest = self.start(*(role for role in ROLES if role not in running))
        self.assert_model(self.finish({**running, **rest}), ALL_ROWS)


class FilesTest(FaultTest):
    def test_a_part_is_waited_for(self):
        upload = self.souths_upload()
        whole = upload.read_bytes()
        half = len(whole) // 2
        parts = (b"", whole[:5], whole[:100], whole[:-1], whole[:half] + bytes(len(whole) - half),
                 bytes(half) + whole[half:])
        servers = []
        for i, part in enumerate(parts):
            shutil.copytree(self.shared, self.folder / f"copy{i}")
            (self.folder / f"copy{i}" / upload.name).write_bytes(part)
            servers.append(self.spawn(self.command("server", "--timeout 3", f"copy{i}")))
        for server in servers:
            self.assert_stops(server, f'timed out .* from "south"; .*{upload.name} is not whole')

        upload.write_bytes(whole[:half])
        server = self.start("server")["server"]
        self.until_said(server, "is not whole")
        upload.write_bytes(whole)
        self.assert_all_finish(server=server)

    def test_a_file_that_a_transfer_has_yet_to_fill_is_waited_for(self):
        self.assert_all_finish()
        decision = self.shared / "party.north.1.decision"
        decision.write_bytes(bytes(decision.stat().st_size))
        self.assert_refused(self.command("server", "--timeout 3"),
                            f"timed out .*{decision.name} is not whole")

    def test_a_file_that_comes_again_during_a_wait_is_waited_for_again(self):
        upload = self.souths_upload()
        whole = upload.read_bytes()
        (self.shared / "party.west.1.data").unlink()
        server = self.start("server")["server"]
        self.until_said(server, 'encrypted data from "west"')
        upload.write_bytes(whole[:100])
        self.until_said(server, f"{upload.name} is not whole")
        upload.write_bytes(whole)
        self.assert_all_finish(server=server)

    def test_a_wrong_file_is_refused_by_name(self):
        upload = self.souths_upload()
        altered = bytearray(upload.read_bytes())
        altered[-100] ^= 1
        wrong = {"its checksum is wrong": altered,
                 "is not an mktfhe file": b"some notes of the day\n",
                 "not an mktfhe file": b"PK\3\4" + bytes(500),
                 "an mktfhe file": b"hello",
                 'but from a key of "north"': (self.shared / "party.north.1.data").read_bytes(),
                 "the wrong kind of file": (self.shared / "party.south.pubkey").read_bytes()}
        servers = {}
        for i, (cause, content) in enumerate(wrong.items()):
            shutil.copytree(self.shared, self.folder / f"copy{i}")
            (self.folder / f"copy{i}" / upload.name).write_bytes(content)
            servers[cause] = self.spawn(self.command("server", shared=f"copy{i}"))
        for cause, server in servers.items():
            self.assert_stops(server, f"{upload.name} .*{cause}")

        # Its sender writes it anew.
        upload.write_bytes(altered)
        self.advance("south")
        self.assert_all_finish()

    def test_a_link_does_not_make_a_party_write_over_its_own_files(self):
        data = self.folder / "north.csv"
        before = data.read_bytes()
        (self.shared / "party.north.1.data").symlink_to(data)
        self.advance("north", "south", "west", "south")
        self.assert_refused(self.command("north"), "party.north.1.data is a link")
        self.assertEqual(data.read_bytes(), before)

    def test_folders_that_are_synchronised_late_in_pieces_and_in_any_order(self):
        shutil.rmtree(self.shared)
        self.agree("--keys joint")
        copies = {role: self.folder / f"at-{role}" for role in ROLES}
        for copy in copies.values():
            shutil.copytree(self.shared, copy)
            (copy / ".DS_Store").write_bytes(b"\0\0\0\1")
            (copy / "party.east.1.data").write_text("of nobody here")
        roles = {role: self.spawn(self.command(role, shared=copy)) for role, copy in copies.items()}
        draw = random.Random(1)

        def move_a_piece():
            sender, receiver = draw.sample(ROLES, 2)
            stem = "server" if sender == "server" else f"party.{sender}"
            for file in copies[sender].glob(f"{stem}.*"):
                if "checkpoint" in file.name or draw.random() < 0.5:
                    continue
                content, target = file.read_bytes(), copies[receiver] / file.name
                if not target.exists() or target.read_bytes() != content:
                    piece = content[:draw.randrange(len(content) + 1)]
                    target.write_bytes(draw.choice((piece, piece.ljust(len(content), b"\0"),
                                                    content)))
                    target.with_name(f"{file.name} (conflicted copy)").write_bytes(piece)
            return not any(process.running() for process in roles.values())

        self.until(move_a_piece)
        self.assert_model(self.finish(roles), ALL_ROWS)


class ResultsTest(FolderTest):
    def setUp(self):
        super().setUp()
        self.agree("--keys joint")
        self.upload()

    def test_a_damaged_checkpoint_is_begun_anew(self):
        (self.shared / "server.1.checkpoint").write_bytes(bytes(4096))
        self.assert_model(self.finish(self.start()), ALL_ROWS)

    def test_a_share_of_an_earlier_result_is_refused_by_name(self):
        self.train_into_folder("--adders shallow")
        self.advance("south")
        self.train_into_folder("--adders ripple")
        self.assert_refused(self.command("north"), "party.south.1.share is for another result")
        (self.shared / "party.south.1.share").unlink()
        self.advance("north")
        self.assert_model(self.finish(self.start()), ALL_ROWS)

    def test_a_decision_on_an_earlier_result_is_refused_by_name(self):
        self.finish(self.start())
        self.train_into_folder("--adders shallow")
        self.assert_refused(self.command("server"),
                            "party.north.1.decision is about another result")


class IteratesTest(FolderTest):
    def setUp(self):
        super().setUp()
        for i, party in enumerate(PARTIES):
            self.write(f"{party}.csv", "x,y", [(x + i, int(x % 3 > 0)) for x in range(9)])
        self.agree("--family binomial --release sums")

    def test_a_study_must_not_bring_its_own(self):
        self.finish(self.start())
        shares = " ".join(f"shared/party.{party}.1.share" for party in PARTIES)
        self.run_program(f"reveal shared/study.json shared/server.1.enc {shares} "
                         "-o shared/study.json")
        for role in ("north", "server"):
            self.assert_refused(self.command(role), "begins with round 1")


class PeopleTest(FaultTest):
    def test_a_timeout_names_who_is_missing(self):
        self.advance("west")
        self.assert_refused(self.command("north", "--timeout 0.7"),
                            '(?s)Waiting for the hash of a public key from "south"; '
                            "shared/party.south.commitment is not there.*timed out after 0.7 s")
        self.assert_all_finish()

    def test_an_interrupt_ends_the_servers_wait(self):
        server = self.start("server")["server"]
        self.until_said(server, "Waiting")
        server.process.send_signal(signal.SIGINT)
        self.assert_stops(server, "The same command goes on")

    def test_a_second_process_under_one_name_is_refused(self):
        first = self.start("north", "server")
        for role, process in first.items():
            self.until_said(process, "Waiting")
            self.assert_refused(self.command(role), "another process is already running as")
        first.pop("north").kill()
        self.assert_refused("join shared south.csv --party north --keep other",
                            '"north" has already joined with another key')
        self.assertFalse((self.folder / "other").exists())
        self.assert_all_finish(**first)

    def test_a_member_may_begin_again_until_all_have_come(self):
        self.advance("west")
        north = self.start("north")["north"]
        self.until_said(north, 'a public key from "south"')
        shutil.rmtree(self.folder / "keep/west")
        (self.shared / "party.west.commitment").unlink()
        self.advance("west")
        self.assert_all_finish(north=north)

    def test_without_locks_the_later_process_takes_over(self):
        first = self.start("north")["north"]
        self.until_said(first, "Waiting")
        (self.shared / "party.north.lock").unlink()
        second = self.start("north")["north"]
        self.assert_stops(first, 'another process is already running as "north"')
        self.assert_all_finish(north=second)

    def test_a_party_with_bad_data_tells_the_others_no_more_than_that(self):
        self.write("south.csv", "x,y", [*ROWS["south"], (1, 86753090)])
        roles = self.start()
        self.assert_stops(roles.pop("south"), "south.csv, line 8.*86753090")
        self.assertFalse((self.folder / "keep/south").exists())
        for process in roles.values():
            self.assert_stops(process, '"south" cannot go on: its data')
        for path in self.shared.iterdir():
            self.assertNotIn(b"86753090", path.read_bytes())

        self.write("south.csv", "x,y", ROWS["south"])
        early = self.start("north", "west", "server")
        self.until_said(early["server"], 'Not yet back is "south"')
        self.assert_refused("serve shared", "already running")
        self.assert_all_finish(**early)

    def test_the_parties_hear_why_the_server_cannot_go_on(self):
        shutil.rmtree(self.shared)
        self.write("north.csv", "id,x", zip("abcdefg", (1, 2, 4, 5, 6, 7, 3)))
        self.write("south.csv", "id,y", zip("abcdef", (2, 5, 8, 9, 13, 14)))
        self.agree("--keys joint", "--target y --id id", ("north", "south"))
        roles = self.start("north", "south", "server")
        self.assert_stops(roles.pop("server"), "--drop-unmatched")
        for process in roles.values():
            self.assert_stops(process, "the server cannot go on: .*--drop-unmatched")
        roles = {**self.start("north", "south"), **self.start("server", flags="--drop-unmatched")}
        self.assert_model(self.finish(roles), [(1, 2), (2, 5), (4, 8), (5, 9), (6, 13), (7, 14)])

    def test_a_study_that_is_changed_on_the_way_is_refused(self):
        study = self.shared / "study.json"
        agreed = study.read_text(encoding="utf-8")
        self.advance("south", "server")
        waiting = self.start("north")["north"]
        self.until_said(waiting, "Waiting")
        study.write_text(agreed.replace('"precision": null', '"precision": 40'), encoding="utf-8")
        self.assert_stops(waiting, "study.json has changed")
        for role in ("north", "server", "west"):
            self.assert_refused(self.command(role), "study.json has changed")

    def test_a_public_key_that_is_altered_is_refused_and_written_anew(self):
        self.advance(*PARTIES, "south")
        alter(self.shared / "party.west.pubkey")
        self.assert_refused(self.command("north"), "party.west.pubkey was altered")
        self.run_program(self.command("west", "--timeout 0"), 1)
        self.assert_all_finish()

    def test_a_commitment_of_an_earlier_run_is_named_beside_the_key_that_it_does_not_fit(self):
        commitment = self.shared / "party.west.commitment"
        self.advance("west")
        earlier = commitment.read_bytes()
        commitment.unlink()
        shutil.rmtree(self.folder / "keep/west")
        self.advance(*PARTIES)
        commitment.write_bytes(earlier)
        self.assert_refused(self.command("north"), f"party.west.pubkey .*{commitment.name}")

    def test_the_same_study_may_be_saved_in_another_way(self):
        self.advance("north")
        study = self.shared / "study.json"
        study.write_text(json.dumps(json.loads(study.read_text(encoding="utf-8"))))
        self.assert_all_finish()

    def test_rows_or_keys_that_are_changed_on_the_way_are_refused(self):
        self.upload()
        self.write("north.csv", "x,y", ROWS["south"])
        self.assert_refused(self.command("north"), "north.csv has changed")
        self.write("north.csv", "x,y", ROWS["north"][::-1])
        self.advance("north")

        shutil.rmtree(self.folder / "keep/west")
        for path in self.shared.glob("party.west.*"):
            path.unlink()
        self.run_program(self.command("west", "--timeout 0"), 1)
        self.assert_refused(self.command("north"), "party.west.commitment has changed")

        (self.folder / "keep/south/south.secret").unlink()
        self.assert_refused(self.command("south"), "south.secret is gone")

    def test_the_others_hear_of_a_lost_secret(self):
        self.advance("south")
        (self.folder / "keep/south/south.secret").unlink()
        self.assert_refused(self.command("south"), "south.secret is gone")
        self.assert_refused(self.command("north", "--timeout 0"), "it cannot read its secret")

    def test_an_upload_of_other_rows_is_not_taken_for_the_partys_own(self):
        self.upload()
        (self.folder / "keep/north/north.agreed").unlink()
        self.write("north.csv", "x,y", ROWS["south"])
        self.assert_refused(self.command("north"), "north.csv has changed")
