"""Cell averages from one grid to another."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support import (
    Array,
    as_real_array,
    check_axis,
    check_finite,
    check_fits_memory,
    check_flag,
    count_threads,
    standard_floats,
    thread_map,
)
from ._output import result_type
from ._overlaps import remap_columns

_BLOCK = 1 << 16  # cells that go through all steps together


@standard_floats
def remap(
    averages: ArrayLike,
    edges: ArrayLike,
    new_edges: ArrayLike,
    *,
    axis: int = -1,
    monotone: bool = False,
    n_jobs: int | None = None,
) -> Array:
    """Move cell averages to other cells, conserving the integral: fourth order, in linear time.

    Parameters
    ----------
    averages : array-like
        `n` averages along `axis`. NaN or a mask marks a cell without data.
    edges, new_edges : array-like
        The ``n + 1`` edges of the cells, and those of the new ones. Each is 1-D, or broadcasts
        against `averages` with its own length along `axis`. They rise or fall in each column,
        and may repeat.
    axis : int, default=-1
        The axis of the columns.
    monotone : bool, default=False
        Create no new extremes, at second order around the existing ones.
    n_jobs : int, optional
        Number of threads. It does not change the result.

    Returns
    -------
    ndarray
        The mean over the part of each new cell that has data, and NaN if none has. A new cell of
        zero thickness gets the value at its place. float32 stays float32, and everything else
        gives float64.

    See Also
    --------
    ENOSpline : Point values in place of averages.

    Notes
    -----
    A jump with four smooth cells on both sides is located within its own cell, so the order holds
    across it. On rough data a small shipped network sets the face values. No running sum is
    formed, so small values keep their digits beside large ones.

    Examples
    --------
    >>> from skeno import remap
    >>> remap([0, 0, 0, 0, 0, 2, 8, 8, 8, 8, 8], range(12), [5, 5.5, 5.75, 6, 12, 13]).round(12) + 0
    array([ 0.,  0.,  8.,  8., nan])
    """
    if np.ma.isMaskedArray(averages):
        averages = np.ma.filled(np.ma.asarray(averages, result_type(np.asarray(averages))), np.nan)
    values = as_real_array(averages, "averages", allow_empty=True)
    if values.ndim == 0:
        raise ValueError("averages must have at least one dimension, got a scalar")
    back = check_axis(axis, values.ndim) - values.ndim
    monotone, n_threads = check_flag(monotone, "monotone"), count_threads(n_jobs)
    arrays = [
        np.moveaxis(values, back, -1),
        _columns(edges, "edges", back),
        _columns(new_edges, "new_edges", back),
    ]
    n, n_edges, n_new = (array.shape[-1] for array in arrays)
    try:
        shape = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
    except ValueError:
        raise ValueError(
            f"edges of shape {np.shape(edges)} and new_edges of shape {np.shape(new_edges)} must "
            f"broadcast against averages of shape {values.shape}, except along axis {axis}"
        ) from None
    if n_edges != n + 1:
        raise ValueError(
            f"edges has length {n_edges} along axis {axis} in every column, but the {n} cells of "
            f"each column need {n + 1}"
        )
    n_columns, dtype = math.prod(shape), result_type(values)
    check_fits_memory(n_columns * (n_new - 1) * dtype.itemsize + 200 * n, "new_edges")
    out = np.empty((n_columns, n_new - 1), dtype)
    views = [np.broadcast_to(array, (*(shape or (1,)), array.shape[-1])) for array in arrays]

    def work(start: int) -> None:
        index = np.unravel_index(np.arange(start, min(start + size, n_columns)), shape or (1,))
        means, old, new = (np.ascontiguousarray(view[index], np.float64) for view in views)
        check_finite(
            np.array([f.reduce(means, None, initial=0) for f in (np.fmin, np.fmax)]), "averages"
        )
        falling, new_falling = (
            _put_in_order(e, name, index if shape else ())
            for e, name in ((old, "edges"), (new, "new_edges"))
        )
        means[falling] = means[falling, ::-1]
        with np.errstate(all="ignore"):
            result = remap_columns(means, old, new, monotone)
        result[new_falling] = result[new_falling, ::-1]
        out[start : start + size] = result

    size = max(_BLOCK // max(n_edges, n_new), 1)
    thread_map(work, range(0, n_columns, size), n_threads)
    return np.moveaxis(out.reshape(*shape, n_new - 1), -1, back)


def _columns(edges: Any, name: str, back: int) -> Array:
    """Return `edges` with the axis of the columns last."""
    array = as_real_array(edges, name, allow_empty=True)
    if array.ndim > 1:
        array = np.moveaxis(array.reshape((1,) * (-back - array.ndim) + array.shape), back, -1)
    if array.ndim == 0 or array.shape[-1] < 2:
        raise ValueError(
            f"{name} must have at least 2 edges in each column, got shape {np.shape(edges)}"
        )
    return array


def _put_in_order(edges: Array, name: str, index: tuple) -> Array:
    """Reverse the rows that fall, and return which those were."""
    falling = np.flatnonzero(edges[:, -1] < edges[:, 0])
    edges[falling] = edges[falling, ::-1]
    good = edges[:, 1:] >= edges[:, :-1]
    if not good.all():
        row, k = np.unravel_index(good.argmin(), good.shape)
        given = edges[row, ::-1] if row in falling else edges[row]
        k = good.shape[1] - 1 - k if row in falling else k
        column = f" in the column {tuple(int(i[row]) for i in index)}" if index else ""
        raise ValueError(
            f"{name} must be finite, and rise or fall throughout, but{column} edge {k} is "
            f"{given[k]:g} and edge {k + 1} is {given[k + 1]:g}"
        )
    check_finite(edges[:, [0, -1]], name)
    return falling
