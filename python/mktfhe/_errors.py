"""The kinds of error and warning, and the library's messages in Python's words."""

import re
import sys
import warnings
from collections.abc import Mapping
from types import FrameType


class Error(Exception):
    """A refusal of bad input, or a failed operation. What is raised is one of its subclasses."""


class InvalidArgument(Error, ValueError):
    """A value or an option that the function does not take."""


class DataError(Error, ValueError):
    """Rows or a schema that cannot be read or used as they are."""


class FormatError(Error, ValueError):
    """A message that is cut, altered, of another kind or of a newer version."""


class ProtocolError(Error, RuntimeError):
    """Keys, uploads or shares that do not belong together, or a party that cannot go on."""


class TimedOut(ProtocolError, TimeoutError):
    """A wait has outlasted its `timeout`. Nothing is lost: the same call goes on."""


class ModelError(Error, ValueError):
    """Sound data that does not determine the model, such as a collinear feature."""


class LimitError(Error, RuntimeError):
    """A job that is too large or too noisy for its parameters, or a key that has opened enough."""


class SystemError(Error, OSError):
    """The machine refused, as when a file cannot be read or written."""


class InternalError(Error, RuntimeError):
    """One of the library's checks on itself failed. No input should cause this."""


class Cancelled(Error, RuntimeError):
    """A run was asked to stop. Ctrl-C raises `KeyboardInterrupt` instead."""


class FitWarning(UserWarning):
    """The numbers of a result are not to be relied on."""


class RidgeWarning(UserWarning):
    """The data has no unpenalised model, so an estimator added a small ridge."""


class SecurityWarning(UserWarning):
    """Data or a secret is less well protected than one would expect."""


def warn(text: str, kind: type[Warning]) -> None:
    """At the line that called into this package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, kind, stacklevel=level)


def reworded(text: str, words: Mapping[str, str]) -> str:
    """What stands in double quotes is a user's own text, and stays."""
    quoted = r'(?<![^ (])".*?"(?=[ ,.;:)]|$)'
    pattern = "|".join([quoted, *(re.escape(word) for word in words)])
    return re.sub(pattern, lambda found: words.get(found[0], found[0]), text)


_CHOICES = {
    "encryption": ("rows", "sums"),
    "family": ("gaussian", "binomial", "poisson", "svm"),
    "keys": ("multi", "collective", "joint"),
    "method": ("formula", "gd"),
    "release": ("coefficients", "scores", "errors", "sums"),
}
_RENAMED = {"encryption": "encrypt", "parameters": "params", "style": "circuits"}
_WORDS = {
    **{f"`{option}` {word}": f'{_RENAMED.get(option, option)}="{word}"'
       for option, words in _CHOICES.items() for word in words},
    **{f"`{option}`": f"`{argument}`" for option, argument in _RENAMED.items()},
    **{f"`{option}`": f"`Rows({option}=...)`"
       for option in ("decimal", "delimiter", "drop_missing", "encoding", "missing")},
    "`Purpose::held_out`": 'purpose="held_out"',
    "`Purpose::prediction`": 'purpose="prediction"',
    "`Member::": "`Member.",
    "`Server::": "`Server.",
}


def in_python_words(text: str) -> str:
    """The library names an option by its C++ field."""
    return reworded(text, _WORDS)
