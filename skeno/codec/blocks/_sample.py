"""What the encoder learns from a few windows of a block. Nothing here binds the format."""

import functools
import math
from typing import NamedTuple

import numpy as np

from ...kernels import kernel
from ...support import Array

#: Enough windows to estimate a share to about 0.03, and few enough to cost microseconds.
_WINDOWS = 256
#: Multiples of the golden ratio spread evenly, and fall in step with no row length.
_GOLDEN = np.sort(np.arange(_WINDOWS) * 0.6180339887498949 % 1)
#: A sample with fewer values that occur twice, and more that occur once, gives no count of levels.
_FEWEST_PAIRS, _MOST_SINGLES = 3, 32


class Levels(NamedTuple):
    """About how many different values a block has, and the gaps between those of a sample."""

    estimate: float
    least_gap: float
    wide_share: float  #: of the gaps, that exceed a given step


@functools.lru_cache(maxsize=16)
def spread_windows(n: int) -> Array:
    """Return the places of five neighbours, as columns, all over `n` values."""
    return (np.unique((_GOLDEN * n).astype(np.intp)) + np.arange(5)[:, None]).clip(0, n - 1)


def find_levels(windows: Array, step: float) -> Levels:
    """Look at one value of each window."""
    return Levels(*_levels(np.sort(windows[1]), step))


@kernel
def _levels(rising: Array, step: float) -> tuple[float, float, float]:
    """The count is Chao's, ``seen + f1 (f1 - 1) / (2 (f2 + 1))``: f1 occur once, and f2 twice."""
    seen = singles = pairs = n_wide = repeats = 0
    least = math.inf
    for k in range(len(rising)):
        repeats += 1
        gap = rising[k + 1] - rising[k] if k + 1 < len(rising) else math.inf
        if gap > 0:
            seen, singles, pairs = seen + 1, singles + (repeats == 1), pairs + (repeats == 2)
            least, n_wide, repeats = min(least, gap), n_wide + (step < gap < math.inf), 0
    count = seen + singles * (singles - 1) / (2 * pairs + 2)
    if seen >= len(rising) - 1 or (pairs < _FEWEST_PAIRS and singles > _MOST_SINGLES):
        count = math.inf
    return count, least, n_wide / (seen - 1) if seen > 1 else 1.0


def distinct_values(windows: Array) -> Array:
    """Return what ``np.unique`` does, in a fraction of its time."""
    rising = np.sort(windows, axis=None)
    return np.concatenate([rising[:1], rising[1:][rising[1:] > rising[:-1]]])


@kernel
def smooth_share(windows: Array, limit: float) -> float:
    """Return the share of the windows whose fourth difference is below `limit`."""
    count = 0
    for k in range(windows.shape[1]):
        middle = windows[2, k]
        outer = (windows[0, k] - middle) + (windows[4, k] - middle)
        count += abs(outer - 4 * ((windows[1, k] - middle) + (windows[3, k] - middle))) < limit
    return count / max(windows.shape[1], 1)
