"""The columns of numbers that a spline is worked out in, and how formulas read them.

Cell i lies between nodes i and i + 1, and both have the place i. A secant of NaN is a gap: an end
of a line, a repeated x or a cell without data. No formula looks across a gap.

For `remap` the curve is the running integral. Its secants are then the cell averages and its slopes
the face values, and the formulas take ``averages=True``.
"""

from typing import NamedTuple

from ..kernels import Index, Lanes, Operand, Stream, maximum, minimum, where

#: Added to a divisor, so that 0 / 0 is 0. It is far below any magnitude that has all its digits.
TINY = 1e-300


class Columns(NamedTuple):
    """One entry for each cell or node, in the order in which they are worked out."""

    width: Stream  # of a cell, as a share of its line's length
    secant: Stream
    rounding: Stream  # how far the rounding of float64 can move the secant
    resolution: Stream  # and about how far that of float32 can, by the line's range alone
    second: Stream  # the divided differences of the curve, centred on a node,
    third: Stream  # on a cell
    fourth: Stream  # and on a node
    fourth_rounding: Stream  # how far rounding can move the fourth difference
    steepness: Stream  # 1 for a cell that is so steep that it is a jump
    tame: Stream  # the secant without that jump
    claim: Stream  # 1 for a cell that clearly holds a jump or a kink, between smooth sides
    priority: Stream  # of that claim, among those of the cells around
    weight: Stream  # the claim, shared out by priority
    below: Stream  # how far the curve may go in a cell: see `_bounds`
    above: Stream
    roughness: Stream  # of a node: 0 for the cubic spline's slope, 1 for the network's
    sided: Stream  # the share of a node's slope that comes from one side of a break,
    sided_slope: Stream  # that slope times its share,
    sided_fourth: Stream  # and likewise the side's fourth difference
    learned: Stream  # the network's slope, where it counts
    factor: Stream  # of the next slope, during elimination
    slope: Stream
    corner: Stream  # a node's evidence that the table is a polygon; in the end, 1 if it is a corner
    evidence: Stream  # the sum of that evidence around a cell
    is_jump: Stream  # 1 for a cell to list as one
    left: Stream  # a cell's `Piece`, before kinks
    right: Stream
    quartic: Stream

    def after(self, count: Index) -> "Columns":
        """Return the columns from the place `count` on."""
        return Columns(*(column.after(count) for column in self))


def valid(value: Lanes) -> Lanes:
    """Tell where `value` is not NaN."""
    return value >= value


def or_else(value: Lanes, other: Operand) -> Lanes:
    """Return `value`, or `other` where that is NaN."""
    return where(valid(value), value, other)


def clipped(value: Lanes, low: Operand, high: Operand) -> Lanes:
    """Clip `value`. A limit of NaN is no limit."""
    return maximum(minimum(value, high), low)


def ramp(value: Lanes, start: float, stop: float) -> Lanes:
    """Go linearly from 0 at `start` to 1 at `stop`, and stay there. NaN gives 0."""
    share = (value - start) * (1 / (stop - start))
    return where(share > 0, minimum(share, 1), 0)


def outward(values: Stream, first: int, step: int, count: int) -> list[Lanes]:
    """Read `count` values from `first` on. All after a NaN are NaN."""
    row = [values[first]]
    for k in range(1, count):
        row.append(where(valid(row[-1]), values[first + k * step], row[-1]))
    return row
