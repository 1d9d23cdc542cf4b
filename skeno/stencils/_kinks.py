"""Locating kinks inside their cells, on any grid and at any order.

The scheme is that of Aràndiga, Cohen, Donat and Dyn [1]_, which
De Ryck, Mishra and Ray (doi:10.1007/s40324-022-00299-w) simplify to second order: flag cells and
pairs of cells by second differences, fit a polynomial on each side, and see where they cross.
Values that are not finite mark the end of the data. A "bend" is the magnitude of the second
derivative that three neighbouring samples give.

References
----------
.. [1] F. Aràndiga, A. Cohen, R. Donat and N. Dyn, "Interpolation and approximation of piecewise
   smooth functions", SIAM J. Numer. Anal. 43 (2005), 41–57.
"""

import numpy as np

from ..kernels import inline, kernel
from ..support import Array
from ._layout import ENOSR_TOL

_EPS = float(np.finfo(float).eps)
_BISECTIONS = 56  # a few more than float64's 53 bits
_MIN_LENGTH = 1e-300  # keeps a fit through one sample, of length 0, from a division by zero
#: Extrapolating further than a fit's own spacing amplifies errors in y. The ratio of the two
#: lengths counts up to this limit, so that a kink in a wide cell can still be found.
_MAX_SPREAD = 4.0
_ON_SAMPLE = 1e-12  # in cells: a crossing this close to a sample is on it, but for rounding
#: In cells. If a second fit finds no crossing inside the cell, a first one this close to the
#: sample is moved onto it, and one further away is taken for no kink.
_NEAR_SAMPLE = 0.1


def kink_reach(order: int) -> int:
    """Return how many samples on either side of a cell can affect its value."""
    return 2 * max(order, 3) + 4


@inline
def _error_gain(order: int) -> float:
    """Bound the factor from errors in y to the gap of two fits, each extrapolated by one cell.

    The weights of one fit add up to less than ``2**order`` in magnitude. There are two fits, and
    a factor of 2 to spare.
    """
    return 2.0 ** (order + 2)


@inline
def _fit(x: Array, y: Array, first: int, count: int, out: Array) -> None:
    """Write the Newton coefficients of the polynomial through `count` samples from `first` on."""
    for k in range(count):
        out[k] = y[first + k]
    for level in range(1, count):
        for k in range(count - 1, level - 1, -1):
            out[k] = (out[k] - out[k - 1]) / (x[first + k] - x[first + k - level])


@inline
def _value(x: Array, first: int, count: int, newton: Array, origin: float, t: float) -> float:
    """Evaluate a fit at ``origin + t``, which keeps its digits when x is far from 0."""
    value = newton[count - 1]
    for k in range(count - 2, -1, -1):
        value = newton[k] + value * (t - (x[first + k] - origin))
    return value


@inline
def _beats(bends: Array, node: int, direction: int, count: int) -> bool:
    """Tell whether the bend at `node` exceeds the next `count` in one direction."""
    for k in range(1, count + 1):
        other = node + direction * k
        if 0 <= other < len(bends) and bends[node] <= bends[other]:
            return False
    return True


@inline
def _stencils(y: Array, a: int, b: int, order: int) -> tuple[int, int]:
    """Return the first sample of the fit that ends at `a`, and the last of that from `b` on."""
    first, last = a, b
    while a - first + 1 < order and first > 0 and np.isfinite(y[first - 1]):
        first -= 1
    while last - b + 1 < order and last + 1 < len(y) and np.isfinite(y[last + 1]):
        last += 1
    return first, last


@inline
def _is_peak(bends: Array, node: int, span: int) -> bool:
    return _beats(bends, node, -1, span) and _beats(bends, node, 1, span)


@inline
def _flagged(bends: Array, node: int, span: int) -> tuple[int, int]:
    """Return the ends of the flagged pair of cells around `node`, or of the cell after it.

    They are equal if neither is flagged. Without pairs, a kink near a node would be missed.
    """
    if _is_peak(bends, node, span):
        return node - 1, node + 1
    single = _beats(bends, node, -1, span - 1) and _beats(bends, node + 1, 1, span - 1)
    return node, node + (single and not _is_peak(bends, node + 1, span))


@inline
def _crossing(
    x: Array, y: Array, a: int, b: int, order: int, least: float, error: float, work: Array
) -> float:
    """Return how far right of ``x[a]`` the fits up to sample `a` and from sample `b` on cross.

    It is -1 unless the gap between them changes sign between the two, by more than `least`.
    """
    first, last = _stencils(y, a, b, order)
    n_left, n_right, left, right = a - first + 1, last - b + 1, work[0], work[1]
    if min(n_left, n_right) < 2:
        return -1.0
    _fit(x, y, first, n_left, left)
    _fit(x, y, b, n_right, right)

    def gap(t: float) -> float:
        return _value(x, first, n_left, left, x[a], t) - _value(x, b, n_right, right, x[a], t)

    low, high = 0.0, x[b] - x[a]
    start, end = gap(low), gap(high)
    if not (start < 0 < end or end < 0 < start) or abs(end - start) <= least:
        return -1.0
    # Near an end a fit has fewer samples. It then meets the other fit at a sample even on a smooth
    # curve, and errors in y can move that crossing into the cell.
    if min(n_left, n_right) < order and min(abs(start), abs(end)) < _error_gain(order) * error:
        return -1.0
    for _ in range(_BISECTIONS):
        middle = 0.5 * (low + high)
        if (gap(middle) < 0) == (start < 0):
            low = middle
        else:
            high = middle
    return high


