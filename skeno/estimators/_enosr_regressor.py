"""Approximate ENO-SR as a scikit-learn regressor."""

import dataclasses

import numpy as np

from ..networks import Design, Lesson, approximate_enosr_network, shipped_network
from ..predictors import Traits
from ..stencils import check_enosr_width, enosr_rows
from ..support import Array, check_real
from ._base import Model, complete_doc
from ._regressor import NetworkRegressor


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class ApproxENOSRRegressor(NetworkRegressor):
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

    def _lesson(self, rows: Array, y: Array | None, weight: Array | None) -> Lesson:
        """Learn a correction; for targets that are not ENO-SR's, try a free network too."""
        exact = enosr_rows(rows)[1]
        targets = exact if y is None else y
        designs = [Design("second-differences", (32, 16), biases=False)]
        if np.mean(abs(targets - exact) <= 1e-3 * np.ptp(rows, axis=1)) < 0.9:
            designs.append(Design("none", (32, 16), biases=True))
        return Lesson(rows, targets, weight, 0, designs)

    def _traits(self) -> Traits:
        return Traits("value", 2, "interpolation", "eno-sr", repeatable=True)


complete_doc(ApproxENOSRRegressor, "(32, 16).")
