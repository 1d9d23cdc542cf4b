"""Argument checks shared by the public functions. Each error names the argument at fault."""

import math
import numbers
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Array = NDArray[Any]

#: Leaves room for the differences of the highest order to be formed without overflow.
MAX_MAGNITUDE = 1e280


def check_integer(value: Any, name: str, low: int, high: int | None = None) -> int:
    """Return `value` as an int within ``[low, high]``."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise ValueError(f"{name} must be an integer, got {value!r}")
    number = int(value)
    if number < low or (high is not None and number > high):
        allowed = f"at least {low}" if high is None else f"between {low} and {high}"
        raise ValueError(f"{name} must be {allowed}, got {number}")
    return number


def check_real(
    value: Any, name: str, low: float = -math.inf, high: float = math.inf, *, strict: bool = False
) -> float:
    """Return `value` as a finite float within ``[low, high]``, or ``(low, high]`` if strict."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, got {value!r}")
    number = float(value)
    if number < low or number > high or (strict and number == low):
        allowed = f"{'greater than' if strict else 'at least'} {low:g}"
        if high < math.inf:
            allowed += f" and at most {high:g}"
        raise ValueError(f"{name} must be {allowed}, got {number!r}")
    return number


def check_choice(value: Any, name: str, choices: Sequence[str]) -> str:
    """Return `value` if it is one of the strings in `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}")
    return value


def check_flag(value: Any, name: str) -> bool:
    """Return `value` if it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def check_axis(axis: Any, ndim: int, name: str = "axis") -> int:
    """Return `axis` counted from the front."""
    return check_integer(axis, name, -ndim, ndim - 1) % ndim


def as_array(values: Any, name: str) -> Array:
    """Return `values` as a plain array, refusing what a conversion would silently change."""
    if sparse.issparse(values):
        raise ValueError(f"{name} is a sparse matrix; pass {name}.toarray()")
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill them first")
    try:
        return np.asarray(values)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array: {error}") from error


def as_real_array(values: Any, name: str, *, allow_empty: bool = False) -> Array:
    """Return `values` as an array of real numbers, without copying one that already is."""
    array = as_array(values, name)
    if array.dtype.kind == "O":
        try:
            array = array.astype(np.float64)
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"{name} must hold real numbers: {error}") from error
    if array.dtype.kind == "c":
        raise ValueError(f"{name} is complex; pass its real and imaginary parts separately")
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, got dtype {array.dtype}")
    if array.size == 0 and not allow_empty:
        raise ValueError(f"{name} is empty (shape {array.shape})")
    return array


def check_finite(array: Array, name: str) -> None:
    """Refuse NaN, infinity, and magnitudes whose differences could overflow."""
    if array.dtype.kind != "f" or array.size == 0:
        return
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


def as_rows(X: Any, name: str = "X", *, allow_empty: bool = False) -> Array:
    """Return `X` as a finite, C-contiguous float64 matrix."""
    rows = as_real_array(X, name, allow_empty=allow_empty)
    if rows.ndim != 2:
        raise ValueError(f"{name} must be 2-D, one stencil a row; got shape {rows.shape}")
    check_finite(rows, name)
    return np.ascontiguousarray(rows, dtype=np.float64)


def check_fits_memory(n_bytes: int, cause: str) -> None:
    """Refuse a result larger than the machine's memory, before any of it is allocated."""
    try:
        available = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):  # the platform does not say
        available = 2**44
    if n_bytes > available:
        raise ValueError(
            f"{cause} is too large: the result needs at least {min(n_bytes, 2**100) / 2**30:.3g} "
            f"GiB of memory, and this machine has {available / 2**30:.3g} GiB"
        )


def check_rng(random_state: Any) -> np.random.Generator:
    """Return a generator for `random_state`. None leaves NumPy's global state alone."""
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31 - 1, size=4))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return np.random.default_rng(random_state)
    return np.random.default_rng(check_integer(random_state, "random_state", 0))
