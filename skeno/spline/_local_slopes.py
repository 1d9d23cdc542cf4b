"""Slopes without the fit: a weighted ENO mean over the four cubics through each node.

They are third order, keep away from jumps and kinks, and take a tenth of the spline's time. On
rough data they keep within the limits of the network's slopes.
"""

import numpy as np

from ..kernels import Lanes, Stream, lanewise, maximum, minimum, total, where
from ..stencils import differences
from ..support import Array
from ._candidates import filled, own_limits
from ._cells import PAD, Cells, inside
from ._columns import TINY, clipped, or_else, outward, valid

#: Each third difference counts as at least this share of their sum. Two sides of a kink that are
#: both straight then get like weights, which rounding would otherwise choose.
_LEAST_THIRD = 1e-3
#: A cubic with less than this share of the best one's weight gets none, so that nothing leaks
#: across a break.
_LEAST_WEIGHT = 1e-3
#: Across either cell beside it, a slope rises by at most this many times what the four nearest
#: cells do together. Or else a wide cell would magnify the noise in a narrow one.
_MOST_RISE = 1.5


def _cubics(h: list[Lanes], d: list[Lanes]) -> tuple[list[Lanes], list[Lanes], Lanes]:
    """From six cells: each cubic's slope in their middle, its third difference, and the slope of
    the nearest parabola or line. A cubic across a gap gives NaN."""
    second = [t / (a + b) for t, a, b in zip(differences(d), h, h[1:])]
    third = [t / total(h[k : k + 3]) for k, t in enumerate(differences(second))]
    left, centred, right = d[2] + h[2] * second[1], d[2] + h[2] * second[2], d[3] - h[3] * second[3]
    slopes = [
        left + h[2] * (h[1] + h[2]) * third[0],
        centred - h[2] * h[3] * third[1],
        centred - h[2] * h[3] * third[2],
        right + h[3] * (h[3] + h[4]) * third[3],
    ]
    lower = or_else(centred, or_else(left, or_else(right, or_else(d[2], d[3]))))
    return slopes, third, lower


@lanewise
def _write_slopes(width: Stream, secant: Stream, out: Stream) -> None:
    h = [width[k] for k in range(-3, 3)]
    d = outward(secant, -1, -1, 3)[::-1] + outward(secant, 0, 1, 3)
    slopes, third, lower = _cubics(h, d)
    # A cubic's slope errs by the product of the node's distances to its other three samples.
    back, ahead = h[2] * (h[1] + h[2]), h[3] * (h[3] + h[4])
    reaches = back * total(h[:3]), back * h[3], h[2] * ahead, ahead * total(h[3:])
    floor = _LEAST_THIRD * total([or_else(abs(t), 0) for t in third])
    errors = [or_else((abs(t) + floor) * r + TINY, np.inf) for t, r in zip(third, reaches)]
    least = minimum(*errors)
    weights = [maximum((least / error) ** 2 - _LEAST_WEIGHT, 0) for error in errors]
    mean = total([w * or_else(slope, 0) for w, slope in zip(weights, slopes)]) / total(weights)
    slope = clipped(or_else(mean, lower), *own_limits(filled(d), d, averages=False))
    rises = total([or_else(abs(d[k]) * h[k], 0) for k in range(1, 5)])
    most = _MOST_RISE * rises / maximum(*(where(valid(d[k]), h[k], TINY) for k in (2, 3)))
    out[0] = clipped(slope, -most, most)


def local_slopes(cells: Cells) -> Array:
    """Return the slope at each sample, or 0 for one that is alone between gaps."""
    out = np.empty(len(cells.secant) - 2 * PAD)
    _write_slopes(len(out), *inside(cells.width, cells.secant), out, lanes="register")
    return out
