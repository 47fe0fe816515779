"""What the other party could read from a study of rows that stand out, and its refusal."""

from tests.cli.folder import ROWS, FolderTest
from tests.cli.support import StudyTest

KEYS = "north.pubkey south.pubkey"


class LeaksTest(StudyTest):
    def leak(self, header, north, south, cause, columns=""):
        """North's rows are refused. Returns the coefficients that open if it takes the risk."""
        self.write("north.csv", header, north)
        self.write("south.csv", header, south)
        self.set_up_study("--release sums", f"north.csv south.csv {columns}")
        for party in ("north", "south"):
            self.run_program(f"keygen study.json --party {party} -o .")
        self.assert_refused(
            f"encrypt study.json north.csv {KEYS} --secret north.secret -o north.data",
            f"north.csv: .*{cause}.*lower --min-count from 3")
        self.assertFalse((self.folder / "north.data").exists())
        self.encrypt("north", flags=f"{KEYS} --min-count 0")
        self.encrypt("south", flags=KEYS)
        self.train(uploads="north.data south.data")
        return list(self.reveal()["coefficients"].values())

    def test_a_level_of_one_row_gives_its_target(self):
        south = [("a", y) for _, y in self.SOUTH]
        north = [*(("a", y) for _, y in self.NORTH), ("b", 77)]
        intercept, level = self.leak("g,y", north, south, 'column "g" has 1 row of "b"',
                                     "--features g")
        self.assertAlmostEqual(intercept + level, 77)

    def test_a_row_that_two_columns_single_out_gives_its_target(self):
        south = [(x, x, y) for x, y in self.SOUTH * 2]
        north = [(3, 4, 77), *((x, x, y) for x, y in self.NORTH * 2)]
        intercept, start, end = self.leak("start,end,y", north, south, "single out line 2 ")
        self.assertAlmostEqual(intercept + 3 * start + 4 * end, 77)

    def test_a_dominating_weight_gives_its_rows_target(self):
        south = [(x, y, 1) for x, y in self.SOUTH]
        north = [(3, 77, 10**6), *((x, y, 1) for x, y in self.NORTH)]
        intercept, slope = self.leak("x,y,w", north, south, "line 2 has over 100 times",
                                     "--weights w")
        self.assertAlmostEqual(intercept + 3 * slope, 77, delta=0.01)

    def test_a_party_of_one_row_gives_it_all(self):
        intercept, slope = self.leak("x,y", [(3, 77)], self.SOUTH, "it has 1 row, .* at least 6")
        # The residuals add up to zero, also when weighted by x, and south knows all but one.
        residuals = [(x, y - intercept - slope * x) for x, y in self.SOUTH]
        residual = -sum(r for _, r in residuals)
        x = -sum(x * r for x, r in residuals) / residual
        self.assert_close([x, intercept + slope * x + residual], [3, 77])

    def test_regress_only_says_what_a_real_study_would_refuse(self):
        command = "regress north.csv south.csv --target y --clear --release sums"
        self.assertNotIn("--min-count", self.run_program(command).stderr)
        self.write("south.csv", "x,y", self.SOUTH[:2])
        self.assertRegex(self.run_program(command).stderr,
                         "note: .*--min-count it would refuse .* south.csv: it has 2 rows")


class JoinTest(FolderTest):
    def test_the_others_hear_only_that_the_data_does_not_suit(self):
        self.agree("--release sums")
        self.write("south.csv", "x,y", ROWS["south"][:2])
        roles = self.start()
        self.assert_stops(roles.pop("south"), "south.csv: .*it has 2 rows.*--min-count")
        self.assertFalse((self.folder / "keep/south").exists())
        for process in roles.values():
            self.assert_stops(process, '"south" cannot go on: .* does not suit the study')
            self.assertNotIn("2 rows", process.err)
        for path in self.shared.glob("party.south.*"):
            self.assertNotIn(b"rows", path.read_bytes())

        south = self.start("south", flags="--min-count 0")
        self.assert_model(self.finish({**south, **self.start("north", "west", "server")}),
                          ROWS["north"] + ROWS["south"][:2] + ROWS["west"])
