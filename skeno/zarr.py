"""The codec "skeno" for Zarr v3, and for Zarr v2 through numcodecs. It needs the `zarr` extra."""

import asyncio
import dataclasses
import math
from typing import Any, Self

import numcodecs
import numpy as np
from numcodecs.abc import Codec
from numcodecs.compat import ndarray_copy
from zarr.abc.codec import ArrayBytesCodec, ArrayBytesCodecPartialEncodeMixin
from zarr.storage import StorePath

from .codec import (
    ChunkCoder,
    check_chunk,
    check_compressible,
    check_keep,
    check_relative,
    decode_array,
    decompress,
    read_stream,
)
from .support import check_flag, check_real, standard_floats

__all__ = ["SkenoCodec"]


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    if (
        "tolerance" not in options
        or set(options) - {"tolerance", "rewritable", "keep", "relative"}
        or check_relative(options.get("relative", False)) is True
    ):
        raise ValueError(
            "the skeno codec's configuration needs an absolute 'tolerance', since a chunk does "
            "not know the array's range, or relative='pointwise'. It may have 'rewritable' and "
            f"'keep'; got {options!r}"
        )
    return {
        "tolerance": check_real(options["tolerance"], "tolerance", 0),
        "rewritable": check_flag(options.get("rewritable", True), "rewritable"),
        "keep": check_keep(options.get("keep")) or None,
        "relative": check_relative(options.get("relative", False)),
    }


def _configuration(codec: Any) -> dict[str, Any]:
    """Options that are at their defaults stay out of the metadata, as in skeno 0.1."""
    later = {"keep": list(codec.keep or ()), "relative": codec.relative}
    return {"tolerance": codec.tolerance, "rewritable": codec.rewritable} | {
        k: v for k, v in later.items() if v
    }


def _coder(codec: Any, fill: Any = None) -> ChunkCoder:
    return ChunkCoder(
        codec.tolerance, codec.rewritable, codec.keep or (), bool(codec.relative), fill
    )


