"""The kernel that evaluates a `GridSpline` at points.

The *records* hold, for each node and each column of values, the node's 2ᵈ derivatives side by side.
Four of them fill a vector: those that differ along the last two axes. So all other axes are summed
out with one weight for the whole vector, and those two with a weight for each lane.

Points go through in blocks. Their cells and weights are found first, so that the sums, which wait
for memory, do not depend on each other.
"""

import itertools
from typing import Any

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
    total,
    traced,
    when,
    where,
)
from ...spline import clipped
from ._hermite_cells import PER_SCALE, VECTORS, CellSearch, Located, hermite_weights, locate

BLOCK = 64  # points
#: Rows of the work array: those of `Located`, then these, and then the weights.
_RECORD, _OUTSIDE, _WEIGHTS = range(len(Located._fields), len(Located._fields) + 3)
_CACHED = 1 << 16  # numbers; more records than this outgrow the nearer caches
_AHEAD = 8  # points, by which the request for a cell precedes its sums
_UNROLLED = 2  # axes whose sums are written out; more would take long to compile
#: For each of the last two axes, the lanes that hold a derivative along it.
LANE_BITS = np.array([[0.0, 0, 1, 1], [0, 1, 0, 1]])
#: The rows of `settings`, each with an entry for every column of values.
FILL, LEAST, GREATEST = range(3)
#: What happens beyond the grid.
FILLS, HOLDS, GOES_ON = range(3)

Orders = tuple[int, ...]


def work_size(ndim: int) -> int:
    """Return the length of the work array."""
    return (_WEIGHTS + 8 * ndim) * BLOCK


@lanewise
def _write_weights(
    found: Located, per_scale: Lanes, linear: Lanes, out: Stream, *, nu: int
) -> None:
    for k, weight in enumerate(hermite_weights(found, per_scale, linear, nu)):
        out[k * BLOCK] = weight


@lanewise
def _add_axis(found: Located, stride: Lanes, is_first: Lanes, work: Stream) -> None:
    for row, term in ((_RECORD, stride * found.cell[0]), (_OUTSIDE, found.outside[0])):
        work[row * BLOCK] = where(is_first > 0, 0, work[row * BLOCK]) + term


def _prefetch_cell(records: Stream, strides: list[Integer]) -> None:
    """Ask for the first column of a cell's nodes. With many axes, the sums hide the wait anyway."""
    size = 2 ** len(strides)
    for sides in itertools.product((0, 1), repeat=len(strides)) if len(strides) <= 4 else ():
        node = records.after(sum(side * stride for side, stride in zip(sides, strides)))
        for k in range(0, size, 8):
            node.prefetch(k)


class _Cell:
    """The sum over one point's cell, for each of several `Orders` of derivative at once."""

    def __init__(
        self, weights: Stream, strides: list[Integer], bits: list[Lanes], holes: bool
    ) -> None:
        self._weights, self._strides, self._bits, self._holes = weights, strides, bits, holes
        self._ndim = len(strides)
        self._first_in_lanes = self._ndim - len(bits)

    def sums(self, records: Stream, wanted: list[Orders]) -> list[Lanes]:
        """Return a number for each of `wanted`. `records` starts at the cell's first node."""
        axes = [*range(self._first_in_lanes, self._ndim), *range(self._first_in_lanes)]
        ordered = [tuple(orders[axis] for axis in axes) for orders in wanted]
        vectors = self._sum(records, axes, ordered)
        lanes = (vectors[orders].split() for orders in ordered)
        return [total(each[::2]) + total(each[1::2]) for each in lanes]

    def _sum(self, records: Stream, axes: list[int], wanted: list[Orders]) -> dict[Orders, Lanes]:
        """Sum over `axes`. What several of `wanted` share along the later ones is done once."""
        if not axes:
            return {(): records.at(0, 2 ** len(self._bits))[0]}
        axis, inner = axes[0], list(dict.fromkeys(orders[1:] for orders in wanted))

        def add(sums: list[Any], side: Index, is_slope: Index | None) -> list[Lanes]:
            offset = side * self._strides[axis]
            offset = offset if is_slope is None else offset + (is_slope << self._ndim - 1 - axis)
            parts = self._sum(records.after(offset), axes[1:], inner)
            return [
                self._add(old, self._weight(axis, orders[0], side, is_slope), parts[orders[1:]])
                for old, orders in zip(sums, wanted)
            ]

        sums: list[Any] = [None] * len(wanted)
        if axis >= self._first_in_lanes:
            for side in (0, 1):
                sums = add(sums, side, None)
        elif len(axes) <= _UNROLLED:
            for k in range(4):
                sums = add(sums, k >> 1, k & 1)
        else:
            totals = [Variable(0 * self._bits[0]) for _ in wanted]
            for term in loop(0, 4):
                for variable, new in zip(
                    totals, add([v.value for v in totals], term >> 1, term & 1)
                ):
                    variable.value = new
            sums = [variable.value for variable in totals]
        return dict(zip(wanted, sums))

    def _weight(self, axis: int, order: int, side: Index, is_slope: Index | None) -> Lanes:
        """Return a weight, or for an axis that lies in the lanes, that of each lane."""
        own = self._weights.after((8 * axis + 4 * order + 2 * side) * BLOCK)
        if is_slope is not None:
            return own[is_slope * BLOCK]
        return where(self._bits[axis - self._first_in_lanes] > 0, own[BLOCK], own[0])

    def _add(self, old: Lanes | None, weight: Lanes, part: Lanes) -> Lanes:
        part = where(weight == 0, 0, part) if self._holes else part
        return weight * part if old is None else part.call("fma", weight, old)


