"""The roots of a piecewise polynomial, without those that rounding adds or hides."""

import math
from typing import Any

import numpy as np
from scipy.interpolate import PPoly

from ...support import Array

_EPS = float(np.finfo(float).eps)


def find_roots(c: Array, x: Array, level: float, discontinuity: bool, extrapolate: Any) -> Array:
    """Return where the one line `c` equals `level`, in the form that `PPoly.solve` gives."""
    # LAPACK fails on NaN, but SciPy does not call it for a constant, and finds no root in NaN.
    undefined = np.isnan(c).any(axis=0) | (not math.isfinite(level))
    c = np.where(undefined, 0.0, c)
    c[-1, undefined] = np.nan
    widths = np.diff(x)
    # How far rounding can move each piece. That of a fit doubles with each order.
    tolerances = 2 ** (len(c) + 2) * _EPS * np.polyval(np.abs(c), widths)
    for end in (0, -1):  # terms of that size would give roots far outside a straight table
        sizes = np.abs(c[:-2, end]) * widths[end] ** np.arange(len(c) - 1, 1, -1)
        c[:-2, end][np.logical_and.accumulate(sizes < tolerances[end])] = 0
    roots = PPoly.construct_fast(c, x).solve(
        level if math.isfinite(level) else 0.0, discontinuity, extrapolate
    )

    def is_level(pieces: Array, at: Array) -> Array:
        return abs(np.polyval(c[:, pieces], at - x[pieces]) - level) <= tolerances[pieces]

    # Rounding moves a double or triple root by its square or cube root, and may split it. So a root
    # is put on a breakpoint if the curve keeps to the level all the way from there.
    pieces = (np.searchsorted(x, roots, "right") - 1).clip(0, len(widths) - 1)
    nearest = np.where(roots - x[pieces] <= x[pieces + 1] - roots, x[pieces], x[pieces + 1])
    with np.errstate(all="ignore"):
        on_it = is_level(pieces, nearest) & is_level(pieces, 0.5 * (roots + nearest))
    roots = np.where(on_it & ~np.isnan(roots), nearest, roots)
    # No piece continues from the last one that has a width, so rounding could hide a root there.
    last = len(widths) - 1 - (len(widths) > 1 and widths[-1] == 0)
    if c[:-1, last].any() and is_level(np.array([last]), x[last + 1])[0]:
        beyond = roots > x[last + 1]
        roots = np.insert(roots, beyond.argmax() if beyond.any() else len(roots), x[last + 1])
    # Of equal roots the last stays, since a NaN after it says that a level piece starts there.
    return roots[len(roots) - 1 - _first_places(roots[::-1])[::-1]]


def _first_places(values: Array) -> Array:
    """Return, in order, where each value first stands. Every NaN counts as another value."""
    return np.sort(np.unique(values, return_index=True, equal_nan=False)[1])
