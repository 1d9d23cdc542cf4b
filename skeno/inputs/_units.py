"""The units of quantities, and converting between them.

A unit is None for plain numbers, astropy's own object, or for other libraries its name. A name
can be pickled, and suits any of pint's registries.
"""

import contextlib
import sys
from typing import Any

import numpy as np

from ..support import Array
from ._libraries import classes

#: In place of a unit: take the values in the unit that they have.
OWN_UNIT: Any = object()


def unit_of(values: Any) -> Any:
    """Return the unit of a quantity, and None for anything else."""
    if isinstance(values, classes("pint", "Quantity")):
        return format(values.units, "D")
    if hasattr(getattr(values, "unit", None), "is_equivalent"):  # astropy's quantities and columns
        return values.unit
    if isinstance(values, np.ndarray) and not isinstance(getattr(values, "units", ""), str | None):
        return str(values.units)  # type: ignore[attr-defined]
    return None


def convert(array: Array, quantity: Any, name: str, unit: Any) -> tuple[Array, Any]:
    """Return `array`, which holds the numbers of `quantity`, in `unit`; and the unit it is in."""
    own = unit_of(quantity)
    if own is None or unit is OWN_UNIT:
        return array, own
    if unit is None:
        return _as_pure_number(array, own, name), None
    if isinstance(own, str) and isinstance(unit, str):
        if own == unit:
            return array, unit
        if isinstance(quantity, classes("pint", "Quantity")):
            with contextlib.suppress(sys.modules["pint"].PintError):
                wide = type(quantity)(_in_float64(array), quantity.units)
                return np.asarray(wide.m_as(unit)), unit
    elif not isinstance(own, str) and not isinstance(unit, str) and own.is_equivalent(unit):
        return np.asarray(own.to(unit, _in_float64(array))), unit
    raise ValueError(
        f"{name} is in '{own}', which cannot be converted to '{unit}'; convert it first, or give "
        "both as quantities of one kind from the same library"
    )


def _in_float64(array: Array) -> Array:
    """Widen `array`, so that a conversion loses no digits."""
    return array.astype(np.result_type(array, np.float64), copy=False)


def _as_pure_number(array: Array, unit: Any, name: str) -> Array:
    """Pass only a unit of 1. Per cent or degrees have no dimension either, but two readings."""
    if str(unit) not in ("", "dimensionless"):
        raise ValueError(
            f"{name} is in {unit}, but there is no unit to convert it to; pass plain numbers, or "
            "if it is a query, give the samples as quantities too"
        )
    return array
