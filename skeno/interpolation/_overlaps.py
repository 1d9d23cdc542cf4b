"""Averaging the reconstruction of columns over other cells."""

import math

import numpy as np

from ..kernels import (
    Lanes,
    Offset,
    Stream,
    Variable,
    integer,
    lanewise,
    loop,
    maximum,
    minimum,
    traced,
    where,
)
from ..stencils import mean_slope, valid
from ..support import Array
from ._cells import PAD, Cells, doubled, inside
from ._hermite import Kinks, Spline, fit_spline

_EPS = float(np.finfo(float).eps)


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


@lanewise
def _average(
    bounds: Stream, origins: Stream, n_steps: Offset, starts: Stream, stops: Stream,
    pieces: list[Stream], new_edges: Stream, out: Stream,
) -> None:  # fmt: skip
    """Each lane walks along a column. Its pieces end with a wall, before the next of `bounds`.

    Its new edges start at its entry of `origins`, and `out` is laid out like them, with a spare
    last place. Each step takes one overlap, and then leaves the piece or the new cell.
    """
    k, cell, spare = Variable(bounds[0]), Variable(origins[0]), origins[1] - 1
    empty = (0, 0, math.inf, -math.inf)
    sums = mass, covered, lowest, highest = [Variable(spare.like(v)) for v in empty]
    for _ in loop(0, n_steps):
        following = minimum(cell.value + 1, spare)
        low, high = new_edges[cell.value], new_edges[following]
        start, stop, *piece = (array[k.value] for array in (starts, stops, *pieces))
        a, b, scale = maximum(low, start), minimum(high, stop), 1 / (stop - start)
        part = mean_slope(*[*piece, (a - start) * scale, (b - start) * scale])
        value = where((a > start) | (b < stop), part, piece[0])
        weight = where(high > low, b - a, where(b >= a, 1, 0))
        counts = (weight > 0) & valid(piece[0])
        mass.value += where(counts, weight * value, 0)
        covered.value += where(counts, weight, 0)
        lowest.value = minimum(lowest.value, where(counts, value, math.inf))
        highest.value = maximum(highest.value, where(counts, value, -math.inf))
        mean = mass.value / covered.value
        out[cell.value] = minimum(maximum(mean, lowest.value), highest.value)  # equal cells stay so
        done = (high < stop) | ((high <= stop) & valid(piece[0])) | (stop <= start)
        for variable, reset in zip(sums, empty):
            variable.value = where(done, reset, variable.value)
        k.value, cell.value = where(done, k.value, k.value + 1), where(done, following, cell.value)


@lanewise
def _write_cells(averages: Stream, edges: Stream, cells: list[Stream]) -> Lanes:
    cells[0][0], cells[1][0] = edges[1] - edges[0], averages[0]
    return where(valid(averages[0]), averages[0], 0)


@lanewise
def _write_fuzz(size: Lanes, cells: list[Stream]) -> Lanes:
    cells[2][0] = 4 * _EPS * size + 1e-300
    return where(cells[0][0] > 0, 0, 1)


@traced
def _lay_out(averages: Stream, edges: Stream, cells: list[Stream]) -> Offset:
    """Fill the cells between the walls, and count the columns that have an empty one."""
    n, n_empty = averages.length(1), Variable(0)
    for column in loop(0, averages.length()):
        own = [array.after(column * (n + 1)) for array in cells]
        size = _write_cells.trace(n, averages.part(column), edges.part(column), own, lanes=4)
        n_empty.value += integer(_write_fuzz.trace(n, size, own, lanes=4))
    return n_empty.value


def _as_steps(spline: Spline, means: Array) -> Spline:
    """Make each jump within a cell a plain step between its neighbours' faces."""
    cells = spline.kinks.cells
    before, after = spline.right[cells - 1], spline.left[cells + 1]
    sides = (np.array([mean, mean, mean, 0 * mean]) for mean in (before, after))
    return spline._replace(kinks=Kinks(cells, (after - means[cells]) / (after - before), *sides))


def _halves(kinks: Kinks, starts: Array, stops: Array, means: Array) -> tuple[Array, Array, Array]:
    """Return the cells to split, the places, and both sides, moved to give the cell's average.

    A cell stays whole if its sides would cancel so far as to cost that average its digits,
    unless the data changes its sign there.
    """
    at, sides = kinks.cells, np.array([kinks.before, kinks.after])
    places = starts[at] + kinks.shares * (stops[at] - starts[at])
    shares = np.array([places - starts[at], stops[at] - places]) / (stops[at] - starts[at])
    parts = shares * sides[:, 0]
    sides[:, :3] += ((means[at] - parts.sum(axis=0)) * shares / (shares**2).sum(axis=0))[:, None]
    sound = (abs(parts).sum(axis=0) <= 256 * abs(means[at])) | (means[at - 1] * means[at + 1] < 0)
    split = sound & (shares > 0).all(axis=0)
    return at[split], places[split], sides[..., split]


def remap_columns(averages: Array, edges: Array, new_edges: Array, monotone: bool) -> Array:
    """Remap the rows of float64 `averages`. All edges rise, and have a row for each."""
    n_columns = len(averages)
    cells, starts = Cells.walls(edges.size), np.zeros(edges.size + 2 * PAD)
    starts[PAD:-PAD] = edges.ravel()
    n_empty = _lay_out(averages, edges, tuple(inside(*cells)))
    bounds = PAD + edges.shape[1] * np.arange(n_columns + 1)
    if n_empty:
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
        _limit(len(starts) - 2 * PAD, *inside(cells.slopes, *spline[:3]))
        spline = _as_steps(spline, cells.slopes)
    pieces = [cells.slopes, *spline[:3]]
    at, places, sides = _halves(spline.kinks, starts, stops, cells.slopes)
    if len(at):
        first = at + np.arange(len(at))
        starts, stops, *pieces = (doubled(array, at) for array in (starts, stops, *pieces))
        stops[first] = starts[first + 1] = places
        for array, one, other in zip(pieces, *sides):
            array[first], array[first + 1] = one, other
        bounds += np.searchsorted(at, bounds)
    out, n_new = np.empty(new_edges.shape), new_edges.shape[1]
    walk = bounds, n_new * np.arange(n_columns + 1), int(np.diff(bounds).max()) + n_new - 2
    arrays = starts, stops, tuple(pieces), new_edges.ravel(), out.ravel()
    _average(n_columns, *walk, *arrays, lanes=4)
    if monotone:
        out.clip(*(f.reduce(averages, axis=1)[:, None] for f in (np.fmin, np.fmax)), out=out)
    return out[:, :-1]
