"""What is done to a run of samples, as lanewise formulas: predict, quantise and restore.

`predict` and `restore` are part of the stream format, down to the order of operations. `run` is
scratch space, whose row `LIVE`, read from `live` on, is 1 up to the end of the run and 0 beyond.
"""

from ...kernels import Lanes, Offset, Stream, lanewise, minimum, where
from ..entropy._adaptive_rans import TOKENS
from ..entropy._adaptive_tokens import COPY_TOKEN, token_of
from ._prediction import MISS, SIZE, Neighbourhood, grid_range

LIVE, PREDICTED, SECOND, CUBIC, SOURCE, N_ROWS = range(6)


def nearest(value: Lanes) -> Lanes:
    """Round to a whole number, halves upward."""
    return (value + 0.5).call("floor")


@lanewise
def predict(
    known: Stream, taps: list[Offset], sides: list[Offset], history: Stream, rows: list[Offset],
    weights: list[Lanes], step: Lanes, per_step: Lanes, whole: Lanes, run: Stream, live: Offset,
    marks: Stream,
) -> None:  # fmt: skip
    """Write both predictions, the centred cubic and the context."""
    around = Neighbourhood(known, taps, sides, history, rows, len(weights))
    *values, context = around.predict(weights, step, per_step)
    for row, value in zip((PREDICTED, SECOND), values):
        run[row, 0] = where(whole > 0, nearest(value), value)
    run[CUBIC, 0] = around.cubic
    marks[0] = where(run[LIVE, live] > 0, context, 0)


@lanewise
def restore(
    known: Stream, taps: list[Offset], codes: Stream, step: Lanes, run: Stream, live: Offset,
    history: Stream, row: Offset, target: Offset, *, weave: bool,
) -> None:  # fmt: skip
    """Write the decoded samples, between the known ones if `weave`, and their history."""
    code, left, first, second = codes[0], known[taps[2]], run[PREDICTED, 0], run[SECOND, 0]
    size = (0.5 * code).call("floor")
    odd = code > size + size
    residual = where(odd, -size, size)
    half = (0.5 * residual).call("floor")  # where two predictions differ, the parity picks one
    value = where(residual > half + half, second, first)
    value = value + where(abs(first - second) > 0, half, residual) * step
    value = where(code < 0, where(odd, known[taps[3]], left), value)
    if weave:
        known.interleave(left, value, target)
    else:
        known[target] = value
    real = run[LIVE, live] > 0
    history[MISS, row] = where(real, value - run[CUBIC, 0], 0)
    history[SIZE, row] = where(real, where(code < 0, 2, size), 0)


def _code_and_token(residual: Lanes) -> tuple[Lanes, Lanes]:
    size = abs(residual)
    return (size + size) + where(residual < 0, 1, 0), token_of(size)


@lanewise
def quantise(
    known: Stream, taps: list[Offset], step: Lanes, per_step: Lanes, copy_above: Lanes,
    run: Stream, live: Offset, codes: Stream, marks: Stream,
) -> None:  # fmt: skip
    """Choose the codes and tokens. What has none, such as NaN, takes the prediction."""
    value, first, second = run[SOURCE, 0], run[PREDICTED, 0], run[SECOND, 0]
    switch = abs(value - second) < abs(value - first)
    residual = nearest((value - where(switch, second, first)) * per_step)
    residual = where(abs(first - second) > 0, 2 * residual + where(switch, 1, 0), residual)
    residual = where((abs(residual) < 32 * grid_range(step)) & (run[LIVE, live] > 0), residual, 0)
    code, token = _code_and_token(residual)
    to_left, to_right = abs(value - known[taps[2]]), abs(value - known[taps[3]])
    copies = (abs(residual) > copy_above) & (minimum(to_left, to_right) < 0.5 * step)
    codes[0] = where(copies, where(to_left <= to_right, -2, -1), code)
    marks[TOKENS] = where(copies, COPY_TOKEN, token)


@lanewise
def tokenise(numbers: Stream, codes: Stream, marks: Stream) -> None:
    """Write the codes and tokens of side information."""
    codes[0], marks[TOKENS] = _code_and_token(numbers[0])
