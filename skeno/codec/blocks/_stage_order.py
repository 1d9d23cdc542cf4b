"""The encoder's choice of the order of stages. Nothing here binds the format.

The last stage holds half of all samples, so it should run along the axis that predicts best. An
axis of unlike slices goes first, and then serves to predict only one sample of each.
"""

import numpy as np

from ...kernels import Lanes, Offset, Stream, Variable, either, least, loop, most, traced, where
from ...support import Array
from ._geometry import Shape, count_stages, usual_order

_LEVELS = 5  # beyond these, too few samples are at stake
_MARGIN = 0.35  # bits a sample by which an axis must beat the usual one


@traced
def _estimate(
    flat: Stream, shape: list[Offset], n_probes: Offset, per_step: Lanes, costs: Stream
) -> None:
    """Write the mean size in bits of what a cubic or a line misses, for each axis and spacing."""
    for axis in loop(0, 3):
        n = either(axis, either(axis - 1, shape[2], shape[1]), shape[0])
        stride = either(axis, either(axis - 1, 1, shape[2]), shape[1] * shape[2])
        for level in loop(0, _LEVELS * (n > 1)):
            d, total = least(1 << level, n - 1), Variable(per_step.like(0))
            reach = either(n > 6 * d, 3 * d, d)
            for probe in loop(0, n_probes):
                place = (probe * 2654435769 & 0xFFFFFFFF) * flat.length() >> 32
                own = place // stride % n
                at = most(least(own, n - 1 - reach), reach)
                line = flat.after(place - own * stride)
                near, far = (
                    line[(at - step) * stride]
                    + line[either(at + step < n, at + step, at - step) * stride]
                    for step in (d, reach)
                )
                miss = abs(line[at * stride] - (0.5625 * near - 0.0625 * far)) * per_step
                total.value += where(miss >= 0, (4 + 16 * miss).half_octave() - 4, 0)
            costs[axis, level] = 0.5 * total.value / n_probes.real()


def choose_order(grid: Array, step: float) -> Shape:
    """Return the axis of each stage, from first to last."""
    if grid.shape[1] == 1 or grid.size < 1024:
        return usual_order(grid.shape)[0]
    costs = np.zeros((3, _LEVELS))
    _estimate(grid.ravel(), grid.shape, min(grid.size >> 7, 256) + 32, 1 / step, costs)
    rows, counts, done, order = costs.tolist(), count_stages(grid.shape), [0, 0, 0], []
    while axes := [axis for axis in (2, 1, 0) if done[axis] < counts[axis]]:
        usual = min(axes, key=done.__getitem__)
        bits = {
            axis: rows[axis][min(done[axis], _LEVELS - 1)]
            + max(done[axis] - _LEVELS + 1, 0)
            - _MARGIN * (axis == usual)
            for axis in axes
        }
        order.append(min(axes, key=bits.__getitem__))
        done[order[-1]] += 1
    return tuple(order[::-1])
