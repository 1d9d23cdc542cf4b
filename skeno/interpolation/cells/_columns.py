"""Running a job on columns, each of which may have coordinates of its own."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...inputs import check_known_values, result_type
from ...support import Array, check_axis, check_fits_memory, thread_map

_BLOCK = 1 << 16  # entries that go through all steps together, so that they stay in the cache
_WORK_BYTES = 200  # for each entry of one column, which is never split


class Block(NamedTuple):
    """Some columns, as the float64 rows of new arrays."""

    values: Array
    old: Array
    new: Array
    places: tuple[Array, ...]  #: of each row among all columns; empty if there is only one

    def name(self, row: Any) -> str:
        """Name a row in a message."""
        return f" in the column {tuple(int(i[row]) for i in self.places)}" if self.places else ""


class ColumnArrays:
    """Values with their old and new coordinates, broadcast against each other except along `axis`.

    `names` are those of the three arguments. A coordinate that is 1-D serves all columns.
    """

    def __init__(self, arrays: Sequence[Array], names: Sequence[str], axis: Any) -> None:
        values, old, new = arrays
        for array, name in zip(arrays, names):
            if array.ndim == 0:
                raise ValueError(f"{name} must have at least one dimension, got a scalar")
        self._back = back = check_axis(axis, values.ndim) - values.ndim
        self._names, self._dtype = names, result_type(values)
        self._arrays = [
            np.moveaxis(a.reshape((1,) * (-back - a.ndim) + a.shape), back, -1) if a.ndim > 1 else a
            for a in arrays
        ]
        #: The length of a column of each array.
        self.lengths = [array.shape[-1] for array in self._arrays]
        try:
            self._shape = np.broadcast_shapes(*(array.shape[:-1] for array in self._arrays))
        except ValueError:
            raise ValueError(
                f"{names[1]} of shape {old.shape} and {names[2]} of shape {new.shape} must "
                f"broadcast against {names[0]} of shape {values.shape}, except along axis {axis}"
            ) from None

    def map(self, job: Callable[[Block], Array], n_results: int, n_threads: int) -> Array:
        """Return what `job` makes of each block: `n_results` for each column, along the axis."""
        shape, n_columns = self._shape or (1,), math.prod(self._shape)
        n_bytes = n_columns * n_results * self._dtype.itemsize + _WORK_BYTES * self.lengths[0]
        check_fits_memory(n_bytes, self._names[2])
        out = np.empty((n_columns, n_results), self._dtype)
        views = [np.broadcast_to(array, (*shape, array.shape[-1])) for array in self._arrays]
        size = max(_BLOCK // max(*self.lengths, 1), 1)

        def work(start: int) -> None:
            index = np.unravel_index(np.arange(start, min(start + size, n_columns)), shape)
            values, old, new = (np.ascontiguousarray(view[index], np.float64) for view in views)
            check_known_values(values, self._names[0])
            out[start : start + size] = job(Block(values, old, new, index if self._shape else ()))

        thread_map(work, range(0, n_columns, size), n_threads)
        return np.moveaxis(out.reshape(*self._shape, n_results), -1, self._back)
