"""Coding one stage of a grid. One loop serves encoder and decoder, so they cannot drift apart.

`encoder` is None when decoding, which removes its branches at compile time. `weights` is a tuple
with one entry for each feature, so its type tells the formulas the number of dimensions.
"""

from typing import Any, NamedTuple

import numpy as np

from ...kernels import part, tuple_setitem
from ...support import Array
from ..entropy._adaptive_rans import GROUP, RUN, get_run, put_run
from ..entropy._adaptive_tokens import CHANGE, UPDATE
from . import _run_formulas
from ._geometry import MARGIN, add_ghosts, copy_row, history_offsets, history_rows, locate_row
from ._prediction import WEIGHT_UNIT
from ._run_formulas import SOURCE
from ._weight_fit import absorb, propose, sample

#: The weights may change after this many samples of a stage, then each time that the count has
#: doubled, but at least as often as the longest wait. Both are part of the format.
_FIRST_UPDATE, _LONGEST_WAIT = 256, 16384
_SAMPLES_PER_UPDATE = 256

_predict = _run_formulas.predict.inline(padded=True)
_quantise = _run_formulas.quantise.inline(padded=True)
_restore_row = _run_formulas.restore.inline(padded=True, weave=False)
_restore_woven = _run_formulas.restore.inline(padded=True, weave=True)
_sample = sample.inline(padded=True)
_tokenise = _run_formulas.tokenise.inline(padded=True)


class Work(NamedTuple):
    """The arrays that both directions use. `data` is the stream, or the encoder's raw bits."""

    table: Array
    registers: Array
    data: Array
    arena: Array
    history: Array
    run: Array
    marks: Array
    codes: Array
    weights: Array
    numbers: Array


class Encoder(NamedTuple):
    """What only the encoder has: the grid, the recorded shares, and its least squares."""

    grid: Array
    shares: Array
    copy_above: float
    moments: Array
    sums: Array
    factor: Array


@part
def _code_run(work: Work, encoder: Any, count: int) -> None:
    if encoder is None:
        get_run(work.table, work.registers, work.data, work.marks, work.codes, count)
    else:
        put_run(
            work.table, work.registers, encoder.shares, work.data, work.marks, work.codes, count
        )


@part
def code_numbers(work: Work, encoder: Any, count: int, context: int) -> None:
    """Encode or decode up to 16 whole `work.numbers` of side information."""
    for k in range(GROUP):
        work.marks[k] = context
    if encoder is not None:
        _tokenise((count, work.numbers, work.codes, work.marks))
    _code_run(work, encoder, count)
    for k in range(count):
        code = work.codes[k]
        work.numbers[k] = -(code >> 1) if code & 1 else code >> 1


@part
def _update_weights(work: Work, encoder: Any, axis: int, n: int, horizon: int) -> None:
    change = work.numbers
    if encoder is not None:
        absorb(encoder.moments[axis], encoder.sums, n)
        pays = propose(
            encoder.moments[axis], n, work.weights[axis], horizon, encoder.factor, change
        )
        first, change[0] = change[0], pays
    code_numbers(work, encoder, 1, UPDATE)
    if change[0] != 0:
        if encoder is not None:
            change[0] = first
        code_numbers(work, encoder, n, CHANGE)
        for k in range(n):
            work.weights[axis, k] += change[k]


@part
def _scaled(weights: Any, work: Work, axis: int) -> Any:
    for k in range(len(weights)):
        weights = tuple_setitem(
            weights, k, work.arena.dtype.type(work.weights[axis, k] * WEIGHT_UNIT)
        )
    return weights


@part
def _moved(offsets: Any, by: int) -> Any:
    for k in range(len(offsets)):
        offsets = tuple_setitem(offsets, k, offsets[k] + by)
    return offsets


@part
def _reach(arena: Array, stage: Any, z: int, y: int, spare: int) -> tuple[Any, Any]:
    """Return the taps and the sides of a new row. At an edge a side is 0, and so is its feature."""
    axis, pitch, (kz, ky, kx) = stage.axis, stage.pitch, stage.known
    row, inside = stage.here + (z * ky + y) * pitch, True
    taps = (row - 2, row - 1, row, row + 1, row + 2, row + 3)
    if axis != 2:
        stride, n, k = (ky * pitch, kz, z) if axis == 0 else (pitch, ky, y)
        first, inside = row - k * stride, k + 1 < n
        taps = (
            locate_row(arena, first, stride, n, k - 2, spare, kx),
            locate_row(arena, first, stride, n, k - 1, spare + pitch, kx),
            row,
            locate_row(arena, first, stride, n, k + 1, spare + 2 * pitch, kx),
            locate_row(arena, first, stride, n, k + 2, spare + 3 * pitch, kx),
            locate_row(arena, first, stride, n, k + 3, spare + 4 * pitch, kx),
        )
    along_z, along_y = ky * pitch * (0 < z < kz - 1), pitch * (0 < y < ky - 1)
    sides = along_y if axis == 2 else 1, along_y if axis == 0 else along_z
    return taps, (inside * sides[0], inside * sides[1])


