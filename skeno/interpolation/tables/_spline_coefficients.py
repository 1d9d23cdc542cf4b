"""From the lines of a table to the coefficients of `ENOSpline`."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...kernels import Integer, Lanes, Stream, Variable, lanewise, larger_size, loop, traced, where
from ...spline import EPS, PAD, Cells, Kinks, Lines, doubled, fit_spline
from ...support import Array
from ._continuation import DEGREES, truncated
from ._monotone import make_monotone
from ._piecewise import Pieces, shifted
from ._reported_breaks import list_breaks

#: With `monotone`, each rise falls this short, so that evaluation cannot carry it past its end.
_SHORTFALL = 64 * EPS
#: A width's cube must be finite, and y over it must keep its digits. Only tables longer than the
#: first number are checked, which leaves out none with y above 1e-250.
_WIDE, _WIDEST, _SMALLEST_TERM = 1e13, 1e100, 1e-290


@lanewise
def _write_cubics(
    x: Stream, y: Stream, piece: list[Stream], scale: Lanes, out: Stream, at: Integer
) -> Lanes:
    """Write each cell's coefficients. A gap gets the constant of its first sample."""
    mean, left, right = (slopes[0] for slopes in piece)
    a, b, per_width = scale * (left - mean), scale * (right - mean), 1 / (x[1] - x[0])
    terms = (a + b) * per_width * per_width, -(2 * a + b) * per_width, scale * left
    cubic, square, slope = (where(mean >= mean, term, 0) for term in terms)
    out[0, at], out[1, at], out[2, at], out[3, at] = cubic, square, slope, y[0]
    return 0.5 * abs(cubic) + 0.5 * abs(square)


@traced
def _write_runs(
    cuts: Stream, x: Stream, y: Stream, piece: list[Stream], scale: Lanes, out: Stream
) -> Lanes:
    """Write the cubics between each two `cuts`, and leave one more place free at each."""
    peak = Variable(scale.like(0))
    for k in loop(0, cuts.length() - 1):
        first = cuts.item(k)
        own = x.after(first), y.after(first), [slopes.after(PAD + first) for slopes in piece]
        size = _write_cubics.trace(cuts.item(k + 1) - first, *own, scale, out, first + k, lanes=4)
        peak.value = larger_size(size, peak.value)
    return peak.value


class Cubics(NamedTuple):
    """The pieces of many lines, one line after the other. Line k is ``starts[k]:starts[k + 1]``."""

    breaks: Array
    c: Array
    starts: Array
    list_breaks: Callable[[], tuple[Array, Array]]  #: gives the kinks and jumps to report


def fit_lines(lines: Lines, monotone: bool, split: bool, single: bool, last: bool = True) -> Cubics:
    """Return a piece for each sample, which starts there. A line's last one is constant.

    With `split`, a cell with a kink has two pieces. Unless `last`, the very last piece is left out.
    """
    x, y, starts = lines
    cells = Cells.of_points(*lines)
    spline = fit_spline(cells, monotone=monotone, split=split, single=single)
    kinks, scale = spline.kinks, 1 - monotone * _SHORTFALL
    at = places = kinks.cells
    if len(at):
        before, after = x[at - PAD], x[at - PAD + 1]
        places = np.where(kinks.shares < 1, before + kinks.shares * (after - before), after)
        inside = (before < places) & (places < after) & split
        kinks, at = kinks.take(inside), at[inside] - PAD
    _check_scale(x, y)
    c = np.empty((4, len(x) + len(at) - 1 + last))
    cuts = np.empty(len(at) + 2, np.intp)
    cuts[0], cuts[1:-1], cuts[-1] = 0, at + 1, len(x) - 1
    if not _write_runs(cuts, x, y, spline.pieces[:3], scale, c) < np.inf:
        raise ValueError("the derivatives of y overflow at this spacing of x; rescale x or y")
    if last:
        c[:, -1] = 0, 0, 0, y[-1]
    listed = functools.partial(list_breaks, lines, cells, spline, places)
    if len(at):
        first, middle = at + np.arange(len(at)), places[inside]
        c[:, first], c[:, first + 1] = _split(lines, kinks, middle, scale, monotone)
        x = doubled(x, at)
        x[first + 1], starts = middle, starts + np.searchsorted(at, starts)
    return Cubics(x, c, starts, listed)


def _check_scale(x: Array, y: Array) -> None:
    """Refuse cells so wide that the cubic terms would be lost to underflow."""
    if x[-1] - x[0] <= _WIDE:
        return
    width, size = np.diff(x).max(), abs(y).max()
    if width > _WIDEST or 0 < size < _SMALLEST_TERM * width**3:
        raise ValueError("the derivatives of y underflow at this spacing of x; rescale x or y")


