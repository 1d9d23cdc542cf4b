"""Block methods 2 and 3: grids with adaptive rANS, of values or of their bit patterns."""

from typing import Any

import numpy as np

from ...support import Array
from ..blocks._geometry import usual_order
from ..blocks._maps import Affine
from ..blocks._pyramid import STEP_UNIT, GridPlan, read_pyramid
from ..container._fields import Reader, corrupt
from ._adaptive_rans import AdaptiveInput

_DOUBLE, _WHOLE, _EXCEPTIONS = 1, 2, 4


def _decode_grid(reader: Reader, shape: Any, plan: GridPlan) -> Array:
    source, check = AdaptiveInput.read(reader)
    decoded = read_pyramid(shape, usual_order(shape)[0], plan, source)
    check()
    return decoded


def decode_old_grid(reader: Reader, out: Array) -> None:
    """Decode method 2 into the contiguous array `out`."""
    flags, flat = reader.varint(7), out.ravel()
    offset, unit = reader.double(), reader.double()
    steps = tuple(reader.varint(2**53) for _ in range(4))
    if min(steps) == 0:
        raise corrupt("a quantiser step is 0")
    if flags & _EXCEPTIONS:
        stored = reader.mask(out.size)
        values = reader.planes(int(np.count_nonzero(stored)), out.dtype)
    grid = _decode_grid(
        reader, out.shape, GridPlan(not flags & _DOUBLE, bool(flags & _WHOLE), steps)
    )
    Affine(offset, unit, -np.inf, np.inf).restore(grid, flat, None)
    if flags & _EXCEPTIONS:
        flat[stored] = values


def decode_old_bits(reader: Reader, out: Array) -> None:
    """Decode method 3 into the contiguous array `out`."""
    base, dropped, n_low = (np.uint64(reader.varint(limit)) for limit in (2**64 - 1, 63, 32))
    low = reader.planes(out.size, np.dtype(np.uint32)) if n_low else np.uint64(0)
    high = _decode_grid(reader, out.shape, GridPlan(False, True, (STEP_UNIT,)))
    high = np.fmax(np.fmin(high, 2**32 - 1), 0).astype(np.uint64)
    patterns = out.ravel().view(f"u{out.itemsize}")
    patterns[:] = ((high << n_low | low) << dropped) + base
    sign = patterns.dtype.type(1 << 8 * out.itemsize - 1)
    if out.dtype.kind == "f":
        patterns ^= (patterns < sign) * (sign - patterns.dtype.type(1))
    if out.dtype.kind != "u":
        patterns ^= sign
