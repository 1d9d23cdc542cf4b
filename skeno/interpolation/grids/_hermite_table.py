"""The records of a `GridSpline`, made ready for its kernels."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...support import Array, check_fits_memory, check_n_jobs, count_threads, thread_map
from ._hermite_axes import Axis
from ._hermite_cells import CellSearch
from ._hermite_points import (
    FILL,
    FILLS,
    GOES_ON,
    GREATEST,
    HOLDS,
    LANE_BITS,
    LEAST,
    evaluate_points,
    work_size,
)
from ._hermite_product import NewAxis, evaluate_block, product_blocks

_POINTS_A_JOB = 1 << 14  # that a thread takes at a time


class Outside(NamedTuple):
    """What happens beyond the grid, and the kernel's `settings`."""

    way: int
    settings: Array


class NodeTable:
    """Evaluates records on plain numbers. Nothing in it changes, so threads may share it."""

    def __init__(self, records: Array, axes: list[Axis], monotone: bool) -> None:
        self.records, self._ndim, self._monotone = records, len(axes), monotone
        self.no_orders = np.zeros(len(axes), np.int64)
        self._search, self._flat, self._n_columns = (
            CellSearch.of(axes),
            records.ravel(),
            records.shape[-2],
        )
        shape = records.shape
        self._strides = np.array(
            [math.prod(shape[k + 1 :]) * (shape[k] > 1) for k in range(len(axes))]
        )
        self._holes = bool(np.isnan(records[..., 0]).any())
        self._kernels = [
            evaluate_points.compiled(ndim=len(axes), holes=self._holes, gradient=gradient)
            for gradient in (False, True)
        ]

    def outside(self, way: int, fill: Array | float) -> Outside:
        """Return the settings for a `way` to go on, and the value to `fill` each column with."""
        settings = np.full((3, self._n_columns), np.nan)
        settings[FILL] = fill
        if self._monotone:  # so that not even rounding takes a value out of the table's range
            values, nodes = self.records[..., 0], tuple(range(self._ndim))
            settings[LEAST], settings[GREATEST] = (
                f.reduce(values, nodes) for f in (np.fmin, np.fmax)
            )
        return Outside(way, settings)

    def at_points(
        self, points: Array, orders: Array | None, outside: Outside, n_jobs: Any
    ) -> tuple[Array, bool]:
        """Return the derivative `orders` at flat `points`, or for None the gradient; all flat.

        Also tell whether a point lay beyond the grid.
        """
        ndim, gradient = self._ndim, orders is None
        n_points, n_results = len(points) // ndim, self._n_columns * (ndim if gradient else 1)
        check_fits_memory(8 * n_points * n_results, "xi")
        out, kernel = np.empty(n_points * n_results), self._kernels[gradient]

        def run(points: Array, out: Array) -> float:
            return kernel(
                points,
                self.no_orders if gradient else orders,
                outside.way,
                self._flat,
                self._strides,
                outside.settings,
                LANE_BITS,
                np.empty(work_size(ndim)),
                out,
                *self._search,
            )

        if n_points <= _POINTS_A_JOB:  # which spares a single point the look-up of joblib's setting
            check_n_jobs(n_jobs)
            return out, run(points, out) > 0
        cuts = np.arange(_POINTS_A_JOB, n_points, _POINTS_A_JOB)
        jobs = [*zip(np.split(points, cuts * ndim), np.split(out, cuts * n_results))]
        return out, any(thread_map(lambda job: run(*job), jobs, count_threads(n_jobs)))

    def on_grid(
        self, coordinates: list[Array], outside: Outside, dtype: np.dtype, n_threads: int
    ) -> Array:
        """Return the values on the product of `coordinates`, with a last axis for the columns."""
        shape = (*map(len, coordinates), self._n_columns)
        check_fits_memory(math.prod(shape) * dtype.itemsize, "the product of axes")
        out, records = np.empty(shape, dtype), self.records
        if not out.size:
            return out
        new_axes = [
            NewAxis.of(x, self._search, k, records.shape[k], outside.way == GOES_ON)
            for k, x in enumerate(coordinates)
        ]
        order, blocks = product_blocks(records, new_axes)

        def run(block: slice) -> None:
            own = list(new_axes)
            own[order[0]] = NewAxis(*(field[block] for field in own[order[0]]))
            values = evaluate_block(records, own, order, self._holes)
            if self._monotone or (outside.way == FILLS and any(new.outside.any() for new in own)):
                beyond = sum(np.ix_(*(new.outside for new in own)))[..., None] > 0  # type: ignore[index]
                if self._monotone:
                    np.clip(
                        values,
                        *outside.settings[[LEAST, GREATEST]],
                        out=values,
                        where=~beyond | (outside.way == HOLDS),
                    )
                if outside.way == FILLS:
                    np.copyto(values, outside.settings[FILL], where=beyond)
            out[*[slice(None)] * order[0], block] = values

        thread_map(run, blocks, n_threads)
        return out
