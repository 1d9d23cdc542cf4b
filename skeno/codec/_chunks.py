"""Chunks of stored arrays, which may be rewritten in part without gathering error."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..support import Array
from ._arrays import apply_patch, decode_array, encode_array, read_patch
from ._options import typed_marks
from .blocks._quantising import truncated
from .blocks._survey import Goal, find_ends, is_among, marks_apart, type_marks
from .container._envelope import read_stream, write_stream

#: Customary marks for no data. On the lattice they stay exact whatever else their chunk holds.
_CUSTOMARY = (
    *(sign * (10**digits - 1) for digits in range(2, 10) for sign in (-1, 1)),
    -99.9, -999.9, -9999.9, -32768, -32767, 32767, 65535,
)  # fmt: skip


class ChunkCoder(NamedTuple):
    """The options of a codec, and the array's `fill` value if that is known."""

    tolerance: float
    rewritable: bool
    keep: tuple
    pointwise: bool
    fill: Any = None

    def _goal(self, dtype: np.dtype) -> Goal:
        marks = self.keep if self.fill is None else (*self.keep, self.fill)
        return Goal(self.tolerance, self.pointwise, typed_marks(marks, dtype))

    def encode(self, chunk: Array) -> bytes:
        """Encode a whole chunk, which may hold values that were decoded before."""
        if not (self.rewritable and self.tolerance) or chunk.dtype.kind == "b":
            return encode_array(chunk, self._goal(chunk.dtype))
        with np.errstate(all="ignore"):
            snapped, gap, exact = self._snapped(chunk)
        return encode_array(snapped, Goal(0.0, lattice=gap), exact=exact)

    def _snapped(self, chunk: Array) -> tuple[Array, float | None, Array]:
        """Move values onto a fixed lattice, where doing so again changes nothing.

        Return them, the gap if it is even, and the marks. A value also stays as it is if its
        lattice point is too far, is a mark, or would itself be moved.
        """
        tolerance, is_float, gap = min(self.tolerance, 2.0**1000), chunk.dtype.kind == "f", None
        if not self.pointwise:  # so few bits that its multiples are exact
            gap = (
                truncated(2 * tolerance * (1 - 2**-7), 7)
                if is_float
                else 2.0 * math.floor(min(tolerance, 2.0**50)) + 1
            )

        def nearest(values: Array) -> Array:
            if gap is not None:
                return (np.rint(values / np.float64(gap)) * gap + 0.0).astype(chunk.dtype)
            fractions, exponents = np.frexp(values)
            bits = min(max(-math.floor(math.log2(tolerance)), 1), 60)
            return np.ldexp(np.rint(np.ldexp(fractions, bits)), exponents - bits).astype(
                chunk.dtype
            )

        wide = chunk.astype(np.float64, order="C")
        moved = nearest(wide)
        error, allowed = (
            np.abs(moved - wide),
            tolerance * np.abs(wide) if self.pointwise else tolerance,
        )
        close = error < allowed if is_float else (error <= allowed) & (abs(wide) < 2.0**52)
        # A fill value of 0 is Zarr's default, and does not say that 0 means no data.
        marks = [*self.keep, *type_marks(chunk.dtype), *[self.fill] * bool(self.fill)]
        named = is_among(chunk, typed_marks([*marks, *_CUSTOMARY], chunk.dtype))
        others = wide[~named & (wide != self.fill)] if self.fill is not None else wide[~named]
        lows, highs, _ = find_ends(others)
        for value in marks_apart(
            others, lows, highs, tolerance * (not self.pointwise), eager=False
        ):
            if np.count_nonzero(others == value) > 1:
                named |= wide == value
        turns = is_among(moved, typed_marks(marks, chunk.dtype))
        moves = close & ~named & ~turns & (nearest(moved.astype(np.float64)) == moved)
        return np.where(moves, moved, chunk).astype(chunk.dtype), gap, ~moves & (moved != chunk)

    def rewrite(self, stored: Any, values: Array, touched: Array) -> bytes:
        """Return the chunk `stored`, or an empty one, with its `touched` entries set to `values`.

        Other values are never coded again. The new ones go into a patch on top of them.
        """
        goal, empty = self._goal(values.dtype), stored is None
        if empty and touched.all():
            return encode_array(values, goal)
        stored = encode_array(np.full_like(values, self.fill), goal) if empty else stored
        stream = check_chunk(
            read_stream(memoryview(stored), values.nbytes), values.shape, values.dtype
        )
        box, old = _box(touched), decode_array(stream._replace(patches=())).astype(values.dtype)
        patches = [(read_patch(old, *patch)[0], patch) for patch in stream.patches]
        for place, patch in patches:
            if touched[place].any():
                apply_patch(old, *patch)
        # Values that are written back as they were read must not move again. If they are many
        # they stay in their old layer, and else they are stored exactly.
        same = touched & (old.view(f"u{old.itemsize}") == values.view(f"u{old.itemsize}"))
        if len(np.unique(values[same])) > 8 + np.count_nonzero(touched) // 256:
            touched, same = touched & ~same, np.zeros_like(same)
            if not touched.any():
                return bytes(stored)
            box = _box(touched)
        if touched.all():
            return encode_array(values, goal, exact=same)
        mask = None if touched[box].all() else ~touched[box]
        new = (
            tuple(s.start for s in box[:-1]),
            encode_array(values[box], goal, mask=mask, exact=same[box]),
        )
        visible = (patch for place, patch in patches if not touched[place].all())
        data = write_stream(stream._replace(patches=(*visible, new)))
        if len(data) > 4096 + values.nbytes:  # many patches overlap: store what they show
            return encode_array(
                decode_array(read_stream(memoryview(data), values.nbytes)), Goal(0.0)
            )
        return data


def _box(touched: Array) -> tuple:
    axes = range(touched.ndim)
    spans = [np.flatnonzero(touched.any(tuple(set(axes) - {axis}))) for axis in axes]
    return (*(slice(int(span[0]), int(span[-1]) + 1) for span in spans), ...)


def check_chunk(stream: Any, shape: tuple[int, ...], dtype: np.dtype) -> Any:
    """Refuse a stream that is not the chunk which an array's metadata describes."""
    own = stream.header
    if own.shape != shape or own.dtype.str[1:] != dtype.str[1:] or stream.fill is not None:
        raise ValueError(
            f"a chunk holds {own.dtype} of shape {own.shape}, but the array's metadata "
            f"says {dtype} of shape {shape}"
        )
    return stream
