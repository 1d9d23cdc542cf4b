"""Filling an array slice by slice, along one axis or over several."""

import numpy as np

from ...support import Array, standard_floats, thread_map
from .._interpolant import Options
from ._along_one_axis import LEAST_WRAP, SPLINE_CELLS, filled_lines
from ._over_several_axes import SliceFiller
from ._places import GapAxis, Limits

_ROUNDING = 1 + 1e-12  # so that a limit of 0.3 reaches three cells of 0.1


@standard_floats
def fill_in_place(
    out: Array, axes: dict[int, GapAxis], limits: Limits, options: Options, n_threads: int = 1
) -> None:
    """Fill the NaN of a float array along the `axes`, whose keys are not negative."""
    numbers = [k for k in sorted(axes) if out.shape[k] > 1]
    if not (numbers and out.size):
        return
    limits = limits.widened(factor=_ROUNDING)
    along, inner = [axes[k] for k in numbers], tuple(range(-len(numbers), 0))
    slices = np.moveaxis(out, numbers, inner)[None]
    missing = np.isnan(slices)
    wanted = np.argwhere(missing.any(axis=inner) & ~missing.all(axis=inner))
    if len(along) == 1:
        length = 3 * max(slices.shape[-1], LEAST_WRAP) if along[0].period else slices.shape[-1]
        size = max(SPLINE_CELLS // length, 1)
        groups = [tuple(wanted[k : k + size].T) for k in range(0, len(wanted), size)]

        def fill_group(group: tuple[Array, ...]) -> None:
            slices[group] = filled_lines(slices[group], along[0], limits, options.monotone)

        thread_map(fill_group, groups, n_threads)
    else:
        each = n_threads if len(wanted) < n_threads else 1
        filler = SliceFiller(options, along, limits.distance, each)
        thread_map(
            lambda k: filler.fill(slices[k], missing[k]), [*map(tuple, wanted)], n_threads // each
        )
