"""`compress` and `decompress`."""

import math
import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import classes, first_rounded_integer, read
from ..support import (
    Array,
    check_flag,
    check_integer,
    check_n_jobs,
    check_real,
    standard_floats,
    warn,
)
from ._arrays import check_compressible, decode_array, encode_array
from ._options import check_keep, check_relative, typed_nodata
from .blocks._nodata import NODATA_GAP, find_ends, find_nodata
from .blocks._survey import Goal
from .container._envelope import header_of, read_stream

DEFAULT_MAX_BYTES = 1 << 33
#: With relative=True, unnamed nodata values that widen the range by over this factor get a warning.
#: The ordinary extremes of heavy-tailed data, such as rain, widen it less.
_MOST_WIDENING = 10


def _split_mask(array: Any) -> tuple[Array, Array | None, Any]:
    """Return the values, the mask and the fill value. The last two are None without a mask."""
    if isinstance(array, classes("dask.dataframe", "DataFrame", "Series")):
        array = array.compute()  # once, for both looks at it
    values, _, mask, fill = read(array, "array")
    if values is not array and (lost := first_rounded_integer(array, values)) is not None:
        raise ValueError(
            f"array holds the integer {lost} beside floats, missing entries or another kind of "
            "integer, so joining them would round it; compress those integers on their own"
        )
    if mask is None or not isinstance(array, list | tuple):
        return values, mask, fill
    if mask.any():  # its items may have different fill values
        raise ValueError(
            "array is a list or tuple with masked entries; join its items into one masked "
            "array with np.ma.stack"
        )
    return values, None, None


@standard_floats
def compress(
    array: ArrayLike,
    tolerance: float,
    *,
    relative: bool | str = False,
    keep: Any = None,
    fast: bool = False,
    n_jobs: int | None = None,
) -> bytes:
    """Compress an array to bytes within a strict maximum error, in linear time.

    Parameters
    ----------
    array : array-like
        Floats of up to 64 bits, integers or booleans, in up to 32 dimensions and any layout and
        byte order. A masked array comes back as one, with its fill value in the masked places.
        No other value turns into that fill value. A list with masked entries is refused.
    tolerance : float
        No decoded value is further than this from the original. 0 restores every bit.
    relative : bool or "pointwise", default=False
        True reads `tolerance` as a fraction of the range of the finite values, without those in
        `keep`. It warns if nodata values that `keep` does not name widen that range tenfold.
        "pointwise" reads it as a fraction of each value, so zeros and signs survive.
    keep : number or list of numbers, optional
        Values that come back exactly, and that no other value turns into.
    fast : bool, default=False
        Predict by a fixed cubic or line. That compresses and decompresses about twice as fast,
        into more bytes. All else holds, but the mean error is not kept small. Only skeno 0.4 and
        later read the result.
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
    The bound holds in the array's own type, at any tolerance. No value leaves the range of the
    array. NaN, infinities, an integer type's extremes and nodata values, such as -9999 or 1e20,
    come back exactly. The encoder aims at a mean error within 3% of an absolute `tolerance`, so
    that totals hold. Compressing decoded values again can add another `tolerance` of error.

    A signed type's lowest value but one is nodata too. So are up to three different values at each
    end of a block's range, if a gap parts them from the others. With R the range without those six,
    the gap must exceed

    - R and twice the tolerance;
    - R / 16 and twice the tolerance, if the innermost of those values occurs more than once;
    - 1, if that value is customary: ±99, ±999 and so on to nine digits, ±99.9, ±999.9, ±9999.9,
      -32768, ±32767 or 65535;
    - or 1, if it is a whole number of size 99 or more, while other outermost values are fractions.

    Up to 32 slices of 1,024 values or more are coded one by one if a sample shows them to be
    unlike.

    Samples are coded from coarse to fine, as in Harten's multiresolution [1]_. Each value x is
    predicted as p from samples that are already decoded, and is stored as the whole number
    :math:`q = \\operatorname{round}((x - p) / 2\\varepsilon)` for the tolerance ε. It decodes to
    :math:`p + 2 \\varepsilon q`, so errors do not add up. The numbers q go through a tANS entropy
    coder [2]_.

    References
    ----------
    .. [1] A. Harten, "Discrete multi-resolution analysis and generalized wavelets", Appl. Numer.
       Math. 12 (1993), 153–192.
    .. [2] J. Duda, "Asymmetric numeral systems: entropy coding combining speed of Huffman coding
       with compression rate of arithmetic coding", arXiv:1311.2540 (2013).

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
    given, mask, fill = _split_mask(array)
    values = check_compressible(given)
    tolerance, relative = check_real(tolerance, "tolerance", 0), check_relative(relative)
    nodata = () if keep is None else typed_nodata(check_keep(keep), values.dtype)
    fast = check_flag(fast, "fast")
    check_n_jobs(n_jobs)
    if relative is True and tolerance:
        tolerance = _share_of_range(values, tolerance, nodata, mask)
    if mask is not None:
        with np.errstate(all="ignore"):  # NumPy's default fill values overflow the small types
            fill = np.array(fill).astype(values.dtype)
        nodata += typed_nodata([fill], values.dtype)
    goal = Goal(tolerance, relative == "pointwise", nodata, fast=fast)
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
        With the shape and type of the original; masked if that was. It is C-contiguous, unless
        it is a Zarr v2 chunk in Fortran order.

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


def _share_of_range(values: Array, share: float, nodata: tuple, mask: Array | None) -> float:
    """Return `share` of the range of the finite values that are neither nodata nor masked."""
    low, high, outermost = math.inf, -math.inf, []
    for index in header_of(values).blocks():
        block = values[index] if mask is None else values[index][~mask[index]]
        block = block[~np.isin(block, np.array(nodata, block.dtype))] if nodata else block
        if not block.size:
            continue
        ends = block.min().item(), block.max().item()
        if not all(map(math.isfinite, ends)):
            block = block[np.isfinite(block)]
            ends = block.min(initial=math.inf).item(), block.max(initial=-math.inf).item()
        low, high = min(low, ends[0]), max(high, ends[1])
        real = block.dtype.char if block.dtype.char in "fd" else "d"
        lows, highs, _ = find_ends(np.require(block, real, ["C", "A"]).ravel())
        outermost += lows + highs
    if low >= high:
        return 0.0
    _warn_of_nodata(np.array(outermost), share)
    span = share * (high - low) if math.isfinite(high - low) else share * high - share * low
    return min(span, sys.float_info.max) if span > 0 else 0.0


def _warn_of_nodata(outermost: Array, share: float) -> None:
    """Warn if the range comes from nodata. `outermost` holds the ends of every block."""
    ends = find_ends(outermost)
    half_range = ends.highs[0] / 2 - ends.lows[0] / 2  # the whole may overflow
    nodata = find_nodata(ends, min(share, NODATA_GAP) * half_range * 2, False, lambda value: False)
    others = [value for value in outermost.tolist() if value not in nodata]
    if others and 0 < _MOST_WIDENING * (max(others) / 2 - min(others) / 2) < half_range:
        named = ", ".join(
            map(repr, sorted({v for v in nodata if not min(others) < v < max(others)}))
        )
        warn(
            f"relative=True takes its range from {named}, far from the other values, which lie "
            f"between {min(others):.6g} and {max(others):.6g}. So the tolerance is "
            f"{share * half_range * 2:.3g}. If that stands for missing data, pass keep=[{named}]"
        )
