"""How much each neighbour counts. One that is about to leave counts for nothing.

That makes every later step continuous in the query, and blind to the order of samples that tie.
"""

from ...kernels import Lanes, Stream, loop, maximum, minimum
from .._lanes import SMALL, ZERO_GUARD, root
from ..neighbours._search import N_NEIGHBOURS, Neighbours
from ._algebra import Space, over_neighbours, weighted
from ._layers import DISTANCE, NEARNESS, PRESENT, Patches

NEAR = 0.1  # the squared distance, in radii, at which closeness has fallen to a quarter
_FADE_START = 0.6  # of the way, in penalised distance, from the first neighbour to the 25th sample
_FADE_NUGGET = 0.01  # half way through the fade; it grows as the fourth power of the odds
_MET_WITHIN = 0.25  # of the second neighbour's ρ; within it the first one's nugget falls to 0


def _smoothstep(t: Lanes) -> Lanes:
    return t * t * (3 - 2 * t)


def write_weights(
    found: Neighbours, exact: Lanes, out: Patches, squares: Stream
) -> tuple[Lanes, Lanes]:
    """Write the weights, the offsets, the first three even inputs, and the squared distances.

    `exact` is 1 or 0. Return the neighbourhood's radius, and how many neighbours are present.
    """
    space = Space(out.offsets.length(1))
    first, last = root(found.penalised[0, 0]), root(found.penalised[N_NEIGHBOURS, 0])
    per_length = 1 / (last - first + ZERO_GUARD * ZERO_GUARD)
    for j in loop(0, N_NEIGHBOURS):
        way = (root(found.penalised[j, 0]) - first) * per_length
        gone = minimum(maximum((way - _FADE_START) / (1 - _FADE_START), 0), 1)
        odds = gone / (1 + SMALL - gone)
        out.fading[j, 0] = _FADE_NUGGET * (odds * odds) * (odds * odds)
        out.presence[j, 0], out.slack[j, 0] = 1 - _smoothstep(gone), 1.0
        squares[j, 0] = space.dot(found.offsets.row(j), found.offsets.row(j))
    away = minimum(first / (_MET_WITHIN * root(found.penalised[1, 0])), 1)
    out.slack[0, 0] = 1 - exact * (1 - _smoothstep(away))
    count = over_neighbours(lambda j: out.presence[j, 0])
    radius = root(weighted(out.presence, lambda j: squares[j, 0]) / count)
    per_radius = 1 / (radius + ZERO_GUARD * ZERO_GUARD)
    for j in loop(0, N_NEIGHBOURS):
        for a in loop(0, space.n_axes):
            out.offsets[j, a, 0] = found.offsets[j, a, 0] * per_radius
        squared, present = squares[j, 0] * per_radius * per_radius, out.presence[j, 0]
        near = NEAR / (NEAR + squared)
        for place, x in ((DISTANCE, root(squared)), (NEARNESS, 2 * near), (PRESENT, present)):
            out.even[j, place, 0] = x
        out.presence[j, 0], out.closeness[j, 0] = present / count, present * near * near
    share = 1 / over_neighbours(lambda j: out.closeness[j, 0])
    for j in loop(0, N_NEIGHBOURS):
        out.closeness[j, 0] = out.closeness[j, 0] * share
    return radius, count
