"""The one reader of users' arrays.

``np.asarray`` drops a mask, a unit or a time zone without a word, also from inside a list or a lazy
array. `read` finds them all. Its callers then refuse masked entries, take them as missing, or keep
the mask.
"""

import array
import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..support import Array
from ._libraries import classes, to_numpy
from ._times import (
    as_times,
    from_astropy,
    from_zoned,
    has_zone,
    is_blank,
    missing_like,
    stack_times,
)
from ._units import OWN_UNIT, convert

_NUMBERS = frozenset({float, int, np.float64})
#: Sequences that can hold no array.
_FLAT = (str, bytes, bytearray, memoryview, range, array.array)


class Reading(NamedTuple):
    """What an argument holds. Times come as `as_times` returns them."""

    values: Array  #: a plain array, which may hold anything where it is masked
    unit: Any = None
    mask: Array | None = None  #: None if it is no masked array
    nodata: Any = None  #: the number that the masked array writes in its masked cells

    def filled(self, name: str) -> Array:
        """Return the values, with NaN or NaT where they are masked."""
        values, mask = self.values, self.mask
        if mask is None or not mask.any():
            return values
        if values.dtype.kind not in "biufcmMO":
            raise ValueError(f"{name} has masked entries, and its {values.dtype} cannot hold NaN")
        filled = values.astype(np.float64) if values.dtype.kind in "biu" else values.copy()
        filled[mask] = missing_like(filled)
        return filled


def unwrap(
    values: Any, name: str, unit: Any = OWN_UNIT, *, fill: bool = False
) -> tuple[Array, Any]:
    """Return `values` as a plain array, and the unit that it is in; None if they had none.

    Quantities are converted to `unit`, if one is given. With `fill`, masked entries become NaN or
    NaT, and without it they are refused.
    """
    if type(values) is np.ndarray and values.dtype.kind != "O":
        return values, None
    reading = read(values, name, unit)
    if not fill and reading.mask is not None and reading.mask.any():
        raise ValueError(f"{name} has masked entries; fill them first")
    return reading.filled(name), reading.unit


def read(values: Any, name: str, unit: Any = OWN_UNIT) -> Reading:
    """Take `values` out of whatever holds them. Quantities are converted to `unit`, if given."""
    if type(values) is np.ndarray and values.dtype.kind != "O":
        return Reading(values)
    if _is_plain(values):  # told early, since the look-ups below cost more than a short table
        return Reading(np.array(values))
    if isinstance(values, classes("xarray", "DataArray", "Variable")):
        return read(values.data, name, unit)  # unlike `values`, it keeps units and zones
    if hasattr(getattr(values, "dtype", None), "units"):  # a column of pint-pandas
        values = getattr(values, "array", values).quantity
    lazy = classes("dask.array", "Array") + classes("dask.dataframe", "DataFrame", "Series")
    if isinstance(values, lazy):
        return read(values.compute(), name, unit)  # its chunks may be masked
    if _is_sequence(type(values)) and _holds_arrays(values):
        return _from_items(values, name, unit)

    is_pint = isinstance(values, classes("pint", "Quantity"))
    reading = read(values.magnitude, name) if is_pint else _from_array(values, name)
    inner = reading.values
    # NumPy wraps an object that it cannot read in an array of no axes, which is the end of it.
    is_container = inner.ndim > 0 or isinstance(values, np.ndarray)
    if inner.dtype.kind == "O" and is_container and _holds_arrays(inner.ravel()):
        items = _from_items(inner.ravel(), name, unit)
        shape = inner.shape + items.values.shape[1:]
        mask = None if items.mask is None else items.mask.reshape(shape)
        return items._replace(values=items.values.reshape(shape), mask=mask)
    converted, own = convert(inner, values, name, unit)
    return reading._replace(values=converted, unit=own)


def _is_plain(values: Any) -> bool:
    """Tell whether `values` is a number, or a flat list of numbers."""
    items = values if type(values) in (list, tuple) else [values]
    return _NUMBERS.issuperset(map(type, items))


def _is_sequence(kind: type) -> bool:
    return issubclass(kind, Sequence) and not issubclass(kind, _FLAT)


def _holds_arrays(items: Any) -> bool:
    """Tell whether an item, at any depth, may have a mask or a unit."""
    kinds = set(map(type, items))
    if kinds <= _NUMBERS:
        return False
    if kinds <= {list, tuple}:
        return _holds_arrays([*itertools.chain.from_iterable(items)])
    return any(
        _is_sequence(kind)
        or issubclass(kind, classes("astropy.time", "TimeBase"))
        or (hasattr(kind, "__array__") and not issubclass(kind, np.generic))
        for kind in kinds
    )


def _from_array(values: Any, name: str) -> Reading:
    """Read one array, without its unit."""
    if isinstance(values, classes("astropy.time", "TimeBase")):
        return Reading(from_astropy(values), mask=np.array(values.mask) if values.masked else None)
    if has_zone(values):
        return Reading(from_zoned(values, name))
    given = to_numpy(values, name)
    if isinstance(given, classes("astropy.utils.masked", "Masked")):
        given = np.ma.MaskedArray(np.asarray(given.unmasked), given.mask)
    if given.dtype.names:
        raise ValueError(f"{name} must hold real numbers, got the records {given.dtype}")
    if not isinstance(given, classes("numpy.ma", "MaskedArray")):
        return Reading(as_times(np.asarray(given), name))
    data, mask = np.asarray(np.ma.getdata(given)), np.ma.getmaskarray(given)
    if data.dtype.kind == "O":
        data = as_times(np.where(mask, None, data), name)  # type: ignore[call-overload]
    # The constant `masked` raises an error when asked for its fill value.
    nodata = np.ma.default_fill_value(given) if given is np.ma.masked else given.fill_value
    return Reading(data, mask=mask, nodata=nodata if data.dtype.kind in "biuf" else None)


def _from_items(items: Any, name: str, unit: Any) -> Reading:
    """Read each item, all in the unit of the first quantity unless `unit` is given."""
    readings, found = [], None
    for item in items:
        readings.append(read(item, name, unit))
        if readings[-1].unit is not None:
            unit = found = readings[-1].unit
    if found is not None and not all(is_blank(r.filled(name)) for r in readings if r.unit is None):
        raise ValueError(f"{name} mixes quantities in {found} with plain numbers")
    if all(reading.values.dtype.kind in "biufcSU" for reading in readings):
        values = to_numpy([reading.values for reading in readings], name)
    else:
        values = stack_times([reading.filled(name) for reading in readings], name)
    masked = [reading for reading in readings if reading.mask is not None]
    if not masked:
        return Reading(values, found)
    masks = [np.zeros(r.values.shape, bool) if r.mask is None else r.mask for r in readings]
    return Reading(values, found, np.array(masks), masked[0].nodata)
