"""Where the samples of each stage lie in the codec's flat work array, ghosts included.

A stage halves the spacing along one axis. It reads the known samples from one compact region and
writes them, with its new ones, into another. Rows start on multiples of 16, and the space between
them takes ghost values and the overrun of the vector loops.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from ...kernels import Index, Integer, Lanes, Stream, either, lanewise, loop, minimum, when
from ...multiresolution import plan_stages
from ...support import Array
from ..container._fields import corrupt

MARGIN = 64  # around every region
Shape = tuple[int, ...]


class Line(NamedTuple):
    """The known rows along a stage's axis: how far apart they lie, their count, and one's place."""

    stride: Any
    n: Any
    k: Any


class Stage(NamedTuple):
    """The counts of known and new samples, and the spacing of the known ones, are (z, y, x)."""

    level: Any
    axis: Any
    here: Any
    pitch: Any
    there: Any
    fine_pitch: Any
    known: Any
    new: Any
    spacing: Any

    @classmethod
    def read(cls, stages: Stream, index: Integer) -> "Stage":
        """Load a row of `Geometry.stages`, in traced code."""
        values = [stages.item(index, k) for k in range(15)]
        return cls._make([*values[:6], values[6:9], values[9:12], values[12:]])

    def known_row(self, z: Integer, y: Integer) -> Integer:
        """Return where a row of known samples starts."""
        return self.here + (z * self.known[1] + y) * self.pitch

    def line(self, z: Integer, y: Integer) -> Line:
        """In a stage along z or y, return the line through a known row."""
        pairs = (self.pitch, self.known[1] * self.pitch), self.known[1::-1], (y, z)
        return Line(*(either(self.axis, *pair) for pair in pairs))

    def fine_row(self, z: Integer, y: Integer, is_new: int) -> Integer:
        """Return where a known or a new row goes. In a stage along x, they go to the same one."""
        along_z, along_y = self.axis == 0, self.axis == 1
        rows = self.known[1] + self.new[1] * along_y
        row = (z + along_z * (z + is_new)) * rows + y + along_y * (y + is_new)
        return self.there + row * self.fine_pitch


class Geometry(NamedTuple):
    """The stages, where the first sample and the finished grid go, and the sizes of the arrays."""

    stages: Array
    first: int
    finished: int
    arena_size: int
    history_size: int
    most_tokens: int


def _pitch(n: int) -> int:
    return (n + 5 + 15) // 16 * 16


def count_stages(shape: Shape) -> list[int]:
    """Return how many stages each axis has."""
    return [(n - 1).bit_length() for n in shape]


@functools.lru_cache(maxsize=64)
def usual_order(shape: Shape) -> tuple[Shape, Shape]:
    """Return the axis and the level of each stage, if all axes are refined in turn."""
    plan = plan_stages(shape, max(count_stages(shape)))
    return tuple(stage.axis for stage in plan), tuple(stage.level for stage in plan)


@functools.lru_cache(maxsize=256)
def geometry(shape: Shape, order: Shape) -> Geometry:
    """Lay out stages along the axes in `order`. Their levels are the usual order's."""
    if [order.count(axis) for axis in range(3)] != count_stages(shape):
        raise corrupt("a block's stages do not fit its shape")
    spacing, plan = [1 << count for count in count_stages(shape)], []
    for axis in order:
        known = [-(-n // step) for n, step in zip(shape, spacing)]
        new = [
            *known[:axis],
            -(-shape[axis] * 2 // spacing[axis]) - known[axis],
            *known[axis + 1 :],
        ]
        plan.append((known, new, list(spacing)))
        spacing[axis] //= 2
    sizes = [z * y * _pitch(x) for (z, y, x), _, _ in reversed(plan)]
    starts = [5 * _pitch(shape[2]) + 2 * MARGIN]  # the ghost rows come first
    for turn in (0, 1):
        starts.append(starts[-1] + max(sizes[turn::2], default=0) + MARGIN)
    places = [
        (starts[(len(plan) - 1 - s) % 2], _pitch(known[2])) for s, (known, _, _) in enumerate(plan)
    ]
    places.append((starts[2], shape[2] if order[-1:] == (2,) else _pitch(shape[2])))
    stages = [
        (level, axis, *places[s], *places[s + 1], *plan[s][0], *plan[s][1], *plan[s][2])
        for s, (axis, level) in enumerate(zip(order, usual_order(shape)[1]))
    ]
    history = max((history_rows(z, y) * _pitch(x) for (z, y, x), _, _ in plan), default=0)
    # Samples, a flag for every group, and changes of weights or three flags for every fast run.
    tokens = sum(
        z * y * (x + x // 16 + 1) + 17 * (z * y * x // 1024 + 8) for _, (z, y, x), _ in plan
    )
    size = starts[2] + shape[0] * shape[1] * places[-1][1] + MARGIN
    return Geometry(
        np.array(stages, np.int64).reshape(-1, 15),
        places[0][0],
        starts[2],
        size,
        history + 2 * MARGIN,
        tokens + 2,
    )


def history_rows(planes: Any, rows: Any) -> Any:
    """Count a row of zeros, and the rows of the last two planes, or the last four rows."""
    return 5 + (planes > 1) * (2 * rows - 4)


def history_offsets(z: Integer, y: Integer, stage: Stage) -> tuple[Integer, list[Integer]]:
    """Locate the history of row (z, y), and that of the earlier rows which it reads.

    They are (z, y−1), (z, y−2), (z−1, y), (z−1, y−1) and (z−1, y+1). Those outside
    the stage read zeros.
    """
    (planes, rows, _), pitch = stage.known, stage.pitch
    base, ring = MARGIN + pitch, either(planes > 1, -1, 3)
    own, back = base + (z & 1) * rows * pitch, base + ((z + 1 & 1) * rows + y) * pitch
    earlier = [
        (y > 0, own + (y - 1 & ring) * pitch),
        (y > 1, own + (y - 2 & ring) * pitch),
        (z > 0, back),
        ((z > 0) & (y > 0), back - pitch),
        ((z > 0) & (y + 1 < rows), back + pitch),
    ]
    return own + (y & ring) * pitch, [either(inside, place, MARGIN) for inside, place in earlier]


@lanewise
def _extrapolate(
    known: Stream, end: Integer, step: Integer, n: Integer, d: Integer, target: Integer
) -> None:
    """Continue the parabola through the last three of `n` samples by `d`; a line or a constant."""
    a, b, c = (known[end + step * minimum(n - 1, k)] for k in range(3))
    curve = ((n > 2) * (d * (d + 1) >> 1)).real()
    known[target] = a + (d.real() * (a - b) + curve * ((a - b) - (b - c)))


@lanewise
def copy_row(known: Stream, source: Integer, target: Integer) -> None:
    """Copy forward within one array."""
    known[target] = known[source]


@lanewise
def fill(array: Stream, key: tuple, value: Lanes) -> None:
    """Set entries to one value."""
    array[*key] = value


def add_ghosts(known: Stream, start: Integer, n: Integer, taps: range, used: Any = None) -> None:
    """Give a row the ghosts that `taps` reach. They continue up to three, or `used`, samples."""
    used = n if used is None else used
    for end, out, depth in ((start, -1, -taps[0]), (start + n - 1, 1, taps[-1])):
        for d in range(1, depth + 1):
            _extrapolate.function(known, end, -out, used, n * 0 + d, end + out * d)


def locate_rows(
    known: Stream,
    row: Integer,
    line: Line,
    taps: range,
    count: Integer,
    pitch: Integer,
    used: Any = None,
) -> list[Integer]:
    """Return where the known rows at `taps` from `row` start, and build those that are ghosts.

    Those get `count` samples, and continue `used` rows as in `add_ghosts`.
    """
    stride, n, k = line

    def spare(j: Index) -> Integer:
        return MARGIN + (j + 2 - (j > 0)) * pitch

    with when((k + taps[0] < 0) | (k + taps[-1] >= n)):
        for j in loop(taps.start, taps.stop):
            before = k + j < 0
            with when(before | (k + j >= n)):
                _extrapolate.trace(
                    count,
                    known,
                    row + either(before, -k, n - 1 - k) * stride,
                    either(before, stride, -stride),
                    n if used is None else used,
                    either(before, -(k + j), k + j - n + 1),
                    spare(j),
                    padded=True,
                )
    return [either((k + j >= 0) & (k + j < n), row + j * stride, spare(j)) for j in taps]
