"""The encoder's grids that give values back exactly: by formula, from a list, or with more bits."""

import math
from collections.abc import Callable

import numpy as np

from ...support import Array
from ._maps import PRODUCT, QUOTIENT, SINGLE_PRODUCT, FixedPoint, Listed, Patterns, Unpacked
from ._prediction import RANGES
from ._pyramid import STEP_UNIT, GridPlan
from ._quantising import Candidate
from ._sample import guess_gap
from ._survey import Survey, all_levels, run_starts

_GRID_BITS = 40  # whole numbers of this width fit a float64 grid, and so do their predictions
_PACKED_RANGE = 1 << 16  # how far from 0 the integers that were unpacked are looked for
#: That search takes milliseconds. It pays only if a list would have a level for this many values.
_VALUES_PER_LISTED = 64
#: Fewer different values than this lie on some lattice by chance too often.
_LATTICE_EVIDENCE = 16
#: The gap, estimated from rounded values, must be this close to a decimal of three digits.
_GAP_ACCURACY = 1e-4
#: A list may hold this many places for each level in use, and needs this many values for each.
_PLACES_PER_LEVEL, _VALUES_PER_RANK = 4, 3
_FIRST_LOOK = 4096  # values that can show the levels to be dense


def _whole(grid: Array, found: Survey, mapping: object, reach: float) -> Candidate:
    plan = GridPlan(reach < RANGES[4], True, (STEP_UNIT,), found.levels.has_plateaus)
    return Candidate(grid.astype(plan.real), plan, mapping)


def _by_formula(found: Survey, formula: Unpacked, gap: float) -> Candidate:
    k = np.rint((found.values - np.float64(formula.offset)) / gap)
    first, last = (round((end - formula.offset) / gap) for end in (found.low, found.high))
    centre = (first + last) // 2
    return _whole(k - centre, found, formula._replace(centre=centre), last - centre)


def _decimal_scale(found: Survey, dtype: np.dtype, sampled: Array) -> float:
    """Return the least power of ten that makes the `sampled` whole, or 0."""
    size = max(found.high, -found.low)
    limit = min(2.0**_GRID_BITS, 0.25 / float(np.finfo(dtype).eps))
    scales = np.array([10.0**d for d in range(23) if size * 10.0**d < limit])[:, None]
    fits = ((np.rint(sampled * scales) / scales).astype(dtype) == sampled).all(axis=1)
    return float(scales[fits.argmax(), 0]) if len(sampled) and fits.any() else 0.0


def decimal_gap(found: Survey, dtype: np.dtype, sampled: Array) -> float:
    """Return the last decimal place of the `sampled`, or 0 if they are no short decimals."""
    scale = _decimal_scale(found, dtype, sampled)
    return scale and 1 / scale


def as_decimals(found: Survey, dtype: np.dtype, sampled: Array) -> Candidate | None:
    """Plan for values ``k / 10**d``, if the `sampled` are such."""
    if not (scale := _decimal_scale(found, dtype, sampled)):
        return None
    whole = np.rint(sampled * scale).astype(np.int64)
    common = int(np.gcd.reduce(whole - whole[0])) if len(whole) > _LATTICE_EVIDENCE else 1
    if scale % common or whole[0] % common:  # a coarser lattice, which is no plain fraction
        return None
    scale /= common
    return _by_formula(found, Unpacked(QUOTIENT, 0, scale, 0.0), 1 / scale)


def _find_packing(levels: Array, dtype: np.dtype, gap: float) -> Unpacked | None:
    """Look for short decimals such that ``k * unit + offset`` gives the `levels` to the bit."""
    unit = float(f"{gap:.3g}")
    # Multiples of a power of two are exact, so a list of them costs next to nothing.
    if abs(unit - gap) > _GAP_ACCURACY * gap or math.frexp(gap)[0] == 0.5:
        return None
    sampled = levels[np.arange(256) * 0x9E3779B1 % len(levels)]
    steps, decimals = np.rint((sampled - levels[0]) / unit), 2 - math.floor(math.log10(unit))
    for formula in (PRODUCT, SINGLE_PRODUCT)[: 1 + (dtype.itemsize == 4)]:
        for digits in (decimals - 2, decimals):
            first = np.arange(-_PACKED_RANGE, _PACKED_RANGE, dtype=float)
            offsets = np.round(levels[0] - first * unit, digits)
            for step, value in zip(steps, sampled):
                fits = (
                    Unpacked(formula, 0, unit, offsets).values(first + step).astype(dtype) == value
                )
                first, offsets = first[fits], offsets[fits]
                if not len(first):
                    break
            else:
                return Unpacked(formula, 0, unit, float(offsets[np.abs(first).argmin()]))
    return None


