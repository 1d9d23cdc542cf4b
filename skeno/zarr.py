"""The codec "skeno" for Zarr v3, and for Zarr v2 through numcodecs.

The v3 codec needs the `zarr` extra. The v2 codec needs only numcodecs, and works with zarr 2 too.
"""

import asyncio
import dataclasses
from typing import Any, Self

import numcodecs
import numpy as np
from numcodecs.abc import Codec
from numcodecs.compat import ndarray_copy

from .codec import (
    ChunkCoder,
    check_compressible,
    check_keep,
    check_relative,
    decode_chunk,
    decompress,
)
from .support import check_flag, check_real, standard_floats

try:
    from zarr.abc.codec import ArrayBytesCodec
except ImportError:

    class ArrayBytesCodec:  # type: ignore[no-redef]
        """Stands in for zarr 3's base class, so that the v2 codec can be imported without it."""

        def __new__(cls, *args: Any, **kwargs: Any) -> Self:
            raise ImportError(
                "SkenoCodec needs zarr 3.1 or later. With zarr 2, use "
                "numcodecs.get_codec({'id': 'skeno', 'tolerance': ...}) as the compressor"
            )


__all__ = ["SkenoCodec"]


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    if (
        "tolerance" not in options
        or set(options) - {"tolerance", "rewritable", "keep", "relative", "fast"}
        or check_relative(options.get("relative", False)) is True
    ):
        raise ValueError(
            "the skeno codec's configuration needs an absolute 'tolerance', since a chunk does "
            "not know the array's range, or relative='pointwise'. It may have 'rewritable', "
            f"'keep', 'fast' and, in Zarr v2, 'dtype'; got {options!r}"
        )
    return {
        "tolerance": check_real(options["tolerance"], "tolerance", 0),
        "rewritable": check_flag(options.get("rewritable", True), "rewritable"),
        "keep": check_keep(options.get("keep")) or None,
        "relative": check_relative(options.get("relative", False)),
        "fast": check_flag(options.get("fast", False), "fast"),
    }


def _checked_dtype(dtype: Any) -> str | None:
    if dtype is None:
        return None
    try:
        return check_compressible(np.empty(0, dtype)).dtype.str
    except (TypeError, ValueError):
        raise ValueError(
            f"dtype must name a type of real floats, integers or booleans; got {dtype!r}"
        ) from None


def _configuration(codec: Any) -> dict[str, Any]:
    """Options that are at their defaults stay out of the metadata, as in skeno 0.1."""
    later = {"keep": list(codec.keep or ()), "relative": codec.relative, "fast": codec.fast}
    return {"tolerance": codec.tolerance, "rewritable": codec.rewritable} | {
        k: v for k, v in later.items() if v
    }


def _coder(codec: Any, fill: Any = None) -> ChunkCoder:
    return ChunkCoder(
        codec.tolerance, codec.rewritable, codec.keep or (), bool(codec.relative), codec.fast, fill
    )


@dataclasses.dataclass(frozen=True)
class SkenoCodec(ArrayBytesCodec):
    """A Zarr v3 serializer that stores each chunk as one stream, within a maximum error.

    Parameters
    ----------
    tolerance : float
        The largest error, in the units that Zarr stores.
    rewritable : bool, default=True
        The bound survives any number of partial writes and re-saves. Without it chunks are as
        small as `skeno.compress` makes them, but must be written whole and once.
    keep : number or list of numbers, optional
        As in `skeno.compress`. Zarr's `fill_value` is kept too, unless it is 0. The codec cannot
        see xarray's `_FillValue` or `missing_value`, so name those here.
    relative : False or "pointwise", default=False
        Read `tolerance` as a share of each value.
    fast : bool, default=False
        As in `skeno.compress`: quicker to write and to read, but larger.

    Notes
    -----
    With `rewritable`, a value x is stored as ``clip(gap * round(x / gap), low, high)``, where the
    gap is about twice the tolerance, and `low` and `high` are the ends of its chunk's range. That
    takes up to about four times the bytes of `skeno.compress` on measured data, and many more
    on very smooth data. It also rounds values below the tolerance to 0, so the total of a field
    such as rain shrinks. Give ``compressors=None``: a second compressor gains nothing.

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
    fast: bool = False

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
        chunk = np.asanyarray(chunk_array.as_numpy_array())  # a subclass from `decode_chunk` stays
        dtype = chunk_spec.dtype.to_native_dtype()
        if chunk.dtype.str[1:] != dtype.str[1:] or chunk.shape != tuple(chunk_spec.shape):
            raise ValueError(
                f"a filter gave the skeno codec {chunk.dtype} of shape {chunk.shape}, "
                f"but announced {dtype} of shape {chunk_spec.shape}, so it could not be read back. "
                "BitRound does that: use relative='pointwise' in its place"
            )
        data = _coder(self, chunk_spec.fill_value).encode(chunk)
        return chunk_spec.prototype.buffer.from_bytes(data)

    @standard_floats
    def _decode_sync(self, chunk_bytes: Any, chunk_spec: Any) -> Any:
        data = memoryview(chunk_bytes.as_numpy_array()).cast("B")
        chunk = decode_chunk(data, tuple(chunk_spec.shape), chunk_spec.dtype.to_native_dtype())
        return chunk_spec.prototype.nd_buffer.from_ndarray_like(chunk)

    async def _encode_single(self, chunk_array: Any, chunk_spec: Any) -> Any:
        return await asyncio.to_thread(self._encode_sync, chunk_array, chunk_spec)

    async def _decode_single(self, chunk_bytes: Any, chunk_spec: Any) -> Any:
        return await asyncio.to_thread(self._decode_sync, chunk_bytes, chunk_spec)


class _Numcodec(Codec):
    """The compressor ``{"id": "skeno"}`` for Zarr v2, with the options of `SkenoCodec`.

    A v2 compressor is not told its array's type. Given that as `dtype`, it refuses any other, in
    either byte order, and so notices the filters that change the type.
    """

    codec_id = "skeno"
    dtype: str | None = None
    fast = False  # for codecs that were pickled without it

    def __init__(self, *, dtype: Any = None, **options: Any) -> None:
        for name, value in _checked(options).items():
            setattr(self, name, value)
        self.dtype = _checked_dtype(dtype)

    def get_config(self) -> dict[str, Any]:
        config = {"id": self.codec_id} | _configuration(self)
        return config | {"dtype": self.dtype} if self.dtype else config

    def __reduce__(self) -> tuple[Any, ...]:
        return numcodecs.get_codec, (self.get_config(),)

    @standard_floats
    def encode(self, buf: Any) -> bytes:
        """Encode an array. Fortran order comes back too, since Zarr reads the decoded memory."""
        if not isinstance(buf, np.ndarray | np.generic):
            raise ValueError(
                f"the skeno codec needs an array of numbers, but got {type(buf).__name__}; "
                "put no codec before it that makes bytes"
            )
        if self.dtype and buf.dtype.str[1:] != self.dtype[1:]:
            raise ValueError(
                f"the skeno codec has dtype={self.dtype!r}, but got {buf.dtype}. If the array has "
                "that type, correct dtype. If a filter such as BitRound or Shuffle made it, remove "
                "the filter: the tolerance would not hold for the array's values"
            )
        return _coder(self).encode(buf, keep_order=True)

    def decode(self, buf: Any, out: Any = None) -> Any:
        return ndarray_copy(decompress(buf), out)
