"""`fill_gaps` as a scikit-learn transformer."""

import copy
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ..inputs import check_known_values, result_type, unwrap_rows, validate_shape
from ..scattered import (
    Limits,
    Options,
    even_axes,
    fill_in_place,
    hole_options,
    layers_from_arrays,
    power_of,
    read_limits,
)
from ..support import Array, Public, check_n_jobs, count_threads
from ._validation import check_shape, fitting


class GapImputer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator, metaclass=Public):
    """Fill the NaN in each row from that row's other values, as a signal, an image or a volume.

    Each row is filled as by `fill_gaps`. Nothing is learned from the rows in `fit`, and no row
    affects another.

    Parameters
    ----------
    shape : sequence of int, optional
        Each row is an array of this shape, flattened in C order. By default it is a signal.
    max_distance : float, optional
        Leave a cell empty if the nearest known cell of its row is more than this many cells away.
    max_gap : float, optional
        In a signal, leave a gap wholly empty if the known cells on its two sides are more than
        this many cells apart. The cells before the first known one and after the last stay empty.
    periods : sequence, optional
        For each axis of `shape` its period in cells, or None.
    monotone : bool, default=False
        Keep each new value within the range of the known cells that it comes from.
    loss : {"absolute_error", "squared_error"}, default="absolute_error"
        Fill rows of several axes with medians, or with means.
    n_jobs : int, optional
        Number of threads. It does not change the result.

    Attributes
    ----------
    shape_, max_distance_, max_gap_, periods_, monotone_, loss_
        The settings in use.
    layers_ : dict of ndarray
        A copy of the shipped network for rows of several axes. So a stored pipeline gives the same
        features after that has been improved.
    n_features_in_ : int
        The width seen in `fit`.
    feature_names_in_ : ndarray of str
        The column names seen in `fit`, if X had any.

    See Also
    --------
    fill_gaps : The same for one array.
    sklearn.impute.SimpleImputer : For columns in no order, and for rows that are all NaN.

    Examples
    --------
    >>> import numpy as np
    >>> from skeno import GapImputer
    >>> GapImputer().fit_transform([[0, 1, np.nan, 3, 4], [np.nan, 5, 5, np.nan, 5]]).round(9)
    array([[0., 1., 2., 3., 4.],
           [5., 5., 5., 5., 5.]])
    """

    def __init__(
        self,
        *,
        shape: Sequence[int] | None = None,
        max_distance: float | None = None,
        max_gap: float | None = None,
        periods: Sequence[float | None] | None = None,
        monotone: bool = False,
        loss: str = "absolute_error",
        n_jobs: int | None = None,
    ) -> None:
        self.shape = shape
        self.max_distance = max_distance
        self.max_gap = max_gap
        self.periods = periods
        self.monotone = monotone
        self.loss = loss
        self.n_jobs = n_jobs

    def __setstate__(self, state: dict[str, Any]) -> None:
        added = {"max_gap": None, "periods": None, "loss": "absolute_error"}  # since version 0.3
        fitted = {f"{name}_": None for name in added if "layers_" in state}
        super().__setstate__(added | fitted | state)

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Check the parameters against X.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_cells)
            Signals, in which NaN and masked cells are the gaps.
        y : None
            Ignored.

        Returns
        -------
        self
        """
        with fitting(self):
            self.shape_ = check_shape(self.shape, self._rows(X, reset=True).shape[1])
            timed = even_axes(self.shape_, None, self.periods)[1]
            self.max_distance_, self.max_gap_ = read_limits(self.max_distance, self.max_gap, timed)
            options = hole_options(self.monotone, self.loss)
            check_n_jobs(self.n_jobs)
            self.periods_, self.monotone_, self.loss_ = (
                copy.copy(self.periods),
                options.monotone,
                self.loss,
            )
            self.layers_ = copy.deepcopy(options.layers)._asdict()
        return self

    def transform(self, X: ArrayLike) -> Array:
        """Return the rows with their gaps filled.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_cells)
            Signals, in which NaN and masked cells are the gaps.

        Returns
        -------
        ndarray of shape (n_signals, n_cells)
            float32 for float32, and float64 otherwise. A row with no known cell stays NaN.
        """
        check_is_fitted(self)
        rows = self._rows(X, reset=False)
        out = np.array(rows, result_type(rows), order="C")
        options = Options(layers_from_arrays(self.layers_), monotone=self.monotone_)
        if self.loss_ is None:  # fitted by version 0.3, whose features later steps were trained on
            options = options._replace(scales=1.0, trend=False)
        else:
            options = options._replace(power=power_of(self.loss_))
        axes = dict(enumerate(even_axes(self.shape_, None, self.periods_)[0], 1))
        limits, n_threads = Limits(self.max_distance_, self.max_gap_), count_threads(self.n_jobs)
        fill_in_place(out.reshape(-1, *self.shape_), axes, limits, options, n_threads)
        return out

    def _rows(self, X: Any, *, reset: bool) -> Array:
        rows = validate_shape(self, unwrap_rows(X, fill=True), reset=reset)
        check_known_values(rows, "X")
        return rows

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