@inline
def _noise(y: Array, a: int, b: int, order: int) -> float:
    """Return the gap between two fits that rounding and ENO-SR's tolerance can explain."""
    first, last = _stencils(y, a, b, order)
    low = high = y[first]
    for k in range(first, last + 1):
        low, high = min(low, y[k]), max(high, y[k])
    return ENOSR_TOL * (high - low) + _error_gain(order) * _EPS * max(high, -low)


@inline
def _locate(
    x: Array, y: Array, bends: Array, a: int, b: int, order: int, error: float, work: Array
) -> tuple[int, int, float]:
    """Narrow flagged cells down to one cell or sample. The distance is -1 if there is no kink."""
    # Fits of smooth data cross too. A kink must turn by more than the curvature beside it explains.
    width = (x[b] - x[a]) / (b - a)
    curvature = max(bends[max(a - 1, 0)], bends[min(b + 1, len(y) - 1)])
    least = (b - a) * (0.5 * curvature * width * width + _noise(y, a, b, order))
    first, last = _stencils(y, a, b, order)
    spread = max(
        (x[b] - x[a]) / max(min(x[a] - x[first], x[last] - x[b]), _MIN_LENGTH) * (order - 1), 1.0
    )
    least = max(least, _error_gain(order) * min(spread, _MAX_SPREAD) ** (order - 1) * error)
    distance = _crossing(x, y, a, b, order, least, error, work)
    if distance < 0 or b - a == 1:
        return a, b, distance
    node = a + 1  # the crossing tells which side this sample is on: fit again with it
    past = distance - (x[node] - x[a])
    a, b = (node, b) if past > 0 else (a, node)
    distance = _crossing(x, y, a, b, order, 0.0, 0.0, work)
    if 0 < distance < x[b] - x[a] and abs(past) > _ON_SAMPLE * width:
        return a, b, distance
    return node, node, 0.0 if abs(past) <= _NEAR_SAMPLE * width else -1.0


@kernel
def find_kinks(x: Array, y: Array, order: int, error: float) -> tuple[Array, Array]:
    """Return the kinks that an `error` in y cannot explain, from fits of `order` 3 or more.

    They come from left to right. Each has a row (first, a, b, last): its left polynomial goes
    through the samples `first` to `a`, and its right one through `b` to `last`. It lies the
    returned distance right of ``x[a]``. Either b = a + 1, or the kink is on the sample a = b.
    """
    n = len(y)
    bends, work = np.zeros(n), np.empty((2, order))
    for k in range(1, n - 1):
        turn = (y[k + 1] - y[k]) / (x[k + 1] - x[k]) - (y[k] - y[k - 1]) / (x[k] - x[k - 1])
        bends[k] = 2 * abs(turn) / (x[k + 1] - x[k - 1]) if np.isfinite(turn) else 0.0
    samples, distances, count = np.empty((n // 2 + 1, 4), np.int64), np.empty(n // 2 + 1), 0
    free = 0  # the first node after the cells that were flagged last
    for node in range(1, n - 1):
        if node < free or bends[node] <= bends[node - 1]:
            continue
        a, b = _flagged(bends, node, max(order, 3))
        if a < b:
            free = b + 1
            a, b, distances[count] = _locate(x, y, bends, a, b, order, error, work)
            first, last = _stencils(y, a, b, order)
            samples[count] = first, a, b, last
            count += distances[count] >= 0
    return samples[:count].copy(), distances[:count].copy()


@kernel
def resolve_midpoints(lines: Array, order: int, midpoints: Array) -> None:
    """Mend the midpoints of uniform `lines` around their kinks. Entry k is that of cell k."""
    x, newton = np.arange(lines.shape[1]) + 0.0, np.empty(order)
    for line in range(len(lines)):
        y = lines[line]
        samples, distances = find_kinks(x, y, order, 0.0)
        done = 0  # a kink's left fit does not overwrite the cell of the kink before it
        for (first, a, b, last), distance in zip(samples, distances):
            split = b if distance > 0.5 else a
            for begin, count, start, stop in (
                (first, a - first + 1, max(first, done), split),
                (b, last - b + 1, split, last),
            ):
                _fit(x, y, begin, count, newton)
                for cell in range(start, stop):
                    midpoints[line, cell] = _value(x, begin, count, newton, x[cell], 0.5)
            done = b
