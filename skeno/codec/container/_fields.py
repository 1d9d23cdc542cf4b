"""Reading and writing the plain pieces of a stream: varints, floats and deflated arrays."""

import math
import struct
import zlib

import numpy as np

from ...support import Array


def corrupt(cause: str) -> ValueError:
    """Make the error for a stream that cannot be right."""
    return ValueError(f"data is corrupted: {cause}")


def varint(number: int) -> bytes:
    """Write a non-negative integer seven bits at a time, low bits first."""
    if number < 128:
        return bytes((number,))
    out = bytearray()
    while number > 127:
        out.append(number & 127 | 128)
        number >>= 7
    out.append(number)
    return bytes(out)


def signed(number: int) -> bytes:
    """Write an integer as a varint: twice its size, plus 1 if it is negative."""
    return varint(2 * abs(number) + (number < 0))


def short_double(value: float) -> bytes:
    """Write a big-endian float64 without its trailing zero bytes, after their remaining count."""
    return sized(struct.pack(">d", value).rstrip(b"\0"))


def sized(data: bytes) -> bytes:
    """Put the length before `data`."""
    return varint(len(data)) + data


def little_endian(array: Array) -> Array:
    """Return a vector's bytes in the stream's order."""
    return np.ascontiguousarray(array, array.dtype.newbyteorder("<")).view(np.uint8)


def pack_planes(array: Array) -> bytes:
    """Deflate a vector's bytes: all lowest bytes first, then all second lowest, and so on."""
    planes = little_endian(array).reshape(len(array), array.itemsize).T
    return sized(zlib.compress(planes.tobytes(), 6 if len(array) < 50_000 else 1, wbits=-15))


def pack_mask(mask: Array) -> bytes:
    """Write a vector of truth values as the lengths of its false runs, and of the true ones."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    runs = np.diff(edges, prepend=0).astype(np.uint32).reshape(-1, 2)
    return varint(len(runs)) + (pack_planes(runs.T.ravel()) if len(runs) else b"")


class Reader:
    """A cursor that raises ValueError before it would leave its bytes."""

    def __init__(self, data: memoryview) -> None:
        self._data, self._length, self._position = data, len(data), 0

    def take(self, count: int) -> memoryview:
        """Read `count` bytes."""
        start = self._position
        self._position = stop = start + count
        if stop > self._length:
            raise corrupt("a field runs past the end of its section")
        return self._data[start:stop]

    def rest(self) -> memoryview:
        """Read all that is left."""
        return self.take(self._length - self._position)

    @property
    def is_done(self) -> bool:
        """Whether all bytes have been read."""
        return self._position == self._length

    def finish(self) -> None:
        """Refuse bytes that are left over."""
        if self._position != self._length:
            raise corrupt("a section is longer than its contents")

    def sized(self) -> memoryview:
        """Undo `sized`."""
        return self.take(self.varint())

    def byte(self) -> int:
        """Read one byte."""
        return self.take(1)[0]

    def double(self) -> float:
        """Undo `short_double`, and refuse what is not finite."""
        (value,) = struct.unpack(">d", self.take(self.varint(8)).tobytes().ljust(8, b"\0"))
        if not math.isfinite(value):
            raise corrupt("a scale is not finite")
        return value

    def varint(self, highest: int = 2**64 - 1) -> int:
        """Read a varint of at most `highest`."""
        data, at = self._data, self._position
        try:
            number = byte = data[at]
            shift = 0
            while byte > 127 and shift < 63:
                at, shift = at + 1, shift + 7
                byte = data[at]
                number += byte - 1 << shift  # which takes back the top bit of the byte before
            if byte < 128 and number <= highest:
                self._position = at + 1
                return number
        except IndexError:
            pass
        raise corrupt("a number is cut off or out of range")

    def varints(self, count: int, highest: int = 2**64 - 1) -> tuple[int, ...]:
        """Read so many varints."""
        return tuple(map(self.varint, [highest] * count))

    def signed(self, highest: int = 2**53) -> int:
        """Undo `signed`."""
        size, negative = divmod(self.varint(2 * highest + 1), 2)
        return -size if negative else size

    def mask(self, count: int) -> Array:
        """Undo `pack_mask` for `count` values."""
        mask, n_runs = np.zeros(count, bool), self.varint(count)
        if n_runs:
            runs = self.planes(2 * n_runs, np.dtype(np.uint32)).reshape(2, -1).astype(np.int64)
            if runs.sum() > count:
                raise corrupt("a mask runs past the end of its block")
            mask[: runs.sum()] = np.repeat(np.tile([False, True], n_runs), runs.T.ravel())
        return mask

    def values(self, count: int, dtype: np.dtype) -> Array:
        """Read a little-endian vector."""
        return np.frombuffer(self.take(count * dtype.itemsize), dtype.newbyteorder("<"))

    def planes(self, count: int, dtype: np.dtype) -> Array:
        """Undo `pack_planes` for a vector of known length, and never inflate more."""
        size, inflater = count * dtype.itemsize, zlib.decompressobj(wbits=-15)
        try:
            data = inflater.decompress(self.sized(), size + 1)
        except zlib.error as error:
            raise corrupt(f"a deflated section is invalid ({error})") from error
        if len(data) != size or not inflater.eof or inflater.unused_data:
            raise corrupt("a deflated section has the wrong length")
        planes = np.frombuffer(data, np.uint8).reshape(dtype.itemsize, count)
        return (
            planes.T.copy().view(dtype.newbyteorder("<")).reshape(count).astype(dtype, copy=False)
        )
