"""What the encoder learns from a few windows of a block. Nothing here binds the format."""

import functools
import math
from typing import NamedTuple

import numpy as np

from ...kernels import Integer, Stream, Variable, integer, kernel, loop, minimum, traced
from ...support import Array

#: Enough windows to estimate a share to about 0.03, and few enough to cost microseconds.
_WINDOWS = 256
#: Multiples of the golden ratio spread evenly, and fall in step with no row length.
_GOLDEN = np.sort(np.arange(_WINDOWS) * 0.6180339887498949 % 1)
#: A sample with fewer values that occur twice, and more that occur once, gives no count of levels.
_FEWEST_PAIRS, _MOST_SINGLES = 3, 32
_USUAL_LAST_BIT = 2.0**-52.5  # float64's is 2⁻⁵³ to 2⁻⁵² of a value


class Levels(NamedTuple):
    """About how many different values a block has, and how those of a sample are spaced."""

    estimate: float
    least_gap: float
    wide_share: float  #: of the gaps, that exceed a given step
    last_bit: float  #: the share of a float that the last bit in use usually stands for
    has_plateaus: bool  #: whether over two thirds of the values equal their neighbours


@functools.lru_cache(maxsize=16)
def spread_windows(n: int) -> Array:
    """Return the places of five neighbours, as columns, all over `n` values."""
    return (np.unique((_GOLDEN * n).astype(np.intp)) + np.arange(5)[:, None]).clip(0, n - 1)


def find_levels(windows: Array, step: float) -> Levels:
    """Look at one value of each window."""
    rising = windows[1].copy()
    rising.sort()
    return Levels(*_levels(windows, rising, step))


@kernel
def _levels(windows: Array, rising: Array, step: float) -> tuple[float, float, float, float, bool]:
    """The count is Chao's, ``seen + f1 (f1 - 1) / (2 (f2 + 1))``: f1 occur once, and f2 twice."""
    seen = singles = pairs = n_wide = repeats = n_equal = 0
    least, patterns, in_use = math.inf, rising.view(np.int64), 1 << 52
    for k in range(len(rising)):
        repeats += 1
        in_use |= patterns[k]
        n_equal += windows[0, k] == windows[1, k]
        gap = rising[k + 1] - rising[k] if k + 1 < len(rising) else math.inf
        if gap > 0:
            seen, singles, pairs = seen + 1, singles + (repeats == 1), pairs + (repeats == 2)
            least, n_wide, repeats = min(least, gap), n_wide + (step < gap < math.inf), 0
    count = seen + singles * (singles - 1) / (2 * pairs + 2)
    if seen >= len(rising) - 1 or (pairs < _FEWEST_PAIRS and singles > _MOST_SINGLES):
        count = math.inf
    wide_share = n_wide / (seen - 1) if seen > 1 else 1.0
    last_bit = (in_use & -in_use) * _USUAL_LAST_BIT
    return count, least, wide_share, last_bit, 3 * n_equal > 2 * len(rising)


def distinct_values(windows: Array) -> Array:
    """Return what ``np.unique`` does, in a fraction of its time."""
    rising = windows.flatten()
    rising.sort()
    return rising[: int(_drop_repeats.compiled()(rising))]


@traced
def _drop_repeats(rising: Stream) -> Integer:
    """Move the different values to the front, and return their number."""
    count = Variable(minimum(rising.length(), 1))
    for k in loop(1, rising.length()):
        is_new = integer(rising[k] > rising[k - 1])
        rising[count.value] = rising[k]
        count.value += is_new
    return count.value


@kernel
def guess_gap(distinct: Array) -> float:
    """Guess the gap of a lattice that sorted, different values lie on, or return 0."""
    if len(distinct) < 2:
        return 0.0
    gap, are_whole = math.inf, distinct[0] == np.floor(distinct[0])
    for k in range(1, len(distinct)):
        gap = min(gap, distinct[k] - distinct[k - 1])
        are_whole &= distinct[k] == np.floor(distinct[k])
    if are_whole and distinct[-1] - distinct[0] < 2.0**52:
        common = int(gap)
        for k in range(1, len(distinct)):
            if common > 1:
                common = math.gcd(common, int(distinct[k] - distinct[k - 1]))
        return float(common)
    for reach in (4.0, 64.0, math.inf):  # each estimate counts longer gaps correctly
        longest, old, length, count = reach * gap, gap, 0.0, 0.0
        for k in range(1, len(distinct)):
            step = distinct[k] - distinct[k - 1]
            length += step if step < longest else 0.0
            count += np.rint(step / old) if step < longest else 0.0
        gap = length / count
        for k in range(1, len(distinct)):
            step = distinct[k] - distinct[k - 1]
            if step < longest and not abs(step - np.rint(step / old) * gap) < 0.25 * gap:
                return 0.0
    return gap if gap > 0 else 0.0  # NaN if all gaps overflow


@kernel
def smooth_share(windows: Array, limit: float) -> float:
    """Return the share of the windows whose fourth difference is below `limit`."""
    count = 0
    for k in range(windows.shape[1]):
        middle = windows[2, k]
        outer = (windows[0, k] - middle) + (windows[4, k] - middle)
        count += abs(outer - 4 * ((windows[1, k] - middle) + (windows[3, k] - middle))) < limit
    return count / max(windows.shape[1], 1)
