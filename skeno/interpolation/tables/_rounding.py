"""How far the values of a table were rounded, so that the steps do not pass for kinks or jumps.

A *quantum* is the distance between two values that rounding allows. Three kinds are tried: one
fixed step (counts, or a number of decimals), a shorter float type, and a number of significant
digits. That all values fit a quantum proves little, since integers, say, can be exact. So it
counts only if many windows of five samples also lie as far from a cubic as such rounding would
put them. That distance, a window's *residual*, is its fourth divided difference over the sum of
the sizes of that difference's weights. Errors of at most e give a residual of at most e.
"""

import math

import numpy as np

from ...kernels import inline, kernel
from ...support import Array

_EPS = float(np.finfo(float).eps)

#: The samples of a window: the fewest that have a fourth difference.
_WIDTH = 5
#: Windows lie around at most this many places where y changes, so long lines cost little more.
_MAX_PLACES = 256
#: A long line is searched for such places at a stride that leaves about this many cells.
_SEARCHED_CELLS = 16 * _MAX_PLACES
#: A quantum needs this many windows that look rounded. Exact data has a few at each kink or jump.
_MIN_WINDOWS = 32
#: For a lenient estimate, half of a short line's windows are enough, from this many on. One break
#: in exact data spoils at most four.
FEWEST_WINDOWS = 5
#: A window looks rounded if its residual lies between these shares of the quantum. Below, it is
#: as good as exact. Rounding gives at most a half, and float64's own error a little more.
_MIN_RESIDUAL, _MAX_RESIDUAL = 0.02, 0.51
#: A line must span this many quanta. With fewer levels, its steps are what it is about.
_MIN_LEVELS = 10
#: A difference of at most this many float64 errors is zero. A fourth difference adds up 16.
_ZERO_STEP = 64
#: How far from a multiple of the step a value may lie, in steps. The step is itself a difference
#: of rounded values, and its error grows with the multiple.
_STEP_TOLERANCE = 0.05
#: How far from a decimal a value may lie, in units of its last digit. An unrounded value comes
#: that close once in 5,000 times.
_DIGIT_TOLERANCE = 1e-4
#: The most digits that are tried. That leaves float64's own error well below the tolerance.
_MAX_DIGITS = 10
#: float16 and float32: the spacing at 1, the smallest number above 0, and the largest number.
_FLOAT_TYPES = tuple(
    (float(info.eps), float(info.smallest_subnormal), float(info.max))
    for info in (np.finfo(np.float16), np.finfo(np.float32))
)


def rounding_error(x: Array, y: Array) -> float:
    """Estimate the largest rounding error in the finite float64 line `y`, sampled at `x`."""
    if len(y) <= _MIN_WINDOWS:  # too short to tell, so a short table need not compile the kernel
        return _EPS * float(np.abs(y).max())
    return float(rounding_errors(x, y, np.array([0, len(y)]))[0])


def rounding_errors(x: Array, y: Array, starts: Array, lenient: bool = False) -> Array:
    """Return `rounding_error` for each line ``starts[k]:starts[k + 1]`` of flat `x` and `y`."""
    errors = np.empty(len(starts) - 1)
    max_windows = (_WIDTH - 1) * _MAX_PLACES
    _estimate_lines(
        # One layout, and so one compilation, serves all callers.
        np.require(x, np.float64, ["C", "A", "W"]),
        np.require(y, np.float64, ["C", "A", "W"]),
        np.require(starts, np.int64, ["C", "A", "W"]),
        lenient,
        errors,
        np.empty(max_windows, np.int64),
        np.empty((3, max_windows)),
    )
    return errors


@kernel
def _estimate_lines(
    x: Array, y: Array, starts: Array, lenient: bool, errors: Array, windows: Array, work: Array
) -> None:
    for k in range(len(errors)):
        errors[k] = _estimate(
            x[starts[k] : starts[k + 1]], y[starts[k] : starts[k + 1]], lenient, windows, work
        )


