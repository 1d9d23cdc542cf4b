"""Two fixed rules that krige the neighbours: a rough one (Matérn 1/2) and a smooth one (3/2).

They give each neighbour a weight, a gradient, and the residual when it is left out. All come from
the neighbourhood itself, so they are at its scale, and know nothing of a sample that is left out.
"""

from typing import Any, NamedTuple

from ...kernels import Lanes, Stream, loop
from .._lanes import root
from ..neighbours._search import N_NEIGHBOURS
from ._algebra import (
    INFLUENCE_SHAPE,
    ONES,
    QUERY,
    SYSTEM_SHAPE,
    VALUES,
    Influence,
    Kriged,
    leave_each_out,
    over_neighbours,
    solve,
    squared_distance,
)
from ._covariance import Matern
from ._layers import DISTANCE, Patches

_SCALE = 0.6  # the inverse range of both, in radii of the neighbourhood
_NUGGETS = 1e-3, 3e-5  # enough to keep samples that nearly repeat from making steep slopes


class RuleWork(NamedTuple):
    """The arrays of both rules."""

    rough: Any  #: the two systems
    smooth: Any
    falls: Any  #: −(dC/dr) / r of the smooth rule, between the neighbours and last to the query
    column: Any
    by_rough: Influence
    by_smooth: Influence

    @classmethod
    def of(cls, arrays: list[Stream]) -> "RuleWork":
        """Name arrays of the `RULE_SHAPES`."""
        rough, smooth, falls, column, *influences = arrays
        return cls(rough, smooth, falls, column, *map(Influence.of, influences))


RULE_SHAPES = [*[SYSTEM_SHAPE] * 3, (N_NEIGHBOURS,), *[INFLUENCE_SHAPE] * 2]


def apply_rules(out: Patches, work: RuleWork) -> tuple[Kriged, Kriged]:
    """Krige by both rules, and write the smooth one's gradients at the neighbours and the query."""

    def enter(i: Any, j: Any, distance: Lanes) -> Lanes:
        matern = Matern.at(_SCALE * distance)
        work.rough[i, j, 0], work.smooth[i, j, 0] = matern.rough, matern.middle
        return _SCALE**2 * matern.middle_fall_over_r

    def gradient(i: Any, at: Any) -> Lanes:
        return over_neighbours(
            lambda j: work.by_smooth.dual[j, 0] * work.falls[i, j, 0] * (work.column[j, 0] - at)
        )

    for i in loop(0, N_NEIGHBOURS):
        for j in loop(0, i):
            fall = enter(i, j, root(squared_distance(out.offsets, i, j)))
            work.falls[i, j, 0] = work.falls[j, i, 0] = fall
        work.falls[i, i, 0] = 0.0
        work.falls[N_NEIGHBOURS, i, 0] = enter(QUERY, i, out.even[i, DISTANCE, 0])
        for system, nugget in zip((work.rough, work.smooth), _NUGGETS):
            system[i, i, 0] = out.fading[i, 0] + (1 + nugget)
            system[ONES, i, 0], system[VALUES, i, 0] = 1.0, out.values[i, 0]
    rough = solve(work.rough)
    leave_each_out(work.rough, rough, work.column, work.by_rough)
    smooth = solve(work.smooth)
    leave_each_out(work.smooth, smooth, work.column, work.by_smooth)
    for a in loop(0, out.offsets.length(1)):
        for j in loop(0, N_NEIGHBOURS):
            work.column[j, 0] = out.offsets[j, a, 0]
        for i in loop(0, N_NEIGHBOURS):
            out.gradients[i, a, 0] = gradient(i, work.column[i, 0])
        out.direction[a, 0] = gradient(N_NEIGHBOURS, 0.0)
    return rough, smooth
