"""The envelope of a stream: header, blocks and checksum."""

import functools
import itertools
import math
import zlib
from typing import Any, NamedTuple

import numpy as np

from ._fields import Reader, corrupt, little_endian, varint

MAGIC = b"SKNO"
VERSION = 1
#: A type's code is its place here, plus 128 for big-endian. New types go at the end.
TYPES = ("f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "b1")
_DTYPES = [[np.dtype(order + name) for name in TYPES] for order in "<>"]
_FLAGGED, _PATCHED, _MASKED = 16, 32, 64  # added to the code too
#: Flags of Zarr chunks: the values are safe to put on the lattice again; the axes are reversed.
ON_LATTICE, TRANSPOSED = 1, 2
MAX_DIMENSIONS = 32
MAX_BLOCK = 1 << 22
#: The encoder's largest block. It bounds a thread's memory, and gives threads work to share.
_BLOCK = 1 << 19


class Header(NamedTuple):
    """The type and shape of an array, and the shape of the blocks that tile it."""

    dtype: np.dtype
    shape: tuple[int, ...]
    block_shape: tuple[int, ...]

    def blocks(self) -> list[tuple]:
        """Return the index of each block, in C order."""
        if 0 in self.shape:
            return []
        if self.shape == self.block_shape:
            return [(...,)]
        cuts = [
            [slice(i, i + b) for i in range(0, n, b)] for n, b in zip(self.shape, self.block_shape)
        ]
        return [(*index, ...) for index in itertools.product(*cuts)]


class Stream(NamedTuple):
    """The parts of a stream. A masked array has a `fill`. Only skeno 0.2 wrote `patches`."""

    header: Header
    blocks: list[Any]
    fill: np.ndarray | None = None
    flags: int = 0
    patches: tuple[tuple[tuple[int, ...], Any], ...] = ()  # each a corner and a stream


def header_of(array: np.ndarray) -> Header:
    """Cut the array evenly into compact blocks, whose rows stay long for speed."""
    return Header(array.dtype, array.shape, _block_shape(array.shape))


@functools.lru_cache(maxsize=64)
def _block_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    pieces, block = [1] * len(shape), [max(n, 1) for n in shape]
    while math.prod(block) > _BLOCK:
        axis = int(np.argmax([*block[:-1], block[-1] / 4]))
        # A short axis in front of three others is cut first: it tends to count variables or
        # times, which predict each other badly.
        axis = next((k for k, n in enumerate(block[:-3]) if 1 < n <= 8), axis)
        pieces[axis] += pieces[axis] // 16 + 1
        block[axis] = -(-shape[axis] // pieces[axis])
    return tuple(block)


@functools.lru_cache(maxsize=64)
def _packed(header: Header, flags: int, masked: bool) -> bytes:
    code = (
        _FLAGGED * bool(flags)
        + _MASKED * masked
        + TYPES.index(header.dtype.str[1:])
        + 128 * (header.dtype.str[0] == ">")
    )
    start = bytes([VERSION, code, *[flags] * bool(flags), len(header.shape)])
    return b"".join([MAGIC, start, *map(varint, header.shape + header.block_shape)])


def write_stream(stream: Stream) -> bytes:
    """Assemble a stream."""
    header, blocks, fill, flags, _ = stream
    parts = [_packed(header, flags, fill is not None)]
    for block in blocks:
        parts += [varint(len(block)), block]
    if fill is not None:
        parts.append(little_endian(fill).tobytes())
    checksum = 0
    for part in parts:
        checksum = zlib.crc32(part, checksum)
    return b"".join([*parts, checksum.to_bytes(4, "little")])


@functools.lru_cache(maxsize=64)
def _checked_header(
    dtype: np.dtype, shape: tuple[int, ...], block_shape: tuple[int, ...]
) -> tuple[Header, int]:
    """Return the header and its number of blocks."""
    if math.prod(n or 1 for n in shape) * dtype.itemsize >= 2**63:
        raise corrupt("no array has this shape")
    if not 0 < math.prod(block_shape) <= MAX_BLOCK or any(
        b > max(n, 1) for n, b in zip(shape, block_shape)
    ):
        raise corrupt("the block shape is out of range")
    n_blocks = math.prod(-(-n // b) for n, b in zip(shape, block_shape))
    return Header(dtype, shape, block_shape), n_blocks


def read_stream(data: memoryview, max_bytes: int) -> Stream:
    """Check a stream and take it apart, allocating nothing that its header asks for."""
    if data[:4] != MAGIC[: len(data)]:
        raise ValueError("data is not a skeno stream: it does not start with b'SKNO'")
    if len(data) < 11:
        raise ValueError(f"data is truncated: {len(data)} bytes are too few for a skeno stream")
    if data[4] > VERSION:
        raise ValueError(
            f"data has format version {data[4]}, from a newer skeno; this one reads up to {VERSION}"
        )
    if zlib.crc32(data[:-4]) != int.from_bytes(data[-4:], "little") or data[4] == 0:
        raise ValueError("data is truncated or corrupted: its checksum does not match")
    reader = Reader(data[5:-4])
    big, code = divmod(reader.byte(), 128)
    flags = reader.byte() if code & _FLAGGED else 0
    masked, patched, code = code & _MASKED, code & _PATCHED, code % _FLAGGED
    if flags & ~(ON_LATTICE | TRANSPOSED):
        raise ValueError(f"data has flags {flags}, from a newer skeno; upgrade to read it")
    if code >= len(TYPES):
        raise ValueError(f"data has type code {code}, from a newer skeno; upgrade to read it")
    dtype = _DTYPES[big][code]
    shape = reader.varints(reader.varint(MAX_DIMENSIONS))
    n_bytes = math.prod(shape) * dtype.itemsize
    if n_bytes > max_bytes:
        raise ValueError(
            f"data holds an array of shape {shape} and {n_bytes:,} bytes, more than "
            f"max_bytes={max_bytes:,}; raise max_bytes if you trust it"
        )
    header, n_blocks = _checked_header(dtype, shape, reader.varints(len(shape)))
    blocks = [reader.sized() for _ in range(n_blocks)]
    fill, patches = None, []
    if masked:
        fill = reader.values(1, np.dtype(TYPES[code].replace("b", "u")))
    while patched and not reader.is_done:
        patches.append((tuple([reader.varint(n) for n in shape]), reader.sized()))
    reader.finish()
    return Stream(header, blocks, fill, flags, tuple(patches))
