"""Where each role finds its invitation, and where none may go."""

import gc
import os
import pickle
import shlex
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mktfhe
from tests.cli.support import PROGRAM
from tests.python.studies import HALVES, LINE, WANTED, members_of, pool, study_of
from tests.python.support import ROOT, ModuleTest

CLASSES = LINE.assign(y=[0, 1, 0, 1, 0, 1])
UNSIGNED = ROOT / "tests/fixtures/v1-studies/sums"


def parted(study):
    """A copy that holds no invitation, as on another machine. The files go to other/."""
    os.makedirs("other", exist_ok=True)
    study.save("other/study.json", invitation="other/members", server_invitation="other/server")
    return mktfhe.Study.load("other/study.json")


def program(arguments):
    finished = subprocess.run([PROGRAM, *shlex.split(arguments)], capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


class InvitationsTest(ModuleTest):
    def test_each_role_takes_its_own_as_bytes_or_a_path(self):
        made = study_of(release="sums")
        study = parted(made)
        north = mktfhe.Member(study, "north", invitation=made.invitation)
        mktfhe.Member(study, "south", invitation="other/members").keep("south.secret")
        south = mktfhe.Member.load(study, "south.secret", invitation=Path("other/members"))
        keys = [north.public_key(), south.public_key()]
        uploads = [member.encrypt(rows, keys, min_count=0)
                   for member, rows in zip((north, south), HALVES)]
        result = mktfhe.Server(study, invitation=made.server_invitation).train(uploads)
        shares = [member.share(result, progress=False) for member in (north, south)]
        model = mktfhe.reveal(study, result, shares, invitation=made.invitation)
        self.assert_close([model.intercept, *model.slopes], WANTED)

        for call, file, wrong in (
                (lambda **given: mktfhe.Member(study, "west", **given), "study", "other/server"),
                (lambda **given: mktfhe.Member.load(study, "south.secret", **given), "study",
                 made.server_invitation),
                (lambda **given: mktfhe.reveal(study, result, shares, **given), "study",
                 made.server_invitation),
                (lambda **given: mktfhe.Server(study, **given), "server", made.invitation)):
            with self.assertRaisesRegex(mktfhe.SystemError, f"no {file}.invitation.*`invitation="):
                call()
            with self.refuses(mktfhe.FormatError, "invitation"):
                call(invitation=wrong)

    def test_one_that_is_given_overrules_the_one_that_is_held(self):
        for given in (study_of().invitation, b""):
            with self.refuses(mktfhe.Error, "the invitation"):
                mktfhe.Member(study_of(), "north", invitation=given)

    def test_nothing_public_holds_one(self):
        study = study_of(CLASSES, family="binomial", release="sums")
        model = pool(members_of(study), (CLASSES[:3], CLASSES[3:]))
        public = b"".join([bytes(study), bytes(model.next_study), pickle.dumps((study, model)),
                           repr((study, vars(study), model, vars(model))).encode()])
        for invitation in (study.invitation, study.server_invitation):
            # In an invitation the secret follows the study's hash.
            secret = invitation.partition(bytes.fromhex(study._study.hash()))[2][:32]
            self.assertEqual(len(secret), 32)
            for spelling in (secret, secret.hex().encode(), repr(secret)[2:-1].encode()):
                self.assertNotIn(spelling, public)

    def test_a_copy_finds_them_while_the_original_is_alive_and_not_saved(self):
        study = study_of()
        text = bytes(study)
        copies = [mktfhe.Study.load(text), pickle.loads(pickle.dumps(study))]
        self.assertEqual({copy.invitation for copy in copies}, {study.invitation})
        parted(study)
        self.assertIsNotNone(study.invitation)
        for copy in (*copies, mktfhe.Study.load(text)):
            self.assertEqual((copy.invitation, copy.server_invitation), (None, None))

        study = study_of()
        text, invitation = bytes(study), study.invitation
        study = mktfhe.Study.load(text)
        self.assertEqual(study.invitation, invitation)
        del study
        gc.collect()
        self.assertIsNone(mktfhe.Study.load(text).invitation)

    def test_later_rounds_carry_them_on_and_the_first_server_serves_all(self):
        study = study_of(CLASSES, family="binomial", release="sums")
        parted(study)
        members, server = members_of(study), mktfhe.Server(study)
        keys = [member.public_key() for member in members]
        second = pool(members, (CLASSES[:3], CLASSES[3:])).next_study
        self.assertEqual((second.round, second.invitation, second.server_invitation),
                         (2, study.invitation, study.server_invitation))
        for member in members:
            member.enter(mktfhe.Study.load(bytes(second)))
        result = server.train([member.encrypt(rows, keys, min_count=0)
                               for member, rows in zip(members, (CLASSES[:3], CLASSES[3:]))])
        shares = [member.share(result, progress=False) for member in members]
        self.assertEqual(mktfhe.reveal(second, result, shares).rounds, 2)

    def test_only_a_study_that_was_made_here_saves_them(self):
        study = study_of()
        copy = mktfhe.Study.load(bytes(study))
        copy.save("copy.json")
        with self.refuses(mktfhe.InvalidArgument, "saves itself alone"):
            copy.save("copy.json", invitation="members")
        with self.refuses(TypeError, "`invitation` must be a path, not bytes"):
            study.save("study.json", invitation=study.invitation)
        self.assertEqual(os.listdir(), ["copy.json"])
        study.save("study.json")
        for name, held in (("study", study.invitation), ("server", study.server_invitation)):
            file = Path(f"{name}.invitation")
            self.assertEqual(file.stat().st_mode & 0o077, 0)
            self.assertIn(held[153:217], file.read_bytes())  # The study's hash, and the secret.

    def test_none_is_saved_into_the_shared_folder(self):
        os.mkdir("shared")
        with self.refuses(mktfhe.InvalidArgument, "inside the shared folder"):
            study_of(members=["a", "b"]).save("shared/study.json", invitation="shared/secret")
        self.assertEqual(os.listdir("shared"), [])

    def test_a_save_keeps_earlier_ones_and_supersedes_the_study_that_it_replaces(self):
        kept, replaced = study_of(release="sums"), study_of(release="sums", label="ours")
        kept.save("kept.json")
        replaced.save("study.json")
        study_of(label="ours").save("study.json")
        mktfhe.Member(mktfhe.Study.load("kept.json"), "north").public_key()
        with self.refuses(mktfhe.ProtocolError, "superseded"):
            mktfhe.Member(mktfhe.Study.load(bytes(replaced)), "north").public_key()

    def test_the_keys_of_a_reused_study_serve_only_if_its_invitation_names_it(self):
        first = study_of(release="sums")
        north, south = members_of(first)
        keys = [north.public_key(), south.public_key()]
        north.enter(mktfhe.Study(first.schema, release="sums", reuse=first))
        north.encrypt(LINE, keys)

        second = mktfhe.Study(first.schema, release="sums", reuse=parted(first))
        for member in (north, south):
            member.enter(parted(second), invitation="other/members")
        with self.refuses(mktfhe.ProtocolError, "public_keys[0]"):
            north.encrypt(LINE, keys)
        north.encrypt(LINE, [north.public_key(), south.public_key()])


class UnsignedTest(ModuleTest):
    def setUp(self):
        super().setUp()
        shutil.copytree(UNSIGNED, self.folder, dirs_exist_ok=True)
        self.study = mktfhe.Study.load("study.json")

    def test_each_role_goes_on_with_a_warning(self):
        def warned(call, *arguments):
            with self.assertWarnsRegex(mktfhe.SecurityWarning, "not signed") as caught:
                made = call(self.study, *arguments)
            self.assertEqual(caught.filename, __file__)
            return made

        warned(mktfhe.Member, "west")
        members = [warned(mktfhe.Member.load, f"{name}.secret") for name in ("north", "south")]
        result = warned(mktfhe.Server).train(["north.data", "south.data"])
        shares = [member.share(result, progress=False) for member in members]
        self.assertEqual(warned(mktfhe.reveal, result, shares).features, ["x"])

    def test_whoever_has_an_invitation_makes_no_new_key(self):
        study_of().save("signed.json")
        with self.refuses(mktfhe.ProtocolError, "not signed"):
            mktfhe.Member(self.study, "west")
        self.assertEqual(mktfhe.Member.load(self.study, "north.secret").name, "north")

    def test_a_folder_is_refused(self):
        os.mkdir("shared")
        self.study.save("shared/study.json")
        for call in (lambda: mktfhe.serve("shared"),
                     lambda: mktfhe.join("shared", LINE, party="north", keep="north")):
            with self.refuses(mktfhe.ProtocolError, "again with `Study(...)`") as caught:
                call()
            self.assertIsNone(caught.exception.option)


class WithTheProgramTest(ModuleTest):
    def finish(self, serve, flags="", **given):
        """North is Python's, and south the program's."""
        HALVES[1].to_csv("south.csv", index=False)
        with ThreadPoolExecutor(2) as threads:
            server = threads.submit(serve)
            south = threads.submit(program, "join shared south.csv --party south --keep "
                                            f"south --min-count 0 --timeout 60 {flags}")
            model = mktfhe.join("shared", HALVES[0], party="north", keep="north", min_count=0,
                                timeout=60, progress=False, **given)
        server.result()
        self.assert_close([model.intercept, *model.slopes], WANTED)
        self.assertIn(model.summary().splitlines()[0], south.result())

    def test_python_sets_up_with_the_default_files(self):
        os.mkdir("shared")
        study_of(members=["north", "south"], release="sums").save("shared/study.json")
        self.finish(lambda: program("serve shared --timeout 60"))

    def test_the_program_sets_up_with_named_files(self):
        study_of().schema.save("schema.json")
        program("setup --schema schema.json -o shared/study.json --members north,south --release "
                "sums --params insecure-test --invitation ours --server-invitation theirs")
        self.finish(lambda: mktfhe.serve("shared", invitation="theirs", timeout=60, progress=False),
                    "--invitation ours", invitation=Path("ours").read_bytes())
