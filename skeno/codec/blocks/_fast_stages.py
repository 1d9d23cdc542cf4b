"""Coding stages by a fixed cubic or line, as traced code. All but the encoder's choice between the
two is stream format.

No sample depends on another of its stage. So a run goes on across the ends of rows, and short rows
cost little more than long ones. The part of a row that lies in one run is a *piece*.
"""

import operator
from typing import Any, NamedTuple

from ...kernels import (
    Index,
    Integer,
    Lanes,
    Stream,
    Variable,
    either,
    integer,
    lanewise,
    loop,
    maximum,
    minimum,
    traced,
    when,
    where,
)
from ..entropy._tokens import GROUP, RUN, UPDATE
from ._fast_runs import BY_GROUPS, code_residuals
from ._geometry import Stage, add_ghosts, locate_rows
from ._prediction import grid_range
from ._run_formulas import (
    LIVE,
    PREDICTED,
    RESIDUAL,
    ROUGHNESS,
    SOURCE,
    Run,
    half_bits,
    nearest,
    spread_place,
)
from ._walk import Walk, Work

_TAPS = range(-1, 3)
#: The encoder compares the cubic with the line on up to this many groups of each stage.
_TRIALS = 24
_SAMPLES_A_TRIAL = 8 * GROUP  # at least, so that small stages are not all trials
_HALFWAY = 1 << 31  # through a stage, where the first trial lies, away from its edges


class FastEncoder(NamedTuple):
    """What only the encoder has."""

    grid: Any


class _Piece(NamedTuple):
    """Where a piece starts among the known samples, in its new row and in its run; its length."""

    known: Any
    target: Any
    start: Any
    count: Any


PIECE_SIZE = len(_Piece._fields)


@lanewise
def _predict(known: Stream, taps: list[Integer], bending: Lanes, rows: Stream) -> None:
    w0, w1, w2, w3 = (known[tap] for tap in taps)
    middle = w2 - w1
    before, after = middle - (w1 - w0), (w3 - w2) - middle
    bends, limit = before + after, 2 * grid_range(middle)
    rows[PREDICTED, 0] = maximum(minimum(0.5 * (w1 + w2) - bending * bends, limit), -limit)
    rows[ROUGHNESS, 0] = abs(after - before) + 0.25 * abs(bends)


@lanewise
def _round(rows: Stream) -> None:
    rows[PREDICTED, 0] = nearest(rows[PREDICTED, 0])


@lanewise
def _restore(known: Stream, piece: _Piece, step: Lanes, rows: Stream, *, weave: bool) -> None:
    value = rows[PREDICTED, piece.start] + rows[RESIDUAL, piece.start] * step
    if weave:
        known.interleave(known[piece.known], value, piece.target)
    else:
        known[piece.target] = value


