"""A `GridSpline` on the product of new axes, one axis at a time.

Each pass turns an axis of nodes and its axis of two derivatives into an axis of new values. The
axes that shrink most go first, so that no array on the way is much larger than the first or last.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...kernels import Integer, Lanes, Stream, lanewise, loop, total, traced, where
from ...support import Array
from ._hermite_cells import PER_SCALE, VECTORS, CellSearch, Located, hermite_weights, locate

_BLOCK = 1 << 17  # numbers that a pass aims to write, so that the next finds them in the cache
_SPARE = 8  # entries that a vector loop may run past its count


class NewAxis(NamedTuple):
    """For each new coordinate: the nodes of its cell, their weights, and `Located.outside`."""

    left: Any
    right: Any
    weights: Any
    outside: Any

    @classmethod
    def of(cls, x: Array, search: CellSearch, axis: int, n_nodes: int, linear: bool) -> "NewAxis":
        """Locate the float64 coordinates `x` along an axis whose records have `n_nodes`."""
        rows = np.zeros((len(Located._fields) + 4, len(x) + _SPARE))
        found, weights = Located(*rows[:-4]), rows[-4:]
        _weigh(np.array(x), search, axis, float(linear), found, tuple(weights))
        left = found.cell[: len(x)].astype(np.intp)
        right = np.minimum(left + 1, n_nodes - 1)
        return cls(left, right, weights[:, : len(x)].T.copy(), found.outside[: len(x)])


@lanewise
def _write_weights(found: Located, per_scale: Lanes, linear: Lanes, out: list[Stream]) -> None:
    for row, weight in zip(out, hermite_weights(found, per_scale, linear, 0)):
        row[0] = weight


@traced
def _weigh(
    x: Stream, search: CellSearch, axis: Integer, linear: Lanes, found: Located, out: list[Stream]
) -> None:
    locate(x.length(), x, 1, search, axis, found)
    _write_weights.trace(x.length(), found, search.numbers[axis, PER_SCALE], linear, out, **VECTORS)


@traced
def _sum_axis(records: Stream, new: NewAxis, gap: Integer, out: Stream, *, holes: bool) -> None:
    """Both arrays have the axis in the middle. `gap` entries after a value comes its slope."""
    for outer in loop(0, out.length(0)):
        for k in loop(0, out.length(1)):
            nodes = [records.row(outer).row(side.item(k)) for side in (new.left, new.right)]
            weights = [new.weights[k, j] for j in range(4)]
            for inner in loop(0, out.length(2)):
                place = inner + (inner & -gap)
                parts = [node[place + offset] for node in nodes for offset in (0, gap)]
                if holes:
                    parts = [where(w == 0, 0, part) for w, part in zip(weights, parts)]
                out[outer, k, inner] = total([w * part for w, part in zip(weights, parts)])


def product_blocks(records: Array, new_axes: list[NewAxis]) -> tuple[list[int], list[slice]]:
    """Return the order of the passes, and the blocks into which the first one's axis is cut."""
    counts = [len(new.left) for new in new_axes]
    order = sorted(range(len(counts)), key=lambda k: counts[k] / records.shape[k])
    size, largest = records.size / records.shape[order[0]] / 2, 1.0
    for k in order[1:]:
        largest, size = max(largest, size), size * counts[k] / records.shape[k] / 2
    step = max(int(_BLOCK / max(largest, size)), 1)
    return order, [slice(start, start + step) for start in range(0, counts[order[0]], step)]


def evaluate_block(records: Array, new_axes: list[NewAxis], order: list[int], holes: bool) -> Array:
    """Return the values on the product of `new_axes`, with a last axis for the columns."""
    shape, remaining = list(records.shape[:-1]), sorted(order)
    for k in order:
        gap = 2 ** (len(remaining) - 1 - remaining.index(k))
        records = records.reshape(math.prod(shape[:k]), shape[k], -1)
        shape[k] = len(new_axes[k].left)
        out = np.empty((len(records), shape[k], records.shape[2] // 2))
        _sum_axis(records, new_axes[k], gap, out, holes=holes)
        records = out
        remaining.remove(k)
    return records.reshape(shape)
