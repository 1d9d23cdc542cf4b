"""The encoder's grids for a tolerance: plain, on a lattice, or of logarithms."""

import array
import math
import sys
from typing import Any, NamedTuple

import numpy as np

from ...kernels import Lanes, Stream, Variable, either, lanewise, loop, traced, when, where
from ...support import Array
from ._maps import Affine, Logarithmic, Stepped
from ._prediction import RANGES
from ._pyramid import STEP_UNIT, GridPlan
from ._run_formulas import nearest
from ._sample import smooth_share
from ._survey import Goal, Survey, survey_block

_SHORT_GAP = 4  # the longest run of NaN that is bridged by a line
#: A sample is smooth if its fourth difference is below this share of the tolerance. A cubic then
#: predicts it so well that it needs no bits. The second share is for the fast prediction, which
#: cannot learn to discount the noise of coarse samples, and so gains more from tighter ones.
_SMOOTH, _SMOOTH_IF_FAST = 0.25, 2.0
#: If these shares of the samples are smooth, this many levels get steps of their own, each
#: `_TIGHTENING` times finer than the last. The numbers gave the shortest streams on smooth fields.
_MOSTLY_SMOOTH, _NEARLY_ALL_SMOOTH = 0.6, 0.85
_SMOOTH_LEVELS, SMOOTHEST_LEVELS, _TIGHTENING = 4, 7, 1.2
#: With more than this share of smooth samples, whole regions tend to share one error. This share of
#: the tolerance is then left unused, so that the bias can be shifted away without coding the block
#: again. It costs about 2% in bytes.
_PRONE_TO_BIAS, _SMOOTH_RESERVE = 0.9, 1 / 16
LARGEST_PLAIN_INTEGER = 2.0**52  # from here on, float64 cannot round integers
_STEPPED_BITS = 41  # whole numbers of this width fit a float64 grid, and so do their predictions
_LARGEST_UNIT = 2**62 - 1  # twice of which still fits 64 bits
_MOST_ROUNDING = 1 / 4  # of the tolerance: a unit up to this leaves the quantiser most of it
_LEAST_SINGLE = 1e-30  # far enough from float32's limits for 2¹⁵ steps, and for 2⁻²⁴ of one
_DOUBLE = np.dtype(np.float64)
_EPS = {info.dtype: float(info.eps) for info in map(np.finfo, ("f2", "f4", "f8"))}
_LEAST = {dtype: float(np.finfo(dtype).smallest_subnormal) for dtype in _EPS}


class Candidate(NamedTuple):
    """A way to code a block: a flat grid, with NaN where any value will do, and the map back."""

    grid: Array
    plan: GridPlan
    map: Any


def truncated(value: float, bits: int) -> float:
    """Round a positive number down to `bits` significant bits."""
    fraction, exponent = math.frexp(value)
    return math.ldexp(math.floor(fraction * 2**bits), exponent - bits)


def spacing(size: float, dtype: np.dtype) -> float:
    """Return the gap between neighbouring floats of `dtype` at `size`."""
    return max(math.ldexp(_EPS[dtype], math.frexp(size)[1] - 1) * (size > 0), _LEAST[dtype])


@lanewise
def _to_grid(values: Stream, offset: Lanes, unit: Lanes, whole: Lanes, grid: Stream) -> None:
    scaled = (values[0] - offset) / unit
    grid[0] = where(whole > 0, nearest(scaled), scaled)


@lanewise
def off_lattice(values: Stream, origin: Lanes, gap: Lanes) -> Lanes:
    """Return how far the values are from a lattice at most."""
    miss = abs(nearest((values[0] - origin) * (1 / gap)) * gap + origin - values[0])
    return where(miss > 0, miss, 0)


@traced
def bridge_short_gaps(line: Stream, whole: Lanes) -> None:
    """Fill short runs of NaN linearly. Left to the predictor, they would spoil their neighbours."""
    last = Variable(-1)
    for index in loop(0, line.length()):
        with when(line[index] >= line[index]):
            start = last.value
            for k in loop(
                start + 1, either((start >= 0) & (index - start <= _SHORT_GAP + 1), index, 0)
            ):
                value = (
                    line[start]
                    + (line[index] - line[start]) * (k - start).real() / (index - start).real()
                )
                line[k] = where(whole > 0, nearest(value), value)
            last.value = index


def _shares(found: Survey, tolerance: float) -> list[float]:
    """Return each level's share of the tolerance.

    Where most fine samples need no bits, tighter coarse levels make that true for more of them.
    """
    smooth = smooth_share(found.windows, (_SMOOTH_IF_FAST if found.fast else _SMOOTH) * tolerance)
    if smooth < _MOSTLY_SMOOTH:
        return [1.0]
    if smooth <= _NEARLY_ALL_SMOOTH:
        return [_TIGHTENING**-level for level in range(_SMOOTH_LEVELS)]
    finest = 1 - _SMOOTH_RESERVE * (smooth > _PRONE_TO_BIAS)
    return [finest, *(_TIGHTENING**-level for level in range(1, SMOOTHEST_LEVELS))]


def fits_single(values: Array, step: float) -> bool:
    """Tell whether float32, which is quicker, can measure `values` in steps of this size."""
    return values.itemsize == 4 and _LEAST_SINGLE < step < 1 / _LEAST_SINGLE


def _candidate(found: Survey, affine: Affine, plan: GridPlan) -> Candidate:
    grid = np.empty(len(found.values), plan.real)
    numbers = affine.offset, affine.unit
    are_exact = tuple(array.array("f", numbers)) == numbers  # in float32
    single = plan.single and are_exact and fits_single(found.values, affine.unit)
    _to_grid.compiled(single=single)(len(grid), found.values, *numbers, float(plan.whole), grid)
    return Candidate(grid, plan, affine)


