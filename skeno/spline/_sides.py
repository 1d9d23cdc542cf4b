"""The two smooth sides of a break: the slopes that they give, and the kink where they meet.

These formulas run on one cell at a time, which is at place 0 of the `Columns`.
"""

from typing import NamedTuple

from ..kernels import Lanes, Variable, loop, maximum, minimum, when, where
from ._bounds import Piece, bounded, bounded_halves, cell_limits
from ._breaks import rivals
from ._columns import TINY, Columns, clipped, ramp, valid
from ._polygons import straightness

#: A kink only starts to show once its break has faded in this far. Until then the break is bridged
#: smoothly, so that the few false ones on noise leave the derivative continuous.
_KINK_FROM = 0.25
#: Sides that miss each other by this share of their angle times the cell's width make no kink.
_MISS = 0.1
#: A kink fades in between these multiples of the change of slope that the sides' curvatures give.
#: Below them the data may as well have a mere change of curvature.
_BLUNT, _SHARP = 0.75, 1.5
#: Within this share of a cell from a node, a kink's change of slope may in part fall on that node.
NEAR_NODE = 0.02
#: A kink this near a node, as a share of the cell, is on it.
_ON_NODE = 1e-12
_NEWTON_STEPS = 6


class Side:
    """The quartic through the five samples on one side of a cell; `way` is −1 for the left.

    Its argument is the distance from the nearest of them, toward the cell.
    """

    def __init__(self, c: Columns, way: int) -> None:
        self.node = node = (1 + way) // 2
        self.reach = [c.width[way]]
        for k in (2, 3, 4):
            self.reach.append(self.reach[-1] + c.width[k * way])
        self.fourth = c.fourth[node + 2 * way]
        terms = c.secant[way], c.second[node + way], c.third[2 * way], self.fourth
        self._newton = [term * (-way) ** k for k, term in enumerate(terms)]

    def straighten(self, c: Columns) -> None:
        """Keep only the secant if the table is a polygon, whose corners a quartic would magnify."""
        share = straightness(c, abs(self.slopes(c.width[0])[1] - self._newton[0]))
        self._newton[1:] = [(1 - share) * term for term in self._newton[1:]]

    def slopes(self, distance: Lanes) -> tuple[Lanes, Lanes]:
        """Return the mean slope from the nearest sample to `distance`, and the slope there."""
        mean, change = self._newton[-1], distance.like(0)
        for term, reach in zip(self._newton[-2::-1], self.reach[2::-1]):
            mean, change = term + (distance + reach) * mean, mean + (distance + reach) * change
        return mean, mean + distance * change


def take_slopes_from_sides(c: Columns) -> None:
    """Give the five nodes on each smooth side of a break that side's slopes, by its weight."""
    weight = c.weight[0]
    for way in (-1, 1):
        side = Side(c, way)
        with when(valid(side.fourth)):
            for k, reach in enumerate([weight.like(0), *side.reach]):
                node = side.node + k * way
                c.sided[node] = c.sided[node] + weight
                c.sided_slope[node] = c.sided_slope[node] + weight * side.slopes(-reach)[1]
                c.sided_fourth[node] = c.sided_fourth[node] + weight * side.fourth


class Break(NamedTuple):
    """What a break is. `before` and `after` count by `weight`, and meet `share` of the way in."""

    share: Lanes
    weight: Lanes
    is_jump: Lanes
    before: Piece
    after: Piece
    outer_slopes: tuple[Lanes, Lanes]


def resolve_break(c: Columns, averages: bool, split: bool) -> Break:
    """Continue both sides into the cell, and find where they cross.

    Unless the cell may be `split`, a kink is moved to the nearer node, and counts less the further.
    """
    left, right, h, secant = Side(c, -1), Side(c, 1), c.width[0], c.secant[0]
    zero = h.like(0)
    if not averages:
        left.straighten(c)
        right.straighten(c)

    def gap(share: Lanes) -> tuple[Lanes, Lanes]:
        """Return the left side less the right one, over the width; and the same for slopes."""
        (a, slope_a), (b, slope_b) = left.slopes(share * h), right.slopes((1 - share) * h)
        return share * (a - secant) + (1 - share) * (b - secant), slope_a - slope_b

    (start, first_turn), (end, last_turn) = gap(zero), gap(zero + 1)
    angle, bend = end - start, abs(last_turn - first_turn)
    root = Variable(clipped(-start / angle, 0, 1))
    for _ in loop(0, _NEWTON_STEPS):  # near the chord's slope, so that no step can run wild
        value, turn = gap(root.value)
        root.value = clipped(root.value - value / (angle * clipped(turn / angle, 0.5, 2)), 0, 1)
    share = where(root.value > _ON_NODE, where(root.value < 1 - _ON_NODE, root.value, 1), 0)
    miss = maximum(minimum(start, end), -maximum(start, end), 0)
    kinked = ramp(miss / abs(angle), _MISS, 0) * ramp(abs(angle) / (bend + TINY), _BLUNT, _SHARP)

    weight = c.weight[0] * kinked * ramp(maximum(*rivals(c.claim)), _KINK_FROM, 1)
    place = share
    if not split:
        weight, share = (
            weight * ((1 - 2 * share) * (1 - 2 * share) + TINY),
            where(share < 0.5, 0, 1),
        )
    rest, outer = 1 - share, (left.slopes(zero)[1], right.slopes(zero)[1])
    if not averages:  # so that the halves join the cells beside them smoothly
        outer = (
            clipped(outer[0], *cell_limits(c, -1, False)),
            clipped(outer[1], *cell_limits(c, 1, False)),
        )
    (a, slope_a), (b, slope_b) = left.slopes(share * h), right.slopes(rest * h)
    cubes = [(part * h) * (part * h) * (part * h) for part in (share, rest)]
    halves = [
        Piece(a, outer[0], slope_a, left.fourth * cubes[0]),
        Piece(b, slope_b, outer[1], right.fourth * cubes[1]),
    ]
    is_jump = where((kinked <= 0) & (miss > bend), 1, 0)
    before, after = bounded_halves(c, share, a - b, halves, averages)
    if (
        not averages
    ):  # a half that its bounds hold back takes its neighbour along, unless it is tiny
        ends = zip(outer, (before.left, after.right), (share, rest))
        first, last = (own + ramp(part, 0, NEAR_NODE) * (held - own) for own, held, part in ends)
        outer = first, last
    return Break(place, weight, is_jump, before, after, outer)


def beside_a_kink(c: Columns, way: int, slope: Lanes, averages: bool) -> Piece:
    """Return the piece next to a kink's cell, free of that cell's bounds at their common node."""
    piece = Piece(c.secant[way], c.left[way], c.right[way], c.quartic[way])
    piece = piece._replace(right=slope) if way < 0 else piece._replace(left=slope)
    return bounded(piece, c.below[way], c.above[way], averages)