def _split(lines: Lines, kinks: Kinks, places: Array, scale: float, monotone: bool) -> list[Array]:
    """Return the coefficients of the two pieces that meet at each kink."""
    (x0, x1), (y0, y1) = ((a[kinks.cells - PAD], a[kinks.cells - PAD + 1]) for a in lines[:2])
    top = y0 + (places - x0) * kinks.halves[0, 0]
    top = top.clip(np.minimum(y0, y1), np.maximum(y0, y1)) if monotone else top
    halves = []
    for width, start, (mean, left, right, _) in zip(
        (places - x0, x1 - places), (y0, top), kinks.halves
    ):
        a, b = scale * (left - mean), scale * (right - mean)
        halves.append(
            np.array([(a + b) / width / width, -(2 * a + b) / width, scale * left, start])
        )
    if monotone:  # the kink's place was rounded, which must not carry a half past its end
        for half, width, ends in zip(halves, (places - x0, x1 - places), ((y0, top), (top, y1))):
            make_monotone(half[:, None], width[None], np.array(ends))
    return halves


def spline_pieces(
    x: Array, y: Array, monotone: bool, split: bool, single: bool, extrapolate: Any
) -> Pieces:
    """Fit the finite columns of `y`. With `split`, the one column's kinks become breakpoints.

    Unless it is periodic, a repeated first or last x gives a constant piece of no width.
    """
    lines, n_lines, repeats = Lines.of_columns(x, y), y.shape[1], (x[1:] == x[:-1]).any()
    if n_lines == 1 and not repeats:  # the pieces are then written in their final layout
        breaks, c, _, listed = fit_lines(lines, monotone, split, single, last=False)
        return Pieces(breaks, c[..., None], *listed())
    breaks, c, _, listed = fit_lines(lines, monotone, split, single)
    breaks, c = breaks[: len(breaks) // n_lines], c.reshape(4, n_lines, -1).swapaxes(1, 2)
    if repeats:
        starts = _piece_starts(breaks, extrapolate)
        breaks, c = np.append(breaks[starts], breaks[-1]), c[:, starts]
    else:
        c = c[:, :-1]
    return Pieces(breaks, np.ascontiguousarray(c), *listed())


def _piece_starts(x: Array, extrapolate: Any) -> Array:
    """Return the samples at which a piece starts."""
    starts = np.append(x[1:] > x[:-1], False)
    if extrapolate != "periodic":
        starts[0], starts[-1] = True, x[-2] == x[-1]
    return np.flatnonzero(starts)


def pieces_with_gaps(x: Array, y: Array, monotone: bool, single: bool, extrapolate: Any) -> Pieces:
    """Fit each column of `y` to the samples that are not NaN, and put all on the breakpoints `x`.

    A column without any is NaN. Beyond its own samples each goes on as `extrapolate` says.
    """
    present = ~np.isnan(y.T)
    counts = present.sum(axis=1)
    starts = np.append(0, np.cumsum(counts[counts > 0]))
    samples = _piece_starts(x, extrapolate)
    breaks, kinks, jumps = x[samples], np.empty(0), np.empty(0)
    if len(starts) == 1:
        return Pieces(
            np.append(breaks, x[-1]), np.full((4, len(breaks), len(counts)), np.nan), kinks, jumps
        )
    own_x = np.broadcast_to(x, present.shape)[present]
    lines = Lines(own_x, np.asarray(y.T[present], np.float64), starts)
    _, flat, _, listed = fit_lines(lines, monotone, split=False, single=single)
    first, last, (kinks, jumps) = starts[:-1], starts[1:] - 1, listed()
    if (
        not extrapolate
    ):  # a line's last sample needs a piece that starts on it, and NaN begins just after
        extra = np.setdiff1d(np.nextafter(own_x[last][own_x[last] < x[-1]], np.inf), x)
        at = np.searchsorted(breaks, extra)
        samples, breaks = np.insert(samples, at, samples[at - 1]), np.insert(breaks, at, extra)
    # The piece of the last sample so far; but the constant after a line only if it is a jump's.
    pieces = first - 1 + np.cumsum(present[counts > 0], axis=1).T[samples]
    closing = last - (own_x[last] > own_x[last - 1])
    before, after = breaks[:, None] < own_x[first], breaks[:, None] >= own_x[last]
    if extrapolate in DEGREES:  # then that constant gets the slope of the piece before it
        flat[:, last] = shifted(flat[:, closing], own_x[last] - own_x[closing])
        flat[-1, last], closing = lines.y[last], last
    pieces = pieces.clip(first, closing)
    c = flat[:, pieces]
    if extrapolate in DEGREES:
        c[:, before | after] = truncated(c[:, before | after], DEGREES[extrapolate])
    c = shifted(c, breaks[:, None] - own_x[pieces])
    if not extrapolate:
        c[:, before | (breaks[:, None] > own_x[last])] = np.nan
    if len(first) < len(counts):
        c, filled = np.full((4, len(breaks), len(counts)), np.nan), c
        c[..., counts > 0] = filled
    return Pieces(np.append(breaks, x[-1]), np.ascontiguousarray(c), kinks, jumps)
