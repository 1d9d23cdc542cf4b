"""Filling the holes of a plane or a volume, as scattered data."""

import math

import numpy as np

from ...support import Array
from .._model import ScatterModel
from ..neighbours._samples import Samples
from ..network._layers import ScatterLayers
from ._surroundings import surroundings

_N_LEFT_OUT = 256  # leave-one-out points, for the context of a slice; more gain no accuracy
#: The most that a cell counts as longer than wide. Beyond it, a hole's neighbours in the next row
#: are hardly nearer than the rest of that row, and the fill tends to the row's mean.
_MAX_ASPECT = 16


def fill_slice(
    grid: Array,
    missing: Array,
    layers: ScatterLayers,
    steps: Array,
    limit: float,
    monotone: bool,
    n_threads: int,
) -> None:
    """Fill one slice in place."""
    from scipy.spatial import KDTree

    missing = np.ascontiguousarray(missing)
    known, holes = (
        np.column_stack(np.unravel_index(cells, grid.shape))
        for cells in (surroundings(missing), np.flatnonzero(missing))
    )
    steps, limit = steps / steps.max(), limit / steps.max()
    if limit < math.inf:
        distances, _ = KDTree(known * steps).query(holes * steps, distance_upper_bound=limit)
        holes = holes[distances < math.inf]
    if len(holes):
        steps = np.minimum(steps, _MAX_ASPECT * steps.min())
        samples = Samples.of(known * steps, grid[*known.T].astype(np.float64)[:, None])
        model = ScatterModel.of(samples, layers, True, monotone, _N_LEFT_OUT)
        new, largest = model.predict(holes * steps, None, n_threads), np.finfo(grid.dtype).max
        grid[*holes.T] = new[0, :, 0].clip(-largest, largest)
