"""What the network regressors share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.utils import column_or_1d

from ..networks import Design, Lesson
from ..support import Array, as_real_array, check_finite, standard_floats
from ._base import NetworkEstimator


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

    def _check_targets(self, y: Any) -> Array:
        values = as_real_array(column_or_1d(y, warn=True), "y").astype(np.float64)
        check_finite(values, "y")
        return values


def free_lesson(rows: Array, y: Array, weight: Array | None) -> Lesson:
    """Teach a plain network. Equal examples are merged, so that a weight of 2 equals a copy."""
    distinct, places = np.unique(np.column_stack([rows, y]), axis=0, return_inverse=True)
    totals = np.bincount(places.ravel(), weight).astype(np.float64)
    return Lesson(distinct[:, :-1], distinct[:, -1], totals, 0, [Design("none", (32, 16), True)])
