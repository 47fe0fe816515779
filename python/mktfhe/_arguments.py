"""Checks on arguments, so that a refusal names the one that is wrong."""

import os
from collections.abc import Iterable
from numbers import Integral, Real

import numpy as np

from . import _core
from ._errors import InvalidArgument, SecurityWarning, warn

Path = str | os.PathLike[str]
Message = bytes | bytearray | memoryview | Path


def whole(name: str, value: object, least: int = 1, most: int = 2**31 - 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InvalidArgument(f"`{name}` is a whole number from {least} up, not {value!r}")
    if int(value) > most:
        raise InvalidArgument(f"`{name}` is at most {most}, not {value!r}")
    return int(value)


def maybe_whole(name: str, value: object) -> int | None:
    return None if value is None else whole(name, value)


def maybe_real(name: str, value: object) -> float | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < np.inf:
        raise InvalidArgument(f"`{name}` is a finite number from 0 up, not {value!r}")
    return float(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, (bool, np.bool_)):
        raise InvalidArgument(f"`{name}` is True or False, not {value!r}")
    return bool(value)


def maybe_text(value: object) -> str | None:
    return None if value is None else str(value)


def texts(values: Iterable[object] | None) -> list[str]:
    """A single string is one text, and not a list of letters."""
    if values is None:
        return []
    return [str(value) for value in values] if is_several(values) else [str(values)]


def is_several(values: object) -> bool:
    return isinstance(values, Iterable) and not isinstance(
        values, (str, bytes, bytearray, memoryview))


def maybe_path(name: str, value: Path | None) -> Path | None:
    """Bytes would pass for a file's name, and might be a secret."""
    if not (value is None or isinstance(value, (str, os.PathLike))):
        raise TypeError(f"`{name}` must be a path, not {type(value).__name__}")
    return value


def source(message: Message, name: str) -> _core.Source:
    if isinstance(message, (bytes, bytearray, memoryview)):
        return _core.Source.of_bytes(bytes(message), name)
    if isinstance(message, (str, os.PathLike)):
        return _core.Source.of_file(message)
    raise TypeError(f"{name} must be bytes or a path, not {type(message).__name__}")


def invitation_from(given: Message | None, held: bytes | None = None) -> _core.Source | None:
    """With neither, the library reads its default file."""
    chosen = held if given is None else given
    return None if chosen is None else source(chosen, "the invitation")


def sources(messages: Iterable[Message], name: str) -> list[_core.Source]:
    if not is_several(messages):
        raise TypeError(f"{name} must be a list of bytes or paths, even if there is only one")
    return [source(message, f"{name}[{i}]") for i, message in enumerate(messages)]


def study_options(*, family: str, release: str, ridge: object, fit_intercept: bool, method: str,
                  precision: int | None, iterations: int | None, learning_rate: float | None,
                  encrypt: str | None, params: str, keys: str, parties: int | None,
                  label: str = "", members: Iterable[str] = ()) -> _core.StudyOptions:
    counts_steps = method == "gd" or family != "gaussian"
    if iterations is not None and not counts_steps:
        raise InvalidArgument('`iterations` goes with method="gd"')
    if learning_rate is not None and method != "gd":
        raise InvalidArgument('`learning_rate` goes with method="gd"')
    return _core.StudyOptions(
        str(family), str(release), maybe_real("ridge", ridge), flag("fit_intercept", fit_intercept),
        str(method), maybe_whole("precision", precision), maybe_whole("iterations", iterations),
        maybe_real("learning_rate", learning_rate), maybe_text(encrypt), str(params), str(keys),
        maybe_whole("parties", parties), label, texts(members))


def server_options(circuits: str, adders: str | None, threads: int | None,
                   drop_unmatched: bool = False) -> _core.ServerOptions:
    return _core.ServerOptions(
        str(circuits), maybe_text(adders), flag("drop_unmatched", drop_unmatched),
        0 if threads is None else whole("threads", threads, most=1024))


def warn_about(parameters: _core.Parameters) -> None:
    if parameters.known_to_fail():
        warn(f"{parameters.name()} gets gates wrong, so results will be wrong", SecurityWarning)
    elif parameters.security_bits() == 0:
        warn(f"{parameters.name()} is insecure: it protects nothing", SecurityWarning)


def warn_if_secrets_may_swap() -> None:
    if not _core.secrets_are_locked():
        warn("a secret key could not be locked in memory, so it may be swapped to disk: raise "
             "ulimit -l", SecurityWarning)
