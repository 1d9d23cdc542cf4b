"""The options that `compress` and the Zarr codecs share."""

import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..inputs import as_array
from ..support import check_flag


def check_relative(relative: Any) -> bool | str:
    """Return False, True or "pointwise"."""
    if isinstance(relative, str):
        if relative != "pointwise":
            raise ValueError(f"relative must be False, True or 'pointwise'; got {relative!r}")
        return relative
    return check_flag(relative, "relative, unless it is 'pointwise',")


def _numbers(item: Any) -> list:
    """Flatten a list item by item, since one array would round a large integer beside a float."""
    if hasattr(item, "__array__"):
        return as_array(item, "keep").ravel().tolist()
    is_iterable = np.iterable(item) and not isinstance(item, str | bytes)
    return [value for part in item for value in _numbers(part)] if is_iterable else [item]


def check_keep(keep: Any) -> tuple:
    """Return the finite values of `keep` as plain numbers. The others always come back."""
    if keep is None:
        return ()
    values = _numbers(keep)
    if not all(isinstance(value, numbers.Real) for value in values):
        raise ValueError(f"keep must be a number or a list of numbers, got {keep!r}")
    return tuple(value for value in values if abs(value) < 2**1024)


def typed_nodata(nodata: Iterable[Any], dtype: np.dtype) -> tuple:
    """Return `nodata` as an array of `dtype` holds them, without those that it cannot hold."""
    nodata = check_keep(list(nodata))
    if dtype.kind == "f":
        return tuple(
            float(dtype.type(v))
            for v in nodata
            if abs(v) <= float(np.finfo(dtype).max) * (1 + 2.0**-25)
        )
    low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    return tuple(int(v) for v in nodata if low <= v <= high and v == int(v))
