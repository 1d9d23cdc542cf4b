"""The entropy coder: tANS on fixed tables, with four interleaved states and one stream of bits.

tANS is Duda's (arXiv:1311.2540). A token costs one look-up and one read, which takes its raw bits
too. It decodes in the reverse order of encoding, so the encoder first records all tokens. That
lets it choose the best table for each context, too.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...kernels import (
    Index,
    Integer,
    Lanes,
    Stream,
    Variable,
    either,
    everywhere,
    lanewise,
    loop,
    maximum,
    minimum,
    traced,
    when,
    where,
)
from ...support import Array
from ..container._fields import Reader, corrupt, varint
from ._tables import (
    BIAS,
    ESCAPE,
    LISTED,
    N_BANKS,
    N_ESCAPED,
    N_RAW,
    N_SCALED,
    N_STATES,
    STATE_BITS,
    count_useful,
    default_choices,
    tables,
)
from ._tokens import (
    ALPHABET,
    FIRST_CODE,
    FLAG,
    N_CONTEXTS,
    N_TOKENS,
    OVERRUN,
    RAW_BITS,
    TOKENS,
    Coder,
)

_N_INTERLEAVED = 4
_CHOICE_BITS = 20  # what it costs to name a table


def _low(bits: Integer, count: Index) -> Integer:
    return bits & (1 << (count & 63)) - 1  # the mask spares a range check


def _rotate(states: list[Variable], last: Integer) -> None:
    for variable, value in zip(states, [*(state.value for state in states[1:]), last]):
        variable.value = value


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

        data = np.frombuffer(bytearray(body) + bytes(OVERRUN), np.uint8)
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
        self._states = [Variable(self._take(STATE_BITS)) for _ in range(_N_INTERLEAVED)]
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
        bits = _low(self._peek(), count)
        self._bit.value += count
        return bits

    def _entry(self, context: Index, turn: int = 0) -> Integer:
        place = self._source.places.item(self._bank.value + context)
        return self._source.decoding.item(place + self._states[turn].value)

    def _token(self, context: Index) -> Integer:
        entry = self._entry(context)
        _rotate(self._states, (entry >> 23) + self._take(entry & 63))
        return entry >> 16 & 63

    def begin_level(self, level: Integer) -> None:
        self._bank.value = (1 + minimum(level, N_BANKS - 1)) * N_CONTEXTS

    def flag(self, context: Integer, nonzero: Callable[[], Integer]) -> Integer:
        return self._token(context)

    def code(self, context: Index, symbols: Stream, codes: Stream, k: Integer) -> None:
        token = Variable(self._token(context))
        with when(token.value == ESCAPE, rare=True):
            token.value = self._take(6)
        first, n_raw = (self.alphabet.item(row, token.value) for row in (FIRST_CODE, RAW_BITS))
        codes[k] = first + self._take(n_raw)

    def code_several(
        self, contexts: list[Integer], symbols: Stream, codes: Stream, k: Integer
    ) -> None:
        """Nearly always, one read holds the bits of all these tokens."""
        entries = [self._entry(context, turn) for turn, context in enumerate(contexts)]
        n_bits = sum(entries[1:], entries[0]) >> 8 & 255
        with when(n_bits <= 57):
            bits = self._peek()
            self._bit.value += n_bits
            for j, entry in enumerate(entries):
                own, bits = _low(bits, entry >> 8 & 63), bits >> (entry >> 8 & 63)
                _rotate(self._states, (entry >> 23) + _low(own, entry & 63))
                first = self.alphabet.item(FIRST_CODE, entry >> 16 & 63)
                codes[k + j] = first + (own >> (entry & 63))
        with when(n_bits > 57, rare=True):
            bank = contexts[0] - symbols.item(k)
            for at in loop(k, k + len(contexts)):
                self.code(bank + symbols.item(at), symbols, codes, at)

    def end_run(self) -> None:
        a, b, c, d = (state.value for state in self._states)
        self._source.end[0] = either(a | b | c | d, -1, self._bit.value)
        self._bit.value = minimum(self._bit.value, 8 * (self._source.data.length() - OVERRUN + 1))


class TableOutput(NamedTuple):
    """A record is ``code << 16 | context << 6 | token``. `size` gets their number."""

    records: Any
    size: Any
    counts: Any
    alphabet: Any

    @classmethod
    def over(cls, records: Array) -> "TableOutput":
        """Start recording into an int64 array."""
        return cls(
            records,
            np.zeros(1, np.int64),
            np.zeros(N_BANKS * N_CONTEXTS * N_TOKENS, np.int32),
            ALPHABET,
        )

    def coder(self) -> "_TableWriter":
        """Start writing, in traced code."""
        return _TableWriter(self)

    def finish(self) -> bytes:
        """Choose the tables, and code the records."""
        family = tables()
        chosen = np.empty(N_BANKS * N_CONTEXTS, np.int32)
        scratch = np.empty(family.costs.shape[1] + 32, np.float32), np.empty(N_TOKENS + 1, np.uint8)
        listed, choices = np.empty(len(chosen), np.uint16), (family.costs, default_choices())
        count = int(_choose(self.counts, *choices, *scratch, chosen, listed, single=True))
        # The bits go backward from the end of the records, and never catch up with the unread ones.
        data = self.records.view(np.uint8)
        first_bit = int(_encode(self, chosen, family.encoding, family.states, data))
        return b"".join(
            [
                varint(8 * count + first_bit % 8),
                listed[:count].astype("<u2").data,
                data[first_bit // 8 :].data,
            ]
        )


class _TableWriter(Coder):
    def __init__(self, target: TableOutput) -> None:
        self._target, self.alphabet = target, target.alphabet
        self._size, self._bank = Variable(0), Variable(0)

    def _record(self, context: Index, token: Integer, code: Index) -> None:
        key, counts = (self._bank.value + context) << 6 | token, self._target.counts
        counts[key] = counts.item(key) + 1
        self._target.records[self._size.value] = code << 16 | key
        self._size.value += 1

    def begin_level(self, level: Integer) -> None:
        self._bank.value = minimum(level, N_BANKS - 1) * N_CONTEXTS

    def flag(self, context: Integer, nonzero: Callable[[], Integer]) -> Integer:
        token = nonzero()
        self._record(context, token, 2 * token)
        return token

    def code(self, context: Index, symbols: Stream, codes: Stream, k: Integer) -> None:
        self._record(context, symbols.item(TOKENS + k), codes.item(k))

    def end_run(self) -> None:
        self._target.size[0] = self._size.value


@lanewise
def _add_costs(costs: Stream, token: Integer, count: Lanes, totals: Stream) -> None:
    totals[0] = totals[0] + count * costs[token, 0]


@lanewise
def _clear(totals: Stream) -> None:
    totals[0] = 0.0


@traced
def _choose(
    counts: Stream,
    costs: Stream,
    defaults: Stream,
    totals: Stream,
    used: Stream,
    chosen: Stream,
    listed: Stream,
) -> Integer:
    """Give each context the cheapest table, and list those that it pays to name."""
    n_listed, last, n_tables = Variable(0), Variable(-1), costs.length(1)
    for context in loop(0, chosen.length()):
        own = context % N_CONTEXTS
        chosen[context] = either(
            context < N_CONTEXTS,
            defaults.item(own),
            chosen.item(either(context < N_CONTEXTS, context, context - N_CONTEXTS)),
        )
        row = counts.after(context * N_TOKENS)
        with when(everywhere(row.at(0, N_TOKENS)[0] < 2) ^ 1):
            n_used, top = Variable(0), Variable(0)
            for token in loop(0, N_TOKENS):
                used[n_used.value] = token
                n_used.value += row.item(token) > 0
                top.value = either((row.item(token) > 0) & (token < ESCAPE), token, top.value)
            useful = minimum(maximum(count_useful(top.value), chosen.item(context) + 1), N_SCALED)
            first, stop = either(own < FLAG, 0, N_SCALED), either(own < FLAG, useful, n_tables)
            _clear.trace(stop - first, totals.after(first), padded=True)
            for k in loop(0, n_used.value):
                token, count = used.item(k), row.item(used.item(k)).real()
                _add_costs.trace(
                    stop - first, costs.after(first), token, count, totals.after(first)
                )
            best, lowest = (
                Variable(chosen.item(context)),
                Variable(totals[chosen.item(context)] - _CHOICE_BITS),
            )
            for start in loop(first, stop, 16):
                with when(everywhere(totals.at(start, 16)[0] >= lowest.value) ^ 1):
                    for table in loop(start, minimum(start + 16, stop)):
                        with when(totals[table] < lowest.value):
                            best.value, lowest.value = table, totals[table]
            with when(best.value != chosen.item(context)):
                for _ in loop(0, (context - last.value - 1) >> 6):  # entries that only skip
                    listed[n_listed.value] = 0xFFFF
                    n_listed.value += 1
                listed[n_listed.value] = (context - last.value - 1 & 63) << 10 | best.value
                chosen[context], last.value = best.value, context
                n_listed.value += 1
    return n_listed.value


@traced
def _encode(
    target: TableOutput, chosen: Stream, encoding: Stream, following: Stream, data: Stream
) -> Integer:
    """Code the records from last to first, and return the bit of `data` at which they start."""
    states = [Variable(N_STATES) for _ in range(_N_INTERLEAVED)]
    pending, filled, end = Variable(0), Variable(0), Variable(data.length())

    def put(bits: Integer, count: Index) -> None:
        pending.value, total = pending.value << (count & 63) | bits, filled.value + count
        data.put_word(end.value - 8, pending.value << 1 << (63 - total & 63))
        filled.value, end.value = total & 7, end.value - (total >> 3)

    def look_up(k: Integer) -> tuple[Integer, ...]:
        record = target.records.item(k)
        token, code = record & 63, record >> 16  # a token's first code has no raw bit set
        row = encoding.row(chosen.item(record >> 6 & 1023) * N_TOKENS + token)
        state = states[0].value
        n_state = (state + row.item(BIAS)) >> 16 & 63
        n_bits = n_state + row.item(N_RAW)
        _rotate(states, following.item((state >> n_state) + row.item(LISTED)))
        bits = _low(code << n_state | _low(state, n_state), n_bits)
        return record, row.item(N_ESCAPED), bits, n_bits

    # All reads of a round come before its writes, so none waits to learn where those go.
    size = target.size.item(0)
    for first, stop, n in (
        (0, size & -_N_INTERLEAVED, _N_INTERLEAVED),
        (size & -_N_INTERLEAVED, size, 1),
    ):
        for k in loop(first, stop, n):
            for record, n_escaped, bits, n_bits in [look_up(size - 1 - k - j) for j in range(n)]:
                with when(n_escaped, rare=True):
                    put(_low(record >> 16 << 6 | record & 63, n_escaped), n_escaped)
                put(bits, n_bits)
    for state in states:
        put(state.value - N_STATES, STATE_BITS)
    return 8 * end.value - filled.value
