"""Every method, split and mode through the separate commands."""

import json
import os
import re
import subprocess

from tests.cli.support import (INSECURE, PROGRAM, ROOT, StudyTest, least_squares, line_rows,
                               predicted)


class ProtocolTest(StudyTest):
    BOTH = StudyTest.NORTH + StudyTest.SOUTH

    def test_methods_and_modes(self):
        for setup, train in (("", ""), ("--method gd", "--adders shallow"),
                             ("--encrypt rows", "--circuits paper"),
                             ("--encrypt rows --method gd --no-intercept", "")):
            with self.subTest(setup):
                self.setUp()
                self.set_up_study(setup)
                self.join("north", "south")
                self.train(train)
                self.assert_model(self.reveal(), self.BOTH, "--no-intercept" not in setup)

    def test_gives_what_regress_gives_in_any_file_order(self):
        self.set_up_study()
        self.join("north", "south")
        self.train()
        first = (self.folder / "model.enc").read_bytes()
        self.train(uploads=" ".join(reversed(self.UPLOADS.split())))
        self.assertEqual((self.folder / "model.enc").read_bytes(), first)
        together = self.json("regress north.csv south.csv --target y --clear")
        self.assertEqual(self.reveal()["coefficients"], together["coefficients"])

    def test_a_split_by_columns(self):
        self.write("north.csv", "id,x", [(f"p{i}", x) for i, (x, _) in enumerate(self.BOTH)])
        self.write("south.csv", "id,y", [(f"p{i}", y) for i, (_, y) in enumerate(self.BOTH)][:0:-1])
        self.set_up_study(data="north.csv south.csv --id id")
        self.join("north", "south")
        self.assert_refused(f"train study.json {self.UPLOADS} -o model.enc", '1 of 13 ids are unmatched.*"y"')
        self.train("--drop-unmatched")
        self.assert_model(self.reveal(), self.BOTH[1:])

    def test_a_schema_may_be_saved_as_utf16(self):
        self.run_program("schema north.csv south.csv --target y -o schema.json")
        text = (self.folder / "schema.json").read_text(encoding="utf-8")
        (self.folder / "edited.json").write_text(text, encoding="utf-16")
        for name in ("schema", "edited"):
            self.run_program(f"setup --schema {name}.json -o study.json {INSECURE}")
            study = json.loads((self.folder / "study.json").read_text(encoding="utf-8"))
            self.assertEqual(study["schema"], json.loads(text))

    def test_missing_codes_may_be_negative_and_travel_in_the_schema(self):
        self.write("north.csv", "x,y", [(-999, 1), *self.NORTH, (2, -99)])
        self.assert_refused("regress north.csv --target y --missing -999", "line 2.*--drop-missing")
        codes = "--missing -999,-99 --drop-missing"
        self.assert_model(self.json(f"regress north.csv --target y --clear {codes}"), self.NORTH)
        self.set_up_study(data=f"north.csv south.csv {codes}")
        self.join("south")
        self.run_program("keygen study.json --party north -o .")
        self.encrypt("north", flags="--drop-missing")
        self.train()
        self.assert_model(self.reveal(), self.BOTH)

    def test_a_party_joins_late_and_nobody_redoes_anything(self):
        self.set_up_study()
        self.join("north", "south")
        self.write("west.csv", "y,x", [(4, 1)])
        self.join("west", flags="--min-count 0")
        self.train(uploads=f"{self.UPLOADS} west.data west.evalkey")
        self.assert_model(self.reveal(parties=("north", "south", "west")), self.BOTH + [(1, 4)])

    def test_keys_serve_another_study_but_data_does_not(self):
        self.set_up_study()
        self.join("north", "south")
        (self.folder / "study.json").rename(self.folder / "first.json")
        self.run_program("schema north.csv south.csv --target x -o schema.json")
        self.run_program("setup --schema schema.json --reuse first.json -o study.json")
        self.assert_refused(f"train study.json {self.UPLOADS} -o model.enc", "north.data.*another study")
        self.encrypt("north")
        self.encrypt("south")
        self.train()
        self.assert_model(self.reveal(), [row[::-1] for row in self.BOTH])

    def test_collective_keys_take_a_second_round_and_every_owner(self):
        parties = ("north", "south", "auditor")
        self.set_up_study("--keys collective")
        self.join("north", "south")
        self.run_program("keygen study.json --party auditor -o .")
        public_keys = " ".join(f"{party}.pubkey" for party in parties)
        for party in parties:
            self.run_program(f"evalkey study.json {public_keys} --secret {party}.secret -o {party}.evalkey")
        self.assert_refused(f"train study.json {self.UPLOADS} -o model.enc", '"auditor" is missing')
        said = self.train(uploads=f"{self.UPLOADS} auditor.evalkey").stderr
        self.assertEqual(re.findall(r'"(\w+)" takes part, but gave no rows', said), ["auditor"])
        self.assert_refused(self.reveal_command(), "auditor")
        self.assert_model(self.reveal(parties=parties), self.BOTH)

    def test_held_out_rows_and_a_newcomers_predictions(self):
        held_out, queries = line_rows(3, seed=7), [(-3,), (6,)]
        self.write("test.csv", "x,y", held_out)
        self.write("west.csv", "x", queries)
        self.set_up_study()
        self.join("north", "south")
        self.encrypt("south", "test", "--holdout")
        self.train(uploads=f"{self.UPLOADS} test.data")
        model = least_squares(self.BOTH)
        trained = self.reveal()
        self.assert_score(trained["training"], model, self.BOTH)
        self.assert_score(trained["held_out"], model, held_out)

        self.run_program("keygen study.json --party west -o .")
        self.encrypt("west", flags="--predict")
        self.run_program("predict study.json model.enc west.data test.data north.evalkey "
                         "south.evalkey west.evalkey -o out.enc")
        applied = self.reveal("out.enc", ("north", "south", "west"))
        self.assertNotIn("coefficients", applied)
        self.assertEqual(applied["held_out"], trained["held_out"])
        self.assert_close([p["value"] for p in applied["predictions"]],
                          [predicted(model, row) for row in queries])

    def test_low_precision_shows_without_pooled_data_and_needs_no_new_upload(self):
        self.set_up_study("--precision 12")
        self.join("north", "south")
        self.train()
        self.assertIn("--precision", self.run_program(self.reveal_command(), 1).stderr)
        self.train("--precision 30")
        self.assert_model(self.reveal(), self.BOTH)

    def test_a_constant_feature_shows_in_the_encrypted_flag(self):
        self.write("north.csv", "x,y", [(3, y) for _, y in self.NORTH])
        self.write("south.csv", "x,y", [(3, y) for _, y in self.SOUTH])
        self.set_up_study()
        self.join("north", "south")
        self.train()
        self.assert_refused(self.reveal_command(), '"x" is constant')

    def test_unconverged_descent_shows_in_the_encrypted_flag(self):
        self.set_up_study("--method gd --learning-rate 1e-5 --precision 48")
        self.join("north", "south")
        self.train()
        self.assertIn("not converged", self.run_program(self.reveal_command(), 1).stderr)

    def test_the_three_party_example(self):
        example = ROOT / "examples/02_three_parties"
        finished = subprocess.run([example / "run.sh", self.folder / "work", *INSECURE.split()],
                                  env={**os.environ, "MKTFHE": str(PROGRAM)}, text=True,
                                  capture_output=True, check=False)
        self.assertEqual(finished.returncode, 0, finished.stderr)
        rows = [line.split(",") for party in ("north", "south", "west")
                for line in (example / f"{party}.csv").read_text().split()[1:]]
        printed = dict(line.split() for line in finished.stdout.splitlines() if line.startswith("  "))
        self.assert_close([float(printed["intercept"]), float(printed["area"])], least_squares(rows))
        self.assertEqual(list((self.folder / "work/server").glob("*.secret")), [])
        self.assertEqual({str(path.relative_to(self.folder)) for path in self.folder.glob("work/*/*.invitation")},
                         {"work/server/server.invitation",
                          *(f"work/{party}/study.invitation" for party in ("north", "south", "west"))})
