"""The tokens that stand for residuals, and their adaptive probabilities.

Every constant here is part of the stream format. A residual r has the code ``2 |r| + (r < 0)``;
the codes -2 and -1 repeat the left and the right neighbour. A token names a range of codes, and
raw bits give the place in it.
"""

import functools
import math
from typing import Any

import numpy as np

from ...kernels import Lanes, kernel, part, where
from ...support import Array

N_TOKENS = 64
COPY_TOKEN = N_TOKENS - 1
SCALE_BITS = 15

_SIZES = [
    *range(8),
    *(m << e for e in range(2, 10) for m in (2, 3)),
    *(1 << e for e in range(11, 51)),
]
FIRST_CODE = np.array([*(2 * size for size in _SIZES[:-1]), -2], np.int64)
RAW_BITS = np.array(
    [0, *((b - a).bit_length() for a, b in zip(_SIZES[1:], _SIZES[2:])), 1], np.uint8
)

#: A sample's context is ``4 * level + kind``; the level is the expected size in half octaves.
N_LEVELS = 52
IN_JUMP, BESIDE_JUMP = 4 * N_LEVELS, 4 * N_LEVELS + 16  # plus the size of the jump in octaves
FIRST, UPDATE, CHANGE = range(
    BESIDE_JUMP + 16, BESIDE_JUMP + 19
)  # contexts of the side information
QUIET_BELOW = 32  # a group of such contexts starts with a flag that says if it is all zero
QUIET = CHANGE + 1  # added to the contexts in a flagged group
FLAG = QUIET + QUIET_BELOW  # plus the class of the group's summed levels
FLAG_CLASS = np.array([math.isqrt(2 * total) for total in range(16 * 7 + 1)], np.uint8)
N_CONTEXTS = FLAG + 15

#: The table has one row for each context: whether it was used since the last refresh, its period,
#: the total count at which it is due, a 0 and where each token's share ends, and the counts.
USED, PERIOD, DUE, ENDS, COUNTS, ROW = 0, 1, 2, 32, 96, 160
HIT = 8  # what one occurrence adds to a count
_PRIOR = 128  # roughly the sum of a context's initial counts
_HALVE_ABOVE = 1 << 14
_LONGEST_PERIOD = 512


def token_of(size: Lanes) -> Lanes:
    """Return the token of a residual's magnitude."""
    octaves = size.half_octave()
    return where(
        size < 8, size, where(octaves < 22, octaves + 2, (0.5 * octaves).call("floor") + 13)
    )


def _prior(scale: float) -> list[int]:
    """Initial counts for magnitudes with the heavy tail P(|r| ≥ v) = (1 + v / 4 scale)⁻⁴."""
    tails = [1.0] + [1 / (1 + (size - 0.5) / (4 * scale)) for size in _SIZES[1:]]
    tails = [(t * t) * (t * t) for t in tails]
    return [math.floor(_PRIOR * (a - b) + 0.5) for a, b in zip(tails, tails[1:])] + [0]


@functools.cache
def initial_table() -> Array:
    """Return the table at the start of a block."""
    levels = [_prior((2 + level % 2) * 2.0 ** (level // 2 - 6)) for level in range(N_LEVELS)]
    samples = [levels[context // 4] for context in range(IN_JUMP)]
    samples += 2 * [
        [a + b >> 1 for a, b in zip(_prior(1), _prior(2.0 ** (k + 1)))] for k in range(16)
    ]
    flag = [2 * HIT, HIT] + [0] * (N_TOKENS - 2)
    table = np.zeros((N_CONTEXTS, ROW), np.uint16)
    table[:, COUNTS:] = [
        *samples,
        _prior(256),
        flag,
        _prior(8),
        *samples[:QUIET_BELOW],
        *[flag] * 15,
    ]
    table[:, USED] = 1
    _refresh_all(table.ravel())
    return table.ravel()


@part
def _total(table: Array, row: int) -> Any:
    total = np.uint16(0)
    for token in range(N_TOKENS):
        total = np.uint16(total + table[np.uint64(row + COUNTS + token)])
    return np.int64(total)


@part
def _rebuild(table: Array, row: int, total: int) -> None:
    """Turn a context's counts into shares, of which every token gets at least one."""
    factor = (((1 << SCALE_BITS) - N_TOKENS) << 16) // total
    below = 0
    for token in range(N_TOKENS):
        below += table[np.uint64(row + COUNTS + token)] * factor + (1 << 16)
        table[np.uint64(row + ENDS + token)] = below >> 16
    table[row + ENDS + N_TOKENS - 1] = 1 << SCALE_BITS
    if total > _HALVE_ABOVE:
        for token in range(N_TOKENS):
            table[np.uint64(row + COUNTS + token)] -= table[np.uint64(row + COUNTS + token)] >> 1
        total = _total(table, row)
    period = min(2 * table[row + PERIOD] + 2, _LONGEST_PERIOD)
    table[row + PERIOD], table[row + DUE] = period, total + HIT * period


def _refresh(table: Array) -> None:
    """Rebuild the contexts that have seen their period's worth of tokens."""
    for row in range(0, N_CONTEXTS * ROW, ROW):
        if table[np.uint64(row + USED)]:
            table[row + USED], total = 0, _total(table, row)
            if total >= table[row + DUE]:
                _rebuild(table, row, total)


refresh = part(_refresh, inline=False)


@kernel
def _refresh_all(table: Array) -> None:
    refresh(table)


@part
def observe(table: Array, row: int, token: int) -> tuple[Any, Any]:
    """Count a token, and return the start and the width of its share."""
    start = np.int64(table[np.uint64(row + token + (ENDS - 1))])
    width = np.int64(table[np.uint64(row + token + ENDS)]) - start
    table[np.uint64(row + token + COUNTS)] += HIT
    table[np.uint64(row + USED)] = 1
    return start, width
