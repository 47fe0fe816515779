"""`join` and `serve` give the right model, in every key mode, family and release level."""

import json
import shutil

from tests.cli.birds import BIRDS, BirdTest, Fit
from tests.cli.folder import ALL_ROWS, PARTIES, ROLES, ROWS, FolderTest


class KeyModesTest(FolderTest):
    def test_multi_keys_and_nothing_private_in_the_folder(self):
        self.agree("--release coefficients")
        roles = self.start()
        result = self.finish(roles)
        self.assert_model(result, ALL_ROWS)
        self.assertEqual((result["encrypted"], result["rounds"]), (True, 1))
        self.assertNotIn("training", result)
        for process in roles.values():
            self.assertIn(result["fingerprint"], process.err)
        self.assertIn("All parties together open the coefficients", roles["north"].err)

        shown = b"".join(path.read_bytes() for path in self.shared.iterdir())
        for party in PARTIES:
            secret = self.folder / f"keep/{party}/{party}.secret"
            self.assertNotIn(secret.read_bytes()[-32:], shown)
            self.assertNotIn((self.folder / f"{party}.csv").read_bytes(), shown)
            self.assertGreater(self.json(f"inspect {secret}")["bits_opened"], 0)
        self.assertEqual({path.suffix for path in self.shared.iterdir()},
                         {".json", ".lock", ".status", ".commitment", ".pubkey", ".evalkey",
                          ".data", ".enc", ".share", ".decision"})

        # Alone and once more, a party reads the same model, and its key opens nothing new.
        opened = self.json("inspect keep/west/west.secret")["bits_opened"]
        self.assertEqual(self.finish(self.start("west", "server")), result)
        self.assertEqual(self.json("inspect keep/west/west.secret")["bits_opened"], opened)

    def test_collective_keys_with_standard_errors(self):
        self.agree("--keys collective --release errors")
        result = self.finish(self.start())
        self.assert_model(result, ALL_ROWS)
        self.assertEqual(list(result["standard_errors"]), ["intercept", "x"])

    def test_a_split_by_columns_among_members_of_awkward_names(self):
        rows = ROWS["north"]
        self.write("server.csv", "id,x", [(f"r{i}", x) for i, (x, _) in enumerate(rows)])
        self.write(".St Zoë.csv", "id,y", [(f"r{i}", y) for i, (_, y) in enumerate(rows)][::-1])
        self.agree("--keys joint", "--target y --id id", ("server", ".St Zoë"))
        roles = {name: self.spawn(f"join shared '{name}.csv' --party '{name}' --keep keep --json")
                 for name in ("server", ".St Zoë")}
        self.assert_model(self.finish({**roles, "": self.spawn("serve shared")}), rows)

    def test_a_default_precision_that_is_too_low_is_raised_as_regress_raises_it(self):
        rows = [(40 * i, 40 * i + i % 6, 200 * i + 2 * (i % 6) + i % 2) for i in range(12)]
        for i, party in enumerate(PARTIES):
            self.write(f"{party}.csv", "a,b,y", rows[i::3])
        files = " ".join(f"{party}.csv" for party in PARTIES)
        alone = self.run_program(f"regress {files} --target y --clear --json")
        self.assertIn("starts again with --precision 42", alone.stderr)
        self.agree("--keys joint")
        roles = {**self.start(*PARTIES, flags="--min-count 0"), **self.start("server")}
        self.assertEqual(self.finish(roles)["coefficients"],
                         json.loads(alone.stdout)["coefficients"])
        for process in roles.values():
            self.assertIn("trains again with 42 bits", process.err)
        self.assertEqual(len(list(self.shared.glob("*.data"))), len(PARTIES))

    def test_a_precision_that_the_study_gives_is_kept(self):
        rows = [(x, 1000 * x + (7 * x) % 5) for x in range(990, 1008)]
        for i, party in enumerate(PARTIES):
            self.write(f"{party}.csv", "x,y", rows[i::3])
        self.agree("--keys joint --precision 12")
        roles = self.start()
        self.assert_stops(roles.pop("server"), "no good model")
        for process in roles.values():
            self.assertIn("12 bits of precision are too few", self.end(process, 1).err)
        self.assertEqual(len(list(self.shared.glob("*.enc"))), 1)
        self.assertEqual(self.json("inspect shared")["finished"], "with no model")

    def test_data_that_gives_no_model_ends_every_role(self):
        for party in PARTIES:
            self.write(f"{party}.csv", "x,twice,y", [(x, 2 * x, y) for x, y in ROWS[party] * 2])
        self.agree("--release sums")
        roles = self.start()
        self.assert_stops(roles.pop("server"), "no good model")
        for process in roles.values():
            self.assert_stops(process, '"twice" is constant, or collinear')

    def test_roles_that_are_never_there_at_once(self):
        self.agree("--keys joint")
        visits = 1
        while not self.advance(*reversed(ROLES)):
            visits += 1
            self.assertLess(visits, 12)
        self.assert_model(self.finish(self.start("south")), ALL_ROWS)


