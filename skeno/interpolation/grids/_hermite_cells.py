"""Finding the cell of each query along one axis, and the weights of that cell's nodes.

The weights are cubic Hermite's, in the order: the left node's value and slope, then the right's.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...kernels import (
    Index,
    Integer,
    Lanes,
    Stream,
    Variable,
    integer,
    lanewise,
    loop,
    maximum,
    minimum,
    when,
    where,
)
from ...spline import clipped
from ._hermite_axes import Axis

#: Queries are sorted into even buckets, this many for each cell. Then most need one comparison.
_BUCKETS_A_CELL, _MOST_BUCKETS = 8, 1 << 20
#: The columns of `CellSearch.numbers`, and those of `CellSearch.counts`.
_LOW, _HIGH, _PERIOD, _PER_BUCKET, PER_SCALE = range(5)
_FIRST_CELL, _FIRST_BUCKET, _FIRST_STEP, _N_STEPS = range(4)
VECTORS = {"lanes": "register", "padded": True}


class CellSearch(NamedTuple):
    """The tables of all axes, one after the other. Kernels see `Stream`s."""

    numbers: Any  #: a row for each axis,
    counts: Any  #: and another
    starts: Any  #: of the cells, followed by as many infinities as a search can look too far
    widths: Any
    buckets: Any  #: the first cell that a query in each can lie in

    @classmethod
    def of(cls, axes: list[Axis]) -> "CellSearch":
        """Make the tables."""
        numbers, counts, starts, widths, buckets = [], [], [], [], []
        n_cells = n_buckets = 0
        for axis in axes:
            edges = axis.edges
            size, span = min(_BUCKETS_A_CELL * len(edges), _MOST_BUCKETS), edges[-1] - edges[0]
            with np.errstate(all="ignore"):
                per_bucket = np.nan_to_num(size / span, posinf=0)
            # By the kernel's own formula, so that rounding cannot put a query in the wrong one.
            inner = np.bincount(((edges[1:-1] - edges[0]) * per_bucket).astype(int), None, size + 1)
            n_steps = int(inner.max()).bit_length()
            numbers.append((edges[0], edges[-1], axis.period or 0, per_bucket, 1 / axis.scale))
            counts.append((n_cells, n_buckets, 1 << n_steps >> 1, n_steps))
            starts.append(np.pad(edges[:-1], (0, 1 << n_steps), constant_values=np.inf))
            widths.append(np.pad(np.diff(edges) if span else [1.0], (0, 1 << n_steps)))
            buckets.append((np.cumsum(inner) - inner).astype(np.int32))
            n_cells, n_buckets = n_cells + len(starts[-1]), n_buckets + len(inner)
        return cls(
            np.array(numbers), np.array(counts), *map(np.concatenate, (starts, widths, buckets))
        )


class Located(NamedTuple):
    """Rows with an entry for each query."""

    cell: Any
    distance: Any  #: from the cell's start
    width: Any
    outside: Any  #: 0 within the axis, 1 beyond it, and NaN for a query that is NaN


def locate(
    count: Integer, queries: Stream, stride: Index, search: CellSearch, axis: Index, out: Located
) -> None:
    """In traced code: find the cells of `count` queries that lie `stride` apart."""
    low, high, period, per_bucket = (
        search.numbers[axis, k] for k in (_LOW, _HIGH, _PERIOD, _PER_BUCKET)
    )
    first_cell, first_bucket, first_step, n_steps = (search.counts.item(axis, k) for k in range(4))
    starts, widths = search.starts.after(first_cell), search.widths.after(first_cell)
    for k in loop(0, count):
        out.distance[k] = queries[k * stride]
    with when(period > 0):
        _wrap.trace(count, out.distance, low, high, period, **VECTORS)
    _write_buckets.trace(count, out, low, high, per_bucket, **VECTORS)
    for k in loop(0, count):
        x = minimum(out.distance[k], high)
        cell, step = (
            Variable(search.buckets.item(first_bucket + integer(out.cell[k]))),
            Variable(first_step),
        )
        for _ in loop(0, n_steps):  # bisection, without a branch that could be guessed wrong
            cell.value += step.value & -integer(x >= starts[cell.value + step.value])
            step.value >>= 1
        out.cell[k], out.width[k] = cell.value.real(), widths[cell.value]
        out.distance[k] = out.distance[k] - starts[cell.value]


@lanewise
def _wrap(x: Stream, low: Lanes, high: Lanes, period: Lanes) -> None:
    x[0] = clipped(x[0] - period * math.floor((x[0] - low) / period), low, high)


@lanewise
def _write_buckets(out: Located, low: Lanes, high: Lanes, per_bucket: Lanes) -> None:
    x = out.distance[0]
    out.cell[0] = (maximum(low, minimum(x, high)) - low) * per_bucket  # and 0 for NaN
    out.outside[0] = where((x < low) | (x > high), 1, 0 * x)


def hermite_weights(found: Located, per_scale: Lanes, linear: Lanes, nu: int) -> list[Lanes]:
    """In a formula: return the four weights for the derivative `nu`.

    Beyond the axis the curve is held, or if `linear` is 1 goes on along its tangent. On a node the
    other one's weights are exactly 0, up to the first derivative, so that it may be unknown.
    """
    distance, width = found.distance[0], found.width[0]
    unclipped = distance / width
    t, h = clipped(unclipped, 0, 1), width * per_scale
    s, inside = 1 - t, ~(found.outside[0] > 0)
    if nu == 0:
        beyond = where(linear > 0, unclipped - t, 0)
        slopes = t * s * s + minimum(beyond, 0), maximum(beyond, 0) - t * t * s
        return [s * s * (1 + 2 * t), h * slopes[0], t * t * (1 + 2 * s), h * slopes[1]]
    rise, left, right = {
        1: (6 * t * s, s * (1 - 3 * t), t * (1 - 3 * s)),
        2: (6 * (s - t), 6 * t - 4, 4 - 6 * s),
        3: (0 * t - 12, 0 * t + 6, 0 * t + 6),
    }.get(nu, (0 * t,) * 3)
    factor = where(inside | ((linear > 0) & (nu == 1)), 1, 0) / width
    for _ in range(min(nu, 3) - 1):
        factor = factor / width
    return [-rise * factor, h * left * factor, rise * factor, h * right * factor]
