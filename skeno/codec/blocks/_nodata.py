"""The rule for nodata values, which stand for missing data and must come back exactly.

`compress` and the Zarr codecs both take it from here. docs/compression.md states it for users.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ...kernels import (
    Integer,
    Stream,
    Variable,
    everywhere,
    integer,
    loop,
    maximum,
    minimum,
    traced,
    when,
    where,
)
from ...support import Array

#: How many different values are looked at, at each end. All but the innermost can be nodata, and
#: files seldom have more than a fill value, a missing value and one flag.
_DEPTH = 4
#: A nodata value that repeats is parted from the data by more than this share of their range. So
#: -1000 passes beside heights of 0 to 9,000 m, and the extremes of ordinary data seldom do.
NODATA_GAP = 1 / 16
_NINES = [10.0**digits - 1 for digits in range(2, 10)] + [99.9, 999.9, 9999.9]
#: Customary nodata values, in float64 and as float32 holds them.
CUSTOMARY = frozenset(
    float(real(value))
    for value in (*_NINES, *(-nines for nines in _NINES), -32768, -32767, 32767, 65535)
    for real in (np.float32, np.float64)
)
#: Among fractions, a whole number of this size is likelier to be typed in than measured.
_LARGE_WHOLE = 99
_VECTOR = 32  # values that the scan for the ends can skip at once
_NO_ENDS = np.full((2, _DEPTH), np.inf)


class Ends(NamedTuple):
    """The lowest and the highest few different finite values, outermost first."""

    lows: list[float]
    highs: list[float]
    all_finite: bool = True


@traced
def _scan_ends(values: Stream, ends: Stream) -> Integer:
    """Write the lowest and the highest few different values. Tell if any is not finite.

    The highest are negated during the scan, so that both sides are alike.
    """
    not_finite = Variable(0)

    def insert(start: Integer, stop: Integer) -> None:
        for k in loop(start, stop):
            finite = abs(values[k]) < math.inf
            not_finite.value |= integer(finite) ^ 1
            for side, value in enumerate((values[k], -values[k])):
                with when(finite & (value < ends[side, _DEPTH - 1])):
                    for j in range(_DEPTH):
                        old = ends[side, j]
                        ends[side, j] = minimum(old, value)
                        value = where(abs(old - value) <= 0, math.inf, maximum(old, value))

    whole = values.length() & -_VECTOR
    for start in loop(0, whole, _VECTOR):
        lanes = values.at(start, _VECTOR)[0]
        known = (lanes >= ends[0, _DEPTH - 1]) & (lanes <= -ends[1, _DEPTH - 1])
        with when(everywhere(known) ^ 1):
            for j in range(_DEPTH - 1):
                known = known | (abs(lanes - ends[0, j]) <= 0) | (abs(lanes + ends[1, j]) <= 0)
            with when(everywhere(known) ^ 1):
                insert(start, start + _VECTOR)
    insert(whole, values.length())
    for j in range(_DEPTH):
        ends[1, j] = 0 - ends[1, j]
    return not_finite.value


def find_ends(values: Array) -> Ends:
    """Scan a contiguous vector of float32 or float64."""
    ends = _NO_ENDS.copy()
    not_finite = _scan_ends.compiled(single=values.itemsize == 4)(values, ends)
    lows, highs = ends.tolist()
    count = _DEPTH - lows.count(math.inf)
    return Ends(lows[:count], highs[:count], not not_finite)


def find_nodata(
    ends: Ends, tolerance: float, pointwise: bool, repeats: Callable[[float], bool]
) -> list[float]:
    """Return those of the outermost values that are nodata.

    Up to three values at each end are nodata if the gap between them and the other values

    - exceeds both twice the tolerance and the range without those six values, or only `NODATA_GAP`
      of that range if the innermost of them `repeats`; or
    - exceeds 1, and the innermost of them is customary, or a large whole number among fractions.

    If there are only three different values, each is judged by its gaps to both neighbours.
    """
    lows, highs, _ = ends
    span = max(highs[-1] - lows[-1], 0) if lows else 0

    def is_parted(value: float, neighbour: float) -> bool:
        gap = abs(neighbour - value)
        allowed = tolerance * min(abs(value), abs(neighbour)) if pointwise else tolerance
        if gap > 2 * allowed and (gap > span or (gap > NODATA_GAP * span and repeats(value))):
            return True
        fractions = not all(map(float.is_integer, lows + highs))
        large_whole = fractions and abs(value) >= _LARGE_WHOLE and value.is_integer()
        return tolerance > 0 and gap > 1 and (large_whole or value in CUSTOMARY)

    if len(lows) < _DEPTH:
        return [v for v in lows if all(is_parted(v, other) for other in lows if other != v)]
    nodata, least_gap = [], min(NODATA_GAP * span, 1)  # that `is_parted` ever accepts
    for side in (lows, highs):
        for count in range(_DEPTH - 1, 0, -1):
            value, neighbour = side[count - 1], side[count]
            if abs(neighbour - value) > least_gap and is_parted(value, neighbour):
                nodata += side[:count]
                break
    return nodata


def type_nodata(dtype: np.dtype) -> list[int]:
    """Return an integer type's extremes, and its lowest value but one, which netCDF uses."""
    if dtype.kind == "f":
        return []
    info = np.iinfo(dtype)
    return [info.min, info.max, *[info.min + 1] * (info.min < 0)]


def is_among(values: Array, nodata: Iterable[float]) -> Array:
    """Tell which values equal one of a few `nodata`, which their type can hold."""
    found = np.zeros(values.shape, bool)
    for value in nodata:
        found |= values == values.dtype.type(value)
    return found
