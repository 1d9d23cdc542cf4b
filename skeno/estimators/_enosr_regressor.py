"""Approximate ENO-SR as a scikit-learn regressor."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from ..networks import Design, TrainingSet, approximate_enosr_network, shipped_network
from ..predictors import Traits
from ..stencils import ENOSR_WIDTH, check_enosr_width, enosr_rows
from ..support import Array, check_real
from ._base import Model
from ._docstrings import complete_doc
from ._regressor import HIDDEN_SIZES, NetworkRegressor

_MIN_EPSILON = 1e-200  # 1 / epsilon is a weight, and must leave the sums finite
#: Targets count as ENO-SR's own if `_MATCHING_SHARE` of them lie within `_MATCH_TOL` of its values,
#: relative to the row's range. The rest allows for kinks that ENO-SR itself misses.
_MATCH_TOL, _MATCHING_SHARE = 1e-3, 0.9


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class ApproxENOSRRegressor(NetworkRegressor):
    """The second-order ENO-SR midpoint value from a pure ReLU network, so it is differentiable.

    Each row of X holds ten point values, and the prediction is the value halfway between
    columns 4 and 5.

    Parameters
    ----------
    epsilon : float, default=1e-6
        For "exact": the width of the ramps that replace ENO-SR's switches, relative to half
        the row's range. One weight is 1 / epsilon, so a float32 export needs 1e-30 or more.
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
    Let m, l and r be the values at the midpoint of the lines through columns 4 and 5, 2 and 3, and
    6 and 7. ENO-SR gives ``m + a * (r - m + b * (l - r))``, where a is 1 if the cell may hold a
    kink, b is 1 if that lies right of the midpoint, and both are 0 otherwise. The constructed
    network lets a and b rise from 0 to 1 over a width of `epsilon`. It replaces each product
    ``a * y`` by ``relu(y - 16 (1 - a)) - relu(-y - 16 (1 - a))``, which is exact at a = 0 and 1.

    On a function with values in [-1, 1] that is smooth but for one kink, the constructed
    network is within ``C h² max|f''| + 1.5 epsilon`` of ENO-SR. Rows are scaled onto [-1, 1]
    for it, and the result is scaled back.

    A trained network sees only second differences, has no biases, and predicts a correction
    to m. Each hidden layer has two more neurons than `hidden_layer_sizes` says, which pass m on.

    References
    ----------
    .. [1] T. De Ryck, S. Mishra and D. Ray, "On the approximation of rough functions with deep
       neural networks", doi:10.1007/s40324-022-00299-w, section "ENO-SR as a ReLU DNN".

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
        return check_real(self.epsilon, "epsilon", _MIN_EPSILON)

    def _describe(self, width: int) -> None:
        check_enosr_width(width)
        self._epsilon()

    def _widths(self) -> list[int]:
        return [ENOSR_WIDTH]

    def _ready_made(self, width: int) -> Model:
        check_enosr_width(width)
        if self.weights == "exact":
            return Model(approximate_enosr_network(self._epsilon()), "range", "exact")
        return Model(shipped_network("enosr_regressor"), "second-differences", "pretrained")

    def _unused_options(self) -> Sequence[str]:
        return [*super()._unused_options(), *["epsilon"] * (self.weights != "exact")]

    def _rule(self, rows: Array) -> Array:
        return enosr_rows(rows)[1]

    def _training_set(self, rows: Array, y: Array | None, weight: Array | None) -> TrainingSet:
        """Learn a correction; for targets that are not ENO-SR's, try a plain network too."""
        exact = self._rule(rows)
        targets = exact if y is None else y
        designs = [Design("second-differences", HIDDEN_SIZES, biases=False)]
        if np.mean(abs(targets - exact) <= _MATCH_TOL * np.ptp(rows, axis=1)) < _MATCHING_SHARE:
            designs.append(Design("none", HIDDEN_SIZES, biases=True))
        return TrainingSet(rows, targets, weight, 0, designs)

    def _traits(self) -> Traits:
        return Traits("value", 2, "interpolation", "eno-sr", repeatable=True)


complete_doc(ApproxENOSRRegressor, "(32, 16).")
