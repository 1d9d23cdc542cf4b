"""Approximate ENO-SR as a scikit-learn regressor."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import RegressorMixin
from sklearn.utils import column_or_1d

from ..networks._exact_enosr import approximate_enosr_network
from ..networks._features import Design
from ..networks._shipped import shipped_network
from ..stencils._checks import Array, as_real_array, check_finite, check_real
from ..stencils._shifts import check_enosr_width, enosr_rows
from ._base import Model, NetworkEstimator, complete_doc


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class ApproxENOSRRegressor(RegressorMixin, NetworkEstimator):
    """The second-order ENO-SR midpoint value from a pure ReLU network, so it is differentiable.

    Each row of X holds ten point values, and the prediction is the value halfway between
    columns 4 and 5.

    Parameters
    ----------
    epsilon : float, default=1e-6
        For "exact": the width of the ramps that replace ENO-SR's switches, relative to half
        the row's range.
    weights : {"exact", "pretrained", "train"}, default="exact"
        Construct the network, load the shipped one, or train one in `fit`. The first two also
        predict unfitted.
    {training}

    Attributes
    ----------
    {fitted}

    See Also
    --------
    ENOSRClassifier : The exact, discontinuous choice of line.

    Notes
    -----
    On a function with values in [-1, 1] that is smooth but for one kink, the constructed
    network is within ``C h² max|f''| + 1.5 epsilon`` of ENO-SR. Rows are scaled onto [-1, 1]
    for it, and the result is scaled back.

    A trained network sees only second differences, has no biases, and predicts a correction
    to the linear midpoint, which two further neurons a layer carry to the output.

    Examples
    --------
    >>> import numpy as np
    >>> from skeno import ApproxENOSRRegressor
    >>> ApproxENOSRRegressor().predict([abs(np.arange(10) - 4.25)]).round(12)
    array([0.25])
    """

    epsilon: float = 1e-6
    alpha: float = 1e-10
    learning_rate: float = 0.01

    def predict(self, X: ArrayLike) -> Array:
        """Return the midpoint value of each stencil.

        Parameters
        ----------
        X : array-like of shape (n_stencils, 10)
            Raw stencils.

        Returns
        -------
        ndarray of shape (n_stencils,)
            Values in the units of X.
        """
        return self._outputs(*self._prepare(X), in_data_units=True)[:, 0]

    def _check_targets(self, y: Any) -> Array:
        values = as_real_array(column_or_1d(y, warn=True), "y").astype(np.float64)
        check_finite(values, "y")
        return values

    def _epsilon(self) -> float:
        return check_real(self.epsilon, "epsilon", 1e-200)

    def _describe(self, width: int) -> None:
        check_enosr_width(width)
        self._epsilon()

    def _ready_made(self, width: int) -> Model:
        check_enosr_width(width)
        if self.weights == "exact":
            return Model(approximate_enosr_network(self._epsilon()), "range", "exact")
        return Model(shipped_network("enosr_regressor"), "second-differences", "pretrained")

    def _lesson(self, rows: Array, y: Array | None) -> tuple[Array, int, list[Design]]:
        """Learn a correction; for targets that are not ENO-SR's, try a free network too."""
        exact = enosr_rows(rows)[1]
        targets = exact if y is None else y
        designs = [Design("second-differences", (32, 16), biases=False)]
        if np.mean(abs(targets - exact) <= 1e-3 * np.ptp(rows, axis=1)) < 0.9:
            designs.append(Design("none", (32, 16), biases=True))
        return targets, 0, designs

    def _stencil_claims(self) -> tuple[int, str, str]:
        return 2, "interpolation", "eno-sr"

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False
        return tags


complete_doc(ApproxENOSRRegressor, "(32, 16).")
