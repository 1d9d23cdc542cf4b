"""The encoder's means to keep a block's mean error near 0, so that totals hold.

Errors cancel on most data. They do not where values pile up at an end of the range, as rain does
at 0, since decoded values are clipped there; nor on plateaus and very smooth data, where whole
regions share one error. `pushed` counters the first, and `centred` the second. Nothing here binds
the format, or the error bound, which the encoder checks afterwards.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...kernels import Lanes, Stream, Variable, lanewise, loop, maximum, minimum, traced, where
from ...support import Array
from ._maps import Affine
from ._quantising import fits_single, truncated
from ._survey import Survey

#: The mean error, as a share of the tolerance, that the encoder settles for.
MOST_BIAS = 0.03
#: To lose a bias, a block may grow by this share, or by this many times the bias if that is more: a
#: wrong total is worse than a longer stream. A few more bytes allow for a longer offset.
_GROWTH, _GROWTH_PER_BIAS, _SPARE_BYTES = 0.1, 3, 8
_MOST_RETRIES = 3  # each costs as much time as the first try
#: The first push, in tolerances, at these shares of values within a tolerance of the end. The more
#: there are, the less it takes and the more bytes it costs. Chosen on rain and clipped noise.
_SHARES, _FIRST_PUSHES = (0.5, 0.8, 0.92), (0.45, 0.3, 0.17)
#: The share of the values that must lie within a tolerance of an end for a push. Clipping adds at
#: most a quarter of the tolerance to each, so fewer cannot reach `MOST_BIAS`.
_PILED = 0.08
#: A push of 1 moves the mean of such data by about this share of the tolerance.
_PUSH_EFFECT = 0.3
_MOST_RESERVE = 0.5  # costs a bit a value, which no bias is worth
_QUANTUM = 1 / 128  # of a shift, in tolerances: far below `MOST_BIAS`
_VECTOR = 16


class Remedy(NamedTuple):
    """What is done against a bias, in tolerances.

    Values at the low and the high end are pushed outward by `down` and `up`. The quantiser leaves
    `reserve` unused, so that the decoded values can be shifted by that much.
    """

    down: float = 0.0
    up: float = 0.0
    reserve: float = 0.0


class Errors(NamedTuple):
    """The mean error in tolerances, and the least and the greatest error, as rounded outward."""

    bias: float
    least: float
    greatest: float


class Coded(NamedTuple):
    """The bytes of a block, and their mean error in tolerances if it can be steered."""

    data: bytes
    bias: float = 0.0
    exact_gap: float = 0.0  #: of a lattice on which all finite values were coded exactly


@lanewise
def _push(grid: Stream, numbers: list[Lanes], out: Stream) -> None:
    low, high, per_tolerance, down, up = numbers

    def weight(distance: Lanes) -> Lanes:
        nearness = maximum(1 - maximum(distance * per_tolerance, 0).call("sqrt"), 0)
        return nearness * nearness

    out[0] = grid[0] - down * weight(grid[0] - low) + up * weight(high - grid[0])


def pushed(grid: Array, mapping: Affine, tolerance: float, remedy: Remedy) -> Array:
    """Move the values of a grid that are within `tolerance` of an end of the range towards it.

    A value u tolerances from the end moves by ``push * (1 - sqrt(u))**2`` tolerances. With a push
    of 1, clipping an evenly spread error would leave no bias; real errors are smaller. It keeps the
    bound, since whatever is decoded beyond the end is clipped to it.
    """
    if not (remedy.down or remedy.up):
        return grid
    low, high = ((end - mapping.offset) / mapping.unit for end in (mapping.low, mapping.high))
    reach, out = tolerance / mapping.unit, np.empty_like(grid)
    _push(len(grid), grid, (low, high, 1 / reach, remedy.down * reach, remedy.up * reach), out)
    return out


@traced
def _measure(decoded: Stream, values: Stream, scale: Lanes, results: Stream) -> None:
    """Write the errors' sum times `scale`, the least and the greatest, in a fixed order.

    Places where `values` is NaN count as 0.
    """
    whole, combine = values.length() & -_VECTOR, (operator.add, minimum, maximum)
    for start, stop, width in ((0, whole, _VECTOR), (whole, values.length(), 1)):
        lanes = [Variable(scale.like(0).widened(width)) for _ in combine]
        for k in loop(start, stop, width):
            value = values.at(k, width)[0]
            error = where(value >= value, decoded.at(k, width)[0] - value, 0)
            terms = error * scale.widened(width), error, error
            for so_far, function, term in zip(lanes, combine, terms):
                so_far.value = function(so_far.value, term)
        for j, (so_far, function) in enumerate(zip(lanes, combine)):
            results[j] = functools.reduce(function, so_far.value.split(), results[j])


def measure_errors(decoded: Array, found: Survey, tolerance: float) -> Errors:
    """Compare the regular values of a block with what they decode to."""
    count = len(decoded) - (0 if found.special is None else int(np.count_nonzero(found.special)))
    decoded, results = decoded.astype(found.values.dtype, copy=False), np.zeros(3)
    single = fits_single(decoded, tolerance)
    _measure.compiled(single=single)(decoded, found.values, 1 / max(tolerance, 1e-300), results)
    total, least, greatest = results.tolist()
    rounding = 1 + single * 2.0**-23  # of a difference in float32
    return Errors(total / count, least * rounding, greatest * rounding)


def centred(mapping: Affine, errors: Errors, tolerance: float, whole: bool) -> Affine | None:
    """Shift the decoded values against a bias as far as the bound allows, or return None.

    The shift is a multiple of the unit if the grid is `whole`, and else short in the stream.
    """
    slack = tolerance + errors.least if errors.bias > 0 else tolerance - errors.greatest
    quantum = mapping.unit if whole else truncated(max(tolerance * _QUANTUM, 5e-324), 1)
    steps = min(np.rint(abs(errors.bias) * tolerance / quantum), slack // quantum)
    if not (abs(errors.bias) > MOST_BIAS and steps >= 1):
        return None
    offset = mapping.offset - math.copysign(steps * quantum, errors.bias)
    return mapping._replace(offset=offset) if math.isfinite(offset) else None


def first_remedy(found: Survey, tolerance: float) -> Remedy:
    """Push at the ends where a sample shows values to pile up."""
    sample = found.windows[2]
    if not tolerance or found.high - found.low < 2 * tolerance:
        return Remedy()
    near = sample < found.low + tolerance, sample > found.high - tolerance
    shares = (np.count_nonzero(end) / max(len(sample), 1) for end in near)
    return Remedy(
        *(float(np.interp(s, _SHARES, _FIRST_PUSHES)) if s > _PILED else 0 for s in shares)
    )


def _next_remedy(remedy: Remedy, bias: float, push: bool) -> Remedy:
    """Correct the pushes if `push`, and else reserve enough to shift the bias away."""
    if not push:
        return remedy._replace(reserve=min(remedy.reserve + abs(bias), _MOST_RESERVE))
    down, up = (
        min(max(old + sign * bias / _PUSH_EFFECT, 0), 1) if old else 0.0
        for old, sign in ((remedy.down, 1), (remedy.up, -1))
    )
    return remedy._replace(down=down, up=up)


def without_bias(encode: Callable[[Remedy], Coded], first: Coded, remedy: Remedy) -> Coded:
    """Encode again with other remedies while the bias is too large, and return the best try."""
    best = last = first
    growth = max(_GROWTH, _GROWTH_PER_BIAS * abs(first.bias))
    most_bytes = (1 + growth) * len(first.data) + _SPARE_BYTES
    push = bool(remedy.down or remedy.up)
    for _ in range(_MOST_RETRIES):
        if not abs(best.bias) > MOST_BIAS:
            break
        remedy = _next_remedy(remedy, last.bias, push)
        last = encode(remedy)
        if len(last.data) > most_bytes:  # and stronger remedies cost more
            break
        push &= abs(last.bias) < abs(best.bias) / 2  # go on pushing only while that works well
        best = last if abs(last.bias) < abs(best.bias) else best
    return best
