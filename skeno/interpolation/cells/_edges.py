"""The edges of `remap`'s cells, as rising numbers without gaps."""

import numpy as np

from ...inputs import check_finite
from ...support import Array
from ._columns import Block


def put_in_order(edges: Array, name: str, block: Block) -> tuple[Array, Array | None]:
    """Make each row of `edges` finite and rising, in place.

    Return the rows that were reversed, and where the edges were NaN before that; None if nowhere.
    """
    missing = np.isnan(edges) if np.isnan(edges.min()) else None
    sources = None if missing is None else _fill_gaps(edges, missing)
    falling = np.flatnonzero(edges[:, -1] < edges[:, 0])
    edges[falling] = edges[falling, ::-1]
    good = edges[:, 1:] >= edges[:, :-1]
    if not good.all():
        row, k = np.unravel_index(good.argmin(), good.shape)
        given = edges[row, ::-1] if row in falling else edges[row]
        k = good.shape[1] - 1 - k if row in falling else k
        raise ValueError(
            f"{name} must rise or fall throughout, but{block.name(row)} edge "
            f"{k if sources is None else sources[row, k]} is {given[k]:g} and edge {k + 1} is "
            f"{given[k + 1]:g}"
        )
    check_finite(edges[:, [0, -1]], name)
    return falling, missing


def _fill_gaps(edges: Array, missing: Array) -> Array:
    """Give each missing edge the value of the edge before it, and return which edge that was.

    Those at the start of a row take its first value, and a row without any becomes 0. So the
    cells beyond a row's last edges have no thickness, and one cell spans each gap in between.
    """
    first = missing.argmin(axis=1)[:, None]
    sources = np.maximum.accumulate(np.where(missing, first, np.arange(edges.shape[1])), axis=1)
    edges[...] = np.take_along_axis(edges, sources, axis=1)
    edges[np.isnan(edges[:, 0])] = 0
    return sources


def check_no_data_beside(missing: Array, block: Block) -> None:
    """Refuse a cell that has data but lacks an edge, since it has no thickness to weigh it by."""
    bad = (missing[:, :-1] | missing[:, 1:]) & ~np.isnan(block.values)
    if bad.any():
        row, cell = np.unravel_index(bad.argmax(), bad.shape)
        raise ValueError(
            f"edges must be finite beside a cell that has data, but{block.name(row)} "
            f"edge {cell if missing[row, cell] else cell + 1} is missing and cell {cell} holds "
            f"{block.values[row, cell]:g}"
        )
