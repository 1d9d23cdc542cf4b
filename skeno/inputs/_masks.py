"""Finding the masks that ``np.asarray`` would drop, leaving the values under them as data."""

import sys
from typing import Any

import numpy as np


def _is_a(value: Any, module: str, name: str) -> bool:
    """Test a type without importing it: what has not been imported cannot be an argument's type."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_masked_array(values: Any) -> bool:
    """Tell whether `values` is one of NumPy's masked arrays."""
    return _is_a(values, "numpy.ma", "MaskedArray")


def gather_masks(values: Any) -> Any:
    """Return one masked array if `values` holds any, in nested lists or behind a lazy array.

    Tables, and lists without a mask, are returned as they are.
    """
    if isinstance(values, list | tuple):
        if all(issubclass(kind, int | float | np.generic) for kind in set(map(type, values))):
            return values
        items = [gather_masks(item) for item in values]
        masked = [item for item in items if is_masked_array(item)]
        if not masked:
            return values
        stacked = np.ma.stack(items)
        stacked.fill_value = nodata_code(masked[0])
        return stacked
    if _is_a(values, "dask.array", "Array"):
        return values.compute()
    if _is_a(values, "astropy.utils.masked", "Masked"):
        return np.ma.MaskedArray(np.asarray(values.unmasked), values.mask)
    if hasattr(values, "__array__") and not (hasattr(values, "columns") or hasattr(values, "isna")):
        return np.asanyarray(values)  # a netCDF variable reads as a masked array
    return values


def nodata_code(array: Any) -> Any:
    """Return the number that a masked array writes in its masked cells, or None if it has none."""
    return array.fill_value if array.ndim and array.dtype.kind in "iuf" else None
