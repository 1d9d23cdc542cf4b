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
        c[:-2, end][
            np.logical_and.accumulate((sizes > 0) & (sizes < tolerances[end]) | (c[:-2, end] == 0))
        ] = 0
    roots = PPoly.construct_fast(c, x).solve(
        level if math.isfinite(level) else 0.0, discontinuity, extrapolate
    )

    def is_level(pieces: Any, at: Array) -> Array:
        return abs(np.polyval(c[:, pieces], at - x[:-1][pieces]) - level) <= tolerances[pieces]

    missing = np.isnan(roots)
    roots, level_starts = roots[~missing], roots[:-1][missing[1:]]
    # Rounding moves a double or triple root by its square or cube root, and may split it. So a root
    # is put on a breakpoint if the curve keeps to the level all the way from there.
    pieces = (np.searchsorted(x, roots, "right") - 1).clip(0, len(widths) - 1)
    nearest = np.where(roots - x[pieces] <= x[pieces + 1] - roots, x[pieces], x[pieces + 1])
    with np.errstate(all="ignore"):
        on_it = is_level(pieces, nearest) & is_level(pieces, 0.5 * (roots + nearest))
    on_it |= abs(roots - nearest) <= 4 * _EPS * abs(nearest)
    # It can also hide one at the end of a piece, where none goes on, or the next starts elsewhere.
    closed = x[1:][c[:-1].any(axis=0) & (widths > 0) & is_level(np.s_[:], x[1:])]
    roots = np.union1d(np.where(on_it, nearest, roots), closed)
    return np.insert(roots, np.flatnonzero(np.isin(roots, level_starts)) + 1, np.nan)
