"""The cells of many lines in flat arrays, with a gap between each two lines."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..kernels import Index, Lanes, Stream, Tail, Variable, lanewise, loop, traced, where
from ..support import Array
from ._columns import TINY

PAD = 4  # gaps at both ends, as far as any formula looks
EPS = float(np.finfo(float).eps)
#: About how far float32, or seven digits, move a line's rises, as a share of its range.
_RESOLUTION = 2e-7
GAP = (1.0, math.nan, 1.0, 0.0)  # the entries of `Cells` for a gap


class Lines(NamedTuple):
    """Float64 lines of any lengths, one after the other. Line k is ``starts[k]:starts[k + 1]``."""

    x: Array
    y: Array
    starts: Array

    @classmethod
    def of_columns(cls, x: Array, y: Array) -> "Lines":
        """Take the columns of `y`, which all have the samples `x`."""
        flat = np.require(y.T, np.float64, ["C", "A", "W"]).ravel()
        return cls(
            np.tile(x, y.shape[1]) if y.shape[1] > 1 else x, flat, np.arange(0, y.size + 1, len(x))
        )


class Cells(NamedTuple):
    """The first four of the `Columns`, with `PAD` gaps at both ends. Kernels see `Stream`s."""

    width: Any
    secant: Any
    rounding: Any
    resolution: Any

    @classmethod
    def empty(cls, count: int) -> "Cells":
        """Return `count` cells that are yet to be written, between the gaps at both ends."""
        rows = np.empty((len(GAP), count + 2 * PAD))
        rows.T[:PAD] = rows.T[-PAD:] = GAP
        return cls(*rows)

    @classmethod
    def of_points(cls, x: Array, y: Array, starts: Array) -> "Cells":
        """Return the cells of `Lines`.

        Each sample has the place of the cell that follows it. A repeated x is a gap.
        """
        cells = cls.empty(len(x))
        _lay_out(x, y, starts, cells)
        return cells


@lanewise
def _distance(values: Stream, origin: Lanes) -> Lanes:
    return values[0] - origin


@lanewise
def _write_secants(
    x: Stream, y: Stream, length: Lanes, size: Lanes, span: Lanes, out: list[Stream]
) -> None:
    width = x[1] - x[0]
    rises = y[1] - y[0], 2 * EPS * size, _RESOLUTION * span
    secant, rounding, resolution = (rise / width for rise in rises)
    for column, value, gap in zip(out, (width / length, secant, rounding + TINY, resolution), GAP):
        column[0] = where(width > 0, value, gap)


def write_gap(columns: list[Stream], place: Index) -> None:
    """In traced code: make the cell at `place` a gap."""
    for column, value in zip(columns, GAP):
        column[place] = value


@traced
def _lay_out(x: Stream, y: Stream, starts: Stream, cells: Cells) -> None:
    for line in loop(0, starts.length() - 1):
        first, last = starts.item(line), starts.item(line + 1) - 1
        n, values = last + 1 - first, y.after(first)
        size = _distance.trace(n, values, y[first].like(0), lanes=4)
        above, below = (_distance.trace(n, values, end, lanes=4) - size for end in (-size, size))
        span = above + below  # the largest value less the least
        own, out = (x.after(first), y.after(first)), [column.after(PAD + first) for column in cells]
        _write_secants.trace(last - first, *own, x[last] - x[first], size, span, out, lanes=4)
        write_gap(out, last - first)


def inside(*arrays: Array) -> list[Tail]:
    """Hand arrays to a kernel from their first cell on."""
    return [Tail(array, PAD) for array in arrays]


@lanewise
def copy(source: Stream, target: Stream) -> None:
    """Copy entries from one array to another."""
    target[0] = source[0]


@traced
def _double(array: Stream, ends: Stream, out: Stream) -> None:
    start = Variable(0)
    for k in loop(0, ends.length()):
        first = start.value
        copy.trace(ends.item(k) + 1 - first, array.after(first), out.after(first + k))
        start.value = ends.item(k)


def doubled(array: Array, at: Array) -> Array:
    """Repeat the entries `at`, for the second halves of cells with kinks."""
    out = np.empty(len(array) + len(at))
    _double(np.ascontiguousarray(array), np.append(at, len(array) - 1), out)
    return out
