"""scikit-learn estimators that play every party and the server in one process."""

import dataclasses
from collections.abc import Callable
from typing import Any, ClassVar, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import issparse
from scipy.special import expit, log_expit
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.utils import multiclass, validation

from . import _core
from ._arguments import (
    flag, server_options, study_options, warn_about, warn_if_secrets_may_swap, whole)
from ._columns import Column, Floats, Kind, as_pandas, column_of, columns_of_frame, is_frame
from ._design import MOST_FEATURES, Design, table_of
from ._errors import DataError, ModelError, RidgeWarning, refusal_at, warn
from ._progress import Progress, run
from ._results import Result, Summary, reliable, result_fields
from ._wording import ESTIMATORS, Adders, Circuits, Encrypt, Keys, Method, Release, speaking

Self = TypeVar("Self", bound="Estimator")

_TIMES = (Kind.DATE, Kind.DURATION)

# Opened sums need no circuit, so finer cells cost next to nothing. With the library's default, the
# standard errors of an exact fit would be those of the cells' rounding.
_SUMS_PRECISION = 48

_SHARED_DOC = """
    One process plays every party and the server, so this shows the cost and the result of the
    protocol, but hides nothing from whoever runs it. For parties that are apart, see `join`.

    X is an array, a sparse matrix, a list of rows or a frame: of pandas, or with `to_pandas`. A
    frame's text and categories get a coefficient for each level but the first. Dates count in days
    since 1970-01-01.

    `fit` raises `ModelError` if the data has no model, or if the numbers are not to be relied on.

    Parameters
    ----------
    parties : int, default=2
        How many the rows are dealt out to, each with its own key.
    keys : {"multi", "collective", "joint"}, default="multi"
        How the keys are made. "joint" is the fastest.
    params : str, default="std128"
        The parameter set. "insecure-test" is quick, and protects nothing.
    clear : bool, default=False
        Take the same steps on clear values. Nothing is encrypted.
    release : {"coefficients", "scores", "errors", "sums"}, default=None
        What is opened. "errors" and "sums" give standard errors. "sums" opens the pooled cross
        products, takes seconds, and allows 64 features instead of 32. None is "scores", but for a
        clear run without settings for the solver it is "sums", which builds no circuit. At one
        level, a clear and an encrypted run give the very same numbers.
    ridge : float or "auto", default=None
        Adds this times the sum of the squared slopes to the RSS or the deviance. None is 0. "auto"
        is 0 if the data then has a model, and else a small ridge, with a `RidgeWarning`.
    fit_intercept : bool, default=True
    encrypt : {"sums", "rows"}, default="sums"
        Whether a party encrypts its cross products, or every cell.
    method : {"formula", "gd"}, default="formula"
        A linear model's solver: the normal equations, or gradient descent.
    precision, iterations, learning_rate : default=None
        The solver's fraction bits, and the number and size of its steps. None suits the data.
    circuits, adders, threads
        These change only the speed. The default takes every core.
    seed : int, default=1
        Of the dealing of rows. Keys are never seeded.
    progress : bool or callable, default=True
        Show a long fit's plan and progress on standard error, or pass each `Event` to a function.

    Attributes
    ----------
    coef_, intercept_
        Shaped as in scikit-learn's model of the same name.
    coef_names_ : ndarray of str
        For each entry of `coef_`: a column's name, or `NAME[level]`.
    ridge_ : float
        The ridge that was used.
    result_ : Result
        All that was opened, with its notes.
    n_features_in_, feature_names_in_
        Of X. The names are there if they are all text.
    """


