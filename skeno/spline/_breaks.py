"""Finding the cells of a table that hold a jump or a kink, as lanewise formulas on `Columns`.

Unlike ENO-SR's, these rules demand smooth data on both sides, so that they stay silent on noise.
None is a switch: each gives a weight that goes from 0 to 1 continuously with the samples.
"""

from typing import NamedTuple

from ..kernels import Lanes, Stream, lanewise, maximum, minimum, shortcut, total, where
from ._columns import TINY, Columns, or_else, outward, ramp, valid

#: A break fades in between these contrasts: its fourth differences over the largest of the four
#: beside them. A cell next to a jump has 3, and noise rarely 9. With higher ones the curve would be
#: too sensitive to the samples beside a kink, which then need less change to hide it.
_FAINT, _CLEAR = 9, 28
#: On an uneven grid smooth data has even fourth differences, and noise has even multiples of what
#: rounding gives. A break must stand out by both measures, but by the second only this much less.
_NOISE_LENIENCE = 0.5
#: Where the widths differ by decades, a side's quartic magnifies any error in its samples. A break
#: fades out between these factors. An even grid has 42, and a random one rarely reaches the first.
_STABLE, _UNSTABLE = 1e5, 1e6
#: The fourth differences beside a cell count as at least this share of the second ones, undivided.
#: On exact polynomials they are 0, and the least error would decide which cell gets a break. What
#: hangs on that is of the size of the second differences, so the curve moves at a bounded rate.
_LEAST_BESIDE = 1e-3
#: A cell with less than this share of a rival's priority gets nothing, so that a kink stays single.
_OUTRANKED = 0.1
#: A cell is taken for a jump between these multiples of the secants around it.
_STEEP, _SHEER = 15, 30
#: A cell between these shares of its neighbours' widths comes to count as a jump's x that was
#: nudged apart. Another such jump may then follow two cells on.
_NUDGED, _NARROW = 0.01, 0.03


