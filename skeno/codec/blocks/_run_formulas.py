"""What is done to a run of samples, as lanewise formulas: predict, quantise and restore.

`predict` and `restore` are part of the stream format, down to the order of operations.
"""

from typing import NamedTuple

from ...kernels import Index, Integer, Lanes, Stream, lanewise, minimum, shortcut, where
from ..entropy._tokens import COPY_TOKEN, GROUP, TOKENS, token_of
from ._prediction import MISS, N_FEATURES, SIZE, Neighbourhood, Neighbours, grid_range

LIVE, PREDICTED, SECOND, CUBIC, SOURCE, WEIGHTS, N_ROWS = range(7)
ROUGHNESS, RESIDUAL = SECOND, CUBIC  # a fast run has these in their place
_GOLDEN = 2654435769  # 2³² over the golden ratio


class Run(NamedTuple):
    """Scratch space. Its row `LIVE`, read from `live` on, is 1 to the end of the run, then 0."""

    rows: Stream
    live: Integer
    symbols: Stream
    codes: Stream

    def is_live(self, at: Index = 0) -> Lanes:
        """Tell which lanes belong to the run."""
        return self.rows[LIVE, self.live + at] > 0


class Quantiser(NamedTuple):
    """The step, its inverse, and by how much a jump must stand out."""

    step: Lanes
    per_step: Lanes
    margin: Lanes


def nearest(value: Lanes) -> Lanes:
    """Round to a whole number, halves upward."""
    return (value + 0.5).call("floor")


@lanewise
def predict(around: Neighbours, quantiser: Quantiser, run: Run, *, ndim: int) -> None:
    """Write both predictions, the centred cubic and the context."""
    seen = Neighbourhood(around, ndim)
    weights = [run.rows.at(0, 1)[WEIGHTS, k] for k in range(N_FEATURES[ndim - 1])]
    run.rows[PREDICTED, 0], run.rows[SECOND, 0], context = seen.predict(weights, *quantiser)
    run.rows[CUBIC, 0] = seen.cubic
    run.symbols[0] = where(run.is_live(), context, 0)


@lanewise
def round_predictions(rows: Stream) -> None:
    """Make both predictions whole."""
    for row in (PREDICTED, SECOND):
        rows[row, 0] = nearest(rows[row, 0])


@lanewise
def restore(
    around: Neighbours,
    step: Lanes,
    run: Run,
    row: Integer,
    target: Integer,
    *,
    weave: bool,
    ndim: int,
) -> None:
    """Write the decoded samples, between the known ones if `weave`, and their history."""
    known, taps, history = around.known, around.taps, around.history
    code, left, first, second = (
        run.codes[0],
        known[taps[2]],
        run.rows[PREDICTED, 0],
        run.rows[SECOND, 0],
    )
    size = (0.5 * code).call("floor")
    odd = code > size + size
    residual = where(odd, -size, size)

    def near_a_jump() -> list[Lanes]:
        half = (0.5 * residual).call("floor")  # where two predictions differ, the parity picks one
        value = where(residual > half + half, second, first)
        value = value + where(abs(first - second) > 0, half, residual) * step
        return [where(code < 0, where(odd, known[taps[3]], left), value), where(code < 0, 2, size)]

    plain = (code >= 0) & (first <= second) & (first >= second)
    value, size = shortcut(plain, lambda: [first + residual * step, size], near_a_jump)
    if weave:
        known.interleave(left, value, target)
    else:
        known[target] = value
    if ndim > 1:
        history[MISS, row] = where(run.is_live(), value - run.rows[CUBIC, 0], 0)
        history[SIZE, row] = where(run.is_live(), size, 0)


def code_of(residual: Lanes) -> Lanes:
    """Return the code of a whole number."""
    return (abs(residual) + abs(residual)) + where(residual < 0, 1, 0)


def residual_of(code: Lanes) -> Lanes:
    """Undo `code_of`."""
    size = (0.5 * code).call("floor")
    return where(code > size + size, -size, size)


def spread_place(number: Integer, count: Integer, start: int = 0) -> Integer:
    """Return one of `count` places, so that those of 0, 1, 2, … lie evenly among them."""
    return (number * _GOLDEN + start & 0xFFFFFFFF) * count >> 32


def half_bits(miss: Lanes) -> Lanes:
    """Return about twice the bits that a miss of so many steps takes, or 0 for NaN."""
    return where(miss >= 0, (4 + 16 * miss).half_octave() - 4, 0)


def clear_past(symbols: Stream, end: Integer) -> None:
    """In traced code: set the symbols from the `end` of a run to that of its last group to 0."""
    for offset in range(0, GROUP, 8):
        symbols.put_word(end + offset, 0)


def codable(residual: Lanes, run: Run) -> Lanes:
    """Return the residual, or 0 if it has no code or lies past the end of the run."""
    most = min(32 * grid_range(residual), 2.0**46)
    return where((abs(residual) < most) & run.is_live(), residual, 0)


@lanewise
def quantise(around: Neighbours, quantiser: Quantiser, copy_above: Lanes, run: Run) -> None:
    """Choose the codes and tokens. What has none, such as NaN, takes the prediction."""
    known, taps, (step, per_step, _) = around.known, around.taps, quantiser
    value, first, second = (run.rows[row, 0] for row in (SOURCE, PREDICTED, SECOND))
    switch = abs(value - second) < abs(value - first)
    residual = nearest((value - where(switch, second, first)) * per_step)
    residual = where(abs(first - second) > 0, 2 * residual + where(switch, 1, 0), residual)
    residual = codable(residual, run)
    code, token = code_of(residual), token_of(abs(residual))
    to_left, to_right = abs(value - known[taps[2]]), abs(value - known[taps[3]])
    copies = (abs(residual) > copy_above) & (minimum(to_left, to_right) < 0.5 * step)
    run.codes[0] = where(copies, where(to_left <= to_right, -2, -1), code)
    run.symbols[TOKENS] = where(copies, COPY_TOKEN, token)


@lanewise
def tokenise(numbers: Stream, codes: Stream, symbols: Stream) -> None:
    """Write the codes and tokens of side information."""
    codes[0], symbols[TOKENS] = code_of(numbers[0]), token_of(abs(numbers[0]))
