"""The encoder's look at a block: which values must stay exact, and what the others are like.

Nothing here binds the format, or the error bound, which the encoder checks afterwards.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from ...kernels import (
    Offset,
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
from ._prediction import RANGES

_WINDOWS, _DEPTH = 256, 4
_GOLDEN = np.sort(np.arange(_WINDOWS) * 0.6180339887498949 % 1)  # in step with no row length
_NO_ENDS = np.array([[np.inf] * _DEPTH] * 2)
_STRETCH = 32


class Goal(NamedTuple):
    """What the caller asked for.

    Most values are multiples of `lattice`, or are to become multiples of `rounding`, if given.
    `is_list` says that they are another block's levels, which are not worth a long search.
    """

    tolerance: float
    pointwise: bool = False
    keep: tuple = ()
    lattice: float | None = None
    rounding: float | None = None
    is_list: bool = False


class Survey(NamedTuple):
    """The regular values of a block. `values` is float, with NaN in place of the special ones."""

    values: Array
    special: Array | None
    low: float
    high: float
    windows: Array  # of five neighbours, spread over the block


@traced
def _find_ends(values: Stream, ends: Stream) -> Offset:
    """Write the lowest few different values, and the negated highest. Tell if any is not finite."""
    odd = Variable(0)

    def look_closely(start: Offset, stop: Offset) -> None:
        for k in loop(start, stop):
            finite = abs(values[k]) < math.inf
            odd.value |= integer(finite) ^ 1
            for side, value in enumerate((values[k], -values[k])):
                with when(finite & (value < ends[side, _DEPTH - 1])):
                    for j in range(_DEPTH):
                        old = ends[side, j]
                        ends[side, j] = minimum(old, value)
                        value = where(abs(old - value) <= 0, math.inf, maximum(old, value))

    whole = values.length() & -_STRETCH
    for start in loop(0, whole, _STRETCH):
        lanes = values.at(start, _STRETCH)[0]
        dull = (lanes >= ends[0, _DEPTH - 1]) & (lanes <= -ends[1, _DEPTH - 1])
        with when(everywhere(dull) ^ 1):
            for j in range(_DEPTH - 1):
                dull = dull | (abs(lanes - ends[0, j]) <= 0) | (abs(lanes + ends[1, j]) <= 0)
            with when(everywhere(dull) ^ 1):
                look_closely(start, start + _STRETCH)
    look_closely(whole, values.length())
    return odd.value


@functools.lru_cache(maxsize=16)
def spread_windows(n: int) -> Array:
    """Return the places of five neighbours, as columns, all over `n` values."""
    return (np.unique((_GOLDEN * n).astype(np.intp)) + np.arange(5)[:, None]).clip(0, n - 1)


def find_ends(values: Array) -> tuple[list[float], list[float], bool]:
    """Return the lowest and the highest few finite values, outermost first, and if others exist."""
    ends = _NO_ENDS.copy()
    odd = _find_ends(values, ends)
    lows, highs = ends.tolist()
    return [v for v in lows if v < math.inf], [-v + 0.0 for v in highs if v < math.inf], bool(odd)


def marks_apart(
    values: Array, lows: list[float], highs: list[float], tolerance: float, eager: bool
) -> list[float]:
    """Return the outermost of `values` that a gap parts from the others, as marks for no data are.

    The gap must exceed the others' range. If `eager`, a sixteenth of it will do for a value that
    repeats, and any gap for one that is all nines, or a large whole number among fractions.
    """
    if len(lows) < _DEPTH:
        ordered = [-math.inf, *lows, math.inf]
        return [
            b for a, b, c in zip(ordered, lows, ordered[2:]) if min(b - a, c - b) > 2 * tolerance
        ]
    span, marks = max(highs[-1] - lows[-1], 0), []
    for ends in (lows, highs):
        for k in range(_DEPTH - 1, 0, -1):
            value, gap = ends[k - 1], abs(ends[k] - ends[k - 1])
            whole = abs(value) >= 99 and value.is_integer() and gap > 1
            customary = whole and (not ends[k].is_integer() or not str(int(abs(value))).strip("9"))
            apart = gap > 2 * tolerance and (
                gap > span or (eager and 16 * gap > span and np.count_nonzero(values == value) > 1)
            )
            if apart or (eager and customary):
                marks += ends[:k]
                break
    return marks


def is_among(values: Array, marks: Any) -> Array:
    """Tell which values equal one of a few `marks`, which their type can hold."""
    found = np.zeros(values.shape, bool)
    for mark in marks:
        found |= values == values.dtype.type(mark)
    return found


def type_marks(dtype: np.dtype) -> list[int]:
    """Return an integer type's extremes, and its lowest value but one, which netCDF uses."""
    if dtype.kind == "f":
        return []
    info = np.iinfo(dtype)
    return [info.min, info.max, *[info.min + 1] * (info.min < 0)]


def survey(flat: Array, goal: Goal, special: Array | None, marks: bool = True) -> Survey:
    """Set aside `special`, what is not finite, marks, and outliers beyond the quantiser's reach."""
    values = flat if flat.dtype.char in "fd" else flat.astype(np.float64)
    lossy = goal.tolerance >= (1 if flat.dtype.kind != "f" and not goal.pointwise else 5e-324)

    def set_aside(more: Array) -> None:
        nonlocal values, special
        if more.any():
            special = more if special is None else more | special
            values = np.where(more, np.nan, values)

    if special is not None:
        values = np.where(special, np.nan, values)
    named = [*goal.keep, *[0] * goal.pointwise, *type_marks(flat.dtype)] if lossy else []
    if named:
        set_aside(is_among(flat, named))
    lows, highs, odd = find_ends(values)
    if odd:
        set_aside(~np.isfinite(values))
    near = goal.tolerance * (not goal.pointwise) + (flat.dtype.kind != "f") / 2
    wanted = marks and (lossy or len(lows) == _DEPTH)
    apart = marks_apart(values, lows, highs, near, lossy) if wanted else []
    if apart and (lossy or len(apart) < len({*lows, *highs})):
        set_aside(is_among(values, apart))
        lows, highs = ([v for v in ends if v not in apart] for ends in (lows, highs))
        if not (lows and highs):
            lows, highs, _ = find_ends(values)
    reach = RANGES[8] * (goal.lattice or goal.tolerance) / 4
    if lows and reach and not goal.pointwise and highs[0] - lows[0] > 2 * reach:
        beyond = np.abs(values - np.nanmedian(values[:: len(values) // 999 + 1])) > reach
        if np.mean(beyond) < 0.1:
            set_aside(beyond)
            lows, highs, _ = find_ends(values)
    windows = values[spread_windows(len(values))].astype(np.float64, copy=False)
    if special is not None:
        windows = windows[:, ~np.isnan(windows).any(axis=0)]
    return Survey(
        values, special, lows[0] if lows else math.nan, highs[0] if lows else math.nan, windows
    )
