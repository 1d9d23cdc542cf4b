"""The bounds on a spline's pieces. They hold whatever slopes are proposed.

Point values. A cubic with the secant d is monotone if both its end slopes lie between 0 and 3 d
(Fritsch and Carlson). A left slope that is a further u higher, and a right one u lower, only raise
it, by at most u h / 4 in a cell of width h. `above` holds that u, and `below` the one for lowering
it. They are 0 unless the four nearest samples show a peak, or a trough. They grow with the secant
that runs against the others, up to 4 R / h for the samples' range R.

Averages. `below` and `above` are the least and the greatest value in a cell. The same rule, for
the integral of the distance to each, gives the limits of the face values.
"""

from typing import Literal, NamedTuple

from ..kernels import Lanes, Operand, lanewise, maximum, minimum, shortcut, where
from ..stencils import differences
from ._columns import TINY, Columns, clipped, or_else, outward, valid

#: How fast bounds widen as data stops being monotone. A parabola's peak needs 1 and a kink's 4.
#: The rest is for curved sides.
_WIDENING = 6
#: Over the two cells after its extremum, a parabola falls by up to this many second differences.
_HIDDEN = 3
#: A quartic term Q moves the slope by up to 0.193 Q, and each unit between the faces and their
#: limits leaves half a unit between the parabola and its bounds.
_QUARTIC_PER_SLACK = 2.5
#: The rim of the ellipse is vertical where the other slope is 0. Cutting it off at this steepness
#: keeps the curve from moving by the square root of a change in the samples.
_STEEPEST_RIM = 30

#: An end of a cell. "either" stands for limits that hold those of both.
End = Literal["left", "right", "either"]


class Piece(NamedTuple):
    """A cell's polynomial, by its slopes: their mean, those at both ends, and a quartic term.

    With t from 0 to 1 over the cell, it rises by the cell's width times
    ``mean t + (left − mean) t (1 − t)² − (right − mean) t² (1 − t) + quartic t² (1 − t)²``.
    """

    mean: Lanes
    left: Lanes
    right: Lanes
    quartic: Lanes

    def mean_slope(self, u: Lanes, v: Lanes) -> Lanes:
        """Return the mean slope from t = u to t = v, without cancellation."""
        a, b, both, squares = self.left - self.mean, self.right - self.mean, u + v, u * u + v * v
        return self.left + (
            (self.quartic - 2 * a - b) * both
            + (a + b - 2 * self.quartic) * (squares + u * v)
            + self.quartic * both * squares
        )


def _peak_and_trough(steps: list[Lanes]) -> tuple[Lanes, Lanes]:
    """Return the most by which `steps` both rise and later fall, and fall and later rise."""
    rise = fall = peak = trough = steps[0].like(0)
    for step in steps:
        peak, trough = maximum(peak, minimum(rise, -step)), maximum(trough, minimum(fall, step))
        rise, fall = maximum(rise, step), maximum(fall, -step)
    return peak, trough


@lanewise
def write_point_bounds(c: Columns, widening: Lanes) -> None:
    """Write both u. A `widening` of 0 keeps every cell monotone, and 1 is the usual."""
    before, own, after = or_else(c.secant[-1], 0), c.secant[0], or_else(c.secant[1], 0)
    rise = own * c.width[0]
    samples = [-before * c.width[-1], rise, rise + after * c.width[1], 0]
    most = 4 * (maximum(*samples) - minimum(*samples)) / c.width[0]  # type: ignore[arg-type]
    c.above[0], c.below[0] = (
        widening * minimum(_WIDENING * size, most)
        for size in _peak_and_trough([before, own, after])
    )


@lanewise
def write_average_bounds(c: Columns) -> None:
    """Write the range of three averages, widened upward by a peak among five, down by a trough.

    So the dry cells beside a shower stay dry. No bound moves by more than the range of the five,
    and a cell at a gap, which has to extrapolate, gets all of that.
    """
    own, before, after = c.secant[0], outward(c.secant, -1, -1, 2), outward(c.secant, 1, 1, 2)
    near = or_else(before[0], own), or_else(after[0], own)
    row = [or_else(before[1], near[0]), near[0], own, near[1], or_else(after[1], near[1])]
    span = maximum(*row) - minimum(*row)
    peak, trough = _peak_and_trough(differences(row))
    inner = valid(before[0] + after[0])
    c.below[0] = minimum(own, *near) - where(inner, minimum(_WIDENING * trough, span), span)
    c.above[0] = maximum(own, *near) + where(inner, minimum(_WIDENING * peak, span), span)


def end_limits(
    mean: Lanes, below: Lanes, above: Lanes, end: End, averages: bool
) -> tuple[Lanes, Lanes]:
    """Return the least and the greatest slope at one `end` of a piece; NaN for a gap."""
    if averages:
        return maximum(mean - 2 * (above - mean), below), minimum(mean + 2 * (mean - below), above)
    if end == "either":
        below = above = maximum(below, above)
    down, up = (above, below) if end == "right" else (below, above)
    return minimum(3 * mean, 0) - down, maximum(3 * mean, 0) + up


