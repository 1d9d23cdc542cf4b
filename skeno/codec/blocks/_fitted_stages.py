"""Coding stages by the fitted prediction, row by row, as traced code."""

from typing import Any

from ...kernels import (
    Integer,
    Lanes,
    Stream,
    Variable,
    either,
    loop,
    maximum,
    minimum,
    traced,
    when,
)
from ..entropy._tokens import CHANGE, GROUP, RUN, UPDATE, code_run
from ._geometry import (
    MARGIN,
    Stage,
    add_ghosts,
    fill,
    history_offsets,
    history_rows,
    locate_rows,
)
from ._prediction import N_FEATURES, WEIGHT_UNIT, Neighbours
from ._run_formulas import (
    WEIGHTS,
    Quantiser,
    Run,
    predict,
    quantise,
    restore,
    round_predictions,
)
from ._walk import Walk, Work
from ._weight_fit import Encoder, absorb, propose, sample

#: The weights may change after this many samples of a stage, then each time that the count has
#: doubled, but at least as often as the longest wait. Both are part of the format.
_FIRST_UPDATE, _LONGEST_WAIT = 256, 16384
#: The encoder fits the weights to about this many samples between updates, far more than weights.
_SAMPLES_PER_UPDATE = 256
_TAPS = range(-2, 4)


class _FittedWalk(Walk):
    def __init__(self, *arguments: Any, margin: Lanes, ndim: int) -> None:
        super().__init__(*arguments)
        self.margin, self.ndim, self.n = margin, ndim, N_FEATURES[ndim - 1]

    def update_weights(self, axis: Integer, horizon: Integer) -> None:
        weights, numbers = self.work.weights.after(axis * GROUP), self.numbers
        if self.encoder:
            pays = propose(self.encoder, axis, self.n, weights, horizon, numbers)
            first, numbers[0] = numbers[0], pays.real()
        self.code_numbers(1, UPDATE)
        with when(abs(numbers[0]) > 0):
            if self.encoder:
                numbers[0] = first
            self.code_numbers(self.n, CHANGE)
            for k in loop(0, self.n):
                weights[k] = weights[k] + numbers[k]
            self.load_weights(axis)

    def load_weights(self, axis: Integer) -> None:
        for k in loop(0, self.n):
            self.work.run[WEIGHTS, k] = self.work.weights[axis * GROUP + k] * WEIGHT_UNIT

    def neighbours(self, stage: Stage, z: Integer, y: Integer) -> tuple[Neighbours, Integer]:
        """Locate what a new row reads, and its own history. At an edge a side is 0."""
        axis, pitch, (kz, ky, _) = stage.axis, stage.pitch, stage.known
        row = stage.known_row(z, y)
        taps, inside = [Variable(row + j) for j in _TAPS], Variable(1)
        if self.ndim > 1:
            with when(axis < 2):
                line = stage.line(z, y)
                places = locate_rows(self.work.arena, row, line, _TAPS, stage.known[2], pitch)
                for tap, place in zip(taps, places):
                    tap.value = place
                inside.value = line.k + 1 < line.n
        along_z, along_y = ky * pitch * ((z > 0) & (z < kz - 1)), pitch * ((y > 0) & (y < ky - 1))
        sides = either(axis == 2, along_y, 1), either(axis, along_z, along_y)
        own, earlier = history_offsets(z, y, stage)
        return Neighbours(
            self.work.arena,
            [tap.value for tap in taps],
            [inside.value * side for side in sides],
            self.work.history,
            earlier,
        ), own

    def code_stage(self, stage: Stage, step: Lanes) -> None:
        work, encoder, arena, axis = self.work, self.encoder, self.work.arena, stage.axis
        (kz, ky, kx), (nz, ny, nx) = stage.known, stage.new
        quantiser = Quantiser(step, 1 / step, self.margin * step)
        self.load_weights(axis)
        for row in loop(0, kz * ky):
            add_ghosts(arena, stage.here + row * stage.pitch, kx, _TAPS)
        for row in loop(0, 2 if self.ndim > 1 else 0):
            fill.trace(
                2 * MARGIN + history_rows(kz, ky) * stage.pitch,
                work.history,
                (row, 0),
                step.like(0),
                padded=True,
            )
        done, due, gap, credit, seed = map(Variable, (0, _FIRST_UPDATE, GROUP, 0, 1))

        for z in loop(0, nz):
            for y in loop(0, ny):
                whole_row, own = self.neighbours(stage, z, y)
                target = stage.fine_row(z, y, 1)
                # LLVM would keep every address of a plain counter up to date, on the stack.
                column = Variable(0)
                for _ in loop(0, nx, RUN):
                    with when(done.value >= due.value, rare=True):
                        due.value = done.value + minimum(done.value, _LONGEST_WAIT)
                        gap.value = GROUP * maximum(
                            (due.value - done.value) // _SAMPLES_PER_UPDATE, 1
                        )
                        total = nz * ny * nx
                        self.update_weights(
                            axis,
                            minimum(total - done.value, 2 * _LONGEST_WAIT)
                            + total * (stage.level > 0),
                        )
                    x = column.value
                    count = minimum(nx - x, RUN)
                    column.value += count
                    groups, around = count + 15 & -GROUP, whole_row.moved(x)
                    run = Run(work.run, RUN - count, work.symbols, work.codes)
                    predict.trace(
                        groups,
                        around,
                        quantiser,
                        run,
                        ndim=self.ndim,
                        lanes="register",
                        padded=True,
                    )
                    with when(self.whole > 0):
                        round_predictions.trace(count, work.run, padded=True)
                    if encoder:
                        self.read_source(stage, [z, y, x], count)
                        quantise.trace(
                            groups,
                            around,
                            quantiser,
                            encoder.copy_above,
                            run,
                            lanes="register",
                            padded=True,
                        )
                        credit.value += count
                        for _ in loop(0, credit.value // gap.value):
                            seed.value = seed.value * 1103515245 + 12345 & 0x7FFFFFFF
                            k = (seed.value >> 8) % maximum(count - GROUP + 1, 1)
                            sample.trace(
                                GROUP,
                                around.moved(k),
                                step,
                                run,
                                k,
                                encoder.sums,
                                ndim=self.ndim,
                                lanes="register",
                                padded=True,
                            )
                        credit.value %= gap.value
                    code_run(self.coder, work.symbols, work.codes, count)
                    for weave in (True, False)[: self.ndim]:
                        with when((axis == 2) == weave):
                            restore.trace(
                                count,
                                around,
                                step,
                                run,
                                own + x,
                                target + (1 + weave) * x,
                                weave=weave,
                                ndim=self.ndim,
                                lanes="register",
                                padded=True,
                            )
                    done.value += count
                with when((axis == 2) & (kx > nx)):
                    arena[target + 2 * nx] = arena[whole_row.taps[2] + nx]

        if encoder:
            absorb(encoder, axis, self.n)


@traced
def code_fitted_grid(
    work: Work,
    channel: Any,
    encoder: Encoder,
    stages: Stream,
    first: Integer,
    steps: Stream,
    whole: Lanes,
    margin: Lanes,
    *,
    ndim: int,
) -> None:
    """Encode or decode through `channel`."""
    walk = _FittedWalk(work, channel.coder(), encoder, whole, margin=margin, ndim=ndim)
    walk.run(stages, first, steps)
