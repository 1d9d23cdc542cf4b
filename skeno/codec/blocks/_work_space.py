"""The arrays that coding a grid works in, cut from one allocation.

glibc keeps that for the next block. It would hand several smaller ones back to the system, and
faulting them in again doubles the time. Each array starts on a cache line, as `scratch` does.
"""

import ctypes
import functools
import math
from typing import Any

import numpy as np

from ...kernels import CACHE_LINE
from ...support import Array
from ..entropy._tokens import GROUP, RUN, TOKENS
from ..entropy._writing import record_shapes
from ._fast_stages import PIECE_SIZE
from ._geometry import Geometry, Shape, geometry
from ._run_formulas import N_ROWS
from ._walk import Work

_ROW_LENGTH = 2 * RUN + 2 * GROUP  # of each row of a run's scratch space
_N_WORK = len(Work._fields)


@functools.lru_cache(maxsize=256)
def _plan(shape: Shape, order: Shape, single: bool, encodes: bool) -> tuple[Geometry, list, int]:
    """Return the geometry; each array's shape, type and first byte; and the bytes of all."""
    layout = geometry(shape, order)
    real, code = (np.float32, np.int32) if single else (np.float64, np.int64)
    work = Work(
        arena=((layout.arena_size,), real),
        history=((2, layout.history_size), real),
        run=((N_ROWS, _ROW_LENGTH), real),
        symbols=((TOKENS + RUN + GROUP,), np.uint8),
        codes=((RUN + GROUP,), code),
        weights=((4 * GROUP,), np.float64),
        pieces=((RUN, PIECE_SIZE), np.int64),
    )
    parts: list[tuple[Shape, Any, int]] = []
    start = 0
    for lengths, kind in [*work, *(record_shapes(layout.most_tokens, code) if encodes else [])]:
        parts.append((lengths, np.dtype(kind), start))
        start += -(-math.prod(lengths) * np.dtype(kind).itemsize // CACHE_LINE) * CACHE_LINE
    return layout, parts, start + CACHE_LINE


def allocate(
    shape: Shape, order: Shape, single: bool, *, encodes: bool = False
) -> tuple[Geometry, Work, list[Array]]:
    """Return a grid's geometry, its work arrays, and the encoder's arrays for its records."""
    layout, parts, size = _plan(shape, order, single, encodes)
    space = np.empty(size, np.uint8)
    # NumPy's own ways to an array's address take several times as long.
    skip = -ctypes.addressof(ctypes.c_char.from_buffer(space.data)) % CACHE_LINE
    arrays = [np.ndarray(lengths, kind, space, skip + start) for lengths, kind, start in parts]
    return layout, Work._make(arrays[:_N_WORK]), arrays[_N_WORK:]
