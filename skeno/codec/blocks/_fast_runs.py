"""Coding the residuals of a fast run, up to four to a token. It is stream format.

A token takes some thirty scalar instructions, which would be most of the codec's time. *Folding* a
run joins its neighbours in pairs, in a few vector instructions, and halves the number of tokens.
Pairs are numbered so that a larger code is less likely, as the tables assume: residuals (a, b)
outward on the diamonds |a| + |b| = s, and in a second fold their codes by Cantor's diagonals.
"""

from ...kernels import (
    Integer,
    Lanes,
    Stream,
    Variable,
    integer,
    lanewise,
    loop,
    maximum,
    minimum,
    when,
    where,
)
from ..entropy._tokens import FLAG, GROUP, N_LEVELS, RUN, TOKENS, Coder, code_run, token_of
from ._geometry import fill
from ._run_formulas import (
    PREDICTED,
    RESIDUAL,
    ROUGHNESS,
    SOURCE,
    Run,
    clear_past,
    codable,
    code_of,
    nearest,
    residual_of,
)

#: The contexts of a run's flags. Levels are even here, so no group has these classes.
_NONZERO, _FOLDS = FLAG + 14, FLAG + 1
#: The largest residual that is folded, and the largest code that is folded again. Up to these,
#: float32's square root finds every diamond and diagonal exactly.
_LARGEST_RESIDUAL, _LARGEST_CODE = 511, 1000
_UNIT_OCTAVE = 4  # of residuals of about 1. From there on, each fold squares the codes
BY_GROUPS = {"lanes": GROUP, "padded": True}


@lanewise
def _quantise(run: Run, per_step: Lanes) -> Lanes:
    residual = nearest((run.rows[SOURCE, 0] - run.rows[PREDICTED, 0]) * per_step)
    run.rows[RESIDUAL, 0] = residual = codable(residual, run)
    return residual


@lanewise
def _write_codes(residuals: Stream, codes: Stream) -> None:
    codes[0] = code_of(residuals[0])


@lanewise
def _write_residuals(codes: Stream, residuals: Stream) -> None:
    residuals[0] = residual_of(codes[0])


@lanewise
def _fold_residuals(residuals: Stream, codes: Stream) -> Lanes:
    a, b = residuals.deinterleave()
    s = abs(a) + abs(b)
    codes[0] = code = where(s > 0, 2 * (s * s + 1) + where(b < 0, s - a, a - s), 0)
    return code


@lanewise
def _unfold_residuals(codes: Stream, residuals: Stream) -> None:
    s = nearest(maximum(0.5 * codes[0] - 0.75, 0).call("sqrt"))
    along = where(s > 0, codes[0] - 2 * (s * s + 1), 0)  # from the diamond's right corner
    a = s - abs(along)
    residuals.interleave(a, where(along > 0, abs(a) - s, s - abs(a)))


def _number_of(code: Lanes) -> Lanes:
    """Close the gap of code 1, which would be the residual −0."""
    return maximum(code - 1, 0)


def _code_at(number: Lanes) -> Lanes:
    return number + minimum(number, 1)


@lanewise
def _fold_codes(codes: Stream, folded: Stream) -> None:
    m, n = map(_number_of, codes.deinterleave())
    folded[0] = _code_at(0.5 * (m + n) * (m + n + 1) + n)


@lanewise
def _unfold_codes(folded: Stream, codes: Stream) -> None:
    number = _number_of(folded[0])
    diagonal = ((2 * number + 0.25).call("sqrt") - 0.5).call("floor")
    n = number - 0.5 * diagonal * (diagonal + 1)
    codes.interleave(_code_at(diagonal - n), _code_at(n))


@lanewise
def _add_neighbours(roughness: Stream) -> None:
    first, second = roughness.deinterleave()
    roughness[0] = first + second


