"""What a network is trained on, and folding that into its first and last layer."""

from typing import NamedTuple

import numpy as np

from ...support import Array
from .._network import ReLUNetwork
from .._scaling import DEGREES, scale_rows
from ._job import Run

#: Differences below this share of a row's magnitude have at most five digits above rounding.
_ROUNDING = 1e-11
#: A column that spans less counts as constant: weights divided by its spread could overflow.
_MIN_SPAN = np.finfo(float).tiny * 1e20


class Design(NamedTuple):
    """The shape of a network to train. `scaling` "none" standardises columns, not rows."""

    scaling: str
    hidden: tuple[int, ...]
    biases: bool
    tol: float = 0.0


class Features:
    """The training inputs and targets of a design.

    With a row scaling the inputs are the scaled differences. A regressor then learns only the
    correction to the linear midpoint or the middle average, so the trend of the data
    cannot mislead it.

    Attributes
    ----------
    X, y : ndarray
        What the trainer sees.
    unit : ndarray
        The size of one unit of each regression target, in the data's own units.
    informative : ndarray of bool
        False for regression rows that are straight up to rounding, which are not trained on.
    """

    def __init__(self, rows: Array, y: Array, design: Design, classify: bool) -> None:
        self._design, self._classify = design, classify
        self.informative = np.ones(len(rows), bool)
        if design.scaling == "none":
            self._centre, spread = _moments(rows)
            self._matrix = np.diag(1 / spread)
            self.X = (rows - self._centre) / spread
            self._y_centre, self._y_spread = _moments(y)
            self.unit = np.full(len(rows), self._y_spread)
            self.y = y if classify else (y - self._y_centre) / self._y_spread
            return
        scaled, degree = scale_rows(rows, design.scaling, design.tol), DEGREES[design.scaling]
        self._matrix = np.diff(np.eye(rows.shape[1]), degree, axis=0)
        self.X, self.y, self.unit = np.diff(scaled.rows, degree), y, scaled.size
        if not classify:
            self.informative = scaled.size > _ROUNDING * np.abs(rows).max(axis=1)
            self.y = (y - scaled.offset) / np.where(self.informative, scaled.size, np.inf)

    def network(self, run: Run) -> ReLUNetwork:
        """Turn layers trained on `X` into a network on (scaled) stencils."""
        weights, biases = list(run.weights), list(run.biases)
        weights[0] = np.einsum("ij,jk->ik", weights[0], self._matrix)
        if self._design.scaling == "none":
            biases[0] = biases[0] - (weights[0] * self._centre).sum(axis=1)
            if not self._classify:
                weights[-1] = weights[-1] * self._y_spread
                biases[-1] = biases[-1] * self._y_spread + self._y_centre
        elif not self._classify:
            return _plus_linear_midpoint(weights, biases)
        return ReLUNetwork(weights, biases)


def _moments(values: Array) -> tuple[Array, Array]:
    """Return each column's mean and its standard deviation, or 1 where it is constant."""
    centre = values.mean(axis=0)
    peak = np.abs(values - centre).max(axis=0)
    varies = np.ptp(values, axis=0) > _MIN_SPAN
    peak = np.where(varies, peak, 1)  # squares of the values themselves could overflow
    return centre, np.where(varies, peak * ((values - centre) / peak).std(axis=0), 1)


def _plus_linear_midpoint(weights: list[Array], biases: list[Array]) -> ReLUNetwork:
    """Carry the middle of the stencil to the output, through two more neurons a layer."""
    width = weights[0].shape[1]
    midpoint = np.zeros(width)
    midpoint[(width - 1) // 2 : width // 2 + 1] = 1 if width % 2 else 0.5
    wider = [np.vstack([weights[0], midpoint, -midpoint])]
    for weight in weights[1:-1]:
        wider.append(np.pad(weight, (0, 2)))
        wider[-1][-2:, -2:] = np.eye(2)
    wider.append(np.hstack([weights[-1], [[1, -1]]]))
    return ReLUNetwork(wider, [*(np.pad(bias, (0, 2)) for bias in biases[:-1]), biases[-1]])