@lanewise
def write_differences(c: Columns) -> None:
    """Write the divided differences, and carry the bound on rounding through them."""
    h, row, errors = ([a[k] for k in range(-2, 2)] for a in (c.width, c.secant, c.rounding))
    spans = h
    for level, column in enumerate((c.second, c.third, c.fourth), start=1):
        spans = [span + width for span, width in zip(spans, h[level:])]
        shares = [1 / span for span in spans]
        row = [(b - a) * share for a, b, share in zip(row, row[1:], shares)]
        errors = [(a + b) * share for a, b, share in zip(errors, errors[1:], shares)]
        column[0] = row[len(row) // 2]
    c.fourth_rounding[0] = errors[0]


@lanewise
def write_steepness(c: Columns) -> None:
    """Find the jumps that need no smooth sides, and take them out of what the network reads."""
    own, before, after = c.secant[0], c.secant[-1], c.secant[1]
    near = maximum(abs(before), abs(after), c.rounding[0])

    def general() -> list[Lanes]:
        further = maximum(*(abs(or_else(c.secant[k], 0)) for k in (-2, 2)))
        counts = ramp(c.width[0] / minimum(c.width[-1], c.width[1]), _NUDGED, _NARROW)
        steepness = ramp(abs(own) / maximum(near, counts * further), _STEEP, _SHEER)
        steepness = where(valid(before + after), steepness, 0)
        left = (1 - steepness) * (1 - steepness)  # since a little of a jump is still a lot
        tame = left * own + (1 - left) * (0.5 * (before + after))
        return [steepness, where(steepness > 0, tame, own)]

    c.steepness[0], c.tame[0] = shortcut(
        abs(own) <= _STEEP * near, lambda: [own.like(0), own], general
    )


class _Sizes(NamedTuple):
    """The fourth differences on one side of a cell: the one that spans it, and the larger of the
    next two. Both also come in multiples of their rounding. All are 0 without five samples."""

    across: Lanes
    beside: Lanes
    across_multiple: Lanes
    beside_multiple: Lanes
    magnification: Lanes


def _sizes(c: Columns, way: int) -> _Sizes:
    """Measure the side `way`, which is −1 for the left.

    A side of just five samples has only one difference beside the cell, which passes through 0 by
    chance. Its third difference, scaled alike, stands in for the other.
    """
    nodes = [(1 + 3 * way) // 2 + k * way for k in range(3)]
    across, inner, outer = map(abs, outward(c.fourth, nodes[0], way, 3))
    errors = [c.fourth_rounding[node] for node in nodes]
    length = total([c.width[k * way] for k in range(1, 5)])
    third = maximum(abs(c.third[2 * way]), abs(c.third[3 * way])) / length
    reach, finest = length + c.width[0], minimum(*(c.rounding[k * way] for k in range(5)))
    # The side sets slopes as far as its last sample, which feels the bend at the next.
    beyond = where(valid(outer), c.second[nodes[-1] + 2 * way], 0)
    bend = maximum(*(abs(c.second[node]) for node in nodes), abs(beyond))
    width = 0.25 * length  # undivided, a second difference is 2 h² times this, and a fourth 24 h⁴
    inner = maximum(inner, _LEAST_BESIDE * bend / (12 * width * width))
    sizes = (
        across,
        maximum(inner, or_else(outer, inner + 0.5 * third), errors[1]),
        across / errors[0],
        maximum(inner / errors[1], or_else(outer / errors[2], 0)),
        errors[1] / finest * reach * reach * reach,
    )
    return _Sizes(*(where(valid(inner), size, 0) for size in sizes))


@lanewise
def write_claims(c: Columns) -> None:
    """Write how clearly each cell holds a break. With one smooth side it must be steep, too."""
    sizes = [[abs(c.fourth[k]) for k in ks] for ks in ((-1, 2), (-2, -3, 3, 4))]
    plainly_not = maximum(*sizes[0]) <= 0.25 * _FAINT * total(sizes[1])  # a sum keeps any NaN

    def general() -> list[Lanes]:
        sides = [_sizes(c, way) for way in (-1, 1)]
        worst = _Sizes(*map(maximum, *sides))
        noise = _NOISE_LENIENCE * worst.beside_multiple + 2 / _FAINT
        contrasts = [
            minimum(side.across / (worst.beside + TINY), side.across_multiple / noise)
            for side in sides
        ]
        doubt = 1 / maximum(*contrasts)
        claim = ramp(doubt, 1 / _FAINT, 1 / _CLEAR) * ramp(worst.magnification, _UNSTABLE, _STABLE)
        has_both = minimum(*(side.magnification for side in sides)) > 0
        claim = claim * where(has_both, 1, c.steepness[0])
        return [claim, where(claim > 0, claim / (doubt * doubt), 0)]

    zero = c.secant[0].like(0)
    c.claim[0], c.priority[0] = shortcut(plainly_not, lambda: [zero, zero], general)


def rivals(column: Stream) -> list[Lanes]:
    """Read the five cells that can claim one break."""
    return [column[k] for k in range(-2, 3)]


@lanewise
def write_weights(c: Columns) -> None:
    """Share out each break among the cells that claim it, as two do for a kink near a node.

    The wrong cell's error is the size of what lies beside it, and its priority falls with the
    square of that. So sharing costs no order. Any three weights in a row add up to at most 1.
    """

    def general() -> list[Lanes]:
        cut = _OUTRANKED * maximum(*rivals(c.priority))
        shares = [maximum(priority - cut, 0) for priority in rivals(c.priority)]
        return [shares[2] / (total(shares) + TINY) * maximum(*rivals(c.claim))]

    (c.weight[0],) = shortcut(c.claim[0] <= 0, lambda: [c.claim[0]], general)
    c.sided[0] = c.sided_slope[0] = c.sided_fourth[0] = 0.0
