"""The kriging step with its derivatives, for training. torch's own took most of each step.

With the weights w and the dual weights α, the estimate changes by αᵀ(dc − dC w). So nothing is
differentiated through the solve.
"""

from typing import Any, NamedTuple

import numpy as np

from ...kernels import Lanes, Stream, Variable, lanewise, loop
from ...support import Array
from .._lanes import LANES, ZERO_GUARD, lane_arrays, root
from ..neighbours._search import N_NEIGHBOURS
from ..network._algebra import (
    INFLUENCE_SHAPE,
    SYSTEM_SHAPE,
    VALUES,
    Influence,
    leave_each_out,
    squared_distance,
)
from ..network._covariance import Matern
from ..network._kriging import solve_places


class Solved(NamedTuple):
    """The result of kriging, and the derivatives of the estimate by three of its four inputs.

    The inputs are the neighbours' places, their nuggets, the covariance's shape (`rough_scale` and
    `mix` of `Choices`) and the values.
    """

    estimate: Any
    variance: Any
    amplitude: Any
    by_places: Any
    by_nuggets: Any
    by_shape: Any


@lanewise
def _differentiate(
    places: Stream, nuggets: Stream, shape: Stream, values: Stream, work: list[Stream], out: Solved
) -> None:
    system, column, rows = (array.at(0, LANES) for array in work)
    solved = Influence.of(rows)
    rough_scale, *mix = (shape[k, 0] for k in range(4))
    mix[2] = 1 - mix[0] - mix[1]  # float32 would round their sum by more than the least nugget
    for j in loop(0, N_NEIGHBOURS):
        system[j, j, 0], system[VALUES, j, 0] = 1 + nuggets[j, 0], values[j, 0]
    solution, amplitude = solve_places(system, places, rough_scale, mix)
    out.estimate[0], out.variance[0], out.amplitude[0] = *solution[:2], amplitude
    leave_each_out(system, solution, column, solved)
    by_shape = [Variable(rough_scale * 0) for _ in range(4)]

    def add(i: Any, j: Any, factor: Lanes) -> None:
        """Count the covariance of two places, which enters the estimate with `factor`."""
        r = root(squared_distance(places, i, j) + ZERO_GUARD)
        matern, scaled = Matern.at(r), Matern.at(r * rough_scale)
        fall = mix[0] * scaled.rough_fall
        for total, term in zip(by_shape, (-fall * r, scaled.rough, matern.middle, matern.smooth)):
            total.value = total.value + factor * term
        others = mix[1] * matern.middle_fall_over_r + mix[2] * matern.smooth_fall_over_r
        pull = factor * (fall * rough_scale / r + others)
        for a in loop(0, places.length(1)):
            step = pull * (places[j, a, 0] - places[i, a, 0])
            out.by_places[i, a, 0] = out.by_places[i, a, 0] + step
            out.by_places[j, a, 0] = out.by_places[j, a, 0] - step

    for i in loop(0, N_NEIGHBOURS):
        weight, dual = solved.weight[i, 0], solved.dual[i, 0]
        out.by_nuggets[i, 0] = -dual * weight
        add(i, N_NEIGHBOURS, dual)
        for j in loop(0, i):
            add(i, j, -(dual * solved.weight[j, 0] + weight * solved.dual[j, 0]))
    for k, total in enumerate(by_shape):
        out.by_shape[k, 0] = total.value


def differentiate(places: Array, nuggets: Array, shape: Array, values: Array) -> Solved:
    """Krige, where the first axis of every array runs over the queries. See `Solved`."""
    n, n_axes = N_NEIGHBOURS, places.shape[2]
    # The queries move to the last axis, in an odd number of steps, which suits the cache.
    count, padded = len(values), (len(values) // LANES + 1 | 1) * LANES
    shapes = [(n + 1, n_axes), (n,), (4,), (n,)]
    inputs = [np.zeros((*shape, padded)) for shape in shapes]
    for target, source in zip(inputs, (places, nuggets, shape, values)):
        target[: source.shape[1], ..., :count] = np.moveaxis(source, 0, -1)
    out = Solved(*(np.zeros((*shape, padded)) for shape in [(), (), (), *shapes[:3]]))
    work = lane_arrays([SYSTEM_SHAPE, (n,), INFLUENCE_SHAPE])
    _differentiate(count, *inputs, work, out, lanes=LANES, padded=True)
    out = out._replace(by_places=out.by_places[:n])
    return Solved(*(np.moveaxis(a[..., :count], -1, 0).astype(values.dtype, "C") for a in out))
