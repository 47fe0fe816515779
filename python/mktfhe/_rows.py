"""A party's rows, as the library's tables."""

import os
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from . import _core
from ._arguments import Path, flag, is_several, texts
from ._columns import Column, Floats, Kind, as_pandas, column_of, columns_of_frame, is_frame
from ._errors import DataError, InvalidArgument


@dataclass(frozen=True, eq=False, repr=False)
class Rows:
    """Rows, and how to read them. Where rows are taken, `source` alone will do too.

    source
        The path of a data file, a frame (of pandas, or with `to_pandas`), a dict of columns, a
        structured array, or an array or list of rows.
    columns
        The names of an array's columns. The default is `Schema.names`.
    drop_missing
        Leave out the rows with a missing value, instead of refusing them.
    missing
        Codes that stand for a missing value, such as -999, or "health=9" for one column.
    delimiter, decimal, encoding
        Of a file. They are detected by default.
    """

    source: Any
    _: KW_ONLY
    columns: Sequence[str] | None = None
    drop_missing: bool = False
    missing: Iterable[object] = ()
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "source", as_pandas(self.source, "the rows"))
        if self.columns is not None and (path_of(self) is not None or _own_names(self.source)):
            raise InvalidArgument("`columns` is for an array: these rows have their own names")


def rows_of(given: object) -> Rows:
    return given if isinstance(given, Rows) else Rows(given)


def path_of(rows: Rows) -> Path | None:
    return rows.source if isinstance(rows.source, (str, os.PathLike)) else None


def names_of(rows: Rows) -> list[str] | None:
    """Of rows in memory that have any."""
    return _own_names(rows.source) if rows.columns is None else texts(rows.columns)


def _own_names(source: Any) -> list[str] | None:
    if isinstance(source, Mapping):
        return texts(source)
    if is_frame(source):
        return texts(source.columns)
    return texts(getattr(getattr(source, "dtype", None), "names", None)) or None


def options_of(rows: Rows) -> _core.TableOptions:
    return _core.TableOptions(flag("drop_missing", rows.drop_missing), texts(rows.missing),
                              rows.delimiter, rows.decimal, rows.encoding)


def table_of(rows: Rows, expected: list[str], name: str = "the data") -> _core.Table:
    """`expected` finds a file's header, and names the columns of an array that has no names."""
    if (path := path_of(rows)) is not None:
        return _core.Table.open(path, options_of(rows), expected)
    columns = _columns_in(rows.source)
    names = names_of(rows) or expected
    if len(names) != len(columns):
        raise DataError(f"{name} has {len(columns)} columns, but {len(names)} names: {names}. "
                        "Name them with `Rows(array, columns=...)`")
    given = [(title, _cells(column), _levels(column)) for title, column in zip(names, columns)]
    return _core.Table(name, given, options_of(rows))


def may_be_feature(name: str) -> bool:
    """No column is one by default that is unnamed, or named as a file's row numbers are."""
    return bool(table_of(Rows({name: [0]}), []).numeric_columns())


def _columns_in(source: Any) -> list[Column]:
    if is_frame(source):
        return columns_of_frame(source)
    if names := _own_names(source):
        return [_column_under(key, source[key])
                for key in (source if isinstance(source, Mapping) else names)]
    array = source if isinstance(source, np.ndarray) else np.array(source, dtype=object)
    if array.ndim != 2:
        raise DataError("rows are a path, a frame, a dict of columns, or an array of two "
                        f"dimensions, and this {type(source).__name__} has {array.ndim}")
    if not np.ma.isMaskedArray(array):
        array = np.asarray(array)  # the columns of a matrix are matrices
    return [column_of(cells) for cells in array.T]


def _column_under(name: object, cells: object) -> Column:
    """Iterating a dict would give its keys, and a string its letters."""
    cells = as_pandas(cells, f'column "{name}"')
    if not is_several(cells) or isinstance(cells, (Mapping, Set)):
        raise DataError(f'column "{name}" must be a list of cells, not {type(cells).__name__}')
    return column_of(cells)


def _levels(column: Column) -> list[str] | None:
    """Numbers with a stray word get none, and so are read as they would be in a file."""
    is_category = column.kind is Kind.CATEGORY and column.stray_word() is None
    return texts(column.order) if is_category else None


def _cells(column: Column) -> list[str] | Floats:
    """What is no plain number is written as in a file, so that it suits a schema from one."""
    values = column.values
    if column.kind is Kind.DATE:
        values = np.datetime_as_string(values, unit="us")
    elif column.kind is Kind.NUMBER and values.dtype.kind == "f" and values.itemsize < 8:
        # A float32 stands for its own shortest decimal: 0.1, and not 0.10000000149.
        return Column(Kind.NUMBER, values.astype(str), column.missing).numbers()
    elif column.kind in (Kind.NUMBER, Kind.DURATION):
        numbers = column.numbers()
        if values.dtype.kind == "f" or not (abs(numbers) >= 2**53).any():
            return numbers
    return ["" if gap else str(value) for value, gap in zip(values, column.missing)]
