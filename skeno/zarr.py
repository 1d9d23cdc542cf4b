"""The Zarr v3 array-to-bytes codec "skeno". Importing this module imports zarr."""

import asyncio
import dataclasses
import math
from typing import Any, Self

import numpy as np
from zarr.abc.codec import ArrayBytesCodec

from .codec import check_compressible, compress, decompress, encode_array, truncated
from .support import Array, check_flag, check_real, standard_floats


def _snapped(chunk: Array, tolerance: float, fill_value: Any) -> tuple[Array, float]:
    """Move values onto a fixed lattice, and return its gap. Doing so twice changes nothing more.

    A value stays as it is if it is the fill value, or if its lattice point is too far or would
    itself be moved.
    """
    tolerance = min(tolerance, 2.0**1000)
    if chunk.dtype.kind == "f":
        gap = truncated(2 * tolerance * (1 - 2**-7), 7)  # so few bits that its multiples are exact
    else:
        gap = 2.0 * math.floor(min(tolerance, 2.0**50)) + 1

    def nearest(values: Array) -> Array:
        return (np.rint(values / np.float64(gap)) * gap + 0.0).astype(values.dtype)

    with np.errstate(all="ignore"):
        wide = chunk.astype(np.float64)
        moved = nearest(wide).astype(chunk.dtype)
        error = np.abs(moved - wide)
        close = (
            error < tolerance
            if chunk.dtype.kind == "f"
            else (error <= tolerance) & (abs(wide) < 2.0**52)
        )
        settled = nearest(moved.astype(np.float64)).astype(chunk.dtype) == moved
    return np.where(close & settled & (chunk != fill_value), moved, chunk).astype(chunk.dtype), gap


@dataclasses.dataclass(frozen=True)
class SkenoCodec(ArrayBytesCodec):
    """Stores each chunk as one stream of `skeno.compress`.

    `tolerance` is absolute. Zarr writes part of a chunk by decoding it, changing it and encoding
    it again. With `rewritable`, values go onto a fixed lattice that is then stored exactly, so
    that doing so adds no error. Without it chunks are smaller, but must be written whole.
    """

    tolerance: float
    rewritable: bool = True

    is_fixed_size = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "tolerance", check_real(self.tolerance, "tolerance", 0))
        object.__setattr__(self, "rewritable", check_flag(self.rewritable, "rewritable"))

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """Read the codec's entry in an array's metadata."""
        options = data.get("configuration", {})
        if "tolerance" not in options or set(options) - {"tolerance", "rewritable"}:
            raise ValueError(
                "the skeno codec's configuration needs an absolute 'tolerance', and may have "
                f"'rewritable'; got {options!r}"
            )
        return cls(**options)

    def to_dict(self) -> dict[str, Any]:
        """Write the codec's entry in an array's metadata."""
        return {"name": "skeno", "configuration": dataclasses.asdict(self)}

    def validate(self, *, shape: tuple[int, ...], dtype: Any, chunk_grid: Any) -> None:
        """Refuse an array type that a stream cannot hold."""
        check_compressible(np.empty(0, dtype.to_native_dtype()))

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: Any) -> int:
        """Tell Zarr that the size depends on the data."""
        raise NotImplementedError

    @standard_floats
    def _encode_sync(self, chunk_array: Any, chunk_spec: Any) -> Any:
        chunk = chunk_array.as_numpy_array()
        if self.rewritable and self.tolerance > 0 and chunk.dtype.kind != "b":
            snapped, gap = _snapped(chunk, self.tolerance, chunk_spec.fill_value)
            data = encode_array(snapped, 0.0, gap, 1)
        else:
            data = compress(chunk, self.tolerance)
        return chunk_spec.prototype.buffer.from_bytes(data)

    def _decode_sync(self, chunk_bytes: Any, chunk_spec: Any) -> Any:
        shape, dtype = tuple(chunk_spec.shape), chunk_spec.dtype.to_native_dtype()
        chunk = decompress(
            chunk_bytes.as_numpy_array(), max_bytes=math.prod(shape) * dtype.itemsize
        )
        if chunk.shape != shape or chunk.dtype.str[1:] != dtype.str[1:]:
            raise ValueError(
                f"a chunk holds {chunk.dtype} of shape {chunk.shape}, but the array's metadata "
                f"says {dtype} of shape {shape}"
            )
        return chunk_spec.prototype.nd_buffer.from_ndarray_like(chunk)

    async def _encode_single(self, chunk_array: Any, chunk_spec: Any) -> Any:
        return await asyncio.to_thread(self._encode_sync, chunk_array, chunk_spec)

    async def _decode_single(self, chunk_bytes: Any, chunk_spec: Any) -> Any:
        return await asyncio.to_thread(self._decode_sync, chunk_bytes, chunk_spec)
