"""The entropy coder: adaptive rANS with four interleaved states, beside a stream of raw bits.

rANS is Duda's (arXiv:1311.2540). It decodes in the reverse order of encoding, so the encoder
first records each token's share, and codes them all at the end.

A run is at most `RUN` samples. `marks` holds their contexts, and from `TOKENS` on their tokens,
both zero from the end of the run to the end of its last group.
"""

import functools
from typing import Any

import numpy as np

from ...kernels import count_at_most, load_word, part, store_word
from ...support import Array
from ._adaptive_tokens import (
    ENDS,
    FIRST_CODE,
    FLAG,
    FLAG_CLASS,
    QUIET,
    RAW_BITS,
    ROW,
    SCALE_BITS,
    observe,
    refresh,
)

RUN = 256
GROUP = 16
TOKENS = RUN + GROUP
LOW = 1 << 20  # states stay in [2²⁰, 2⁵²), where a float64 division is exact enough
#: How far one run can read past the end of a damaged stream.
OVERRUN = 8 * RUN + 64

#: The registers are the states, which take the tokens in turn, and then these.
N_STATES = 4
WORD, BIT, CODED, NEXT_REFRESH, N_REGISTERS = range(N_STATES, N_STATES + 5)
_EACH_BYTE = 0x0101010101010101


@part
def _flag_row(marks: Array, start: int) -> int:
    """Return the table row of a group's flag, or -1 if the group is not quiet."""
    low, high = load_word(marks, start), load_word(marks, start + 8)
    if (low | high) & ~(31 * _EACH_BYTE):
        return -1
    levels = (low >> 2 & 7 * _EACH_BYTE) + (high >> 2 & 7 * _EACH_BYTE)
    # The product wraps, which is defined only for unsigned numbers; its top byte is the sum.
    total = np.uint64(levels) * np.uint64(_EACH_BYTE) >> np.uint64(56)
    return (FLAG + FLAG_CLASS[total]) * ROW


@part
def _after_run(table: Array, registers: Array, coded: int) -> None:
    """Bring the probabilities up to date: often at first, and then every 2,048 tokens."""
    registers[CODED] = coded
    if registers[CODED] >= registers[NEXT_REFRESH]:
        registers[NEXT_REFRESH] = registers[CODED] + min(32 + (registers[CODED] >> 2), 2048)
        refresh(table)


@part
def _record(table: Array, row: int, token: int, shares: Array, index: int) -> int:
    start, width = observe(table, row, token)
    shares[np.uint64(index)] = start | width << 16
    return index + 1


@functools.partial(part, inline=False)
def put_run(
    table: Array,
    registers: Array,
    shares: Array,
    raw: Array,
    marks: Array,
    codes: Array,
    count: int,
) -> None:
    """Record the tokens of a run in `shares`, and write their raw bits."""
    index, byte, filled = registers[CODED], registers[BIT] >> 3, registers[BIT] & 7
    pending = np.int64(raw[byte])
    for start in range(0, count, GROUP):
        bank, row = 0, _flag_row(marks, start)
        if row >= 0:
            busy = load_word(marks, TOKENS + start) | load_word(marks, TOKENS + start + 8) != 0
            bank, index = QUIET * ROW, _record(table, row, np.int64(busy), shares, index)
            if not busy:
                continue
        for k in range(np.uint64(start), np.uint64(min(start + GROUP, count))):
            token = marks[k + np.uint64(TOKENS)]
            index = _record(table, bank + np.int64(marks[k]) * ROW, np.int64(token), shares, index)
            pending |= codes[k] - FIRST_CODE[token] << filled
            filled += RAW_BITS[token]
            store_word(raw, byte, pending)
            byte, pending, filled = byte + (filled >> 3), pending >> (filled & 56), filled & 7
    raw[byte] = pending
    registers[BIT] = 8 * byte + filled
    _after_run(table, registers, index)


@part
def code_shares(shares: Array, registers: Array) -> None:
    """Replace the last recorded shares by coded words, from `WORD` on, and set the states."""
    registers[:N_STATES] = LOW
    first = registers[CODED]
    for index in range(first - 1, -1, -1):
        state, share = registers[index & N_STATES - 1], np.int64(shares[np.uint64(index)])
        start, width = share & 0xFFFF, share >> 16
        full = np.int64(state >= width * (LOW << 32 - SCALE_BITS))
        shares[np.uint64(first - 1)] = state  # kept only if full; that share has been read
        first -= full
        state >>= 32 * full
        grown = np.int64(state / width) * ((1 << SCALE_BITS) - width)
        registers[index & N_STATES - 1] = grown + (state + start)
    registers[WORD] = first


@part
def _pop(table: Array, row: int, state: int, data: Array, word: int) -> tuple[Any, Any, Any]:
    """Decode one token; return it, the new state and the position of the next word."""
    slot = state & (1 << SCALE_BITS) - 1
    token = count_at_most(table, row + ENDS, slot)
    start, width = observe(table, row, token)
    state = width * (state >> SCALE_BITS) + (slot - start)
    refill = np.int64(state < LOW)
    fresh = load_word(data, word) & 0xFFFFFFFF
    return token, state << 32 * refill | fresh & -refill, word + 4 * refill


@functools.partial(part, inline=False)
def get_run(
    table: Array, registers: Array, data: Array, marks: Array, codes: Array, count: int
) -> None:
    """Decode the codes of a run. `data` ends in `OVERRUN` spare bytes, and may hold anything."""
    a, b, c, d = registers[0], registers[1], registers[2], registers[3]  # a is next in turn
    end = len(data) - OVERRUN + 1
    word, bit, coded = min(registers[WORD], end), min(registers[BIT], 8 * end), registers[CODED]
    for start in range(0, count, GROUP):
        bank, row = 0, _flag_row(marks, start)
        if row >= 0:
            busy, state, word = _pop(table, row, a, data, word)
            a, b, c, d, bank, coded = b, c, d, state, QUIET * ROW, coded + 1
            if busy == 0:
                for lane in range(GROUP):
                    codes[np.uint64(start + lane)] = 0
                continue
        coded += min(GROUP, count - start)
        for k in range(np.uint64(start), np.uint64(min(start + GROUP, count))):
            token, state, word = _pop(table, bank + np.int64(marks[k]) * ROW, a, data, word)
            a, b, c, d = b, c, d, state
            width = np.int64(RAW_BITS[np.uint64(token)])
            place = load_word(data, bit >> 3) >> (bit & 7) & (1 << width) - 1
            codes[k] = FIRST_CODE[np.uint64(token)] + place
            bit += width
    registers[0], registers[1], registers[2], registers[3] = a, b, c, d
    registers[WORD], registers[BIT] = word, bit
    _after_run(table, registers, coded)
