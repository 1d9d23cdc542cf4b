"""The encoder's look at a block: which values must stay exact, and what the others are like.

Nothing here binds the format, or the error bound, which the encoder checks afterwards.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...support import Array
from ._nodata import Ends, find_ends, find_nodata, is_among, type_nodata
from ._prediction import RANGES
from ._sample import Levels, distinct_values, find_levels, spread_windows

#: Values too far out for the grid are stored one by one, unless they are this share or more.
_MOST_OUTLIERS = 0.1
#: Among up to this many evenly spaced levels, the outer ones pass the rule for nodata.
_FEW_LEVELS = 24
_MEDIAN_SAMPLES = 999  # enough to find the middle of the bulk


class Goal(NamedTuple):
    """What the caller asked for.

    If `lattice` is given, the values are multiples of it, but for the lowest and the highest.
    `is_list` says that they are another block's levels, which are not worth a long search.
    """

    tolerance: float
    pointwise: bool = False
    keep: tuple = ()
    lattice: float | None = None
    is_list: bool = False
    fast: bool = False

    def lossless(self, **changes: Any) -> "Goal":
        """Return the goal to change no value, at the same speed."""
        return Goal(0.0, fast=self.fast, **changes)

    def is_lossy(self, dtype: np.dtype) -> bool:
        """Tell whether any value of this type may change."""
        return self.tolerance >= 1 or (self.tolerance > 0 and (dtype.kind == "f" or self.pointwise))

    def nodata(self, ends: Ends, dtype: np.dtype, repeats: Callable[[float], bool]) -> list[float]:
        """Find nodata among `ends`. Integers are coded in steps of twice the tolerance + 1."""
        half_unit = 0.5 * (dtype.kind != "f" and not self.pointwise)
        return find_nodata(ends, self.tolerance + half_unit, self.pointwise, repeats)


class Survey(NamedTuple):
    """The regular values of a block. `values` is float, with NaN in place of the special ones."""

    values: Array
    special: Array | None
    low: float
    high: float
    windows: Array  # of five neighbours, spread over the block
    levels: Levels
    fast: bool
    has_nodata: bool  # that were found, and not named


def _far_outliers(ends: Ends) -> list[float]:
    """Return the nodata that would more than double the range, and so cost bits in a grid."""
    has_bulk = ends.lows and ends.lows[-1] < ends.highs[-1]
    return find_nodata(ends, 0.0, False, lambda value: False) if has_bulk else []


def has_few_levels(found: Survey) -> bool:
    """Tell whether the nodata values found may be only the outer ones of a few levels."""
    return found.has_nodata and len(distinct_values(found.windows)) <= _FEW_LEVELS


def run_starts(flat: Array) -> Array:
    """Return where each run of equal values starts."""
    return np.flatnonzero(np.concatenate([[True], flat[1:] != flat[:-1]]))


def all_levels(flat: Array) -> Array:
    """Return the different values. With AVX-512, NumPy 2.4 can leave float16 unsorted."""
    wide = flat.astype(np.float32) if flat.dtype == np.float16 else flat
    return np.unique(wide).astype(flat.dtype, copy=False)


def are_classes(flat: Array, tolerance: float) -> bool:
    """Tell whether there are only a few different values, too far apart to be merged."""
    levels = all_levels(flat[run_starts(flat)]).astype(np.float64)
    return len(levels) <= _FEW_LEVELS and not (np.diff(levels) <= 2 * tolerance).any()


def survey_block(flat: Array, goal: Goal, special: Array | None) -> Survey:
    """Set aside `special`, what is not finite, nodata, and outliers that no quantiser reaches."""
    values = flat if flat.dtype.char in "fd" else flat.astype(np.float64)
    lossy = goal.is_lossy(flat.dtype)

    def set_aside(more: Array) -> None:
        nonlocal values, special
        if more.any():
            special = more if special is None else more | special
            values = np.where(more, np.nan, values)

    if special is not None:
        values = np.where(special, np.nan, values)
    named = [*goal.keep, *[0] * goal.pointwise, *type_nodata(flat.dtype)] if lossy else []
    if named:
        set_aside(is_among(flat, named))
    lows, highs, all_finite = ends = find_ends(values)
    if not all_finite:
        set_aside(~np.isfinite(values))
    if lossy:
        nodata = goal.nodata(ends, flat.dtype, lambda v: int(np.count_nonzero(values == v)) > 1)
    else:
        nodata = [] if goal.lattice else _far_outliers(ends)
    if nodata:
        set_aside(is_among(values, nodata))
        lows, highs = ([v for v in side if v not in nodata] for side in (lows, highs))
        if not (lows and highs):
            lows, highs, _ = find_ends(values)
    reach = RANGES[8] * (goal.lattice or goal.tolerance) / 4
    if lows and reach and not goal.pointwise and highs[0] - lows[0] > 2 * reach:
        middle = np.nanmedian(values[:: len(values) // _MEDIAN_SAMPLES + 1])
        beyond = np.abs(values - middle) > reach
        if np.mean(beyond) < _MOST_OUTLIERS:
            set_aside(beyond)
            lows, highs, _ = find_ends(values)
    windows = values.take(spread_windows(len(values))).astype(np.float64, copy=False)
    if special is not None:
        windows = windows.compress(~np.isnan(windows).any(axis=0), axis=1)
    low, high = (lows[0], highs[0]) if lows else (math.nan, math.nan)
    levels = find_levels(windows, 2 * goal.tolerance)
    return Survey(values, special, low, high, windows, levels, goal.fast, bool(nodata))
