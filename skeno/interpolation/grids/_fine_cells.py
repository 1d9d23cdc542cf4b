"""The cells of a refined array, in which samples and midpoints alternate."""

import functools
import itertools
from collections.abc import Sequence

import numpy as np

from ...predictors import tile_indices
from ...support import Array


def _along(fine: Array, spans: dict[int, slice]) -> Array:
    return fine[tuple(spans.get(axis, slice(None)) for axis in range(fine.ndim))]


def cell_view(fine: Array, axes: list[int], new: Sequence[int]) -> Array:
    """Return the values that are midpoints along the axes `new`, and on samples along other `axes`.

    Along each of `axes`, `fine` has samples at even places and midpoints at odd ones.
    """
    return _along(fine, {axis: slice(int(axis in new), None, 2) for axis in axes})


def corners(fine: Array, axes: list[int], new: Sequence[int]) -> list[Array]:
    """Return the samples around each value of that `cell_view`."""
    samples, ends = cell_view(fine, axes, []), (slice(None, -1), slice(1, None))
    return [_along(samples, dict(zip(new, at))) for at in itertools.product(ends, repeat=len(new))]


def clip_to_cells(fine: Array, axes: list[int]) -> None:
    """Clip each midpoint of `fine` to the samples at the corners of its cell."""
    for new in (c for k in range(len(axes)) for c in itertools.combinations(axes, k + 1)):
        midpoints, around = cell_view(fine, axes, new), corners(fine, axes, new)
        for tile in tile_indices(midpoints.shape, fine.ndim - 1):
            near = [corner[tile] for corner in around]
            low, high = (functools.reduce(f, near) for f in (np.minimum, np.maximum))
            np.minimum(np.maximum(midpoints[tile], low, out=low), high, out=midpoints[tile])
