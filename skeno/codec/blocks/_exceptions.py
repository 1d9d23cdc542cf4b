"""The values that a block stores as they are, beside its grid. This is stream format."""

import numpy as np

from ...support import Array
from ..container._fields import Reader, corrupt, pack_mask, pack_planes, varint
from ._survey import run_starts

#: Flags of a block: it has exceptions, and they are stored as runs of equal values.
HAS_EXCEPTIONS, IN_RUNS = 8, 16
#: The mean length from which runs are taken. DEFLATE shrinks them a thousand times at best, so a
#: region of NaN would otherwise cost bytes by its area.
_LONG_RUN = 64


def pack_exceptions(flat: Array, stored: Array | None) -> tuple[int, bytes]:
    """Return the flags and the bytes for the values marked `stored`."""
    if stored is None or not stored.any():
        return 0, b""
    values = flat[stored]
    starts = run_starts(values.view(f"u{values.itemsize}"))
    if len(values) < _LONG_RUN * len(starts):
        return HAS_EXCEPTIONS, pack_mask(stored) + pack_planes(values)
    lengths = np.diff(starts, append=len(values)).astype(np.uint32)
    runs = varint(len(starts)) + pack_planes(lengths) + pack_planes(values[starts])
    return HAS_EXCEPTIONS | IN_RUNS, pack_mask(stored) + runs


def read_exceptions(reader: Reader, flags: int, like: Array) -> tuple[Array, Array]:
    """Return the mask of a block that has exceptions, and their values."""
    stored = reader.mask(like.size)
    count = int(np.count_nonzero(stored))
    if not flags & IN_RUNS:
        return stored, reader.planes(count, like.dtype)
    lengths = reader.planes(reader.varint(count), np.dtype(np.uint32))
    if lengths.sum(dtype=np.int64) != count:
        raise corrupt("the runs of a block's exceptions do not add up")
    return stored, np.repeat(reader.planes(len(lengths), like.dtype), lengths)
