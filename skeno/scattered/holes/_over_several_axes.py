"""Filling the holes of a plane or a volume, as scattered data.

The narrow holes of a slice share one model. Each wide hole gets its own, with a trend.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...support import Array
from .._blend import N_CENTRES, with_trend
from .._interpolant import Options, find_covariance
from .._model import N_FEW_LEFT_OUT, ScatterModel
from ..neighbours._readings import Readings
from ..neighbours._samples import Samples
from ._axis_scales import axis_scales
from ._surroundings import reach, surroundings

#: The most that a cell counts as longer than wide. Beyond it, a hole's neighbours in the next row
#: are hardly nearer than the rest of that row, and the fill tends to the row's mean.
_MAX_ASPECT = 16
#: A hole is wide if a cell of it is farther than this from any known one, in a cell's shortest
#: sides. A trend takes as long as 2,000 cells do, so narrower holes go without.
_WIDE = 7.5
_FEWEST_CENTRES = 250  # a larger hole gets one for every two cells, so the cost follows its size


class SliceFiller(NamedTuple):
    """How to fill each slice."""

    options: Options  #: its `scales` are the sides of a cell, or None to learn them
    spacing: Array  #: the sides by which `limit` is measured
    limit: float
    n_threads: int

    def fill(self, grid: Array, missing: Array) -> None:
        """Fill one slice in place."""
        missing = np.ascontiguousarray(missing)
        known, holes = _cells(surroundings(missing), grid), _cells(np.flatnonzero(missing), grid)
        scales = self.spacing / self.spacing.max()
        scales = np.minimum(scales, _MAX_ASPECT * scales.min())
        if self.options.scales is None:
            scales = axis_scales(grid, known)
        depths = _distances(known, holes, scales / scales.min())
        wanted = missing
        if self.limit < np.inf:
            longest = self.spacing.max()
            near = _distances(known, holes, self.spacing / longest) <= self.limit / longest
            wanted = np.zeros_like(missing)
            wanted[*holes[near].T] = True
        left = wanted.copy()
        if self.options.trend:
            for cells, around in _holes_of(missing, holes[depths > _WIDE]):
                n_centres = int(np.clip(len(cells) // 2, _FEWEST_CENTRES, N_CENTRES))
                self._fill_cells(grid, cells[left[*cells.T]], around, scales, n_centres)
                left[*cells.T] = False
        self._fill_cells(grid, holes[left[*holes.T]], known, scales, 0)

    def _fill_cells(
        self, grid: Array, cells: Array, known: Array, scales: Array, n_centres: int
    ) -> None:
        if not len(cells):
            return
        options = self.options
        samples = Samples.of(Readings.of(known * scales, grid[*known.T].astype(np.float64)))
        model = ScatterModel.of(samples, options.layers, True, options.monotone, N_FEW_LEFT_OUT)
        if n_centres:
            isotropic = options.scales is not None
            if covariance := find_covariance(samples.readings, isotropic, count=n_centres // 2):
                model = with_trend(model, covariance, options.power, n_centres)
        largest = np.finfo(grid.dtype).max
        grid[*cells.T] = model.predict(cells * scales, self.n_threads)[0].clip(-largest, largest)


def _cells(flat: Array, grid: Array) -> Array:
    return np.column_stack(np.unravel_index(flat, grid.shape))


def _distances(known: Array, holes: Array, sides: Array) -> Array:
    from scipy.spatial import KDTree

    return KDTree(known * sides, balanced_tree=False).query(holes * sides)[0]


def _holes_of(missing: Array, seeds: Array) -> Iterator[tuple[Array, Array]]:
    """Yield the cells of each hole that holds one of the `seeds`, and the known cells around it."""
    if not len(seeds):
        return
    from scipy import ndimage

    labels = ndimage.label(missing)[0]
    boxes = ndimage.find_objects(labels)
    for label in np.unique(labels[*seeds.T]):
        margin = reach(min(side.stop - side.start for side in boxes[label - 1]))
        box = tuple(
            slice(max(side.start - margin, 0), side.stop + margin) for side in boxes[label - 1]
        )
        corner, hole = [side.start for side in box], labels[box] == label
        around = _cells(surroundings(hole), hole) + corner
        yield np.argwhere(hole) + corner, around[~missing[*around.T]]
