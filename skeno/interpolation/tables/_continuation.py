"""How a piecewise polynomial goes on beyond its ends, by their Taylor polynomials.

Their degree is 0 for "constant" and 1 for "linear". It falls with each derivative, and rises with
each antiderivative. Below 0 they are 0.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...support import Array
from ._piecewise import shifted

DEGREES = {"constant": 0, "linear": 1}
_EPS = float(np.finfo(float).eps)


def check_extrapolate(extrapolate: Any, ways: Sequence[str] = (*DEGREES, "periodic")) -> bool | str:
    """Return the argument as True, False or one of the `ways`. None is True."""
    if extrapolate is None or isinstance(extrapolate, bool | np.bool_):
        return extrapolate is None or bool(extrapolate)
    if not isinstance(extrapolate, str) or extrapolate not in ways:
        listed = ", ".join(map(repr, ways))
        raise ValueError(f"extrapolate must be True, False or one of {listed}; got {extrapolate!r}")
    return extrapolate


def check_open_ends(extrapolate: Any) -> bool | str:
    """Check the argument of a function that has no period, and for which None is False."""
    return extrapolate is not None and check_extrapolate(extrapolate, [*DEGREES])


def end_pieces(c: Array, breaks: Array, degree: int) -> Array:
    """Return the Taylor polynomials at both ends, as two pieces with the order of `c`."""
    ends = c[:, [0, -1]]
    width, last = breaks[-1] - breaks[-2], ends[:, 1]
    rounding = 2 ** (len(c) + 2) * _EPS * shifted(np.abs(last), width)
    shifted(last, width)
    last[np.abs(last) <= rounding] = 0  # or an end of 0 would add up to something, far enough out
    return truncated(ends, degree)


def truncated(c: Array, degree: int) -> Array:
    """Set the terms above `degree` to 0, in place. A piece that is NaN stays so."""
    c[: max(len(c) - 1 - degree, 0)] *= 0
    return c


def evaluate_piece(c: Array, distance: Array, nu: int) -> Array:
    """Return a piece's derivative `nu`, or for −1 its integral, at 1-D `distance` from its start.

    A term that is 0 adds nothing, even at an infinite distance.
    """
    distance = distance.reshape(-1, *[1] * (c.ndim - 1))
    total = np.zeros(distance.shape[:1] + c.shape[1:], c.dtype)
    with np.errstate(all="ignore"):
        for power in range(max(nu, 0), len(c)):
            term = c[-1 - power] * (math.factorial(power) / math.factorial(power - nu))
            higher = np.where(term == 0, 0, term * distance ** (power - nu))
            total = np.where(np.isinf(higher), higher, total + higher)  # the highest term wins
    return total
