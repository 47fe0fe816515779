"""The kinds of error and warning."""

import sys
import warnings
from dataclasses import dataclass
from types import FrameType
from typing import TYPE_CHECKING, ClassVar

from . import _core
from ._wording import argument_for, in_python_words

if TYPE_CHECKING:
    from ._results import Result


@dataclass(frozen=True)
class Place:
    """A file or some rows in memory, and the `line` (or row) and `column` there, if known.

    Lines count from 1. A column goes by its name, or by its number from 1 if that is not known.
    """

    source: str
    line: int | None = None
    column: str | int | None = None


class Error(Exception):
    """A refusal of bad input, or a failed operation. What is raised is one of its subclasses.

    `kind` is a word for that class. `place` is where in a table the fault lies, and `option` is the
    argument that is at fault or would mend it. Either may be None.
    """

    kind: ClassVar[str]

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(message)
        self.place = place
        self.option = _core.first_option(message.encode(errors="replace").decode()) or None


class InvalidArgument(Error, ValueError):
    """A value or an option that the function does not take."""

    kind = "invalid_argument"


class DataError(Error, ValueError):
    """Rows or a schema that cannot be read or used as they are."""

    kind = "data"


class FormatError(Error, ValueError):
    """A message that is cut, altered, of another kind or of a newer version."""

    kind = "format"


class ProtocolError(Error, RuntimeError):
    """Keys, uploads or shares that do not belong together, or a party that cannot go on."""

    kind = "protocol"


class TimedOut(ProtocolError, TimeoutError):
    """A wait has outlasted its `timeout`. Nothing is lost: the same call goes on."""

    kind = "timed_out"


class ModelError(Error, ValueError):
    """Sound data that does not determine the model, such as a collinear feature.

    Where there are numbers, but they are not to be relied on, `result` has them.
    """

    kind = "model"
    result: "Result | None" = None


class LimitError(Error, RuntimeError):
    """A job that is too large or too noisy for its parameters, or a key that has opened enough."""

    kind = "limit"


class SystemError(Error, OSError):
    """The machine refused, as when a file cannot be read or written."""

    kind = "system"


class InternalError(Error, RuntimeError):
    """One of the library's checks on itself failed. No input should cause this."""

    kind = "internal"


class Cancelled(Error, RuntimeError):
    """A run was asked to stop. Ctrl-C raises `KeyboardInterrupt` instead."""

    kind = "cancelled"


class RidgeWarning(UserWarning):
    """The data has no unpenalised model, so `ridge="auto"` added a small ridge."""


class SecurityWarning(UserWarning):
    """Data or a secret is less well protected than one would expect."""


_CLASSES = {kind.kind: kind for kind in (*Error.__subclasses__(), TimedOut)}


def from_library(kind: str, message: str, place: tuple[str, int, str, int] | None,
                 option: str) -> Error:
    """The extension raises what this gives."""
    error = _CLASSES[kind](in_python_words(message))
    error.option = argument_for(option) or None
    if place is not None:
        source, line, column, column_number = place
        error.place = Place(source, line or None, column or column_number or None)
    return error


def refusal_at(source: str, row: int | None, column: str | None, cause: str) -> DataError:
    """`row` counts from 0."""
    line = None if row is None else row + 1
    where = [source, line and f"row {line}", column and f'column "{column}"']
    return DataError(f"{', '.join(map(str, filter(None, where)))}: {cause}",
                     Place(source, line, column))


def warn(text: str, kind: type[Warning]) -> None:
    """At the line that called into this package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, kind, stacklevel=level)
