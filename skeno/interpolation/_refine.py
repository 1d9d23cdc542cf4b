"""Dyadic refinement of point values on a uniform grid."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import as_real_array, check_finite, result_type
from ..predictors import Rule
from ..support import (
    Array,
    check_axes,
    check_fits_memory,
    check_flag,
    check_integer,
    count_threads,
    standard_floats,
)
from .grids._fine_cells import clip_to_cells
from .grids._spline_ends import has_spline_ends, spline_ends
from .grids._sweeps import is_plain_line, refine_line, sweep, sweep_planes


@standard_floats
def refine(
    values: ArrayLike,
    order: int | None = None,
    *,
    levels: int = 1,
    axes: int | Sequence[int] | None = None,
    method: str | None = None,
    predictor: Any = None,
    boundary: str = "extrapolate",
    monotone: bool = False,
    n_jobs: int | None = None,
) -> Array:
    """Insert midpoints between uniform samples, by ENO or by a learned rule.

    Parameters
    ----------
    values : array-like
        Finite point values on a uniform grid, in any number of dimensions.
    order : int, optional
        Order of accuracy, 2 to 32. By default the predictor's own, else 4 (2 for "eno-sr").
        An axis with fewer samples lowers it to their number, and uses the compiled rule.
    levels : int, default=1
        How many times to halve the spacing. A result larger than memory is refused.
    axes : int or sequence of int, optional
        The axes to refine, in this order at each level. By default all.
    method : {"eno", "eno-sr", "learned"}, optional
        "learned" runs the shipped `MidpointRegressor`. It is fourth order, and the most accurate
        on real data. "eno" has order p, and costs O(p²) a sample. "eno-sr" also resolves kinks
        inside their cells; at order 2 it is only for piecewise smooth data. By default the
        predictor's own, else "eno".
    predictor : estimator, optional
        Gets every stencil in place of the compiled rule, in blocks. A classifier gives the
        shift, and a regressor the midpoint value.
    boundary : {"extrapolate", "edge", "reflect", "periodic"}, default="extrapolate"
        "extrapolate" keeps the full order up to the ends. "periodic" needs the last sample to
        repeat the first.
    monotone : bool, default=False
        Keep each new value within the samples at the corners of its cell, so that non-negative
        data stays so. Cells with an extremum drop to second order.
    n_jobs : int, optional
        Number of threads. It does not change the result.

    Returns
    -------
    ndarray
        Each level turns `n` samples into ``2n - 1`` and keeps the old ones. float32 stays
        float32, and everything else gives float64.

    See Also
    --------
    ENOInterpolator : Uneven grids, and values at any point.
    reconstruct : Face values from cell averages.

    Notes
    -----
    ENO's error is O(hᵖ) in every cell but the one that holds a jump or kink, provided that `p`
    smooth samples lie around the cell. On noise, or between jumps closer than that, ENO rings:
    on data of zeros and ones it can give −0.25. "learned" does not overshoot at a clean jump, but
    can on noise. Only `monotone` rules that out.

    "learned" reads a patch wherever two of `axes` have five samples or more. It refines the last
    two such axes at once, and then each other one. It commutes with mirroring an axis, but not
    exactly with swapping two. With boundary="extrapolate", the cells whose
    stencils would leave the data get their values from `ENOSpline`'s network, which knows ends:
    five cells at each end of a line, and two of a plane. A `predictor` other than
    `MidpointRegressor` fills those cells itself, from extrapolated samples. With other boundaries,
    axes of up to four samples use ENO.

    ENO starts from a cell's two samples, and adds one at a time on the side where the next
    difference is smaller [1]_. The midpoint is that of the polynomial through those `p` samples.

    References
    ----------
    .. [1] A. Harten, B. Engquist, S. Osher and S. R. Chakravarthy, "Uniformly high order accurate
       essentially non-oscillatory schemes, III", J. Comput. Phys. 71 (1987), 231–303.

    Examples
    --------
    >>> from skeno import refine
    >>> refine([0, 0, 0, 0, 8, 8, 8, 8], 3)
    array([0., 0., 0., 0., 0., 0., 0., 5., 8., 8., 8., 8., 8., 8., 8.])
    """
    array = as_real_array(values, "values")
    if array.ndim == 0:
        raise ValueError("values must have at least one dimension, got a scalar")
    rule = Rule.resolve(
        "interpolation", order, method=method, boundary=boundary, predictor=predictor
    )
    levels = check_integer(levels, "levels", 0)
    monotone, n_threads = check_flag(monotone, "monotone"), count_threads(n_jobs)
    axes = check_axes(axes, array.ndim, allow_empty=True)
    long_axes = [axis for axis in axes if array.shape[axis] > 1]
    levels = levels if long_axes else 0
    rule.check_planes(len(long_axes))
    steps = [2 ** min(levels, 64) if axis in long_axes else 1 for axis in range(array.ndim)]
    shape = [(n - 1) * step + 1 for n, step in zip(array.shape, steps)]
    dtype = result_type(array)
    check_fits_memory(math.prod(shape) * dtype.itemsize, f"levels={levels}")
    checked = boundary == "periodic"
    if checked:
        _check_periodic(array, long_axes)

    out = np.empty(shape, dtype)
    if levels == 1 and is_plain_line(array, rule) and refine_line(array, out, rule, n_threads):
        if monotone:
            clip_to_cells(out, [0])
        return out
    if not checked:
        check_finite(array, "values")
    if levels == 0:
        out[...] = array
    known = array
    for _ in range(levels):
        for axes in _passes(known.shape, long_axes, rule):
            for axis in axes:
                steps[axis] //= 2
            fine = out[tuple(slice(None, None, step) for step in steps)]
            partner = rule.plane_partner(known.shape, axes[0], long_axes)
            if partner is None:
                sweep(
                    known,
                    fine,
                    axes[0],
                    rule.for_length(known.shape[axes[0]]),
                    known is array,
                    n_threads,
                )
            else:
                sweep_planes(known, fine, (axes[0], partner), rule, known is array, n_threads)
            if has_spline_ends(rule):
                spline_ends(known, fine, axes, partner is not None, rule, n_threads)
            if monotone:
                clip_to_cells(fine, axes)
            known = fine
    return out


def _passes(shape: tuple[int, ...], axes: list[int], rule: Rule) -> list[list[int]]:
    """List the axes of each pass of a level. Patches take the last two long axes at once."""
    plane = sorted(axis for axis in axes if rule.plane_partner(shape, axis, axes) is not None)[-2:]
    return [plane] * bool(plane) + [[axis] for axis in axes if axis not in plane]


def _check_periodic(array: Array, axes: list[int]) -> None:
    check_finite(array, "values")
    low, high, eps = float(array.min()), float(array.max()), float(np.finfo(result_type(array)).eps)
    allowed = math.sqrt(eps) * (high - low) + 8 * eps * max(high, -low)
    for axis in axes:
        lines = np.moveaxis(array, axis, 0)
        if np.abs(np.subtract(lines[0], lines[-1], dtype=np.float64)).max() > allowed:
            raise ValueError(
                "boundary='periodic' needs the last sample of values to repeat the first, "
                f"but they differ along axis {axis}"
            )