class _FastWalk(Walk):
    def add_ghosts(self, stage: Stage, row: Integer, is_line: Integer) -> None:
        """The cubic continues a parabola at the ends, and the line holds the last sample."""
        n = stage.known[2]
        add_ghosts(self.work.arena, row, n, _TAPS, either(is_line, 1, n))

    def predict(
        self, stage: Stage, place: list[Integer], count: Integer, at: Index, is_line: Integer
    ) -> Integer:
        """Write a piece into the run from `at` on, and return where its known samples start."""
        work, (z, y, x) = self.work, place
        start = stage.known_row(z, y) + x
        taps = [Variable(start + j) for j in _TAPS]
        with when(stage.axis < 2):
            line = stage.line(z, y)
            used = either(is_line, 1, line.n)
            rows = locate_rows(work.arena, start, line, _TAPS, count, stage.pitch, used)
            for tap, row in zip(taps, rows):
                tap.value = row
        bending, rows = (1 - is_line).real() * 0.0625, work.run.after(at)
        _predict.trace(count, work.arena, [tap.value for tap in taps], bending, rows, **BY_GROUPS)
        if self.encoder:
            self.read_source(stage, place, count, at)
        return start

    def prefers_line(self, stage: Stage, step: Lanes) -> Integer:
        """Tell whether the line's misses take fewer bits than the cubic's, on a sample."""
        (nz, ny, nx), rows, per_step = stage.new, self.work.run.at(0, GROUP), 1 / step
        n_new, excess = nz * ny * nx, Variable(step.like(0).widened(GROUP))
        for trial in loop(0, minimum(n_new // _SAMPLES_A_TRIAL + 1, _TRIALS)):
            row, x = divmod(spread_place(trial, n_new, _HALFWAY), nx)
            place = [*divmod(row, ny), x & -GROUP]
            count = minimum(nx - place[2], GROUP)
            for is_line in loop(0, 2):
                with when(stage.axis == 2):
                    self.add_ghosts(stage, stage.known_row(*place[:2]), is_line)
                self.predict(stage, place, count, 0, is_line)
                miss = abs(rows[SOURCE, 0] - rows[PREDICTED, 0]) * per_step
                size = where(rows[LIVE, RUN - count] > 0, half_bits(miss), 0)
                excess.value += (2 * is_line - 1).real() * size
        return integer(excess.value.reduce(operator.add) < 0)

    def code_stage(self, stage: Stage, step: Lanes) -> None:
        (kz, ky, _), (nz, ny, nx) = stage.known, stage.new
        if self.encoder:
            self.numbers[0] = self.prefers_line(stage, step).real()
        self.code_numbers(1, UPDATE)
        is_line = integer(abs(self.numbers[0]) > 0)
        for row in loop(0, kz * ky * (stage.axis == 2)):
            self.add_ghosts(stage, stage.here + row * stage.pitch, is_line)
        # Along x, a row that ends in a known sample restores one more, which the next overwrites.
        overhang = (stage.axis == 2) * (stage.known[2] - nx)
        z, y, x = map(Variable, (0, 0, 0))
        for done in loop(0, nz * ny * nx, RUN):
            length, filled = minimum(nz * ny * nx - done, RUN), Variable(0)
            n_pieces = (x.value + length + nx - 1) // nx
            for k in loop(0, n_pieces):
                place = [z.value, y.value, x.value]
                count = minimum(nx - x.value, RUN - filled.value)
                start = self.predict(stage, place, count, filled.value, is_line)
                target = stage.fine_row(z.value, y.value, 1) + (x.value << (stage.axis >> 1))
                ends_row = x.value + count == nx
                piece = _Piece(start, target, filled.value, count + ends_row * overhang)
                for j, number in enumerate(piece):
                    self.work.pieces[k, j] = number
                filled.value += count
                ends_plane = ends_row & (y.value + 1 == ny)
                x.value = either(ends_row, 0, x.value + count)
                y.value = either(ends_plane, 0, y.value + ends_row)
                z.value += ends_plane
            self.code_pieces(stage, step, length, n_pieces)

    def code_pieces(self, stage: Stage, step: Lanes, length: Integer, n_pieces: Integer) -> None:
        """Code a run that has been predicted, and write its pieces to their rows."""
        work = self.work
        with when(self.whole > 0):
            _round.trace(length, work.run, padded=True)
        run = Run(work.run, RUN - length, work.symbols, work.codes)
        code_residuals(self.coder, run, length, 1 / step, bool(self.encoder))
        for weave in (True, False):
            for k in loop(0, n_pieces * ((stage.axis == 2) == weave)):
                piece = _Piece(*(work.pieces.item(k, j) for j in range(PIECE_SIZE)))
                arguments = work.arena, piece, step, work.run
                _restore.trace(piece.count, *arguments, weave=weave, **BY_GROUPS)


@traced
def code_fast_grid(
    work: Work,
    channel: Any,
    encoder: FastEncoder,
    stages: Stream,
    first: Integer,
    steps: Stream,
    whole: Lanes,
) -> None:
    """Encode or decode through `channel`."""
    _FastWalk(work, channel.coder(), encoder, whole).run(stages, first, steps)
