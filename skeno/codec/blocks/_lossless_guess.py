"""The encoder's guess whether a block may take fewer bytes without loss than with it.

That happens if the tolerance is finer than the values' own resolution, as on counts, and if they
can be predicted exactly, since rounding then adds noise. Coding each block twice would tell for
sure, in several times the time. A wrong guess costs time or bytes, and binds nothing else.
"""

import functools
import math

import numpy as np

from ...kernels import inline, kernel
from ...support import Array
from ._exact import decimal_gap
from ._quantising import guess_gap
from ._sample import distinct_values
from ._survey import Goal, Survey

_PLACES, _BATCH = 64, 8  # sampled, and whose residuals share one logarithm
#: The predictors are the differences of these orders along (z, y, x).
_ORDERS = [(0, 0, 1), (0, 0, 3), (0, 1, 0), (0, 3, 0), (1, 0, 0), (0, 1, 1), (1, 1, 0), (1, 0, 1)]
_SPREAD = 8  # a residual of r steps takes about log2(1 + 8 r) bits, if such are Laplacian
#: In bits a value, the margins for the guess's error: under a plain quantiser, and where logarithms
#: or a fixed lattice make smooth values harder to predict.
_MARGIN, _WIDE_MARGIN = 0.3, 1.25
_FEW_BYTES = 1000  # up to which a map's parameters can make a twentieth of a block
_UNEVEN = 8  # levels that leave all but one in so many places of a lattice empty
_SAME_GAP = 0.75  # of the least gap seen: a lattice this fine is the values' own


@functools.lru_cache(maxsize=64)
def _stencils(shape: tuple[int, ...]) -> tuple[Array, Array, Array]:
    """Return the places to sample, and for each predictor four offsets and their weights."""
    orders = [order for order in _ORDERS if all(k < n for k, n in zip(order, shape))]
    offsets, weights = np.zeros((len(orders), 4), np.intp), np.zeros((len(orders), 4))
    for row, order in enumerate(orders):
        for column, taps in enumerate(np.ndindex(*(k + 1 for k in order))):
            offsets[row, column] = np.ravel_multi_index(taps, shape)
            weights[row, column] = (-1) ** sum(taps) * math.prod(map(math.comb, order, taps))
    inner = np.array(shape) - np.max(orders, axis=0)
    spread = np.arange(_PLACES)[:, None] * np.sqrt([2, 3, 5]) % 1  # evenly along each axis
    return np.ravel_multi_index((spread * inner).astype(np.intp).T, shape), offsets, weights


@inline
def _cost(residual: float, step: float) -> float:
    """Return two to the power of its bits. NaN is stored elsewhere, and takes none."""
    return 1 + min(_SPREAD * residual / step, 2.0**64) if residual > 0.4 * step else 1.0


@kernel
def _bits(
    values: Array,
    stencils: tuple[Array, Array, Array],
    gap: float,
    rounding: float,
    step: float,
    share: float,
) -> tuple[float, float]:
    """Return about the bits that a value takes under the best predictor, without and with loss.

    The values' resolution is `gap`, or else `rounding` of their size. The quantiser's is `step`
    plus `share` of their size.
    """
    places, offsets, weights = stencils
    lossless = lossy = math.inf
    for row in range(len(offsets)):
        exact_bits = rounded_bits = 0.0
        for start in range(0, _PLACES, _BATCH):
            exact = rounded = 1.0
            for place in places[start : start + _BATCH]:
                residual = size = 0.0
                for k in range(4):
                    residual += weights[row, k] * values[place + offsets[row, k]]
                    size = max(size, abs(values[place + offsets[row, k]]))
                exact *= _cost(abs(residual), max(gap, rounding * size))
                rounded *= _cost(abs(residual), step + share * size)
            exact_bits += math.log2(exact)
            rounded_bits += math.log2(rounded)
        lossless, lossy = min(lossless, exact_bits / _PLACES), min(lossy, rounded_bits / _PLACES)
    return lossless, lossy


def _rounding(found: Survey, dtype: np.dtype) -> float:
    """Return the usual share of a float that the last bit in use stands for."""
    patterns = int(np.bitwise_or.reduce(found.windows[1].view(np.uint64))) | 1 << 52
    return (patterns & -patterns) * 2.0**-52.5 * (dtype.kind == "f")


def _lattice_gap(found: Survey, dtype: np.dtype) -> float:
    """Return the gap of the lattice that the values lie on, or 0."""
    if math.isfinite(found.levels.count):
        return found.levels.least_gap
    distinct = distinct_values(found.windows)
    return guess_gap(distinct) or (decimal_gap(found, dtype, distinct) if dtype.kind == "f" else 1)


def may_be_smaller_without_loss(
    block: Array, found: Survey, goal: Goal, n_bytes: int, exact_gap: float = 0.0
) -> bool:
    """Guess for a block of three axes that has taken `n_bytes`.

    `exact_gap` is as in `Coded`. If `goal` has a lattice, the block was rounded to that.
    """
    count, least_gap, _ = found.levels
    if block.size <= _FEW_BYTES or not found.windows.size:
        return True
    if exact_gap >= _SAME_GAP * least_gap and n_bytes > _FEW_BYTES:
        return False
    bits, is_plain = 8 * n_bytes / block.size, not (goal.pointwise or goal.lattice)
    margin = _MARGIN if is_plain else _WIDE_MARGIN
    # Uneven levels are coded by their ranks, which prediction may well halve.
    is_uneven = found.high - found.low > _UNEVEN * count * least_gap
    if math.log2(count) < bits * (1 + is_uneven) + margin or (not is_plain and count < math.inf):
        return True
    quantiser = (0.0, 2 * goal.tolerance) if goal.pointwise else (2 * goal.tolerance, 0.0)
    stencils, rounding = _stencils(block.shape), _rounding(found, block.dtype)

    def may_win(gap: float) -> bool:
        lossless, lossy = _bits(found.values, stencils, float(gap), rounding, *quantiser)
        return bool(lossless < max(lossy, bits) + margin)

    # No lattice is coarser than the least gap, and that settles it for most blocks.
    return may_win(least_gap) and may_win(_lattice_gap(found, block.dtype))
