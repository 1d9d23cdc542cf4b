"""The encoder's choice of a table for each context. Nothing here binds the format."""

import numpy as np

from ...kernels import (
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
)
from ...support import Array
from ._tables import N_BANKS, N_SCALED, default_choices, tables, tables_between
from ._tokens import COPY_TOKEN, FLAG, N_CONTEXTS, N_TOKENS

_CHOICE_BITS = 20.0  # what it costs to name a table
#: A table's scale is looked for between these quantiles of its tokens, in eighths. They are wide
#: enough for a mix of zeros and large residuals.
_BULK = 2, 7
_VECTOR = 16


def choose_tables(counts: Array) -> tuple[Array, Array]:
    """From the counts of tokens, return each context's table and the entries that list them."""
    costs, chosen = tables().costs, np.empty(N_BANKS * N_CONTEXTS, np.int32)
    scratch = np.empty(costs.shape[1] + 32, np.float32), np.empty(N_TOKENS + 1, np.uint8)
    listed = np.empty(len(chosen), np.uint16)
    count = _choose.compiled(single=True)(
        counts, costs, default_choices(), *scratch, chosen, listed
    )
    return chosen, listed[: int(count)]


@lanewise
def _add_costs(costs: Stream, token: Integer, count: Lanes, totals: Stream) -> None:
    totals[0] = totals[0] + count * costs[token, 0]


@lanewise
def _clear(totals: Stream) -> None:
    totals[0] = 0.0


def _list_used(row: Stream, used: Stream) -> Integer:
    """Write the tokens that occur, and return their number."""
    n_used = Variable(0)
    for start in loop(0, N_TOKENS, _VECTOR):
        with when(everywhere(row.at(start, _VECTOR)[0] < 1) ^ 1):
            for token in range(_VECTOR):
                used[n_used.value] = start + token
                n_used.value += row.item(start + token) > 0
    return n_used.value


def _likely_tables(row: Stream, used: Stream, n_used: Integer) -> tuple[Integer, Integer]:
    """Return the range of tables whose scales suit the bulk of the tokens, copies aside.

    A table of any shape has about the median size as its scale.
    """
    n_sized, total = n_used - (row.item(COPY_TOKEN) > 0), Variable(0)
    for k in loop(0, n_sized):
        total.value += row.item(used.item(k))
    low, high, before = Variable(0), Variable(0), Variable(0)
    for k in loop(0, n_sized):
        for end, eighths in zip((low, high), _BULK):
            end.value = either(8 * before.value < eighths * total.value, used.item(k), end.value)
        before.value += row.item(used.item(k))
    first, stop = tables_between(low.value, high.value)
    return minimum(first, N_SCALED - _VECTOR), minimum(stop, N_SCALED)


def _cheapest(
    row: Stream, costs: Stream, totals: Stream, used: Stream, usual: Integer, is_flag: Integer
) -> Integer:
    """Return the table for the counts in `row`. It is the `usual` one unless another pays."""
    n_used = _list_used(row, used)
    first, stop = _likely_tables(row, used, n_used)
    first, stop = either(is_flag, N_SCALED, first), either(is_flag, costs.length(1), stop)
    best, lowest = Variable(usual), Variable(-_CHOICE_BITS)
    _clear.trace(stop - first, totals.after(first), padded=True)
    for k in loop(0, n_used):
        token, count = used.item(k), row.item(used.item(k)).real()
        _add_costs.trace(stop - first, costs.after(first), token, count, totals.after(first))
        lowest.value += count * costs[token, usual]
    for start in loop(first, stop, _VECTOR):
        with when(everywhere(totals.at(start, _VECTOR)[0] >= lowest.value) ^ 1):
            for table in loop(start, minimum(start + _VECTOR, stop)):
                best.value = either(totals[table] < lowest.value, table, best.value)
                lowest.value = minimum(lowest.value, totals[table])
    return best.value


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
    n_listed, last = Variable(0), Variable(-1)
    for bank in loop(0, chosen.length(), N_CONTEXTS):
        for own in loop(0, N_CONTEXTS):
            context = bank + own
            earlier = chosen.item(maximum(context - N_CONTEXTS, 0))
            chosen[context] = usual = either(bank, earlier, defaults.item(own))
            row = counts.after(context * N_TOKENS)
            with when(everywhere(row.at(0, N_TOKENS)[0] < 2) ^ 1):
                best = _cheapest(row, costs, totals, used, usual, own >= FLAG)
                with when(best != usual):
                    for _ in loop(0, (context - last.value - 1) >> 6):  # entries that only skip
                        listed[n_listed.value] = 0xFFFF
                        n_listed.value += 1
                    listed[n_listed.value] = (context - last.value - 1 & 63) << 10 | best
                    chosen[context], last.value = best, context
                    n_listed.value += 1
    return n_listed.value
