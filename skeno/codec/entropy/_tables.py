"""The fixed family of probability tables, and the choice of one for each context.

The tables and the default choices are stream format. They come from exactly rounded operations
alone, so they are the same everywhere.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from ...kernels import Integer, Variable
from ...support import Array
from ._tokens import (
    ALPHABET,
    BESIDE_JUMP,
    CHANGE,
    FIRST,
    FLAG,
    FLAGGED,
    FLAGGED_BELOW,
    IN_JUMP,
    N_CONTEXTS,
    N_TOKENS,
    RAW_BITS,
    SIZES,
    UPDATE,
)

STATE_BITS = 9
N_STATES = 1 << STATE_BITS
TOKEN_BITS = 6
ESCAPE = N_TOKENS - 2  # is followed by the bits that name the token
N_INTERLEAVED = 4  # states, which the tokens use in turn
N_BANKS = 3  # sets of contexts: for the finest level, the next one, and all others

#: Thirds of an octave up to 4, halves up to 2048, and then octaves.
_SCALES = np.array(
    [
        *(m * 2.0**e for e in range(-6, 0) for m in (4, 5, 6.25)),
        *(m * 2.0**e for e in range(1, 10) for m in (2, 2.8125)),
        *(2.0**e for e in range(11, 47)),
    ]
)
#: A token's size is at about its own number plus 12 among those. These leave room on both sides.
_BELOW, _ABOVE = 8, 15
#: From nearly Gaussian to very heavy tails: (squarings, linear share, probability of a copy).
_SHAPES = (
    (5, 0.6875, 0), (4, 0.8125, 0), (3, 0.875, 0), (3, 1, 0), (2, 1, 0), (1, 1, 0), (0, 1, 0),
    (0, 1, 0.125), (0, 1, 0.5),
)  # fmt: skip
N_SCALED = len(_SCALES) * len(_SHAPES)  # the tables after these are for flags
_NONZERO_COUNTS = (
    1, 2, 3, 5, 8, 12, 18, 27, 40, 58, 82, 112, 150, 200, 256, 312, 362, 400, 440, 472, 496, 508,
)  # fmt: skip
#: A state in `Tables.decoding` has, from bit 0 on, all bits to read. From these bits on it has
#: those of them that are for the next state, its token, and what those are added to.
STATE_WIDTH_AT, TOKEN_AT, NEXT_STATE_AT = 8, 16, 23
#: The fields of a token in `Tables.encoding`: the most bits to write, the raw ones among them, the
#: bias that gives the number of the others, and how far on its states are listed.
MOST_BITS, N_RAW, BIAS, LISTED, N_FIELDS = range(5)
BIAS_BITS = STATE_BITS + 1
ENCODING_SIZE = N_FIELDS * N_TOKENS + N_STATES  # of one table
ESCAPED = 63  # in place of all or the most bits, for `ESCAPE`: more than a fast path takes


def tables_between(low_token: Any, high_token: Any) -> tuple[Any, Any]:
    """Return the tables with scales from well below one token's size to above another's."""
    first, stop = (low_token + _BELOW) * (low_token > 0), high_token + _ABOVE
    return len(_SHAPES) * first, len(_SHAPES) * stop


class Tables(NamedTuple):
    """For each table: how to decode each state, and how to encode each token."""

    #: Fields of their own were slower here: the tables in use then outgrow the first cache.
    decoding: Array
    #: The fields of a table's tokens, and then the states of each token in turn.
    encoding: Array
    #: Bits, with a row for each token.
    costs: Array


def _counts() -> Array:
    """Return how many states each token has in each table."""
    rows = []
    for squarings, linear, copies in _SHAPES:
        u = (np.array(SIZES[1:], float) - 0.5) / _SCALES[:, None]
        tails = 1 / (1 + (linear * u + (1 - linear) * (u * u)) / 2**squarings)
        for _ in range(squarings):
            tails = tails * tails
        shares = -np.diff(tails, prepend=1.0) * (1 - copies)
        rows.append(np.column_stack([shares, np.full(len(shares), float(copies))]))
    counts = np.floor(np.stack(rows, axis=1).reshape(-1, N_TOKENS) * N_STATES + 0.625).astype(
        np.int64
    )
    counts[:, ESCAPE] = 1
    for _ in range(N_STATES):  # the fullest entries take up the rounding, one state at a time
        missing = np.sign(N_STATES - counts.sum(axis=1))
        if not missing.any():
            break
        counts[np.arange(len(counts)), counts.argmax(axis=1)] += missing
    flags = np.zeros((len(_NONZERO_COUNTS), N_TOKENS), np.int64)
    flags[:, 0], flags[:, 1] = N_STATES - np.array(_NONZERO_COUNTS), _NONZERO_COUNTS
    return np.vstack([counts, flags])


@functools.cache
def tables() -> Tables:
    """Build the family. A token's states are spread evenly: its kth of n near (k + ½) / n."""
    counts = _counts()
    rows = np.arange(len(counts))[:, None]
    starts = np.cumsum(counts, axis=1) - counts
    tokens = np.repeat(np.tile(np.arange(N_TOKENS), len(counts)), counts.ravel()).reshape(
        -1, N_STATES
    )
    own, ranks = counts[rows, tokens], np.arange(N_STATES) - starts[rows, tokens]
    order = np.argsort(((2 * ranks + 1) * 2**14 // own).astype(np.uint16), axis=1, kind="stable")
    n_bits = STATE_BITS + 1 - np.frexp(np.arange(2 * N_STATES))[1].astype(np.int64)
    width, raw = n_bits[own + ranks], ALPHABET[RAW_BITS][tokens] * (rows < N_SCALED)
    entries = np.where(tokens == ESCAPE, ESCAPED, raw + width) | width << STATE_WIDTH_AT
    entries |= tokens << TOKEN_AT | ((own + ranks << width) - N_STATES) << NEXT_STATE_AT
    decoding = entries[rows, order].astype(np.uint32)

    states = np.empty(order.shape, np.int16)
    states[rows, order] = N_STATES + np.arange(N_STATES)
    coded = np.where(counts > 0, np.arange(N_TOKENS), ESCAPE)
    n, start = counts[rows, coded], starts[rows, coded]
    most, n_raw = n_bits[n], ALPHABET[RAW_BITS, :N_TOKENS] * (rows < N_SCALED)
    listed = N_FIELDS * (N_TOKENS - np.arange(N_TOKENS)) + start - n
    fields = np.where(counts > 0, most + n_raw, ESCAPED), n_raw, (most << BIAS_BITS) - (n << most)
    by_token = np.stack([*fields, listed], axis=-1).reshape(len(counts), -1)
    with np.errstate(divide="ignore"):
        costs = STATE_BITS - np.log2(counts)
    costs = np.where(counts > 0, costs, np.where(rows < N_SCALED, STATE_BITS + TOKEN_BITS, 1e6))
    encoding = np.hstack([by_token.astype(np.int16), states])
    return Tables(decoding.ravel(), encoding.ravel(), np.ascontiguousarray(costs.T, np.float32))


@functools.cache
def default_choices() -> Array:
    """Return the table of each context, before a block's own choices."""

    def table(scale: float, shape: int) -> int:
        return max(int(np.searchsorted(_SCALES, scale, "right")) - 1, 0) * len(_SHAPES) + shape

    choices = np.empty(N_CONTEXTS, np.int32)
    choices[:IN_JUMP] = [table((2 + c // 4 % 2) * 2.0 ** (c // 8 - 5), 4) for c in range(IN_JUMP)]
    choices[IN_JUMP:FIRST] = [
        table(2.0 ** (k % 16 - 1), 7 - (k + IN_JUMP >= BESIDE_JUMP)) for k in range(32)
    ]
    choices[[FIRST, UPDATE, CHANGE]] = table(256, 6), table(0.5, 0), table(4, 5)
    choices[FLAGGED:FLAG] = [table(0.25 + c // 4 / 8, 4) for c in range(FLAGGED_BELOW)]
    choices[FLAG:] = N_SCALED + np.minimum(7 + np.arange(15), len(_NONZERO_COUNTS) - 1)
    return choices


def rotate(states: list[Variable], last: Integer) -> None:
    """In traced code: replace the first of the interleaved states, and move it to the end."""
    for variable, value in zip(states, [*(state.value for state in states[1:]), last]):
        variable.value = value
