"""Point values from one set of levels to another."""

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import as_real_array, check_known_values, read_coordinates, result_type
from ..spline import LONG_LINE, Lines
from ..support import Array, check_flag, count_threads, standard_floats
from .cells._columns import Block, ColumnArrays
from .cells._levels import NO_EXTRAPOLATION, evaluate_lines, gather_lines
from .tables._continuation import DEGREES, check_open_ends
from .tables._spline_coefficients import fit_lines


@standard_floats
def resample(
    values: ArrayLike,
    x: ArrayLike,
    new_x: ArrayLike,
    *,
    axis: int = -1,
    extrapolate: bool | str = False,
    monotone: bool = False,
    n_jobs: int | None = None,
) -> Array:
    """Move point values to other levels, column by column: fourth order, in linear time.

    Each column gets the values of its own `ENOSpline`. Use it where the levels differ from column
    to column, as from model levels to pressure levels.

    Parameters
    ----------
    values : array-like
        `n` values along `axis`. Those that are NaN or masked are left out.
    x, new_x : array-like
        The `n` levels of the values, and the new ones. Each is 1-D, or broadcasts against `values`
        with its own length along `axis`. Both hold numbers, quantities, dates or durations;
        `new_x` is converted to the unit of `x`. In each column `x` rises or falls, a level that
        stands twice is a jump, and one that is missing is left out with its value. `new_x` may
        be in any order, and gives NaN where it is missing. If it is a scalar, `axis` is dropped.
    axis : int, default=-1
        The axis of the columns.
    extrapolate : bool, "linear" or "constant", default=False
        Beyond a column's own samples, False gives NaN. "linear" follows the tangent at the end,
        "constant" holds its value, and True continues the end piece.
    monotone : bool, default=False
        Keep each new value between the two samples around it.
    n_jobs : int, optional
        Number of threads. It does not change the result.

    Returns
    -------
    ndarray
        float32 for float32, and float64 otherwise. Quantities give plain numbers in their unit.
        A column without samples is NaN, and one with a single sample counts as constant.

    See Also
    --------
    ENOSpline : The curve itself, with its guarantees.
    remap : Cell averages in place of point values.

    Examples
    --------
    >>> from skeno import resample
    >>> pressure = [[1000, 900, 700, 500], [850, 800, 600, 400]]
    >>> resample([[20, 15, 5, -5], [12, 10, 2, -6]], pressure, [925, 500]).round(9)
    array([[16.25, -5.  ],
           [  nan, -2.  ]])
    """
    array = as_real_array(values, "values", allow_empty=True, fill=True)
    monotone, n_threads = check_flag(monotone, "monotone"), count_threads(n_jobs)
    way = check_open_ends(extrapolate)
    degree = DEGREES[way] if isinstance(way, str) else 3 if way else NO_EXTRAPOLATION
    old, new, _ = read_coordinates(x, new_x, ("x", "new_x"))
    columns = ColumnArrays([array, old, np.atleast_1d(new)], ("values", "x", "new_x"), axis)
    n, n_levels, n_new = columns.lengths
    if n_levels != n:
        raise ValueError(f"x has length {n_levels} along axis {axis}, but values has {n}")

    # An end level that is given in another type or unit must not turn into NaN by its rounding.
    slack = 2 * max(float(np.finfo(result_type(levels)).eps) for levels in (old, new))

    def job(block: Block) -> Array:
        lines, rows = _lines(block)
        out = np.full(block.new.shape, np.nan)
        if len(rows):
            with np.errstate(all="ignore"):
                breaks, c, starts, _ = fit_lines(lines, monotone, split=True, single=n > LONG_LINE)
            evaluate_lines(breaks, c, starts, rows, block.new, degree, slack, out)
        return out

    result = columns.map(job, n_new, n_threads)
    return result if new.ndim else result.squeeze(axis % array.ndim - array.ndim)


def _lines(block: Block) -> tuple[Lines, Array]:
    """Return the samples of the rows that have any, and those rows."""
    check_known_values(block.old, "x")
    x, y = np.empty((2, block.values.size))
    starts = np.empty(len(block.values) + 1, np.intp)
    if (row := gather_lines(block.values, block.old, x, y, starts)) >= 0:
        _refuse_disorder(block, row)
    rows = np.flatnonzero(np.diff(starts))
    return Lines(x[: starts[-1]], y[: starts[-1]], np.append(starts[rows], starts[-1])), rows


def _refuse_disorder(block: Block, row: int) -> None:
    places = np.flatnonzero(~np.isnan(block.values[row] + block.old[row]))
    levels = block.old[row, places]
    steps = np.diff(levels) * (-1 if levels[-1] < levels[0] else 1)
    if (steps < 0).any():
        k = (steps < 0).argmax()
        raise ValueError(
            f"x must rise or fall throughout, but{block.name(row)} level {places[k]} is "
            f"{levels[k]:g} and level {places[k + 1]} is {levels[k + 1]:g}"
        )
    level = levels[(levels[2:] == levels[:-2]).argmax()]
    raise ValueError(
        f"x holds {level:g} three times{block.name(row)}; a level may stand twice, for a jump"
    )
