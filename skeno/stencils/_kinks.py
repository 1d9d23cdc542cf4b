"""Locating kinks inside their cells, on any grid and at any order.

The scheme is that of Aràndiga, Cohen, Donat and Dyn (doi:10.1137/S0036142903426245), which
De Ryck, Mishra and Ray (doi:10.1007/s40324-022-00299-w) simplify to second order: flag cells and
pairs of cells by second differences, fit a polynomial on each side, and see where they cross.
Values that are not finite mark the end of the data.
"""

import numpy as np

from ._checks import Array
from ._jit import kernel, part
from ._layout import ENOSR_TOL

_EPS = float(np.finfo(float).eps)


def reach(order: int) -> int:
    """Return how many samples on either side of a cell can affect its value."""
    return 2 * max(order, 3) + 2


@part
def _fit(x: Array, y: Array, first: int, count: int, out: Array) -> None:
    """Write the Newton coefficients of the polynomial through `count` samples from `first` on."""
    for k in range(count):
        out[k] = y[first + k]
    for level in range(1, count):
        for k in range(count - 1, level - 1, -1):
            out[k] = (out[k] - out[k - 1]) / (x[first + k] - x[first + k - level])


@part
def _value(x: Array, first: int, count: int, newton: Array, origin: float, t: float) -> float:
    """Evaluate a fit at ``origin + t``, which keeps its digits when x is far from 0."""
    value = newton[count - 1]
    for k in range(count - 2, -1, -1):
        value = newton[k] + value * (t - (x[first + k] - origin))
    return value


@part
def _beats(bends: Array, node: int, direction: int, count: int, margin: float) -> bool:
    """Tell whether the bend at `node` exceeds the next `count` in one direction."""
    for k in range(1, count + 1):
        other = node + direction * k
        if 0 <= other < len(bends) and not bends[node] - bends[other] > margin:
            return False
    return True


@part
def _stencils(y: Array, a: int, b: int, order: int) -> tuple[int, int]:
    """Return the first sample of the fit that ends at `a`, and the last of that from `b` on."""
    first, last = a, b
    while a - first + 1 < order and first > 0 and np.isfinite(y[first - 1]):
        first -= 1
    while last - b + 1 < order and last + 1 < len(y) and np.isfinite(y[last + 1]):
        last += 1
    return first, last


@part
def _crossing(x: Array, y: Array, a: int, b: int, order: int, work: Array) -> tuple[float, float]:
    """Find where the fits up to sample `a` and from sample `b` on cross, between the two.

    Return the distance from ``x[a]``, or -1, and the size of the change of slope.
    """
    first, last = _stencils(y, a, b, order)
    n_left, n_right, left, right = a - first + 1, last - b + 1, work[0], work[1]
    if min(n_left, n_right) < 2:
        return -1.0, 0.0
    _fit(x, y, first, n_left, left)
    _fit(x, y, b, n_right, right)

    def gap(t: float) -> float:
        return _value(x, first, n_left, left, x[a], t) - _value(x, b, n_right, right, x[a], t)

    low, high = 0.0, x[b] - x[a]
    start, end = gap(low), gap(high)
    if not (start < 0 < end or end < 0 < start):
        return -1.0, 0.0
    for _ in range(56):
        middle = 0.5 * (low + high)
        if (gap(middle) < 0) == (start < 0):
            low = middle
        else:
            high = middle
    return high, abs(end - start) / (x[b] - x[a])


@kernel
def find_kinks(x: Array, y: Array, order: int) -> tuple[Array, Array]:
    """Return the kinks of order 3 and above, from left to right.

    Each has a row (first, a, b, last): its left polynomial goes through the samples `first` to
    `a`, and its right one through `b` to `last`. It lies the returned distance right of
    ``x[a]``. Either b = a + 1, or the kink is on the sample a = b.
    """
    n, span = len(y), max(order, 3)
    bends, work = np.zeros(n), np.empty((2, order))
    for k in range(1, n - 1):
        turn = (y[k + 1] - y[k]) / (x[k + 1] - x[k]) - (y[k] - y[k - 1]) / (x[k] - x[k - 1])
        bends[k] = 2 * abs(turn) / (x[k + 1] - x[k - 1]) if np.isfinite(turn) else 0.0
    samples, distances, count = np.empty((n // 2 + 1, 4), np.int64), np.empty(n // 2 + 1), 0
    free = 0  # the first node that the last flagged cells leave alone
    for node in range(1, n - 1):
        if node < free or not bends[node] > bends[node - 1]:
            continue
        if _beats(bends, node, 1, span, 0.0) and _beats(bends, node, -1, span, 0.0):
            a, b, outer = (
                node - 1,
                node + 1,
                max(bends[max(node - 2, 0)], bends[min(node + 2, n - 1)]),
            )
        elif _beats(bends, node + 1, 1, span - 1, 0.0) and _beats(bends, node, -1, span - 1, 0.0):
            if (
                bends[node + 1] > bends[node]
                and _beats(bends, node + 1, -1, span, 0.0)
                and _beats(bends, node + 1, 1, span, 0.0)
            ):
                continue  # the next node flags this cell as half of a pair
            a, b, outer = node, node + 1, max(bends[node - 1], bends[min(node + 2, n - 1)])
        else:
            continue
        free = b + 1
        distance, turn = _crossing(x, y, a, b, order, work)
        # Fits of smooth data cross too, but at an angle far below that of the curvature.
        width = (x[b] - x[a]) / (b - a)
        first, last = _stencils(y, a, b, order)
        low, high = y[first : last + 1].min(), y[first : last + 1].max()
        noise = ENOSR_TOL * (high - low) + 2.0**order * 4 * _EPS * max(high, -low)
        if distance < 0 or turn * width <= 0.5 * outer * width * width + noise:
            continue
        if b - a == 2:  # the middle sample belongs to one side: fit again with it
            past = distance - (x[node] - x[a])
            a, b = (node, b) if past > 0 else (a, node)
            distance = _crossing(x, y, a, b, order, work)[0]
            if distance < 0 and abs(past) > 0.1 * width:
                continue
            if not x[a] < x[a] + distance < x[b] or turn * abs(past) < 2.0**order * _EPS * max(
                high, -low
            ):
                a, b, distance = node, node, 0.0
            first, last = _stencils(y, a, b, order)
        samples[count], distances[count] = (first, a, b, last), distance
        count += 1
    return samples[:count], distances[:count]


@kernel
def resolve_midpoints(lines: Array, order: int, midpoints: Array) -> None:
    """Mend the midpoints of uniform `lines` around their kinks. Entry k is that of cell k."""
    x, newton = np.arange(lines.shape[1]) + 0.0, np.empty(order)
    for line in range(len(lines)):
        y = lines[line]
        samples, distances = find_kinks(x, y, order)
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
