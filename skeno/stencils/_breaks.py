"""Finding the cells of a table that hold a jump or a kink, as lanewise formulas.

A table is given by the widths and the secant slopes of its cells. Cell i lies between nodes i and
i + 1. A slope of NaN is a wall, which nothing looks across. Unlike `_kinks`, these rules demand
smooth data on both sides, so that they stay silent on noise.
"""

from typing import NamedTuple

from ..kernels import Lanes, Stream, Variable, lanewise, loop, maximum, minimum, total, where

_CONTRAST = 24  # how many times a break must stand out


def valid(value: Lanes) -> Lanes:
    """Tell where `value` is not NaN."""
    return value >= value


def _size(value: Lanes) -> Lanes:
    return where(valid(value), abs(value), 0)


def outward(values: Stream, first: int, step: int, count: int) -> list[Lanes]:
    """Read `count` values from `first` on. All after a NaN are NaN."""
    row = [values[first]]
    for k in range(1, count):
        row.append(where(valid(row[-1]), values[first + k * step], row[-1]))
    return row


@lanewise
def flag_sudden(
    widths: Stream, slopes: Stream, fuzz: Stream, out: Stream, *, narrow: int, steep: int
) -> None:
    """Write 1 for a cell that is `narrow` times narrower than the nearest wide cells and `steep`
    times steeper, as where x was nudged. Else write 2 if it is that much steeper than four others.
    """
    excess, count = abs(slopes[0]) - 4 * fuzz[0], slopes[0].like(0)
    wide: list[Lanes] = []
    near: list[Lanes] = []
    for step in (-1, 1):
        row = outward(slopes, step, step, 3)
        found = row[0].like(float("inf"))
        for k in (2, 1, 0):
            found = where(
                valid(row[k]),
                where(widths[(k + 1) * step] > narrow * widths[0], abs(row[k]), found),
                -1,
            )
        wide.append(found)
        near += map(_size, row[:2])
        count = count + where(valid(row[0]), 1, 0) + where(valid(row[1]), 1, 0)
    nudged = (maximum(*wide) >= 0) & (excess > steep * maximum(*wide))
    out[0] = where(nudged, 1, where((count > 1) & (excess > steep * maximum(*near)), 2, 0))


@lanewise
def write_differences(
    widths: Stream, slopes: Stream, fuzz: Stream, second: Stream, fourth: Stream, noise: Stream
) -> None:
    """Write the divided differences centred on each node, and what `fuzz` can do to the fourth."""
    h, row, errors = ([values[k] for k in range(-2, 2)] for values in (widths, slopes, fuzz))
    spans = h
    for level in (1, 2, 3):
        spans = [span + width for span, width in zip(spans, h[level:])]
        shares = [1 / span for span in spans]
        row = [(b - a) * share for a, b, share in zip(row, row[1:], shares)]
        errors = [(a + b) * share for a, b, share in zip(errors, errors[1:], shares)]
        if level == 1:
            second[0] = row[1]
    fourth[0], noise[0] = row[0], errors[0]


@lanewise
def score_breaks(fourth: Stream, noise: Stream, out: Stream) -> Lanes:
    """Write how far the differences across each cell exceed those beside it; 0 if not enough.

    On an uneven grid smooth data has even differences, and noise has even multiples of `noise`.
    A break must stand out by both measures.
    """
    left, right = outward(fourth, -1, -1, 3), outward(fourth, 2, 1, 3)
    has_left, has_right = valid(left[1]), valid(right[1])

    def contrast(left: list[Lanes], right: list[Lanes]) -> tuple[Lanes, Lanes]:
        further = _size(left[2]), _size(right[2])
        third = where(has_left & has_right, minimum(*further), maximum(*further))
        spike = maximum(where(has_left, abs(left[0]), 0), where(has_right, abs(right[0]), 0))
        return spike, maximum(_size(left[1]), _size(right[1]), third)

    spike, calm = contrast(left, right)
    multiples = [
        [value / noise[-1 - k] for k, value in enumerate(left)],
        [value / noise[2 + k] for k, value in enumerate(right)],
    ]
    loud, quiet = contrast(*multiples)
    clear = (spike > _CONTRAST * calm) & (loud > 2 + 0.25 * _CONTRAST * quiet)
    out[0] = score = where(
        clear, loud / total([loud.like(1), *map(_size, multiples[0][1:] + multiples[1][1:])]), 0
    )
    return score


class Piece(NamedTuple):
    """A cell's polynomial, by its slopes: their mean, those at both ends, and a quartic term.

    With t from 0 to 1 over the cell, it rises by the cell's width times
    ``mean t + (left − mean) t (1 − t)² − (right − mean) t² (1 − t) + quartic t² (1 − t)²``.
    """

    width: Lanes
    mean: Lanes
    left: Lanes
    right: Lanes
    quartic: Lanes

    def part(self, start: Lanes, width: Lanes) -> "Piece":
        """Return the same polynomial on another interval, which begins at `start`."""
        u, v = start / self.width, (start + width) / self.width
        slopes = (mean_slope(*self[1:], *ends) for ends in ((u, v), (u, u), (v, v)))
        return Piece._make([width, *slopes, self.quartic * ((v - u) * (v - u) * (v - u))])

    @property
    def turn(self) -> Lanes:
        """The mean second derivative."""
        return (self.right - self.left) / self.width


def mean_slope(mean: Lanes, left: Lanes, right: Lanes, quartic: Lanes, u: Lanes, v: Lanes) -> Lanes:
    """Return the mean slope of a `Piece` from t = u to t = v, without cancellation."""
    a, b, both, squares = left - mean, right - mean, u + v, u * u + v * v
    return left + (
        (quartic - 2 * a - b) * both
        + (a + b - 2 * quartic) * (squares + u * v)
        + quartic * both * squares
    )


BRIDGE, JUMP, KINK = range(3)


@lanewise
def resolve_breaks(cells: Stream, out: Stream) -> None:
    """Continue the pieces on both sides into a break, and see whether they meet.

    `cells` has the rows of three pieces. `out` gets the kind, the kink's distance into the cell,
    and the two continued pieces. A `BRIDGE` is a mere change of curvature.
    """
    before, own, after = (Piece(*(cells[5 * k + row, 0] for row in range(5))) for k in range(3))
    h, zero = own.width, own.width.like(0)

    def sides(z: Lanes) -> tuple[Piece, Piece, Lanes]:
        left, right = before.part(before.width, z), after.part(z - h, h - z)
        return left, right, z * (left.mean - own.mean) + (h - z) * (right.mean - own.mean)

    start, end = sides(zero)[2], sides(h)[2]
    cross = ((start < 0) & (end > 0)) | ((start > 0) & (end < 0))
    z = Variable(where(cross, h * (start / (start - end)), where(abs(start) < abs(end), zero, h)))
    for _ in loop(0, 6):  # Newton's method
        left, right, gap = sides(z.value)
        z.value = where(
            cross, maximum(minimum(z.value - gap / (left.right - right.left), h), 0), z.value
        )
    place = where(z.value < 1e-12 * h, 0, where(z.value > (1 - 1e-12) * h, h, z.value))
    left, right, gap = sides(place)
    angle, bend = abs(end - start), h * h * abs(before.turn - after.turn)
    meet = abs(gap) <= where(cross, 1e-11, 0.02) * angle
    kind = where(
        meet,
        where(angle > 0.75 * bend, KINK, BRIDGE),
        where(cross | (abs(gap) <= bend), BRIDGE, JUMP),
    )
    for row, value in enumerate([kind, place, *left, *right]):
        out[row, 0] = value
