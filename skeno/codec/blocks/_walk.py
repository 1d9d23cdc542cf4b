"""The walk through a grid's stages, which the fitted and the fast prediction share.

One loop serves encoder and decoder, so they cannot drift apart. All of this is traced code.
`encoder` is an empty list when decoding.
"""

import abc
from typing import Any, NamedTuple

from ...kernels import Integer, Lanes, Stream, either, lanewise, loop, minimum, when, where
from ..entropy._tokens import FIRST, GROUP, RUN, Coder
from ._geometry import Stage, copy_row, fill
from ._run_formulas import LIVE, SOURCE, nearest, tokenise

_COARSEST = 99  # a level above all others
_STEP = 4  # samples that are copied at once: few, since those left over go one by one


class Work(NamedTuple):
    """The arrays that both directions use.

    `weights` has a row for each axis, then a spare one. `pieces` has room for those of a fast run.
    """

    arena: Any
    history: Any
    run: Any
    symbols: Any
    codes: Any
    weights: Any
    pieces: Any


@lanewise
def _copy_samples(source: Stream, target: Stream, *, apart: int) -> None:
    target[0] = source[0] if apart == 1 else source.deinterleave()[0]


class Walk(abc.ABC):
    """Codes a grid from coarse to fine. A subclass codes the new samples of each stage."""

    def __init__(self, work: Work, coder: Coder, encoder: Any, whole: Lanes) -> None:
        self.work, self.coder, self.encoder, self.whole = work, coder, encoder, whole
        self.numbers = work.weights.after(3 * GROUP)

    @abc.abstractmethod
    def code_stage(self, stage: Stage, step: Lanes) -> None:
        """Code the new samples, and write them to their rows; along x, between the known ones."""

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

    def read_source(self, stage: Stage, place: list[Integer], count: Integer, at: Any = 0) -> None:
        """Copy the true values of new samples out of the grid, into a run from `at` on."""
        z, y, x = (
            index * step + (stage.axis == k) * (step >> 1)
            for k, (index, step) in enumerate(zip(place, stage.spacing))
        )
        row, out = self.encoder.grid.row(z).row(y).after(x), self.work.run.row(SOURCE).after(at)
        # Most samples lie one or two apart. The last is left out, as the grid may end with it.
        quick = count - 1 & -_STEP
        for apart in (1, 2):
            n_copied = quick * (stage.spacing[2] == apart)
            _copy_samples.trace(n_copied, row, out, apart=apart, lanes=_STEP, padded=True)
        for k in loop(quick * (stage.spacing[2] <= 2), count):
            out[k] = row[k * stage.spacing[2]]

    def run(self, stages: Stream, first: Integer, steps: Stream) -> None:
        """Code all stages. The finished grid ends up without gaps between its rows."""
        work, coarsest = self.work, steps.length() - 1
        fill.trace(RUN, work.run, (LIVE, 0), self.whole.like(1), padded=True)
        fill.trace(RUN, work.run, (LIVE, RUN), self.whole.like(0), padded=True)
        if self.encoder:
            start = nearest(self.encoder.grid[0, 0, 0] / steps[coarsest])
            self.numbers[0] = where(abs(start) < 2.0**46, start, 0)
        self.coder.begin_level(stages.length() * 0 + _COARSEST)
        self.code_numbers(1, FIRST)
        work.arena[first] = self.numbers[0] * steps[coarsest]
        for index in loop(0, stages.length()):
            stage = Stage.read(stages, index)
            self.coder.begin_level(stage.level)
            self.code_stage(stage, steps[minimum(stage.level, coarsest)])
            with when(stage.axis < 2):
                self._copy_known_rows(stage)
                with when(index + 1 == stages.length()):
                    self._close_gaps(stage)

    def _copy_known_rows(self, stage: Stage) -> None:
        for z in loop(0, stage.known[0]):
            for y in loop(0, stage.known[1]):
                places = stage.known_row(z, y), stage.fine_row(z, y, 0)
                copy_row.trace(stage.known[2], self.work.arena, *places, padded=True)

    def _close_gaps(self, stage: Stage) -> None:
        (kz, ky, kx), (nz, ny, _) = stage.known, stage.new
        for row in loop(1, kz * ky + nz * ny):
            places = stage.there + row * stage.pitch, stage.there + row * kx
            copy_row.trace(kx, self.work.arena, *places)
