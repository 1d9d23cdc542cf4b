"""Writing tokens for `_reading`.

tANS decodes in the reverse order of encoding, so the encoder first records all tokens. That lets it
choose the best table for each context, too.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...kernels import (
    Index,
    Integer,
    Stream,
    Variable,
    loop,
    low_bits,
    maximum,
    minimum,
    traced,
    when,
)
from ...support import Array
from ..container._fields import varint
from ._choosing import choose_tables
from ._tables import (
    BIAS,
    BIAS_BITS,
    ENCODING_SIZE,
    ESCAPED,
    LISTED,
    MOST_BITS,
    N_BANKS,
    N_FIELDS,
    N_INTERLEAVED,
    N_RAW,
    N_STATES,
    STATE_BITS,
    TOKEN_BITS,
    rotate,
    tables,
)
from ._tokens import ALPHABET, GROUP, N_CONTEXTS, N_TOKENS, TOKENS, Coder

_WORD_BITS = 56  # that one write is sure to hold


class TableOutput(NamedTuple):
    """A token is recorded as its code and its key, ``64 * context + token``.

    `size` gets their number, and `counts` that of each key.
    """

    keys: Any
    codes: Any
    size: Any
    counts: Any
    alphabet: Any

    @classmethod
    def over(cls, keys: Array, codes: Array) -> "TableOutput":
        """Start recording into arrays of `record_shapes`."""
        counts = np.zeros(N_BANKS * N_CONTEXTS * N_TOKENS, np.int32)
        return cls(keys, codes, np.zeros(1, np.int64), counts, ALPHABET)

    def coder(self) -> "_TableWriter":
        """Start writing, in traced code."""
        return _TableWriter(self)

    def finish(self) -> list[Any]:
        """Choose the tables, code the records, and return the parts of their bytes."""
        chosen, listed = choose_tables(self.counts)
        # The bits go backward from the end of the codes, and never catch up with the unread ones.
        data, encode = self.codes.view(np.uint8), _encode.compiled()
        size = int(self.size[0])
        first_bit = int(encode(self.keys, self.codes, size, chosen, tables().encoding, data))
        head = varint(8 * len(listed) + first_bit % 8)
        return [head, listed.astype("<u2", copy=False), data[first_bit // 8 :]]


def record_shapes(n_tokens: int, code_type: Any) -> list[tuple[tuple[int], Any]]:
    """Return the shapes and types of the keys and of the codes, which also take the bits."""
    n_bytes = 8 * (n_tokens + n_tokens // 16 + GROUP)
    return [((n_tokens + GROUP,), np.uint16), ((n_bytes // code_type().itemsize,), code_type)]


class _TableWriter(Coder):
    def __init__(self, target: TableOutput) -> None:
        self._target, self.alphabet = target, target.alphabet
        self._size, self._bank, self._counted = Variable(0), Variable(0), Variable(0)

    def _record(self, context: Index, token: Integer, code: Index) -> None:
        self._target.keys[self._size.value] = (self._bank.value + context) * N_TOKENS + token
        self._target.codes[self._size.value] = code
        self._size.value += 1

    def begin_level(self, level: Integer) -> None:
        self._bank.value = minimum(level, N_BANKS - 1) * N_CONTEXTS

    def flag(self, context: Index, nonzero: Callable[[], Integer]) -> Integer:
        token = nonzero()
        self._record(context, token, 0)
        return token

    def code(self, context: Index, symbols: Stream, codes: Stream, k: Integer) -> None:
        self._record(context, symbols.item(TOKENS + k), codes.item(k))

    def code_group(
        self, bank: Integer, symbols: Stream, codes: Stream, start: Integer, count: Integer
    ) -> None:
        """Record a whole group. What follows its `count` is overwritten."""
        own, first_key = symbols.at(start, GROUP), (self._bank.value + bank) * N_TOKENS
        keys = own[0] * N_TOKENS + own[TOKENS] + first_key.real().widened(GROUP)
        self._target.keys.at(self._size.value, GROUP)[0] = keys
        for k, code in enumerate([codes.item(start + k) for k in range(GROUP)]):
            self._target.codes[self._size.value + k] = code
        self._size.value += count

    def end_run(self) -> None:
        """Count the new keys. Reading several before a write spares them the wait for its place."""
        keys, counts, size = self._target.keys, self._target.counts, self._size.value
        start = self._counted.value
        cut = start + (size - start & -8)
        for first, stop, n in ((start, cut, 8), (cut, size, 1)):
            for k in loop(first, stop, n):
                for key in [keys.item(k + j) for j in range(n)]:
                    counts[key] = counts.item(key) + 1
        self._target.size[0] = self._counted.value = size


@traced
def _encode(
    keys: Stream, codes: Stream, size: Integer, chosen: Stream, encoding: Stream, data: Stream
) -> Integer:
    """Code the records from last to first, and return the bit of `data` at which they start."""
    states = [Variable(N_STATES) for _ in range(N_INTERLEAVED)]
    pending, filled, end = Variable(0), Variable(0), Variable(data.length())
    for context in loop(0, chosen.length()):  # to where its key's fields would be
        chosen[context] = chosen.item(context) * ENCODING_SIZE - context * N_TOKENS * N_FIELDS

    def fields(k: Integer) -> Stream:
        key = keys.item(k)
        return encoding.after(chosen.item(key >> TOKEN_BITS) + key * N_FIELDS)

    def flush() -> None:
        data.put_word(end.value - 8, pending.value << 1 << (63 - filled.value & 63))
        end.value -= filled.value >> 3
        filled.value &= 7

    def put(bits: Integer, count: Index) -> None:
        pending.value = pending.value << (count & 63) | low_bits(bits, count)
        filled.value += count

    def put_state(entry: Stream) -> None:
        state = states[0].value
        n_bits = state + entry.item(BIAS) >> BIAS_BITS & 63
        rotate(states, entry.item(entry.item(LISTED) + (state >> n_bits)))
        put(state, n_bits)

    def put_slowly(first: Integer, stop: Integer) -> None:
        for k in loop(stop - 1, first - 1, -1):
            entry = fields(k)
            flush()
            put(codes.item(k), entry.item(N_RAW))
            flush()
            put(keys.item(k), (entry.item(MOST_BITS) == ESCAPED) * TOKEN_BITS)
            put_state(entry)

    # A pair's bits are flushed before the next pair's. So the reads after a write need not wait to
    # learn where that goes. Four tokens of fine data often overflow a word, and unpredictably.
    whole = size & -N_INTERLEAVED
    put_slowly(whole, size)
    for k in loop(whole - 1, 0, -N_INTERLEAVED):
        entries = [fields(k - j) for j in range(N_INTERLEAVED)]
        a, b, c, d = (entry.item(MOST_BITS) for entry in entries)
        is_plain = maximum(a + b, c + d) <= _WORD_BITS
        with when(is_plain):
            for j, entry in enumerate(entries):
                if j % 2 == 0:
                    flush()
                put(codes.item(k - j), entry.item(N_RAW))  # a first code has no raw bit set
                put_state(entry)
        with when(is_plain == 0, rare=True):
            put_slowly(k + 1 - N_INTERLEAVED, k + 1)
    flush()
    for state in states:
        put(state.value, STATE_BITS)
    flush()
    return 8 * end.value - filled.value