class Estimator(BaseEstimator):
    _family: ClassVar[str]
    # The ridge to try first, as a part of a feature's sum of squares.
    _small_ridge: ClassVar[float]

    def __init__(self, parties: int = 2, keys: Keys = "multi", params: str = "std128",
                 clear: bool = False, *, release: Release | None = None,
                 ridge: float | Literal["auto"] | None = None, fit_intercept: bool = True,
                 encrypt: Encrypt = "sums", method: Method = "formula",
                 precision: int | None = None, iterations: int | None = None,
                 learning_rate: float | None = None, circuits: Circuits = "fast",
                 adders: Adders | None = None, threads: int | None = None, seed: int = 1,
                 progress: Progress = True) -> None:
        self.parties = parties
        self.keys = keys
        self.params = params
        self.clear = clear
        self.release = release
        self.ridge = ridge
        self.fit_intercept = fit_intercept
        self.encrypt = encrypt
        self.method = method
        self.precision = precision
        self.iterations = iterations
        self.learning_rate = learning_rate
        self.circuits = circuits
        self.adders = adders
        self.threads = threads
        self.seed = seed
        self.progress = progress

    def fit(self: Self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fits the model. `sample_weight` multiplies each row's loss, as `weights` does in R."""
        for name in ("result_", "coef_", "coef_names_", "intercept_", "ridge_"):
            self.__dict__.pop(name, None)  # A fit that fails leaves no model behind.
        if y is None:
            raise DataError(
                f"{type(self).__name__} requires y to be passed, but the target y is None")
        with speaking(ESTIMATORS):
            self._fit(_plain(X, "X"), _plain(y, "y"), sample_weight)
        return self

    def _fit(self, X: Any, y: Any, sample_weight: ArrayLike | None) -> None:
        columns = self._columns(X, fitting=True)
        self._labels = list(X.columns) if is_frame(X) else None
        labels = self._labels or [f"x{i}" for i in range(len(columns))]
        target_name = getattr(y, "name", None)
        design = self._design = Design(
            list(map(str, labels)), columns, "y" if target_name is None else str(target_name),
            flag("fit_intercept", self.fit_intercept))
        target = self._target(validation.column_or_1d(y, warn=True))
        validation.check_consistent_length(columns[0].values, target)
        weights = _weights(sample_weight, len(target))
        counted = target if weights is None else target[weights > 0]
        if self._family == "binomial" and np.ptp(counted) == 0:
            raise ModelError("y has one class only in the rows that count, and a model needs two")
        if len(target) < whole("parties", self.parties):
            raise DataError(f"n_samples = {len(target)} is too few for {self.parties} `parties`")

        table = table_of([*design.given(columns), (design.target, target, None),
                          *([] if weights is None else [(design.weights, weights, None)])])
        chosen = _core.Columns(design.features, [], None if weights is None else design.weights,
                               None)
        self.result_, self.ridge_ = self._fit_or_penalise(
            lambda ridge, clear: self._regress(table, chosen, ridge, clear),
            lambda: _ridges(self._small_ridge, design.matrix(columns), weights))
        self.coef_names_ = np.array([name for names in design.coef_names for name in names], object)
        self._keep(np.array(self.result_.slopes), self.result_.intercept or 0.0)

    def summary(self) -> Summary:
        """The coefficients beside Eigen's, with R's table if `release` opens it, and how it ran."""
        validation.check_is_fitted(self)
        return Summary("\n".join([self.result_.summary(), *self._remarks]))

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "result_")

    def __sklearn_tags__(self) -> Any:  # from scikit-learn 1.6
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _target(self, y: NDArray[Any]) -> Floats:
        raise NotImplementedError

    def _keep(self, slopes: Floats, intercept: float) -> None:
        raise NotImplementedError

    def _columns(self, X: Any, fitting: bool) -> list[Column]:
        if is_frame(X) and 0 not in X.shape:
            array, columns = X, columns_of_frame(X)
        else:
            array = self._array(X, fitting)
            columns = [column_of(cells) for cells in array.T]
        named = X if is_frame(X) else array
        if hasattr(validation, "validate_data"):  # from scikit-learn 1.6
            validation.validate_data(self, named, reset=fitting, skip_check_array=True)
        else:
            self._check_feature_names(named, reset=fitting)
            self._check_n_features(named, reset=fitting)
        # scikit-learn compares only names that are text.
        if not fitting and self._labels and is_frame(X) and list(X.columns) != self._labels:
            raise DataError(f"X has the columns {list(X.columns)}, but the model was fitted on "
                            f"{self._labels}, in that order")
        return columns

    def _array(self, X: Any, fitting: bool) -> Any:
        if issparse(X):
            if X.shape[-1] > MOST_FEATURES:  # before it fills the memory
                raise DataError(f"X has {X.shape[-1]} columns, and the limit is {MOST_FEATURES}")
            X = X.toarray()
        # As a float, a date or a duration would count in whatever unit its array has.
        array = np.asarray(X)
        if array.dtype.kind in "Mm":
            return validation.check_array(X, dtype=None)
        has_times = array.dtype == object and array.ndim == 2 and any(
            column_of(cells).kind in _TIMES for cells in array[:1].T)
        if has_times or not (fitting or all(t.kind is Kind.NUMBER for t in self._design.terms)):
            return validation.check_array(np.array(X, dtype=object), dtype=None)
        return validation.check_array(X, dtype=np.float64, estimator=self, input_name="X")

    def _features(self, X: Any) -> Floats:
        validation.check_is_fitted(self)
        return self._design.matrix(self._columns(_plain(X, "X"), fitting=False))

    def _release(self) -> str:
        if self.release is not None:
            return self.release
        # A circuit is slow to build, and a clear run has nothing to hide by one.
        wants_circuit = self.encrypt == "rows" or self.method != "formula" or any(
            option is not None for option in (self.precision, self.iterations))
        return "sums" if self.clear and not wants_circuit else "scores"

    def _fit_or_penalise(self, regress: Callable[[object, bool], Result],
                         ridges: Callable[[], list[float]]) -> tuple[Result, float]:
        """Data without a model shows on clear values, so there is one encrypted run at most."""
        clear = flag("clear", self.clear)
        self._remarks = [f"One process played the server and all parties ({self.parties}), so "
                         "nothing was hidden from it."]
        if not clear:
            self._remarks.append(f"The parameters were {self.params}, with {self.keys} keys.")
        if self.ridge != "auto":
            return regress(self.ridge, clear), float(self.ridge or 0)
        try:
            return regress(None, clear), 0.0
        except ModelError as error:
            # A ridge is no cure for numbers that are too coarse, and it has no standard errors.
            if (error.result and error.result.slopes) or self.release == "errors":
                raise
            cause = error
        for ridge in ridges():
            try:
                result = regress(ridge, True)
            except ModelError:
                continue
            self._remarks.append(f"The model was fitted with ridge={ridge:g}, since without one: "
                                 f"{str(cause).rstrip('.')}.")
            warn(self._remarks[-1], RidgeWarning)
            return result if clear else regress(ridge, False), ridge
        raise cause

    def _regress(self, table: _core.Table, columns: _core.Columns, ridge: object,
                 clear: bool) -> Result:
        release = self._release()
        default = _SUMS_PRECISION if release == "sums" else None
        study = study_options(
            family=self._family, release=release, ridge=ridge, fit_intercept=self.fit_intercept,
            method=self.method, precision=default if self.precision is None else self.precision,
            iterations=self.iterations, learning_rate=self.learning_rate, encrypt=self.encrypt,
            params=self.params, keys=self.keys, parties=self.parties)
        server = server_options(self.circuits, self.adders, self.threads)
        seed = whole("seed", self.seed, 0, 2**64 - 1)
        notes: list[str] = []
        result = Result(**result_fields(run(lambda listener: _core.regress(
            table, self._design.target, columns, study, seed, server, clear, listener),
            self.progress, notes)))
        if not clear:
            warn_about(_core.Parameters(str(self.params)))
            warn_if_secrets_may_swap()
        return reliable(dataclasses.replace(result, notes=notes + result.notes))


