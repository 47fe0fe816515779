import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

import mktfhe
from tests.python.studies import HALVES, LINE, WANTED, members_of, opened, pool, study_of, train
from tests.python.support import ROOT, ModuleTest, least_squares


class RolesTest(ModuleTest):
    def test_each_key_mode_trains_on_bytes(self):
        for keys in ("multi", "collective", "joint"):
            original = study_of(keys=keys)
            study = mktfhe.Study.load(bytes(original))
            north, south = members = members_of(study)
            earlier = [] if keys == "multi" else [north.public_key(), south.public_key()]
            messages = []
            if keys == "joint":
                messages = earlier = [south.mix([*earlier, north.mix(earlier)])]
            messages = messages + [member.evaluation_key(earlier) for member in members]
            server = mktfhe.Server(study)
            result = server.train([*messages, north.encrypt(LINE[:3], min_count=0),
                                   south.encrypt(LINE[3:].to_numpy(), min_count=0)],
                                  progress=False)
            model = opened(result, members)
            self.assert_close([model.intercept, *model.slopes], WANTED)
            self.assertEqual((model.training.rows, model.next_study), (6, None))
        query = north.encrypt({"x": [6]}, purpose="prediction")
        applied = opened(server.predict(result, [*messages, query], progress=False), members)
        self.assert_close(applied.predictions[0][1], WANTED @ [1, 6])
        self.assert_close(pickle.loads(pickle.dumps(model)).predict([[6]]), WANTED @ [1, 6])

    def test_rounds_give_the_estimators_model(self):
        data = pd.read_csv(ROOT / "datasets/tumours.csv")
        members = members_of(study_of(data, "diagnosis", family="binomial", release="sums"))
        while (model := pool(members, (data[:200], data[200:]))).next_study:
            with self.refuses(mktfhe.InvalidArgument, "another round"):
                model.predict(data)
            for member in members:
                member.enter(model.next_study)
        x = data.drop(columns="diagnosis")
        whole = mktfhe.LogisticRegression(clear=True, release="sums").fit(x, data["diagnosis"])
        self.assert_close(model.slopes, whole.coef_[0])
        self.assert_close(model.predict(data), whole.predict_proba(x)[:, 1])
        self.assertEqual(model.modelled_level, "malignant")
        self.assertIn("z value", model.summary())

    def test_a_frame_and_its_file_are_the_same_rows(self):
        random = np.random.default_rng(2)
        codes, days, y = np.arange(24) % 3, random.integers(19000, 19100, 24), random.random(24)
        frame = pd.DataFrame({
            "region": pd.Categorical.from_codes(codes, ["US", "EU", "AS"]), "flag": days % 2 == 0,
            "day": pd.to_datetime(days, unit="D"), "dose": np.float32(days % 7 / 10), "y": y})
        frame[12:].to_csv(self.folder / "south.csv", index=False)
        members = members_of(study_of(frame, release="sums"))
        model = pool(members, (frame[:12], self.folder / "south.csv"))
        self.assertEqual(model.features, ["region[EU]", "region[AS]", "flag", "day", "dose"])
        design = np.column_stack([codes == 1, codes == 2, frame["flag"], days, days % 7 / 10])
        self.assert_close([model.intercept, *model.slopes], least_squares(design, y), 1e-6)

    def test_text_stays_text_and_a_gap_is_refused_or_dropped(self):
        frame = pd.DataFrame({"g": ["02", "01"] * 3, "y": LINE["y"], "other": [[]] * 6})
        study = study_of(frame[["g", "y"]], release="sums")
        members = members_of(study)
        gappy = frame.assign(g=[None, *frame["g"][1:]])
        with self.refuses(mktfhe.DataError, 'north, row 1, column "g": the value is missing'):
            pool(members, (gappy[:3], frame[3:]))
        model = pool(members, (mktfhe.Rows(gappy[:3], drop_missing=True), frame[3:]))
        self.assert_close(model.coefficients["g[02]"], 13.5 - 15)
        with self.refuses(mktfhe.DataError, "cannot be a level"):
            study_of(frame[["y"]].assign(g=["NA", "EU"] * 3))
        with self.refuses(mktfhe.DataError, "are one number"):
            study_of(frame[["y"]].assign(g=["01", "1", "2"] * 2))

    def test_a_stray_word_does_not_make_numbers_a_category(self):
        frame = pd.DataFrame({"x": ["1", "2.5", "n/d", "7"] * 3, "y": range(12)})
        with self.refuses(mktfhe.DataError, 'row 3, column "x": "n/d" is not a number'):
            study_of(frame)
        for rows in (mktfhe.Rows(frame, missing=["n/d"], drop_missing=True),
                     mktfhe.Rows(frame.replace("n/d", "?"), drop_missing=True)):
            self.assertNotIn("levels", study_of(rows).schema.to_json())
        for schema in (mktfhe.Schema.draft(frame, target="y", categorical=["x"]),
                       mktfhe.Schema.draft(frame.astype({"x": "category"}), target="y")):
            self.assertIn('"1", "2.5", "7", "n/d"', repr(schema))

    def test_a_saved_index_is_no_feature(self):
        LINE.to_csv(self.folder / "line.csv")
        self.assertEqual(study_of(pd.read_csv(self.folder / "line.csv")).schema.names, ["x", "y"])

    def test_what_only_looks_like_columns_is_refused(self):
        for rows in (LINE.to_dict(), {"x": "123", "y": "457"}, {"x": 1, "y": 5}):
            with self.refuses(mktfhe.DataError, 'column "x" must be a list of cells'):
                study_of(rows)
        for source in (LINE, LINE.to_dict("list"), "line.csv"):
            with self.refuses(mktfhe.InvalidArgument, "their own names"):
                mktfhe.Rows(source, columns=["y", "x"])

    def test_a_kept_secret_and_its_ledger_come_back(self):
        study = study_of(release="sums")
        north, south = members_of(study)
        north.keep(self.folder / "north.secret")
        pool((north, south), HALVES)
        again = mktfhe.Member.load(study, self.folder / "north.secret")
        self.assertEqual((again.name, again.public_key()), ("north", north.public_key()))
        self.assertGreater(again.balance.bits_opened, 0)
        with self.refuses(mktfhe.Error, "north.secret"):
            study.save(self.folder / "north.secret")
        with self.refuses(TypeError, "secret"):
            pickle.dumps(north)

    def test_a_lost_ledger_is_replaced_only_on_purpose(self):
        study = study_of(release="sums")
        north, south = members_of(study)
        north.keep("north.secret")
        next(self.folder.glob("north.*.ledger")).unlink()
        with self.refuses(mktfhe.ProtocolError, "with `new_ledger=True`") as caught:
            pool((mktfhe.Member.load(study, "north.secret"), south), HALVES)
        self.assertEqual(caught.exception.option, "new_ledger")
        model = pool((mktfhe.Member.load(study, "north.secret", new_ledger=True), south), HALVES)
        self.assert_close([model.intercept, *model.slopes], WANTED)

    def test_an_overruled_solver_needs_consent(self):
        members = members_of(study_of(method="gd", iterations=3))
        result = train(members, precision=20, iterations=1)
        with self.refuses(mktfhe.ProtocolError, 'with method="gd" `precision` 20 `iterations` 1,'):
            members[0].share(result, precision=20, progress=False)
        share = members[0].share(result, precision=20, iterations=1, progress=False)
        self.assertIn("north", str(mktfhe.inspect(share)))
        with self.refuses(mktfhe.ProtocolError, "gets no share"):
            members[0].share(result, progress=False)

    def test_a_share_that_is_refused_on_hearing_costs_nothing(self):
        north, south = members_of(study_of(release="sums"))
        keys = [north.public_key(), south.public_key()]
        uploads = [north.encrypt(LINE, keys), south.encrypt(LINE, keys)]
        result = mktfhe.Server(north.study).train(uploads)

        def refuse(event):
            raise PermissionError(event.text)

        with self.refuses(PermissionError, "together reveal"):
            north.share(result, progress=refuse)
        self.assertEqual(north.balance.bits_opened, 0)

    def test_a_study_is_saved_only_over_one_with_its_keys(self):
        path = self.folder / "study.json"
        first = study_of()
        first.save(path)
        with self.refuses(mktfhe.InvalidArgument, "would replace a study"):
            study_of().save(path)
        second = mktfhe.Study(first.schema, release="errors", reuse=first)
        second.save(path)
        self.assertEqual(mktfhe.Study.load(path).fingerprint, second.fingerprint)
        for _ in range(2):
            study_of(label="ours").save("labelled.json")

    def test_rows_that_stand_out_are_refused_by_default(self):
        north = mktfhe.Member(study_of(), "north")
        rare = LINE.assign(x=[1, 1, 1, 1, 7, 1])
        with self.refuses(mktfhe.DataError, "single out row 5 ") as caught:
            north.encrypt(rare)
        self.assertEqual(caught.exception.option, "min_count")
        with self.refuses(mktfhe.InvalidArgument, "`min_count` is a whole number from 0"):
            north.encrypt(rare, min_count=-1)

    def test_errors_come_by_kind(self):
        study = study_of()
        north = mktfhe.Member(study, "north")
        upload = north.encrypt(LINE)
        self.assertIn("north", str(mktfhe.inspect(upload)))
        wide = {f"x{i}": [1, 2] for i in range(70)} | {"y": [1, 2]}
        pd.DataFrame(wide).to_csv(self.folder / "wide.csv", index=False)
        for kind, builtin, words, call in (
                (mktfhe.FormatError, ValueError, "message", lambda: mktfhe.inspect(upload[:-9])),
                (mktfhe.SystemError, OSError, "gone", lambda: mktfhe.inspect(self.folder / "gone")),
                (mktfhe.DataError, ValueError, "outside", lambda: north.encrypt(LINE * 100)),
                (mktfhe.ProtocolError, RuntimeError, 'keys="joint"', lambda: north.mix([])),
                (mktfhe.LimitError, RuntimeError, "64", lambda: study_of(self.folder / "wide.csv")),
                (mktfhe.InvalidArgument, ValueError, "names", lambda: study_of(LINE.to_numpy())),
                (TypeError, TypeError, "a list", lambda: mktfhe.Server(study).train(upload))):
            with self.subTest(kind), self.refuses(kind, words) as caught:
                call()
            self.assertIsInstance(caught.exception, builtin)

    def test_errors_carry_their_place_and_option_and_leave_names_alone(self):
        path = self.folder / "my `style` file.csv"
        path.write_text("`missing`,y\n1,2\n,3\n4,5\n")
        with self.refuses(mktfhe.DataError, "`Rows(drop_missing=...)`") as caught:
            study_of(path)
        error = pickle.loads(pickle.dumps(caught.exception))
        self.assertIn(f'{path}", line 3, column "`missing`"', str(error))
        self.assertEqual((error.kind, error.place.line, error.place.column, error.option),
                         ("data", 3, "`missing`", "drop_missing"))
        with self.refuses(mktfhe.InvalidArgument, "`features` is empty") as caught:
            mktfhe.Schema.draft(LINE, target="y", features=[])
        self.assertEqual((caught.exception.place, caught.exception.option), (None, "features"))

    def test_a_result_that_is_not_to_be_relied_on_is_raised(self):
        members = members_of(study_of(precision=12))
        with self.refuses(mktfhe.ModelError, "not to be relied on") as caught:
            opened(train(members), members)
        self.assertTrue(caught.exception.result.problems)
        self.assertEqual(caught.exception.result.study.fingerprint, members[0].study.fingerprint)


