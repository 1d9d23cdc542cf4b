"""Splitting the pieces of an interpolant at its kinks."""

from typing import NamedTuple

import numpy as np

from ...kernels import Lanes, Stream, kernel, lanewise, maximum, minimum, where
from ...stencils import ENOSR_TOL, ENOSR_WIDTH, Ghosts, eno, enosr, find_kinks
from ...support import Array
from ._eno_coefficients import eno_pieces, fit_pieces, is_uniform
from ._narrow_jumps import nudged_cells
from ._rounding import rounding_error

#: Errors of e in the samples can change a difference of two slopes by 4 e / h, and a second
#: derivative by 4 e / h². A kink must exceed the first, and twice the second.
_SLOPE_ERRORS, _BEND_ERRORS = 4, 8
#: A crossing is rounded to this many decimals of its cell, so that a kink on a sample lies on it.
_CROSSING_DECIMALS = 14


class _Changes(NamedTuple):
    """The kinks, and the pieces that replace ENO's.

    Piece k begins at ``starts[k]``, and goes through ``lengths[k]`` samples from ``first[k]`` on.
    """

    kinks: Array
    starts: Array
    first: Array
    lengths: Array


@lanewise
def _line_crossings(
    nodes: Stream, values: Stream, error: Lanes, out: Stream, *, uniform: bool
) -> None:
    """Write where the lines of the cells two to either side cross, or NaN if there is no kink.

    The window has ten samples, and the cell lies between samples 4 and 5. So those lines are the
    ones of cells 2 and 6. The place is counted from sample 4, in widths of the cell.
    """
    x, y = ([stream[k] for k in range(ENOSR_WIDTH)] for stream in (nodes, values))
    gaps = eno.differences(x)
    widths: list[Lanes] = [y[0].like(1) if uniform else gap / gaps[4] for gap in gaps]
    slopes = [rise / width for rise, width in zip(eno.differences(y), widths)]
    bends = [2 * turn / (a + b) for turn, a, b in zip(eno.differences(slopes), widths, widths[1:])]
    apart = (y[6] - y[3]) - slopes[6] * (1 + widths[5]) - slopes[2] * widths[3]
    slope_error = _SLOPE_ERRORS * error / minimum(widths[2], widths[6])
    narrowest = minimum(*widths[3:6])
    bend_error = _BEND_ERRORS * error / (narrowest * narrowest)
    kink = (
        enosr.has_kink(y, slopes, bends, ENOSR_TOL)
        & (abs(slopes[2] - slopes[6]) > slope_error)
        & (maximum(abs(bends[3]), abs(bends[4])) > bend_error)
    )
    out[0] = where(kink, apart / (slopes[2] - slopes[6]), np.nan)


def _second_order(x: Array, y: Array, error: float) -> _Changes:
    """Give a kink's cell the lines of the cells two to either side (De Ryck, Mishra and Ray)."""
    padded, crossings = np.empty((2, len(x) + ENOSR_WIDTH - 2)), np.empty(len(x) - 1)
    for line, row in zip((x, y), padded):
        Ghosts("extrapolate", 4, 5).fill(line, 0, row)
    _line_crossings(len(crossings), padded[0], padded[1], error, crossings, uniform=is_uniform(x))
    cells = np.flatnonzero(~np.isnan(crossings))
    places = x[cells] + crossings[cells].round(_CROSSING_DECIMALS) * (x[cells + 1] - x[cells])
    left, right = np.maximum(cells - 2, 0), np.minimum(cells + 2, len(x) - 2)
    inside = (x[cells] < places) & (places < x[cells + 1])
    first = np.append(np.where(places > x[cells], left, right), right[inside])
    kinks = np.unique(places[(x[cells] <= places) & (places <= x[cells + 1])])
    return _Changes(kinks, np.append(x[cells], places[inside]), first, np.full(len(first), 2))


def _higher_order(x: Array, y: Array, order: int, error: float) -> _Changes:
    """Fit a polynomial on each side of a kink, and use it in all cells between its samples."""
    samples, distances = find_kinks(x, y, order, error)
    first, a, b, last = samples.T
    kinks = np.minimum(x[a] + distances, x[b])
    # As in refine, a kink's left side stops at the kink before it, and wins over its right side.
    begin = np.maximum(first, np.append(0, b[:-1]))
    end = np.minimum(last, np.append(begin[1:], len(x)))
    parts = []
    for k in range(order):
        for cell, stop, fit, fit_end in ((begin + k, b, first, a), (b + k, end, b, last)):
            live = cell < stop
            parts.append((x[cell[live]], fit[live], (fit_end - fit + 1)[live]))
    # The piece that starts at the kink comes last, so that it wins if the kink rounds to a sample.
    parts.append((kinks[a < b], b[a < b], (last - b + 1)[a < b]))
    return _Changes(kinks, *map(np.concatenate, zip(*parts)))


@kernel
def _open_gaps(rows: Array, places: Array) -> None:
    """Move entries back in place, leaving one free before each of the sorted `places`."""
    for row in rows:
        stop = len(row) - len(places)
        for k in range(len(places) - 1, -1, -1):
            for index in range(stop - 1, places[k] - 1, -1):
                row[np.uint64(index + k + 1)] = row[np.uint64(index)]
            stop = places[k]


def enosr_pieces(x: Array, y: Array, order: int) -> tuple[Array, Array, Array]:
    """Return the breakpoints, the coefficients and the kinks of ENO-SR for 1-D float64 `y`."""
    error, parts = rounding_error(x, y), []
    cuts = [0, *nudged_cells(x, y[:, None])[1] + 1, len(x)]
    # Tables often write a jump as two samples very close in x. No fit may reach across those.
    for start, stop in zip(cuts, cuts[1:]):
        if stop - start > 2:
            run = x[start:stop], y[start:stop]
            found = _second_order(*run, error) if order == 2 else _higher_order(*run, order, error)
            own = found.starts < x[stop - 1]
            parts.append(
                (found.kinks, found.starts[own], found.first[own] + start, found.lengths[own])
            )
    changes = _Changes(
        *map(np.concatenate, zip((x[:0], x[:0], np.empty(0, int), np.empty(0, int)), *parts))
    )
    places = np.searchsorted(x, changes.kinks)
    new = x[places] != changes.kinks
    breaks = np.insert(x, places[new], changes.kinks[new])
    c = eno_pieces(x, y[:, None], order, len(breaks) - len(x)).reshape(order, -1)
    _open_gaps(c, places[new])
    starts, first, lengths = changes[1:]
    c[:, np.searchsorted(breaks, starts)] = fit_pieces(x, y, first, lengths, starts, order)
    return breaks, c, changes.kinks
