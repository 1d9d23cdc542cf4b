"""The kernels of `resample`: from columns to lines of samples, and from their cubics to values."""

import numpy as np

from ...kernels import inline, kernel
from ...support import Array

#: In place of the degree to which the ends go on: they give NaN.
NO_EXTRAPOLATION = -1


@kernel
def gather_lines(values: Array, levels: Array, x: Array, y: Array, starts: Array) -> int:
    """Write each row's samples that are not NaN to `x` and `y`, rising, from its entry of `starts`.

    Return the first row whose levels are out of order or stand three times, or else −1.
    """
    count = 0
    for row in range(len(values)):
        first = starts[row] = count
        for k in range(values.shape[1]):
            level, value = levels[row, k], values[row, k]
            x[count], y[count] = level, value
            count += not np.isnan(level + value)
        if count > first and x[count - 1] < x[first]:
            for k in range((count - first) // 2):
                a, b = first + k, count - 1 - k
                x[a], x[b], y[a], y[b] = x[b], x[a], y[b], y[a]
        for k in range(first + 1, count):
            if x[k] <= x[k - 1] and (x[k] < x[k - 1] or (k > first + 1 and x[k] == x[k - 2])):
                return row
    starts[len(values)] = count
    return -1


@inline
def _find_piece(breaks: Array, first: int, last: int, guess: int, level: float) -> int:
    """Return the last piece that starts at or before `level`. New levels often come in order."""
    low, high = max(guess - 1, first), min(guess + 2, last + 1)
    if breaks[low] > level:
        low, high = first, low
    elif high <= last and breaks[high] <= level:
        low, high = high, last + 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if breaks[middle] <= level else (low, middle)
    return low


@inline
def _cubic(c: Array, piece: int, t: float) -> float:
    return ((c[0, piece] * t + c[1, piece]) * t + c[2, piece]) * t + c[3, piece]


@inline
def _beyond(breaks: Array, c: Array, piece: int, end: int, level: float, degree: int) -> float:
    """Continue `piece` from the sample `end`, by its Taylor polynomial of `degree` 0, 1 or 3."""
    if degree == 3:
        return _cubic(c, piece, level - breaks[piece])
    t = breaks[end] - breaks[piece]
    slope = degree * ((3 * c[0, piece] * t + 2 * c[1, piece]) * t + c[2, piece])
    return c[3, end] + (slope * (level - breaks[end]) if slope else 0.0)


@kernel
def evaluate_lines(
    breaks: Array,
    c: Array,
    starts: Array,
    rows: Array,
    levels: Array,
    degree: int,
    slack: float,
    out: Array,
) -> None:
    """Write the values of line k, at the `levels` of the row ``rows[k]``, to that row of `out`.

    A level that passes an end by at most the share `slack` of itself is on that end.
    """
    for line, row in enumerate(rows):
        piece = first = starts[line]
        last = starts[line + 1] - 1
        # The last piece is a constant. It goes on only if it is alone, or follows a jump.
        closing = last - (last > first and breaks[last - 1] < breaks[last])
        for k in range(levels.shape[1]):
            level = levels[row, k]
            nearest = min(max(level, breaks[first]), breaks[last])
            level = nearest if abs(level - nearest) <= slack * abs(nearest) else level
            if breaks[first] <= level <= breaks[last]:
                piece = _find_piece(breaks, first, last, piece, level)
                out[row, k] = _cubic(c, piece, level - breaks[piece])
            elif degree != NO_EXTRAPOLATION and level < breaks[first]:
                out[row, k] = _beyond(breaks, c, first, first, level, degree)
            elif degree != NO_EXTRAPOLATION and level > breaks[last]:
                out[row, k] = _beyond(breaks, c, closing, last, level, degree)