def _whole_plan(found: Survey, single: bool, tolerance: float, allowed: float) -> GridPlan:
    """Plan for whole numbers that may be off by `allowed`."""
    shares = _shares(found, tolerance) if allowed >= 1 else [1.0]
    steps = tuple(STEP_UNIT * (2 * int(allowed * share) + 1) for share in shares)
    return GridPlan(single, True, steps, found.levels.has_plateaus)


def on_lattice(found: Survey, origin: float, gap: float, tolerance: float) -> Candidate | None:
    """Plan for values ``origin + k * gap``, whose k may then be off by whole numbers."""
    first, last = ((end - origin) / gap for end in (found.low, found.high))
    if not (last - first < RANGES[8] / 4 and max(last, -first) < 2.0**52):
        return None
    single = last - first < RANGES[4]
    centre = 0 if max(last, -first) < RANGES[4 if single else 8] / 2 else round((first + last) / 2)
    allowed = min(tolerance / gap, last - first)
    plan = _whole_plan(found, single, tolerance, allowed)
    return _candidate(found, Affine(origin + centre * gap, gap, found.low, found.high), plan)


def are_wide(dtype: np.dtype, low: float, high: float) -> bool:
    """Tell whether values from `low` to `high` are integers that float64 cannot round."""
    return dtype.kind != "f" and max(high, -low) >= LARGEST_PLAIN_INTEGER


def of_wide_integers(found: Survey, flat: Array, tolerance: float, gap: int = 0) -> Candidate:
    """Plan for integers that are too large or too far apart for float64 to count them.

    With a `gap`, they are multiples of it, but for the lowest and the highest.
    """
    regular = flat if found.special is None else flat[~found.special]
    low, high = int(regular.min()), int(regular.max())
    room = min(int(tolerance), high - low, _LARGEST_UNIT)
    unit = gap or (high - low >> _STEPPED_BITS) + 1
    if not gap and unit > _MOST_ROUNDING * room + 1:  # then only round, and keep further bits
        unit = 2 * room + 1
    n_low = max(((high - low) // unit + 2).bit_length() - _STEPPED_BITS - 1, 0)
    mapping = Stepped(low % 2**64, high - low, unit, low % gap if gap else 0, n_low)
    grid = np.where(np.isnan(found.values), np.nan, mapping.keys(flat) >> np.uint64(n_low))
    allowed = 0 if gap else (room - unit // 2) // unit
    return Candidate(grid, _whole_plan(found, False, tolerance, allowed), mapping)


def within(found: Survey, dtype: np.dtype, tolerance: float, gap: float) -> Candidate | None:
    """Plan for floats that may lie on a lattice of `gap`. Return None if no grid can hold them."""
    size, half = max(found.high, -found.low), found.high / 2 - found.low / 2
    tolerance = min(tolerance, 2.0**1020)
    # Rounding to the array's type adds half a spacing, but never doubles an error.
    largest = min(size + tolerance, sys.float_info.max)
    rounding = spacing(largest, dtype) / 2 + 2 * spacing(size, _DOUBLE)
    usable = max(tolerance - rounding, tolerance / 2)

    gap = gap if gap > 2 * tolerance or gap >= 1 else spacing(max(found.low, -found.high, 0), dtype)
    if gap > tolerance / 16 and gap * 2.0**50 > half:
        # A value off the lattice that a sample misses is rare, and becomes an exception.
        seen = found.windows.ravel() if found.fast else found.values
        miss = off_lattice(len(seen), seen, found.low, gap)
        slack = tolerance - miss - rounding * (miss > 0)
        if slack >= 0 and (2 * (slack // gap) + 1) * gap >= 2 * usable:
            return on_lattice(found, found.low if found.low % gap else 0.0, gap, slack)

    if not half < RANGES[8] * usable / 4:
        return None
    single = half < RANGES[4] * usable / 2
    near_zero = size < 4 * half and single and size < RANGES[4] * usable / 8
    quantum = truncated(max(usable / 64, 5e-324), 1)  # multiples of it are short in the stream
    offset = 0.0 if near_zero else found.low + half - (found.low + half) % quantum
    reach = max(found.high - offset, offset - found.low)
    roundings = 8 * (2.0**-23 if single else 2.0**-52)  # of the grid's own arithmetic
    unit = truncated(2 * usable - (roundings * reach + roundings * usable), 12)
    steps = tuple(round(STEP_UNIT * share) for share in _shares(found, tolerance))
    low = min(found.low + -found.low % quantum, found.high)
    high = max(found.high - found.high % quantum, low)
    plan = GridPlan(single, False, steps, found.levels.has_plateaus)
    return _candidate(found, Affine(offset, unit, low, high), plan)


def of_logarithms(found: Survey, dtype: np.dtype, share: float) -> Candidate | None:
    """Plan for an error of `share` of each value. Zeros have been set aside."""
    share = min(share, 1e3)
    share = share - _EPS[dtype] if dtype.kind == "f" else share / 2
    tolerance = math.log1p(max(share, 0)) / math.log(2) - 2.0**-40
    if tolerance <= 0:
        return None
    # With a lattice, `survey_block` looks for no nodata.
    goal = Goal(0.0, lattice=tolerance, fast=found.fast)
    logs = survey_block(np.log2(np.abs(found.values), dtype=np.float64), goal, None)
    inner = within(logs, logs.values.dtype, tolerance, 0.0)
    negative = found.values < 0
    return inner and inner._replace(map=Logarithmic(inner.map, found.low, found.high, negative))