@part
def _read_source(run: Array, grid: Array, stage: Any, z: int, y: int, x: int, count: int) -> None:
    """Copy the true values of a run out of the grid."""
    sz, sy, sx = stage.steps
    line = grid[z * sz + (stage.axis == 0) * sz // 2, y * sy + (stage.axis == 1) * sy // 2]
    first = x * sx + (stage.axis == 2) * sx // 2
    for k in range(count):
        run[SOURCE, k] = line[np.uint64(first + k * sx)]


@part
def code_stage(
    work: Work, encoder: Any, stage: Any, spare: int, step: float, whole: float, weights: Any,
) -> None:  # fmt: skip
    """Code the new samples of a stage, and merge them with the known ones."""
    arena, history, run, marks, codes = work.arena, work.history, work.run, work.marks, work.codes
    axis, pitch, fine_pitch = stage.axis, stage.pitch, stage.fine_pitch
    (kz, ky, kx), (nz, ny, nx) = stage.known, stage.new
    fine_rows, n = ky + ny * (axis == 1), len(weights)
    for row in range(kz * ky):
        add_ghosts(arena, stage.here + row * pitch, kx)
    history[:, : 2 * MARGIN + history_rows(kz, ky) * pitch] = 0
    weights, per_step = _scaled(weights, work, axis), 1 / step
    done, due, gap, credit, seed = 0, _FIRST_UPDATE, GROUP, 0, 1

    for z in range(nz):
        for y in range(ny):
            row_taps, sides = _reach(arena, stage, z, y, spare)
            own, earlier = history_offsets(z, y, kz, ky, pitch)
            fine_z, fine_y = z + (axis == 0) * (z + 1), y + (axis == 1) * (y + 1)
            target = stage.there + (fine_z * fine_rows + fine_y) * fine_pitch
            for x in range(0, nx, RUN):
                if done >= due:
                    due = done + min(done, _LONGEST_WAIT)
                    gap = GROUP * max((due - done) // _SAMPLES_PER_UPDATE, 1)
                    later = nz * ny * nx * (stage.level > 0)
                    horizon = min(nz * ny * nx - done, 2 * _LONGEST_WAIT) + later
                    _update_weights(work, encoder, axis, n, horizon)
                    weights = _scaled(weights, work, axis)
                count = min(RUN, nx - x)
                groups = count + -count % GROUP
                taps, rows, live = _moved(row_taps, x), _moved(earlier, x), RUN - count
                _predict(
                    (
                        groups,
                        arena,
                        taps,
                        sides,
                        history,
                        rows,
                        weights,
                        step,
                        per_step,
                        whole,
                        run,
                        live,
                        marks,
                    ),
                )
                if encoder is not None:
                    _read_source(run, encoder.grid, stage, z, y, x, count)
                    _quantise(
                        (
                            groups,
                            arena,
                            taps,
                            step,
                            per_step,
                            encoder.copy_above,
                            run,
                            live,
                            codes,
                            marks,
                        ),
                    )
                    credit += count
                    while credit >= gap:
                        credit, seed = credit - gap, (seed * 1103515245 + 12345) & 0x7FFFFFFF
                        k = (seed >> 8) % max(count - GROUP + 1, 1)
                        picked = _moved(taps, k), sides, history, _moved(rows, k)
                        _sample(
                            (
                                GROUP,
                                arena,
                                *picked,
                                weights,
                                step,
                                run,
                                live,
                                marks,
                                k,
                                encoder.sums,
                            ),
                        )
                _code_run(work, encoder, count)
                decoded = (arena, taps, codes, step, run, live, history, own + x)
                if axis == 2:
                    _restore_woven((count, *decoded, target + 2 * x))
                else:
                    _restore_row((count, *decoded, target + x))
                done += count
            if axis == 2 and kx > nx:
                arena[target + 2 * nx] = arena[row_taps[2] + nx]

    if encoder is not None:
        absorb(encoder.moments[axis], encoder.sums, n)
    for z in range(kz * (axis != 2)):
        for y in range(ky):
            fine_row = (z + (axis == 0) * z) * fine_rows + y + (axis == 1) * y
            copy_row((kx, arena, stage.here + (z * ky + y) * pitch, stage.there + fine_row * pitch))