def cell_limits(c: Columns, k: int, end: End, averages: bool) -> tuple[Lanes, Lanes]:
    """Return the `end_limits` of cell `k`."""
    return end_limits(c.secant[k], c.below[k], c.above[k], end, averages)


def node_limits(c: Columns, k: int, averages: bool, loose: bool = False) -> tuple[Lanes, Lanes]:
    """Return the slopes that suit both cells at node `k`; if `loose`, at either of their ends.

    At a step in averages none does. Then these are the slopes in between, from which each cell
    takes the nearest that it may have.
    """
    low, high = cell_limits(c, k - 1, "either" if loose else "right", averages)
    next_low, next_high = cell_limits(c, k, "either" if loose else "left", averages)
    low, high = (
        maximum(or_else(low, next_low), next_low),
        minimum(or_else(high, next_high), next_high),
    )
    return (minimum(low, high), maximum(low, high)) if averages else (low, high)


def bounded(piece: Piece, below: Lanes, above: Lanes, averages: bool) -> Piece:
    """Return the nearest piece that keeps the bounds. Point values get no quartic term."""
    low, high = end_limits(piece.mean, below, above, "left", averages)
    left = clipped(piece.left, low, high)
    right = clipped(piece.right, *end_limits(piece.mean, below, above, "right", averages))
    if not averages:
        return Piece(piece.mean, left, right, left.like(0))
    most = _QUARTIC_PER_SLACK * minimum(minimum(left, right) - low, high - maximum(left, right))
    return Piece(piece.mean, left, right, clipped(piece.quartic, -most, most))


def _beyond_the_box(c: Columns, cell: int, other: int) -> tuple[Lanes, Lanes]:
    """Return the limits of one end of `cell`, given the slope at its `other` node.

    The monotone cubics fill an ellipse that reaches out to 4 d, and x³ lies on its rim. The other
    slope will end up between its proposed and its clipped value, and the rim is concave.
    """
    secant = c.secant[cell]
    low, high = cell_limits(c, cell, "left" if other > cell else "right", False)

    def rim(slope: Lanes) -> Lanes:
        share = clipped(slope / secant, 0, 3)
        excess = 0.5 * ((3 * share * (4 - share)).call("sqrt") - share)
        return or_else(minimum(excess, _STEEPEST_RIM * share), 0)

    proposed = c.slope[other]
    extra = secant * minimum(rim(proposed), rim(clipped(proposed, *node_limits(c, other, False))))
    return low + minimum(extra, 0), high + maximum(extra, 0)


def bounded_slope(c: Columns) -> Lanes:
    """Return the slope at a node of point values, within the limits of both its cells."""
    slope, (low, high) = c.slope[0], node_limits(c, 0, False)

    def general() -> list[Lanes]:
        return [clipped(clipped(slope, *_beyond_the_box(c, -1, -1)), *_beyond_the_box(c, 0, 1))]

    return shortcut((slope >= low) & (slope <= high), lambda: [slope], general)[0]


def bounded_halves(
    c: Columns, share: Lanes, turn: Lanes, halves: list[Piece], averages: bool
) -> list[Piece]:
    """Keep the bounds in a cell that has a kink `share` of the way through.

    `turn` is the first half's mean slope less the second's. Together they keep the cell's secant.
    """
    secant, below, above, rest = c.secant[0], c.below[0], c.above[0], 1 - share
    limits: list[tuple[Operand, Operand]]
    if averages:
        # An extremum beside a jump is hidden from the five averages, but shows in the curvature.
        near = c.secant[-1], c.secant[1]
        bend = 6 * maximum(*(abs(c.third[k]) * c.width[k] * c.width[k] for k in (-2, 2)))
        hidden = or_else(minimum(_HIDDEN * bend, abs(near[1] - near[0])), 0)
        below, above = (
            minimum(below, minimum(*near) - hidden),
            maximum(above, maximum(*near) + hidden),
        )
        turn = clipped(turn, (below - secant) / (rest + TINY), (above - secant) / (rest + TINY))
        turn = clipped(turn, (secant - above) / (share + TINY), (secant - below) / (share + TINY))
        limits = [(below, above)] * 2
    else:
        low, high, chord = minimum(secant, 0), maximum(secant, 0), share * secant
        scale = share * rest + TINY
        turn = clipped(
            turn, (low - 0.25 * below - chord) / scale, (high + 0.25 * above - chord) / scale
        )
        height = chord + share * rest * turn
        below = maximum(below - 4 * maximum(low - height, 0), 0)  # what the kink leaves unused
        above = maximum(above - 4 * maximum(height - high, 0), 0)
        limits = [(below / (part + TINY), above / (part + TINY)) for part in (share, rest)]
    means = secant + rest * turn, secant - share * turn
    return [
        bounded(half._replace(mean=mean), *pair, averages)  # type: ignore[arg-type]
        for half, mean, pair in zip(halves, means, limits)
    ]
