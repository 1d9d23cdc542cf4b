"""What the accessors of xarray and pandas share: checks, and the nearest label."""

from typing import Any

import numpy as np

from ..support import Array
from .tables._continuation import check_open_ends

_BOXED = "floating", "mixed-integer-float", "decimal"  # what pandas infers for such objects


def check_extension(extrapolate: Any) -> str | bool:
    """Return False, "linear" or "constant". True means "linear", since a cubic would run away."""
    way = check_open_ends(extrapolate)
    return "linear" if way is True else way


def refuse_boxed_numbers(values: Any, name: str) -> None:
    """Refuse fractions that are held as objects. They would silently be treated as strings."""
    import pandas as pd

    if values.dtype.kind == "O" and pd.api.types.infer_dtype(values) in _BOXED:
        raise ValueError(f"{name} has dtype {values.dtype}; convert it to floats first")


def nearest_labels(old: Array, new: Array, outside: bool, period: float | None = None) -> Array:
    """Return the number of the old label nearest to each new one, or −1 if there is none."""
    if not len(old):
        return np.full(new.shape, -1)
    order = np.argsort(old)
    rising = old[order].astype(np.float64)
    if period:
        new = rising[0] + (new - rising[0]) % period
        rising, order = np.append(rising, rising[0] + period), np.append(order, order[0])
    found = order[np.searchsorted((rising[:-1] + rising[1:]) / 2, new)]
    inside = (rising[0] <= new) & (new <= rising[-1])
    return np.where(inside | (outside & ~np.isnan(new)), found, -1)
