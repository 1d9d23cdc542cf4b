"""Reading tokens: tANS on fixed tables, with four interleaved states and one stream of bits.

tANS is Duda's (arXiv:1311.2540). A token costs one look-up and one read, which takes its raw bits
too.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...kernels import (
    Index,
    Integer,
    Stream,
    Variable,
    either,
    lanewise,
    loop,
    low_bits,
    maximum,
    minimum,
    when,
    where,
)
from ..container._fields import Reader, corrupt
from ._tables import (
    ESCAPE,
    N_BANKS,
    N_INTERLEAVED,
    N_STATES,
    NEXT_STATE_AT,
    STATE_BITS,
    STATE_WIDTH_AT,
    TOKEN_AT,
    TOKEN_BITS,
    default_choices,
    rotate,
    tables,
)
from ._tokens import ALPHABET, FIRST_CODE, N_CONTEXTS, OVERRUN, RAW_BITS, Coder

_WORD_BITS = 57  # that one read is sure to hold
_PADDING = bytes(OVERRUN)


class TableInput(NamedTuple):
    """`data` starts with `choices` entries of the list of tables. `end` gets the last bit read."""

    data: Any
    choices: Any
    first_bit: Any
    end: Any
    decoding: Any
    defaults: Any
    alphabet: Any
    places: Any

    @classmethod
    def read(cls, reader: Reader) -> tuple["TableInput", Callable[[], None]]:
        """Take all that is left in `reader`; also return the check to make after decoding."""
        count, padding = divmod(reader.varint(8 * N_BANKS * N_CONTEXTS + 7), 8)
        body, end = reader.rest(), np.array([1], np.int64)
        if 2 * count > len(body):
            raise corrupt("a block's tables run past its end")

        def check() -> None:
            if end[0] != 8 * len(body):
                raise corrupt("a block's residuals do not end where they should")

        data = np.frombuffer(b"".join([body, _PADDING]), np.uint8)
        places = np.empty((N_BANKS + 1) * N_CONTEXTS, np.int32)
        return cls(
            data,
            count,
            16 * count + padding,
            end,
            tables().decoding,
            default_choices(),
            ALPHABET,
            places,
        ), check

    def coder(self) -> "_TableReader":
        """Start reading, in traced code."""
        return _TableReader(self)


@lanewise
def _unlist(places: Stream) -> None:
    places[0] = -1.0


@lanewise
def _inherit(places: Stream, earlier: Stream, *, factor: int) -> None:
    places[0] = where(places[0] < 0, factor * earlier[0], places[0])


class _TableReader(Coder):
    def __init__(self, source: TableInput) -> None:
        self._source, self.alphabet, self._bit = source, source.alphabet, Variable(source.first_bit)
        self._bank, places = Variable(0), source.places
        self._states = [Variable(self._take(STATE_BITS)) for _ in range(N_INTERLEAVED)]
        # A context has the table that is listed for it, or else that of the bank before.
        _unlist.trace(places.length(), places)
        at, n_tables = Variable(N_CONTEXTS - 1), source.decoding.length() >> STATE_BITS
        for k in loop(0, source.choices):
            entry = source.data.word(2 * k) & 0xFFFF
            at.value = minimum(at.value + (entry >> 10) + 1, places.length() - 1)
            with when((entry & 1023) < n_tables):
                places[at.value] = (entry & 1023) << STATE_BITS
        _inherit.trace(N_CONTEXTS, places, source.defaults, factor=N_STATES)
        _inherit.trace(N_BANKS * N_CONTEXTS, places.after(N_CONTEXTS), places, factor=1)

    def _peek(self) -> Integer:
        bit = self._bit.value
        return self._source.data.word(bit >> 3) >> (bit & 7)

    def _take(self, count: Index) -> Integer:
        bits = low_bits(self._peek(), count)
        self._bit.value += count
        return bits

    def _entry(self, context: Index, turn: int = 0) -> Integer:
        place = self._source.places.item(self._bank.value + context)
        return self._source.decoding.item(place + self._states[turn].value)

    def _token(self, context: Index) -> Integer:
        entry = self._entry(context)
        rotate(self._states, (entry >> NEXT_STATE_AT) + self._take(entry >> STATE_WIDTH_AT & 63))
        return entry >> TOKEN_AT & 63

    def begin_level(self, level: Integer) -> None:
        self._bank.value = (1 + minimum(level, N_BANKS - 1)) * N_CONTEXTS

    def flag(self, context: Index, nonzero: Callable[[], Integer]) -> Integer:
        return self._token(context)

    def code(self, context: Index, symbols: Stream, codes: Stream, k: Integer) -> None:
        token = Variable(self._token(context))
        with when(token.value == ESCAPE, rare=True):
            token.value = self._take(TOKEN_BITS)
        first, n_raw = (self.alphabet.item(row, token.value) for row in (FIRST_CODE, RAW_BITS))
        codes[k] = first + self._take(n_raw)

    def code_group(
        self, bank: Integer, symbols: Stream, codes: Stream, start: Integer, count: Integer
    ) -> None:
        def one_by_one(first: Integer, stop: Integer) -> None:
            for k in loop(first, stop):
                self.code(bank + symbols.item(k), symbols, codes, k)

        whole = start + (count & -N_INTERLEAVED)
        for k in loop(start, whole, N_INTERLEAVED):
            entries = [self._entry(bank + symbols.item(k + j), j) for j in range(N_INTERLEAVED)]
            pairs = [(entries[j] + entries[j + 1]) & 255 for j in (0, 2)]
            n_bits = maximum(*pairs)
            with when(n_bits <= _WORD_BITS):  # nearly always, one read holds a pair's bits
                for j, entry in enumerate(entries):
                    if j % 2 == 0:
                        bits = self._peek()
                        self._bit.value += pairs[j // 2]
                    width, firsts = entry >> STATE_WIDTH_AT, self.alphabet.row(FIRST_CODE)
                    rotate(self._states, (entry >> NEXT_STATE_AT) + low_bits(bits, width))
                    raw = low_bits(bits, entry) >> (width & 63)
                    codes[k + j] = firsts.item(entry >> TOKEN_AT & 63) + raw
                    bits = bits >> (entry & 63)
            with when(n_bits > _WORD_BITS, rare=True):
                one_by_one(k, k + N_INTERLEAVED)
        one_by_one(whole, start + count)

    def end_run(self) -> None:
        a, b, c, d = (state.value for state in self._states)
        self._source.end[0] = either(a | b | c | d, -1, self._bit.value)
        self._bit.value = minimum(self._bit.value, 8 * (self._source.data.length() - OVERRUN + 1))
