"""A block as a grid and a map, plus the values that those do not meet, stored as they are."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...support import Array
from ..container._fields import Reader
from ._bias import Coded, Remedy, centred, first_remedy, measure_errors, pushed, without_bias
from ._candidates import candidates
from ._exceptions import HAS_EXCEPTIONS, IN_RUNS, pack_exceptions, read_exceptions
from ._geometry import usual_order
from ._maps import MAPS, Affine, Listed
from ._nodata import is_among
from ._pyramid import LINEAR, STEP_UNIT, GridPlan, decode_grid, encode_grid
from ._quantising import SMOOTHEST_LEVELS, Candidate, bridge_short_gaps
from ._stage_order import choose_order
from ._survey import Goal, Survey

#: A block's first varint has the map's code in its lowest three bits, then three flags, and from 64
#: on the rest of the code.
_LOW_CODES, _FAST, _HIGH_CODES = 8, 32, 64
#: A block that starts with this or more is of a method that skeno 0.3 does not know.
EXTENDED_FROM = IN_RUNS
#: The last resorts are tried if a grid takes this share of the raw bytes or more.
_POOR_RATIO = 0.6
#: Linear prediction is tried on grids of this size, where a trial on a sixteenth is cheap, and
#: taken if it cuts the trial to this share. A smaller gain does not last on the fine levels.
_LINEAR_TRIAL_SIZE, _LINEAR_GAIN = 1 << 14, 0.7


def _misses(values: Array, decoded: Array, goal: Goal) -> Array:
    """Mark the samples that break the bound, or turn into a value to keep."""
    bits = f"u{values.itemsize}"
    broken = values.view(bits) != decoded.view(bits)
    if goal.tolerance and (values.dtype.kind == "f" or goal.pointwise):
        error = np.abs(np.subtract(values, decoded, dtype=np.float64))
        # Strictly below, since the difference itself may be rounded.
        if goal.pointwise:
            sizes = np.abs(values, dtype=np.float64)
            rounding = (values.dtype.kind != "f") * (sizes > 2.0**52) * sizes * 2.0**-51
            broken &= ~(error + rounding < goal.tolerance * (1 - 2.0**-51) * sizes - 5e-324) | (
                decoded == 0
            )
        else:
            broken &= ~(error < goal.tolerance)
            # Whole numbers at a whole tolerance often reach it exactly.
            at = np.flatnonzero(error == goal.tolerance)
            a, b = values[at].astype(np.float64), decoded[at].astype(np.float64)
            broken[at] = (a - (a - b) != b) | (b + (a - b) != a)  # the difference was rounded
    elif goal.tolerance:
        apart = np.maximum(values, decoded) - np.minimum(values, decoded)
        broken = apart.view(bits) > min(int(goal.tolerance), 2 ** (8 * values.itemsize) - 1)
    if goal.keep and goal.tolerance:
        broken |= is_among(decoded, goal.keep)
    return broken


def _perhaps_linear(grid: Array, plan: GridPlan) -> GridPlan:
    """Try plain lines on very smooth data, which may have been made by interpolating linearly.

    Nearly all its bytes go to the coarse levels, so those are enough to try.
    """
    if len(plan.steps) < SMOOTHEST_LEVELS or grid.size < _LINEAR_TRIAL_SIZE:
        return plan
    coarse = np.ascontiguousarray(grid[::4, ::4, ::4] if grid.shape[1] > 1 else grid[..., ::16])
    linear, order = plan._replace(steps=plan.steps[:1], start=LINEAR), usual_order(coarse.shape)[0]
    sizes = [
        len(encode_grid(coarse, p, order)[0]) for p in (plan._replace(steps=plan.steps[2:]), linear)
    ]
    return linear if sizes[1] < _LINEAR_GAIN * sizes[0] else plan


def _encode(
    block: Array,
    found: Survey,
    goal: Goal,
    free: Array | None,
    candidate: Candidate,
    remedy: Remedy,
) -> Coded:
    """Code one candidate. The bound is checked on what will be decoded."""
    (source, plan, mapping), flat = candidate, block.ravel()
    measured = isinstance(mapping, Affine) and goal.is_lossy(flat.dtype)
    if found.special is not None:
        bridge_short_gaps(source, float(plan.whole))
    if measured and not (plan.whole and plan.steps[0] == STEP_UNIT):
        source = pushed(source, mapping, goal.tolerance, remedy)
    source = source.reshape(block.shape)
    plan = plan._replace(fast=True) if goal.fast else _perhaps_linear(source, plan)
    order = choose_order(source, plan.steps[0] / STEP_UNIT, goal.fast)
    coded, grid = encode_grid(source, plan, order)

    # The source is done with, which spares an allocation.
    decoded = source.ravel() if source.dtype == flat.dtype else np.empty_like(flat)
    stored, checked, bias = found.special, False, 0.0
    if measured:
        mapping.restore(grid, decoded, stored)
        errors = measure_errors(decoded, found, goal.tolerance)
        if shifted := not goal.fast and centred(mapping, errors, goal.tolerance, plan.whole):
            mapping = shifted
            mapping.restore(grid, decoded, stored)
            errors = measure_errors(decoded, found, goal.tolerance)
        bias, error = errors.bias, max(errors.greatest, -errors.least)
        may_turn_into_nodata = any(found.low <= v <= found.high for v in goal.keep)
        checked = flat.dtype.kind == "f" and error < goal.tolerance and not may_turn_into_nodata
    else:
        whole = mapping.completed(grid, flat, stored) if hasattr(mapping, "completed") else mapping
        whole.restore(grid, decoded, stored)
    if not checked and (broken := _misses(flat, decoded, goal)).any():
        stored = broken if stored is None else stored | broken
        if measured:
            bias = measure_errors(np.where(broken, flat, decoded), found, goal.tolerance).bias
    if hasattr(mapping, "completed"):
        mapping = whole if stored is found.special else mapping.completed(grid, flat, stored)
    data = _assemble(type(mapping), _FAST * goal.fast, flat, stored, free, [mapping.pack(), coded])
    is_exact = measured and plan.whole and plan.steps == (STEP_UNIT,)
    if is_exact and stored is not None:  # exceptions that a lossless block would not have
        is_exact = not np.isfinite(flat[stored if free is None else stored & ~free]).any()
    return Coded(data, bias, mapping.unit if is_exact else 0.0)


def _assemble(
    kind: Any, flags: int, flat: Array, stored: Array | None, free: Array | None, rest: list[bytes]
) -> bytes:
    stored = stored if free is None or stored is None else stored & ~free
    own_flags, exceptions = pack_exceptions(flat, stored)
    high, low = divmod(MAPS.index(kind), _LOW_CODES)
    return b"".join([bytes([low | flags | own_flags | high * _HIGH_CODES]), exceptions, *rest])


def _encode_shortest(
    block: Array,
    found: Survey,
    goal: Goal,
    free: Array | None,
    pack: Callable[[Array], bytes],
    remedy: Remedy,
) -> Coded:
    best, reduced = None, goal._replace(tolerance=goal.tolerance * (1 - remedy.reserve))
    for candidate in candidates(block.ravel(), found, reduced, pack):
        if candidate is not None:
            coded = _encode(block, found, goal, free, candidate, remedy)
            best = coded if best is None or len(coded.data) < len(best.data) else best
        elif best is not None and len(best.data) < _POOR_RATIO * block.nbytes:
            break
    assert best is not None
    return best


def encode_grid_block(
    block: Array, found: Survey, goal: Goal, free: Array | None, pack: Callable[[Array], bytes]
) -> Coded:
    """Encode a contiguous block of three axes, whose `free` values do not matter.

    `pack` codes a vector without loss.
    """
    if math.isnan(found.low):
        return Coded(_assemble(None, 0, block.ravel(), found.special, free, []))
    encode = functools.partial(_encode_shortest, block, found, goal, free, pack)
    if goal.fast:
        return encode(Remedy())
    remedy = first_remedy(found, goal.tolerance * (not goal.pointwise))
    return without_bias(encode, encode(remedy), remedy)


def decode_grid_block(
    reader: Reader, out: Array, free: Array | None, unpack: Callable[[memoryview, Array], None]
) -> None:
    """Undo `encode_grid_block` into the contiguous array `out`."""
    flat, skipped, flags = out.ravel(), free, reader.varint()
    code = flags // _HIGH_CODES * _LOW_CODES + flags % _LOW_CODES
    if code >= len(MAPS):
        raise ValueError(f"data uses map {code}, from a newer skeno; upgrade to read it")
    if flags & HAS_EXCEPTIONS:
        stored, values = read_exceptions(reader, flags, flat)
        skipped = stored if free is None else stored | free
    if MAPS[code] is None:
        flat[:] = 0
    else:
        if MAPS[code] is Listed:
            mapping = Listed(np.empty(max(reader.varint(out.size), 1), out.dtype), b"")
            unpack(reader.sized(), mapping.levels)
        else:
            mapping = MAPS[code].read(reader, flat)
        mapping.restore(decode_grid(reader, out.shape, bool(flags & _FAST)), flat, skipped)
    if flags & HAS_EXCEPTIONS:
        flat[stored] = values
