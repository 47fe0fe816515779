"""What a column of a frame or an array holds. It knows pandas without importing it."""

import datetime
import enum
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import DataError

Floats = NDArray[np.float64]

_NUMERAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


class Kind(enum.Enum):
    """The values are for messages."""

    NUMBER = "numbers"
    BOOLEAN = "true and false"
    DATE = "dates"
    DURATION = "durations"
    CATEGORY = "categories"
    MIXED = "values of mixed or unknown kinds"


@dataclass(frozen=True)
class Column:
    kind: Kind
    # Of numpy's own type for the kind, or objects. Where a cell is missing, any value stands.
    values: NDArray[Any]
    missing: NDArray[np.bool_]
    # A pandas category's levels. Plain text has no order of its own.
    order: Sequence[object] = ()

    def numbers(self) -> Floats:
        """Dates are days since 1970-01-01, durations are days, and what is missing is NaN."""
        values = self.values
        if self.kind is Kind.DATE:
            values = values - np.datetime64("1970-01-01")
        if self.kind in (Kind.DATE, Kind.DURATION):
            values = values / np.timedelta64(1, "D")
        return np.where(self.missing, np.nan, values.astype(np.float64))

    def stray_word(self) -> str | None:
        """Of text that is mostly numbers, as pandas reads a column for the sake of one "?"."""
        if self.kind is not Kind.CATEGORY or self.order:
            return None
        texts = set(self.values[~self.missing])
        words = [str(text) for text in texts if not _NUMERAL.fullmatch(text.strip())]
        return min(words) if 0 < 2 * len(words) < len(texts) else None


# What a frame or a column of any library has one of.
_MARKS = ("columns", "column_names", "__dataframe__", "__arrow_c_stream__", "__arrow_c_array__")


def as_pandas(given: Any, name: str) -> Any:
    """Has another library convert its own frame or column, and leaves all else as it is.

    numpy would lose the types: a date would become a count of some unit, and a level a number.
    """
    is_known = hasattr(given, "iloc") or isinstance(given, np.ndarray)
    if is_known or not any(hasattr(given, mark) for mark in _MARKS):
        return given
    kind = f"{type(given).__module__.partition('.')[0]} {type(given).__name__}"
    if not hasattr(given, "to_pandas"):
        raise DataError(f"{name}: a {kind} has no to_pandas(): collect it, or convert it to pandas")
    try:
        return given.to_pandas()
    except ImportError as error:
        raise DataError(f"{name}: a {kind} is read by its to_pandas(), which needs pandas and "
                        f"pyarrow ({error})") from error


def is_frame(rows: object) -> bool:
    return hasattr(rows, "iloc") and hasattr(rows, "columns")


def columns_of_frame(frame: Any) -> list[Column]:
    """By place, since names may repeat."""
    return [column_of(frame.iloc[:, i]) for i in range(frame.shape[1])]


def column_of(cells: Any) -> Column:
    dtype = getattr(cells, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind in _KINDS and not np.ma.isMaskedArray(cells):
        values = np.asarray(cells)
        return Column(_KINDS[dtype.kind], values, values != values)
    objects = np.fromiter(cells, dtype=object)
    missing = np.fromiter(map(_is_missing, objects), dtype=bool)
    if dtype is not None and hasattr(dtype, "categories"):
        return Column(Kind.CATEGORY, objects, missing, list(dtype.categories))
    present = objects[~missing]
    kinds = set(map(_kind_of, set(map(type, present)))) or {Kind.NUMBER}
    kind = kinds.pop() if len(kinds) == 1 else Kind.MIXED
    if kind in (Kind.CATEGORY, Kind.MIXED):
        return Column(kind, objects, missing)
    typed = _typed(kind, present)
    values = np.zeros(len(objects), dtype=typed.dtype)
    values[~missing] = typed
    return Column(kind, values, missing)


_KINDS = {"f": Kind.NUMBER, "i": Kind.NUMBER, "u": Kind.NUMBER, "b": Kind.BOOLEAN, "M": Kind.DATE,
          "m": Kind.DURATION}
# A bool and a timedelta64 count as integers too, so they come first.
_TYPES = {Kind.CATEGORY: (str,), Kind.BOOLEAN: (bool, np.bool_),
          Kind.DATE: (datetime.date, np.datetime64),
          Kind.DURATION: (datetime.timedelta, np.timedelta64), Kind.NUMBER: (Real, Decimal)}


def _kind_of(of_cell: type) -> Kind:
    return next((kind for kind, types in _TYPES.items() if issubclass(of_cell, types)), Kind.MIXED)


def _is_missing(cell: object) -> bool:
    if cell is None or cell is np.ma.masked or type(cell).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(cell, (float, Decimal, np.generic)) and bool(cell != cell)


def _typed(kind: Kind, cells: NDArray[np.object_]) -> NDArray[Any]:
    if kind is Kind.DATE:
        return np.array([_in_utc(cell) for cell in cells], dtype="datetime64[us]")
    if kind is Kind.DURATION:
        return np.array(list(cells), dtype="timedelta64[us]")
    if all(isinstance(cell, (Integral, np.generic)) for cell in cells):
        return np.array(list(cells))  # keeps long integers whole, and short floats short
    return cells.astype(np.float64)


def _in_utc(date: object) -> object:
    if isinstance(date, datetime.datetime) and date.tzinfo is not None:
        return date.astimezone(datetime.timezone.utc).replace(tzinfo=None)
    return date
