"""The encoder's look at a block: which values are special, and how to quantise the others.

Nothing here binds the format, or the error bound, which the encoder checks afterwards.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from ...kernels import Lanes, Stream, kernel, lanewise, where
from ...support import Array
from ._prediction import RANGES
from ._run_formulas import nearest

STEP_UNIT = 64  # steps are whole multiples of 1/64 of the grid's unit
_WINDOWS = 256
_SHORT_GAP = 4
_FOURTH_DIFFERENCE = np.array([1.0, -4.0, 6.0, -4.0, 1.0])


class Plan(NamedTuple):
    """A sample is ``offset + unit * y``, with y coded in the precision `real`.

    With `whole`, y is an integer. `steps` are for the four finest levels, in 1/64 of `unit`.
    """

    offset: float
    unit: float
    real: Any
    whole: bool
    steps: tuple[int, ...]
    copies: bool = False


class Survey(NamedTuple):
    """The regular values of a block. `values` has NaN in place of the special ones."""

    values: Array
    special: Array | None
    low: float
    high: float
    windows: Array  # of five neighbours, spread over the block
    distinct: Array  # the sorted values of one sample of each window


def _look(values: Array, special: Array | None) -> Survey:
    least, most = (np.minimum, np.maximum) if special is None else (np.fmin, np.fmax)
    starts = _spread(len(values))
    windows = values.take(starts, mode="clip").astype(np.float64, copy=False)
    if special is not None:
        windows = windows[:, ~np.isnan(windows).any(axis=0)]
    low, high = float(least.reduce(values)), float(most.reduce(values))
    return Survey(values, special, low, high, windows, _distinct(np.sort(windows[1])))


_GOLDEN = np.sort(np.arange(_WINDOWS) * 0.6180339887498949 % 1)  # in step with no row length


@functools.lru_cache(maxsize=16)
def _spread(n: int) -> Array:
    return (_GOLDEN * n).astype(np.intp) + np.arange(5)[:, None]


def _distinct(ordered: Array) -> Array:
    return np.concatenate([ordered[:1], ordered[1:][ordered[1:] != ordered[:-1]]])


def _without(found: Survey, more: Array) -> Survey:
    special = more if found.special is None else more | found.special
    return _look(np.where(special, np.nan, found.values), special)


def survey(values: Array, tolerance: float) -> Survey:
    """Set aside NaN, infinities, fill values, and outliers beyond the quantiser's reach."""
    found = _look(values, None)
    if not (math.isfinite(found.low) and math.isfinite(found.high)):
        found = _without(found, ~np.isfinite(values))
    for _ in range(3):
        inner = found.distinct
        if len(inner) < 10:
            break
        inner = inner[int(inner[0] == found.low) : len(inner) - int(inner[-1] == found.high)]
        far = 8 * (float(inner[-1]) - float(inner[0])) + 64 * tolerance
        fills = [
            end for end, near in ((found.low, inner[0]), (found.high, inner[-1]))
            if abs(end - float(near)) > far
        ]  # fmt: skip
        if not fills:
            break
        found = _without(found, np.isin(found.values, fills))
    reach = RANGES[8] * tolerance / 4
    if tolerance and found.high - found.low > 2 * reach and len(found.distinct):
        beyond = np.abs(found.values - found.distinct[len(found.distinct) // 2]) > reach
        if (
            found.distinct[-1] - found.distinct[0] <= reach or np.mean(beyond) < 0.5
        ) and beyond.any():
            found = _without(found, beyond)
    return found


def truncated(value: float, bits: int) -> float:
    """Round a positive number down to `bits` significant bits."""
    fraction, exponent = math.frexp(value)
    return math.ldexp(math.floor(fraction * 2**bits), exponent - bits)


def _spacing(size: float, dtype: np.dtype) -> float:
    """Return the gap between neighbouring floats of `dtype` at `size`."""
    info = np.finfo(dtype)
    return max(
        math.ldexp(float(info.eps), math.frexp(size)[1] - 1) * (size > 0),
        float(info.smallest_subnormal),
    )


@lanewise
def _off_lattice(values: Stream, origin: Lanes, gap: Lanes) -> Lanes:
    value = values[0]
    miss = abs(nearest((value - origin) / gap) * gap + origin - value)
    return where(miss > 0, miss, 0)


def _guess_gap(found: Survey, dtype: np.dtype, tolerance: float) -> float:
    """Guess the gap of a lattice that the values lie on, as counts and unpacked integers do."""
    if len(found.distinct) > 1:
        gaps = found.distinct[1:] - found.distinct[:-1]
        gap = float(gaps.min())
        if gap >= 1 and not (found.distinct % 1).any():
            return 1.0
        if gap > 2 * tolerance > 0:
            for reach in (4, 64, math.inf):  # each estimate counts longer gaps correctly
                short = gaps[gaps < reach * gap]
                gap = float(short.sum() / np.rint(short / gap).sum())
            return gap
    return _spacing(max(found.low, -found.high, 0), dtype)


def lattice_plan(found: Survey, origin: float, gap: float, tolerance: float) -> Plan | None:
    """Plan for values ``origin + k * gap``, whose k may then be off by whole numbers."""
    first, last = ((end - origin) / gap for end in (found.low, found.high))
    if not (last - first < RANGES[8] and max(last, -first) < 2.0**52):
        return None
    single = last - first < RANGES[4]
    centre = 0 if max(last, -first) < RANGES[4 if single else 8] else round((first + last) / 2)
    allowed = min(tolerance / gap, last - first)
    steps = tuple(STEP_UNIT * (2 * int(allowed * share) + 1) for share in _shares(found, tolerance))
    real = np.float32 if single else np.float64
    return Plan(origin + centre * gap, gap, real, True, steps, _has_plateaus(found))


def _has_plateaus(found: Survey) -> bool:
    return 3 * np.count_nonzero(found.windows[0] == found.windows[1]) > 2 * found.windows.shape[1]


def _shares(found: Survey, tolerance: float) -> list[float]:
    """Return each level's share of the tolerance.

    Where most fine samples need no bits, tighter coarse levels make that true for more of them.
    """
    fourth = _FOURTH_DIFFERENCE.dot(found.windows - found.windows[2])
    calm = np.count_nonzero(abs(fourth) < 0.25 * tolerance) / max(len(fourth), 1)
    ratio = 1 if calm < 0.85 else 1.35
    return [ratio**-level for level in range(4)]


def choose_plan(found: Survey, dtype: np.dtype, tolerance: float) -> Plan | None:
    """Return how to quantise the regular values, or None if no grid can hold them."""
    if math.isnan(found.low):
        return Plan(0.0, 1.0, np.float32, True, (STEP_UNIT,) * 4)
    if dtype.kind != "f":
        return lattice_plan(found, 0.0, 1.0, tolerance)
    size, half = max(found.high, -found.low), found.high / 2 - found.low / 2
    tolerance = min(tolerance, 2.0**1020)
    # Rounding to the array's type adds half a spacing, but never doubles an error.
    rounding = _spacing(size + tolerance, dtype) / 2 + 2 * _spacing(size, np.dtype(np.float64))
    usable = max(tolerance - rounding, tolerance / 2)

    gap = _guess_gap(found, dtype, tolerance)
    if gap > tolerance / 16 and gap * 2.0**50 > half:
        miss = _off_lattice(len(found.values), found.values, found.low, gap)
        slack = tolerance - miss - rounding * (miss > 0)
        if slack >= 0 and (2 * (slack // gap) + 1) * gap >= 2 * usable:
            origin = found.low if found.low % gap else 0.0
            return lattice_plan(found, origin, gap, slack)

    if not half < RANGES[8] * usable:
        return None
    real = np.float32 if half < RANGES[4] * usable / 2 else np.float64
    offset = (
        0.0
        if size < 4 * half and real is np.float32 and size < RANGES[4] * usable / 8
        else found.low + half
    )
    reach = max(found.high - offset, offset - found.low)
    unit = truncated(2 * usable - 8 * float(np.finfo(real).eps) * (reach + usable), 12)
    steps = tuple(round(STEP_UNIT * share) for share in _shares(found, tolerance))
    return Plan(offset, unit, real, False, steps, _has_plateaus(found))


@kernel
def bridge_short_gaps(line: Array) -> None:
    """Fill short runs of NaN linearly. Left to the predictor, they would spoil their neighbours."""
    last = -1
    for index in range(len(line)):
        if not np.isnan(line[index]):
            if last >= 0 and index - last <= _SHORT_GAP + 1:
                for k in range(last + 1, index):
                    line[k] = line[last] + (line[index] - line[last]) * (k - last) / (index - last)
            last = index
