"""`compress` and `decompress`."""

import math
import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..support import Array, as_array, check_integer, check_n_jobs, check_real, standard_floats
from ._arrays import check_compressible, decode_array, encode_array
from ._options import check_keep, check_relative, typed_marks
from .blocks._survey import Goal
from .container._envelope import header_of, read_stream

DEFAULT_MAX_BYTES = 1 << 33


@standard_floats
def compress(
    array: ArrayLike,
    tolerance: float,
    *,
    relative: bool | str = False,
    keep: Any = None,
    n_jobs: int | None = None,
) -> bytes:
    """Compress an array to bytes within a strict maximum error, in linear time.

    Parameters
    ----------
    array : array-like
        Floats of up to 64 bits, integers or booleans, in any shape, layout and byte order.
        A masked array comes back as one, with its fill value in the masked places.
    tolerance : float
        No decoded value is further than this from the original. 0 restores every bit.
    relative : bool or "pointwise", default=False
        True reads `tolerance` as a fraction of the range of the finite values, without those in
        `keep`. "pointwise" reads it as a fraction of each value, so zeros and signs survive.
    keep : number or list of numbers, optional
        Values that come back exactly, and that no other value turns into.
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
    The bound holds in the array's own type, at any tolerance. No value leaves the range of
    the array. NaN, infinities, marks that lie apart from the data and an integer type's extremes
    come back exactly. Compressing decoded values again can add another `tolerance` of error.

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
    mask = fill = None
    if "numpy.ma" in sys.modules and isinstance(array, np.ma.MaskedArray):
        masked: Any = array
        array, mask, fill = masked.data, np.ma.getmaskarray(masked), masked.fill_value
    values = check_compressible(as_array(array, "array"))
    tolerance, relative = check_real(tolerance, "tolerance", 0), check_relative(relative)
    marks = () if keep is None else typed_marks(check_keep(keep), values.dtype)
    check_n_jobs(n_jobs)
    if relative is True and tolerance:
        tolerance = _share_of_range(values, tolerance, marks, mask)
    if mask is not None:
        with np.errstate(all="ignore"):  # NumPy's default fill values overflow the small types
            fill = np.array(fill).astype(values.dtype)
    goal = Goal(tolerance, relative == "pointwise", marks)
    return encode_array(values, goal, n_jobs, mask=mask, fill=fill)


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
        C-contiguous, with the shape and type of the original; masked if that was.

    Raises
    ------
    ValueError
        If `data` is truncated, corrupted, foreign, from a newer skeno, or too large.
    """
    try:
        view = memoryview(data)
    except TypeError:
        raise ValueError(f"data must be bytes from compress, got {type(data).__name__}") from None
    check_n_jobs(n_jobs)
    view = view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())
    return decode_array(read_stream(view, check_integer(max_bytes, "max_bytes", 0)), n_jobs)


def _share_of_range(values: Array, share: float, marks: tuple, mask: Array | None) -> float:
    """Return `share` of the range of the finite values that are neither marks nor masked."""
    low, high = math.inf, -math.inf
    for index in header_of(values).blocks():
        block = values[index] if mask is None else values[index][~mask[index]]
        block = block[~np.isin(block, np.array(marks, block.dtype))] if marks else block
        if not block.size:
            continue
        ends = block.min().item(), block.max().item()
        if not all(map(math.isfinite, ends)):
            block = block[np.isfinite(block)]
            ends = block.min(initial=math.inf).item(), block.max(initial=-math.inf).item()
        low, high = min(low, ends[0]), max(high, ends[1])
    if low >= high:
        return 0.0
    span = share * (high - low) if math.isfinite(high - low) else share * high - share * low
    return min(span, sys.float_info.max) if span > 0 else 0.0
