"""Coding a chunk so that coding its decoded values again, with any others, changes none of them.

Values move to a lattice that depends only on the tolerance, and stay once they are there. The
coarse lattice is stored exactly. That is dear on smooth data, whose rounding looks like noise, so
there a smooth approximation is stored, which the decoder rounds to a lattice twice as fine.
"""

import math
from typing import Any

import numpy as np

from ..support import Array
from ._arrays import decode_array, encode_array
from ._options import typed_marks
from .blocks._quantising import truncated
from .blocks._survey import Goal, find_ends, is_among, marks_apart, type_marks
from .container._envelope import read_stream

#: Customary marks for no data. On the lattice they stay exact whatever else their chunk holds.
_CUSTOMARY = (
    *(sign * (10**digits - 1) for digits in range(2, 10) for sign in (-1, 1)),
    -99.9, -999.9, -9999.9, -32768, -32767, 32767, 65535,
)  # fmt: skip


def find_marks(chunk: Array, tolerance: float, keep: tuple, fill: Any) -> tuple[Array, tuple]:
    """Return where the chunk must stay exact, and the values that no other may turn into."""
    # A fill value of 0 is Zarr's default, and does not say that 0 means no data.
    marks = [*keep, *type_marks(chunk.dtype), *[fill] * bool(fill)]
    named, wide = is_among(chunk, typed_marks([*marks, *_CUSTOMARY], chunk.dtype)), _wide(chunk)
    others = wide[~named if fill is None else ~named & (wide != fill)]
    lows, highs, _ = find_ends(others)
    for value in marks_apart(others, lows, highs, tolerance, eager=False):
        if np.count_nonzero(others == value) > 1:
            named |= wide == value
    return named, typed_marks(marks, chunk.dtype)


def _wide(values: Array) -> Array:
    return values.astype(np.float64, order="C", copy=False)


class _Lattices:
    """The gaps have so few bits that their multiples are exact. None means a relative lattice."""

    def __init__(self, goal: Goal, dtype: np.dtype) -> None:
        self.tolerance, self.dtype = min(goal.tolerance, 2.0**1000), dtype
        self.coarse: float | None = None
        self.fine = self.reach = 0.0
        if not goal.pointwise and dtype.kind == "f":
            self.coarse = truncated(2 * self.tolerance * (1 - 2**-7), 7)
            # The fine points are no round numbers, and are rare among the floats within reach.
            self.fine = truncated(self.tolerance * 0.98765, 24)
            self.reach = self.fine * min(2.0**-9 / float(np.finfo(dtype).eps), 2.0**28)
        elif not goal.pointwise:
            self.coarse = 2.0 * math.floor(min(self.tolerance, 2.0**50)) + 1

    def nearest(self, values: Array, gap: float | None) -> Array:
        if gap is not None:
            return (np.rint(_wide(values) / np.float64(gap)) * gap + 0.0).astype(self.dtype)
        fractions, exponents = np.frexp(_wide(values))
        bits = min(max(-math.floor(math.log2(self.tolerance)), 1), 60)
        return np.ldexp(np.rint(np.ldexp(fractions, bits)), exponents - bits).astype(self.dtype)

    def on_fine(self, values: Array) -> Array:
        return (abs(_wide(values)) < self.reach) & (self.nearest(values, self.fine) == values)

    def holds(self, values: Array) -> Array:
        return self.on_fine(values) | (self.nearest(values, self.coarse) == values)


def encode_on_lattice(chunk: Array, goal: Goal, exact: Array) -> bytes:
    """Return the shortest of the streams that are safe to rewrite."""
    lattices, wide = _Lattices(goal, chunk.dtype), _wide(chunk)
    on_fine, held = lattices.on_fine(chunk), lattices.holds(chunk)
    was_smooth = 32 * np.count_nonzero(on_fine & (chunk != 0)) > chunk.size
    gap = lattices.fine if was_smooth else lattices.coarse
    moved = lattices.nearest(wide, gap)
    error, allowed = abs(moved - wide), lattices.tolerance * (abs(wide) if goal.pointwise else 1)
    is_float = chunk.dtype.kind == "f"
    close = error < allowed if is_float else (error <= allowed) & (abs(wide) < 2.0**52)
    moves = close & ~(exact | held | is_among(moved, goal.keep)) & lattices.holds(moved)
    snapped = np.where(moves, moved, chunk).astype(chunk.dtype)
    streams = [encode_array(snapped, Goal(0.0, lattice=gap), exact=~moves & (moved != chunk))]

    sample = wide.ravel()[:: chunk.size // 4093 + 1]
    levels = np.unique(sample)
    if gap and 2 < 2 * len(levels) < len(sample) and np.median(np.diff(levels)) > gap:  # counts
        streams.append(encode_array(snapped, Goal(0.0)))
    if lattices.reach and 6 * len(streams[0]) < chunk.size:
        goal = goal._replace(rounding=lattices.fine)
        data = encode_array(chunk, goal, exact=exact | (held & ~on_fine))
        decoded = decode_array(read_stream(memoryview(data), chunk.nbytes))
        if ((decoded == chunk) | np.isnan(chunk) | (lattices.on_fine(decoded) & ~held)).all():
            streams.append(data)
    return min(streams, key=len)
