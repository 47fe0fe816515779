import re

from tests.cli.support import INSECURE, ROOT, ProgramTest, line_rows


class UsageTest(ProgramTest):
    def test_every_command_has_help_and_every_flag_is_in_the_manual(self):
        manual = "".join((ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("regression.md", "folder.md"))
        commands = re.findall(r"^  (\w+)  ", self.run_program("--help").stdout, re.MULTILINE)
        self.assertEqual(len(commands), 15)
        for command in commands:
            with self.subTest(command):
                text = self.run_program(f"{command} --help").stdout
                self.assertTrue(text.startswith(f"Usage: mktfhe {command} "))
                self.assertLessEqual(max(map(len, text.splitlines())), 100)
                flags = re.findall(r"^  (?:-\w \[ )?(--[\w-]+)", text, re.MULTILINE)
                self.assertEqual([flag for flag in flags if flag not in manual], [])

    def test_no_text_of_the_library_names_a_flag(self):
        """It names a field in backquotes, and the program has a word for each."""
        known = {f"`{term}`" for term in re.findall(r'\{"(.*?)"', (ROOT / "cli/support/wording.cpp").read_text())}
        sources = [path for layer in ("base", "mktfhe", "operators", "tables", "regression")
                   for part in ("include", "lent", "src") for path in (ROOT / layer / part).rglob("*pp")]
        named = set()
        for path in sources:
            tokens = re.findall(r'''//.*|'(?:\\.|[^'\\])'|R"\(.*?\)"|"(?:\\.|[^"\\\n])*"''', path.read_text())
            for text in (token for token in tokens if token[0] in 'R"'):
                self.assertNotRegex(text, r"(?<!iconv )--[a-z]", path)
                named.update(re.findall(r"`[\w:]+`", text))
        self.assertIn("`precision`", named)
        self.assertLessEqual(named - known, {"`noise_budget`"})  # which no flag sets

    def test_version(self):
        self.assertRegex(self.run_program("--version").stdout, r"^mktfhe \d+\.\d+\.\d+\n$")

    def test_wrong_usage_has_status_two(self):
        cases = {
            "": "Usage",
            "fit": 'no command "fit"',
            "regress a.csv": "--target COL is required",
            "regress --target y": "too few arguments",
            "regress a.csv --tar y": "--tar",
            "regress a.csv --target y --target z": "more than once",
            "regress a.csv --target y --method newton": r"formula\|gd",
            "regress a.csv --target y --params std256": "choose std128",
            "regress a.csv --target y --parties 0": "--parties",
            "regress a.csv --target y --threads -1": "--threads",
            "regress a.csv --target y --iterations 3": "--method gd",
            "regress a.csv --target y --zoom 10000 --precision 20": "only one",
            "regress a.csv --target y --cores 8": "--dry-run",
            "regress a.csv --target y --json --csv": "one output format",
            "keygen study.json --party north -o . --seed 1": "--seed",
            "train study.json north.data": "--output",
            "inspect a b": 'unexpected argument "b"',
        }
        for arguments, message in cases.items():
            with self.subTest(arguments):
                self.assert_refused(arguments, message, 2)

    def test_unsafe_parameters_are_announced(self):
        self.write("data.csv", "x,y", line_rows(8, seed=1))
        self.run_program("schema data.csv --target y -o schema.json")
        setup = "setup --schema schema.json"
        self.assertIn("will be wrong", self.run_program(f"{setup} -o a --params table7").stderr)
        self.assertIn("is insecure", self.run_program(f"{setup} -o b {INSECURE}").stderr)
        self.assertNotIn("warning", self.run_program(f"{setup} -o c").stderr)

    def test_output_that_cannot_be_written_is_an_error(self):
        with open("/dev/full", "w", encoding="utf-8") as full:
            finished = self.run_program("calc add 1 2 --bits 4 --clear", 1, stdout=full)
        self.assertIn("cannot write to standard output", finished.stderr)
