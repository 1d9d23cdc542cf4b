"""What the network regressors share."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import r2_score
from sklearn.utils import column_or_1d

from ..inputs import as_array, as_real_array, check_finite, score_weights
from ..networks import Design, TrainingSet, torch_modules, weighted_variance
from ..stencils import Windows
from ..support import Array, standard_floats, warn
from ._base import Model, NetworkEstimator

if TYPE_CHECKING:
    import torch

HIDDEN_SIZES = (32, 16)  # by default
#: Targets that vary by less than this share of their size are constant but for rounding.
_CONSTANT = 1e-12


class NetworkRegressor(RegressorMixin, NetworkEstimator):
    """Base of the regressors whose prediction is a network's output, in the data's units."""

    @standard_floats
    def predict(self, X: ArrayLike) -> Array:
        """Return the value that the network gives each stencil.

        Parameters
        ----------
        X : array-like of shape (n_stencils, width)
            Raw stencils.

        Returns
        -------
        ndarray of shape (n_stencils,), or (n_stencils, n_outputs) if there are several
            Values in the units of X.
        """
        rows, model = self._prepare(X)
        outputs = self._forward(model, in_units=True).on_rows(rows)
        return outputs[:, 0] if outputs.shape[1] == 1 else outputs

    @standard_floats
    def score(
        self, X: ArrayLike, y: ArrayLike | None = None, sample_weight: ArrayLike | None = None
    ) -> float:
        """Return R²: 1 for perfect predictions, and 0 for those as good as the mean of y.

        Parameters
        ----------
        X : array-like of shape (n_stencils, width)
            Raw stencils.
        y : array-like of shape (n_stencils,), or (n_stencils, n_outputs), optional
            The true values. By default the exact rule's, as in `fit`. `MidpointRegressor` has no
            such rule, and needs them.
        sample_weight : array-like of shape (n_stencils,), optional
            How much each row counts.

        Returns
        -------
        float
        """
        predicted = self.predict(X)
        truth = self._rule(self._rows(X, reset=False)) if y is None else as_array(y, "y")
        return float(r2_score(truth, predicted, sample_weight=score_weights(sample_weight)))

    def _rule(self, rows: Array) -> Array:
        """Return the exact rule's values, which stand in for a missing `y`."""
        raise NotImplementedError

    def _commutes_with_offsets(self, model: Model) -> bool:
        """Tell whether adding c to the network's inputs is known to add c to its outputs."""
        return False

    def _module(self, model: Model) -> "torch.nn.Module":
        centre = self._commutes_with_offsets(model)
        return torch_modules().RegressorModule(
            model.network, model.scaling, self._noise_floor(), centre
        )

    def _check_targets(self, y: Any, width: int) -> Array:
        values = as_real_array(column_or_1d(as_array(y, "y"), warn=True), "y").astype(np.float64)
        check_finite(values, "y")
        return values

    def _review_targets(self, rows: Array, y: Array, weight: Array | None) -> None:
        """Warn if the fitted network predicts `y` no better than its mean does."""
        unit = float(np.abs(y).max()) or 1.0  # squares of the values themselves could overflow
        truth = y.reshape(len(rows), -1) / unit
        weight = None if weight is None else weight / weight.max()
        variance = weighted_variance(truth, weight)
        if variance <= _CONSTANT**2:
            return
        predicted = self._own_kernel(rows.shape[1])(Windows.of_rows(rows)).T
        with np.errstate(over="ignore", invalid="ignore"):
            squares = ((predicted / unit - truth) ** 2).mean(axis=1)
            score = 1 - float(np.average(squares, weights=weight)) / variance
        if not score > 0:
            warn(
                f"{type(self).__name__} predicts y no better than a constant (R² = {score:.3g} on "
                "the rows given to fit). Stencils must reach it unscaled and in the units of y, "
                "so the likely cause is a scaler before it, or a transform of y",
                ConvergenceWarning if self.weights == "train" else UserWarning,
            )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False  # the exact rule stands in for y
        return tags


def plain_training_set(rows: Array, y: Array, weight: Array | None) -> TrainingSet:
    """Set up the training of a plain network on standardised columns.

    Equal examples are merged, so that a weight of 2 equals a copy.
    """
    distinct, places = np.unique(np.column_stack([rows, y]), axis=0, return_inverse=True)
    totals = np.bincount(places.ravel(), weight).astype(np.float64)
    return TrainingSet(
        distinct[:, :-1], distinct[:, -1], totals, 0, [Design("none", HIDDEN_SIZES, True)]
    )
