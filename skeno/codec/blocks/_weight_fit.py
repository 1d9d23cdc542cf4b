"""The encoder's choice of prediction weights, as traced code. Nothing here binds the format.

While it codes, the encoder keeps the moments of a thin sample of the features that it really
used. Every so often it solves their weighted least-squares problem, and sends new weights if
they are likely to save more bits than they cost.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ...kernels import (
    Integer,
    Lanes,
    Stream,
    Variable,
    integer,
    lanewise,
    loop,
    maximum,
    minimum,
    precision,
    when,
    where,
)
from ...support import Array
from ..entropy._tokens import GROUP, IN_JUMP
from ._prediction import WEIGHT_UNIT, Neighbourhood, Neighbours
from ._run_formulas import PREDICTED, SOURCE, Run, nearest

_SIZE = 16  # of a square of moments: the features, and a last column for the misses
_LAST = _SIZE - 1
_MAX_WEIGHT = 1023  # in `WEIGHT_UNIT`; a weight of 8 only ever fits noise
_RIDGE = 1e-3  # keeps weights still in directions that the samples do not explore
_MEMORY = 0.625  # the share of the moments that outlives an update
#: A fit of n weights to m samples seems to save about n / m of the squared misses even on pure
#: noise. This much for each weight is taken off its gain, as a penalty for overfitting.
_OVERFITTING = 0.2
#: Sending a change of one weight takes about this many bits, plus its size up to the second number.
_CHANGE_BITS, _MOST_SIZE_BITS = 3, 4


class Encoder(NamedTuple):
    """What only the encoder has: the grid, and its least squares.

    `moments` has a square for each axis, and one for a Cholesky factor. The last column belongs
    to the misses of the current weights, and the last entry counts the samples.
    """

    grid: Any
    copy_above: Any
    refits: Any
    moments: Any
    sums: Any

    @classmethod
    def of(cls, grid: Array, copies: bool, refits: bool) -> "Encoder":
        """Start on a grid."""
        sums = np.zeros((_SIZE * (_SIZE + 1) // 2, GROUP), grid.dtype)
        return cls(
            grid, 1.0 if copies else math.inf, int(refits), np.zeros((4, _SIZE, _SIZE)), sums
        )


@lanewise
def sample(
    around: Neighbours, step: Lanes, run: Run, at: Integer, sums: Stream, *, ndim: int
) -> None:
    """Add the samples of a run from `at` on to `sums`: a count, then the moments' lower triangle.

    Bits grow like the logarithm of a miss, so a sample counts inversely to its square, and to
    that of the miss which its surroundings suggest.
    """
    seen = Neighbourhood(around, ndim)
    miss = run.rows[SOURCE, at] - run.rows[PREDICTED, at]
    expected = seen.expected_miss(step)
    trust = 1 / (miss * miss + 0.5 * (expected * expected) + step * step)
    usable = (trust > 0) & (run.symbols[at] < IN_JUMP) & run.is_live(at)  # and so no NaN
    root = trust.call("sqrt")
    terms = [where(usable, root * value, 0) for value in (*seen.features(), miss)]
    products = [a * b for k, a in enumerate(terms) for b in terms[: k + 1]]
    for row, product in enumerate([where(usable, 1, 0), *products]):
        sums[row, 0] = sums[row, 0] + product


def absorb(encoder: Encoder, axis: Integer, n: int) -> None:
    """Move the sums into the moments of `n` features."""
    moments, sums, row = encoder.moments, encoder.sums, Variable(0)

    def take() -> Lanes:
        lanes = sums.at(0, GROUP)
        parts, lanes[row.value, 0] = lanes[row.value, 0].split(), 0.0
        row.value += 1
        while len(parts) > 1:
            parts = [a + b for a, b in zip(parts[::2], parts[1::2])]
        return parts[0]

    with precision(64):
        count = take()
        moments[axis, _LAST, _LAST] = moments[axis, _LAST, _LAST] + count
        for a in loop(0, integer(count > 0) * (n + 1)):
            for b in loop(0, a + 1):
                total = take()
                with when(a < n):
                    moments[axis, a, b] = moments[axis, b, a] = moments[axis, a, b] + total
                with when((a == n) & (b < n)):
                    moments[axis, b, _LAST] = moments[axis, b, _LAST] + total


def propose(
    encoder: Encoder, axis: Integer, n: int, weights: Stream, horizon: Integer, change: Stream
) -> Integer:
    """Write a `change` of `weights`, and say if it pays over `horizon` samples."""
    absorb(encoder, axis, n)
    m, pays = encoder.moments, Variable(0)

    def minus(start: Lanes, first: Any, stop: Any, term: Any) -> Lanes:
        value = Variable(start)
        for k in loop(first, stop):
            value.value = value.value - term(k)
        return value.value

    with precision(64), when(m[axis, _LAST, _LAST] >= 2 * n):
        count = m[axis, _LAST, _LAST]
        for a in loop(0, n):  # Cholesky with a ridge, and the forward substitution
            for b in loop(0, a):
                m[3, a, b] = (
                    minus(m[axis, a, b], 0, b, lambda k, a=a, b=b: m[3, a, k] * m[3, b, k])
                    / m[3, b, b]
                )
            diagonal = minus(
                m[axis, a, a] * (1 + 1e-6) + _RIDGE * count,
                0,
                a,
                lambda k, a=a: m[3, a, k] * m[3, a, k],
            )
            m[3, a, a] = maximum(diagonal, 1e-9).call("sqrt")
            change[a] = (
                minus(m[axis, a, _LAST], 0, a, lambda k, a=a: m[3, a, k] * change[k]) / m[3, a, a]
            )
        for back in loop(1, n + 1):  # rounding as it goes, so that the others make up for it
            a = n - back
            value = nearest(
                minus(change[a] / WEIGHT_UNIT, a + 1, n, lambda k, a=a: m[3, k, a] * change[k])
                / m[3, a, a]
            )
            change[a] = where(abs(weights[a] + value) <= _MAX_WEIGHT, value, 0)
        saved, cost = Variable(count.like(-_OVERFITTING * n)), Variable(count.like(0))
        for a in loop(0, n):
            m[3, _LAST, a] = pull = (
                minus(count.like(0), 0, n, lambda k, a=a: m[axis, a, k] * change[k]) * -WEIGHT_UNIT
            )
            saved.value += change[a] * WEIGHT_UNIT * (2 * m[axis, a, _LAST] - pull)
            cost.value += _CHANGE_BITS + minimum(abs(change[a]), _MOST_SIZE_BITS)
        pays.value = integer(saved.value / count * (horizon * encoder.refits).real() > cost.value)
        for a in loop(0, n * pays.value):
            m[axis, a, _LAST] = m[axis, a, _LAST] - m[3, _LAST, a]
        for a in loop(0, _SIZE):
            m.at(0, _SIZE)[axis, a, 0] = m.at(0, _SIZE)[axis, a, 0] * _MEMORY
    return pays.value
