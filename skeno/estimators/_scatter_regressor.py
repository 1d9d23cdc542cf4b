"""Interpolation of scattered samples, as a scikit-learn regressor."""

import copy
import dataclasses
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_array, check_consistent_length, check_is_fitted

from ..inputs import (
    MAX_MAGNITUDE,
    OWN_UNIT,
    as_real_array,
    check_finite,
    check_weights,
    is_frame,
    is_sparse,
    naming_non_numbers,
    score_weights,
    unwrap,
    validate_shape,
)
from ..scattered import (
    LOSSES,
    Interpolant,
    Options,
    Readings,
    adapt,
    layers_from_arrays,
    model_from_arrays,
    model_to_arrays,
    power_of,
    shipped_scatter,
    upgrade_model,
)
from ..support import (
    Array,
    Public,
    check_choice,
    check_fits_memory,
    check_flag,
    count_threads,
    progress,
    standard_floats,
)
from ._training_options import TrainingOptionsMixin
from ._validation import fitting

_BYTES_A_COLUMN_PAIR = 128  # the structure tensors of eight queries, in two kernels


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class ScatterRegressor(
    MultiOutputMixin, RegressorMixin, TrainingOptionsMixin, BaseEstimator, metaclass=Public
):
    """Interpolate samples at scattered places, in any dimension, with nothing to tune.

    A Gaussian process learns the columns' scales, and follows smooth trends. For each query a
    shipped network then looks at 24 neighbours, and kriges what the trend has left. It keeps jumps
    sharp, follows ridges, and averages noise. `fit` costs O(n log n) for n samples, and each query
    O(log n) in a few dimensions.

    Parameters
    ----------
    scales : "auto", float or array-like of shape (n_axes,), default="auto"
        What each column is multiplied by before distances are taken. Only their ratios matter, and
        0 drops a column. "auto" learns them, but keeps the columns' own units unless those do
        clearly worse; very unlike scales need only do about as well. With 1, the result does not
        depend on the direction of the axes.
    trend : bool, default=True
        Use the Gaussian process where it predicts left-out samples better than the network alone.
        If False, it serves only for the scales, and for the error bars in wide gaps.
    loss : {"absolute_error", "squared_error"}, default="absolute_error"
        Predict medians or means. Take means if you will add up the predictions of skewed data, such
        as counts or rain, or if you are judged by the RMS error or R².
    weights : {"pretrained", "train"}, default="pretrained"
        Use the shipped network, or go on training it in `fit`, to predict each sample from the
        others. The start is kept, with a warning, unless training ends better on held-out samples.
    exact : bool, default=True
        Pass through the samples. If False, smooth them as far as they look noisy. The two differ
        only close to a sample.
    monotone : bool, default=False
        Keep each value within the range of its neighbours, so that nothing overshoots.
    n_jobs : int, optional
        Number of threads in `predict`, and of restarts to train at once. It does not change the
        result.
    verbose : bool, default=False
        Show a progress bar while training and predicting.
    alpha : float, default=0.0
        This and the keywords below apply to ``weights="train"``. The squared distance from the
        shipped weights enters the loss with the factor ``alpha + 30 / n_samples``.
    learning_rate : float, default=0.001
        Adam's peak rate.
    batch_size : int, optional
        By default a sixteenth of the training samples, between 128 and 256.
    max_epochs : int, optional
        By default enough for 600 steps, and at most 150. An epoch reads up to 50,000 samples.
    n_init : int, default=1
        Number of runs. The best on the validation samples is kept.
    validation_fraction : float, default=0.2
        Share of the samples that are held out. Where that is none, the training samples are scored.
    device : str or torch.device, default="cpu"
        Where torch trains, partly in float64. Prediction runs on the CPU, without torch.
    random_state : int, RandomState or Generator, optional
        Decides the split and the batches. Nothing else is random.

    Attributes
    ----------
    scales_ : ndarray of shape (n_axes,) or (n_targets, n_axes)
        The scales in use. They are all 1 if "auto" kept the columns' own units.
    layers_ : dict of ndarray
        The estimator's own copy of the network.
    model_ : dict
        For each target: the distinct samples, their search tree, the trend, and what `fit` found by
        leaving samples out.
    units_ : dict
        The units of X and y, if they were quantities. Later ones are converted to these.
    y_ndim_ : int
        The number of axes that y had.
    validation_errors_ : (float, float)
        After training: the network's mean absolute or RMS error on the validation samples, without
        the trend, before and after.
    loss_curve_, validation_loss_curve_ : list of float
        After training: the kept run's mean loss in each epoch. Empty if the start was kept.
    n_features_in_ : int
        The number of coordinates.
    feature_names_in_ : ndarray of str
        The column names seen in `fit`, if X had any.

    See Also
    --------
    fill_gaps : The same for holes in a grid.
    ENOSpline : For one coordinate, with derivatives and integrals.

    Notes
    -----
    Whatever the weights, the prediction is continuous, and with `exact` it gives a sample's value
    at its place, or the mean of repeats. With `trend`, a plane is reproduced within the samples'
    hull. The prediction commutes with shifting, mirroring and scaling X, with the order of the
    rows, and with the units, offset and sign of y; with ``scales=1`` also with rotating X. It stays
    within the range of y, widened by that range on each side. No layout of samples is singular.

    With the neighbours' values y and the trend t, the value is

    .. math:: s\\,t + \\sum_j w_j (y_j - s\\,t_j).

    The trend is universal kriging [1]_ with a linear drift, on up to 800 samples that cover the
    rest evenly. Its share s lies between 0 and 1. The weights add up to 1, and minimise the
    variance :math:`1 - 2 w^T c + w^T C w`. Here C holds the covariances that the network chose
    between the neighbours, and c those with the query.

    References
    ----------
    .. [1] N. Cressie, "Statistics for Spatial Data",
       Wiley (1993), sections 3.2 and 3.4.

    Examples
    --------
    >>> import numpy as np
    >>> from skeno import ScatterRegressor
    >>> X = np.random.default_rng(0).random((500, 2))
    >>> y = X[:, 1] + (X[:, 0] > 0.5)
    >>> ScatterRegressor().fit(X, y).predict([[0.4, 0.3], [0.6, 0.3]]).round(2)
    array([0.3, 1.3])
    """

    scales: Any = "auto"
    trend: bool = True
    loss: str = "absolute_error"
    weights: str = "pretrained"
    exact: bool = True
    monotone: bool = False
    n_jobs: int | None = None
    verbose: bool | int = False
    alpha: float = 0.0
    learning_rate: float = 0.001
    batch_size: int | None = None
    max_epochs: int | None = None
    n_init: int = 1
    validation_fraction: float = 0.2
    device: Any = "cpu"
    random_state: Any = None

    @standard_floats
    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Learn the scales and the trend, and calibrate the error bars by leaving samples out.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_axes)
            Coordinates. A place may repeat.
        y : array-like of shape (n_samples,) or (n_samples, n_targets)
            The values there. Each target is interpolated by itself, with scales of its own.
        sample_weight : array-like of shape (n_samples,), optional
            A weight of k counts as k repeats of the row, and a weight of 0 drops it.

        Returns
        -------
        self
        """
        with fitting(self):
            check_choice(self.weights, "weights", ("pretrained", "train"))
            check_choice(self.loss, "loss", LOSSES)
            settings = self._settings()
            self.units_: dict[str, Any] = {}
            points = self._coordinates(X, reset=True)
            values, self.units_["y"] = _targets(y, OWN_UNIT)
            check_consistent_length(points, values)
            n_axes = points.shape[1]
            check_fits_memory(_BYTES_A_COLUMN_PAIR * n_axes**2, f"X, with {n_axes} columns,")
            scales = _check_scales(self.scales, n_axes, getattr(self, "feature_names_in_", None))
            options = Options(
                layers=copy.deepcopy(shipped_scatter(self.loss)),
                exact=check_flag(self.exact, "exact"),
                monotone=check_flag(self.monotone, "monotone"),
                scales=None if scales is None else scales / scales.max(),
                trend=check_flag(self.trend, "trend"),
                power=power_of(self.loss),
            )
            counts = None if sample_weight is None else check_weights(sample_weight, len(values))
            self._warn_of_unused_options()
            targets = [Readings.of(points, row, counts) for row in np.atleast_2d(values.T)]
            fitted = [Interpolant.of(readings, options) for readings in targets]
            if self.weights == "train":
                models = [each.model for each in fitted]
                layers, run, self.validation_errors_ = adapt(models, options.power, settings)
                self.loss_curve_, self.validation_loss_curve_ = run.loss_curve, run.validation_curve
                options = options._replace(layers=layers)
                fitted = [Interpolant.of(readings, options) for readings in targets]
            self.layers_, self.y_ndim_ = options.layers._asdict(), values.ndim
            self._keep(fitted, scales)
        return self

    @standard_floats
    def predict(self, X: ArrayLike, return_std: bool = False) -> Any:
        """Return the values at the places X.

        Parameters
        ----------
        X : array-like of shape (n_queries, n_axes)
            Coordinates, inside or outside the samples.
        return_std : bool, default=False
            Also return error bars.

        Returns
        -------
        y : ndarray of shape (n_queries,) or (n_queries, n_targets)
            In float64.
        std : ndarray of the same shape
            With `return_std`. About nine in ten new measurements lie within ``1.645 * std`` of y.
        """
        check_is_fitted(self)
        with_std = check_flag(return_std, "return_std")
        queries, n_threads = self._coordinates(X, reset=False), count_threads(self.n_jobs)
        layers = layers_from_arrays(self.layers_)
        targets = [model_from_arrays(state, layers) for state in self.model_["targets"]]
        count = len(queries) * len(targets)
        n_arrays = 2 * (1 + with_std)  # each target's own results, and their joined copy
        check_fits_memory(8 * n_arrays * count, "X")
        with progress(bool(self.verbose), count, desc="predicting", unit="point") as advance:
            parts = [target.predict(queries, with_std, n_threads, advance) for target in targets]
        out = np.stack(parts, axis=2) if self.y_ndim_ == 2 else parts[0]
        return tuple(out) if with_std else out[0]

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """Return R²: 1 for perfect predictions, and 0 for those as good as the mean of y.

        Parameters
        ----------
        X : array-like of shape (n_queries, n_axes)
            Coordinates.
        y : array-like of shape (n_queries,) or (n_queries, n_targets)
            The true values there.
        sample_weight : array-like of shape (n_queries,), optional
            How much each row counts.

        Returns
        -------
        float
        """
        return float(
            super().score(X, _targets(y, self._unit("y"))[0], score_weights(sample_weight))
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "model_" in state and "targets" not in self.model_:
            self._keep(upgrade_model(self.model_, layers_from_arrays(self.layers_)), None)

    def _keep(self, targets: list[Interpolant], given_scales: Array | None) -> None:
        self.model_ = {"targets": [*map(model_to_arrays, targets)]}
        scales = [target.scales if given_scales is None else given_scales for target in targets]
        self.scales_ = np.array(scales if self.y_ndim_ == 2 else scales[0])

    def _unit(self, name: str) -> Any:
        """Return what to convert an argument to. Without a unit from `fit`, it is left as it is."""
        unit = getattr(self, "units_", {}).get(name)
        return OWN_UNIT if unit is None else unit

    def _coordinates(self, X: ArrayLike, *, reset: bool) -> Array:
        if not (is_frame(X) or is_sparse(X)):
            X, unit = unwrap(X, "X", self._unit("X"))
            if reset:
                self.units_["X"] = unit
        points = validate_shape(self, X, reset=reset, convert=True)
        _check_columns(points, "X", getattr(self, "feature_names_in_", None))
        return points


def _check_scales(scales: Any, n_axes: int, names: Any) -> Array | None:
    """Return a factor for each column, or None to learn them."""
    if isinstance(scales, str):
        if scales != "auto":
            raise ValueError(
                f"scales must be 'auto', a number or one for each column, got {scales!r}"
            )
        return None
    factors = as_real_array(scales, "scales").astype(np.float64)
    if factors.shape not in ((), (n_axes,)):
        raise ValueError(f"scales has shape {factors.shape}, but X has {n_axes} columns")
    labels = list(getattr(scales, "keys", list)())  # of a Series
    if names is not None and set(labels) == set(names) and labels != list(names):
        raise ValueError(
            f"scales is labelled in another order than the columns of X, {list(names)}"
        )
    check_finite(factors, "scales")
    if factors.min() < 0 or not factors.any():
        raise ValueError(f"scales must not be negative or all zero, got {scales!r}")
    return factors * np.ones(n_axes)


def _column(k: Any, names: Any) -> str:
    return f"column {k}" if names is None else f"column {names[k]!r}"


def _check_columns(table: Array, name: str, names: Any) -> None:
    """Refuse what `check_finite` does, and say in which column and row it first stands."""
    try:
        check_finite(table, name)
    except ValueError:
        row, *column = np.argwhere(~(abs(table) <= MAX_MAGNITUDE))[0]
        where = f"{_column(column[0], names)} of {name}" if column else name
        check_finite(table[row, *column], f"{where}, in row {row},")


def _targets(y: Any, unit: Any) -> tuple[Array, Any]:
    if y is None:
        raise ValueError("ScatterRegressor requires y to be passed, but the target y is None")
    values, unit = unwrap(y, "y", unit)
    if values.dtype.kind in "mMSU":
        raise ValueError(f"y must hold real numbers, got dtype {values.dtype}")
    with naming_non_numbers("y"):
        values = check_array(
            values, input_name="y", dtype=np.float64, ensure_2d=False, ensure_all_finite=False
        )
    _check_columns(values, "y", getattr(y, "columns", None))
    return values, unit
