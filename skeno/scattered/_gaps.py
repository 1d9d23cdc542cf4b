"""Filling the NaN and masked cells of an array."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import as_real_array, check_known_values, read, result_type, unwrap
from ..support import (
    Array,
    check_axes,
    check_choice,
    check_flag,
    check_real,
    count_threads,
    standard_floats,
    thread_map,
)
from ._interpolant import Options
from .holes._along_one_axis import SPLINE_CELLS, filled_lines
from .holes._over_several_axes import SliceFiller
from .network._layers import LOSSES, power_of, shipped_scatter

_ROUNDING = 1 + 1e-12  # so that max_distance=0.3 reaches three cells of 0.1


def fill_gaps(
    values: ArrayLike,
    *,
    axes: int | Sequence[int] | None = None,
    spacing: float | Sequence[float] | None = None,
    max_distance: float | None = None,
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
    spacing : float or sequence of float, optional
        The size of a cell along each of `axes`. In weighing the known cells, no side counts as
        more than 16 times the shortest. By default the sides are learned from each slice, so the
        axes may have unlike units, as time and space do.
    max_distance : float, optional
        Leave a cell empty if the nearest known cell of its slice is farther away than this, in
        the units of `spacing`, or else in cells.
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
    are filled as `ScatterRegressor` would, from the known cells around them. A hole over about 15
    cells across gets a trend of its own. Axes of length 1 do not count.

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
    check_choice(loss, "loss", LOSSES)
    monotone = check_flag(monotone, "monotone")
    options = Options(shipped_scatter(loss), monotone=monotone, power=power_of(loss))
    return fill_with(options, values, axes, spacing, max_distance, n_jobs)


@standard_floats
def fill_with(
    options: Options,
    values: Any,
    axes: Any,
    spacing: Any,
    max_distance: Any,
    n_jobs: Any,
) -> Array:
    """Do what `fill_gaps` does, with these `options`."""
    given = read(values, "values")
    array = as_real_array(given.filled("values"), "values", allow_empty=True)
    if array.ndim == 0:
        raise ValueError("values must have at least one axis, got a single number")
    out = np.array(array, result_type(array))
    axes = check_axes(axes, out.ndim)
    sizes = dict(zip(axes, _check_spacing(spacing, len(axes))))
    limit = check_max_distance(max_distance) * _ROUNDING
    monotone, n_threads = options.monotone, count_threads(n_jobs)
    options = options if spacing is None else options._replace(scales=1.0)
    check_known_values(out, "values")
    axes = [axis for axis in sorted(axes) if out.shape[axis] > 1]
    if axes and out.size:
        steps, inner = np.array([sizes[axis] for axis in axes]), tuple(range(-len(axes), 0))
        slices = np.moveaxis(out, axes, inner)[None]
        missing = np.isnan(slices)
        wanted = np.argwhere(missing.any(axis=inner) & ~missing.all(axis=inner))
        if len(axes) == 1:
            size = max(SPLINE_CELLS // slices.shape[-1], 1)
            groups = [tuple(wanted[k : k + size].T) for k in range(0, len(wanted), size)]

            def fill_group(group: tuple[Array, ...]) -> None:
                slices[group] = filled_lines(slices[group], limit / steps[0], monotone)

            thread_map(fill_group, groups, n_threads)
        else:
            each = n_threads if len(wanted) < n_threads else 1
            filler = SliceFiller(options, steps, limit, each)
            thread_map(
                lambda k: filler.fill(slices[k], missing[k]),
                [*map(tuple, wanted)],
                n_threads // each,
            )
    if given.mask is not None:
        return np.ma.MaskedArray(out, np.isnan(out), fill_value=given.nodata)
    return out


def _check_spacing(spacing: Any, count: int) -> list[float]:
    given = unwrap(1 if spacing is None else spacing, "spacing", unit=None)[0]
    sizes = list(given) if given.ndim else [given] * count
    if len(sizes) != count:
        raise ValueError(
            f"spacing must give one cell size for each of {count} axes, got {len(sizes)}"
        )
    return [check_real(size, "spacing", 0, strict=True) for size in sizes]


def check_max_distance(max_distance: Any) -> float:
    """Return the limit as a float, which is infinite if there is none."""
    if max_distance is None or (isinstance(max_distance, float) and max_distance == math.inf):
        return math.inf
    return check_real(max_distance, "max_distance", 0)
