"""Harten's multiresolution transform as a scikit-learn transformer."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn import get_config
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_array, check_is_fitted

from ..inputs import check_finite, unwrap_rows, validate_rows, validate_shape
from ..multiresolution import Lattice, Transform, full_depth
from ..predictors import Rule
from ..support import (
    Array,
    Public,
    check_fits_memory,
    check_flag,
    check_integer,
    check_real,
    standard_floats,
)
from ._predictor_fit import PredictorMixin, check_repeatable, ready_predictor
from ._validation import check_column_order, check_shape, fitting


class MultiresolutionCompressor(
    PredictorMixin, OneToOneFeatureMixin, TransformerMixin, BaseEstimator, metaclass=Public
):
    """Make signals, images and volumes sparse within a maximum error, in linear time.

    Each row of X is one signal. Its samples are predicted from coarser and coarser
    grids, and only the prediction errors (details) above a threshold are kept.

    Parameters
    ----------
    tolerance : float, default=1e-3
        No decoded sample is further than this from the original.
    order : int, optional
        Order of the prediction. If left out, it is the predictor's order if that has one, 2 for
        "eno-sr", and otherwise 4.
    method : {"eno", "eno-sr", "learned"}, optional
        As in `refine`. If left out, it is the predictor's method, or "eno" without a predictor.
    n_levels : int, optional
        Number of levels. By default, and at most, as many as leave two coarse samples on the
        longest axis.
    decay : float, default=1.0
        In (0, 1]. Level `k` of `K` has the threshold ``tolerance * decay**(K - k)``. Below 1 it
        lowers the mean error, and usually keeps more details.
    shape : sequence of int, optional
        Each row is an array of this shape, flattened in C order.
    predictor : estimator, optional
        Makes the predictions in place of the built-in rule. A fitted one is used as it is, and
        stays fitted through `clone`. An unfitted one is cloned and fitted on stencils of X: to the
        true midpoints for "learned", and otherwise to the built-in rule's answers. A fitted one
        counts as unfitted once you change its parameters through this estimator's `set_params`.
    boundary : {"extrapolate", "edge", "reflect", "periodic"}, default="extrapolate"
        How the signal continues beyond its ends, as in `refine`. "periodic" applies only to the
        levels whose grid ends on the last sample.
    sparse_output : bool, default=False
        Make `transform` return CSR.

    Attributes
    ----------
    shape_ : tuple of int
        The shape of one signal.
    n_levels_ : int
        The number of levels.
    thresholds_ : ndarray
        The threshold of each level, from coarse to fine.
    lattice_ : (float, float)
        The power of two that all coefficients are multiples of, and the largest magnitude in X.
    order_, method_, boundary_, predictor_
        The prediction in use.
    n_features_in_ : int
        The width seen in `fit`.
    feature_names_in_ : ndarray of str
        The column names seen in `fit`, if X had any.

    See Also
    --------
    compress : Bytes in place of coefficients, with a bound that is strict at any tolerance.

    Notes
    -----
    This is Harten's scheme, as given in [1]_. Each level halves the spacing. The detail of a new
    sample x is :math:`d = x - p`, where p is predicted from the *decoded* samples of the coarser
    levels. It is set to 0 if ``|d|`` is within the level's threshold. The decoder forms the same p
    and adds d, so errors do not add up from level to level, and the bound holds with any predictor.

    The coefficients are float64 for every input. Do not edit them or cast them to float32: a small
    change can make the decoder pick another stencil. Scaling them and scaling them back in float64
    is safe, since the decoder rounds them to the multiples of ``lattice_[0]`` again.

    The error cannot be less than float64's rounding, about 1e-16 of the largest value nearby. A
    smaller tolerance, or 0, gives that error.

    References
    ----------
    .. [1] T. De Ryck, S. Mishra and D. Ray, "On the approximation of rough functions with deep
       neural networks", doi:10.1007/s40324-022-00299-w, appendix "Multi-resolution representation
       of functions for data compression".

    Examples
    --------
    >>> import numpy as np
    >>> from skeno import MultiresolutionCompressor
    >>> X = np.where(np.arange(1025) < 400, 0.0, 1.0)[None]
    >>> compressor = MultiresolutionCompressor(1e-6).fit(X)
    >>> coefficients = compressor.transform(X)
    >>> int(np.count_nonzero(coefficients))
    15
    >>> bool(abs(compressor.inverse_transform(coefficients) - X).max() <= 1e-6)
    True
    """

    lattice_: tuple[float, ...] = (0.0, 0.0)  # for the files of skeno 0.1, which had none

    def __init__(
        self,
        tolerance: float = 1e-3,
        *,
        order: int | None = None,
        method: str | None = None,
        n_levels: int | None = None,
        decay: float = 1.0,
        shape: Sequence[int] | None = None,
        predictor: Any = None,
        boundary: str = "extrapolate",
        sparse_output: bool = False,
    ) -> None:
        self.tolerance = tolerance
        self.order = order
        self.method = method
        self.n_levels = n_levels
        self.decay = decay
        self.shape = shape
        self.predictor = predictor
        self.boundary = boundary
        self.sparse_output = sparse_output

    @standard_floats
    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Check the parameters against X, choose the levels, and fit the predictor if needed.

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
            self._fit(validate_shape(self, X, reset=True))
        return self

    def _fit(self, rows: Array) -> None:
        tolerance = check_real(self.tolerance, "tolerance", 0)
        decay = check_real(self.decay, "decay", 0, 1, strict=True)
        check_flag(self.sparse_output, "sparse_output")
        rule = _rule(self.order, self.method, self.boundary, self.predictor)
        self.lattice_ = tuple(Lattice.within(tolerance, check_finite(rows, "X")))
        self.shape_ = check_shape(self.shape, rows.shape[1])
        rule.check_planes(sum(n > 1 for n in self.shape_))
        self.n_levels_ = full_depth(self.shape_)
        if self.n_levels is not None:
            self.n_levels_ = min(check_integer(self.n_levels, "n_levels", 0), self.n_levels_)
        self.thresholds_ = tolerance * decay ** np.arange(self.n_levels_)[::-1]
        self.order_, self.method_ = rule.layout.order, rule.method
        self.boundary_, self.predictor_ = rule.boundary, None
        if rule.predictor is not None:
            grids = rows.reshape(-1, *self.shape_)
            self.predictor_ = ready_predictor(rule, grids)
            check_repeatable(self.predictor_, rule, grids)

    @standard_floats
    def transform(self, X: ArrayLike) -> Any:
        """Return the coarse values and thresholded details, each in its own sample's column.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_samples)
            Finite signals.

        Returns
        -------
        ndarray or CSR matrix of float64, shape (n_signals, n_samples)
            The coefficients.
        """
        check_is_fitted(self)
        rows = validate_shape(self, X, reset=False)
        self._check_size(rows)
        check_finite(rows, "X")
        return self._encode(rows)

    @standard_floats
    def fit_transform(self, X: ArrayLike, y: Any = None) -> Any:
        """Fit to X, and return its coefficients as `transform` does."""
        with fitting(self):
            rows = validate_shape(self, X, reset=True)
            self._check_size(rows)
            self._fit(rows)
            return self._encode(rows)

    def _check_size(self, rows: Array) -> None:
        check_fits_memory(8 * (2 * rows.shape[1] if self.sparse_output else rows.size), "X")

    def _encode(self, rows: Array) -> Any:
        transform = self._transform()
        if self.sparse_output:
            wants_array = get_config().get("sparse_interface") == "sparray"
            kind = sparse.csr_array if wants_array else sparse.csr_matrix
            return sparse.vstack([_csr(b, kind) for b in _encoded(transform, rows)], format="csr")
        out = np.empty(rows.shape)
        for block in transform.blocks(len(rows)):
            transform.encode(rows[block], out[block])
        return out

    @standard_floats
    def inverse_transform(self, X: Any) -> Array:
        """Decode coefficients.

        Parameters
        ----------
        X : array-like or sparse matrix of shape (n_signals, n_samples)
            What `transform` returned.

        Returns
        -------
        ndarray of float64, shape (n_signals, n_samples)
            The signals, each sample within `tolerance` of the original.
        """
        transform = self._transform()
        check_column_order(self, X)
        X = check_array(unwrap_rows(X), accept_sparse=True, ensure_all_finite=False, input_name="X")
        if X.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {X.shape[1]} columns, but the compressor was fitted on "
                f"{self.n_features_in_}"
            )
        check_fits_memory(8 * math.prod(X.shape), "X")
        if sparse.issparse(X):
            rows = out = X.astype(np.float64, copy=False).toarray(order="C")
        else:
            rows, out = np.asarray(X), np.empty(X.shape)
        check_finite(rows, "X")
        for block in transform.blocks(len(out)):
            target = out[block]
            transform.decode(target if rows is out else rows[block], target)
        return out

    @standard_floats
    def score(self, X: ArrayLike, y: Any = None) -> float:
        """Return the paper's compression rate: the share of details that are set to zero.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_samples)
            Finite signals.
        y : None
            Ignored.

        Returns
        -------
        float
            Between 0 and 1, and 0 if there are no levels.
        """
        transform = self._transform()
        blocks = _encoded(transform, validate_rows(self, X, reset=False, convert=False))
        kept, total = np.sum([transform.count_details(block) for block in blocks], axis=0)
        return float(1 - kept / total) if total else 0.0

    def _transform(self) -> Transform:
        check_is_fitted(self)
        rule = _rule(self.order_, self.method_, self.boundary_, self.predictor_)
        return Transform(self.shape_, self.thresholds_, rule, Lattice(*self.lattice_))


def _rule(order: Any, method: Any, boundary: Any, predictor: Any) -> Rule:
    return Rule.resolve(
        "interpolation", order, method=method, boundary=boundary, predictor=predictor
    )


def _encoded(transform: Transform, rows: Array) -> Iterator[Array]:
    for block in transform.blocks(len(rows)):
        out = np.empty(rows[block].shape)
        transform.encode(rows[block], out)
        yield out


def _csr(dense: Array, kind: Any) -> Any:
    """Convert to CSR directly. SciPy goes through COO, which takes three times the memory."""
    mask = dense != 0
    index = np.int32 if dense.size < 2**31 else np.int64
    starts = np.append(0, np.cumsum(np.count_nonzero(mask, axis=1))).astype(index)
    columns = np.broadcast_to(np.arange(dense.shape[1], dtype=index), dense.shape)[mask]
    return kind((dense[mask], columns, starts), shape=dense.shape)
