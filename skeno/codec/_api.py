"""`compress` and `decompress`."""

import math
import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support import (
    Array,
    as_array,
    check_fits_memory,
    check_flag,
    check_integer,
    check_real,
    count_threads,
    standard_floats,
    thread_map,
)
from .blocks._methods import decode_block, encode_block
from .container import _envelope

DEFAULT_MAX_BYTES = 1 << 33


@standard_floats
def compress(
    array: ArrayLike, tolerance: float, *, relative: bool = False, n_jobs: int | None = None
) -> bytes:
    """Compress an array to bytes within a strict maximum error, in linear time.

    Parameters
    ----------
    array : array-like
        Floats of up to 64 bits, integers or booleans, in any shape, layout and byte order.
    tolerance : float
        No decoded value is further than this from the original. 0 restores every bit.
    relative : bool, default=False
        Read `tolerance` as a fraction of the range of the finite values. Fill values such as
        1e36 count in that range: replace them by NaN, or give an absolute tolerance.
    n_jobs : int, optional
        Number of threads, for arrays of more than half a million values. It does not change
        the result.

    Returns
    -------
    bytes
        A checksummed stream that describes itself, at most a header larger than the array.

    See Also
    --------
    decompress : The way back.
    MultiresolutionCompressor : Sparse coefficients in place of bytes.

    Notes
    -----
    The bound holds in the array's own type, at any tolerance. NaN and infinities come back in
    place. Compressing decoded values again can add another `tolerance` of error.

    Examples
    --------
    >>> import numpy as np
    >>> from skeno import compress, decompress
    >>> x = np.linspace(0, 1, 100_000)
    >>> signal = np.sin(9 * x) + (x > 0.3)
    >>> data = compress(signal, 1e-6)
    >>> len(data) < signal.nbytes / 1000
    True
    >>> bool(abs(decompress(data) - signal).max() <= 1e-6)
    True
    """
    values = check_compressible(as_array(array, "array"))
    tolerance = check_real(tolerance, "tolerance", 0)
    n_threads = count_threads(n_jobs)
    if check_flag(relative, "relative") and tolerance:
        tolerance = _share_of_range(values, tolerance)
    return encode_array(values, tolerance, None, n_threads)


@standard_floats
def decompress(
    data: Any, *, n_jobs: int | None = None, max_bytes: int = DEFAULT_MAX_BYTES
) -> Array:
    """Restore an array from the bytes of `compress`, with the same bits on any CPU.

    Parameters
    ----------
    data : bytes-like
        A whole stream.
    n_jobs : int, optional
        Number of threads. It does not change the result.
    max_bytes : int, default=8 GiB
        A stream that claims a larger array is refused before anything is allocated.

    Returns
    -------
    ndarray
        C-contiguous, with the shape and type of the original.

    Raises
    ------
    ValueError
        If `data` is truncated, corrupted, foreign, from a newer skeno, or too large.
    """
    try:
        view = memoryview(data)
    except TypeError:
        raise ValueError(f"data must be bytes from compress, got {type(data).__name__}") from None
    n_threads = count_threads(n_jobs)
    view = view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())
    header, blocks = _envelope.read(view, check_integer(max_bytes, "max_bytes", 0))
    check_fits_memory(math.prod(header.shape) * header.dtype.itemsize, "the array in data")
    out = np.empty(header.shape, _coded_type(header.dtype))
    jobs = list(zip(blocks, header.blocks()))
    thread_map(lambda job: decode_block(job[0], out[job[1]]), jobs, n_threads)
    if header.dtype.kind == "b":
        np.minimum(out, 1, out=out)
    return (out if header.dtype.isnative else out.byteswap(inplace=True)).view(header.dtype)


def check_compressible(values: Array) -> Array:
    """Refuse the types and shapes that a stream cannot hold."""
    if values.dtype.str[1:] not in _envelope.TYPES:
        raise ValueError(
            "array must hold real floats of up to 64 bits, integers or booleans; "
            f"got {values.dtype}"
        )
    if values.ndim > _envelope.MAX_DIMENSIONS:
        raise ValueError(
            f"array has {values.ndim} dimensions; {_envelope.MAX_DIMENSIONS} is the most"
        )
    return values


def encode_array(values: Array, tolerance: float, lattice: float | None, n_threads: int) -> bytes:
    """Encode a checked array. `lattice` is the gap of its values, if known."""
    header = _envelope.header_of(values)
    dtype = _coded_type(values.dtype)
    tolerance = 0.0 if values.dtype.kind == "b" else tolerance

    def encode(index: tuple) -> bytes:
        return encode_block(values[index].astype(dtype, copy=False), tolerance, lattice)

    return _envelope.write(header, thread_map(encode, header.blocks(), n_threads))


def _coded_type(dtype: np.dtype) -> np.dtype:
    return np.dtype(np.uint8 if dtype.kind == "b" else dtype.str[1:])


def _share_of_range(values: Array, share: float) -> float:
    """Return `share` of the range of the finite values."""
    low, high = math.inf, -math.inf
    header = _envelope.header_of(values)
    for index in header.blocks():
        block = values[index]
        ends = block.min().item(), block.max().item()
        if not all(map(math.isfinite, ends)):
            block = block[np.isfinite(block)]
            ends = block.min(initial=math.inf).item(), block.max(initial=-math.inf).item()
        low, high = min(low, ends[0]), max(high, ends[1])
    if low >= high:
        return 0.0
    span = share * (high - low) if math.isfinite(high - low) else share * high - share * low
    return min(span, sys.float_info.max) if span > 0 else 0.0
