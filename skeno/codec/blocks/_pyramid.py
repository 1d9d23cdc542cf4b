"""Coding a grid of up to three axes from coarse to fine, always predicting from decoded values.

The grid is float32 or float64, within `RANGES`, and the arithmetic has the same precision. Its
last axis is longer than 1 unless it has a single sample.
"""

import functools
import math
from typing import Any

import numpy as np

from ...kernels import part, variant
from ...support import Array
from ..container._fields import Reader, corrupt, varint
from ..entropy._adaptive_rans import (
    BIT,
    CODED,
    GROUP,
    LOW,
    N_REGISTERS,
    N_STATES,
    OVERRUN,
    RUN,
    TOKENS,
    WORD,
    code_shares,
)
from ..entropy._adaptive_tokens import FIRST, initial_table
from ._geometry import geometry, most_tokens
from ._prediction import N_FEATURES
from ._run_formulas import LIVE, N_ROWS
from ._stage import Encoder, Work, code_numbers, code_stage
from ._weight_fit import SIZE

_INITIAL_WEIGHTS = (-64.0, 0.0, 32.0)  # halfway between the centred cubic and ENO-4

_ROOM = 2 * RUN + 2 * GROUP  # in each row of a run's scratch space

# Each variant of _code_grid has its own of these.
_INTEGER: Any = np.int64
_WEIGHTS: Any = ()


@part
def _to_line(array: Array) -> Any:
    """Count the entries of `array` before the first that starts a cache line."""
    return -np.int64(array.ctypes.data) % 64 // array.itemsize


def _code_grid(
    encoder: Any, data: Array, registers: Array, fresh_table: Array, steps: Array, whole: float,
    reals: Array, stages: Array, first: int, spare: int, finished: int, history_size: int,
) -> Array:  # fmt: skip
    """Encode or decode, and return the decoded grid, flat, with some entries to spare."""
    table = np.empty(len(fresh_table) + 32, np.uint16)
    table = table[_to_line(table) :]
    for k in range(len(fresh_table)):
        table[k] = fresh_table[k]
    reals = reals[_to_line(reals) :]
    run = reals[: N_ROWS * _ROOM].reshape(N_ROWS, _ROOM)
    history = reals[N_ROWS * _ROOM : N_ROWS * _ROOM + 2 * history_size].reshape(2, history_size)
    arena = reals[N_ROWS * _ROOM + 2 * history_size :]
    run[:] = 0
    run[LIVE, :RUN] = 1
    weights, numbers = np.zeros((3, SIZE)), np.zeros(SIZE)
    for k in range(len(_INITIAL_WEIGHTS)):
        weights[:, k] = _INITIAL_WEIGHTS[k]
    marks, codes = np.zeros(TOKENS + RUN + GROUP, np.uint8), np.zeros(RUN + GROUP, _INTEGER)
    work = Work(table, registers, data, arena, history, run, marks, codes, weights, numbers)

    if encoder is not None and np.isfinite(encoder.grid[0, 0, 0]):
        numbers[0] = np.floor(encoder.grid[0, 0, 0] / steps[-1] + 0.5)
    code_numbers(work, encoder, 1, FIRST)
    arena[first] = numbers[0] * steps[-1]
    for s in range(len(stages)):
        step = steps[min(stages[s].level, len(steps) - 1)]
        code_stage(work, encoder, stages[s], spare, step, whole, _WEIGHTS)
    if encoder is not None:
        code_shares(encoder.shares, registers)
    return arena[finished:]


@functools.cache
def _kernel(encoding: bool, single: bool, ndim: int) -> Any:
    real, integer = (np.float32, np.int32) if single else (np.float64, np.int64)
    return variant(
        _code_grid, (encoding, single, ndim),
        _INTEGER=integer,
        _WEIGHTS=(real(0),) * N_FEATURES[ndim - 1],
    )  # fmt: skip


def _count_reals(shape: tuple[int, ...]) -> int:
    """Count the work space of `_code_grid`, with some to spare for aligning it."""
    layout = geometry(shape)
    return N_ROWS * _ROOM + 2 * layout.history_size + layout.arena_size + 16


def _run(
    encoder: Encoder | None, shape: tuple[int, ...], reals: Array, data: Array, registers: Array,
    steps: Array, whole: bool,
) -> Array:  # fmt: skip
    ndim = 3 if shape[0] > 1 else 2 if shape[1] > 1 else 1
    stages, first, spare, finished, _, history_size = geometry(shape)
    flat = _kernel(encoder is not None, reals.itemsize == 4, ndim)(
        encoder, data, registers, initial_table(), steps, float(whole),
        reals, stages, first, spare, finished, history_size,
    )  # fmt: skip
    return flat[: math.prod(shape)]


def encode_grid(grid: Array, steps: Array, whole: bool, copies: bool) -> tuple[bytes, Array]:
    """Return the bytes of a contiguous grid, and the flat values that they decode to.

    `steps` are the quantiser's for each level from the finest on, the last serving all further
    ones; a sample comes back within half of it. With `whole`, predictions are rounded to
    integers. With `copies`, a sample may repeat a neighbour, which pays on flat regions.
    """
    # One allocation for all large arrays: glibc keeps that for the next block, but would hand
    # several smaller ones back to the system, and faulting them in again doubles the time.
    n_tokens, n_reals = most_tokens(grid.shape), _count_reals(grid.shape) * grid.itemsize
    space = np.empty(n_reals + n_tokens * (7 if grid.itemsize == 4 else 11) + 16, np.uint8)
    shares, raw = space[n_reals : n_reals + 4 * n_tokens], space[n_reals + 4 * n_tokens :]
    encoder = Encoder(
        grid,
        shares.view(np.uint32),
        1.0 if copies else math.inf,
        np.zeros((3, SIZE, SIZE)),
        np.zeros((SIZE * (SIZE + 1) // 2, GROUP), grid.dtype),
        np.empty((SIZE, SIZE)),
    )
    raw[0] = 0
    registers = np.zeros(N_REGISTERS, np.int64)
    decoded = _run(
        encoder, grid.shape, space[:n_reals].view(grid.dtype), raw, registers, steps, whole
    )
    words = encoder.shares[registers[WORD] : registers[CODED]].astype("<u4", copy=False)
    head = b"".join(map(varint, [*registers[:N_STATES].tolist(), len(words)]))
    return b"".join([head, words.data, raw[: -(-registers[BIT] // 8)].data]), decoded


def decode_grid(
    reader: Reader, shape: tuple[int, ...], real: Any, steps: Array, whole: bool
) -> Array:
    """Decode all that is left in `reader` to flat values."""
    states = [reader.varint((LOW << 32) - 1) for _ in range(N_STATES)]
    words_end = 4 * reader.varint(2**40)
    body = reader.rest()
    data = np.frombuffer(bytearray(body) + bytes(OVERRUN), np.uint8)
    registers = np.array([*states, 0, 8 * words_end, 0, 0], np.int64)
    decoded = _run(None, shape, np.empty(_count_reals(shape), real), data, registers, steps, whole)
    *states, word, bit = registers[: BIT + 1].tolist()
    if states != [LOW] * N_STATES or word != words_end or -(-bit // 8) != len(body):
        raise corrupt("a block's residuals do not end where they should")
    return decoded
