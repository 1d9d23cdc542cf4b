"""Old and new coordinates, and their period, as numbers in one unit."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..support import Array, check_real
from ._arrays import as_real_array
from ._libraries import LAST_EXACT_INTEGER
from ._reader import unwrap
from ._times import Origin, holds_times, is_blank, missing_times, origin_of, to_seconds
from ._units import OWN_UNIT

#: Coordinates span one period if they miss it by at most this many roundings, as sums of steps do.
PERIOD_ROUNDINGS = 64


class Coordinates(NamedTuple):
    """Numbers in one unit, which is seconds for times, with NaN where they are missing."""

    old: Array
    new: Array
    period: float | None


def read_coordinates(old: Any, new: Any, names: Sequence[str], period: Any = None) -> Coordinates:
    """Read both arguments, whose `names` these are. `new` is converted to the unit of `old`."""
    old, unit = unwrap(old, names[0], fill=True)
    arrays = old, unwrap(new, names[1], unit, fill=True)[0]
    timed = [holds_times(array) for array in arrays]
    period = None if period is None else read_period(period, "period", unit, any(timed))
    if not any(timed):
        start = integer_origin(arrays[0])
        old, new = (counted_from(start, array, name) for array, name in zip(arrays, names))
        return Coordinates(old, new, period)
    # One that is all missing is of no kind. The result is then NaN, but the other is still checked.
    present = [k for k, array in enumerate(arrays) if not is_blank(array)]
    if len(present) == 2 and not all(timed):
        raise ValueError(f"{names[timed[1]]} holds times, but {names[timed[0]]} holds numbers")
    numbers = [np.full(array.shape, np.nan) for array in arrays]
    for k in present:
        if timed[k]:
            origin = origin_of(arrays[present[0]], names[present[0]])
            numbers[k] = to_seconds(arrays[k], origin, names[k])
        else:
            numbers[k] = as_real_array(arrays[k], names[k])
    return Coordinates(numbers[0], numbers[1], period)


def integer_origin(old: Array) -> int:
    """Return where to count from: 0, or the least of integers whose digits float64 would lose."""
    if old.dtype.kind not in "iu" or not old.size:
        return 0
    least = int(old.min())
    return least if max(-least, int(old.max())) > LAST_EXACT_INTEGER else 0


def counted_from(start: int, array: Array, name: str) -> Array:
    """Return `array` less `start`, as floats. Integers are subtracted before they are rounded."""
    if start and array.dtype.kind in "iu":
        return np.asarray(array.astype(object) - start, np.float64)
    numbers = as_real_array(array, name, allow_empty=True)
    return np.asarray(numbers - np.float64(start)) if start else numbers


def read_period(period: Any, name: str, unit: Any, timed: bool) -> float:
    """Return a length along a coordinate that is in `unit`, or in seconds if it is `timed`."""
    length = unwrap(period, name, OWN_UNIT if timed else unit)[0]
    if length.dtype.kind == "m":
        if not timed:
            raise ValueError(f"{name} is a duration, but the coordinates are numbers")
        length = to_seconds(length, Origin(np.timedelta64(0, "s"), False), name)
    elif timed:  # a bare 365 would silently count as seconds
        raise ValueError(
            f"{name} must be a duration, such as np.timedelta64(365, 'D'), since the coordinates "
            f"are times; got {period!r}"
        )
    return check_real(np.asarray(length), name, 0, strict=True)


def read_nodes(given: Array, name: str) -> tuple[Array, Origin | None]:
    """Return unwrapped 1-D samples as new float64 numbers, and for times their origin."""
    if not holds_times(given):
        given = given if given.dtype.kind == "f" else as_real_array(given, name)
        return given.astype(np.float64), None
    missing = missing_times(given)
    if missing.any():
        raise ValueError(f"{name} contains NaT at {name}[{missing.argmax()}]")
    origin = origin_of(given, name)
    return to_seconds(given, origin, name), origin
