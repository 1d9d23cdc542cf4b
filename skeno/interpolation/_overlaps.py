"""Averaging the reconstruction of columns over other cells."""

import numpy as np

from ..kernels import Stream, kernel, lanewise, maximum, minimum, part, where
from ..stencils import mean_slope, valid
from ..support import Array
from ._hermite import PAD, Cells, Kinks, Spline, fit_spline

_EPS = float(np.finfo(float).eps)
_mean_between = part(mean_slope)


@lanewise
def _limit(means: Stream, left: Stream, right: Stream, quartic: Stream) -> None:
    """Colella and Woodward's limiter: a monotone parabola, with faces between the averages."""
    mean, rises = means[0], []
    for face, other in ((left[0], means[-1]), (right[0], means[1])):
        room = where(valid(other), other - mean, 0)
        rises.append(maximum(minimum(face - mean, maximum(room, 0)), minimum(room, 0)))
    a, b = rises
    slanted = ((a < 0) & (b > 0)) | ((a > 0) & (b < 0))
    left[0] = mean + where(slanted, where(abs(a) > 2 * abs(b), -2 * b, a), 0)
    right[0] = mean + where(slanted, where(abs(b) > 2 * abs(a), -2 * a, b), 0)
    quartic[0] = 0.0


@kernel
def _average(
    starts: Array, stops: Array, means: Array, left: Array, right: Array, quartic: Array,
    bounds: Array, new_edges: Array, out: Array,
) -> None:  # fmt: skip
    """The pieces of column k are ``bounds[k]`` to before ``bounds[k + 1]``, in rising order."""
    for column in range(len(out)):
        first, last = bounds[column], bounds[column + 1]
        for cell in range(out.shape[1]):
            low, high = new_edges[column, cell], new_edges[column, cell + 1]
            while first < last and stops[first] < low:
                first += 1
            mean, covered, k = np.nan, 0.0, first
            while k < last and starts[k] <= high:
                a, b = max(low, starts[k]), min(high, stops[k])
                if (b > a or low == high) and means[k] == means[k] and stops[k] > starts[k]:
                    value = means[k]
                    if a > starts[k] or b < stops[k]:
                        scale = 1 / (stops[k] - starts[k])
                        u, v = (a - starts[k]) * scale, (b - starts[k]) * scale
                        value = _mean_between(value, left[k], right[k], quartic[k], u, v)
                    if covered == 0:
                        mean = value
                    elif value != mean:  # so that equal cells merge exactly
                        mean = (mean * covered + value * (b - a)) / (covered + (b - a))
                    covered += b - a
                k += 1
            out[column, cell] = mean


def _as_steps(spline: Spline, means: Array) -> Spline:
    """Make each jump within a cell a plain step between its neighbours' faces."""
    cells = spline.kinks.cells
    before, after = spline.right[cells - 1], spline.left[cells + 1]
    sides = (np.array([mean, mean, mean, 0 * mean]) for mean in (before, after))
    return spline._replace(kinks=Kinks(cells, (after - means[cells]) / (after - before), *sides))


def remap_columns(averages: Array, edges: Array, new_edges: Array, monotone: bool) -> Array:
    """Remap the rows of float64 `averages`. All edges rise, and have a row for each."""
    n_columns = len(averages)
    cells = Cells.walls(edges.size)
    view = cells.lines(n_columns)
    view.widths[...], view.slopes[...] = np.diff(edges), averages
    low, high = np.fmin.reduce(averages, axis=1)[:, None], np.fmax.reduce(averages, axis=1)[:, None]
    view.fuzz[...] = 4 * _EPS * np.fmax(high, -low) + 1e-300
    starts = np.concatenate([np.zeros(PAD), edges.ravel(), np.zeros(PAD)])
    bounds = PAD + edges.shape[1] * np.arange(n_columns + 1)
    if not view.widths.all():
        kept = cells.widths > 0
        cells, starts, bounds = (
            Cells(*(a[kept] for a in cells)),
            starts[kept],
            np.cumsum(kept)[bounds] - kept[bounds],
        )
    stops = np.append(starts[1:], 0)
    stops[bounds[1:] - 1] = starts[bounds[1:] - 1]  # the wall after each column

    spline = fit_spline(cells, averages=True)
    if monotone:
        _limit(len(starts) - 2 * PAD, *(a[PAD:] for a in (cells.slopes, *spline[:3])))
        spline = _as_steps(spline, cells.slopes)
    pieces, (at, shares, before, after) = [cells.slopes, *spline[:3]], spline.kinks
    places = starts[at] + shares * (stops[at] - starts[at])
    inside = (starts[at] < places) & (places < stops[at])
    if inside.any():
        at, places = at[inside], places[inside]
        for k, array in enumerate(pieces):
            array[at] = before[k, inside]
            pieces[k] = np.insert(array, at + 1, after[k, inside])
        starts, stops = np.insert(starts, at + 1, places), np.insert(stops, at, places)
        bounds += np.searchsorted(at, bounds)
    out = np.empty((n_columns, new_edges.shape[1] - 1))
    _average(starts, stops, *pieces, bounds, new_edges, out)
    return out.clip(low, high, out=out) if monotone else out
