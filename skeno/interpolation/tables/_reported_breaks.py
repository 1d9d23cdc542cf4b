"""Which of a spline's kinks and jumps to tell the user about. It has no effect on the curve."""

import numpy as np

from ...spline import EPS, NEAR_NODE, PAD, Cells, Lines, Spline
from ...support import Array
from ._rounding import FEWEST_WINDOWS, rounding_errors

#: A break is listed if it is this many times what the rounding of its line can make. Whole numbers
#: may be exact, so no more is asked: a turn of 3 is listed, where rounding makes up to 2.
_ABOVE_ROUNDING = 1.25
#: And it must be this many times what float64's can make, which leaves room for that of x.
_ABOVE_FLOAT64 = 4


def list_breaks(lines: Lines, cells: Cells, spline: Spline, places: Array) -> tuple[Array, Array]:
    """Return the kinks and the jumps of all lines. `places` are those of ``spline.kinks``."""
    x, y, starts = lines
    (repeated,) = (x[1:] == x[:-1]).nonzero()
    if not (len(repeated) or len(places) or len(spline.jumps) or len(spline.corners)):
        return np.empty(0), np.empty(0)
    repeated = np.setdiff1d(repeated, starts - 1)
    differs = y[repeated] != y[repeated + 1]
    at, steep = spline.kinks.cells, spline.jumps
    nodes = spline.corners
    turns = abs(spline.pieces.left[nodes] - spline.pieces.right[nodes - 1])
    rise = abs(cells.secant[steep] - 0.5 * (cells.secant[steep - 1] + cells.secant[steep + 1]))
    sizes = [
        spline.kinks.sizes,
        turns / (cells.rounding[nodes - 1] + cells.rounding[nodes]),
        rise / (2 * cells.rounding[steep]),
    ]
    least = _ABOVE_ROUNDING * rounding_multiples(
        lines, np.concatenate([at, nodes, steep]) - PAD, lenient=True
    )
    least = np.maximum(least, _ABOVE_FLOAT64)
    kinked, cornered, jumped = np.split(
        np.concatenate(sizes) > least, [len(at), len(at) + len(nodes)]
    )
    kinks = _distinct(
        x,
        np.append(at[kinked], nodes[cornered]) - PAD,
        np.append(places[kinked], x[nodes[cornered] - PAD]),
        np.append(spline.kinks.weights[kinked], np.zeros(cornered.sum())),
    )
    steep = steep[jumped] - PAD
    jumps = 0.5 * (x[steep] + x[steep + 1]), x[repeated[differs]]
    return np.union1d(kinks, x[repeated[~differs]]), np.union1d(*jumps)


def _distinct(x: Array, cells: Array, places: Array, weights: Array) -> Array:
    """Drop each kink that has one of more weight right beside it, as where two cells share one."""
    order = np.lexsort((places, cells))
    cells, places, weights = cells[order], places[order], weights[order]
    near = (np.diff(cells) <= 1) & (np.diff(places) <= NEAR_NODE * (x[cells + 1] - x[cells])[:-1])
    groups = np.append(0, np.cumsum(~near))[: len(cells)]
    order = np.lexsort((-weights, groups))
    return places[order[np.unique(groups, return_index=True)[1]]]


def rounding_multiples(lines: Lines, samples: Array, lenient: bool = False) -> Array:
    """Return how far the line of each of `samples` was rounded, in multiples of float64's error."""
    x, y, starts = lines
    owners, inverse = np.unique(np.searchsorted(starts, samples, "right") - 1, return_inverse=True)
    counts = np.diff(starts)
    if counts[owners].max(initial=0) <= FEWEST_WINDOWS:
        return np.ones(len(samples))
    if len(owners) < len(counts):
        kept = np.repeat(np.isin(np.arange(len(counts)), owners), counts)
        x, y, starts = x[kept], y[kept], np.append(0, np.cumsum(counts[owners]))
    sizes = np.maximum(np.maximum.reduceat(y, starts[:-1]), -np.minimum.reduceat(y, starts[:-1]))
    return (rounding_errors(x, y, starts, lenient) / (EPS * sizes))[inverse]
