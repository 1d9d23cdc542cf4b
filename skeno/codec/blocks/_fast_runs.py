"""Coding the residuals of a fast run, two to a token where they are small. It is stream format.

A token takes a dozen scalar steps, which is most of the codec's time. Pairing takes a few vector
steps, and halves the number of tokens. The pairs (a, b) are numbered outward on the diamonds
|a| + |b| = s, so that a larger number is less likely, as the tables assume.
"""

from ...kernels import Integer, Lanes, integer, lanewise, maximum, minimum, when, where
from ..entropy._tokens import FLAG, GROUP, N_LEVELS, TOKENS, Coder, code_run, token_of
from ._geometry import fill
from ._run_formulas import CUBIC, PREDICTED, SECOND, SOURCE, Run, codable, code_and_token, nearest

ROUGHNESS, RESIDUAL = SECOND, CUBIC  # rows of a run that only the fitted walk has another use for
#: The contexts of a run's flags. Levels are even here, so no group has these classes.
_NONZERO, _UNPAIRED = FLAG + 14, FLAG + 1
_LARGEST_PAIRED = 511  # residual; float32 then finds the diamond of every code exactly
_LAST_OCTAVE, _LAST_PAIRED_OCTAVE = N_LEVELS // 2 - 1, 14
_UNIT_OCTAVE = 4  # of residuals of about 1. From there on, a pair's code grows as their square
_GROUPS = {"lanes": GROUP, "padded": True}


def _octave(roughness: Lanes, scale: Lanes, last: int) -> Lanes:
    """Whole octaves need half as many tables as the fitted walk's levels, so they stay cached."""
    size = minimum(scale.like(2.0**last), roughness * scale + 1)
    return (0.5 * size.half_octave()).call("floor")


@lanewise
def _write_contexts(run: Run, per_step: Lanes, *, paired: bool) -> None:
    if paired:
        first, second = run.rows.row(ROUGHNESS).deinterleave()
        octave = _octave(first + second, 2 * per_step, _LAST_PAIRED_OCTAVE)
        run.symbols[0] = 8 * (octave + maximum(octave - _UNIT_OCTAVE, 0))
    else:
        run.symbols[0] = 8 * _octave(run.rows[ROUGHNESS, 0], 4 * per_step, _LAST_OCTAVE) + 1


@lanewise
def _quantise(run: Run, per_step: Lanes) -> Lanes:
    residual = nearest((run.rows[SOURCE, 0] - run.rows[PREDICTED, 0]) * per_step)
    run.rows[RESIDUAL, 0] = residual = codable(residual, run)
    return residual


@lanewise
def _write_codes(run: Run, *, paired: bool) -> None:
    if paired:
        a, b = run.rows.row(RESIDUAL).deinterleave()
        s = abs(a) + abs(b)
        code = where(s > 0, 2 * (s * s + 1) + where(b < 0, s - a, a - s), 0)
        run.codes[0], run.symbols[TOKENS] = code, token_of((0.5 * code).call("floor"))
    else:
        run.codes[0], run.symbols[TOKENS] = code_and_token(run.rows[RESIDUAL, 0])


@lanewise
def _write_residuals(run: Run, *, paired: bool) -> None:
    code = run.codes[0]
    if paired:
        s = nearest(maximum(0.5 * code - 0.75, 0).call("sqrt"))
        along = where(s > 0, code - 2 * (s * s + 1), 0)  # from the right corner of the diamond
        a = s - abs(along)
        run.rows.row(RESIDUAL).interleave(a, where(along > 0, abs(a) - s, s - abs(a)))
    else:
        size = (0.5 * code).call("floor")
        run.rows[RESIDUAL, 0] = where(code > size + size, -size, size)


def code_residuals(coder: Coder, run: Run, length: Integer, per_step: Lanes, encodes: bool) -> None:
    """In traced code: write the row `RESIDUAL`, from the source or from the stream."""
    peak = _quantise.trace(length + 1 & -2, run, per_step, **_GROUPS) if encodes else per_step
    is_nonzero = coder.flag(_NONZERO, lambda: integer(peak > 0))
    with when(is_nonzero):
        is_paired = ~coder.flag(_UNPAIRED, lambda: integer(peak > _LARGEST_PAIRED)) & 1
        _code_nonzero(coder, run, length, per_step, is_paired, encodes)
    with when(is_nonzero == 0):
        fill.trace(length, run.rows, (RESIDUAL, 0), per_step.like(0), **_GROUPS)
        coder.end_run()


def _code_nonzero(
    coder: Coder, run: Run, length: Integer, per_step: Lanes, is_paired: Integer, encodes: bool
) -> None:
    run.rows[ROUGHNESS, length] = 0.0
    count = length + is_paired >> is_paired
    for paired in (True, False):
        with when(is_paired == paired):
            _write_contexts.trace(count, run, per_step, paired=paired, **_GROUPS)
            if encodes:
                _write_codes.trace(count, run, paired=paired, **_GROUPS)
    for start in (0, TOKENS)[: 1 + encodes]:
        for offset in range(0, GROUP, 8):
            run.symbols.put_word(start + count + offset, 0)
    code_run(coder, run.symbols, run.codes, count)
    for paired in () if encodes else (True, False):
        with when(is_paired == paired):
            _write_residuals.trace(count, run, paired=paired, **_GROUPS)
