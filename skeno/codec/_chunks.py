"""Chunks of stored arrays, which may be rewritten in part without gathering error."""

from typing import Any, NamedTuple

import numpy as np

from ..support import Array
from ._arrays import apply_patch, decode_array, encode_array, read_patch
from ._lattice import encode_on_lattice, find_marks
from ._options import typed_marks
from .blocks._survey import Goal
from .container._envelope import read_stream, write_stream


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
            exact, marks = find_marks(
                chunk, self.tolerance * (not self.pointwise), self.keep, self.fill
            )
            return encode_on_lattice(chunk, Goal(self.tolerance, self.pointwise, marks), exact)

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
