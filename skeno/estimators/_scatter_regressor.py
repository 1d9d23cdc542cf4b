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
    check_finite,
    is_frame,
    is_sparse,
    naming_non_numbers,
    score_weights,
    unwrap,
    validate_shape,
)
from ..scattered import (
    RADIUS,
    Interpolant,
    Samples,
    ScatterModel,
    adapt,
    layers_from_arrays,
    model_from_arrays,
    model_to_arrays,
    shipped_scatter,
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
    warn,
)
from ._training_options import TrainingOptionsMixin
from ._validation import fitting

#: A column is as good as ignored if its standard deviation is this many times below another's,
#: and also below this share of a neighbourhood's radius. A long, well sampled strip is neither.
_UNLIKE, _UNSEEN = 30.0, 0.5
_BYTES_A_COLUMN_PAIR = 128  # the structure tensors of eight queries, in two kernels


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class ScatterRegressor(
    MultiOutputMixin, RegressorMixin, TrainingOptionsMixin, BaseEstimator, metaclass=Public
):
    """Interpolate samples at scattered places, in any dimension, with nothing to tune.

    For each query a shipped network looks at 24 neighbours and chooses a covariance, and ordinary
    kriging with it gives the value. It keeps jumps sharp, follows ridges, and averages noise.
    `fit` costs O(n log n) for n samples, and each query O(log n) in a few dimensions.

    Parameters
    ----------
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
    layers_ : dict of ndarray
        The estimator's own copy of the network.
    model_ : dict
        The distinct samples, their search tree, and what `fit` found by leaving samples out.
    units_ : dict
        The units of X and y, if they were quantities. Later ones are converted to these.
    y_ndim_ : int
        The number of axes that y had.
    validation_errors_ : (float, float)
        After training: the mean absolute error on the validation samples, before and after.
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
    at its place, or the mean of repeats. It commutes with shifting, rotating, mirroring and scaling
    X, with the order of the rows, and with the units, offset and sign of y. It stays within the
    range of y, widened by that range on each side. No layout of samples makes it singular.

    Distances are Euclidean, so the columns of X need like units. `fit` warns of one that is too
    narrow to matter. Trends are not continued far outside the samples.

    The value is Σ wⱼ yⱼ, where the weights minimise the variance 1 − 2 wᵀc + wᵀCw under Σ wⱼ = 1.
    C holds the chosen covariances between the neighbours, and c those with the query.

    References
    ----------
    .. [1] N. Cressie, *Statistics for Spatial Data*, Wiley, 1993, section 3.2.

    Examples
    --------
    >>> import numpy as np
    >>> from skeno import ScatterRegressor
    >>> X = np.random.default_rng(0).random((500, 2))
    >>> y = X[:, 1] + (X[:, 0] > 0.5)
    >>> ScatterRegressor().fit(X, y).predict([[0.4, 0.3], [0.6, 0.3]]).round(2)
    array([0.3, 1.3])
    """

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
    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Index the samples, and calibrate the error bars by leaving samples out.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_axes)
            Coordinates. A place may repeat.
        y : array-like of shape (n_samples,) or (n_samples, n_targets)
            The values there. Each target is interpolated by itself.

        Returns
        -------
        self
        """
        with fitting(self):
            check_choice(self.weights, "weights", ("pretrained", "train"))
            exact, monotone = check_flag(self.exact, "exact"), check_flag(self.monotone, "monotone")
            settings = self._settings()
            self.units_: dict[str, Any] = {}
            points = self._coordinates(X, reset=True)
            values, self.units_["y"] = _targets(y, OWN_UNIT)
            check_consistent_length(points, values)
            n_axes = points.shape[1]
            check_fits_memory(_BYTES_A_COLUMN_PAIR * n_axes**2, f"X, with {n_axes} columns,")
            samples = Samples.of(points, values.reshape(len(values), -1))
            model = ScatterModel.of(samples, copy.deepcopy(shipped_scatter()), exact, monotone)
            self._warn_of_ignored_columns(model)
            self._warn_of_unused_options()
            if self.weights == "train":
                layers, run, self.validation_errors_ = adapt(model, settings)
                self.loss_curve_, self.validation_loss_curve_ = run.loss_curve, run.validation_curve
                model = model._replace(layers=layers)
            self.layers_, self.y_ndim_ = model.layers._asdict(), values.ndim
            self.model_ = model_to_arrays(Interpolant.of(model))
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
        fitted = model_from_arrays(self.model_, layers_from_arrays(self.layers_))
        check_fits_memory(8 * (1 + with_std) * len(queries) * len(fitted.model.contexts), "X")
        with progress(bool(self.verbose), len(queries), desc="predicting", unit="point") as advance:
            out = fitted.predict(queries, with_std, n_threads, advance)
        out = out if self.y_ndim_ == 2 else out[:, :, 0]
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

    def _warn_of_ignored_columns(self, model: ScatterModel) -> None:
        points = model.samples.points
        widths, radius = (points - points[0]).std(axis=0), model.contexts[0].typical[RADIUS]
        narrow = (widths > 0) & (widths < min(widths.max() / _UNLIKE, _UNSEEN * radius))
        if narrow.any():
            names = getattr(self, "feature_names_in_", None)
            listed = " and ".join(_column(k, names) for k in np.flatnonzero(narrow))
            ratio, widest = widths.max() / widths[narrow].max(), _column(widths.argmax(), names)
            warn(
                f"distances all but ignore {listed} of X, beside {widest}, which varies "
                f"{ratio:.3g} times as much. If their units differ, scale them first, for example "
                "with StandardScaler"
            )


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
