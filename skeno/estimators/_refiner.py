"""`refine` as a scikit-learn transformer."""

import copy
import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ..inputs import check_finite, result_type, unnamed_rows, validate_shape
from ..interpolation import refine
from ..networks import shipped_midpoints
from ..predictors import Rule
from ..stencils import LINE_WIDTH, PATCH_WIDTH
from ..support import (
    Array,
    Public,
    check_axes,
    check_fits_memory,
    check_flag,
    check_integer,
    check_n_jobs,
    standard_floats,
)
from ._midpoint_regressor import MidpointRegressor
from ._predictor_fit import PredictorMixin, ready_predictor
from ._validation import check_column_order, check_shape, fitting

_MAX_LEVELS = 64  # no memory holds that many, so higher powers of 2 need not be formed


class Refiner(
    PredictorMixin,
    ClassNamePrefixFeaturesOutMixin,
    TransformerMixin,
    BaseEstimator,
    metaclass=Public,
):
    """Upsample each row as a signal, an image or a volume, by `refine`.

    Each level puts a new value between every two samples, so n samples along an axis become
    2n − 1. The old samples stay as they are, and no row affects another.

    Parameters
    ----------
    levels : int, default=1
        How many times to halve the spacing.
    shape : sequence of int, optional
        Each row is an array of this shape, flattened in C order. By default it is a signal.
    axes : int or sequence of int, optional
        The axes of `shape` to refine, by default all. Use it to leave out colour channels.
    method : {"learned", "eno", "eno-sr"} or None, default="learned"
        As in `refine`. Pass None to take the method of the `predictor`.
    order : int, optional
        As in `refine`. "learned" has order 4 only.
    predictor : estimator, optional
        As in `refine`. A fitted one is used as it is, and stays fitted through `clone`. An
        unfitted one is cloned and fitted on X: for "learned", to predict every other sample from
        the rest. Data looks different at twice the spacing, so one that you have fitted on finer
        examples does better.
    boundary : {"extrapolate", "edge", "reflect", "periodic"}, default="extrapolate"
        As in `refine`.
    monotone : bool, default=False
        As in `refine`: keep each new value within the samples at the corners of its cell.
    n_jobs : int, optional
        Number of threads. It does not change the result.

    Attributes
    ----------
    shape_, refined_shape_ : tuple of int
        The shape of the array in a row, before and after.
    levels_, axes_, order_, method_, boundary_, monotone_
        The refinement in use.
    predictor_ : estimator or None
        A fitted copy of `predictor`.
    layers_ : dict
        For "learned" without a predictor, a copy of the shipped weights, as in `MidpointRegressor`.
        So a stored pipeline gives the same features after those have been improved.
    n_features_in_ : int
        The width seen in `fit`.
    feature_names_in_ : ndarray of str
        The column names seen in `fit`, if X had any.

    See Also
    --------
    refine : The same for one array, with the formulas and their sources.

    Examples
    --------
    >>> from skeno import Refiner
    >>> refiner = Refiner()
    >>> fine = refiner.fit_transform([[0, 0, 0, 8, 8, 8], [0, 2, 4, 6, 8, 10]])
    >>> fine.round(9)
    array([[ 0.,  0.,  0.,  0.,  0.,  4.,  8.,  8.,  8.,  8.,  8.],
           [ 0.,  1.,  2.,  3.,  4.,  5.,  6.,  7.,  8.,  9., 10.]])
    >>> refiner.inverse_transform(fine)[0]
    array([0., 0., 0., 8., 8., 8.])
    """

    def __init__(
        self,
        levels: int = 1,
        *,
        shape: Sequence[int] | None = None,
        axes: int | Sequence[int] | None = None,
        method: str | None = "learned",
        order: int | None = None,
        predictor: Any = None,
        boundary: str = "extrapolate",
        monotone: bool = False,
        n_jobs: int | None = None,
    ) -> None:
        self.levels = levels
        self.shape = shape
        self.axes = axes
        self.method = method
        self.order = order
        self.predictor = predictor
        self.boundary = boundary
        self.monotone = monotone
        self.n_jobs = n_jobs

    @standard_floats
    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Check the parameters against X, and fit the predictor if needed.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_samples)
            Finite signals.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        with fitting(self):
            rows = validate_shape(self, X, reset=True)
            check_finite(rows, "X")
            self._fit(rows)
        return self

    @standard_floats
    def transform(self, X: ArrayLike) -> Array:
        """Return the refined rows.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_samples)
            Finite signals.

        Returns
        -------
        ndarray of shape (n_signals, n_refined)
            float32 for float32, and float64 otherwise.
        """
        check_is_fitted(self)
        return self._refine(validate_shape(self, X, reset=False))

    @standard_floats
    def fit_transform(self, X: ArrayLike, y: Any = None) -> Array:
        """Fit to X, and return its refined rows as `transform` does."""
        with fitting(self):
            rows = validate_shape(self, X, reset=True)
            self._fit(rows)
            return self._refine(rows)

    def inverse_transform(self, X: ArrayLike) -> Array:
        """Drop the new values again.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_refined)
            Refined rows, flattened from the shape ``refined_shape_``.

        Returns
        -------
        ndarray of shape (n_signals, n_samples)
            The values at the original samples: float32 for float32, and float64 otherwise.
        """
        check_is_fitted(self)
        check_column_order(self, X)
        rows = unnamed_rows(X)
        if rows.shape[1] != self._n_features_out:
            raise ValueError(
                f"X has {rows.shape[1]} columns, but this Refiner's rows have "
                f"{self._n_features_out}"
            )
        check_finite(rows, "X")
        originals = (slice(None, None, step) for step in self._steps())
        kept = rows.reshape(len(rows), *self.refined_shape_)[:, *originals]
        return np.array(kept, result_type(rows), order="C").reshape(len(rows), -1)

    def _fit(self, rows: Array) -> None:
        self.levels_ = check_integer(self.levels, "levels", 0)
        self.shape_ = check_shape(self.shape, rows.shape[1])
        self.axes_ = tuple(check_axes(self.axes, len(self.shape_)))
        self.monotone_ = check_flag(self.monotone, "monotone")
        check_n_jobs(self.n_jobs)
        self.refined_shape_ = tuple((n - 1) * k + 1 for n, k in zip(self.shape_, self._steps()))
        check_fits_memory(4 * self._n_features_out, f"levels={self.levels_}")
        rule = Rule.resolve(
            "interpolation",
            self.order,
            method=self.method,
            boundary=self.boundary,
            predictor=self.predictor,
        )
        lengths = [self.shape_[axis] for axis in sorted(self.axes_)]
        rule.check_planes(sum(n > 1 for n in lengths))
        self.order_, self.method_, self.boundary_ = rule.layout.order, rule.method, rule.boundary
        self.predictor_: Any = None
        if self.predictor is not None:
            check_finite(rows, "X")
            # The axes that are not refined only hold more examples.
            places = [1 + axis for axis in sorted(self.axes_)]
            grids = np.moveaxis(rows.reshape(-1, *self.shape_), places, range(-len(places), 0))
            self.predictor_ = ready_predictor(rule, grids.reshape(-1, *lengths))
        shipped = self.predictor is None and rule.method == "learned"
        self.layers_ = copy.deepcopy(_shipped_layers()) if shipped else {}

    def _predictor(self) -> Any:
        """Return what `refine` should run: None, its quickest, if that means the same weights."""
        if not self.layers_ or _same_layers(self.layers_, _shipped_layers()):
            return self.predictor_
        network = MidpointRegressor().fit(np.zeros((1, LINE_WIDTH)))
        network.layers_ = self.layers_
        return network

    def _refine(self, rows: Array) -> Array:
        try:
            fine = refine(
                rows.reshape(-1, *self.shape_),
                self.order_,
                levels=self.levels_,
                axes=[1 + axis for axis in self.axes_],
                method=self.method_,
                predictor=self._predictor(),
                boundary=self.boundary_,
                monotone=self.monotone_,
                n_jobs=self.n_jobs,
            )
        except ValueError:
            check_finite(rows, "X")  # if refine has refused the values, say so under our name
            raise
        return fine.reshape(len(rows), -1)

    def _steps(self) -> list[int]:
        """Return, for each axis, how far apart the original samples lie in the result."""
        step = 2 ** min(self.levels_, _MAX_LEVELS)
        return [step if k in self.axes_ and n > 1 else 1 for k, n in enumerate(self.shape_)]

    @property
    def _n_features_out(self) -> int:
        return math.prod(self.refined_shape_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


def _shipped_layers() -> dict[int, list[Array]]:
    return {width: shipped_midpoints(width).arrays() for width in (LINE_WIDTH, PATCH_WIDTH)}


def _same_layers(ours: dict[int, list[Array]], theirs: dict[int, list[Array]]) -> bool:
    return all(
        len(ours[width]) == len(arrays) and all(map(np.array_equal, ours[width], arrays))
        for width, arrays in theirs.items()
    )
