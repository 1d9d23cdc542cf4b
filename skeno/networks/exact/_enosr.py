"""The exact ENO-SR classifier and the approximate ENO-SR regressor.

De Ryck, Mishra and Ray (doi:10.1007/s40324-022-00299-w), section "ENO-SR as a ReLU DNN".
"""

import functools
import sys

from ...stencils import ENOSR_WIDTH
from .._network import ReLUNetwork
from ._builder import Builder, Quantity, differences, hold, maximum, minimum, relu

#: The paper's λ. Its product x ⋆ y = (y − λ(1 − x))₊ − (−y − λ(1 − x))₊ equals xy for x = 0 or 1
#: and |y| ≤ λ. Stencils in [-1, 1] give no larger y than this.
_BOUND = 16


def _evidence(values: list[Quantity]) -> tuple[list[Quantity], Quantity, Quantity]:
    """Return the three detection margins, the change of slope, and the side of the crossing.

    A margin is positive where one of ENO-SR's rules suspects a kink in the cell.
    With d the left line minus the right line at the midpoint and s the same for their slopes,
    they cross right of the midpoint exactly when (|d − s| − |d + s|)/2 > 0.
    """
    slopes = [hold(slope) for slope in differences(values)]
    bend = dict(enumerate(map(abs, differences(slopes)), start=1))

    def lead(node: int, *others: int) -> Quantity:
        return bend[node] - maximum(*(bend[other] for other in others))

    margins = [
        lead(4, 1, 2, 3, 5, 6, 7),
        lead(5, 2, 3, 4, 6, 7, 8),
        minimum(lead(4, 2, 3), lead(5, 6, 7)),
    ]
    s = hold(slopes[2] - slopes[6])
    d = hold(1.5 * slopes[2] + 1.5 * slopes[6] - hold(values[6] - values[3]))
    return margins, abs(s), 0.5 * (abs(d - s) - abs(d + s))


@functools.lru_cache(maxsize=16)
def enosr_network(tol: float) -> ReLUNetwork:
    """Build the network whose first largest output names the shift -2, 0 or 2."""
    net = Builder(ENOSR_WIDTH)
    margins, turn, side = _evidence(net.inputs)
    centred = [hold(value - net.inputs[4]) for value in net.inputs if value is not net.inputs[4]]
    span = relu(maximum(*centred)) + relu(-minimum(*centred))
    kink = minimum(hold(maximum(*margins)), turn) - tol * span
    # Each output is minus a cost. The one bias, the smallest normal number, makes -2 lose ties.
    return net.network(
        [
            -relu(-kink) - relu(-side) - sys.float_info.min,
            -relu(kink),
            -relu(-kink) - relu(side),
        ]
    )


@functools.lru_cache(maxsize=16)
def approximate_enosr_network(epsilon: float) -> ReLUNetwork:
    """Build the network that gives the approximate ENO-SR midpoint of values in [-1, 1]."""
    net = Builder(ENOSR_WIDTH)
    v = net.inputs

    def gated(x: Quantity, y: Quantity) -> Quantity:
        """H_ε(x) ⋆ y. Forming 1 − H_ε(x) as (1 − (x)₊/ε)₊ makes it saturate exactly."""
        shut = _BOUND * relu(1 - relu(x) * (1 / epsilon))
        return relu(y - shut) - relu(-y - shut)

    margins, turn, side = _evidence(v)
    suspect = relu(margins[0]) + relu(margins[1]) + relu(margins[2])
    left, own, right = 2.5 * v[3] - 1.5 * v[2], 0.5 * (v[4] + v[5]), 2.5 * v[6] - 1.5 * v[7]
    outer = (right - own) + gated(side, left - right)
    return net.network([own + gated(minimum(suspect, turn), outer)])
