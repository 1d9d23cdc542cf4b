"""Plain arrays from masked arrays, quantities and what holds them.

``np.asarray`` drops a mask, a unit or a time zone without a word. Here each is applied, kept or
refused. No library is imported for that: what has not been imported cannot be an argument's type.

A unit is None for plain numbers, astropy's own object, or for other libraries its name. A name
can be pickled, and suits any of pint's registries.
"""

import itertools
import sys
from typing import Any

import numpy as np

from ..support import Array
from ._arrays import as_array
from ._times import as_times, missing_like, stack_times

#: In place of a unit: take the values in the unit that they have.
OWN_UNIT: Any = object()
_NUMBERS = frozenset({float, int, np.float64})


def unwrap(
    values: Any, name: str, unit: Any = OWN_UNIT, *, fill: bool = False
) -> tuple[Array, Any]:
    """Return `values` as a plain array, and the unit that it is in; None if they had none.

    Quantities are converted to `unit`, if one is given. With `fill`, masked entries become NaN or
    NaT, and without it they are refused. Times come as `as_times` returns them.
    """
    if type(values) is np.ndarray and values.dtype.kind != "O":
        return values, None
    if _is_plain(values):  # told early, since the look-ups below cost more than a short table
        return np.array(values), None
    if isinstance(values, _imported("xarray", "DataArray", "Variable")):
        values = values.data  # unlike `values`, it keeps units and zones
    if hasattr(getattr(values, "dtype", None), "units"):  # a column of pint-pandas
        values = getattr(values, "array", values).quantity
    if isinstance(values, _imported("pint", "Quantity")):
        return _from_pint(values, name, unit, fill)
    if isinstance(values, _imported("dask.array", "Array")):
        return unwrap(values.compute(), name, unit, fill=fill)  # its chunks may be masked
    if isinstance(values, list | tuple) and _holds_wrappers(values):
        return _from_items(values, name, unit, fill)

    own = _unit_of(values)
    array = as_times(_without_mask(values, name, fill), name)
    if array.dtype.kind == "O" and _holds_wrappers(array.ravel()):
        items, own = _from_items(array.ravel(), name, unit, fill)
        return items.reshape(array.shape + items.shape[1:]), own
    if own is None or unit is OWN_UNIT:
        return array, own
    if unit is None:
        return _as_pure_number(array, own, name), None
    if isinstance(own, str) or isinstance(unit, str):  # not both are astropy's
        if not (type(own) is type(unit) and own == unit):
            raise _not_convertible(name, own, unit)
        return array, unit
    if not own.is_equivalent(unit):
        raise _not_convertible(name, own, unit)
    return np.asarray(own.to(unit, _in_float64(array))), unit


def _is_plain(values: Any) -> bool:
    """Tell whether `values` is a number, or a flat list of numbers."""
    items = values if type(values) in (list, tuple) else [values]
    return _NUMBERS.issuperset(map(type, items))


def _imported(module: str, *names: str) -> Any:
    """Return those classes of `module`, or none if the user has not imported it."""
    found = sys.modules.get(module)
    return tuple(getattr(found, name) for name in names if hasattr(found, name)) if found else ()


def _holds_wrappers(items: Any) -> bool:
    """Tell whether an item, at any depth, may have a mask or a unit."""
    kinds = set(map(type, items))
    if kinds <= _NUMBERS:
        return False
    if kinds <= {list, tuple}:
        return _holds_wrappers([*itertools.chain.from_iterable(items)])
    wrappers = (
        *(list, tuple, np.ndarray),
        *_imported("pint", "Quantity"),
        *_imported("xarray", "DataArray", "Variable"),
        *_imported("pandas", "Series"),
    )
    return any(issubclass(kind, wrappers) for kind in kinds)


def _unit_of(values: Any) -> Any:
    if hasattr(getattr(values, "unit", None), "is_equivalent"):  # astropy's quantities and columns
        return values.unit
    if isinstance(values, np.ndarray) and not isinstance(getattr(values, "units", ""), str | None):
        return str(values.units)  # type: ignore[attr-defined]
    return None


def _without_mask(values: Any, name: str, fill: bool) -> Any:
    if isinstance(values, _imported("astropy.utils.masked", "Masked")):
        values = np.ma.array(np.asarray(values.unmasked), mask=values.mask)
    if not (fill and isinstance(values, _imported("numpy.ma", "MaskedArray"))):
        return values  # `as_array` refuses masked entries
    data, mask = np.asarray(np.ma.getdata(values)), np.ma.getmaskarray(values)
    if not mask.any():
        return data
    if data.dtype.kind not in "biufcmMO":
        raise ValueError(f"{name} must hold numbers or times, got dtype {data.dtype}")
    filled = data.astype(np.float64) if data.dtype.kind in "biu" else data.copy()
    filled[mask] = missing_like(filled)
    return filled


def _from_pint(quantity: Any, name: str, unit: Any, fill: bool) -> tuple[Array, Any]:
    array, own = unwrap(quantity.magnitude, name, fill=fill)[0], format(quantity.units, "D")
    if unit is None:
        return _as_pure_number(array, own, name), None
    if unit is OWN_UNIT or (isinstance(unit, str) and unit == own):
        return array, own
    if not isinstance(unit, str):
        raise _not_convertible(name, own, unit)
    try:
        return np.asarray(type(quantity)(_in_float64(array), quantity.units).m_as(unit)), unit
    except sys.modules["pint"].PintError as error:
        raise _not_convertible(name, own, unit) from error


def _from_items(items: Any, name: str, unit: Any, fill: bool) -> tuple[Array, Any]:
    """Unwrap each item, all in the unit of the first quantity unless `unit` is given."""
    arrays, plain, found = [], [], None
    for item in items:
        array, own = unwrap(item, name, unit, fill=fill)
        arrays.append(array)
        if own is None:
            plain.append(array)
        else:
            unit = found = own
    if found is not None and not all(a.dtype.kind == "f" and np.isnan(a).all() for a in plain):
        raise ValueError(f"{name} mixes quantities in {found} with plain numbers")
    if all(array.dtype.kind in "biufc" for array in arrays):
        return as_array(arrays, name), found
    return stack_times(arrays, name), found


def _in_float64(array: Array) -> Array:
    """Widen `array`, so that a conversion loses no digits."""
    return array.astype(np.result_type(array, np.float64), copy=False)


def _as_pure_number(array: Array, unit: Any, name: str) -> Array:
    """Pass only a unit of 1. Per cent or degrees have no dimension either, but two readings."""
    if str(unit) not in ("", "dimensionless"):
        raise ValueError(
            f"{name} is in {unit}, but there is no unit to convert it to; pass plain numbers, or "
            "give the samples as quantities too"
        )
    return array


def _not_convertible(name: str, own: Any, unit: Any) -> ValueError:
    return ValueError(
        f"{name} is in '{own}', which cannot be converted to '{unit}'; convert it first, or give "
        "both as quantities of one kind from the same library"
    )
