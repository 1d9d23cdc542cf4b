"""Whole arrays to streams and back: blocks and masks."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..support import Array, check_fits_memory, count_threads, thread_map
from .blocks._methods import decode_block, encode_block
from .blocks._survey import Goal
from .container._envelope import MAX_DIMENSIONS, TRANSPOSED, TYPES, Stream, header_of, write_stream
from .container._fields import Reader, pack_mask
from .legacy._patches import apply_patches


def check_compressible(values: Array) -> Array:
    """Refuse the types and shapes that a stream cannot hold."""
    if values.dtype.str[1:] not in TYPES:
        raise ValueError(
            "array must hold real floats of up to 64 bits, integers or booleans; "
            f"got {values.dtype}" + "; for times, pass view('i8')" * (values.dtype.kind in "mM")
        )
    if values.ndim > MAX_DIMENSIONS:
        raise ValueError(f"array has {values.ndim} dimensions; {MAX_DIMENSIONS} is the most")
    return values


def _each(function: Callable[[Any], Any], jobs: list, n_jobs: Any) -> list:
    """Map over threads. A single job skips joblib, whose settings are slow to look up."""
    return (
        [function(*jobs)] if len(jobs) == 1 else thread_map(function, jobs, count_threads(n_jobs))
    )


@functools.cache
def _coded_type(dtype: np.dtype) -> np.dtype:
    return np.dtype(np.uint8 if dtype.kind == "b" else dtype.str[1:])


def encode_array(
    values: Array,
    goal: Goal,
    n_jobs: Any = 1,
    *,
    mask: Array | None = None,
    fill: Any = 0,
    exact: Array | None = None,
    flags: int = 0,
) -> bytes:
    """Encode a checked array. With a `mask` it decodes to a masked array with the value `fill`.

    The values marked `exact` are stored as they are, and do not count in a block's range.
    """
    header, dtype = header_of(values), _coded_type(values.dtype)
    goal = goal.lossless() if values.dtype.kind == "b" else goal

    def encode(index: tuple) -> bytes:
        free, kept = (None if m is None or not m[index].any() else m[index] for m in (mask, exact))
        with np.errstate(all="ignore"):
            block = encode_block(values[index].astype(dtype, copy=False), goal, free, kept)
        return block if mask is None else pack_mask(mask[index].ravel()) + block

    blocks = _each(encode, header.blocks(), n_jobs)
    fill = None if mask is None else np.array([fill], dtype)
    return write_stream(Stream(header, blocks, fill, flags))


def decode_array(stream: Stream, n_jobs: Any = 1) -> Array:
    """Decode a stream that has been taken apart."""
    header, masked = stream.header, stream.fill is not None
    check_fits_memory(
        math.prod(header.shape) * (header.dtype.itemsize + masked), "the array in data"
    )
    out = np.empty(header.shape, _coded_type(header.dtype))
    mask: Any = np.empty(header.shape, bool) if masked else None

    def decode(job: tuple[Any, tuple]) -> None:
        (data, index), free = job, None
        if masked:
            reader = Reader(data)
            mask[index] = free = reader.mask(out[index].size).reshape(out[index].shape)
            data = reader.rest()
        with np.errstate(all="ignore"):
            decode_block(data, out[index], free)

    _each(decode, list(zip(stream.blocks, header.blocks())), n_jobs)
    if stream.fill is not None:
        out[mask] = stream.fill[0]
    if header.dtype.kind == "b":
        np.minimum(out, 1, out=out)
    out = (out if header.dtype.isnative else out.byteswap(inplace=True)).view(header.dtype)
    apply_patches(out, stream, decode_array)
    if stream.fill is not None:
        out = np.ma.MaskedArray(out, mask, fill_value=stream.fill[0])
    return out.T if stream.flags & TRANSPOSED else out
