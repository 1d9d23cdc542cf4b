"""The prediction of a sample and its context, as lanewise formulas. All of it is stream format.

An ordinary sample is predicted as the linear midpoint of its two known neighbours plus a
weighted sum of features, whose weights the encoder picks. Beside a sharp jump ENO takes over.
In the cell of a jump both sides are extrapolated, as in ENO-SR, and the residual names one.

`taps` locate the six known samples along the stage's axis, and `sides` lead from those to their
neighbours across it. `rows` locate earlier rows of the same stage in `history`. Its first row
says by how much the centred cubic missed their samples, and its second holds the sizes of their
residuals.
"""

from typing import NamedTuple

from ...kernels import DOUBLE, Integer, Lanes, Stream, maximum, minimum, shortcut, total, where
from ...stencils import eno
from ..entropy._tokens import BESIDE_JUMP, IN_JUMP, N_LEVELS

N_FEATURES = (3, 9, 14)  # in one, two and three dimensions
WEIGHT_UNIT = 1 / 128
#: How far from 0 a grid's values may lie, by the bytes of its precision.
RANGES = {4: 2.0**15, 8: 2.0**45}
MISS, SIZE = range(2)
ABOVE, TWO_ABOVE, BEHIND, BEHIND_ABOVE, BEHIND_BELOW = range(5)


class Neighbours(NamedTuple):
    """Where the values lie that new samples are predicted from."""

    known: Stream
    taps: list[Integer]
    sides: list[Integer]
    history: Stream
    rows: list[Integer]

    def moved(self, by: Integer) -> "Neighbours":
        """Return the same for samples further along the row."""
        return self._replace(
            taps=[tap + by for tap in self.taps], rows=[row + by for row in self.rows]
        )


class Neighbourhood:
    """The decoded values around a new sample, and the differences that predict it."""

    def __init__(self, around: Neighbours, ndim: int) -> None:
        self.known, self.taps, self.sides, self.history, self.rows = around
        self.ndim, self.window = ndim, [self.known[tap] for tap in self.taps]
        self.bends = eno.differences(eno.differences(self.window))
        self.thirds = eno.differences(self.bends)
        self.pair, self.inner = self.window[2] + self.window[3], self.bends[1] + self.bends[2]
        self.cubic = 0.5 * self.pair - 0.0625 * self.inner
        a, b, c = self.thirds
        self.shift = eno.select(self.window)
        self.eno = eno.pick(self.shift, [c - b, 0, b - a])  # 16 times what ENO-4 adds to the cubic
        self.roughness = abs(b) + 0.5 * (abs(a) + abs(c))

    def _read(self, what: int, row: int, shift: int = 0) -> Lanes:
        return self.history[what, self.rows[row] + shift]

    def _coded_miss(self, row: int) -> Lanes:
        """Return the miss if its residual was not 0. Those follow edges; the others are noise."""
        return where(self._read(SIZE, row) > 0, self._read(MISS, row), 0)

    def features(self) -> list[Lanes]:
        """Return what the weights multiply."""
        outer = self.bends[0] + self.bends[3]
        found = [self.inner, outer - self.inner, self.eno]
        for side in self.sides[: self.ndim - 1]:
            before, after = (
                self.known[self.taps[2] + k * side] + self.known[self.taps[3] + k * side]
                for k in (-1, 1)
            )
            found.append((before - self.pair) + (after - self.pair))
        found = [0.125 * feature for feature in found]
        if self.ndim > 1:
            places = ((ABOVE, 0), (TWO_ABOVE, 0), (ABOVE, -1), (ABOVE, 1))
            found += [*(self._read(MISS, *place) for place in places), self._coded_miss(ABOVE)]
        if self.ndim > 2:
            behind = (BEHIND, BEHIND_ABOVE, BEHIND_BELOW)
            found += [*(self._read(MISS, row) for row in behind), self._coded_miss(BEHIND)]
        return found

    def _near(self) -> Lanes:
        """Return the typical size of the residuals in earlier rows, in steps."""

        def around(row: int) -> Lanes:
            return 2 * self._read(SIZE, row) + (
                self._read(SIZE, row, -1) + self._read(SIZE, row, 1)
            )

        near = around(ABOVE) + self._read(SIZE, TWO_ABOVE)
        if self.ndim == 3:
            diagonal = self._read(SIZE, BEHIND_ABOVE) + self._read(SIZE, BEHIND_BELOW)
            near = 0.5 * (near + (around(BEHIND) + diagonal))
        return 0.15625 * near

    def expected_miss(self, step: Lanes) -> Lanes:
        """Return what the level of the context stands for, in the units of the samples."""
        if self.ndim == 1:
            return 0.25 * self.roughness
        return self._near() * step + 0.0625 * self.roughness

    def _context(self, roughness: Lanes) -> Lanes:
        """Return ``4 * level + kind``, from the roughness in steps and the earlier residuals."""
        if self.ndim == 1:
            return 4 * _level(0.25 * roughness)
        near, far = self._near(), 0.0625 * roughness
        kind = where(near > 2 * far, 3, where(near > 0.5 * far, 2, where(near > 0, 1, 0)))
        return 4 * _level(near + far) + kind

    def predict(
        self, weights: list[Lanes], step: Lanes, per_step: Lanes, margin: Lanes
    ) -> list[Lanes]:
        """Return the prediction, the second one (the same outside a jump), and the context."""
        terms = [weight * feature for weight, feature in zip(weights, self.features())]
        value = 0.5 * self.pair + (total(terms[::2]) + total(terms[1::2]))
        roughness = self.roughness * per_step
        context = self._context(roughness)

        # Either test compares the roughness with what is left of it on the smooth side.
        bends, (a, _, c) = [abs(bend) for bend in self.bends], self.thirds
        straddled = bends[0] + bends[3]
        sided = minimum(abs(a) + 0.25 * bends[1], abs(c) + 0.25 * bends[2])
        scale = 0.0625 * self.roughness - margin

        def near_a_jump() -> list[Lanes]:
            w, b = self.window, self.bends
            inside, beside = straddled < scale, sided < scale
            left = w[2] + (0.5 * (w[2] - w[1]) + 0.375 * b[0])
            right = w[3] + (0.5 * (w[3] - w[4]) + 0.375 * b[3])
            first = where(inside, left, where(beside, self.cubic + 0.0625 * self.eno, value))
            size = minimum((0.5 * roughness.half_octave()).call("floor") - 5, 15)
            special = where(inside, IN_JUMP, BESIDE_JUMP) + maximum(size, 0)
            return [first, where(inside, right, first), where(inside | beside, special, context)]

        ordinary = minimum(straddled, sided) >= scale
        *values, context = shortcut(ordinary, lambda: [value, value, context], near_a_jump)
        limit = 2 * grid_range(step)
        return [*(maximum(minimum(v, limit), -limit) for v in values), context]


def grid_range(lanes: Lanes) -> float:
    """Return the range of a grid in the precision of `lanes`."""
    return RANGES[8 if lanes.builder.real == DOUBLE else 4]


def _level(size: Lanes) -> Lanes:
    """Return the level of the context for a residual's expected size."""
    level = (16 * size + 1).half_octave()
    return where(level < N_LEVELS, level, N_LEVELS - 1)
