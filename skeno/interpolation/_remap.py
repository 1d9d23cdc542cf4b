"""Cell averages from one grid to another."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import as_real_array, read_coordinates, result_type
from ..spline import LONG_LINE
from ..support import Array, check_flag, count_threads, standard_floats
from .cells._columns import Block, ColumnArrays
from .cells._edges import check_no_data_beside, put_in_order
from .cells._overlaps import remap_columns
from .cells._periods import repeated


@standard_floats
def remap(
    averages: ArrayLike,
    edges: ArrayLike,
    new_edges: ArrayLike,
    *,
    axis: int = -1,
    monotone: bool = False,
    period: Any = None,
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
    period : float, quantity or duration, optional
        The columns repeat after this length, such as 360 degrees or 365 days. `edges` span at most
        one period, and `new_edges` may lie in any, or in several.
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
    resample : Point values in place of averages.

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
    .. [1] A. Harten, "ENO schemes with subcell resolution",
       J. Comput. Phys. 83 (1989), 148–184.
    .. [2] P. Colella and P. R. Woodward, "The piecewise parabolic method (PPM) for gas-dynamical
       simulations", J. Comput. Phys. 54 (1984), 174–201.

    Examples
    --------
    >>> from skeno import remap
    >>> remap([0, 0, 0, 0, 0, 2, 8, 8, 8, 8, 8], range(12), [5, 5.5, 5.75, 6, 12, 13]).round(12) + 0
    array([ 0.,  0.,  8.,  8., nan])
    """
    values = as_real_array(averages, "averages", allow_empty=True, fill=True)
    monotone, n_threads = check_flag(monotone, "monotone"), count_threads(n_jobs)
    names = "averages", "edges", "new_edges"
    given = read_coordinates(edges, new_edges, names[1:], period)
    coordinates = given.old, given.new
    eps = max(float(np.finfo(result_type(array)).eps) for array in coordinates)
    columns = ColumnArrays([values, *map(np.atleast_1d, coordinates)], names, axis)
    n, n_edges, n_new = columns.lengths
    for array, name, count in zip(coordinates, names[1:], (n_edges, n_new)):
        if count < 2:
            raise ValueError(
                f"{name} must have at least 2 edges in each column, got shape {array.shape}"
            )
    if n_edges != n + 1:
        raise ValueError(
            f"edges has length {n_edges} along axis {axis} in every column, but the {n} cells of "
            f"each column need {n + 1}"
        )

    def job(block: Block) -> Array:
        means, old, new, _ = block
        falling, missing = put_in_order(old, "edges", block)
        new_falling, new_missing = put_in_order(new, "new_edges", block)
        if missing is not None:
            check_no_data_beside(missing, block)
        means[falling] = means[falling, ::-1]
        if given.period is not None:
            means, old = repeated(block, given.period, eps)
        with np.errstate(all="ignore"):
            result = remap_columns(means, old, new, monotone, n > LONG_LINE, eps)
        result[new_falling] = result[new_falling, ::-1]
        if new_missing is not None:
            result[new_missing[:, :-1] | new_missing[:, 1:]] = np.nan
        return result

    return columns.map(job, n_new - 1, n_threads)
