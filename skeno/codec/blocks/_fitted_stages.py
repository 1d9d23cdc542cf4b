"""Coding a grid stage by stage. One loop serves encoder and decoder, so they cannot drift apart.

All of this is traced code. `encoder` is an empty list when decoding.
"""

from typing import Any, NamedTuple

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
    where,
)
from ..entropy._tokens import CHANGE, FIRST, GROUP, RUN, UPDATE, Coder, code_run
from ._geometry import (
    MARGIN,
    Stage,
    add_ghosts,
    copy_row,
    fill,
    history_offsets,
    history_rows,
    locate_rows,
)
from ._prediction import N_FEATURES, WEIGHT_UNIT, Neighbours
from ._run_formulas import (
    LIVE,
    SOURCE,
    WEIGHTS,
    Quantiser,
    Run,
    nearest,
    predict,
    quantise,
    restore,
    round_predictions,
    tokenise,
)
from ._weight_fit import Encoder, absorb, propose, sample

#: The weights may change after this many samples of a stage, then each time that the count has
#: doubled, but at least as often as the longest wait. Both are part of the format.
_FIRST_UPDATE, _LONGEST_WAIT = 256, 16384
#: The encoder fits the weights to about this many samples between updates, far more than weights.
_SAMPLES_PER_UPDATE = 256


class Work(NamedTuple):
    """The arrays that both directions use. `weights` has a row for each axis, then a spare one."""

    arena: Any
    history: Any
    run: Any
    symbols: Any
    codes: Any
    weights: Any


class _Grid:
    def __init__(
        self, work: Work, coder: Coder, encoder: Any, whole: Lanes, margin: Lanes, ndim: int
    ) -> None:
        self.work, self.coder, self.encoder, self.whole, self.ndim = (
            work,
            coder,
            encoder,
            whole,
            ndim,
        )
        self.margin = margin
        self.n, self.numbers = N_FEATURES[ndim - 1], work.weights.after(3 * GROUP)

    def code_numbers(self, count: int, context: int) -> None:
        """Encode or decode up to 16 whole `numbers` of side information, as one run."""
        work = self.work
        if self.encoder:
            tokenise.trace(count, self.numbers, work.codes, work.symbols, lanes=1)
        for k in loop(0, count):
            self.coder.code(context, work.symbols, work.codes, k)
            code = work.codes.item(k)
            self.numbers[k] = either(code & 1, -(code >> 1), code >> 1).real()
        self.coder.end_run()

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
        row = stage.here + (z * ky + y) * pitch
        taps, inside = [Variable(row + j) for j in range(-2, 4)], Variable(1)
        if self.ndim > 1:
            with when(axis < 2):
                stride, n, k = (
                    either(axis, *pair) for pair in ((pitch, ky * pitch), (ky, kz), (y, z))
                )
                for tap, place in zip(taps, locate_rows(self.work.arena, row, stride, n, k, stage)):
                    tap.value = place
                inside.value = k + 1 < n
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

    def read_source(self, stage: Stage, place: list[Integer], count: Integer) -> None:
        """Copy the true values of a run out of the grid."""
        z, y, x = (
            at * step + (stage.axis == k) * (step >> 1)
            for k, (at, step) in enumerate(zip(place, stage.spacing))
        )
        for k in loop(0, count):
            self.work.run[SOURCE, k] = self.encoder.grid[z, y, x + k * stage.spacing[2]]

    def code_stage(self, stage: Stage, step: Lanes) -> None:
        """Code the new samples of a stage, and merge them with the known ones."""
        work, encoder, arena, axis = self.work, self.encoder, self.work.arena, stage.axis
        (kz, ky, kx), (nz, ny, nx) = stage.known, stage.new
        along = [axis == k for k in range(3)]
        fine_rows, quantiser = ky + ny * along[1], Quantiser(step, 1 / step, self.margin * step)
        self.coder.begin_level(stage.level)
        self.load_weights(axis)
        for row in loop(0, kz * ky):
            add_ghosts(arena, stage.here + row * stage.pitch, kx)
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
                fine_row = (z + along[0] * (z + 1)) * fine_rows + y + along[1] * (y + 1)
                target = stage.there + fine_row * stage.fine_pitch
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
                        with when(along[2] == weave):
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
                with when(along[2] & (kx > nx)):
                    arena[target + 2 * nx] = arena[whole_row.taps[2] + nx]

        if encoder:
            absorb(encoder, axis, self.n)
        for z in loop(0, kz * (axis < 2)):
            for y in loop(0, ky):
                fine_row = (z + along[0] * z) * fine_rows + y + along[1] * y
                copy_row.trace(
                    kx,
                    arena,
                    stage.here + (z * ky + y) * stage.pitch,
                    stage.there + fine_row * stage.pitch,
                    padded=True,
                )


@traced
def code_grid(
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
    """Encode or decode through `channel`. The finished grid ends up without gaps between rows."""
    grid, coarsest = _Grid(work, channel.coder(), encoder, whole, margin, ndim), steps.length() - 1
    fill.trace(RUN, work.run, (LIVE, 0), whole.like(1), padded=True)
    fill.trace(RUN, work.run, (LIVE, RUN), whole.like(0), padded=True)
    if encoder:
        start = nearest(encoder.grid[0, 0, 0] / steps[coarsest])
        grid.numbers[0] = where(abs(start) < 2.0**46, start, 0)
    grid.coder.begin_level(stages.length() * 0 + 99)
    grid.code_numbers(1, FIRST)
    work.arena[first] = grid.numbers[0] * steps[coarsest]
    for index in loop(0, stages.length()):
        stage = Stage.read(stages, index)
        grid.code_stage(stage, steps[minimum(stage.level, coarsest)])
        with when((index + 1 == stages.length()) & (stage.axis < 2)):
            (kz, ky, kx), (nz, ny, _) = stage.known, stage.new
            for row in loop(1, kz * ky + nz * ny):
                copy_row.trace(
                    kx, work.arena, stage.there + row * stage.pitch, stage.there + row * kx
                )
