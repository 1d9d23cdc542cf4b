"""The encoder's choice between coding a stack as a whole and slice by slice.

Together, slices predict each other. Apart, each gets its own map, weights and tables, which pays
if they hold unlike things. The choice is made from a sample, so that the stack is coded once.
Nothing here binds the format.
"""

import numpy as np

from ...support import Array
from ._sample import spread_windows

#: Each slice costs a header and about 0.1 ms of Python, so they must be few and not small.
_MOST_SLICES, _SMALLEST_SLICE = 32, 1024
#: Slices are unlike if the bits that a value takes differ by more than this: shared tables and
#: weights then fit neither.
_UNLIKE_BITS = 1.0
#: Or if their shares of repeated values differ by more than this, as between counts and
#: measurements. It is several times the error of a share in the sample.
_UNLIKE_REPEATS = 0.3
#: Slices predict each other if the signs of their curvatures correlate by more than this. Between
#: independent slices that is three standard deviations of the sample.
_CORRELATED = 0.2
#: Slices are smooth if a value takes fewer bits than this. Their bytes then go to the coarse
#: levels, where the next slice is no help unless it is the same within a step. From this size on,
#: that outweighs a header for each: on smooth waves, slices saved a tenth on average.
_SMOOTH_BITS, _LARGE_SLICE = 0.125, 1 << 16


def _votes_to_split(stack: Array, step: float) -> int:
    """Count the pairs of neighbouring slices that are better apart, less those better together."""
    rows, columns = np.divmod(spread_windows(stack[0].size), stack.shape[2])
    a, b, c, d, e = np.moveaxis(stack[:, rows, columns], 1, 0)
    bits = np.log2(1 + np.fmax(np.abs((b - c) - (c - d)) / step, 0)).mean(axis=1)
    repeats = 1 - (np.diff(np.sort(c)) > 0).mean(axis=1)
    constant = repeats == 1
    unlike = (abs(np.diff(bits)) > _UNLIKE_BITS) | (abs(np.diff(repeats)) > _UNLIKE_REPEATS)
    unlike |= (constant[1:] | constant[:-1]) & (abs(np.diff(c, axis=0)) > 0).any(axis=1)

    curvature = (a - c) - (c - e)  # over two samples, where rounding matters less
    signs = (curvature > 0).astype(np.float32) - (curvature < 0)
    counts = abs(signs).sum(axis=1)
    agreement = abs((signs[1:] * signs[:-1]).sum(axis=1))
    correlated = agreement > _CORRELATED * np.maximum(counts[1:], counts[:-1])
    votes = np.where(correlated, -1, unlike)
    if stack[0].size >= _LARGE_SLICE and bits.max() < _SMOOTH_BITS:
        votes[(abs(np.diff(c, axis=0)) > step).mean(axis=1) > 0.5] = 1
    return int(votes.sum())


def choose_slicing(values: Array, step: float) -> int | None:
    """Return the axis of a block whose slices are to be coded one by one, or None.

    `values` has three axes, and NaN in place of what is stored elsewhere. `step` is the distance
    between the quantiser's levels.
    """
    for axis, n in enumerate(values.shape[:2]):
        is_stack = 1 < n <= min(_MOST_SLICES, values.size // _SMALLEST_SLICE)
        if is_stack and _votes_to_split(values.swapaxes(0, axis), step) > 0:
            return axis
    return None