class FamiliesTest(BirdTest, FolderTest):
    def fit(self, columns, flags, joining=""):
        for old in (self.shared, self.folder / "keep"):
            shutil.rmtree(old, ignore_errors=True)
        self.agree(flags, columns)
        return self.finish({**self.start(*PARTIES, flags=joining), **self.start("server")})

    def test_each_family_in_rounds_on_opened_sums(self):
        for family, target, ridge in (("binomial", "sex[male]", 0), ("poisson", "eggs", 0),
                                      ("svm", "sex[male]", 1), ("gaussian", "mass", 0)):
            with self.subTest(family):
                fit = Fit(family, target, ["wing"], BIRDS, ridge=ridge)
                result = self.fit(f"--target {target.partition('[')[0]} --features wing",
                                  f"--family {family} --release sums", "--predict new.csv")
                self.assert_fit(result, fit)
                self.assert_predictions(result, fit)
                self.assertEqual(result["rounds"] > 1, family != "gaussian")

    def test_a_feature_that_a_later_round_loses_gets_more_bits(self):
        rows = [(140 * (5 * i % 12), 140 * (5 * i % 12) + i % 6, int(i % 3 > 0)) for i in range(12)]
        for i, party in enumerate(PARTIES):
            self.write(f"{party}.csv", "start,end,y", rows[i::3])
        result = self.fit("--target y", "--family binomial --keys joint", "--min-count 0")
        named = [dict(zip(("start", "end", "y"), row)) for row in rows]
        self.assert_fit(result, Fit("binomial", "y", ["start", "end"], named))
        trainings = [self.json(f"inspect shared/server.{number}.enc") for number in (2, 3)]
        self.assertEqual([(int(facts["round"]), int(facts["precision"])) for facts in trainings],
                         [(2, 30), (2, 42)])
        self.assertEqual(self.json("inspect shared")["member_2"],
                         f'"south" has sent, in round {result["rounds"]}, '
                         "encrypted data and a share")


class MembersTest(FolderTest):
    def test_the_study_lists_them_and_admits_no_other(self):
        self.agree()
        study = json.loads((self.shared / "study.json").read_text(encoding="utf-8"))
        self.assertEqual(study["members"], list(PARTIES))
        message = '"east" is no member of this study, whose members are "north", "south", "west"'
        self.assert_refused("keygen shared/study.json --party east -o keys", message)
        self.assert_refused("join shared north.csv --party east --keep keep", message)
        self.assertEqual([path.name for path in self.shared.iterdir()], ["study.json"])

    def test_names_that_could_not_work_are_refused(self):
        self.agree()
        setup = "setup --schema schema.json -o other.json --members"
        self.assert_refused(f"{setup} a,b,A", '"a" and "A" cannot be told apart')
        self.assert_refused(f"{setup} a,../b", "cannot name a party")
        self.assert_refused(f"{setup} 'a, b'", "spaces at either end")
        self.assert_refused(f"{setup} {','.join(f'p{i}' for i in range(17))}", "16")

    def test_rows_to_predict_are_looked_for_before_any_work(self):
        self.agree()
        self.assert_refused(self.command("north", "--predict absent.csv --timeout 0"), "absent.csv")
        self.assertFalse((self.folder / "keep").exists())

    def test_a_folder_without_a_study_of_members_is_refused(self):
        self.assert_refused("serve shared", "there is no shared/study.json")
        self.agree()
        self.run_program("setup --schema schema.json -o shared/study.json --params insecure-test")
        for role in ("north", "server"):
            self.assert_refused(self.command(role), "set it up with --members")

    def test_nothing_private_may_lie_in_the_folder(self):
        self.agree()
        (self.folder / "link").symlink_to("shared")
        for keep in ("shared", "shared/a/b", "link/mine", "new/../link"):
            self.assert_refused(f"join shared north.csv --party north --keep {keep}",
                                "--keep .* is inside the shared folder")
        self.assertEqual([path.name for path in self.shared.iterdir()], ["study.json"])
        shutil.copy(self.folder / "north.csv", self.shared)
        self.assert_refused("join shared link/north.csv --party north --keep keep",
                            "the data .* is inside the shared folder")
