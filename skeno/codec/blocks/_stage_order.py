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
    kernel,
    loop,
    maximum,
    minimum,
    traced,
)
from ...support import Array
from ._geometry import Shape, count_stages, usual_order
from ._run_formulas import half_bits, spread_place

_LEVELS = 5  # beyond these, too few samples are at stake
#: An axis must beat the usual one by this many bits a sample, since the estimate is noisy.
_MARGIN = 0.35
#: Below these sizes, the estimate takes longer than its gain is worth.
_SMALLEST_GRID, _SMALLEST_FAST_GRID = 1 << 10, 1 << 14
#: For each axis and level. Most of them miss the cache, which a fast grid has less time for.
_MOST_SAMPLES, _MOST_FAST_SAMPLES = 256, 64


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
                place = spread_place(number, flat.length())
                own = place // stride % n
                at = maximum(minimum(own, n - 1 - reach), reach)
                line = flat.after(place - own * stride)
                near, far = (
                    line[(at - step) * stride]
                    + line[either(at + step < n, at + step, at - step) * stride]
                    for step in (d, reach)
                )
                miss = abs(line[at * stride] - (0.5625 * near - 0.0625 * far)) * per_step
                total.value += half_bits(miss)
            costs[axis, level] = 0.5 * total.value / n_sampled.real()


def choose_order(grid: Array, step: float, fast: bool) -> Shape:
    """Return the axis of each stage, from first to last."""
    if grid.shape[1] == 1 or grid.size < (_SMALLEST_FAST_GRID if fast else _SMALLEST_GRID):
        return usual_order(grid.shape)[0]
    costs, counts = np.zeros((3, _LEVELS)), tuple(count_stages(grid.shape))
    n_sampled = min(grid.size >> 7, _MOST_FAST_SAMPLES if fast else _MOST_SAMPLES) + 32
    _estimate(grid.ravel(), grid.shape, n_sampled, 1 / step, costs)
    order = np.empty(sum(counts), np.int64)
    _write_cheapest_order(counts, costs, np.zeros(3, np.int64), order)
    return tuple(order.tolist())


@kernel
def _write_cheapest_order(counts: Shape, costs: Array, done: Array, order: Array) -> None:
    """Give each stage, from the last on, to the axis that then takes the fewest bits."""
    for place in range(len(order) - 1, -1, -1):
        usual = -1
        for axis in (2, 1, 0):
            if done[axis] < counts[axis] and (usual < 0 or done[axis] < done[usual]):
                usual = axis
        best, lowest = usual, math.inf
        for axis in (2, 1, 0):
            level = min(done[axis], _LEVELS - 1)
            bits = costs[axis, level] + (done[axis] - level) - _MARGIN * (axis == usual)
            if done[axis] < counts[axis] and bits < lowest:
                best, lowest = axis, bits
        order[place] = best
        done[best] += 1
