"""How long a cell should count as along each axis, from the known cells around the holes."""

import numpy as np

from ...support import Array

_LAGS = 1, 2, 3, 4  # longer ones serve where, say, every other frame is missing
_FEWEST = 16  # second differences along each axis
_ROUNDINGS = 16  # second differences of up to this many roundings, as on a plane, tell nothing
_MOST_UNLIKE = 5.0  # beyond this ratio, too few neighbours would come from the longer axes
#: An axis along which the holes never end, as within a missing frame, counts as this many times
#: longer. Else all neighbours would come from the nearest frame, and the fill would copy that.
_ENDLESS = 8.0


def axis_scales(grid: Array, cells: Array) -> Array:
    """Return the sides of a cell, the longest being 1, from the known `cells` around the holes.

    They are the roots of the field's second differences, so that a straight line between two
    cells errs alike along each axis.
    """
    scales = np.sqrt(_bends(grid, cells))
    rims = np.array([np.isnan(_beside(grid, cells, axis, 1, 0)).sum() for axis in range(grid.ndim)])
    # The root leaves oblong holes nearly as they are.
    scales /= np.cbrt(rims / rims.max() + _ENDLESS**-3)
    return np.maximum(scales / scales.max(), 1 / _MOST_UNLIKE)


def _bends(grid: Array, cells: Array) -> Array:
    """Return the mean size of the second differences along each axis, or ones."""
    middle = grid[*cells.T].astype(np.float64)
    for lag in _LAGS:
        sides = (_beside(grid, cells, axis, lag, np.nan) for axis in range(grid.ndim))
        sizes = [abs(before - 2 * middle + after) for before, after in sides]
        sizes = [size[~np.isnan(size)] for size in sizes]
        if min(map(len, sizes)) >= _FEWEST:
            rounding = _ROUNDINGS * abs(middle).max() * np.finfo(grid.dtype).eps
            bends = np.array([size.mean() for size in sizes]) + rounding
            return bends if bends.all() else np.ones(grid.ndim)
    return np.ones(grid.ndim)


def _beside(grid: Array, cells: Array, axis: int, lag: int, outside: float) -> Array:
    """Return a row of the values `lag` cells before each cell, and a row of those after it."""
    index, places = list(cells.T), cells[:, axis] + [[-lag], [lag]]
    index[axis] = places.clip(0, grid.shape[axis] - 1)
    return np.where(index[axis] == places, grid[*index], outside)
