"""Averaging the reconstruction of columns over other cells."""

import math

import numpy as np

from ...kernels import (
    Integer,
    Lanes,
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
from ...spline import (
    EPS,
    PAD,
    TINY,
    Cells,
    Kinks,
    Piece,
    clipped,
    doubled,
    fit_spline,
    halves_of,
    inside,
    or_else,
    valid,
    write_gap,
)
from ...support import Array

#: Edges that are meant to be the same may differ by this many roundings, but by no more than this
#: share of the cell.
_SLIVER, _MOST_SLIVER = 4, 1e-3


@lanewise
def _limit(means: Stream, left: Stream, right: Stream, out: list[Stream]) -> None:
    """Colella and Woodward's limiter: a monotone parabola, with faces between the averages.

    Where two cells differ about their face, each takes the value nearer to its own average.
    """
    mean, rises = means[0], []
    for faces, other in (((left[0], right[-1]), means[-1]), ((right[0], left[1]), means[1])):
        step = or_else(other - mean, 0)
        one, two = (clipped(f - mean, minimum(step, 0), maximum(step, 0)) for f in faces)
        rises.append(where(abs(two) < abs(one), two, one))
    a, b = rises
    slanted = ((a < 0) & (b > 0)) | ((a > 0) & (b < 0))
    out[0][0] = mean + where(slanted, where(abs(a) > 2 * abs(b), -2 * b, a), 0)
    out[1][0] = mean + where(slanted, where(abs(b) > 2 * abs(a), -2 * a, b), 0)


@lanewise
def _average(
    bounds: Stream,
    origins: Stream,
    n_steps: Integer,
    starts: Stream,
    stops: Stream,
    pieces: list[Stream],
    new_edges: Stream,
    out: Stream,
    eps: Lanes,
) -> None:
    """Each lane walks along a column. Its pieces end with a gap, before the next of `bounds`.

    Its new edges start at its entry of `origins`, and `out` is laid out like them, with a spare
    last place. Each step takes one overlap, and then leaves the piece or the new cell. A new cell
    that has data only within the rounding `eps` of its edges has none.
    """
    k, cell, spare = Variable(bounds[0]), Variable(origins[0]), origins[1] - 1
    empty = (0, 0, math.inf, -math.inf)
    sums = mass, covered, lowest, highest = [Variable(spare.like(v)) for v in empty]
    for _ in loop(0, n_steps):
        following = minimum(cell.value + 1, spare)
        low, high = new_edges[cell.value], new_edges[following]
        start, stop, *piece = (array[k.value] for array in (starts, stops, *pieces))
        a, b, scale = maximum(low, start), minimum(high, stop), 1 / (stop - start)
        part = Piece(*piece).mean_slope((a - start) * scale, (b - start) * scale)
        value = where((a > start) | (b < stop), part, piece[0])
        weight = where(high > low, b - a, where(b >= a, 1, 0))
        counts = (weight > 0) & valid(piece[0])
        mass.value += where(counts, weight * value, 0)
        covered.value += where(counts, weight, 0)
        lowest.value = minimum(lowest.value, where(counts, value, math.inf))
        highest.value = maximum(highest.value, where(counts, value, -math.inf))
        sliver = minimum(_SLIVER * eps * maximum(abs(low), abs(high)), _MOST_SLIVER * (high - low))
        mean = where(covered.value > sliver, mass.value / covered.value, math.nan)
        out[cell.value] = minimum(maximum(mean, lowest.value), highest.value)  # equal cells stay so
        done = (high < stop) | ((high <= stop) & valid(piece[0])) | (stop <= start)
        for variable, reset in zip(sums, empty):
            variable.value = where(done, reset, variable.value)
        k.value, cell.value = where(done, k.value, k.value + 1), where(done, following, cell.value)


@lanewise
def _write_cells(averages: Stream, edges: Stream, length: Lanes, cells: list[Stream]) -> Lanes:
    cells[0][0], cells[1][0] = (edges[1] - edges[0]) / length, averages[0]
    return or_else(averages[0], 0)


@lanewise
def _write_rounding(size: Lanes, cells: list[Stream]) -> Lanes:
    cells[2][0], cells[3][0] = 4 * EPS * size + TINY, 0.0
    return where(cells[0][0] > 0, 0, 1)


@traced
def _lay_out(averages: Stream, edges: Stream, cells: list[Stream]) -> Integer:
    """Fill the cells, with a gap after each column. Count the columns that have an empty cell."""
    n, n_empty = averages.length(1), Variable(0)
    for column in loop(0, averages.length()):
        own, line = [array.after(column * (n + 1)) for array in cells], edges.row(column)
        size = _write_cells.trace(n, averages.row(column), line, line[n] - line[0], own, lanes=4)
        n_empty.value += integer(_write_rounding.trace(n, size, own, lanes=4))
        write_gap(own, n)
    return n_empty.value


def _as_steps(kinks: Kinks, pieces: list[Array]) -> Kinks:
    """Make each jump within a cell a plain step between its neighbours' faces, by its weight."""
    means, left, right, _ = pieces
    before, after = right[kinks.cells - 1], left[kinks.cells + 1]
    shares = (after - means[kinks.cells]) / (after - before)
    rest = (1 - kinks.weights) * np.array([column[kinks.cells] for column in pieces])
    halves = halves_of(rest, shares)
    halves[:, :3] += kinks.weights * np.array([before, after])[:, None]
    return kinks._replace(shares=shares, halves=halves)


def _halves(kinks: Kinks, starts: Array, stops: Array, means: Array) -> tuple[Array, Array, Array]:
    """Return the cells to split, the places, and both halves.

    The places are rounded, so the halves are moved to give the cell's average all the same.
    """
    at, halves = kinks.cells, kinks.halves
    places = starts[at] + kinks.shares * (stops[at] - starts[at])
    shares = np.array([places - starts[at], stops[at] - places]) / (stops[at] - starts[at])
    missing = means[at] - (shares * halves[:, 0]).sum(axis=0)
    halves[:, :3] += (missing * shares / (shares**2).sum(axis=0))[:, None]
    split = (shares > 0).all(axis=0)
    return at[split], places[split], halves[..., split]


def remap_columns(
    averages: Array, edges: Array, new_edges: Array, monotone: bool, single: bool, eps: float
) -> Array:
    """Remap the rows of float64 `averages`. All edges rise, and have a row for each.

    `eps` is the precision in which the edges were given.
    """
    n_columns = len(averages)
    cells, starts = Cells.empty(edges.size), np.zeros(edges.size + 2 * PAD)
    starts[PAD:-PAD] = edges.ravel()
    n_empty = _lay_out(averages, edges, tuple(inside(*cells)))
    bounds = PAD + edges.shape[1] * np.arange(n_columns + 1)
    if n_empty:
        kept = cells.width > 0
        cells, starts, bounds = (
            Cells(*(a[kept] for a in cells)),
            starts[kept],
            np.cumsum(kept)[bounds] - kept[bounds],
        )
    stops = np.append(starts[1:], 0)
    stops[bounds[1:] - 1] = starts[bounds[1:] - 1]  # the gap after each column

    (*pieces,), kinks, *_ = fit_spline(cells, averages=True, single=single)
    if monotone:
        _, left, right, _ = pieces  # a cell with a jump has the faces of its two halves
        left[kinks.cells], right[kinks.cells] = kinks.halves[0, 1], kinks.halves[1, 2]
        limited = np.zeros((3, len(starts)))
        _limit(len(starts) - 2 * PAD, *inside(*pieces[:3]), tuple(inside(*limited[:2])))
        pieces[1:] = limited
        kinks = _as_steps(kinks, pieces)
    at, places, sides = _halves(kinks, starts, stops, cells.secant)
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
    _average(n_columns, *walk, *arrays, eps, lanes=4)
    if monotone:
        out.clip(*(f.reduce(averages, axis=1)[:, None] for f in (np.fmin, np.fmax)), out=out)
    return out[:, :-1]
