"""One block of an array: the choice among the ways to code it, and its orientation."""

import math

import numpy as np

from ...support import Array
from ..container._fields import Reader, corrupt, little_endian
from ._bits import decode_bits_block, encode_bits_block
from ._grid import decode_grid_block, encode_grid_block
from ._survey import choose_plan, lattice_plan, survey

RAW, CONSTANT, GRID, BITS = range(4)
_LONG_ROW = 32


def _folded(shape: tuple[int, ...]) -> list[int]:
    """Drop axes of length 1, and merge the first ones until three are left at most."""
    lengths = [n for n in shape if n > 1] or [1]
    return [math.prod(lengths[:-2]), *lengths[-2:]] if len(lengths) > 3 else lengths


def _turned(lengths: list[int], turns: int) -> tuple[list[int], tuple[int, ...]]:
    """Move the last axis to the front `turns` times; return the order and the grid's shape."""
    order = [(axis - turns) % len(lengths) for axis in range(len(lengths))]
    return order, (*[1] * (3 - len(order)), *(lengths[axis] for axis in order))


def _candidates(block: Array, tolerance: float, lattice: float | None) -> list[tuple[int, bytes]]:
    """Encode a contiguous block as a grid, and by its bits where a grid is missing or poor."""
    values = block.ravel()
    found = survey(
        values if values.dtype.char in "fd" else values.astype(np.float64), lattice or tolerance
    )
    if found.low == found.high or math.isnan(found.low):
        patterns = values.view(f"u{values.itemsize}")
        if (patterns == patterns[0]).all():
            return [(CONSTANT, little_endian(values[:1]).tobytes())]
    if lattice is None or math.isnan(found.low):
        plan = choose_plan(found, block.dtype, tolerance)
    else:
        plan = lattice_plan(found, 0.0, lattice, 0.0)
    options = [] if plan is None else [(GRID, encode_grid_block(block, found, plan, tolerance))]
    if not options or (block.dtype.kind == "f" and len(options[0][1]) > 0.6 * block.nbytes):
        options.append((BITS, encode_bits_block(block, tolerance)))
    return options


def encode_block(view: Array, tolerance: float, lattice: float | None) -> bytes:
    """Encode a block of native-order numbers. `lattice` is the gap of its values, if known."""
    lengths = _folded(view.shape)
    turns = next(t for t in range(3) if lengths[-1 - t] >= min(_LONG_ROW, max(lengths)))
    order, shape = _turned(lengths, turns)
    block = np.ascontiguousarray(view.reshape(lengths).transpose(order)).reshape(shape)
    block = block if block.flags.aligned else block.copy()
    with np.errstate(all="ignore"):
        method, body = min(
            _candidates(block, tolerance, lattice), key=lambda option: len(option[1])
        )
    if len(body) >= block.nbytes:
        method, body = RAW, little_endian(block.ravel()).tobytes()
    return bytes([turns << 6 | method]) + body


def decode_block(data: memoryview, out: Array) -> None:
    """Undo `encode_block` into a view of the result."""
    reader, lengths = Reader(data), _folded(out.shape)
    turns, method = divmod(reader.byte(), 64)
    if turns >= len(lengths):
        raise corrupt("a block is turned more often than it has axes")
    order, shape = _turned(lengths, turns)
    direct = turns == 0 and out.flags.c_contiguous
    block = out.reshape(shape) if direct else np.empty(shape, out.dtype)
    if method in (RAW, CONSTANT):
        block.ravel()[:] = reader.values(block.size if method == RAW else 1, out.dtype)
    elif method in (GRID, BITS):
        with np.errstate(all="ignore"):
            (decode_grid_block if method == GRID else decode_bits_block)(reader, block)
    else:
        raise ValueError(f"data uses block method {method}, from a newer skeno; upgrade to read it")
    reader.finish()
    if not direct:
        out[...] = (
            block.reshape(shape[3 - len(order) :]).transpose(np.argsort(order)).reshape(out.shape)
        )
