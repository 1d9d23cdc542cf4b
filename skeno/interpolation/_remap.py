"""Cell averages from one grid to another."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import as_real_array, check_finite, result_type
from ..support import (
    Array,
    check_axis,
    check_fits_memory,
    check_flag,
    count_threads,
    standard_floats,
    thread_map,
)
from .cells._edges import column_name, put_in_order, read_edges
from .cells._overlaps import remap_columns

_BLOCK = 1 << 16  # cells that go through all steps together, so that they stay in the cache
_WORK_BYTES_A_CELL = 200  # for the working arrays of one column, which is never split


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
        and may repeat. Both hold numbers, quantities, dates or durations; `new_edges` is
        converted to the unit of `edges`. An edge may be missing (NaN, NaT or masked): in `edges`
        only beside cells without data, and in `new_edges` it makes the cells beside it NaN.
    axis : int, default=-1
        The axis of the columns.
    monotone : bool, default=False
        Create no new extremes, at second order around the existing ones.
    n_jobs : int, optional
        Number of threads. It does not change the result.

    Returns
    -------
    ndarray
        The mean over the part of each new cell that has data, and NaN if none has, or only a
        sliver as thin as the rounding of the edges. A new cell of zero thickness gets the value at
        its place, and an old one counts for nothing. float32 stays float32, and everything else
        gives float64. Quantities give plain numbers in their unit.

    See Also
    --------
    ENOSpline : Point values in place of averages.

    Notes
    -----
    Each cell gets a polynomial with the cell's average: the derivative of an `ENOSpline` through
    the running integral, with a cubic term where the data is smooth. No running sum is formed, so
    small values keep their digits beside large ones. On rough data a small shipped network sets the
    values at the faces. A jump with four smooth cells on both sides is located within its own cell
    [1]_, so the order holds across it.

    For any weights of the network, a cell's values leave the range of the five nearest averages by
    no more than that range. Where those five are monotone, an inner cell without a jump stays
    between its neighbours. The result commutes with mirroring, units, offset and sign, and moves
    continuously with the averages. `monotone` applies the limiter of [2]_.

    References
    ----------
    .. [1] A. Harten, "ENO schemes with subcell resolution", J. Comput. Phys. 83 (1989), 148–184.
    .. [2] P. Colella and P. R. Woodward, "The piecewise parabolic method (PPM) for gas-dynamical
       simulations", J. Comput. Phys. 54 (1984), 174–201.

    Examples
    --------
    >>> from skeno import remap
    >>> remap([0, 0, 0, 0, 0, 2, 8, 8, 8, 8, 8], range(12), [5, 5.5, 5.75, 6, 12, 13]).round(12) + 0
    array([ 0.,  0.,  8.,  8., nan])
    """
    values = as_real_array(averages, "averages", allow_empty=True, fill=True)
    if values.ndim == 0:
        raise ValueError("averages must have at least one dimension, got a scalar")
    back = check_axis(axis, values.ndim) - values.ndim
    monotone, n_threads = check_flag(monotone, "monotone"), count_threads(n_jobs)
    edges, new_edges = read_edges(edges, new_edges)
    eps = max(float(np.finfo(result_type(array)).eps) for array in (edges, new_edges))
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
    check_fits_memory(
        n_columns * (n_new - 1) * dtype.itemsize + _WORK_BYTES_A_CELL * n, "new_edges"
    )
    out = np.empty((n_columns, n_new - 1), dtype)
    views = [np.broadcast_to(array, (*(shape or (1,)), array.shape[-1])) for array in arrays]

    def work(start: int) -> None:
        index = np.unravel_index(np.arange(start, min(start + size, n_columns)), shape or (1,))
        means, old, new = (np.ascontiguousarray(view[index], np.float64) for view in views)
        check_finite(
            np.array([f.reduce(means, None, initial=0) for f in (np.fmin, np.fmax)]), "averages"
        )
        columns = index if shape else ()
        falling, missing = put_in_order(old, "edges", columns)
        new_falling, new_missing = put_in_order(new, "new_edges", columns)
        if missing is not None:
            _check_no_data_beside(missing, means, columns)
        means[falling] = means[falling, ::-1]
        with np.errstate(all="ignore"):
            result = remap_columns(means, old, new, monotone, eps)
        result[new_falling] = result[new_falling, ::-1]
        if new_missing is not None:
            result[new_missing[:, :-1] | new_missing[:, 1:]] = np.nan
        out[start : start + size] = result

    size = max(_BLOCK // max(n_edges, n_new), 1)
    thread_map(work, range(0, n_columns, size), n_threads)
    return np.moveaxis(out.reshape(*shape, n_new - 1), -1, back)


def _columns(edges: Array, name: str, back: int) -> Array:
    """Return `edges` with the axis of the columns last. `back` is that axis, from the end."""
    array = edges
    if array.ndim > 1:
        array = np.moveaxis(array.reshape((1,) * (-back - array.ndim) + array.shape), back, -1)
    if array.ndim == 0 or array.shape[-1] < 2:
        raise ValueError(
            f"{name} must have at least 2 edges in each column, got shape {edges.shape}"
        )
    return array


def _check_no_data_beside(missing: Array, means: Array, columns: tuple[Array, ...]) -> None:
    """Refuse a cell that has data but lacks an edge, since it has no thickness to weigh it by."""
    bad = (missing[:, :-1] | missing[:, 1:]) & ~np.isnan(means)
    if bad.any():
        row, cell = np.unravel_index(bad.argmax(), bad.shape)
        raise ValueError(
            f"edges must be finite beside a cell that has data, but{column_name(columns, row)} "
            f"edge {cell if missing[row, cell] else cell + 1} is missing and cell {cell} holds "
            f"{means[row, cell]:g}"
        )
