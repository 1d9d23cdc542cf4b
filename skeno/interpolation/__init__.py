"""Values between samples, at faces, and on other grids."""

from typing import TYPE_CHECKING

import lazy_loader

if TYPE_CHECKING:
    from ._grid_spline import GridSpline as GridSpline
    from ._interpolator import ENOInterpolator as ENOInterpolator
    from ._labelled import check_extension as check_extension
    from ._labelled import nearest_labels as nearest_labels
    from ._labelled import refuse_boxed_numbers as refuse_boxed_numbers
    from ._reconstruct import reconstruct as reconstruct
    from ._refine import refine as refine
    from ._remap import remap as remap
    from ._resample import resample as resample
    from ._spline import ENOSpline as ENOSpline
    from .cells._several_axes import AxisCells as AxisCells
    from .cells._several_axes import remap_axes as remap_axes

# The classes import scipy.interpolate, which the functions need not wait for.
__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__,
    submod_attrs={
        "_grid_spline": ["GridSpline"],
        "_interpolator": ["ENOInterpolator"],
        "_labelled": ["check_extension", "nearest_labels", "refuse_boxed_numbers"],
        "_reconstruct": ["reconstruct"],
        "_refine": ["refine"],
        "_remap": ["remap"],
        "_resample": ["resample"],
        "_spline": ["ENOSpline"],
        "cells._several_axes": ["AxisCells", "remap_axes"],
    },
)
