"""The encoder's choice of prediction weights. Nothing here binds the format.

While it codes, the encoder keeps the moments of a thin sample of the features that it really
used. Every so often it solves their weighted least-squares problem, and sends new weights if
they are likely to save more bits than they cost.

`moments` is 16 by 16. Its last column belongs to the misses of the current weights, and its
last entry counts the samples.
"""

import functools

import numpy as np

from ...kernels import Lanes, Offset, Stream, lanewise, part, where
from ...support import Array
from ..entropy._adaptive_rans import GROUP
from ..entropy._adaptive_tokens import IN_JUMP
from ._prediction import WEIGHT_UNIT, Neighbourhood
from ._run_formulas import LIVE, PREDICTED, SOURCE

SIZE = 16
_LAST = SIZE - 1
_MAX_WEIGHT = 1023
_RIDGE = 1e-3  # keeps weights still in directions that the samples do not explore
_MEMORY = 0.625  # the share of the moments that outlives an update


@lanewise
def sample(
    known: Stream, taps: list[Offset], sides: list[Offset], history: Stream, rows: list[Offset],
    weights: list[Lanes], step: Lanes, run: Stream, live: Offset, marks: Stream, at: Offset,
    sums: Stream,
) -> None:  # fmt: skip
    """Add the samples of a run from `at` on to `sums`: a count, then the moments' lower triangle.

    Bits grow like the logarithm of a miss, so a sample counts inversely to its square, and to
    that of the miss which its surroundings suggest.
    """
    around = Neighbourhood(known, taps, sides, history, rows, len(weights))
    miss = run[SOURCE, at] - run[PREDICTED, at]
    expected = around.expected_miss(step)
    trust = 1 / (miss * miss + 0.5 * (expected * expected) + step * step)
    usable = (trust > 0) & (marks[at] < IN_JUMP) & (run[LIVE, live + at] > 0)  # and so no NaN
    root = trust.call("sqrt")
    terms = [where(usable, root * value, 0) for value in (*around.features(), miss)]
    products = [a * b for k, a in enumerate(terms) for b in terms[: k + 1]]
    for row, product in enumerate([where(usable, 1, 0), *products]):
        sums[row, 0] = sums[row, 0] + product


@part
def _take(sums: Array, row: int) -> float:
    total = 0.0
    for lane in range(GROUP):
        total += sums[row, lane]
        sums[row, lane] = 0
    return total


@functools.partial(part, inline=False)
def absorb(moments: Array, sums: Array, n: int) -> None:
    """Move `sums` into the moments of `n` features."""
    count, row = _take(sums, 0), 1
    moments[_LAST, _LAST] += count
    for a in range((n + 1) * (count > 0)):
        for b in range(a + 1):
            total, row = _take(sums, row), row + 1
            if a < n:
                moments[a, b] = moments[b, a] = moments[a, b] + total
            elif b < n:
                moments[b, _LAST] += total


@functools.partial(part, inline=False)
def propose(
    moments: Array, n: int, weights: Array, horizon: int, factor: Array, change: Array
) -> bool:
    """Write a `change` of `weights`, and say if it pays over `horizon` samples."""
    count = moments[_LAST, _LAST]
    if count < 2 * n:
        return False
    for a in range(n):  # Cholesky with a ridge, and the forward substitution
        for b in range(a + 1):
            value = moments[a, b] + (a == b) * (1e-6 * moments[a, b] + _RIDGE * count)
            for k in range(b):
                value -= factor[a, k] * factor[b, k]
            factor[a, b] = np.sqrt(max(value, 1e-9)) if a == b else value / factor[b, b]
        value = moments[a, _LAST]
        for k in range(a):
            value -= factor[a, k] * change[k]
        change[a] = value / factor[a, a]
    for a in range(n - 1, -1, -1):  # rounding as it goes, so that the others make up for it
        value = change[a] / WEIGHT_UNIT
        for k in range(a + 1, n):
            value -= factor[k, a] * change[k]
        value = np.floor(value / factor[a, a] + 0.5)
        change[a] = value if abs(weights[a] + value) <= _MAX_WEIGHT else 0.0
    saved, cost = -0.2 * n, 0.0  # a fit flatters itself by about this much
    for a in range(n):
        pull = 0.0
        for b in range(n):
            pull += moments[a, b] * change[b] * WEIGHT_UNIT
        factor[_LAST, a] = pull
        saved += change[a] * WEIGHT_UNIT * (2 * moments[a, _LAST] - pull)
        cost += 3 + min(abs(change[a]), 4)
    pays = saved / count * horizon > cost
    for a in range(n):
        moments[a, _LAST] -= pays * factor[_LAST, a]
    for a in range(SIZE):
        for b in range(SIZE):
            moments[a, b] *= _MEMORY
    return pays
