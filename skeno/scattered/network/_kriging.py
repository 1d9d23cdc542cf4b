"""Ordinary kriging of each neighbourhood, with the covariance that the network chose for it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...kernels import Lanes, Stream, lanewise, loop, total
from ...support import Array
from .._lanes import LANES, lane_arrays, root
from ..neighbours._search import N_NEIGHBOURS
from ._algebra import (
    ONES,
    QUERY,
    SYSTEM_SHAPE,
    VALUES,
    Kriged,
    Space,
    over_neighbours,
    solve,
    square,
    squared_distance,
    weighted,
)
from ._covariance import Matern
from ._forward import scatter_outputs
from ._layers import (
    CHOICE_GAINS,
    CHOICE_STARTS,
    N_OWN,
    VALUE,
    Choices,
    OwnChoices,
    Patches,
    ScatterLayers,
    positive,
)


class Local(NamedTuple):
    """The result for each query, in the units of `Patches.values`."""

    estimate: Any
    variance: Any


class _Work(NamedTuple):
    system: Any
    places: Any  # of the neighbours, and last the query at the origin
    weight: Any
    tensor: Any  # S
    vector: Any  # S times an offset


def _place(patches: Patches, whole: Stream, choices: Choices, work: _Work) -> None:
    """Map each offset by the chosen mix of I, S, S², T and ggᵀ."""
    space, direction = Space(patches.offsets.length(1)), patches.direction
    space.write_structure(patches.gradients, work.weight, work.tensor)
    for j in loop(0, N_NEIGHBOURS):
        offset = patches.offsets.row(j)
        along = space.dot(direction, offset)
        for a in loop(0, space.n_axes):
            work.vector[a, 0] = space.dot(work.tensor.row(a), offset)
        for a in loop(0, space.n_axes):
            terms = (
                offset[a, 0],
                work.vector[a, 0],
                space.dot(work.tensor.row(a), work.vector),
                space.dot(whole.row(a), offset),
                along * direction[a, 0],
            )
            work.places[j, a, 0] = total([k * x for k, x in zip(choices.stretch, terms)])


def solve_places(
    system: Stream, places: Stream, rough_scale: Lanes, mix: Sequence[Lanes]
) -> tuple[Kriged, Lanes]:
    """Complete a system that has its diagonal and its values, and solve it.

    Also return the amplitude of the covariance that has the greatest likelihood.
    """

    def covariance(squared: Lanes) -> Lanes:
        r = root(squared)
        matern, rough = Matern.at(r), Matern.at(r * rough_scale).rough
        return mix[0] * rough + mix[1] * matern.middle + mix[2] * matern.smooth

    for i in loop(0, N_NEIGHBOURS):
        for j in loop(0, i):  # by itself, so that the next loop's divisions can overlap
            system[i, j, 0] = squared_distance(places, i, j)
        for j in loop(0, i):
            system[i, j, 0] = covariance(system[i, j, 0])
        system[QUERY, i, 0] = covariance(squared_distance(places, i, N_NEIGHBOURS))
        system[ONES, i, 0] = 1.0
    solution = solve(system)
    squares = over_neighbours(
        lambda j: square(system[VALUES, j, 0] - solution.mean * system[ONES, j, 0])
    )
    return solution, squares / N_NEIGHBOURS


@lanewise
def _krige(
    patches: Patches, whole: Stream, shared: Stream, each: Stream, work: _Work, out: Local
) -> None:
    work = _Work(*(array.at(0, LANES) for array in work))
    system, values = work.system, patches.values
    scales = enumerate(zip(CHOICE_STARTS, CHOICE_GAINS))
    choices = Choices.of([start * positive(gain * shared[k, 0]) for k, (start, gain) in scales])
    for j in loop(0, N_NEIGHBOURS):
        outputs = [each[j, k, 0] for k in range(N_OWN)]
        own = OwnChoices.of(
            outputs, choices, patches.odd[j, VALUE, 0], patches.slack[j, 0], patches.noise[j, 0]
        )
        system[j, j, 0] = 1 + own.nugget + patches.fading[j, 0]
        system[VALUES, j, 0] = values[j, 0]
        work.weight[j, 0] = own.weight * patches.closeness[j, 0]
        for k, lift in enumerate(own.lift):
            work.places[j, patches.offsets.length(1) + k, 0] = lift
    _place(patches, whole.at(0, 1), choices, work)
    solution, amplitude = solve_places(system, work.places, choices.rough_scale, choices.mix)
    scatter = weighted(patches.closeness, lambda j: square(values[j, 0] - solution.estimate))
    out.estimate[0] = solution.estimate
    out.variance[0] = choices.variance(solution.variance, amplitude, scatter, patches.slack[0, 0])


def krige(layers: ScatterLayers, patches: Patches, tensor: Array) -> Local:
    """Run the network, and krige with its choices. `tensor` is T."""
    n, n_axes, count = patches.offsets.shape
    sizes = _Work(SYSTEM_SHAPE, (n + 1, n_axes + 2), (n,), (n_axes, n_axes), (n_axes,))
    work = _Work(*lane_arrays(sizes))
    work.places[n] = 0
    out = Local(*lane_arrays([()] * len(Local._fields), count))
    outputs = scatter_outputs(layers, patches)
    _krige(count, patches, tensor[..., None], *outputs, work, out, lanes=LANES, padded=True)
    return out