def _plain(given: Any, name: str) -> Any:
    """What scikit-learn reads rightly. It would use what lies under a mask."""
    if np.ma.isMaskedArray(given) and np.ma.is_masked(given):
        row = int(np.atleast_1d(given.mask).nonzero()[0][0])
        raise refusal_at(name, row, None, "a value is missing (masked)")
    return as_pandas(given, name)


def _numbers(cells: Any, name: str) -> Floats:
    """Dates and durations count in days, and not in whatever unit their array has."""
    array = np.asarray(cells)
    if array.ndim == 1 and (column := column_of(array)).kind in _TIMES:
        cells = column.numbers()
    return np.ascontiguousarray(
        validation.check_array(cells, dtype=np.float64, ensure_2d=False, input_name=name))


def _weights(given: Any, rows: int) -> Floats | None:
    if given is None:
        return None
    given = _plain(given, "sample_weight")
    weights = _numbers(np.full(rows, given) if np.isscalar(given) else given, "sample_weight")
    if weights.shape != (rows,):
        raise DataError(f"`sample_weight` has the shape {weights.shape}, and not {(rows,)}")
    if (weights < 0).any() or not weights.any():
        raise DataError("`sample_weight` must be 0 or more, and not all weights may be zero")
    return weights


def _ridges(part: float, features: Floats, weights: Floats | None) -> list[float]:
    """Powers of ten, from `part` of the least sum of squares of a feature to that of the greatest.

    A ridge is in the data's units, so the first shrinks no feature much, and the last holds any.
    """
    counted = features if weights is None else features[weights > 0]
    weights = np.ones(len(counted)) if weights is None else weights[weights > 0]
    squares = weights @ (counted - np.average(counted, axis=0, weights=weights)) ** 2
    varying = squares[np.ptp(counted, axis=0) > 0]
    orders = np.log10(part * (varying if varying.size else weights.sum()))
    first, last = int(np.floor(np.min(orders))), int(np.ceil(np.max(orders))) + 2
    return [float(f"1e{order}") for order in range(min(first, 30), min(last, 30) + 1, 2)]


