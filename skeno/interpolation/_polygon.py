"""Stretches of a table that were interpolated linearly from one only a few times coarser.

Their corners lie on samples, too close together for the search for kinks. What marks them is that
there are many, and that the samples between hardly bend.
"""

import numpy as np

from ..kernels import Stream, lanewise, maximum, where
from ..support import Array
from ._cells import PAD, Cells, inside
from ._hermite import Kinks, Spline

_CONTRAST = 8  # how many times a corner turns more than the samples next to it
_FEWEST, _FARTHEST = 6, 16  # corners in a stretch, and cells from one to the next
_KNOWN = 0.9  # if that share of the corners is known as kinks, the sides are smooth, and may curve
_SHARE = 0.8  # of all the turning in a stretch that the corners must do


@lanewise
def _flag_corners(slopes: Stream, fuzz: Stream, out: Stream) -> None:
    before, own, after = (abs(slopes[k] - slopes[k - 1]) for k in (-1, 0, 1))
    excess = own - 4 * maximum(fuzz[-1], fuzz[0])
    out[0] = where((excess > _CONTRAST * before) & (excess > _CONTRAST * after), 1, 0)


def _straight_cells(cells: Cells, kinks: Kinks, n: int) -> Array:
    """Return the cells of all polygons, in lines of `n` samples."""
    flags = np.zeros(len(cells.slopes), bool)
    _flag_corners(len(flags) - 2 * PAD, *inside(*cells[1:], flags.view(np.uint8)))
    corners = np.flatnonzero(flags)
    lines, known = (corners - PAD) // n, np.isin(corners, kinks.cells + (kinks.shares > 0.5))
    cuts = np.flatnonzero((np.diff(corners) > _FARTHEST) | (np.diff(lines) > 0)) + 1
    starts, counts = np.append(0, cuts), np.diff(cuts, prepend=0, append=len(corners))
    found = [corners[:0]]
    for start, count in zip(starts[counts >= _FEWEST], counts[counts >= _FEWEST]):
        own, origin = corners[start : start + count], PAD + n * lines[start]
        first = origin if own[0] - origin <= _FARTHEST else own[0] - 1
        stop = origin + n - 1 if origin + n - 1 - own[-1] <= _FARTHEST else own[-1] + 1
        turns = np.nan_to_num(np.abs(np.diff(cells.slopes[first:stop])))
        straight = turns[own - first - 1].sum() > _SHARE * turns.sum()
        if straight and known[start : start + count].mean() < _KNOWN:
            found.append(np.arange(first, stop))
    at = np.concatenate(found)
    return at[~np.isnan(cells.slopes[at])]


def straighten_polygons(spline: Spline, cells: Cells, n: int) -> Spline:
    """Join the samples of each polygon by straight lines, and list its corners as kinks."""
    at = _straight_cells(cells, spline.kinks, n)
    if not len(at):
        return spline
    spline.right[at - 1] = spline.left[at + 1] = cells.slopes[at]  # for the cells next to one
    spline.left[at] = spline.right[at] = cells.slopes[at]
    corners = at[np.abs(cells.slopes[at] - spline.right[at - 1]) > 2 * cells.fuzz[at]]
    corners = corners[~np.isnan(cells.slopes[corners - 1])]
    others, unsplit = ~np.isin(spline.kinks.cells, at), np.zeros((4, len(corners)))
    parts = zip(spline.kinks, (corners, unsplit[0], unsplit, unsplit))
    return spline._replace(kinks=Kinks(*(np.append(a[..., others], b, -1) for a, b in parts)))
