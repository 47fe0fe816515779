"""An estimator's X as the library's columns. The library encodes the categories among them."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._columns import Column, Floats, Kind
from ._errors import DataError, refusal_at
from ._study import Schema

MOST_FEATURES = 64
_PLAIN = {Kind.NUMBER, Kind.BOOLEAN}

Given = tuple[str, list[str] | Floats, list[str] | None]


@dataclass(frozen=True)
class Term:
    """A column of X, as it was when the model was fitted."""

    label: str
    kind: Kind
    # Those that some row has, in order, each with its spelling for the library.
    levels: dict[object, str]

    @classmethod
    def of(cls, label: str, column: Column) -> "Term":
        if column.kind is Kind.MIXED:
            raise refusal_at("X", None, label, f"it holds {column.kind.value}: make it all "
                                               "numbers, all text, or a pandas category")
        if (word := column.stray_word()) is not None:
            raise refusal_at("X", None, label, f"it holds numbers as text, and also {word!r}: "
                             'convert it with pandas.to_numeric, or with astype("category")')
        seen = set(column.values[~column.missing]) if column.kind is Kind.CATEGORY else set()
        if len(seen) > MOST_FEATURES:
            raise refusal_at("X", None, label, f"{len(seen)} levels are too many for a category; "
                                               "leave it out, or convert it to numbers")
        levels = [level for level in column.order if level in seen] or sorted(seen)
        return cls(label, column.kind, dict(zip(levels, _primed(_cleaned(levels), _can_be_levels))))

    def given(self, name: str, column: Column) -> Given:
        self._refuse(column.missing, "the value is missing (NaN)")
        if self.kind is not Kind.CATEGORY:
            if column.kind is not self.kind and not {column.kind, self.kind} <= _PLAIN:
                raise refusal_at("X", None, self.label, f"it holds {column.kind.value}, but the "
                                 f"model was fitted on {self.kind.value}")
            numbers = column.numbers()
            self._refuse(np.isinf(numbers), "infinity is not a finite number")
            return name, numbers, None
        cells = column.values.tolist()
        texts = [self.levels.get(cell, "") for cell in cells]
        if "" in texts:
            row = texts.index("")
            raise refusal_at("X", row, self.label, f"{cells[row]!r} is not among the levels that "
                                                   f"the model was fitted on, {list(self.levels)}")
        # The library has no category of one level, and that is a constant.
        if len(self.levels) == 1:
            return name, np.ones(len(texts)), None
        return name, texts, list(self.levels.values())

    def _refuse(self, faults: NDArray[np.bool_], cause: str) -> None:
        if faults.any():
            raise refusal_at("X", int(faults.argmax()), self.label, cause)


class Design:
    """Has the library's name for each column of X, for the target and for the weights."""

    def __init__(self, labels: Sequence[str], columns: Sequence[Column], target: str,
                 intercept: bool) -> None:
        self.terms = [Term.of(label, column) for label, column in zip(labels, columns)]
        names = _cleaned([*labels, target, "sample_weight"])
        *self.features, self.target, self.weights = _primed(
            [name or f"x{i}" for i, name in enumerate(names)], lambda _: True)
        # Of the categories alone, so that numbers need not pass through the library to predict.
        references = {}
        if categories := _categories(self.given(columns)):
            table = table_of([*categories, (self.target, np.zeros(len(categories[0][1])), None)])
            chosen = _core.Columns([name for name, _, _ in categories], [], None, None)
            text = _core.Schema.draft([table], self.target, chosen, intercept, None)[0].to_json()
            self._categories = Schema(text)
            references = {each["name"]: each["reference"] for each in json.loads(text)["features"]}
        self.coef_names = [
            [f"{term.label}[{level}]" for level in term.levels][references.get(name, 0):]
            or [term.label] for name, term in zip(self.features, self.terms)]

    def given(self, columns: Sequence[Column]) -> list[Given]:
        return [term.given(name, column)
                for name, term, column in zip(self.features, self.terms, columns)]

    def matrix(self, columns: Sequence[Column]) -> Floats:
        """A column for each coefficient."""
        given = self.given(columns)
        encoded = self._encoded(_categories(given))
        return np.column_stack([cells if levels is None else next(encoded)
                                for (_, cells, levels), names in zip(given, self.coef_names)
                                for _ in names])

    def _encoded(self, categories: list[Given]) -> Iterator[Floats]:
        matrix = self._categories._schema.design_matrix(table_of(categories))
        yield from np.frombuffer(matrix).reshape(len(categories[0][1]), -1).T


def table_of(columns: Sequence[Given]) -> _core.Table:
    options = _core.TableOptions(False, [], None, None, None, expect_rounding=True)
    return _core.Table("the data", columns, options)


def _categories(columns: list[Given]) -> list[Given]:
    return [column for column in columns if column[2] is not None]


def _cleaned(names: Sequence[object]) -> list[str]:
    """As the library spells them: printable, and with single spaces."""
    return table_of([(str(name), np.zeros(1), None) for name in names]).columns() if names else []


def _primed(names: Iterable[str], allowed: Callable[[list[str]], bool]) -> list[str]:
    """Each gets the fewest primes that set it apart, and that the library allows."""
    taken: list[str] = []
    for name in names:
        while name in taken or not allowed([*taken, name]):
            name += "'"
        taken.append(name)
    return taken


def _can_be_levels(levels: list[str]) -> bool:
    """A schema has no level that a file could not hold: not "NA", nor "1" beside "01"."""
    other = "x" + "".join(levels)  # since a category has two at least
    try:
        Schema(json.dumps({"features": [{"name": "x", "levels": [*levels, other]}],
                           "target": {"name": "y", "levels": ["0", "1"]}}))
    except DataError:
        return False
    return True
