"""Frames of other libraries give what the same pandas frame gives.

Debian has neither polars nor pyarrow. Stand-ins mislead as they do, and they are tried too wherever
they are installed.
"""

import datetime
from decimal import Decimal
from importlib import import_module
from importlib.util import find_spec

import numpy as np
import pandas as pd

import mktfhe
from tests.python.roles_test import members_of, pool, study_of
from tests.python.support import ModuleTest, least_squares

RANDOM = np.random.default_rng(3)
CODES, DAYS = np.arange(30) % 3, RANDOM.integers(19000, 19400, 30)
Y = 2 * DAYS + 50 * CODES + RANDOM.normal(size=30).round(2)
TIMES = pd.to_datetime(DAYS, unit="D")
COLUMNS = {
    "date": [datetime.date(1970, 1, 1) + datetime.timedelta(int(day)) for day in DAYS],
    "datetime": TIMES,
    "zoned": TIMES.tz_localize("UTC").tz_convert("Asia/Tokyo"),
    "duration": pd.to_timedelta(DAYS, unit="D"),
    "category": pd.Categorical.from_codes(CODES, ["z", "a", "m"]),
    "text": np.array(["b", "01", "a"], dtype=object)[CODES],
    "boolean": CODES == 1,
    "decimal": [Decimal(int(day)) / 100 for day in DAYS],
    "integer": DAYS,
}


class Foreign:
    """As in both libraries, numpy gets a frame's dates as counts, and a category's bare values."""

    def __init__(self, held):
        self.held = held

    def __len__(self):
        return len(self.held)

    def __array__(self, dtype=None, copy=None):
        cells = [cells.astype("int64") // 1000 if cells.dtype.kind in "Mm" else np.asarray(cells)
                 for _, cells in pd.DataFrame(self.held).items()]
        return np.column_stack(cells).reshape(self.held.shape).astype(dtype)

    def __arrow_c_stream__(self, requested_schema=None):
        raise NotImplementedError

    def to_pandas(self):
        return self.held


class LikePolars(Foreign):
    columns = property(lambda self: list(self.held.columns))

    def __getitem__(self, name):
        return Foreign(self.held[name])


class LikeArrow(LikePolars):
    column_names = LikePolars.columns
    columns = property(lambda self: [self[name] for name in self.column_names])


def makers():
    """Each turns a pandas frame into its own."""
    yield from {"like polars": LikePolars, "like pyarrow": LikeArrow}.items()
    if find_spec("pyarrow"):
        arrow = import_module("pyarrow")
        yield from {"Table": arrow.table, "RecordBatch": arrow.RecordBatch.from_pandas}.items()
        if find_spec("polars"):
            yield "polars", import_module("polars").from_pandas


def linear():
    return mktfhe.LinearRegression(clear=True)


def numbers_of(model):
    return [*model.coef_names_, model.intercept_, *model.coef_]


class ForeignFramesTest(ModuleTest):
    def test_estimators_take_each_kind_of_column(self):
        for library, make in makers():
            for kind, cells in COLUMNS.items():
                with self.subTest(library=library, kind=kind):
                    ours = pd.DataFrame({"x": cells, "noise": np.arange(30) % 7})
                    wanted, model = linear().fit(ours, Y), linear().fit(make(ours), Y)
                    self.assertEqual(numbers_of(model), numbers_of(wanted))
                    self.assertEqual(list(model.feature_names_in_), ["x", "noise"])
                    self.assertEqual(list(model.predict(make(ours))), list(wanted.predict(ours)))

    def test_a_target_and_weights_count_in_days(self):
        x = CODES[:, None]
        for library, make in makers():
            with self.subTest(library):
                frame = make(pd.DataFrame({"y": COLUMNS["zoned"], "w": COLUMNS["duration"]}))
                model = linear().set_params(ridge=1e5).fit(x, frame["y"], frame["w"])
                wanted = linear().set_params(ridge=1e5).fit(x, DAYS, DAYS)
                self.assertEqual(numbers_of(model), numbers_of(wanted))
                self.assertEqual(model.score(x, frame["y"], frame["w"]),
                                 wanted.score(x, DAYS, DAYS))

    def test_dates_among_numbers_in_a_list_count_in_days(self):
        rows = [[day, code] for day, code in zip(TIMES.to_numpy("datetime64[ns]"), CODES / 2)]
        self.assert_close(linear().fit(rows, Y).coef_,
                          least_squares(np.column_stack([DAYS, CODES / 2]), Y)[1:])

    def test_the_roles_draft_encrypt_and_predict(self):
        whole = pd.DataFrame({**COLUMNS, "y": Y})
        ours = whole[["zoned", "category", "y"]]
        wanted = pool(members_of(study_of(ours, release="sums")), (ours, ours[:9]))
        for library, make in makers():
            with self.subTest(library):
                frame = make(whole)
                for rows in (frame, {name: frame[name] for name in whole}):
                    self.assertEqual(mktfhe.Schema.draft(rows, target="y"),
                                     mktfhe.Schema.draft(whole, target="y"))
                model = pool(members_of(wanted.study), (frame, make(ours[:9])))
                self.assertEqual(model.coefficients, wanted.coefficients)
                self.assertEqual(list(model.predict(frame)), list(wanted.predict(ours)))

    def test_a_null_is_missing(self):
        for library, make in makers():
            for kind, cells in COLUMNS.items():
                gappy = pd.Series(cells).convert_dtypes().mask(np.arange(30) == 4)
                frame = make(pd.DataFrame({"x": gappy, "y": Y}))
                for call in (lambda: linear().fit(frame, Y), lambda: study_of(frame)):
                    with (self.subTest(library=library, kind=kind),
                          self.refuses(mktfhe.DataError, 'row 5, column "x": the value is miss')):
                        call()

    def test_a_frame_that_cannot_convert_itself_is_refused(self):
        class Lazy:
            columns = ["x", "y"]

        class WithoutArrow(Lazy):
            def to_pandas(self):
                raise ModuleNotFoundError("No module named 'pyarrow'")

        for frame, words in ((Lazy(), "no to_pandas()"), (WithoutArrow(), "pandas and pyarrow")):
            for call in (lambda: linear().fit(frame, Y), lambda: study_of(frame)):
                with self.refuses(mktfhe.DataError, words):
                    call()
