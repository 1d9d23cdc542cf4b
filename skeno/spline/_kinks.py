"""Whether a break is a kink, where in its cell that lies, and the two pieces that meet there.

These formulas run on one cell at a time, which is at place 0 of the `Columns`.
"""

from typing import NamedTuple

from ..kernels import Lanes, Variable, loop, maximum, minimum, where
from ._bounds import Piece, bounded, bounded_halves, cell_limits
from ._breaks import rivals
from ._columns import TINY, Columns, clipped, ramp
from ._sides import Side

#: A kink only starts to show once its break has faded in this far. Until then the break is bridged
#: smoothly, so that the few false ones on noise leave the derivative continuous.
_KINK_FROM = 0.25
#: Sides that miss each other by this share of their angle times the cell's width make no kink.
_MISS = 0.1
#: A kink fades in between these multiples of the change of slope that the sides' curvatures give.
#: Below them the sides cross again within a cell, so the data may as well just change curvature.
_BLUNT, _SHARP = 0.5, 1.0
#: Within this share of a cell from a node, a kink's change of slope may in part fall on that node.
NEAR_NODE = 0.02
#: A kink this near a node, as a share of the cell, is on it.
_ON_NODE = 1e-12
_NEWTON_STEPS = 6


class Break(NamedTuple):
    """What a break is. `before` and `after` count by `weight`, and meet `share` of the way in."""

    share: Lanes
    weight: Lanes
    is_jump: Lanes
    angle: Lanes
    before: Piece
    after: Piece
    outer_slopes: tuple[Lanes, Lanes]


class _Crossing(NamedTuple):
    """How the two sides of a break meet when both are continued into its cell. Sizes are slopes."""

    share: Lanes  #: of the way through the cell; 0 or 1 if they do not cross in it
    miss: Lanes  #: how far apart they then stay, over the cell's width
    angle: Lanes  #: the difference of their slopes there, which two cells find alike on their node,
    bend: Lanes  #: and how much that difference changes over the cell


def resolve_break(c: Columns, averages: bool, split: bool) -> Break:
    """Continue both sides into the cell, and make a kink of it as far as they cross at an angle.

    Unless the cell may be `split`, a kink is moved to the nearer node, and counts less the further.
    """
    left, right = Side(c, -1), Side(c, 1)
    if not averages:
        left.straighten(c)
        right.straighten(c)
    crossing = _cross(c, left, right)
    kinked = _sharpness(crossing)
    is_jump = where((kinked <= 0) & (crossing.miss > crossing.bend), 1, 0)
    weight = c.weight[0] * kinked * ramp(maximum(*rivals(c.claim)), _KINK_FROM, 1)
    share = crossing.share
    if not split:
        weight = weight * ((1 - 2 * share) * (1 - 2 * share) + TINY)
        share = where(share < 0.5, 0, 1)
    return Break(
        crossing.share, weight, is_jump, crossing.angle, *_halves(c, left, right, share, averages)
    )


def _cross(c: Columns, left: Side, right: Side) -> _Crossing:
    """Solve for the place at which both sides have one value, by Newton's method."""
    h, secant = c.width[0], c.secant[0]

    def gap(share: Lanes) -> tuple[Lanes, Lanes]:
        """Return the left side less the right one, over the width; and the same for slopes."""
        (a, slope_a), (b, slope_b) = left.slopes(share * h), right.slopes((1 - share) * h)
        return share * (a - secant) + (1 - share) * (b - secant), slope_a - slope_b

    (start, first_turn), (end, last_turn) = gap(h.like(0)), gap(h.like(1))
    chord = end - start
    root = Variable(clipped(-start / chord, 0, 1))
    for _ in loop(0, _NEWTON_STEPS):  # near the chord's slope, so that no step can run wild
        value, turn = gap(root.value)
        root.value = clipped(root.value - value / (chord * clipped(turn / chord, 0.5, 2)), 0, 1)
    return _Crossing(
        share=where(root.value > _ON_NODE, where(root.value < 1 - _ON_NODE, root.value, 1), 0),
        miss=maximum(minimum(start, end), -maximum(start, end), 0),
        angle=abs(gap(root.value)[1]),
        bend=abs(last_turn - first_turn),
    )


def _sharpness(crossing: _Crossing) -> Lanes:
    """Return 1 for a kink. It fades to 0 as the sides miss each other, or merely curve."""
    _, miss, angle, bend = crossing
    return ramp(miss / angle, _MISS, 0) * ramp(angle / (bend + TINY), _BLUNT, _SHARP)


def _halves(
    c: Columns, left: Side, right: Side, share: Lanes, averages: bool
) -> tuple[Piece, Piece, tuple[Lanes, Lanes]]:
    """Return both sides' pieces up to the kink, within the cell's bounds, and the nodes' slopes."""
    h, rest = c.width[0], 1 - share
    first, last = (side.slopes(h.like(0))[1] for side in (left, right))
    if not averages:  # so that the halves join the cells beside them smoothly
        first = clipped(first, *cell_limits(c, -1, "right", False))
        last = clipped(last, *cell_limits(c, 1, "left", False))
    (a, slope_a), (b, slope_b) = left.slopes(share * h), right.slopes(rest * h)
    cubes = [(part * h) * (part * h) * (part * h) for part in (share, rest)]
    halves = [
        Piece(a, first, slope_a, left.fourth * cubes[0]),
        Piece(b, slope_b, last, right.fourth * cubes[1]),
    ]
    before, after = bounded_halves(c, share, a - b, halves, averages)
    if not averages:
        # A half that its bounds hold back takes its neighbour along, unless it is tiny.
        first = first + ramp(share, 0, NEAR_NODE) * (before.left - first)
        last = last + ramp(rest, 0, NEAR_NODE) * (after.right - last)
    return before, after, (first, last)


def beside_a_kink(c: Columns, way: int, slope: Lanes, averages: bool) -> Piece:
    """Return the piece next to a kink's cell, free of that cell's bounds at their common node."""
    piece = Piece(c.secant[way], c.left[way], c.right[way], c.quartic[way])
    piece = piece._replace(right=slope) if way < 0 else piece._replace(left=slope)
    return bounded(piece, c.below[way], c.above[way], averages)
