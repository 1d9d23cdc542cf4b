"""One block of an array: the choice among the ways to code it, and its orientation."""

import functools
import math

import numpy as np

from ...support import Array
from ..container._fields import Reader, corrupt, little_endian, sized
from ._grid import EXTENDED_FROM, decode_grid_block, encode_grid_block
from ._lossless_guess import may_be_smaller_without_loss
from ._quantising import spacing
from ._slices import choose_slicing
from ._survey import Goal, Survey, are_classes, has_few_levels, survey_block

RAW, CONSTANT, OLD_GRID, OLD_BITS, GRID, SLICES, EXTENDED_GRID = range(7)
_LONG_ROW = 32  # a block is turned until its rows are this long, and fill the vector loops
#: Without a tolerance, slices are compared at this share of the range: about float32's rounding.
_FINEST_STEP = 1e-7
_DEEPEST = 4  # blocks within blocks


def _folded(shape: tuple[int, ...]) -> list[int]:
    """Drop axes of length 1, and merge the first ones until three are left at most."""
    lengths = [n for n in shape if n > 1] or [1]
    return [math.prod(lengths[:-2]), *lengths[-2:]] if len(lengths) > 3 else lengths


@functools.lru_cache(maxsize=64)
def _turned(shape: tuple[int, ...], turns: int) -> tuple[list[int], list[int], tuple[int, ...]]:
    """Move the last folded axis to the front `turns` times.

    Return the folded lengths, their new order, and the grid's shape.
    """
    lengths = _folded(shape)
    if turns >= len(lengths):
        raise corrupt("a block is turned more often than it has axes")
    order = [(axis - turns) % len(lengths) for axis in range(len(lengths))]
    return lengths, order, (*[1] * (3 - len(order)), *(lengths[axis] for axis in order))


@functools.lru_cache(maxsize=64)
def _count_turns(shape: tuple[int, ...]) -> int:
    lengths = _folded(shape)
    return next(t for t in range(3) if lengths[-1 - t] >= min(_LONG_ROW, max(lengths)))


def _oriented(view: Array, turns: int) -> Array:
    lengths, order, shape = _turned(view.shape, turns)
    block = np.ascontiguousarray(view.reshape(lengths).transpose(order)).reshape(shape)
    return block if block.flags.aligned else block.copy()


def encode_block(
    view: Array, goal: Goal, free: Array | None = None, exact: Array | None = None, depth: int = 0
) -> bytes:
    """Encode native-order numbers. Those marked `free` do not matter, and `exact` ones stay so."""
    if goal.tolerance and not goal.is_lossy(view.dtype):
        goal = goal.lossless()
    turns = _count_turns(view.shape)
    block, masks = _oriented(view, turns), (free, exact)
    free, exact = (None if mask is None else _oriented(mask, turns) for mask in masks)
    flat, patterns = block.ravel(), block.ravel().view(f"u{block.itemsize}")
    if patterns[0] == patterns[-1] and (patterns == patterns[0]).all():
        return bytes([CONSTANT]) + little_endian(flat[:1]).tobytes()
    if depth >= _DEEPEST - 1:
        return _framed(turns, RAW, b"", flat)
    special = free if exact is None else exact if free is None else free | exact
    found = survey_block(flat, goal, None if special is None else special.ravel())

    def without_loss() -> bytes:
        return encode_block(view, goal.lossless(), masks[0], None, depth)

    if (goal.tolerance and not goal.pointwise) and (
        _is_below_rounding(found, goal, flat.dtype)
        or (has_few_levels(found) and are_classes(flat, goal.tolerance))
    ):
        return without_loss()

    def pack(levels: Array) -> bytes:
        return encode_block(levels, goal.lossless(is_list=True), depth=max(depth + 1, 2))

    step = goal.lattice or 2 * goal.tolerance * (not goal.pointwise)
    step = max(step, _FINEST_STEP * (found.high - found.low))
    axis = None if depth or goal.fast else choose_slicing(found.values.reshape(block.shape), step)
    if axis is None:
        loose = None if free is None else free.ravel()
        body, _, gap = encode_grid_block(block, found, goal, loose, pack)
        method = GRID if body[0] < EXTENDED_FROM else EXTENDED_GRID
    else:
        method, body, gap = SLICES, _encode_slices(block, goal, free, exact, axis), 0.0
    data = _framed(turns, method, body, flat)
    if goal.tolerance and may_be_smaller_without_loss(block, found, goal, len(data), gap):
        return min(without_loss(), data, key=len)
    return data


def _framed(turns: int, method: int, body: bytes, flat: Array) -> bytes:
    """Put the method before its `body`, or take the raw values if those are no longer."""
    if method == RAW or len(body) >= flat.nbytes:
        method, body = RAW, little_endian(flat).tobytes()
    return bytes([turns << 6 | method]) + body


def may_beat_lattice(view: Array, goal: Goal, n_bytes: int) -> bool:
    """Guess whether native-order numbers take under `n_bytes` if they are not rounded at all."""
    block = _oriented(view, _count_turns(view.shape))
    found = survey_block(block.ravel(), goal, None)
    return may_be_smaller_without_loss(block, found, goal, n_bytes, on_lattice=True)


def _is_below_rounding(found: Survey, goal: Goal, dtype: np.dtype) -> bool:
    """Tell whether the tolerance lets no float change, so that the lossless grids do better."""
    smallest = max(found.low, -found.high, 0)
    return dtype.kind == "f" and smallest > 0 and goal.tolerance < spacing(smallest, dtype)


def _encode_slices(
    block: Array, goal: Goal, free: Array | None, exact: Array | None, axis: int
) -> bytes:
    parts = [bytes([axis])]
    for k in range(block.shape[axis]):
        own_free, own_exact = (None if m is None else m.take(k, axis) for m in (free, exact))
        parts.append(sized(encode_block(block.take(k, axis), goal, own_free, own_exact, 1)))
    return b"".join(parts)


def decode_block(data: memoryview, out: Array, free: Array | None = None, depth: int = 0) -> None:
    """Undo `encode_block` into a view of the result."""
    reader = Reader(data)
    turns, method = divmod(reader.byte(), 64)
    _, order, shape = _turned(out.shape, turns)
    direct = turns == 0 and out.flags.c_contiguous
    block = out.reshape(shape) if direct else np.empty(shape, out.dtype)
    free = None if free is None else _oriented(free, turns)
    if method in (RAW, CONSTANT):
        block.ravel()[:] = reader.values(block.size if method == RAW else 1, out.dtype)
    elif depth >= _DEEPEST - 1:
        raise corrupt("blocks are nested too deeply")
    elif method in (GRID, EXTENDED_GRID):
        unpack = functools.partial(decode_block, depth=depth + 1)
        decode_grid_block(reader, block, None if free is None else free.ravel(), unpack)
    elif method == SLICES:
        axis = reader.varint(1)
        for k, part in enumerate(np.moveaxis(block, axis, 0)):
            decode_block(
                reader.sized(),
                part,
                None if free is None else free.take(k, axis),
                depth + 1,
            )
    elif method in (OLD_GRID, OLD_BITS):
        from ..legacy._blocks import decode_old_bits, decode_old_grid

        (decode_old_grid if method == OLD_GRID else decode_old_bits)(reader, block)
    else:
        raise ValueError(f"data uses block method {method}, from a newer skeno; upgrade to read it")
    reader.finish()
    if not direct:
        out[...] = (
            block.reshape(shape[3 - len(order) :]).transpose(np.argsort(order)).reshape(out.shape)
        )
