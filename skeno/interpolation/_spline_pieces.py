"""From the lines of a table to the coefficients of `ENOSpline`."""

import numpy as np

from ..kernels import Lanes, Offset, Stream, Variable, lanewise, larger_size, loop, traced
from ..support import Array
from ._cells import PAD, Cells, doubled
from ._hermite import Spline, fit_spline
from ._monotone import make_monotone
from ._polygon import straighten_polygons
from ._rounding import rounding_error
from ._table import Pieces

_EPS = float(np.finfo(float).eps)
_OWN_ROUNDING = 64  # lines beyond this many share the estimate of the most exact of these


@lanewise
def _write_cubics(
    widths: Stream, mean: Stream, left: Stream, right: Stream, out: Stream, at: Offset
) -> Lanes:
    a, b, per_width = left[0] - mean[0], right[0] - mean[0], 1 / widths[0]
    out[0, at] = cubic = (a + b) * per_width * per_width
    out[1, at] = square = -(2 * a + b) * per_width
    out[2, at] = left[0]
    return 0.5 * abs(cubic) + 0.5 * abs(square)


@traced
def _write_runs(
    cuts: Stream, widths: Stream, mean: Stream, left: Stream, right: Stream, out: Stream
) -> Lanes:
    """Write the cubics between each two `cuts`, and leave room for one more piece at each."""
    peak = Variable(widths[0].like(0))
    for k in loop(0, cuts.length() - 1):
        first = cuts.item(k)
        arrays = (array.after(first) for array in (widths, mean, left, right))
        size = _write_cubics.trace(cuts.item(k + 1) - first, *arrays, out, first + k)
        peak.value = larger_size(size, peak.value)
    return peak.value


def table_cells(x: Array, lines: Array) -> Cells:
    """Return the cells of float64 `lines`, one a row. A repeated x is a wall."""
    cells, widths = Cells.walls(lines.size), np.diff(x)
    view, repeated = cells.lines(len(lines)), np.flatnonzero(widths == 0)
    widths[repeated] = widths.max()
    view.widths[...] = widths
    np.divide(np.diff(lines), widths, out=view.slopes)
    errors = np.array([rounding_error(x, y) for y in lines[:: len(lines) // _OWN_ROUNDING + 1]])
    if len(errors) < len(lines):
        errors = np.maximum(_EPS * np.maximum(lines.max(axis=1), -lines.min(axis=1)), errors.min())
    np.divide(2 * errors[:, None] + 1e-300, widths, out=view.fuzz)
    view.slopes[:, repeated] = np.nan
    return cells


def _limit(spline: Spline, secants: Array) -> None:
    """Apply Hyman's filter, which keeps each cubic monotone and the derivative continuous."""
    shared = spline.right[:-1] == spline.left[1:]
    for ends in (spline.left, spline.right):
        bound = (3 - 1e-9) * np.nan_to_num(secants)
        np.clip(ends, np.minimum(bound, 0), np.maximum(bound, 0), out=ends)
    before, after = spline.right[:-1], spline.left[1:]
    shared &= ~np.isnan(secants[:-1] + secants[1:])
    before[shared] = after[shared] = np.where(np.abs(before) < np.abs(after), before, after)[shared]


def spline_pieces(x: Array, y: Array, monotone: bool, split: bool) -> Pieces:
    """Fit the finite columns of `y`. With `split`, the one column's kinks become breakpoints."""
    lines, n = np.asarray(y, np.float64).T, len(x)
    cells = table_cells(x, lines)
    spline = straighten_polygons(fit_spline(cells, averages=False), cells, n)
    repeated = np.flatnonzero(x[1:] == x[:-1])
    for array in (cells.slopes, spline.left, spline.right):
        array[PAD:-PAD].reshape(-1, n)[:, [*repeated, -1]] = np.nan if monotone else 0
    if monotone:
        _limit(spline, cells.slopes)
        # The rise falls a few roundings short, so that evaluation cannot carry it past the end.
        cells.slopes[...] *= 1 - 64 * _EPS
        for array in (cells.slopes, spline.left, spline.right):
            np.nan_to_num(array, copy=False, posinf=np.inf, neginf=-np.inf)

    jumped, kinked = (spline.jumps - PAD) % n, (spline.kinks.cells - PAD) % n
    places = x[kinked] + spline.kinks.shares * (x[kinked + 1] - x[kinked])
    places = np.where(spline.kinks.shares == 1, x[kinked + 1], places)
    differs = (lines[:, repeated] != lines[:, repeated + 1]).any(axis=0)
    jumps = np.union1d(0.5 * (x[jumped] + x[jumped + 1]), x[repeated[differs]])
    kinks = np.union1d(places, x[repeated[~differs]])
    inside = (x[kinked] < places) & (places < x[kinked + 1]) & split
    order = np.flatnonzero(inside)[np.argsort(kinked[inside])]
    at, count = kinked[order], len(lines) * n - 1

    c: Array = np.empty((4, count + len(at)))
    arrays = (a[PAD:] for a in (*cells[:2], spline.left, spline.right))
    if not np.isfinite(_write_runs(np.concatenate([[0], at + 1, [count]]), *arrays, c)):
        raise ValueError("the derivatives of y overflow at this spacing of x; rescale x or y")
    if len(lines) > 1:
        c = np.stack([np.append(row, 0).reshape(-1, n)[:, :-1].T for row in c])
    c, breaks = c.reshape(4, n - 1 + len(at), -1), doubled(x, at) if len(at) else x
    c[3] = doubled(lines[0, :-1], at)[:, None] if len(at) else lines[:, :-1].T
    if len(at):
        first = at + np.arange(len(at))
        before, after = (side[:, order] for side in spline.kinks[2:])
        c[:, first, 0], c[:, first + 1, 0] = _split(
            x, lines[0], at, places[order], before, after, monotone
        )
        breaks[first + 1] = places[order]
    if len(repeated):
        empty = np.flatnonzero(breaks[1:] == breaks[:-1])
        breaks, c = np.delete(breaks, empty), np.delete(c, empty, axis=1)
    return Pieces(breaks, c, kinks, jumps)


def _split(
    x: Array, y: Array, cells: Array, places: Array, before: Array, after: Array, monotone: bool
) -> Array:
    """Return the two pieces that meet at the kink of each of `cells`."""
    widths = np.array([places - x[cells], x[cells + 1] - places])
    ends = np.array([y[cells], y[cells] + widths[0] * before[0], y[cells + 1]])
    halves = np.empty((2, 4, len(cells)))
    for half, width, slopes, start in zip(halves, widths, (before, after), ends):
        _write_cubics(len(cells), width, *np.ascontiguousarray(slopes[:3]), half, 0)
        half[3] = start
    if monotone:
        ends[1] = ends[1].clip(np.minimum(ends[0], ends[2]), np.maximum(ends[0], ends[2]))
        for k in (0, 1):
            make_monotone(halves[k][:, None], widths[k][None], ends[k : k + 2])
    return halves
