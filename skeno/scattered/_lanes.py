"""What the kernels for scattered data share. Each runs one query in each lane."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..support import Array

LANES = 8  # queries in one step of a kernel; their number is padded to a multiple of it
SMALL = 1e-6  # beside squares of order 1, so that ratios of them stay continuous at 0
ZERO_GUARD = 1e-30  # added to a divisor, it turns 0 / 0 into 0


def lane_arrays(shapes: Iterable[tuple[int, ...]], count: int = LANES) -> tuple[Array, ...]:
    """Return unset arrays of these shapes, with a last axis of `count`, that start on cache lines.

    They share one allocation, because each separate one would hold the GIL.
    """
    shapes = [(*shape, count) for shape in shapes]
    ends = list(itertools.accumulate(map(math.prod, shapes), initial=0))
    flat = np.empty(ends[-1] + LANES)
    flat = flat[-flat.ctypes.data % 64 // flat.itemsize :]
    return tuple(flat[a:b].reshape(shape) for a, b, shape in zip(ends, ends[1:], shapes))


def root(x: Any) -> Any:
    """Take the square root of lanes or of a tensor."""
    return x**0.5
