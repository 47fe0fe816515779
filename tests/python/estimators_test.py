import datetime
import pickle
import warnings

import numpy as np
import pandas as pd
from sklearn import linear_model
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler

import mktfhe
from tests.python.support import INSECURE, ROOT, ModuleTest, least_squares

RANDOM = np.random.default_rng(1)
X = RANDOM.normal(size=(40, 2)) * [1e-3, 1e4] + [0, 1e6]
Y = X @ [2e3, -3e-4] + RANDOM.normal(size=40)
CODES = np.arange(40) % 3


def linear(**options):
    return mktfhe.LinearRegression(**{"clear": True, "release": "sums", **options})


def logistic(**options):
    return mktfhe.LogisticRegression(**{"clear": True, "release": "sums", **options})


def numbers_of(model):
    return np.append(model.intercept_, model.coef_)


class NumbersTest(ModuleTest):
    def test_doubles_of_full_precision_give_the_least_squares_model(self):
        for release in ("scores", "sums"):
            model = linear(release=release).fit(X.tolist(), Y.tolist())
            np.testing.assert_allclose(numbers_of(model), least_squares(X, Y), rtol=1e-3)
            self.assert_close(model.predict(X), X @ model.coef_ + model.intercept_)

    def test_an_exact_fit_of_doubles_has_no_problem(self):
        x = np.random.default_rng(1).normal(size=(50, 3))
        self.assert_close(numbers_of(linear().fit(x, x @ [1, 2, 3])), [0, 1, 2, 3], 1e-10)

    def test_an_encrypted_fit_equals_the_clear_one_and_each_says_what_it_was(self):
        x, y = [[1], [2], [3], [5]], [3, 4, 8, 11]
        clear = linear(release="scores").fit(x, y)
        with self.assertWarnsRegex(mktfhe.SecurityWarning, "protects nothing"):
            encrypted = mktfhe.LinearRegression(3, "joint", INSECURE, progress=False).fit(x, y)
        self.assert_close(numbers_of(encrypted), least_squares(x, y))
        self.assertEqual(list(numbers_of(encrypted)), list(numbers_of(clear)))
        self.assertEqual(encrypted.result_.release, "scores")
        self.assertEqual((clear.result_.encrypted, encrypted.result_.encrypted), (False, True))
        self.assertIn("nothing was encrypted", clear.summary())
        self.assertIn('release="errors"', clear.summary())
        for words in ("equal bit for bit", "One process played", INSECURE):
            self.assertIn(words, encrypted.summary())

    def test_standard_errors_are_nists(self):
        data = pd.read_csv(ROOT / "datasets/norris.csv")
        model = linear(release="errors").fit(data[["x"]], data["y"])
        np.testing.assert_allclose(list(model.result_.standard_errors.values()),
                                   [0.232818234301152, 0.429796848199937e-3], rtol=1e-3)
        self.assertRegex(model.summary(), r"estimate +std. error +t value +Pr\(>\|t\|\)")

    def test_weights_ridge_and_no_intercept_mean_what_they_do_in_scikit_learn(self):
        x, weights = StandardScaler().fit_transform(X), CODES / 2
        ours = linear(ridge=5, fit_intercept=False).fit(x, Y, weights)
        theirs = linear_model.Ridge(alpha=5, fit_intercept=False).fit(x, Y, weights)
        self.assert_close(numbers_of(ours), numbers_of(theirs))

    def test_a_logistic_model_is_unpenalised(self):
        data = pd.read_csv(ROOT / "datasets/tumours.csv")
        x, y = data[["radius", "texture"]], data["diagnosis"]
        ours = logistic(clear=False, progress=False).fit(x, y)
        theirs = linear_model.LogisticRegression(C=1e12, solver="newton-cg").fit(x, y)
        self.assert_close(numbers_of(ours), numbers_of(theirs))
        self.assert_close(ours.predict_proba(x), theirs.predict_proba(x), 1e-2)
        self.assertEqual(list(ours.predict(x)), list(theirs.predict(x)))
        self.assertIn("'malignant' counts as 1", ours.summary())
        self.assertEqual(ours.ridge_, 0)

    def test_in_a_pipeline_and_cross_validation(self):
        for ours, theirs, y in (
                (linear(), linear_model.LinearRegression(), Y),
                (logistic(ridge=1), linear_model.LogisticRegression(), Y > np.median(Y))):
            scores = [cross_val_score(make_pipeline(StandardScaler(), model), X, y, cv=3,
                                      error_score="raise") for model in (ours, theirs)]
            self.assert_close(*scores)

    def test_after_an_encoder_that_gives_a_sparse_matrix(self):
        model = make_pipeline(OneHotEncoder(drop="first"), linear()).fit(CODES[:, None], Y)
        self.assert_close(model.predict([[0], [2]]), [Y[CODES == 0].mean(), Y[CODES == 2].mean()])
        with self.refuses(mktfhe.DataError, "the limit is 64"):
            model.fit(np.arange(70)[:, None], np.arange(70))

    def test_dates_and_durations_count_in_days_whatever_the_arrays_unit(self):
        days = 19000 + 7 * CODES + np.arange(40)
        for kind in ("datetime64", "timedelta64"):
            coarse = days.astype(f"{kind}[D]")
            fine = coarse.astype(f"{kind}[ns]")
            model = linear().fit(coarse[:, None], Y)
            for x in (fine[:, None], [[cell] for cell in fine]):
                self.assert_close(model.predict(x), least_squares(days, Y) @ [np.ones(40), days])
            self.assert_close(numbers_of(linear().fit(X, pd.Series(fine))), least_squares(X, days))
            fine[1] = "NaT"
            with self.refuses(mktfhe.DataError, 'row 2, column "x0": the value is missing'):
                model.predict(fine[:, None])

    def test_a_masked_value_is_missing(self):
        given = {"X": X, "y": Y, "sample_weight": np.ones(40)}
        for name, values in given.items():
            masked = np.ma.array(values)
            linear().fit(**given | {name: masked})
            masked[2] = np.ma.masked
            with self.refuses(mktfhe.DataError, f"{name}, row 3: a value is missing"):
                linear().fit(**given | {name: masked})

    def test_data_without_a_model_is_refused_unless_the_ridge_is_auto(self):
        separated = [[1], [2], [3], [4]], [0, 0, 1, 1]
        collinear = StandardScaler().fit_transform(X)[:, [0, 1, 1]], Y
        for make, data, cause in ((logistic, separated, "separat"), (linear, collinear, "collin")):
            with self.assertWarnsRegex(mktfhe.RidgeWarning, cause):
                model = make(ridge="auto").fit(*data)
            self.assertIn(f"ridge={model.ridge_:g}", model.summary())
            self.assertGreater(model.score(*data), 0.85)
            self.assert_close(make(ridge=model.ridge_).fit(*data).coef_, model.coef_)
            for options in ({"ridge": None}, {"ridge": 0}, {"ridge": "auto", "release": "errors"}):
                with self.refuses(mktfhe.ModelError, cause):
                    model.set_params(**options).fit(*data)
            self.assertFalse(hasattr(model, "coef_"))
            with self.refuses(ValueError, "not fitted"):
                model.predict(data[0])

    def test_the_fit_with_a_stated_ridge_is_encrypted_too(self):
        model = logistic(clear=False, params=INSECURE, ridge="auto")
        with self.assertWarns(mktfhe.RidgeWarning) as caught:
            model.fit([[1], [2], [3], [4]], [0, 0, 1, 1])
        self.assertEqual(caught.filename, __file__)
        self.assertTrue(model.result_.encrypted)

    def test_a_problem_raises_with_the_result(self):
        for ridge in (None, "auto"):
            with self.refuses(mktfhe.ModelError, "precision") as caught:
                linear(release="scores", precision=12, ridge=ridge).fit(X, Y)
            error = pickle.loads(pickle.dumps(caught.exception))
            self.assertEqual((error.option, len(error.result.slopes)), ("precision", 2))
            self.assertIn("PROBLEM", error.result.summary())

    def test_what_a_real_study_would_refuse_is_only_a_note(self):
        (note,) = linear(parties=5).fit(X, Y).result_.notes
        self.assertIn("`min_count` of `join` it would refuse 5 uploads", note)

    def test_rounding_doubles_needs_no_note(self):
        self.assertEqual(linear().fit(X, Y).result_.notes, [])

    def test_bad_arguments_are_named(self):
        for options, words in (
                ({"keys": "shared"}, '`keys` is one of "multi"'), ({"parties": 2.5}, "`parties`"),
                ({"parties": 17}, "17"), ({"params": "x"}, "std128"), ({"clear": "no"}, "`clear`"),
                ({"ridge": -1}, "`ridge`"), ({"iterations": 3}, 'method="gd"'),
                ({"learning_rate": 0}, 'method="gd"'), ({"ridge": "some"}, "`ridge`"),
                ({"encrypt": "rows"}, 'release="sums" needs encrypt="sums"')):
            with self.subTest(options), self.refuses(mktfhe.InvalidArgument, words):
                linear(**options).fit(X, Y)
        with self.refuses(mktfhe.InvalidArgument, "choose them with `X`") as caught:
            linear(release="scores").fit(RANDOM.normal(size=(40, 33)), Y)
        self.assertEqual(caught.exception.option, "X")
        with self.refuses(mktfhe.DataError, "`sample_weight`"):
            linear().fit(X, Y, -np.ones(40))


