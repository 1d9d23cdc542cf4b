"""The edges of `remap`'s cells, as rising numbers without gaps."""

from typing import Any

import numpy as np

from ...inputs import (
    as_real_array,
    check_finite,
    holds_times,
    missing_times,
    origin_of,
    to_seconds,
    unwrap,
)
from ...support import Array


def read_edges(edges: Any, new_edges: Any) -> tuple[Array, Array]:
    """Return both as numbers in one unit, which is seconds for times, with NaN where missing."""
    old, unit = unwrap(edges, "edges", fill=True)
    new = unwrap(new_edges, "new_edges", unit, fill=True)[0]
    if holds_times(old) or holds_times(new):
        old_gone, new_gone = _all_missing(old, "edges"), _all_missing(new, "new_edges")
        if old_gone or new_gone:  # every cell of the result is NaN, but the other is still checked
            return _alone(old, old_gone, "edges"), _alone(new, new_gone, "new_edges")
        if not (holds_times(old) and holds_times(new)):
            timed, plain = ("edges", "new_edges") if holds_times(old) else ("new_edges", "edges")
            raise ValueError(f"{timed} holds times, but {plain} holds numbers")
        origin = origin_of(old, "edges")
        return to_seconds(old, origin, "edges"), to_seconds(new, origin, "new_edges")
    return _numbers(old, "edges"), _numbers(new, "new_edges")


def _numbers(edges: Array, name: str) -> Array:
    return as_real_array(edges, name, allow_empty=True)


def _all_missing(edges: Array, name: str) -> bool:
    missing = missing_times(edges) if holds_times(edges) else np.isnan(_numbers(edges, name))
    return bool(missing.all())


def _alone(edges: Array, all_missing: bool, name: str) -> Array:
    """Return `edges` as numbers, with no regard to the other edges."""
    if all_missing:
        return np.full(edges.shape, np.nan)
    if holds_times(edges):
        return to_seconds(edges, origin_of(edges, name), name)
    return _numbers(edges, name)


def column_name(columns: tuple[Array, ...], row: Any) -> str:
    """Name a row of a block in a message. `columns` has the rows' indices, or none for 1-D."""
    return f" in the column {tuple(int(i[row]) for i in columns)}" if columns else ""


def put_in_order(edges: Array, name: str, columns: tuple[Array, ...]) -> tuple[Array, Array | None]:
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
            f"{name} must rise or fall throughout, but{column_name(columns, row)} edge "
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