@dataclasses.dataclass(frozen=True)
class SkenoCodec(ArrayBytesCodec, ArrayBytesCodecPartialEncodeMixin):
    """A Zarr v3 serializer that stores each chunk as one stream of `skeno.compress`.

    Parameters
    ----------
    tolerance : float
        The largest error, in the units that Zarr stores.
    rewritable : bool, default=True
        Writing part of a chunk adds no error to the rest. Without it, write chunks whole.
    keep : number or list of numbers, optional
        As in `skeno.compress`. The array's fill value is kept too.
    relative : False or "pointwise", default=False
        Read `tolerance` as a share of each value.

    Notes
    -----
    Give ``compressors=None``. Zarr then hands partial writes to the codec, and `rewritable` costs
    nothing. With filters, compressors or shards it costs space, because values must go onto a
    fixed lattice.

    Examples
    --------
    >>> import numpy as np, zarr
    >>> from skeno.zarr import SkenoCodec
    >>> values = np.sin(np.arange(1000) / 100)
    >>> stored = zarr.create_array({}, data=values, serializer=SkenoCodec(1e-3), compressors=None)
    >>> bool(abs(stored[:] - values).max() <= 1e-3)
    True
    """

    tolerance: float
    rewritable: bool = True
    _: dataclasses.KW_ONLY
    keep: Any = None
    relative: bool | str = False

    is_fixed_size = False

    def __post_init__(self) -> None:
        for name, value in _checked(dict(vars(self))).items():
            object.__setattr__(self, name, value)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """Read the codec's entry in an array's metadata."""
        return cls(**_checked(data.get("configuration", {})))

    def to_dict(self) -> dict[str, Any]:
        """Write the codec's entry in an array's metadata."""
        return {"name": "skeno", "configuration": _configuration(self)}

    def evolve_from_array_spec(self, array_spec: Any) -> Self:
        """Refuse an array type that a stream cannot hold. Zarr calls this inside shards too."""
        check_compressible(np.empty(0, array_spec.dtype.to_native_dtype()))
        return self

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: Any) -> int:
        """Tell Zarr that the size depends on the data."""
        raise NotImplementedError

    @standard_floats
    def _encode_sync(self, chunk_array: Any, chunk_spec: Any) -> Any:
        chunk, dtype = np.asarray(chunk_array.as_numpy_array()), chunk_spec.dtype.to_native_dtype()
        if chunk.dtype.str[1:] != dtype.str[1:] or chunk.shape != tuple(chunk_spec.shape):
            raise ValueError(
                f"a filter gave the skeno codec {chunk.dtype} of shape {chunk.shape}, "
                f"but announced {dtype} of shape {chunk_spec.shape}, so it could not be read back. "
                "BitRound does that: use relative='pointwise' in its place"
            )
        data = _coder(self, chunk_spec.fill_value).encode(check_compressible(chunk))
        return chunk_spec.prototype.buffer.from_bytes(data)

    @standard_floats
    def _decode_sync(self, chunk_bytes: Any, chunk_spec: Any) -> Any:
        shape, dtype = tuple(chunk_spec.shape), chunk_spec.dtype.to_native_dtype()
        stream = read_stream(
            memoryview(chunk_bytes.as_numpy_array()).cast("B"), math.prod(shape) * dtype.itemsize
        )
        return chunk_spec.prototype.nd_buffer.from_ndarray_like(
            decode_array(check_chunk(stream, shape, dtype))
        )

    @standard_floats
    def _rewrite(self, stored: Any, new: Any, selection: Any, spec: Any, patch: bool) -> Any:
        """Return the new bytes of a chunk, or None if it holds nothing but the fill value."""
        values = np.full(spec.shape, spec.fill_value, spec.dtype.to_native_dtype())
        touched, new = np.zeros(spec.shape, bool), np.asarray(new.as_numpy_array())
        touched[selection] = True
        patch = patch and self.rewritable and self.tolerance > 0 and values.ndim > 0
        filled = spec.prototype.nd_buffer.from_ndarray_like(new).all_equal(spec.fill_value)
        if stored is not None and not touched.all() and (filled or not patch):
            values[...] = self._decode_sync(stored, spec).as_numpy_array()
        values[selection] = (
            new.reshape(np.shape(values[selection])) if new.size > 1 else new.ravel()[0]
        )
        chunk = spec.prototype.nd_buffer.from_ndarray_like(values)
        if filled and not spec.config.write_empty_chunks and chunk.all_equal(spec.fill_value):
            return None
        if not patch:
            return self._encode_sync(chunk, spec)
        data = _coder(self, spec.fill_value).rewrite(stored and stored.to_bytes(), values, touched)
        return spec.prototype.buffer.from_bytes(data)

    async def _encode_single(self, chunk_array: Any, chunk_spec: Any) -> Any:
        return await asyncio.to_thread(self._encode_sync, chunk_array, chunk_spec)

    async def _decode_single(self, chunk_bytes: Any, chunk_spec: Any) -> Any:
        return await asyncio.to_thread(self._decode_sync, chunk_bytes, chunk_spec)

    async def _encode_partial_single(
        self, byte_setter: Any, chunk_array: Any, selection: Any, chunk_spec: Any
    ) -> None:
        stored = await byte_setter.get(prototype=chunk_spec.prototype)
        # A shard may be decoded and written afresh as a whole, which only the lattice survives.
        patch = isinstance(byte_setter, StorePath)
        data = await asyncio.to_thread(
            self._rewrite, stored, chunk_array, selection, chunk_spec, patch
        )
        await (byte_setter.delete() if data is None else byte_setter.set(data))


class _Numcodec(Codec):
    """The compressor ``{"id": "skeno"}`` for Zarr v2, with the options of `SkenoCodec`."""

    codec_id = "skeno"

    def __init__(self, **options: Any) -> None:
        for name, value in _checked(options).items():
            setattr(self, name, value)

    def get_config(self) -> dict[str, Any]:
        return {"id": self.codec_id} | _configuration(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return numcodecs.get_codec, (self.get_config(),)

    @standard_floats
    def encode(self, buf: Any) -> bytes:
        """Keep the order of the values in memory, which is all that Zarr takes from `decode`."""
        if not isinstance(buf, np.ndarray):
            raise ValueError(
                f"the skeno codec needs an array of numbers, but got {type(buf).__name__}; "
                "put no codec before it that makes bytes"
            )
        chunk = buf.T if buf.flags.f_contiguous and not buf.flags.c_contiguous else buf
        return _coder(self).encode(check_compressible(chunk))

    def decode(self, buf: Any, out: Any = None) -> Any:
        return ndarray_copy(decompress(buf), out)
