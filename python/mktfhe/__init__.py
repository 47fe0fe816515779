"""Regression on the joint data of several parties, encrypted under their own keys.

`LinearRegression` and `LogisticRegression` are scikit-learn estimators that play every party in one
process. Parties that are really apart agree on a `Schema` and a `Study`, and then call `join` and
`serve`, or take the steps of `Member`, `Server` and `reveal` themselves.
"""

from importlib.util import find_spec
from typing import TYPE_CHECKING

# A process has one libstdc++, the first to be loaded. Under conda, numpy brings the environment's,
# which scipy needs; the extension alone would bring the system's, which may be older.
import numpy  # noqa: F401

from . import _core
from ._errors import (
    Cancelled, DataError, Error, FormatError, InternalError, InvalidArgument, LimitError,
    ModelError, Place, ProtocolError, RidgeWarning, SecurityWarning, SystemError, TimedOut)
from ._folder import join, serve
from ._progress import Event
from ._results import Model, Result, Score
from ._roles import Balance, Member, Server, inspect, reveal
from ._rows import Rows
from ._study import Schema, Study

__version__ = _core.version
__all__ = [
    "Balance", "Cancelled", "DataError", "Error", "Event", "FormatError", "InternalError",
    "InvalidArgument", "LimitError", "LinearRegression", "LogisticRegression", "Member", "Model",
    "ModelError", "Place", "ProtocolError", "Result", "RidgeWarning", "Rows", "Schema", "Score",
    "SecurityWarning", "Server", "Study", "SystemError", "TimedOut", "inspect", "join", "reveal",
    "serve",
]

if TYPE_CHECKING:
    from ._estimators import LinearRegression, LogisticRegression
else:
    def __getattr__(name: str) -> object:
        """Only the estimators need scikit-learn, which is slow to import."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        if find_spec("sklearn") is None:
            raise ModuleNotFoundError(
                f"mktfhe.{name} needs scikit-learn: pip install scikit-learn, or on Debian "
                "apt-get install python3-sklearn", name="sklearn")
        from . import _estimators
        return getattr(_estimators, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
