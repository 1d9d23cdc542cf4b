"""A block coded by its bit patterns, for tolerances that no quantiser can meet.

The patterns are put in the order of their values. The leading 32 bits of their range, which
vary smoothly, go through the grid coder without loss, and the others are deflated.
"""

import numpy as np

from ...support import Array
from ..container._fields import Reader, pack_planes, varint
from ._pyramid import decode_grid, encode_grid

_STEPS = np.ones(4)


def _flip(patterns: Array, dtype: np.dtype, negative: Array) -> None:
    """Flip the bits in which unsigned order differs from that of the values."""
    sign = patterns.dtype.type(1 << 8 * dtype.itemsize - 1)
    if dtype.kind == "f":
        patterns ^= negative * (sign - patterns.dtype.type(1))
    if dtype.kind != "u":
        patterns ^= sign


def encode_bits_block(block: Array, tolerance: float) -> bytes:
    """Encode a contiguous block of three axes: floats exactly, integers within `tolerance`."""
    patterns = block.view(f"u{block.itemsize}").copy()
    _flip(patterns, block.dtype, np.signbit(block) if block.dtype.kind == "f" else patterns)
    keys = patterns.astype(np.uint64, copy=False)
    base = keys.min()
    keys -= base
    used = int(np.bitwise_or.reduce(keys, axis=None))
    dropped = max((used & -used).bit_length() - 1, 0)
    if block.dtype.kind != "f":
        dropped = min(max(dropped, (int(tolerance) + 1).bit_length() - 1), 63)
    keys >>= np.uint64(dropped)
    n_low = max(-(-((used >> dropped).bit_length() - 32) // 8), 0) * 8
    parts = [varint(int(base)), varint(dropped), varint(n_low)]
    if n_low:
        parts.append(pack_planes((keys.ravel() & np.uint64(2**n_low - 1)).astype(np.uint32)))
    high = (keys >> np.uint64(n_low)).astype(np.float64)
    return b"".join([*parts, encode_grid(high, _STEPS, whole=True, copies=True)[0]])


def decode_bits_block(reader: Reader, out: Array) -> None:
    """Undo `encode_bits_block` into the contiguous array `out`."""
    base, dropped, n_low = (np.uint64(reader.varint(limit)) for limit in (2**64 - 1, 63, 32))
    low = reader.planes(out.size, np.dtype(np.uint32)) if n_low else np.uint64(0)
    high = decode_grid(reader, out.shape, np.float64, _STEPS, whole=True)
    keys = (
        (np.fmax(np.fmin(high, 2**32 - 1), 0).astype(np.uint64) << n_low | low) << dropped
    ) + base
    patterns = out.ravel().view(f"u{out.itemsize}")
    patterns[:] = keys
    _flip(patterns, out.dtype, patterns < 1 << 8 * out.itemsize - 1)