class LinearRegression(RegressorMixin, Estimator):
    __doc__ = "Least squares, fitted under encryption.\n" + _SHARED_DOC

    _family = "gaussian"
    _small_ridge = 1e-6

    def predict(self, X: Any) -> Floats:
        """The fitted values, from the opened coefficients."""
        return self._features(X) @ self.coef_ + self.intercept_

    def score(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """R squared, with `y` read as `fit` reads it."""
        target = self._target(validation.column_or_1d(_plain(y, "y")))
        return float(super().score(X, target, _weights(sample_weight, len(target))))

    def _target(self, y: NDArray[Any]) -> Floats:
        return _numbers(y, "y")

    def _keep(self, slopes: Floats, intercept: float) -> None:
        self.coef_: Floats = slopes
        self.intercept_: float = intercept


class LogisticRegression(ClassifierMixin, Estimator):
    __doc__ = """Logistic regression of two classes, fitted under encryption.

    It is unpenalised by default, like R's `glm`; scikit-learn's `C` is 1 / `ridge`. The second of
    `classes_` is the one that is modelled.
    """ + _SHARED_DOC

    _family = "binomial"
    _small_ridge = 1e-3

    def decision_function(self, X: Any) -> Floats:
        """The log odds of the second class, from the opened coefficients."""
        odds: Floats = self._features(X) @ self.coef_[0] + self.intercept_[0]
        return odds

    def predict(self, X: Any) -> NDArray[Any]:
        """The likelier class."""
        is_second = self.decision_function(X) > 0
        return np.asarray(self.classes_[is_second.astype(int)])

    def predict_proba(self, X: Any) -> Floats:
        """A column for each of `classes_`."""
        return np.asarray(expit(np.outer(self.decision_function(X), [-1, 1])))

    def predict_log_proba(self, X: Any) -> Floats:
        """The logarithm of `predict_proba`."""
        return np.asarray(log_expit(np.outer(self.decision_function(X), [-1, 1])))

    def summary(self) -> Summary:
        """The coefficients beside Eigen's, with R's table if `release` opens it, and how it ran."""
        text = super().summary()
        return Summary(f"{text}\nThe class {self.classes_.tolist()[1]!r} counts as 1.")

    def _target(self, y: NDArray[Any]) -> Floats:
        column = column_of(y)
        if column.missing.any():
            raise refusal_at("y", int(column.missing.argmax()), None, "the class is missing (NaN)")
        validation.assert_all_finite(y, input_name="y")
        multiclass.check_classification_targets(y)
        classes, codes = np.unique(y, return_inverse=True)
        if len(classes) > 2:
            raise DataError(f"Only binary classification is supported. y has {len(classes)} "
                            "classes: wrap the model in sklearn.multiclass.OneVsRestClassifier")
        self.classes_: NDArray[Any] = classes
        return np.asarray(codes, dtype=np.float64)

    def _keep(self, slopes: Floats, intercept: float) -> None:
        self.coef_: Floats = slopes[np.newaxis]
        self.intercept_: Floats = np.array([intercept])

    def _more_tags(self) -> dict[str, object]:  # before scikit-learn 1.6
        return {"binary_only": True}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags
