"""ENO-SR's choice of line as a scikit-learn classifier."""

import dataclasses

import numpy as np

from ..networks import Design, enosr_network, shipped_network
from ..predictors import Traits
from ..stencils import ENOSR_SHIFTS, ENOSR_TOL, ENOSR_WIDTH, check_enosr_width, enosr_rows
from ..support import Array, check_real
from ._base import Model
from ._classifier import ShiftClassifier
from ._docstrings import complete_doc

_MAX_TOL = 1e6  # no kink passes this much, and tol times a row's range stays finite


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class ENOSRClassifier(ShiftClassifier):
    """Second-order ENO-SR's choice of line, made by a ReLU network: exact, shipped or trained.

    Each row of X holds ten point values, with the cell between columns 4 and 5. Its class is
    0 for the cell's own line, and -2 or 2 for that of the cell two to the left or right.

    Parameters
    ----------
    weights : {"exact", "pretrained", "train"}, default="exact"
        Construct the network, load the shipped one, or train one in `fit`. The first two also
        predict unfitted.
    tol : float, default=1e-10
        A second difference counts as larger than its neighbours, and two slopes as different, only
        by more than `tol` times the row's range. So rounding is not taken for a kink.
    class_weight : dict or "balanced", optional
        How much each class counts in training. "balanced" gives all the same total.
    {training}

    Attributes
    ----------
    classes_ : ndarray
        ``[-2, 0, 2]``, their names in `y`, or the labels that were trained on.
    {fitted}

    See Also
    --------
    enosr_shift : The algorithm itself.
    ApproxENOSRRegressor : Predicts the midpoint value directly.

    Notes
    -----
    Let ``D[k] = |x[k-1] - 2 x[k] + x[k+1]|``. The cell may hold a kink if ``D[4]`` or ``D[5]``
    exceeds the three values on each side of it, or if ``D[4]`` exceeds the two on its left and
    ``D[5]`` the two on its right. The kink is then placed where the line through columns 2 and 3
    meets that through columns 6 and 7, and the line on the midpoint's side of it is chosen.

    The exact network can differ from the algorithm only where a comparison is within rounding
    of `tol`, or where the kink is within rounding of the midpoint, so that both lines agree.

    References
    ----------
    .. [1] T. De Ryck, S. Mishra and D. Ray, "On the approximation of rough functions with deep
       neural networks", doi:10.1007/s40324-022-00299-w, section "ENO-SR as a ReLU DNN".

    Examples
    --------
    >>> import numpy as np
    >>> from skeno import ENOSRClassifier
    >>> ENOSRClassifier().predict([abs(np.arange(10) - z) for z in (4.25, 4.75, 20)])
    array([ 2, -2,  0])
    """

    tol: float = ENOSR_TOL

    def _noise_floor(self) -> float:
        return check_real(self.tol, "tol", 0, _MAX_TOL)

    def _describe(self, width: int) -> None:
        check_enosr_width(width)
        self._noise_floor()
        self.classes_ = self._shifts(width)

    def _widths(self) -> list[int]:
        return [ENOSR_WIDTH]

    def _ready_made(self, width: int) -> Model:
        check_enosr_width(width)
        if self.weights == "exact":
            return Model(enosr_network(self._noise_floor()), "none", "exact")
        return Model(shipped_network("enosr_classifier"), "second-differences", "pretrained")

    def _shifts(self, width: int) -> Array:
        return np.array(ENOSR_SHIFTS)

    def _rule(self, rows: Array) -> Array:
        return enosr_rows(rows, self._noise_floor())[0]

    def _rule_design(self, width: int) -> Design:
        return Design("second-differences", (20, 11, 12, 10, 6), True, self._noise_floor())

    def _possible_shifts(self) -> Array:
        return np.array(ENOSR_SHIFTS)

    def _traits(self) -> Traits:
        renames = self.names_ is not None
        return Traits("shift", 2, "interpolation", "eno-sr", repeatable=True, renames=renames)


complete_doc(
    ENOSRClassifier,
    "the paper's\n        (20, 11, 12, 10, 6), and (32, 32) for labels that are not ENO-SR's.",
)
