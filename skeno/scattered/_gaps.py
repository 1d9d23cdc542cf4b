"""Filling the NaN and masked cells of an array."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import as_real_array, check_known_values, is_frame, read, result_type
from ..support import Array, check_axes, count_threads, warn
from .holes._arguments import even_axes, hole_options, read_limits
from .holes._filling import fill_in_place


def fill_gaps(
    values: ArrayLike,
    *,
    axes: int | Sequence[int] | None = None,
    spacing: Any = None,
    max_distance: Any = None,
    max_gap: Any = None,
    periods: Any = None,
    monotone: bool = False,
    loss: str = "absolute_error",
    n_jobs: int | None = None,
) -> Array:
    """Fill the NaN and masked cells of an array from the cells around them.

    Beyond a few passes to copy the array and find its holes, the cost follows the holes.

    Parameters
    ----------
    values : array-like
        Real numbers on a uniform grid. NaN and masked cells are the holes.
    axes : int or sequence of int, optional
        The axes to fill along, by default all. Each slice across the other axes, such as a time
        step or a colour channel, is filled by itself.
    spacing : float, duration, or a sequence of either, optional
        The size of a cell along each of `axes`. In weighing the known cells, no side counts as
        more than 16 times the shortest. By default the sides are learned from each slice, so the
        axes may have unlike units, as time and space do.
    max_distance : float or duration, optional
        Leave a cell empty if the nearest known cell of its slice is farther away than this, in
        the units of `spacing`, or else in cells.
    max_gap : float or duration, optional
        Along one axis, leave a gap wholly empty if the known cells on its two sides are farther
        apart than this, in the same units. So a single missing cell is a gap of 2, as in xarray.
        The cells before the first known one and after the last then stay empty too.
    periods : sequence, optional
        For each of `axes` its period in the same units, or None. The cells must make up one
        period, with or without a last one that repeats the first.
    monotone : bool, default=False
        Keep each new value within the range of the known cells that it comes from.
    loss : {"absolute_error", "squared_error"}, default="absolute_error"
        Over several axes, fill with medians or with means. Take means if you will add up skewed
        values, such as rain.
    n_jobs : int, optional
        Number of threads. It does not change the result.

    Returns
    -------
    ndarray
        A filled copy: float32 for float32, and float64 otherwise. Known cells keep their values.
        Cells that stay empty are NaN, as is all of a slice that has no known cell. A masked array
        gives a masked array, with the same `fill_value`, in which only those are masked.

    See Also
    --------
    GapImputer : The same for the rows of a table, in a pipeline.
    ScatterRegressor : Samples at any places, and error bars.

    Notes
    -----
    Along one axis, gaps are filled by `ENOSpline`. Before the first known cell and after the last,
    that cell's value is repeated, because a cubic would run away there. Over several axes, holes
    are filled as `ScatterRegressor` would, from the known cells around them. Those are a border 4
    cells wide, and 2 wider for each further cell from a hole's edge to its middle. A hole of 15
    cells across or more gets a trend of its own. Axes of length 1 do not count.

    Examples
    --------
    >>> import numpy as np
    >>> from skeno import fill_gaps
    >>> fill_gaps([0, 1, np.nan, 9, 16, 25, np.nan]).round(9)
    array([ 0.,  1.,  4.,  9., 16., 25., 25.])
    >>> step = np.tile([0.0, 0, 0, 0, 1, 1, 1, 1], (8, 1))
    >>> step[4, 2:6] = np.nan
    >>> abs(fill_gaps(step)[4]).round(1)
    array([0., 0., 0., 0., 1., 1., 1., 1.])
    """
    options = hole_options(monotone, loss)
    given = read(values, "values")
    array = as_real_array(given.filled("values"), "values", allow_empty=True)
    if array.ndim == 0:
        raise ValueError("values must have at least one axis, got a single number")
    if axes is None and is_frame(values) and array.ndim == 2:
        warn(
            "fill_gaps fills a table as an image, which blends its columns. To fill each column by "
            "itself, import skeno.pandas and call frame.skeno.fill_gaps(), or pass axes=0. Pass "
            "axes=(0, 1) if it is an image"
        )
    numbers = check_axes(axes, array.ndim)
    out = np.array(array, result_type(array))
    along, timed = even_axes([out.shape[k] for k in numbers], spacing, periods)
    limits = read_limits(max_distance, max_gap, timed)
    n_threads = count_threads(n_jobs)
    check_known_values(out, "values")
    options = options if spacing is None else options._replace(scales=1.0)
    fill_in_place(out, dict(zip(numbers, along)), limits, options, n_threads)
    if given.mask is not None:
        return np.ma.MaskedArray(out, np.isnan(out), fill_value=given.nodata)
    return out
