"""Filling gaps along one axis, by `ENOSpline`."""

import functools
from typing import NamedTuple

import numpy as np

from ...interpolation import ENOSpline
from ...spline import SPLINE_REACH
from ...support import Array
from ._places import GapAxis, Limits

SPLINE_CELLS = 1 << 16  # in one call of ENOSpline, which bounds its memory
LEAST_WRAP = 128  # cells added at each end of a periodic line, so that a short one shows no seam


class _Gaps(NamedTuple):
    """For each empty cell: its line, its place, and the known cells on both sides."""

    row: Array
    cell: Array
    before: Array
    after: Array


def filled_lines(lines: Array, axis: GapAxis, limits: Limits, monotone: bool) -> Array:
    """Return rows that each have a known cell and a gap, filled."""
    axis, longer, own = axis.wrapped(lines, 1, 1.0, LEAST_WRAP)
    x, missing = axis.places, np.isnan(longer)
    row, cell = np.nonzero(missing)
    starts = (np.diff(cell, prepend=-2) != 1) | (np.diff(row, prepend=-1) != 0)
    gap = np.cumsum(starts) - 1
    gaps = _Gaps(row, cell, cell[starts][gap] - 1, cell[np.roll(starts, -1)][gap] + 1)
    left = np.where(gaps.before < 0, np.inf, x[cell] - x[gaps.before]) * axis.step
    right = np.where(gaps.after < len(x), x.take(gaps.after, mode="clip") - x[cell], np.inf)
    right *= axis.step
    first, last, _ = own.indices(len(x))
    wanted = (np.minimum(left, right) <= limits.distance) & (first <= cell) & (cell < last)
    if limits.gap is not None:
        wanted &= np.isfinite(left + right) & (left + right <= limits.gap)
    gaps, inner = _Gaps(*(a[wanted] for a in gaps)), np.isfinite(left + right)[wanted]
    new = longer[gaps.row, np.where(gaps.before < 0, gaps.after, gaps.before)].astype(np.float64)
    if inner.any():
        new[inner] = _by_spline(longer, x, _Gaps(*(a[inner] for a in gaps)), monotone)
    largest = np.finfo(lines.dtype).max
    longer[gaps.row, gaps.cell] = new.clip(-largest, largest)
    return np.where(np.isnan(lines), longer[:, own], lines)


def _by_spline(lines: Array, x: Array, gaps: _Gaps, monotone: bool) -> Array:
    """Return, for each empty cell, the value of its own line's spline."""
    n = lines.shape[1]
    read = np.arange(n)
    if n > SPLINE_CELLS:  # then there is one line, of which only the parts near gaps are read
        known = np.flatnonzero(~np.isnan(lines[0]))
        read = known[_near(np.searchsorted(known, np.unique(gaps.after)), len(known))]
    fit = functools.partial(ENOSpline, x[read], axis=-1, monotone=monotone, nan_policy="omit")
    used, line = np.unique(gaps.row, return_inverse=True)
    if len(used) == 1:
        return fit(lines[used[0], read])(x[gaps.cell])
    spline, (places, place) = fit(lines[used]), np.unique(gaps.cell, return_inverse=True)
    new = spline(x[places])[line, place]
    # Only the spline of a single line splits a cell at a kink, which also moves the next cells.
    # `kinks` does not say which line has one, so the suspects are halved until each is alone.
    first, last = np.searchsorted(
        spline.kinks, x.take([gaps.before - 1, gaps.after + 1], mode="clip")
    )
    suspect, lower = np.isin(line, line[first < last]), line < len(used) // 2
    for half in (suspect & lower, suspect & ~lower):
        if half.any():
            new[half] = _by_spline(lines, x, _Gaps(*(a[half] for a in gaps)), monotone)
    return new


def _near(centres: Array, n: int) -> Array:
    """Return the numbers below n that lie within the spline's reach of the rising `centres`."""
    starts, stops = (centres - SPLINE_REACH).clip(0), (centres + SPLINE_REACH).clip(0, n)
    starts[1:] = np.maximum(starts[1:], stops[:-1])
    counts = stops - starts
    return np.repeat(stops - counts.cumsum(), counts) + np.arange(counts.sum())
