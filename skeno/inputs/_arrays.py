"""Arrays of finite real numbers. Each error names the argument at fault."""

import math
from typing import Any

import numpy as np

from ..support import Array
from ._reader import unwrap
from ._times import missing_times

#: The largest value taken. Differences of the highest order then still do not overflow.
MAX_MAGNITUDE = 1e280


def as_array(values: Any, name: str, *, fill: bool = False) -> Array:
    """Return `values` as a plain array. Masked entries are refused, or with `fill` become NaN."""
    return unwrap(values, name, fill=fill)[0]


def _objects_as_floats(objects: Array) -> Array:
    try:
        return objects.astype(np.float64)
    except TypeError:  # NumPy cannot make a float of pandas' NA
        return np.where(missing_times(objects), np.nan, objects).astype(np.float64)


def as_real_array(
    values: Any, name: str, *, allow_empty: bool = False, fill: bool = False
) -> Array:
    """Return `values` as an array of real numbers, without copying one that already is."""
    array = as_array(values, name, fill=fill)
    if array.dtype.kind == "O":
        try:
            array = _objects_as_floats(array)
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"{name} must hold real numbers: {error}") from error
    if array.dtype.kind == "c":
        raise ValueError(f"{name} is complex; pass its real and imaginary parts separately")
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, got dtype {array.dtype}")
    if array.size == 0 and not allow_empty:
        raise ValueError(f"{name} is empty (shape {array.shape})")
    return array


def check_finite(array: Array, name: str) -> float:
    """Refuse NaN, infinity, and magnitudes whose differences could overflow; return the largest."""
    if array.size == 0:
        return 0.0
    low, high = float(array.min()), float(array.max())
    if math.isnan(high):
        raise ValueError(f"{name} contains NaN; all values must be finite")
    if math.isinf(low) or math.isinf(high):
        raise ValueError(f"{name} contains infinity; all values must be finite")
    if max(high, -low) > MAX_MAGNITUDE:
        raise ValueError(
            f"{name} has magnitudes above {MAX_MAGNITUDE:g}, whose differences could overflow; "
            "scale it down"
        )
    return max(high, -low)


def as_rows(X: Any, name: str = "X", *, allow_empty: bool = False) -> Array:
    """Return `X` as a finite, C-contiguous float64 matrix."""
    rows = as_real_array(X, name, allow_empty=allow_empty)
    if rows.ndim != 2:
        raise ValueError(f"{name} must be 2-D, one stencil a row; got shape {rows.shape}")
    check_finite(rows, name)
    return np.ascontiguousarray(rows, dtype=np.float64)


def check_known_values(array: Array, name: str) -> None:
    """Refuse what `check_finite` does, except NaN."""
    if array.size:
        extremes = np.array([pick.reduce(array, axis=None) for pick in (np.fmin, np.fmax)], float)
        if np.isinf(extremes).any():
            raise ValueError(f"{name} contains infinity; only NaN and masked cells count as gaps")
        check_finite(extremes[~np.isnan(extremes)], name)


def result_type(array: Array) -> np.dtype:
    """Return float32 for float32 input, of either byte order, and float64 otherwise."""
    return np.dtype(np.float32 if array.dtype.type is np.float32 else np.float64)