@traced
def evaluate_points(
    points: Stream,
    nu: Stream,
    beyond: Integer,
    records: Stream,
    strides: Stream,
    settings: Stream,
    lane_bits: Stream,
    work: Stream,
    out: Stream,
    *tables: Stream,
    ndim: int,
    holes: bool,
    gradient: bool,
) -> Lanes:
    """Write the derivative `nu` at the flat `points`, or the gradient. Return 1 if any is outside.

    `holes` says that `records` may hold NaN.
    """
    search, n_points, n_columns = CellSearch(*tables), points.length() // ndim, settings.length(1)
    found = Located(*(work.after(row * BLOCK) for row in range(len(Located._fields))))
    linear, n_lanes = (beyond == GOES_ON).real(), 2 ** min(ndim, 2)
    bits = [lane_bits.at(0, n_lanes)[row, 0] for row in range(2)][-ndim:]
    steps = [strides.item(axis) for axis in range(ndim)]
    wanted = [tuple(int(a == b) for b in range(ndim)) for a in (range(ndim) if gradient else [-1])]
    any_outside, is_value = Variable(0.0), total([nu[axis] for axis in range(ndim)]) == 0
    for first in loop(0, n_points, BLOCK):
        n = minimum(n_points - first, BLOCK)
        for axis in loop(0, ndim):
            locate(n, points.after(first * ndim + axis), ndim, search, axis, found)
            _add_axis.trace(n, found, strides[axis], (axis == 0).real(), work, **VECTORS)
            own, per_scale = (
                work.after((_WEIGHTS + 8 * axis) * BLOCK),
                search.numbers[axis, PER_SCALE],
            )
            for order in range(2 if gradient else 5):
                with when(gradient or minimum(nu.item(axis), 4) == order):
                    rows = own.after(4 * BLOCK * order * gradient)
                    _write_weights.trace(n, found, per_scale, linear, rows, nu=order, **VECTORS)
        for k in loop(0, n):
            with when(records.length() > _CACHED):
                later = work[_RECORD * BLOCK + minimum(k + _AHEAD, n - 1)]
                _prefetch_cell(records.after(integer(later)), steps)
            cell = _Cell(work.after(_WEIGHTS * BLOCK + k), steps, bits, holes)
            record, outside = integer(work[_RECORD * BLOCK + k]), work[_OUTSIDE * BLOCK + k]
            any_outside.value = maximum(any_outside.value, outside)
            for column in loop(0, n_columns):
                results = out.after(((first + k) * n_columns + column) * len(wanted))
                for place, value in enumerate(
                    cell.sums(records.after(record + (column << ndim)), wanted)
                ):
                    if not gradient:
                        inner = clipped(value, settings[LEAST, column], settings[GREATEST, column])
                        value = where(is_value & ~(outside * linear > 0), inner, value)
                    results[place] = where(
                        (outside > 0) & (beyond == FILLS), settings[FILL, column], value
                    )
    return minimum(any_outside.value, 1)