def from_levels(
    found: Survey, flat: Array, least_gap: float, tried: float, pack: Callable[[Array], bytes]
) -> list[Candidate]:
    """Plan for values that repeat, if most are more than `least_gap` apart.

    Levels that lie near a lattice keep their places on it, which are easier to predict than ranks.
    That is no gain if the lattice is the one of gap `tried`.
    """
    # If a sample's levels are too close, so are all the block's. That spares sorting them.
    if least_gap and len(flat) > 4 * _FIRST_LOOK:
        seen = np.unique(found.values[:: len(flat) // _FIRST_LOOK | 1]).astype(np.float64)
        if 2 * np.count_nonzero(np.diff(seen) <= least_gap) > len(seen):
            return []
    # On plateaus, one value of each run is enough to list the levels and to rank them.
    starts = run_starts(flat) if found.special is None and found.levels.has_plateaus else None
    some = flat if starts is None else flat[starts]
    levels = all_levels(some if found.special is None else some[~found.special])
    wide = levels.astype(np.float64)
    if len(levels) < 2 or not np.median(np.diff(wide)) > least_gap or not np.diff(wide).all():
        return []
    gap, options = (
        guess_gap(wide) if flat.dtype.kind == "f" and len(levels) > _LATTICE_EVIDENCE else 0.0,
        [],
    )
    if gap and (wide[-1] - wide[0]) / gap < 2.0**_GRID_BITS:
        worthwhile = not least_gap and _VALUES_PER_LISTED * len(levels) > len(flat)
        packing = _find_packing(wide, flat.dtype, gap) if worthwhile else None
        if packing:
            return [_by_formula(found, packing, packing.unit)]
        places = np.rint((wide - wide[0]) / gap)
        if places[-1] < min(len(flat), _PLACES_PER_LEVEL * len(levels)) and np.diff(places).all():
            if abs(gap - tried) * places[-1] < 0.5 * gap:
                return []
            listed = np.interp(np.arange(places[-1] + 1), places, wide).astype(flat.dtype)
            listed[places.astype(np.intp)] = levels
            grid = np.rint((found.values - wide[0]) / gap)
            return [_whole(grid, found, Listed(listed, pack(listed)), len(listed))]
    if _VALUES_PER_RANK * len(levels) < len(flat):
        ranks = np.searchsorted(levels, some).astype(np.float32)
        if starts is not None:
            ranks = np.repeat(ranks, np.diff(starts, append=len(flat)))
        if found.special is not None:
            ranks[found.special] = np.nan
        options.append(_whole(ranks, found, Listed(levels, pack(levels)), len(levels)))
    return options


def _dropped_bits(flat: Array, found: Survey) -> int:
    patterns = (flat if found.special is None else flat[~found.special]).view(f"u{flat.itemsize}")
    used = int(np.bitwise_or.reduce(patterns))
    return max((used & -used).bit_length() - 1, 0)


def has_short_mantissas(found: Survey, flat: Array) -> bool:
    """Tell whether the values are floats whose lowest byte is always 0."""
    return flat.dtype.kind == "f" and _dropped_bits(flat, found) >= 8


def as_fixed_point(found: Survey, flat: Array) -> Candidate:
    """Plan for floats of similar sizes: they are predicted as numbers, not as bit patterns."""
    digits = max(np.finfo(flat.dtype).nmant + 1 - _dropped_bits(flat, found), 1)
    bits = min(digits, _GRID_BITS)
    exponent = math.frexp(max(found.high, -found.low))[1] - bits
    grid = np.trunc(np.ldexp(found.values.astype(np.float64), -exponent))
    return _whole(grid, found, FixedPoint(exponent, digits), 2.0**bits)


def as_patterns(found: Survey, flat: Array) -> Candidate:
    """Plan for any values at all."""
    patterns = Patterns(min(_dropped_bits(flat, found), 8 * flat.itemsize - 1), 0, 0)
    keys = patterns.keys(flat)
    regular = keys if found.special is None else keys[~found.special]
    base, span = int(regular.min()), int(regular.max() - regular.min())
    n_low = max(span.bit_length() - _GRID_BITS, 0)
    grid = np.where(np.isnan(found.values), np.nan, (keys - np.uint64(base)) >> np.uint64(n_low))
    return _whole(grid, found, patterns._replace(base=base, n_low=n_low), span >> n_low)
