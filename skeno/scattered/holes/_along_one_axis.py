"""Filling gaps along one axis, by `ENOSpline`."""

import functools
from typing import NamedTuple

import numpy as np

from ...interpolation import ENOSpline
from ...spline import SPLINE_REACH
from ...support import Array

SPLINE_CELLS = 1 << 16  # in one call of ENOSpline, which bounds its memory


class _Gaps(NamedTuple):
    """For each empty cell: its line, its place, and the known cells on both sides."""

    row: Array
    cell: Array
    before: Array
    after: Array


def filled_lines(lines: Array, limit: float, monotone: bool) -> Array:
    """Fill rows that each have a known cell and a gap, in place. `limit` is in cells."""
    n, missing = lines.shape[1], np.isnan(lines)
    row, cell = np.nonzero(missing)
    starts = (np.diff(cell, prepend=-2) != 1) | (np.diff(row, prepend=-1) != 0)
    gap = np.cumsum(starts) - 1
    before, after = cell[starts][gap] - 1, cell[np.roll(starts, -1)][gap] + 1
    inner = (before >= 0) & (after < n)
    new = lines[row, np.where(before < 0, after, before)].astype(np.float64)
    if inner.any():
        gaps = _Gaps(row[inner], cell[inner], before[inner], after[inner])
        new[inner] = _by_spline(lines, gaps, monotone)
    largest = np.finfo(lines.dtype).max
    distance = np.minimum(
        np.where(before < 0, n, cell - before), np.where(after < n, after - cell, n)
    )
    lines[row, cell] = np.where(distance <= limit, new.clip(-largest, largest), np.nan)
    return lines


def _by_spline(lines: Array, gaps: _Gaps, monotone: bool) -> Array:
    """Return, for each empty cell, the value of its own line's spline."""
    n = lines.shape[1]
    x = np.arange(n)
    if n > SPLINE_CELLS:  # then there is one line, of which only the parts near gaps are read
        known = np.flatnonzero(~np.isnan(lines[0]))
        x = known[_near(np.searchsorted(known, np.unique(gaps.after)), len(known))]
    fit = functools.partial(ENOSpline, x, axis=-1, monotone=monotone, nan_policy="omit")
    used, line = np.unique(gaps.row, return_inverse=True)
    if len(used) == 1:
        return fit(lines[used[0], x])(gaps.cell)
    spline, (places, place) = fit(lines[used]), np.unique(gaps.cell, return_inverse=True)
    new = spline(places)[line, place]
    # Only the spline of a single line splits a cell at a kink, which also moves the next cells.
    # `kinks` does not say which line has one, so the suspects are halved until each is alone.
    first, last = np.searchsorted(spline.kinks, [gaps.before - 1, gaps.after + 1])
    suspect, lower = np.isin(line, line[first < last]), line < len(used) // 2
    for half in (suspect & lower, suspect & ~lower):
        if half.any():
            new[half] = _by_spline(lines, _Gaps(*(a[half] for a in gaps)), monotone)
    return new


def _near(centres: Array, n: int) -> Array:
    """Return the numbers below n that lie within the spline's reach of the rising `centres`."""
    starts, stops = (centres - SPLINE_REACH).clip(0), (centres + SPLINE_REACH).clip(0, n)
    starts[1:] = np.maximum(starts[1:], stops[:-1])
    counts = stops - starts
    return np.repeat(stops - counts.cumsum(), counts) + np.arange(counts.sum())
