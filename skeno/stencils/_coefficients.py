"""Interpolation and reconstruction coefficients, derived in exact rational arithmetic.

De Ryck, Mishra and Ray (doi:10.1007/s40324-022-00299-w) tabulate them up to order 4 in the
appendix "ENO coefficients".
"""

import functools
import math
from fractions import Fraction
from itertools import accumulate

Weights = tuple[Fraction, ...]


def lagrange_weights(count: int, x: Fraction) -> Weights:
    """Weights that evaluate at `x` the polynomial through the nodes ``0 .. count - 1``."""
    return tuple(
        math.prod(((x - m) / (j - m) for m in range(count) if m != j), start=Fraction(1))
        for j in range(count)
    )


def midpoint_weights(order: int, shift: int) -> Weights:
    """Weights of `order` point values for the midpoint of the stencil's cell number `shift`."""
    return lagrange_weights(order, shift + Fraction(1, 2))


def face_weights(order: int, face: int) -> Weights:
    """Weights of `order` cell averages for the value at the stencil's face number `face`.

    The value is the slope of the polynomial through the running sums of the averages.
    """

    def barycentric(j: int) -> int:
        return (-1) ** j * math.comb(order, j)

    slopes = [
        Fraction(barycentric(j), barycentric(face) * (face - j)) if j != face else Fraction(0)
        for j in range(order + 1)
    ]
    slopes[face] = -sum(slopes, Fraction(0))
    return tuple(-running for running in accumulate(slopes[:-1]))


def _on_differences(weights: list[Fraction], times: int) -> tuple[float, ...]:
    """Sum by parts: rewrite weights that cancel low polynomials as weights of differences."""
    for _ in range(times):
        weights = [-running for running in accumulate(weights[:-1])]
    return tuple(map(float, weights))


@functools.cache
def midpoint_correction(order: int, shift: int) -> tuple[float, ...]:
    """Weights of the stencil's second differences, to add to the linear midpoint.

    In this form constants and lines come out exactly, whatever their offset.
    """
    weights = list(midpoint_weights(order, shift))
    weights[shift] -= Fraction(1, 2)
    weights[shift + 1] -= Fraction(1, 2)
    return _on_differences(weights, 2)


@functools.cache
def face_correction(order: int, shift: int, side: int) -> tuple[float, ...]:
    """Weights of the stencil's first differences, to add to the average of cell `shift`.

    `side` is 0 for the cell's left face and 1 for its right face.
    """
    weights = list(face_weights(order, shift + side))
    weights[shift] -= 1
    return _on_differences(weights, 1)