@inline
def _estimate(x: Array, y: Array, lenient: bool, windows: Array, work: Array) -> float:
    """Return half the largest quantum that the line bears out, or else float64's own error."""
    low, high = math.inf, -math.inf
    for value in y:
        low, high = min(low, value), max(high, value)
    error = _EPS * max(high, -low, 0.0)
    windows = windows[: _choose_windows(y, windows)]
    needed = min(max(len(windows) // 2, FEWEST_WINDOWS), _MIN_WINDOWS) if lenient else _MIN_WINDOWS
    if len(windows) < needed:
        return error
    residuals, sizes, quanta = work[0], work[1], work[2, : len(windows)]
    for k in range(len(windows)):
        residuals[k], sizes[k] = _residual_and_size(x, y, windows[k])

    step = _smallest_step(y, windows, _ZERO_STEP * error)
    if _fits_step(y, windows, step):
        for k in range(len(windows)):
            quanta[k] = step
        error = max(error, _proven_error(residuals, quanta, high - low, needed))
    for spacing, smallest, largest in _FLOAT_TYPES:
        if _fits_float_type(y, windows, spacing, smallest, largest):
            for k in range(len(windows)):
                quanta[k] = spacing * sizes[k]
            error = max(error, _proven_error(residuals, quanta, high - low, needed))
    for digits in range(1, _MAX_DIGITS):  # counted after the leading one
        if _fits_digits(y, windows, 10.0**digits):
            for k in range(len(windows)):
                quanta[k] = _decade(sizes[k]) / 10.0**digits
            return max(error, _proven_error(residuals, quanta, high - low, needed))
    return error


@inline
def _choose_windows(y: Array, windows: Array) -> int:
    """Write the first sample of each window in rising order, and return their number.

    Constant stretches tell nothing, so the windows are those that hold a cell in which y changes.
    """
    stride = len(y) // _SEARCHED_CELLS | 1  # odd, so as not to keep step with a period of 2ᵏ cells
    n_places = _count_changes(y, stride)
    if n_places < _MAX_PLACES:
        stride, n_places = 1, _count_changes(y, 1)
    thinning, n_seen, count, unused = n_places // _MAX_PLACES + 1, 0, 0, 0
    for cell in range(2, len(y) - 2, stride):
        if y[cell] != y[cell + 1]:
            if n_seen % thinning == 0:
                for first in range(max(cell + 2 - _WIDTH, unused), min(cell, len(y) - _WIDTH) + 1):
                    windows[count], count, unused = first, count + 1, first + 1
            n_seen += 1
    return count


@inline
def _count_changes(y: Array, stride: int) -> int:
    count = 0
    for cell in range(2, len(y) - 2, stride):
        count += y[cell] != y[cell + 1]
    return count


@inline
def _residual_and_size(x: Array, y: Array, first: int) -> tuple[float, float]:
    """Return a window's residual, which is NaN at a repeated x, and its largest magnitude."""
    span, middle = x[first + _WIDTH - 1] - x[first], y[first + _WIDTH // 2]
    difference = weights = size = 0.0
    for i in range(first, first + _WIDTH):
        product = 1.0
        for j in range(first, first + _WIDTH):
            if j != i:
                product *= (x[i] - x[j]) / span
        weight = 1 / product
        difference += weight * (y[i] - middle)
        weights += abs(weight)
        size = max(size, abs(y[i]))
    return abs(difference) / weights, size


@inline
def _proven_error(residuals: Array, quanta: Array, spread: float, needed: int) -> float:
    """Return half the largest of the windows' `quanta` if the residuals bear them out, else 0."""
    n_rounded, largest = 0, 0.0
    for k in range(len(quanta)):
        n_rounded += _MIN_RESIDUAL * quanta[k] < residuals[k] <= _MAX_RESIDUAL * quanta[k]
        largest = max(largest, quanta[k])
    return 0.5 * largest if n_rounded >= needed and _MIN_LEVELS * largest <= spread else 0.0


@inline
def _smallest_step(y: Array, windows: Array, zero: float) -> float:
    """Return the smallest difference of order 1 to 4 above `zero`.

    On a steep line every first difference is many steps, but a higher one is a single step.
    """
    step = math.inf
    for i in windows:
        a, b, c, d = y[i + 1] - y[i], y[i + 2] - y[i + 1], y[i + 3] - y[i + 2], y[i + 4] - y[i + 3]
        ab, bc, cd = b - a, c - b, d - c
        abc, bcd = bc - ab, cd - bc
        for difference in (a, b, c, d, ab, bc, cd, abc, bcd, bcd - abc):
            if zero < abs(difference) < step:
                step = abs(difference)
    return step


@inline
def _fits_step(y: Array, windows: Array, step: float) -> bool:
    """Tell whether the values of each window lie whole steps apart."""
    for first in windows:
        for i in range(first + 1, first + _WIDTH):
            steps = (y[i] - y[first]) / step
            if not abs(steps - np.rint(steps)) < _STEP_TOLERANCE:
                return False
    return True


@inline
def _fits_float_type(
    y: Array, windows: Array, spacing: float, smallest: float, largest: float
) -> bool:
    """Tell whether a float type holds the windows' values exactly. numba cannot cast to float16."""
    unseen = 0
    for first in windows:
        for i in range(max(first, unseen), first + _WIDTH):
            steps = y[i] / max(math.ldexp(spacing, math.frexp(y[i])[1] - 1), smallest)
            if steps != np.rint(steps) or abs(y[i]) > largest:
                return False
        unseen = first + _WIDTH
    return True


@inline
def _fits_digits(y: Array, windows: Array, scale: float) -> bool:
    """Tell whether each of the windows' values is a multiple of its decade over `scale`."""
    unseen = 0
    for first in windows:
        for i in range(max(first, unseen), first + _WIDTH):
            steps = y[i] / _decade(y[i]) * scale
            if not abs(steps - np.rint(steps)) < _DIGIT_TOLERANCE:
                return False
        unseen = first + _WIDTH
    return True


@inline
def _decade(value: float) -> float:
    """Return the power of ten of the leading digit; for 0, a tiny one."""
    return 10.0 ** np.floor(math.log10(abs(value) + 1e-300))
