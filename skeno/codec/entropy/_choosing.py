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
from ._tables import ESCAPE, N_BANKS, N_SCALED, count_useful, default_choices, tables
from ._tokens import FLAG, N_CONTEXTS, N_TOKENS

_CHOICE_BITS = 20  # what it costs to name a table


def choose_tables(counts: Array) -> tuple[Array, Array]:
    """From the counts of tokens, return each context's table and the entries that list them."""
    costs, chosen = tables().costs, np.empty(N_BANKS * N_CONTEXTS, np.int32)
    scratch = np.empty(costs.shape[1] + 32, np.float32), np.empty(N_TOKENS + 1, np.uint8)
    listed = np.empty(len(chosen), np.uint16)
    count = _choose(counts, costs, default_choices(), *scratch, chosen, listed, single=True)
    return chosen, listed[: int(count)]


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
