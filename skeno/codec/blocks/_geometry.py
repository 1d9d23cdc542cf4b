"""Where the samples of each stage lie in the codec's flat work array, ghosts included.

A stage reads the known samples from one compact region and writes them, with its new ones, into
another. Rows start on multiples of 16, and the room between them takes ghost values and the
overrun of the vector loops. The last stage writes the finished grid, without gaps.
"""

import functools
from typing import NamedTuple

import numpy as np

from ...kernels import Lanes, Offset, Stream, lanewise, part
from ...multiresolution import plan_stages
from ...support import Array

MARGIN = 64  # around every region

#: One row for each stage. `known`, `new` and `steps` are (z, y, x): the two counts of samples
#: and the spacing of the known ones in the grid.
STAGE = np.dtype(
    [
        *((name, np.int64) for name in ("level", "axis", "here", "pitch", "there", "fine_pitch")),
        *((name, np.int64, 3) for name in ("known", "new", "steps")),
    ]
)


class Geometry(NamedTuple):
    """The stages, where the first sample, ghost rows and finished grid go, and the array sizes."""

    stages: Array
    first: int
    spare: int
    finished: int
    arena_size: int
    history_size: int


def _pitch(n: int) -> int:
    return (n + 5 + 15) // 16 * 16


@functools.lru_cache(maxsize=64)
def geometry(shape: tuple[int, int, int]) -> Geometry:
    """Lay out the stages that fill a grid from its first sample."""
    plan = plan_stages(shape, (max(shape) - 1).bit_length())
    known = [[len(range(n)[part]) for n, part in zip(shape, stage.known)] for stage in plan]
    new = [[len(range(n)[part]) for n, part in zip(shape, stage.new)] for stage in plan]
    sizes = [z * y * _pitch(x) for z, y, x in reversed(known)]
    spare = MARGIN
    starts = [spare + 5 * _pitch(shape[2]) + MARGIN]
    for turn in (0, 1):
        starts.append(starts[-1] + max(sizes[turn::2], default=0) + MARGIN)
    places = [(starts[(len(plan) - 1 - s) % 2], _pitch(x)) for s, (_, _, x) in enumerate(known)]
    places.append((starts[2], shape[2]))
    stages = [
        (stage.level, stage.axis, *places[s], *places[s + 1], known[s], new[s], stage.steps)
        for s, stage in enumerate(plan)
    ]
    history = max((_history_rows(z, y) * _pitch(x) for z, y, x in known), default=0) + 2 * MARGIN
    size = starts[2] + shape[0] * shape[1] * shape[2] + MARGIN
    return Geometry(np.array(stages, STAGE), places[0][0], spare, starts[2], size, history)


@functools.lru_cache(maxsize=64)
def most_tokens(shape: tuple[int, int, int]) -> int:
    """Bound the tokens of a grid: its samples, a flag for every group, and changes of weights."""
    stages = geometry(shape).stages["new"].tolist()
    return 2 + sum(z * y * (x + x // 16 + 1) + 17 * (z * y * x // 8192 + 8) for z, y, x in stages)


def _history_rows(planes: int, rows: int) -> int:
    """Count a row of zeros, and the rows of the last two planes, or the last four rows."""
    return 1 + (2 * rows if planes > 1 else 4)


history_rows = part(_history_rows)


@part
def history_offsets(
    z: int, y: int, planes: int, rows: int, pitch: int
) -> tuple[int, tuple[int, ...]]:
    """Locate the history of row (z, y), and that of the earlier rows which it reads.

    They are (z, y−1), (z, y−2), (z−1, y), (z−1, y−1) and (z−1, y+1). Those outside
    the stage read zeros.
    """
    base, ring = MARGIN + pitch, -1 if planes > 1 else 3
    own, back = base + z % 2 * rows * pitch, base + ((z + 1) % 2 * rows + y) * pitch
    return own + (y & ring) * pitch, (
        own + (y - 1 & ring) * pitch if y > 0 else MARGIN,
        own + (y - 2 & ring) * pitch if y > 1 else MARGIN,
        back if z > 0 else MARGIN,
        back - pitch if z > 0 and y > 0 else MARGIN,
        back + pitch if z > 0 and y + 1 < rows else MARGIN,
    )


def _beyond(a: Lanes, b: Lanes, c: Lanes, distance: Lanes, curve: Lanes) -> Lanes:
    """Continue the parabola through a, b and c by `distance` samples past a."""
    return a + (distance * (a - b) + curve * ((a - b) - (b - c)))


_scalar_beyond = part(_beyond)


@lanewise
def _extrapolate(
    known: Stream, end: Offset, inward: Offset, further: Offset, distance: Lanes, curve: Lanes,
    target: Offset,
) -> None:  # fmt: skip
    known[target] = _beyond(known[end], known[end + inward], known[end + further], distance, curve)


@lanewise
def _move(known: Stream, source: Offset, target: Offset) -> None:
    known[target] = known[source]


_ghost_row = _extrapolate.inline(padded=True)
copy_row = _move.inline(padded=True)


@part
def add_ghosts(known: Array, start: int, n: int) -> None:
    """Give a row two ghosts before and three after. Short rows continue as a line or a constant."""
    real, inward, further = known.dtype.type, min(n - 1, 1), min(n - 1, 2)
    for end, out, depth in ((start, -1, 2), (start + n - 1, 1, 3)):
        a, b = known[np.uint64(end)], known[np.uint64(end - out * inward)]
        c = known[np.uint64(end - out * further)]
        for d in range(1, depth + 1):
            curve = real((n > 2) * d * (d + 1) // 2)
            known[np.uint64(end + out * d)] = _scalar_beyond(a, b, c, real(d), curve)


@part
def locate_row(
    known: Array, first: int, stride: int, n: int, index: int, spare: int, width: int
) -> int:
    """Return where known row `index` of `n` starts. A ghost row is first built at `spare`."""
    if 0 <= index < n:
        return first + index * stride
    end, inward = (first, stride) if index < 0 else (first + (n - 1) * stride, -stride)
    d = -index if index < 0 else index - n + 1
    curve = float((n > 2) * d * (d + 1) // 2)
    _ghost_row(
        (width, known, end, inward * min(n - 1, 1), inward * min(n - 1, 2), float(d), curve, spare)
    )
    return spare
