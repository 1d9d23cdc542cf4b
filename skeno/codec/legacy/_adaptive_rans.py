"""The reader of adaptive rANS with four interleaved states, beside a stream of raw bits.

rANS is Duda's (arXiv:1311.2540).
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...kernels import Index, Integer, Stream, Variable, either, loop, minimum, when
from ...support import Array
from ..container._fields import Reader, corrupt
from ..entropy._tokens import (
    ALPHABET,
    FIRST_CODE,
    FLAGGED_BELOW,
    IN_JUMP,
    N_CONTEXTS,
    N_LEVELS,
    N_TOKENS,
    OVERRUN,
    RAW_BITS,
    SIZES,
    Coder,
)

_SCALE_BITS, _LOW, _N_STATES = 15, 1 << 20, 4
#: The table has one row for each context: its period, the total count at which it is due, whether
#: it was used since the last refresh, a 0 and where each token's share ends, and the counts.
_PERIOD, _DUE, _USED, _ENDS, _COUNTS, _ROW = 0, 1, 2, 32, 96, 160
_HIT = 8  # what one occurrence adds to a count


class AdaptiveInput(NamedTuple):
    """`registers` has the states, then the positions of the next word and the next raw bit."""

    data: Any
    registers: Any
    table: Any
    alphabet: Any

    @classmethod
    def read(cls, reader: Reader) -> tuple["AdaptiveInput", Callable[[], None]]:
        """Take all that is left in `reader`; also return the check to make after decoding."""
        states = [reader.varint((_LOW << 32) - 1) for _ in range(_N_STATES)]
        words_end, body = 4 * reader.varint(2**40), reader.rest()
        registers = np.array([*states, 0, 8 * words_end], np.int64)

        def check() -> None:
            *states, word, bit = registers.tolist()
            if states != [_LOW] * _N_STATES or word != words_end or -(-bit // 8) != len(body):
                raise corrupt("a block's residuals do not end where they should")

        data = np.frombuffer(bytearray(body) + bytes(OVERRUN), np.uint8)
        return cls(data, registers, _initial_table().copy(), ALPHABET), check

    def coder(self) -> "_AdaptiveReader":
        """Start reading, in traced code."""
        return _AdaptiveReader(self)


def _prior(scale: float) -> list[int]:
    """Initial counts for magnitudes with the heavy tail P(|r| ≥ v) = (1 + v / 4 scale)⁻⁴."""
    tails = [1.0] + [1 / (1 + (size - 0.5) / (4 * scale)) for size in SIZES[1:]]
    tails = [(t * t) * (t * t) for t in tails]
    return [math.floor(128 * (a - b) + 0.5) for a, b in zip(tails, tails[1:])] + [0]


@functools.cache
def _initial_table() -> Array:
    levels = [_prior((2 + level % 2) * 2.0 ** (level // 2 - 6)) for level in range(N_LEVELS)]
    samples = [levels[context // 4] for context in range(IN_JUMP)]
    samples += 2 * [
        [a + b >> 1 for a, b in zip(_prior(1), _prior(2.0 ** (k + 1)))] for k in range(16)
    ]
    flag = [2 * _HIT, _HIT] + [0] * (N_TOKENS - 2)
    table = np.zeros((N_CONTEXTS, _ROW), np.uint16)
    table[:, _COUNTS:] = [
        *samples,
        _prior(256),
        flag,
        _prior(8),
        *samples[:FLAGGED_BELOW],
        *[flag] * 15,
    ]
    table[:, _USED] = 1
    return table


class _AdaptiveReader(Coder):
    def __init__(self, source: AdaptiveInput) -> None:
        self.data, self._registers, self._table, self.alphabet = source
        *self._states, self._word, self._bit = (
            Variable(self._registers.item(k)) for k in range(_N_STATES + 2)
        )
        self._coded, self._next_refresh = Variable(0), Variable(0)
        self._refresh()
        self._stay_inside()

    def _stay_inside(self) -> None:
        end = self.data.length() - OVERRUN + 1
        self._word.value, self._bit.value = (
            minimum(self._word.value, end),
            minimum(self._bit.value, 8 * end),
        )

    def _token(self, context: Index) -> Integer:
        table, state = self._table, self._states[0].value
        slot = state & (1 << _SCALE_BITS) - 1
        token = table.count_at_most((context, _ENDS), N_TOKENS, slot)
        start = table.item(context, token + (_ENDS - 1))
        state = (table.item(context, token + _ENDS) - start) * (state >> _SCALE_BITS) + (
            slot - start
        )
        table[context, token + _COUNTS] = table.item(context, token + _COUNTS) + _HIT
        table[context, _USED] = 1
        refill = state < _LOW
        state = either(refill, state << 32 | self.data.word(self._word.value) & 0xFFFFFFFF, state)
        self._word.value += 4 * refill
        self._coded.value += 1
        for variable, value in zip(self._states, [*(s.value for s in self._states[1:]), state]):
            variable.value = value
        return token

    def begin_level(self, level: Integer) -> None:
        pass

    def flag(self, context: Index, nonzero: Callable[[], Integer]) -> Integer:
        return self._token(context)

    def code(self, context: Index, symbols: Stream, codes: Stream, k: Integer) -> None:
        token, bit = self._token(context), self._bit.value
        width = self.alphabet.item(RAW_BITS, token)
        place = self.data.word(bit >> 3) >> (bit & 7) & (1 << width) - 1
        codes[k], self._bit.value = self.alphabet.item(FIRST_CODE, token) + place, bit + width

    def end_run(self) -> None:
        """Bring the probabilities up to date: often at first, and then every 2,048 tokens."""
        coded = self._coded.value
        with when(coded >= self._next_refresh.value):
            self._next_refresh.value = coded + minimum(32 + (coded >> 2), 2048)
            self._refresh()
        for k, variable in enumerate([*self._states, self._word, self._bit]):
            self._registers[k] = variable.value
        self._stay_inside()

    def _refresh(self) -> None:
        """Turn the counts of the contexts that are due into shares, at least one for each token."""
        table, counts = self._table, self._table.after(_COUNTS)
        for row in loop(0, N_CONTEXTS):
            with when(table.item(row, _USED)):
                table[row, _USED], total, below = 0, Variable(0), Variable(0)
                for token in loop(0, N_TOKENS):
                    total.value = total.value + counts.item(row, token) & 0xFFFF
                with when((total.value >= table.item(row, _DUE)) & (total.value > 0)):
                    factor, halve = (
                        (((1 << _SCALE_BITS) - N_TOKENS) << 16) // total.value,
                        total.value > 1 << 14,
                    )
                    for token in loop(0, N_TOKENS):
                        count = counts.item(row, token)
                        below.value += count * factor + (1 << 16)
                        table[row, _ENDS + token] = below.value >> 16
                        counts[row, token] = count - halve * (count >> 1)
                        total.value -= halve * (count >> 1)
                    table[row, _ENDS + N_TOKENS - 1] = 1 << _SCALE_BITS
                    table[row, _PERIOD] = period = minimum(2 * table.item(row, _PERIOD) + 2, 512)
                    table[row, _DUE] = total.value + _HIT * period
