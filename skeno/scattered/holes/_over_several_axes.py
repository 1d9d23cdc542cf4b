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
from ._places import GapAxis
from ._surroundings import depth_layers, reach, surroundings

#: The most that a cell counts as longer than wide. Beyond it, a hole's neighbours in the next row
#: are hardly nearer than the rest of that row, and the fill tends to the row's mean.
_MAX_ASPECT = 16
#: A hole is wide if a cell of it is farther than this from any known one, in a cell's shortest
#: sides. A trend takes as long as 2,000 cells do, so narrower holes go without.
_WIDE = 7.5
#: Centres in the coarsest level. With fewer, the network would win a share by chance in the middle
#: of a smooth hole, and leave creases there.
_COARSEST = 60
_FEWEST_CENTRES = 250  # a larger hole gets one for every two cells, so the cost follows its size


class SliceFiller(NamedTuple):
    """How to fill each slice."""

    options: Options  #: its `scales` are None to learn them, and 1 to go by the axes' steps
    axes: list[GapAxis]
    limit: float  #: on the distance to a known cell, in the units of those steps
    n_threads: int

    def fill(self, grid: Array, missing: Array) -> None:
        """Fill one slice in place."""
        if not any(axis.period for axis in self.axes):
            return self._fill(grid, np.ascontiguousarray(missing), missing.copy())
        longer, axes, own = grid, [], []
        for k, axis in enumerate(self.axes):
            axis, longer, part = axis.wrapped(longer, k, 0.5)
            axes.append(axis)
            own.append(part)
        holes, wanted = np.ascontiguousarray(np.isnan(longer)), np.zeros(longer.shape, bool)
        wanted[*own] = holes[*own]
        if wanted.any():
            self._replace(axes=axes)._fill(longer, holes, wanted)
        grid[missing] = longer[*own][missing]

    def _fill(self, grid: Array, missing: Array, wanted: Array) -> None:
        """Fill the missing cells that are `wanted`, and cross them off there."""
        layers = depth_layers(missing)
        known = _cells(np.sort(surroundings(missing, layers)), grid)
        holes = _cells(np.flatnonzero(missing), grid)
        steps = np.array([axis.step for axis in self.axes])
        sides = steps / steps.max()
        if self.options.scales is None:
            scales = axis_scales(grid, known)
        else:
            scales = np.minimum(sides, _MAX_ASPECT * sides.min())
        if self.limit < np.inf:
            wanted[*holes.T] &= self._distances(known, holes, sides) <= self.limit / steps.max()
        longest = max(scale * np.diff(axis.places).max() for scale, axis in zip(scales, self.axes))
        if self.options.trend and (len(layers) - 2) * longest / scales.min() > _WIDE:
            deep = holes[self._distances(known, holes, scales / scales.min()) > _WIDE]
            for cells, around in _holes_of(missing, deep):
                n_centres = int(np.clip(len(cells) // 2, _FEWEST_CENTRES, N_CENTRES))
                self._fill_cells(grid, cells[wanted[*cells.T]], around, scales, n_centres)
                wanted[*cells.T] = False
        self._fill_cells(grid, holes[wanted[*holes.T]], known, scales, 0)

    def _fill_cells(
        self, grid: Array, cells: Array, known: Array, scales: Array, n_centres: int
    ) -> None:
        if not len(cells):
            return
        options, values = self.options, grid[*known.T].astype(np.float64)
        samples = Samples.of(Readings.of(self._places(known) * scales, values))
        model = ScatterModel.of(samples, options.layers, True, options.monotone, N_FEW_LEFT_OUT)
        if n_centres:
            isotropic = options.scales is not None
            if covariance := find_covariance(samples.readings, isotropic, count=n_centres // 2):
                model = with_trend(model, covariance, options.power, n_centres, fewest=_COARSEST)
        model = model.unbiased() if options.power == 2 else model
        new, _ = model.predict(self._places(cells) * scales, self.n_threads)
        grid[*cells.T] = new.clip(np.finfo(grid.dtype).min, np.finfo(grid.dtype).max)

    def _places(self, cells: Array) -> Array:
        return np.column_stack([axis.places[row] for axis, row in zip(self.axes, cells.T)])

    def _distances(self, known: Array, holes: Array, sides: Array) -> Array:
        from scipy.spatial import KDTree

        tree = KDTree(self._places(known) * sides, balanced_tree=False)
        return tree.query(self._places(holes) * sides)[0]


def _cells(flat: Array, grid: Array) -> Array:
    return np.column_stack(np.unravel_index(flat, grid.shape))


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
