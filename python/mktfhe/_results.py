"""What the parties learn when they open a result, in the data's own units."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from . import _core
from ._columns import Floats
from ._errors import InvalidArgument, ModelError
from ._progress import run
from ._rows import rows_of, table_of
from ._study import Study
from ._wording import in_python_words


class Summary(str):
    """Text that a prompt or a notebook shows as it would be printed."""

    def __repr__(self) -> str:
        return str(self)


@dataclass(frozen=True)
class Score:
    """How well a model fits some rows: by `mse` and `r_squared` if gaussian, else by `deviance`."""

    rows: int
    mse: float | None
    r_squared: float | None
    deviance: float | None
    degrees_of_freedom: int | None


@dataclass(frozen=True, repr=False)
class Result:
    """The numbers of a fit. What the release level does not open is empty or None.

    `coefficients`, `standard_errors`, `statistics` (t or z), `p_values`, `lower_95` and `upper_95`
    go by name, with the intercept first. `slopes` is in the order of `features`, where a category
    has one entry `NAME[level]` for each level but its reference. `predictions` pairs each row's id
    or number with its value. Each of `problems` says why the numbers are not to be relied on: only
    the `result` of a `ModelError` has any.
    """

    target: str
    features: list[str]
    family: str
    release: str
    encrypted: bool
    rows: int
    rounds: int
    modelled_level: str
    intercept: float | None
    slopes: list[float]
    coefficients: dict[str, float]
    standard_errors: dict[str, float]
    statistics: dict[str, float]
    p_values: dict[str, float]
    lower_95: dict[str, float]
    upper_95: dict[str, float]
    training: Score | None
    held_out: Score | None
    predictions: list[tuple[str, float]]
    notes: list[str]
    problems: list[str]
    table: str

    def summary(self) -> Summary:
        """The table that the `mktfhe` program prints, with any notes and problems."""
        lines = [self.table.rstrip("\n"), ""]
        if self.coefficients and not self.standard_errors:
            lines.append('Standard errors and p-values need release="errors" or release="sums", '
                         "and a model that is neither penalised nor an SVM.")
        lines += [f"note: {note}" for note in self.notes]
        lines += [f"PROBLEM: {problem}" for problem in self.problems]
        return Summary("\n".join(lines).rstrip("\n"))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.target!r}: {self.coefficients}>"


@dataclass(frozen=True, repr=False)
class Model(Result):
    """A result that separate parties have opened.

    Unless `next_study` is None, the fit is not final and has no numbers: all go on with that study.
    `join` sets `fingerprint`, of the study and all members' keys, which must be the same for all.
    """

    study: Study
    next_study: Study | None
    fingerprint: str = ""

    def predict(self, rows: object) -> Floats:
        """Applies the model to one's own rows (see `Rows`), in the clear.

        By the family, that gives a value, a probability, a mean count or a decision value for each.
        """
        if not self.coefficients:
            raise InvalidArgument("the result has no coefficients to predict with" +
                                  (": the fit needs another round" if self.next_study else ""))
        names = self.study.schema.names
        features = names[:names.index(self.target)]
        return np.array(run(lambda _: _core.predict(
            self.study._study, self.features, self.intercept, self.slopes,
            table_of(rows_of(rows), features))))


def result_fields(fields: dict[str, Any]) -> dict[str, Any]:
    """From those that the extension gives."""
    scores = {name: fields[name] and Score(**fields[name]) for name in ("training", "held_out")}
    texts = {name: list(map(in_python_words, fields[name])) for name in ("notes", "problems")}
    return fields | scores | texts


def model_from(fields: dict[str, Any], wrap: Callable[[_core.Study], Study]) -> Model:
    studies: dict[str, Any] = {name: fields[name] and wrap(fields[name])
                               for name in ("study", "next_study")}
    return Model(**result_fields(fields) | studies)


SomeResult = TypeVar("SomeResult", bound=Result)


def reliable(result: SomeResult) -> SomeResult:
    if result.problems:
        error = ModelError(f"the result is not to be relied on: {'; '.join(result.problems)}")
        error.result = result
        raise error
    return result