class FolderTest(ModuleTest):
    def setUp(self):
        super().setUp()
        self.shared = self.folder / "shared"
        self.shared.mkdir()
        study_of(members=["a", "b", "c"], keys="joint").save(self.shared / "study.json")

    def join(self, party, rows, timeout=300, progress=False, **options):
        return mktfhe.join(self.shared, rows, party=party, keep=self.folder / party,
                           min_count=0, timeout=timeout, progress=progress, **options)

    def test_too_few_rows_are_refused_by_default(self):
        with self.refuses(mktfhe.DataError, "it has 2 rows"):
            mktfhe.join(self.shared, LINE[:2], party="a", keep=self.folder / "a", timeout=0)

    def test_a_lost_ledger_is_replaced_only_on_purpose(self):
        with self.assertRaises(mktfhe.TimedOut):
            self.join("a", LINE, timeout=0)
        ledger = next((self.folder / "a").glob("*.ledger"))
        ledger.unlink()
        with self.refuses(mktfhe.ProtocolError, "`new_ledger=True`"):
            self.join("a", LINE, timeout=0)
        with self.assertRaises(mktfhe.TimedOut):
            self.join("a", LINE, timeout=0, new_ledger=True)
        self.assertTrue(ledger.exists())

    def test_the_study_of_a_retrained_model_is_the_one_that_was_agreed(self):
        stored = ROOT / "tests/fixtures/v1-studies/folder-retrained"
        study = mktfhe.Study(mktfhe.Study.load(stored / "shared/study.json").schema,
                             members=["north", "south"],
                             reuse=mktfhe.Study.load(self.shared / "study.json"))
        study.save(self.shared / "study.json")
        with ThreadPoolExecutor(3) as threads:
            threads.submit(mktfhe.serve, self.shared, timeout=300, progress=False)
            model, _ = threads.map(lambda name: self.join(name, stored / f"{name}.csv"),
                                   study.members)
        self.assertEqual(len(list(self.shared.glob("*.enc"))), 2)
        self.assertEqual(bytes(model.study), bytes(study))

    def test_parties_join_with_a_frame_an_array_and_a_file(self):
        heard = []
        with self.assertRaises(TimeoutError) as caught:
            self.join("a", LINE[:2], timeout=0.1, progress=heard.append)
        self.assertIsInstance(caught.exception, mktfhe.TimedOut)
        self.assertIn("message", {event.kind for event in heard})
        self.assertIn("party.b.commitment is not there", mktfhe.inspect(self.shared)["waiting for"])

        LINE[4:].to_csv(self.folder / "c.csv", index=False)
        with ThreadPoolExecutor(4) as threads:
            server = threads.submit(mktfhe.serve, self.shared, timeout=300, progress=False)
            models = list(threads.map(
                self.join, "abc", (LINE[:2], LINE[2:4].to_numpy(), self.folder / "c.csv")))
        server.result()
        self.assertEqual(mktfhe.inspect(self.shared)["finished"], "with a model")
        for model in models:
            self.assert_close([model.intercept, *model.slopes], WANTED)
            self.assertEqual(model.fingerprint, models[0].fingerprint or None)