@lanewise
def _write_contexts(run: Run, scale: Lanes, growth: Lanes, folds: Lanes) -> None:
    """Whole octaves need half as many tables as the fitted walk's levels, so they stay cached."""
    octave = (0.5 * (run.rows[ROUGHNESS, 0] * scale + 1).half_octave()).call("floor")
    octave = octave + growth * maximum(octave - _UNIT_OCTAVE, 0)
    run.symbols[0] = 8 * minimum(octave, N_LEVELS // 2 - 1) + folds


@lanewise
def _write_tokens(codes: Stream, symbols: Stream) -> None:
    symbols[TOKENS] = token_of((0.5 * codes[0]).call("floor"))


def code_residuals(coder: Coder, run: Run, length: Integer, per_step: Lanes, encodes: bool) -> None:
    """In traced code: write the row `RESIDUAL`, from the source or from the stream."""
    # A fold's last step reads up to two groups. Zeros there keep stale values out of its peak.
    padded = length + 2 * GROUP - 1 & -2 * GROUP
    peak = _quantise.trace(padded, run, per_step, **BY_GROUPS) if encodes else per_step
    is_nonzero = coder.flag(_NONZERO, lambda: integer(peak > 0))
    with when(is_nonzero):
        folds = _code_folds(coder, run, length, peak, encodes)
        _code_tokens(coder, run, length, folds, per_step, encodes)
        if not encodes:
            _unfold(run, length, folds)
    with when(is_nonzero == 0):
        fill.trace(length, run.rows, (RESIDUAL, 0), per_step.like(0), **BY_GROUPS)
        coder.end_run()


def _count_after(folds: Integer | int, length: Integer) -> Integer:
    return (length - 1 >> folds) + 1


def _codes_after(folds: Integer | int, run: Run) -> Stream:
    """Those that were folded twice lie behind those that were folded once."""
    return run.codes.after((folds >> 1) * (RUN // 2))


def _code_folds(coder: Coder, run: Run, length: Integer, peak: Lanes, encodes: bool) -> Integer:
    """Code how often the run is folded. The encoder folds it as far as it can."""
    residuals = run.rows.row(RESIDUAL)
    folds = Variable(coder.flag(_FOLDS, lambda: integer(peak > _LARGEST_RESIDUAL)) & 1 ^ 1)
    with when(folds.value):
        if encodes:
            count = 2 * _count_after(2, length)  # even, for a second fold
            peak = _fold_residuals.trace(count, residuals, run.codes, **BY_GROUPS)
        folds.value += coder.flag(_FOLDS, lambda: integer(peak > _LARGEST_CODE)) & 1 ^ 1
    if encodes:
        with when(folds.value == 0, rare=True):
            _write_codes.trace(length, residuals, run.codes, **BY_GROUPS)
        with when(folds.value == 2):
            _fold_codes.trace(_count_after(2, length), run.codes, _codes_after(2, run), **BY_GROUPS)
    return folds.value


def _code_tokens(
    coder: Coder, run: Run, length: Integer, folds: Integer, per_step: Lanes, encodes: bool
) -> None:
    count, codes = _count_after(folds, length), _codes_after(folds, run)
    run.rows.at(length, 4)[ROUGHNESS, 0] = 0.0
    for fold in loop(0, folds):
        _add_neighbours.trace(length + 3 >> fold + 1, run.rows.row(ROUGHNESS), **BY_GROUPS)
    scale, growth = (4 >> folds).real() * per_step, ((1 << folds) - 1).real()
    _write_contexts.trace(count, run, scale, growth, folds.real(), **BY_GROUPS)
    clear_past(run.symbols, count)
    if encodes:
        _write_tokens.trace(count, codes, run.symbols, **BY_GROUPS)
        clear_past(run.symbols, TOKENS + count)
    code_run(coder, run.symbols, codes, count)


def _unfold(run: Run, length: Integer, folds: Integer) -> None:
    residuals = run.rows.row(RESIDUAL)
    with when(folds == 2):
        _unfold_codes.trace(_count_after(2, length), _codes_after(2, run), run.codes, **BY_GROUPS)
    with when(folds > 0):
        _unfold_residuals.trace(_count_after(1, length), run.codes, residuals, **BY_GROUPS)
    with when(folds == 0, rare=True):
        _write_residuals.trace(length, run.codes, residuals, **BY_GROUPS)
