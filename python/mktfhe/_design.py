"""An estimator's inputs as a matrix of numbers, with a name for each of its columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from . import _core
from ._columns import Column, Floats, Kind
from ._errors import DataError

MOST_FEATURES = 64
_PLAIN = (Kind.NUMBER, Kind.BOOLEAN)


@dataclass(frozen=True)
class Term:
    """How one column of X enters the model."""

    name: str
    kind: Kind
    levels: Sequence[object] = ()
    # How many of the first levels have no coefficient: the reference, if there is one.
    skipped: int = 0

    def names(self) -> list[str]:
        return [f"{self.name}[{level}]" for level in self.levels[self.skipped:]] or [self.name]

    def encode(self, column: Column) -> Floats:
        if column.missing.any():
            raise self._refusal(column.missing.argmax(), "the value is missing (NaN)")
        if self.kind is Kind.CATEGORY:
            codes = self._codes(column)
            return np.equal.outer(codes, np.arange(self.skipped, len(self.levels))).astype(float)
        if column.kind is not self.kind and not (column.kind in _PLAIN and self.kind in _PLAIN):
            raise DataError(f'X, column "{self.name}" holds {column.kind.value}, but the model was '
                            f"fitted on {self.kind.value}")
        numbers = column.numbers()
        if np.isinf(numbers).any():
            raise self._refusal(np.isinf(numbers).argmax(), "infinity is not a finite number")
        return numbers[:, np.newaxis]

    def _codes(self, column: Column) -> list[int]:
        code_of = {level: code for code, level in enumerate(self.levels)}
        codes = [code_of.get(cell, -1) for cell in column.values.tolist()]
        if -1 in codes:
            row = codes.index(-1)
            raise self._refusal(row, f"{column.values.tolist()[row]!r} is not among the levels "
                                     f"that the model was fitted on, {list(self.levels)}")
        return codes

    def _refusal(self, row: int | np.intp, cause: str) -> DataError:
        return DataError(f'X, row {row + 1}, column "{self.name}": {cause}')


def terms_for(names: Sequence[str], columns: Sequence[Column], intercept: bool) -> list[Term]:
    """As in R: unused levels are dropped, and the first category stands in for an intercept."""
    terms = []
    for name, column in zip(names, columns):
        if column.kind is Kind.MIXED:
            raise DataError(f'X, column "{name}" holds {column.kind.value}: make it all numbers, '
                            "all text, or a pandas category")
        if column.kind is not Kind.CATEGORY:
            terms.append(Term(name, column.kind))
            continue
        seen = set(column.values[~column.missing])
        levels = [level for level in column.order if level in seen] or sorted(seen)
        _require_category(name, column, levels)
        terms.append(Term(name, column.kind, levels, int(intercept and len(levels) > 1)))
        intercept = True
    return terms


def _require_category(name: str, column: Column, levels: Sequence[object]) -> None:
    if (word := column.stray_word()) is not None:
        raise DataError(f'X, column "{name}" holds numbers as text, and also {word!r}: convert '
                        'it with pandas.to_numeric, or with astype("category") if it is one')
    if len(levels) > min(MOST_FEATURES, max(2, 0.75 * len(column.values))):
        raise DataError(f'X, column "{name}": {len(levels)} levels in {len(column.values)} rows '
                        "are too many for a category; leave it out, or convert it to numbers")


def encoded(terms: Sequence[Term], columns: Sequence[Column]) -> Floats:
    return np.hstack([term.encode(column) for term, column in zip(terms, columns)])


def table_of(names: Sequence[str], columns: Sequence[Floats]) -> _core.Table:
    """Each column gets a name of its own, as near to the given one as the library takes."""
    options = _core.TableOptions(False, [], None, None, None)
    cleaned = _core.Table("", [(name, np.zeros(1), None) for name in names], options).columns()
    distinct: dict[str, None] = {}
    for place, name in enumerate(cleaned):
        name = name or f"x{place}"
        while name in distinct:
            name += "'"
        distinct[name] = None
    return _core.Table("the data", [(name, np.ascontiguousarray(cells, dtype=np.float64), None)
                                    for name, cells in zip(distinct, columns)], options)
