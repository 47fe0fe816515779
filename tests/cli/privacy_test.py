"""What the promises of docs/security.md keep from readers, writers, the server and `setup`."""

import json
import math
import re
import shutil
import struct
from array import array

from tests.cli.birds import BIRDS, BirdTest, Fit
from tests.cli.containers import body_end, mended, stripped
from tests.cli.folder import ALL_ROWS, PARTIES, ROLES, ROWS, FolderTest
from tests.cli.support import INSECURE, StudyTest

SETUP = f"setup --schema schema.json {INSECURE}"
SHARE = "share study.json model.enc --secret north.secret -o north.share"
# What the study says, what the server does in its place, and how the refusal names that.
DEPARTURES = (("", "--method gd --iterations 1", "--method gd --iterations 1"),
              ("", "--precision 96", "--precision 96"),
              ("--method gd --iterations 2", "--learning-rate 0.001", "--learning-rate 0.001"))


def rewrite(path, **changes):
    """Of a study. None removes a key."""
    study = json.loads(path.read_text(encoding="utf-8")) | changes
    path.write_text(json.dumps({key: value for key, value in study.items() if value is not None}),
                    encoding="utf-8")


def numbers_in(content):
    """As text, and as doubles from each of the eight offsets."""
    yield [float(text) for text in re.findall(rb"-?\d+\.\d+(?:e[-+]?\d+)?", content)]
    for start in range(min(8, len(content))):
        yield array("d", content[start:start + (len(content) - start) // 8 * 8])


def unmixed(mixkey):
    """With the ciphertexts that the first to mix starts from, whose key is 0. For insecure-test."""
    pairs, patterns, level_bits, stored_bits, degree = 4, 4, (11, 22, 32), 54, 256
    zero = bytes(degree * stored_bits // 8)
    ones = [(1 << stored_bits - bits).to_bytes(len(zero), "little") for bits in level_bits]
    first = b"".join(one + zero + zero + one for one in ones)
    ciphertexts = first.ljust(patterns * len(first), b"\0") * pairs
    end = body_end(mixkey)
    return mended(mixkey[:end - len(ciphertexts)] + ciphertexts + mixkey[end:])


class OutsiderTest(FolderTest):
    def setUp(self):
        super().setUp()
        self.outside = self.folder / "outside"
        self.outside.mkdir()

    def written(self, pattern):
        return sorted(path.name for path in self.shared.glob(pattern))

    def try_to(self, arguments, **options):
        """Its output, whatever its status, so that a test looks at the harm first."""
        return self.run_program(arguments, status=None, **options)


class ReaderTest(BirdTest, OutsiderTest):
    def test_the_files_give_no_model_without_the_members_invitation(self):
        self.agree("--release sums", "--target mass --features wing")
        model = self.finish(self.start())["coefficients"]
        shutil.copytree(self.shared, self.outside, dirs_exist_ok=True)
        shares = " ".join(f"party.{party}.1.share" for party in PARTIES)
        reveal = f"reveal study.json server.1.enc {shares} --json"

        def assert_nothing_opens(message):
            finished = self.try_to(reveal, cwd=self.outside)
            self.assertEqual(finished.stdout, "")
            self.assertRegex(finished.stderr, message)

        assert_nothing_opens("there is no study.invitation")
        shutil.copy(self.folder / "server.invitation", self.outside / "study.invitation")
        assert_nothing_opens("server's invitation instead of members' invitation")
        shutil.copy(self.folder / "study.invitation", self.outside)
        self.assertEqual(json.loads(self.run_program(reveal, cwd=self.outside).stdout)
                         ["coefficients"], model)

        (self.outside / "study.invitation").unlink()
        rewrite(self.outside / "study.json", version=1, signing=None)
        assert_nothing_opens("belongs to another study")

    def assert_no_file_has_an_iterate(self, flags):
        self.agree(f"--family binomial {flags}", "--target sex --features wing,mass")
        result = self.finish(self.start())
        fits = [Fit("binomial", "sex[male]", ["wing", "mass"], BIRDS, steps=steps)
                for steps in range(1, result["rounds"] + 1)]
        self.assert_fit(result, fits[-1])

        # Two slopes in a row, since a ciphertext may hold one by chance.
        def is_near(pair, slopes):
            return all(math.isclose(a, b, rel_tol=0.01) for a, b in zip(pair, slopes))

        low, high = min(fit.coefficients[1] for fit in fits), fits[0].coefficients[1]
        found = [(path.name, pair) for path in self.shared.iterdir()
                 for numbers in numbers_in(path.read_bytes()) for pair in zip(numbers, numbers[1:])
                 if 2 * low < pair[0] < high / 2
                 and any(is_near(pair, fit.coefficients[1:]) for fit in fits)]
        self.assertEqual(found, [])
        shown = b"".join(path.read_bytes() for path in self.shared.iterdir())
        for value in result["coefficients"].values():
            for form in (struct.pack("<d", value), str(value)[:9].encode()):
                self.assertNotIn(form, shown)

    def test_no_file_has_an_iterate_or_a_coefficient_of_opened_sums(self):
        self.assert_no_file_has_an_iterate("--release sums")

    def test_no_file_has_an_iterate_or_a_coefficient_that_the_server_solves(self):
        self.assert_no_file_has_an_iterate("--keys joint")

    def test_no_file_has_an_id(self):
        rows = dict(zip(range(867530901, 867530999), ROWS["north"]))
        self.write("north.csv", "id,x", [(name, x) for name, (x, _) in rows.items()])
        self.write("south.csv", "id,y", [(name, y) for name, (_, y) in rows.items()][::-1])
        self.agree("--keys joint", "--target y --id id", ("north", "south"))
        self.assert_model(self.finish(self.start("north", "south", "server")), ROWS["north"])
        forms = [form for name in rows for form in
                 (str(name).encode(), struct.pack("<d", name), struct.pack("<q", name))]
        self.assertEqual([path.name for path in self.shared.iterdir()
                          if any(map(path.read_bytes().__contains__, forms))], [])


class WriterTest(OutsiderTest):
    def test_a_last_mixkey_that_is_reset_gets_no_answer(self):
        self.agree("--keys joint")
        self.advance_until("party.west.mixkey", *PARTIES)
        last = self.shared / "party.west.mixkey"
        answers, reset = self.written("*.evalkey"), unmixed(last.read_bytes())
        for content, cause in ((reset, "was altered"), (stripped(reset), "is not signed")):
            last.write_bytes(content)
            for party in ("north", "south"):
                by_hand = (f"evalkey shared/study.json {last} --secret keep/{party}/{party}.secret "
                           f"-o shared/party.{party}.evalkey")
                for command in (self.command(party, "--timeout 0"), by_hand):
                    said = self.try_to(command).stderr
                    self.assertEqual(self.written("*.evalkey"), answers)
                    self.assertIn(f"{last.name} {cause}", said)

    def test_a_seat_is_not_taken_without_the_invitation(self):
        self.agree("--release sums")
        join = "../south.csv --party south --keep keep --timeout 0"
        said = self.try_to(f"join ../shared {join}", cwd=self.outside).stderr
        self.assertEqual(self.written("*"), ["study.json"])
        self.assertIn("there is no study.invitation", said)

        # Nor with the server's, nor with one that the writer has made for a study just like it.
        self.assert_refused(self.command("south", "--invitation server.invitation"), "server's")
        self.run_program(f"setup --schema ../schema.json --reuse ../shared/study.json --members "
                         f"{','.join(PARTIES)} --release sums -o own/study.json", cwd=self.outside)
        self.assertIn("is not one that study.invitation invites to",
                      self.run_program(f"join ../shared {join}", 1, cwd=self.outside).stderr)
        self.run_program(f"join own {join}", 1, cwd=self.outside)
        shutil.copy(self.outside / "own/party.south.commitment", self.shared)
        for role in ("north", "server"):
            self.assert_refused(self.command(role), "south.commitment is signed for another study")

    def test_no_public_key_is_shown_before_every_member_has_committed(self):
        for flags in ("--release sums", "--keys collective", "--keys joint"):
            with self.subTest(flags):
                self.setUp()
                self.agree(flags)
                self.advance("north", "south", "north", "server")
                self.assertEqual(self.written("*key"), [])
                self.advance(*reversed(PARTIES))
                self.assertEqual(len(self.written("*.pubkey")), len(PARTIES))


class ServerInFolderTest(OutsiderTest):
    def assert_no_share(self, message):
        said = [self.try_to(self.command(party, "--timeout 0")) for party in PARTIES]
        self.assertEqual([finished.stdout for finished in said], [""] * len(PARTIES))
        self.assertEqual(self.written("*.share"), [])
        for finished in said:
            self.assertRegex(finished.stderr, f"server.1.enc gets no share: .*{message}")

    def test_a_result_that_is_solved_otherwise_gets_no_share(self):
        for agreed, done, named in DEPARTURES:
            with self.subTest(done):
                self.setUp()
                self.agree(f"--keys joint {agreed}")
                self.upload()
                self.train_into_folder(done)
                self.assert_no_share(f"trained with .*{named}, and not with")

    def test_a_result_that_lacks_a_member_gets_no_share_and_is_trained_again(self):
        self.agree("--keys joint")
        self.upload()
        for parties, missing in ((("north", "south"), "west"), (("north",), "south")):
            self.train_into_folder(parties=parties)
            self.assert_no_share(f'none of the member "{missing}"')
        self.try_to(self.command("server", "--timeout 0"))
        self.assert_model(self.finish(self.start()), ALL_ROWS)


class ServerStepByStepTest(StudyTest):
    def assert_no_share(self, message):
        self.assert_refused(SHARE, f"model.enc gets no share: .*{message}")
        self.assertFalse((self.folder / "north.share").exists())

    def test_a_result_that_is_solved_otherwise_gets_a_share_only_by_the_same_flags(self):
        for agreed, done, named in DEPARTURES:
            with self.subTest(done):
                self.setUp()
                self.set_up_study(agreed)
                self.join("north", "south")
                self.train(done)
                self.assert_no_share(f"trained with .*{named}, and not with")
                self.run_program(f"{SHARE} {done}")

    def test_a_result_that_lacks_a_member_gets_no_share(self):
        self.set_up_study("--keys joint --members north,south,west")
        self.join("north", "south")
        self.run_program("keygen study.json --party west -o .")
        self.make_joint_keys("north", "south", "west")
        self.train(uploads=f"{self.UPLOADS} west.evalkey last.mixkey")
        self.assert_no_share('7 rows of "north", 6 rows of "south", and none of the member "west"')

    def test_a_result_of_one_partys_rows_gets_no_share(self):
        self.set_up_study()
        self.join("north", "south")
        self.train(uploads="north.evalkey south.evalkey north.data")
        self.assert_no_share('7 rows of "north" alone')
        self.train()
        self.assertIn('7 rows of "north", 6 rows of "south"', self.run_program(SHARE).stderr)


class WhoeverSetsUpTest(OutsiderTest):
    def assert_nobody_begins(self, message, roles=ROLES):
        before = self.written("*")
        said = [self.try_to(self.command(role, "--timeout 0")).stderr for role in roles]
        self.assertEqual(self.written("*"), before)
        for text in said:
            self.assertIn(message, text)

    def test_other_members_or_another_precision_give_another_fingerprint(self):
        self.agree()
        fingerprints = [self.json("inspect shared/study.json")["study_fingerprint"]]
        for change in ({"members": ["north", "south"]}, {"precision": 96}):
            rewrite(shutil.copy(self.shared / "study.json", self.folder / "other.json"), **change)
            fingerprints.append(self.json("inspect other.json")["study_fingerprint"])
            self.assertEqual(len(set(fingerprints)), len(fingerprints))
            self.assert_refused("keygen other.json --party north -o .", "it was altered")

    def test_a_superseded_study_gets_no_key_and_no_data(self):
        self.agree("--release sums")
        study = self.shared / "study.json"
        revealing = study.read_bytes()
        self.agree("--release coefficients")
        study.write_bytes(revealing)
        self.assert_nobody_begins("superseded")
        self.assert_refused("keygen shared/study.json --party north -o .", "superseded")

    def test_a_trial_is_not_taken_for_the_study(self):
        self.agree("--release coefficients")
        self.run_program(f"{SETUP} --members {','.join(PARTIES)} --release sums "
                         "-o trial/study.json")
        shutil.copy(self.folder / "trial/study.json", self.shared)
        self.assert_nobody_begins("was set up as", PARTIES)
        shutil.copy(self.folder / "trial/study.json", self.shared / "study.round2.json")
        self.assert_refused("keygen shared/study.round2.json --party north -o .", "was set up as")

    def test_a_study_that_is_under_way_outlasts_a_move_and_the_setup_of_its_copy(self):
        self.agree("--release sums")
        self.advance(*PARTIES)
        shutil.copytree(self.shared, self.folder / "second")
        self.run_program(f"{SETUP} --members a,b -o second/study.json")
        self.shared.rename(self.folder / "mount")
        roles = {role: self.spawn(self.command(role, shared="mount")) for role in ROLES}
        self.assert_model(self.finish(roles), ALL_ROWS)

    def test_a_link_that_waits_for_the_replaced_study_is_not_followed(self):
        self.agree()
        rewrite(self.shared / "study.json", members=None)
        name = self.json("inspect shared/study.json")["study_fingerprint"][:8]
        data = self.folder / "north.csv"
        before = data.read_bytes()
        (self.shared / f"study.{name}.json").symlink_to(data)
        self.agree()
        self.assertEqual(data.read_bytes(), before)

    def test_a_study_without_its_signing_keys_is_refused(self):
        self.agree()
        self.run_program("keygen shared/study.json --party north -o .")
        rewrite(self.shared / "study.json", version=1, signing=None)
        self.assert_nobody_begins("study.json is not signed")
        self.assert_refused("keygen shared/study.json --party south -o .", "not signed")
        (self.folder / "study.invitation").unlink()
        self.assert_refused("encrypt shared/study.json north.csv --secret north.secret -o out",
                            '"north" has signed')


class LaterSetupTest(StudyTest):
    def test_it_loses_nothing(self):
        self.set_up_study()
        self.join("north", "south")
        before = self.files()
        self.assertIn("is this study already", self.run_program(f"{SETUP} -o study.json").stderr)
        self.assertEqual(self.files(), before)

        self.run_program(f"{SETUP} -o other.json")
        self.encrypt("north")
        said = self.run_program(f"{SETUP} -o study.json --ridge 9").stderr
        shutil.copy(self.folder / re.search(r"supersedes .* kept as (\S+),", said)[1],
                    self.folder / "study.json")
        self.assert_refused("encrypt study.json north.csv --secret north.secret -o out",
                            "superseded")
        self.train()
        self.assert_model(self.reveal(), self.NORTH + self.SOUTH)
        self.run_program("keygen other.json --party west -o .")


class KeysTest(StudyTest):
    def test_a_missing_ledger_is_refused_until_a_new_one_is_asked_for(self):
        self.set_up_study()
        self.join("north", "south")
        self.train()
        (ledger,) = self.folder.glob("north.*.ledger")
        ledger.unlink()
        self.assert_refused(SHARE, f"{ledger.name}, is missing.*--new-ledger")
        self.assertFalse((self.folder / "north.share").exists())
        opened = self.json(f"{SHARE} --new-ledger")["bits_opened"]

        # The flag never empties a ledger that is there.
        self.train("--precision 40")
        self.assertGreater(self.json(f"{SHARE} --new-ledger")["bits_opened"], 1.5 * opened)

    def test_a_key_answers_one_mixkey(self):
        self.set_up_study("--keys joint")
        self.join("north", "south")
        self.make_joint_keys("north", "south")
        self.mix("south", "north", name="second")
        answer = "evalkey study.json {}.mixkey --secret north.secret -o out".format
        self.assert_refused(answer("second"), "has answered another mixkey than second.mixkey")
        self.assertFalse((self.folder / "out").exists())
        self.run_program(answer("last"))

        next(self.folder.glob("north.*.ledger")).unlink()
        self.assert_refused(answer("second"), "ledger.* is missing")


class RoundsTest(BirdTest):
    def test_the_server_needs_only_the_first_rounds_study_and_its_own_invitation(self):
        self.run_program("schema north.csv south.csv --target sex --features wing -o schema.json")
        self.run_program(f"{SETUP} -o study.json --family binomial --ridge 5 --keys joint")
        server = self.folder / "server"
        server.mkdir()
        for path in (self.folder / "study.json", *self.folder.glob("server.invitation")):
            shutil.copy(path, server)
        self.join("north", "south")
        self.make_joint_keys("north", "south")
        keys = "../last.mixkey ../north.evalkey ../south.evalkey"
        train = f"train study.json {keys} ../north.data ../south.data -o ../model.enc"
        while True:
            self.run_program(train, cwd=server)
            result = self.json(f"{self.reveal_command()} -o study.json")
            if not result["another_round"]:
                break
            self.encrypt("north")
            self.assertIn("belongs to round", self.run_program(train, 1, cwd=server).stderr)
            self.encrypt("south")
        fit = Fit("binomial", "sex[male]", ["wing"], BIRDS[:40], ridge=5)
        self.assert_fit(result, fit)
        self.assertGreater(result["rounds"], 2)

        self.encrypt("south", "new", "--predict")
        self.run_program(f"predict study.json ../model.enc {keys} ../new.data -o ../out.enc",
                         cwd=server)
        self.assert_predictions(self.reveal("out.enc"), fit)


class FolderGuardsTest(OutsiderTest):
    def test_join_refuses_a_missing_ledger_until_a_new_one_is_asked_for(self):
        self.agree("--release sums")
        self.advance(*PARTIES)
        next(self.folder.glob("keep/north/*.ledger")).unlink()
        self.assert_refused(self.command("north", "--timeout 0"), "is missing.*--new-ledger")
        self.assertIn("timed out",
                      self.try_to(self.command("north", "--timeout 0 --new-ledger")).stderr)
        self.assert_model(self.finish(self.start()), ALL_ROWS)

    def test_an_invitation_inside_the_folder_is_refused(self):
        self.agree()
        inside = "the invitation .* is inside the shared folder"
        for flag in ("--invitation", "--server-invitation"):
            self.assert_refused(f"{SETUP} --members a,b -o shared/study.json {flag} shared/key",
                                inside)
        for role, name in (("north", "study.invitation"), ("server", "server.invitation")):
            copy = shutil.copy(self.folder / name, self.shared / "key")
            self.assert_refused(self.command(role, "--invitation shared/key --timeout 0"), inside)
            (self.shared / role).mkdir()
            copy = copy.rename(self.shared / role / name)
            for anyone in ROLES:
                self.assert_refused(self.command(anyone, "--timeout 0"), inside)
            shutil.rmtree(copy.parent)
        self.assertEqual(self.written("*"), ["study.json"])

    def test_a_members_name_must_suit_every_file_system(self):
        self.agree()
        for sign in ':*?"<>|':
            self.assert_refused(f"{SETUP} -o other.json --members 'north,a{sign}b'",
                                "cannot be part of a file's name")

    def test_inspect_says_who_has_done_what_and_needs_no_invitation(self):
        def facts():
            return json.loads(self.run_program("inspect ../shared --json", cwd=self.outside).stdout)

        self.agree("--release sums")
        self.advance("north")
        self.assertLessEqual({
            "server": "has not started",
            "member_1": '"north" has sent the hash of a public key',
            "member_2": '"south" has not started',
            "waiting_for": 'the hash of a public key from "south", "west"; '
                           "../shared/party.south.commitment is not there; "
                           "../shared/party.west.commitment is not there"}.items(), facts().items())

        self.upload()
        shutil.copy(self.shared / "party.north.1.data", self.shared / "party.west.1.data")
        self.run_program(self.command("server"), 1)
        self.assertEqual(facts()["member_2"], '"south" has sent the hash of a public key, '
                                              "a public key and encrypted data")
        self.assertRegex(facts()["server"], "^has sent nothing, and has stopped: .*west.1.data")
        self.assertRegex(facts()["waiting_for"], '^encrypted data from "west"; .*key of "north"')

        self.try_to(self.command("west", "--timeout 0"))
        result = self.finish(self.start())
        self.assertEqual((facts()["finished"], facts()["fingerprint"]),
                         ("with a model", result["fingerprint"]))
