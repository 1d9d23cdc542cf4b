"""A block as a quantised grid, plus the values that the grid does not meet, stored as they are."""

import numpy as np

from ...kernels import Lanes, Stream, lanewise
from ...support import Array
from ..container._fields import Reader, corrupt, pack_planes, short_double, varint
from ._pyramid import decode_grid, encode_grid
from ._run_formulas import nearest
from ._survey import STEP_UNIT, Plan, Survey, bridge_short_gaps

_DOUBLE, _WHOLE, _EXCEPTIONS = 1, 2, 4
_RUN = np.dtype(np.uint32)


@lanewise
def _to_grid(values: Stream, offset: Lanes, unit: Lanes, grid: Stream, *, whole: bool) -> None:
    scaled = (values[0] - offset) / unit
    grid[0] = nearest(scaled) if whole else scaled


def _write_value(grid: Stream, offset: Lanes, unit: Lanes, out: Stream) -> None:
    """What the decoder gives, and so what the encoder must check."""
    out[0] = grid[0] * unit + offset


_from_grid = lanewise(_write_value)


@lanewise
def _restored_error(grid: Stream, offset: Lanes, unit: Lanes, out: Stream, values: Stream) -> Lanes:
    _write_value(grid, offset, unit, out)
    return values[0] - out[0]


def _restore(grid: Array, plan: Plan, out: Array) -> None:
    """Turn decoded grid values into the flat array `out`."""
    if out.dtype.char in "fd":
        _from_grid(len(out), grid, plan.offset, plan.unit, out)
        return
    values = np.empty(len(out))
    _from_grid(len(out), grid, plan.offset, plan.unit, values)
    if out.dtype.kind != "f":
        info = np.iinfo(out.dtype)
        np.fmax(
            np.fmin(values, min(info.max, 2**53), out=values), max(info.min, -(2**53)), out=values
        )
    out[...] = values


def _misses(values: Array, grid: Array, plan: Plan, tolerance: float) -> Array | None:
    """Mark the samples whose decoded `grid` breaks the bound, or return None if there are none."""
    decoded = grid if grid.dtype == values.dtype else np.empty_like(values)
    if values.dtype.char not in "fd":
        _restore(grid, plan, decoded)
    elif _restored_error(len(grid), grid, plan.offset, plan.unit, decoded, values) < tolerance:
        return None
    if values.dtype.kind != "f":
        broken = np.maximum(values, decoded) - np.minimum(values, decoded)
        broken = broken.view(f"u{values.itemsize}") > min(
            int(tolerance), 2 ** (8 * values.itemsize) - 1
        )
    elif tolerance == 0:
        broken = values.view(f"u{values.itemsize}") != decoded.view(f"u{values.itemsize}")
    else:  # strictly below, since the difference itself is rounded
        broken = ~(np.abs(np.subtract(values, decoded, dtype=np.float64)) < tolerance)
    return broken if broken.any() else None


def encode_grid_block(block: Array, found: Survey, plan: Plan, tolerance: float) -> bytes:
    """Encode a contiguous block of three axes. The bound is checked on what will be decoded."""
    grid = np.empty(block.size, plan.real)
    if found.special is None:
        _to_grid(block.size, found.values, plan.offset, plan.unit, grid, whole=plan.whole)
    else:
        scaled = (found.values - np.float64(plan.offset)) / plan.unit
        bridge_short_gaps(scaled)
        grid[:] = np.rint(scaled) if plan.whole else scaled
    steps = np.array(plan.steps) / STEP_UNIT
    coded, decoded_grid = encode_grid(grid.reshape(block.shape), steps, plan.whole, plan.copies)
    values = block.ravel()
    stored = _misses(values, decoded_grid, plan, tolerance)
    if found.special is not None:
        stored = found.special if stored is None else stored | found.special

    flags = (
        _DOUBLE * (plan.real is np.float64)
        | _WHOLE * plan.whole
        | _EXCEPTIONS * (stored is not None)
    )
    parts = [bytes([flags]), short_double(plan.offset), short_double(plan.unit)]
    parts += map(varint, plan.steps)
    if stored is not None:
        edges = np.flatnonzero(np.diff(stored, prepend=False, append=False))
        runs = np.diff(edges, prepend=0).astype(_RUN).reshape(-1, 2)
        parts += [varint(len(runs)), pack_planes(runs.T.ravel()), pack_planes(values[stored])]
    return b"".join([*parts, coded])


def decode_grid_block(reader: Reader, out: Array) -> None:
    """Undo `encode_grid_block` into the contiguous array `out`."""
    flags = reader.varint(7)
    offset, unit = reader.double(), reader.double()
    steps = tuple(reader.varint(2**53) for _ in range(4))
    if min(steps) == 0:
        raise corrupt("a quantiser step is 0")
    plan = Plan(
        offset, unit, np.float64 if flags & _DOUBLE else np.float32, bool(flags & _WHOLE), steps
    )
    flat = out.ravel()
    if flags & _EXCEPTIONS:
        runs = reader.planes(2 * reader.varint(out.size), _RUN).reshape(2, -1).astype(np.int64)
        if runs.sum() > out.size:
            raise corrupt("stored values lie outside their block")
        stored = np.repeat(np.tile([False, True], runs.shape[1]), runs.T.ravel())
        values = reader.planes(int(runs[1].sum()), out.dtype)
    grid = decode_grid(reader, out.shape, plan.real, np.array(steps) / STEP_UNIT, plan.whole)
    _restore(grid, plan, flat)
    if flags & _EXCEPTIONS:
        flat[: len(stored)][stored] = values
