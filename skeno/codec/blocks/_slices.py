"""The encoder's search for a short axis whose slices cost less one by one than together."""

import functools
import math
from collections.abc import Callable

import numpy as np

from ...support import Array
from ._geometry import Shape
from ._survey import spread_windows

_MOST_SLICES, _SMALLEST_SLICE = 32, 1024  # for coding them one by one to be worth a try


def _are_mixed(stack: Array, step: float) -> bool:
    """Tell whether a slice is constant, or far rougher or more repetitive than the next one."""
    rows, columns = np.divmod(spread_windows(stack[0].size)[:3], stack.shape[2])
    a, b, c = np.moveaxis(stack[:, rows, columns], 1, 0)
    bits = np.log2(1 + np.fmax(np.abs((a - b) - (b - c)) / step, 0)).mean(axis=1)
    repeats = 1 - (np.diff(np.sort(b)) > 0).mean(axis=1)
    rougher, plainer = abs(np.diff(bits)) > 1, abs(np.diff(repeats)) > 0.3
    return bool((repeats == 1).any() or (rougher | plainer).any())


def _seem_dearer(n: int, encoded: Callable[[int], bytes], to_beat: int) -> bool:
    """Judge from a few of `n` similar slices, so that the others are spared."""
    if n > 4:
        shares = [len(encoded(k)) * n / to_beat for k in (n // 4, 3 * n // 4)]
        if 0.85 < min(shares) <= max(shares) < 1.25 and sum(shares) > 1.96:
            return True
    if n < 12:
        return False
    parts = np.array_split(np.arange(n), n // 4 + 1)
    sizes = np.array([len(encoded(int(part[j % len(part)]))) for j, part in enumerate(parts)])
    error = math.sqrt(np.mean(np.diff(sizes) ** 2) / 2 * (1 / len(parts) - 1 / n))
    return bool(sizes @ [*map(len, parts)] - 3 * error * n > 0.97 * to_beat)


def encode_slices(
    values: Array, step: float, order: Shape, encode: Callable[[int, int], bytes], to_beat: int
) -> bytes | None:
    """Return the slices of a block, coded one by one, unless that takes `to_beat` bytes or more.

    ``encode(axis, k)`` codes one. They are tried if they look mixed at the quantiser's `step`, or
    if the last stages in the whole block's `order` avoid their axis.
    """
    best = None
    for axis, n in enumerate(values.shape[:2]):
        if not 1 < n <= min(_MOST_SLICES, values.size // _SMALLEST_SLICE):
            continue
        one = functools.cache(functools.partial(encode, axis))
        if _are_mixed(values.swapaxes(0, axis), step) or not (
            axis in order[-4:] or _seem_dearer(n, one, to_beat)
        ):
            data = b"".join([bytes([axis]), *map(one, range(n))])
            if len(data) < to_beat:
                best, to_beat = data, len(data)
    return best
