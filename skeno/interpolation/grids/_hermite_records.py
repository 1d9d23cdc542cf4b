"""From a table to the records of its nodes."""

import math

import numpy as np

from ...inputs import check_known_values
from ...kernels import scratch
from ...support import Array, check_fits_memory
from ._hermite_axes import Axis
from ._hermite_bounds import limit_derivatives
from ._hermite_slopes import node_derivatives

#: Arrays of the records' size that building them holds at once, at most.
_COPIES = 6


def check_size(shape: tuple[int, ...], ndim: int, is_complex: bool) -> None:
    """Refuse a table of this `shape` if there is not the memory to build its records."""
    n_bytes = _COPIES * 8 * 2**ndim * (1 + is_complex) * math.prod(shape)
    check_fits_memory(n_bytes, f"values, with {2**ndim} numbers for each entry,")


def is_single(values: Array) -> bool:
    """Tell whether `values` have the precision of float32, which the results then keep."""
    return values.dtype.type in (np.float32, np.complex64)


def make_records(values: Array, axes: list[Axis], monotone: bool) -> Array:
    """Return an array with the grid's axes, one for the columns, and one for 2ᵈ derivatives.

    Complex values make two columns each. A periodic axis ends with its first node again.
    """
    ndim, wide = len(axes), np.complex128 if values.dtype.kind == "c" else np.float64
    columns = (
        np.array(values, wide, order="C")
        .reshape(*values.shape[:ndim], -1 if values.size else 0)
        .view(np.float64)
    )
    check_known_values(columns, "values")
    with np.errstate(all="ignore"):
        derivatives = node_derivatives(columns, axes, monotone, is_single(values))
        limit_derivatives(derivatives, axes, monotone)
    records = np.moveaxis(derivatives.reshape(2**ndim, *columns.shape), 0, -1)
    for k, axis in enumerate(axes):
        if axis.period:
            records = np.concatenate([records, records.take([0], k)], k)
    aligned = scratch(records.shape)  # so that no node lies across two cache lines
    aligned[...] = records
    return aligned