class FramesTest(ModuleTest):
    def test_categories_keep_their_order_and_their_spelling(self):
        wanted = least_squares(np.column_stack([CODES == 1, CODES == 2]), Y)
        for cells, names in (
                (pd.Categorical.from_codes(CODES + 1, ["unused", "z", "NA", ""]), ["NA", ""]),
                (np.array(["a  b", "a b", "a b'"], dtype=object)[CODES], ["a b", "a b'"]),
                (np.array(["-", "e\u0301", "\xe9"], dtype=object)[CODES], ["e\u0301", "\xe9"]),
                (pd.Categorical.from_codes(CODES, [30, 10, 20]), [10, 20]),
                (np.array(["01", "1", "1.0"], dtype=object)[CODES], ["1", "1.0"]),
                (pd.array(np.array(["None", "nan", "no"])[CODES], dtype="string"), ["nan", "no"])):
            frame = pd.DataFrame({"g": cells})
            model = pickle.loads(pickle.dumps(linear().fit(frame, Y)))
            self.assertEqual(list(model.coef_names_), [f"g[{name}]" for name in names])
            self.assertEqual(list(model.feature_names_in_), ["g"])
            self.assert_close(numbers_of(model), wanted)
            self.assert_close(model.predict(frame[2:3]), wanted[0] + wanted[2])

    def test_without_an_intercept_the_first_category_has_every_level(self):
        model = linear(fit_intercept=False).fit(pd.DataFrame({"g": list("ab" * 20)}), Y)
        self.assert_close(model.coef_, [Y[::2].mean(), Y[1::2].mean()])

    def test_a_category_of_one_level_is_a_constant(self):
        model = linear(fit_intercept=False).fit(pd.DataFrame({"g": ["a"] * 40}), Y)
        self.assertEqual(list(model.coef_names_), ["g[a]"])
        self.assert_close(model.predict(pd.DataFrame({"g": ["a"]})), Y.mean())

    def test_other_kinds_of_column(self):
        days = RANDOM.integers(19000, 19400, 40)
        dates = pd.to_datetime(days, unit="D")
        for cells, numbers in (
                (dates, days), (dates.tz_localize("UTC").tz_convert("Asia/Tokyo"), days),
                ([datetime.date(1970, 1, 1) + datetime.timedelta(int(n)) for n in days], days),
                (pd.to_timedelta(days, unit="D"), days), (pd.array(days, dtype="Int64"), days),
                (pd.array(X[:, 0], dtype="Float64"), X[:, 0]), (days.astype(object), days),
                (CODES == 1, CODES == 1), (pd.array(CODES == 1, dtype="boolean"), CODES == 1)):
            model = linear().fit(pd.DataFrame({"x": cells}), Y)
            self.assert_close(numbers_of(model), least_squares(numbers, Y), 1e-6)

    def test_odd_names_are_not_misread(self):
        x = RANDOM.normal(size=(40, 3))
        for names in ([2, 0, 1], ["y", "intercept", "sample_weight"], ["x", "X", "x (kg)"],
                      ["t (min)", "t (max)", "t"], ["", " ", "a\n\x1b"], ["a b", "a_b", "a  b"]):
            with self.subTest(names):
                model = linear().fit(pd.DataFrame(x, columns=names), pd.Series(Y, name="y"), CODES)
                self.assert_close(numbers_of(model), least_squares(x, Y, CODES))
                self.assertEqual(len(model.result_.coefficients), 4)
                self.assertNotIn("\x1b", model.summary())

    def test_bad_cells_and_columns_are_refused_by_name(self):
        frame = pd.DataFrame({"x": X[:, 0], "g": np.array(["a", "b", "c"])[CODES]})
        model = linear().fit(frame, Y)
        for changed, words in (
                (frame.assign(g="d"), "row 1, column \"g\": 'd' is not among the levels"),
                (frame.assign(g=None), 'column "g": the value is missing'),
                (frame.assign(x=pd.array([1] * 39 + [None])), 'row 40, column "x": the value is'),
                (frame.assign(x=np.inf), "infinity"), (frame.assign(x="1"), "fitted on numbers"),
                (frame[["g", "x"]], "same order"), (frame.rename(columns={"x": "X"}), "- X")):
            with self.subTest(words), self.refuses(ValueError, words):
                model.predict(changed)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "X does not have valid feature names")
            self.assert_close(model.predict(frame.to_numpy().tolist()), model.predict(frame))
        with self.refuses(mktfhe.DataError, "in that order"):
            linear().fit(pd.DataFrame(X), Y).predict(pd.DataFrame(X)[[1, 0]])
        with self.refuses(mktfhe.DataError, "mixed"):
            linear().fit(pd.DataFrame({"x": [1, "a"] * 20}), Y)
        with self.refuses(mktfhe.DataError, "numbers as text, and also '?'"):
            linear().fit(pd.DataFrame({"x": ["1", "2.5", "?", "7"] * 10}), Y)
        with self.refuses(mktfhe.DataError, "an identifier, not a category"):
            linear().fit(pd.DataFrame({"x": X[:, 0].astype(str)}), Y)
        with self.refuses(mktfhe.DataError, "too many for a category") as caught:
            linear().fit(pd.DataFrame({"x": [f"id{i % 65}" for i in range(130)]}), range(130))
        self.assertEqual(caught.exception.place, mktfhe.Place("X", None, "x"))
