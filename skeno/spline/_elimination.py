"""Solving the tridiagonal system  aₖ sₖ₋₁ + sₖ + cₖ sₖ₊₁ = rₖ  for the slopes s, without pivoting.

The forward sweep of the Thomas algorithm leaves  sₖ + fₖ sₖ₊₁ = gₖ,  where

    pₖ = 1 − aₖ fₖ₋₁,    fₖ = cₖ / pₖ,    gₖ = (rₖ − aₖ gₖ₋₁) / pₖ.

Written so, each pivot pₖ waits for the division before it. But a pivot is the ratio Dₖ / Dₖ₋₁ of
two leading minors of the matrix, and those need no division:

    Dₖ = Dₖ₋₁ − aₖ cₖ₋₁ Dₖ₋₂.

The sweep back is then  sₖ = gₖ − fₖ sₖ₊₁.
"""

from ..kernels import Index, Integer, Lanes, Stream, Variable, loop, when, where
from ._columns import Columns

#: The rows of an array of equations: aₖ, cₖ and rₖ.
LOWER, UPPER, RIGHT_SIDE = range(3)
_RESCALE = 2.0**300  # keeps the minors of a long system within the range of float64


class Elimination:
    """In traced code: the forward sweep, which goes on from one call of `advance` to the next."""

    def __init__(self, like: Lanes) -> None:
        self._minor = Variable(like.like(1))  # Dₖ₋₁
        self._coupling = Variable(like.like(0))  # cₖ₋₁ Dₖ₋₂
        self._side = Variable(like.like(0))  # gₖ₋₁

    def advance(self, count: Integer, equations: Stream, c: Columns) -> None:
        """Take `count` more equations. Write f to `c.factor`, and g to `c.slope`."""
        minor, coupling, side = self._minor, self._coupling, self._side
        for k in loop(0, count):
            lower, upper, right_side = (equations[row, k] for row in (LOWER, UPPER, RIGHT_SIDE))
            # Where aₖ is 0 the minors start afresh, so that no line's rounding reaches another.
            before = where(abs(lower) > 0, minor.value, 1)
            minor.value, coupling.value = before - lower * coupling.value, upper * before
            per_pivot = before / minor.value
            c.factor[k] = upper * per_pivot
            c.slope[k] = side.value = right_side * per_pivot - lower * per_pivot * side.value
            with when(abs(minor.value) < 1 / _RESCALE, rare=True):
                minor.value, coupling.value = minor.value * _RESCALE, coupling.value * _RESCALE


def substitute_back(c: Columns, first: Index, stop: Index) -> None:
    """In traced code: turn g into s, for the nodes from `first` to `stop`."""
    slope = Variable(c.slope[0].like(0))
    for k in loop(stop - 1, first - 1, -1):
        c.slope[k] = slope.value = c.slope[k] - c.factor[k] * slope.value
