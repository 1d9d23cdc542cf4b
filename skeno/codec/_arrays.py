"""Whole arrays to streams and back: blocks, masks and patches."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..support import Array, check_fits_memory, count_threads, thread_map
from .blocks._methods import decode_block, encode_block
from .blocks._survey import Goal
from .container._envelope import MAX_DIMENSIONS, TYPES, Stream, header_of, read_stream, write_stream
from .container._fields import Reader, corrupt, pack_mask


def check_compressible(values: Array) -> Array:
    """Refuse the types and shapes that a stream cannot hold."""
    if values.dtype.str[1:] not in TYPES:
        raise ValueError(
            "array must hold real floats of up to 64 bits, integers or booleans; "
            f"got {values.dtype}"
        )
    if values.ndim > MAX_DIMENSIONS:
        raise ValueError(f"array has {values.ndim} dimensions; {MAX_DIMENSIONS} is the most")
    return values


def _each(function: Callable[[Any], Any], jobs: list, n_jobs: Any) -> list:
    """One block spares asking joblib for its setting, which is slow beside a small array."""
    return (
        [function(*jobs)] if len(jobs) == 1 else thread_map(function, jobs, count_threads(n_jobs))
    )


@functools.cache
def _coded_type(dtype: np.dtype) -> np.dtype:
    return np.dtype(np.uint8 if dtype.kind == "b" else dtype.str[1:])


def encode_array(
    values: Array, goal: Goal, n_jobs: Any = 1, *, mask: Array | None = None, fill: Any = 0,
    exact: Array | None = None,
) -> bytes:  # fmt: skip
    """Encode a checked array. With a `mask` it decodes to a masked array with the value `fill`."""
    header, dtype = header_of(values), _coded_type(values.dtype)
    goal = Goal(0.0) if values.dtype.kind == "b" else goal

    def encode(index: tuple) -> bytes:
        free, kept = (None if m is None or not m[index].any() else m[index] for m in (mask, exact))
        with np.errstate(all="ignore"):
            block = encode_block(values[index].astype(dtype, copy=False), goal, free, kept)
        return block if mask is None else pack_mask(mask[index].ravel()) + block

    blocks = _each(encode, header.blocks(), n_jobs)
    return write_stream(Stream(header, blocks, None if mask is None else np.array([fill], dtype)))


def decode_array(stream: Stream, n_jobs: Any = 1) -> Array:
    """Decode a stream that has been taken apart."""
    header, masked = stream.header, stream.fill is not None
    check_fits_memory(
        math.prod(header.shape) * (header.dtype.itemsize + masked), "the array in data"
    )
    out = np.empty(header.shape, _coded_type(header.dtype))
    mask = np.empty(header.shape if masked else 0, bool)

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
    for corner, data in stream.patches:
        apply_patch(out, corner, data)
    return out if stream.fill is None else np.ma.MaskedArray(out, mask, fill_value=stream.fill[0])


def read_patch(out: Array, corner: tuple[int, ...], data: Any) -> tuple[tuple, Stream]:
    """Return the box of `out` that a patch lies on, and the patch's own stream."""
    patch = read_stream(memoryview(data), out.nbytes)
    box: tuple = (*(slice(at, at + n) for at, n in zip(corner, patch.header.shape)), ...)
    if patch.patches or patch.header.dtype != out.dtype or out[box].shape != patch.header.shape:
        raise corrupt("a patch does not fit its array")
    return box, patch


def apply_patch(out: Array, corner: tuple[int, ...], data: Any) -> None:
    """Overwrite part of `out`, except where the patch is masked."""
    box, patch = read_patch(out, corner, data)
    values = decode_array(patch)
    np.copyto(out[box], np.asarray(values), where=~getattr(values, "mask", np.False_))
