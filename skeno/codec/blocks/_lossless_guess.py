"""The encoder's guess whether a block may take fewer bytes without loss than with it.

That happens if the tolerance is finer than the values' own resolution, as on counts, and if they
can be predicted exactly, since rounding then adds noise. Coding each block twice would tell for
sure, in several times the time. A wrong guess costs time or bytes, and binds nothing else.
"""

import functools
import math

import numpy as np

from ...kernels import kernel
from ...support import Array
from ._exact import decimal_gap
from ._quantising import spacing
from ._sample import distinct_values, guess_gap
from ._survey import Goal, Survey

_PLACES = 64  # in a block, at which the predictors are tried
_BATCH = 8  # residuals whose bits come from one logarithm, of their product
#: The predictors are the differences of these orders along (z, y, x).
_ORDERS = [(0, 0, 1), (0, 0, 3), (0, 1, 0), (0, 3, 0), (1, 0, 0), (0, 1, 1), (1, 1, 0), (1, 0, 1)]
_SPREAD = 8  # a residual of r steps takes about log2(1 + 8 r) bits, if such are Laplacian
#: In bits a value, the margins for the guess's error: under a plain quantiser, and where logarithms
#: or a fixed lattice make smooth values harder to predict.
_MARGIN, _WIDE_MARGIN = 0.1, 1.25
#: A guess is seldom below this share of the real bits, unless the quantiser suits the block badly.
_LEAST_GUESS = 0.7
_UNSEEN_LEVELS = 0.4  # bits that ranks gain from the rare levels which a sample misses
_FEW_LEVELS = 64  # whose ranks may be predicted far better than a sample tells
_ROUNDED_AWAY = 0.4  # steps: less than half, since the difference of two values is rounded too
_FEW_BYTES = 1000  # up to which a map's parameters can make a twentieth of a block
_FEW_VALUES = 1000  # in which a sample of windows meets the same values again, and misleads
_SAME_GAP = 0.75  # of the least gap seen: a lattice this fine is the values' own


@functools.lru_cache(maxsize=64)
def _stencils(shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Return the flat places that are read, as a row for each offset from the samples.

    Also return each predictor's four terms, as the row and its weight.
    """
    orders = [order for order in _ORDERS if all(k < n for k, n in zip(order, shape))]
    offsets, predictors = {0: 0}, np.zeros((len(orders), 4, 2), np.intp)
    for terms, order in zip(predictors, orders):
        for term, taps in zip(terms, np.ndindex(*(k + 1 for k in order))):
            row = offsets.setdefault(int(np.ravel_multi_index(taps, shape)), len(offsets))
            term[:] = row, (-1) ** sum(taps) * math.prod(map(math.comb, order, taps))
    inner = np.array(shape) - np.max(orders, axis=0)
    spread = np.arange(_PLACES)[:, None] * np.sqrt([2, 3, 5]) % 1  # evenly along each axis
    corners = np.ravel_multi_index((spread * inner).astype(np.intp).T, shape)
    return corners + np.array([*offsets])[:, None], predictors


@kernel
def _bits(taps: Array, predictors: Array, step: float, share: float) -> float:
    """Return about the bits that a value takes under the best predictor.

    It is resolved to `step`, or to `share` of its size if that is more. NaN takes no bits.
    """
    least = math.inf
    for terms in predictors:
        bits = 0.0
        for start in range(0, _PLACES, _BATCH):
            product = 1.0
            for place in range(start, start + _BATCH):
                residual = 0.0
                for k in range(4):
                    residual += terms[k, 1] * taps[terms[k, 0], place]
                size = max(abs(taps[0, place]), abs(residual))
                n_steps = abs(residual) / max(step, share * size)
                product *= 1 + min(_SPREAD * n_steps, 2.0**64) if n_steps > _ROUNDED_AWAY else 1.0
            bits += math.log2(product)
        least = min(least, bits / _PLACES)
    return least


def _ranks(taps: Array, n_levels: float) -> Array:
    """Return about the place of each value among all levels of its block. NaN stays NaN."""
    levels = distinct_values(taps)
    return levels.searchsorted(taps) * max(n_levels / len(levels), 1) + 0 * taps


def _lattice_gap(found: Survey, dtype: np.dtype) -> float:
    """Return the gap of the lattice that the values lie on, or 0."""
    distinct = distinct_values(found.windows)
    return guess_gap(distinct) or (
        decimal_gap(found, dtype, distinct) if dtype.kind == "f" else 1.0
    )


def may_be_smaller_without_loss(
    block: Array,
    found: Survey,
    goal: Goal,
    n_bytes: int,
    exact_gap: float = 0.0,
    *,
    on_lattice: bool = False,
) -> bool:
    """Guess for a block of three axes that has taken `n_bytes`.

    `exact_gap` is as in `Coded`. A block `on_lattice` was rounded to Zarr's fixed one.
    """
    count, least_gap = found.levels.estimate, found.levels.least_gap
    if block.size <= _FEW_VALUES or not found.windows.size:
        return True
    if exact_gap >= _SAME_GAP * least_gap and n_bytes > _FEW_BYTES:
        return False
    is_absolute = block.dtype.kind == "f" and not goal.pointwise
    if is_absolute and goal.tolerance < spacing(max(found.high, -found.low), block.dtype):
        return True  # the largest values may all be exceptions
    places, predictors = _stencils(block.shape)
    taps, width = found.values.take(places), 2 * goal.tolerance
    guessed = _bits(taps, predictors, *((0.0, width) if goal.pointwise else (width, 0.0)))
    # The real predictor is often better than these, but then with and without loss alike.
    bits, rounding = 8 * n_bytes / block.size, found.levels.last_bit * (block.dtype.kind == "f")
    is_plain = not (goal.pointwise or on_lattice)
    share, margin = (_LEAST_GUESS, _MARGIN) if is_plain else (1, _WIDE_MARGIN)
    limit = max(guessed, share * bits) + margin
    if count < math.inf and (
        not is_plain
        or count <= _FEW_LEVELS
        or _bits(_ranks(taps, count), predictors, 1.0, 0.0) + _UNSEEN_LEVELS < limit
    ):
        return True
    # No lattice is coarser than the least gap, and that settles it for most blocks.
    return bool(
        _bits(taps, predictors, least_gap, rounding) < limit
        and _bits(taps, predictors, _lattice_gap(found, block.dtype), rounding) < limit
    )
