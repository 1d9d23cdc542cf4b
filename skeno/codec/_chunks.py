"""Chunks of Zarr arrays to streams and back."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..support import Array
from ._arrays import check_compressible, decode_array, encode_array
from ._lattice import encode_on_lattice
from ._options import typed_nodata
from .blocks._survey import Goal
from .container._envelope import ON_LATTICE, TRANSPOSED, read_stream
from .container._fields import pack_mask

#: Zeros are taken for padding if their mask packs into this many bytes, plus this many for each
#: value. That holds a few boxes. The dry places of a rain field need ten times as much, or more.
_PADDING_BYTES, _PADDING_BYTES_PER_VALUE = 48, 1 / 256


class _OffLattice(np.ndarray):
    """A decoded chunk whose values are not on the lattice, as those that skeno 0.2 stored.

    For a partial write, Zarr copies the decoded chunk, changes the copy and has it encoded. The
    copy inherits `stored`, so the encoder can tell which values were not written, and must not
    move. Zarr's hook for partial writes was rejected: not every pipeline calls it.
    """

    stored: Array | None

    def __array_finalize__(self, source: Any) -> None:
        self.stored = getattr(source, "stored", None)


def _find_padding(chunk: Array) -> Array | None:
    """Tell where a chunk has not been written, or lies outside its array, if Zarr fills with 0.

    Those zeros stay exact and do not count in the range, so that a positive field stays positive.
    Zeros among the data are ordinary values: keeping them exact would double the bytes of rain.
    """
    zeros = np.asarray(chunk == 0)
    most = _PADDING_BYTES + _PADDING_BYTES_PER_VALUE * chunk.size
    return zeros if zeros.any() and len(pack_mask(zeros.ravel())) <= most else None


class ChunkCoder(NamedTuple):
    """The options of a codec, and the array's `fill` value if that is known."""

    tolerance: float
    rewritable: bool
    keep: tuple
    pointwise: bool
    fast: bool
    fill: Any = None

    def encode(self, chunk: Any, *, keep_order: bool = False) -> bytes:
        """Encode a whole chunk. With `keep_order`, one in Fortran order decodes in that order."""
        stored = chunk.stored if isinstance(chunk, _OffLattice) else None
        chunk, flags = check_compressible(np.asarray(chunk)), 0
        if keep_order and chunk.flags.f_contiguous and not chunk.flags.c_contiguous:
            chunk, flags = chunk.T, TRANSPOSED
        # A fill value of 0 is Zarr's default, and does not say that 0 means no data.
        nodata = (*self.keep, self.fill) if self.fill else self.keep
        if chunk.dtype.kind == "b":
            return encode_array(chunk, Goal(0.0, fast=self.fast), flags=flags)
        goal = Goal(
            self.tolerance, self.pointwise, typed_nodata(nodata, chunk.dtype), fast=self.fast
        )
        if not goal.is_lossy(chunk.dtype):
            return encode_array(chunk, goal, flags=flags)
        with np.errstate(all="ignore"):
            padding = _find_padding(chunk)
            if not self.rewritable:
                return encode_array(chunk, goal, exact=padding, flags=flags)
            spent = None if stored is None else np.asarray(chunk == stored)
            return encode_on_lattice(chunk, goal, padding, spent, flags)


def decode_chunk(data: memoryview, shape: tuple[int, ...], dtype: np.dtype) -> Array:
    """Decode a stream, unless it is not the chunk that an array's metadata describes."""
    stream = read_stream(data, math.prod(shape) * dtype.itemsize)
    chunk = decode_array(stream)
    if chunk.shape != shape or chunk.dtype.str[1:] != dtype.str[1:] or stream.fill is not None:
        raise ValueError(
            f"a chunk holds {chunk.dtype} of shape {chunk.shape}, but the array's metadata "
            f"says {dtype} of shape {shape}"
        )
    chunk = chunk.astype(dtype, copy=False)
    if stream.flags & ON_LATTICE:
        return chunk
    marked = chunk.view(_OffLattice)
    marked.stored = chunk
    return marked
