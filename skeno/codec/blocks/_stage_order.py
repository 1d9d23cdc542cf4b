"""The encoder's choice of the order of stages. Nothing here binds the format.

The last stage holds half of all samples, so it should run along the axis that predicts best. An
axis of unlike slices goes first, and then serves to predict only one sample of each.
"""

import math

import numpy as np

from ...kernels import (
    Integer,
    Lanes,
    Stream,
    Variable,
    either,
    loop,
    maximum,
    minimum,
    traced,
    where,
)
from ...support import Array
from ._geometry import Shape, count_stages, usual_order

_LEVELS = 5  # beyond these, too few samples are at stake
#: An axis must beat the usual one by this many bits a sample, since the estimate is noisy.
_MARGIN = 0.35
_SMALLEST_GRID = 1024  # below it, the estimate takes longer than its gain is worth


@traced
def _estimate(
    flat: Stream, shape: list[Integer], n_sampled: Integer, per_step: Lanes, costs: Stream
) -> None:
    """Write the mean size in bits of what a cubic or a line misses, for each axis and spacing."""
    for axis in loop(0, 3):
        n = either(axis, either(axis - 1, shape[2], shape[1]), shape[0])
        stride = either(axis, either(axis - 1, 1, shape[2]), shape[1] * shape[2])
        for level in loop(0, _LEVELS * (n > 1)):
            d, total = minimum(1 << level, n - 1), Variable(per_step.like(0))
            reach = either(n > 6 * d, 3 * d, d)
            for number in loop(0, n_sampled):
                place = (number * 2654435769 & 0xFFFFFFFF) * flat.length() >> 32
                own = place // stride % n
                at = maximum(minimum(own, n - 1 - reach), reach)
                line = flat.after(place - own * stride)
                near, far = (
                    line[(at - step) * stride]
                    + line[either(at + step < n, at + step, at - step) * stride]
                    for step in (d, reach)
                )
                miss = abs(line[at * stride] - (0.5625 * near - 0.0625 * far)) * per_step
                total.value += where(miss >= 0, (4 + 16 * miss).half_octave() - 4, 0)
            costs[axis, level] = 0.5 * total.value / n_sampled.real()


def choose_order(grid: Array, step: float) -> Shape:
    """Return the axis of each stage, from first to last."""
    if grid.shape[1] == 1 or grid.size < _SMALLEST_GRID:
        return usual_order(grid.shape)[0]
    costs = np.zeros((3, _LEVELS))
    _estimate(grid.ravel(), grid.shape, min(grid.size >> 7, 256) + 32, 1 / step, costs)
    return _cheapest_order(grid.shape, costs.tolist())


def _cheapest_order(shape: Shape, costs: list[list[float]]) -> Shape:
    counts, done, order = count_stages(shape), [0, 0, 0], []
    axes = [axis for axis in (2, 1, 0) if counts[axis]]
    while len(axes) > 1:
        usual, best, lowest = min(axes, key=done.__getitem__), 0, math.inf
        for axis in axes:
            k = done[axis]
            bits = costs[axis][k] if k < _LEVELS else costs[axis][-1] + (k - _LEVELS + 1)
            if (bits := bits - _MARGIN * (axis == usual)) < lowest:
                best, lowest = axis, bits
        order.append(best)
        done[best] += 1
        if done[best] == counts[best]:
            axes.remove(best)
    return (*axes * (counts[axes[0]] - done[axes[0]]), *order[::-1])
