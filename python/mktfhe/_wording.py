"""Python's words for the library's choices, options and functions."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, NamedTuple, get_args

from . import _core

Adders = Literal["ripple", "shallow"]
Circuits = Literal["fast", "paper"]
Encrypt = Literal["sums", "rows"]
Family = Literal["gaussian", "binomial", "poisson", "svm"]
Keys = Literal["multi", "collective", "joint"]
Method = Literal["formula", "gd"]
Purpose = Literal["training", "held_out", "prediction"]
Release = Literal["coefficients", "scores", "errors", "sums"]


class Dialect(NamedTuple):
    # The argument for a term, where it is not called as the library's field is. Empty for none.
    arguments: dict[str, str]
    # How a message spells a term, where that is not its argument in backquotes.
    phrases: dict[str, str]


_ARGUMENTS = {"encryption": "encrypt", "parameters": "params", "style": "circuits", "set_up": ""}
_CHOICES = {"encryption": Encrypt, "family": Family, "keys": Keys, "method": Method,
            "release": Release}
_PHRASES = {
    **{f"{option} {word}": f'{_ARGUMENTS.get(option, option)}="{word}"'
       for option, choice in _CHOICES.items() for word in get_args(choice)},
    **{f"Purpose::{word}": f'purpose="{word}"' for word in get_args(Purpose)},
    **{option: f"`Rows({option}=...)`"
       for option in ("decimal", "delimiter", "drop_missing", "encoding", "missing")},
    **{method.replace(".", "::"): f"`{method}`" for method in (
        "Member.encrypt", "Member.evaluation_key", "Member.mix", "Server.predict", "Server.train")},
    "invitation": "`invitation=...`",
    "new_ledger": "`new_ledger=True`",
    "set_up": "`Study(...)`",
}

ROLES = Dialect(_ARGUMENTS, _PHRASES)
ESTIMATORS = Dialect(_ARGUMENTS | {"features": "X", "weights": "sample_weight"},
                     _PHRASES | {"missing": "`SimpleImputer(missing_values=...)`",
                                 "min_count": "`min_count` of `join`"})

_dialect = ContextVar("dialect", default=ROLES)


@contextmanager
def speaking(dialect: Dialect) -> Iterator[None]:
    token = _dialect.set(dialect)
    try:
        yield
    finally:
        _dialect.reset(token)


def argument_for(option: str) -> str:
    return _dialect.get().arguments.get(option, option)


def in_python_words(text: str) -> str:
    arguments, phrases = _dialect.get()
    return _core.render(text, {option: f"`{name}`" for option, name in arguments.items()} | phrases)
