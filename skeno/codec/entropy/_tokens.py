"""The tokens that stand for residuals, and their contexts. Every constant here is stream format.

A residual r has the code ``2 |r| + (r < 0)``; the codes -2 and -1 repeat the left and the right
neighbour. A token names a range of codes, and raw bits give the place in it.

A run is at most `RUN` samples. `symbols` holds their contexts, and from `TOKENS` on their tokens,
both zero from the end of the run to the end of its last group.
"""

import functools
import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from ...kernels import Index, Integer, Lanes, Stream, Variable, loop, minimum, when, where

N_TOKENS = 64
COPY_TOKEN = N_TOKENS - 1
RUN, GROUP = 256, 16
TOKENS = RUN + GROUP
#: How far one run can read past the end of a damaged stream.
OVERRUN = 12 * RUN + 64

SIZES = [
    *range(8),
    *(m << e for e in range(2, 10) for m in (2, 3)),
    *(1 << e for e in range(11, 51)),
]

#: A sample's context is ``4 * level + kind``; the level is the expected size in half octaves.
N_LEVELS = 52
IN_JUMP, BESIDE_JUMP = 4 * N_LEVELS, 4 * N_LEVELS + 16  # plus the size of the jump in octaves
FIRST, UPDATE, CHANGE = range(BESIDE_JUMP + 16, BESIDE_JUMP + 19)  # of the side information
FLAGGED_BELOW = 32  # a group of such contexts starts with a flag that says if it is all zero
FLAGGED = CHANGE + 1  # added to the contexts in a flagged group
FLAG = FLAGGED + FLAGGED_BELOW  # plus the class of the group's summed levels
N_CONTEXTS = FLAG + 15

#: Rows: each token's first code, its number of raw bits, and the class of each sum of levels.
FIRST_CODE, RAW_BITS, FLAG_CLASS = range(3)
ALPHABET = np.zeros((3, 128), np.int64)
ALPHABET[FIRST_CODE, :N_TOKENS] = [*(2 * size for size in SIZES[:-1]), -2]
ALPHABET[RAW_BITS, :N_TOKENS] = [
    0,
    *((b - a).bit_length() for a, b in zip(SIZES[1:], SIZES[2:])),
    1,
]
ALPHABET[FLAG_CLASS] = [math.isqrt(2 * total) for total in range(128)]
_EACH_BYTE = 0x0101010101010101


def token_of(size: Lanes) -> Lanes:
    """Return the token of a residual's magnitude."""
    octaves = size.half_octave()
    return where(
        size < 8, size, where(octaves < 22, octaves + 2, (0.5 * octaves).call("floor") + 13)
    )


class Coder(Protocol):
    """One direction of an entropy coder, as traced code."""

    alphabet: Stream

    def begin_level(self, level: Integer) -> None:
        """Say which level the next codes belong to."""

    def flag(self, context: Index, nonzero: Callable[[], Integer]) -> Integer:
        """Code whether a group has any code but 0, and return that."""

    def code(self, context: Index, symbols: Stream, codes: Stream, k: Integer) -> None:
        """Write or read ``codes[k]``."""

    def code_group(
        self, bank: Integer, symbols: Stream, codes: Stream, start: Integer, count: Integer
    ) -> None:
        """Do that for up to a group of codes, with `bank` added to their contexts."""
        for k in loop(start, start + count):
            self.code(bank + symbols.item(k), symbols, codes, k)

    def end_run(self) -> None:
        """Finish a run."""


def _has_tokens(symbols: Stream, at: Integer) -> Integer:
    return (symbols.word(at) | symbols.word(at + 8)) != 0


def code_run(coder: Coder, symbols: Stream, codes: Stream, count: Integer) -> None:
    """Code a run of samples, in groups."""
    for start in loop(0, count, GROUP):
        low, high = symbols.word(start), symbols.word(start + 8)
        bank, nonzero = Variable(0), Variable(1)
        with when(((low | high) & ~(31 * _EACH_BYTE)) == 0):
            levels = (low >> 2 & 7 * _EACH_BYTE) + (high >> 2 & 7 * _EACH_BYTE)
            context = FLAG + coder.alphabet.item(FLAG_CLASS, levels * _EACH_BYTE >> 56)
            nonzero.value = coder.flag(
                context, functools.partial(_has_tokens, symbols, TOKENS + start)
            )
            bank.value = FLAGGED
            with when(nonzero.value == 0):
                for lane in range(GROUP):
                    codes[start + lane] = 0
        with when(nonzero.value):
            coder.code_group(bank.value, symbols, codes, start, minimum(count - start, GROUP))
    coder.end_run()
