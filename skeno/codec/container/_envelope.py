"""The envelope of a stream: header, blocks and checksum."""

import itertools
import math
import zlib
from typing import NamedTuple

import numpy as np

from ._fields import Reader, corrupt, varint

MAGIC = b"SKNO"
VERSION = 1
#: A type's code is its place here, plus 128 for big-endian. New types go at the end.
TYPES = ("f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "b1")
MAX_DIMENSIONS = 32
MAX_BLOCK = 1 << 22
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
        cuts = [
            [slice(i, i + b) for i in range(0, n, b)] for n, b in zip(self.shape, self.block_shape)
        ]
        return [(*index, ...) for index in itertools.product(*cuts)]


def header_of(array: np.ndarray) -> Header:
    """Cut the array evenly into compact blocks, whose rows stay long for speed."""
    shape = array.shape
    pieces, block = [1] * len(shape), [max(n, 1) for n in shape]
    while math.prod(block) > _BLOCK:
        axis = int(np.argmax([*block[:-1], block[-1] / 4]))
        pieces[axis] += pieces[axis] // 16 + 1
        block[axis] = -(-shape[axis] // pieces[axis])
    return Header(array.dtype, shape, tuple(block))


def write(header: Header, blocks: list[bytes]) -> bytes:
    """Assemble a stream."""
    code = TYPES.index(header.dtype.str[1:]) + 128 * (header.dtype.str[0] == ">")
    parts = [MAGIC, bytes([VERSION, code, len(header.shape)])]
    parts += map(varint, header.shape + header.block_shape)
    for block in blocks:
        parts += [varint(len(block)), block]
    checksum = 0
    for part in parts:
        checksum = zlib.crc32(part, checksum)
    return b"".join([*parts, checksum.to_bytes(4, "little")])


def read(data: memoryview, max_bytes: int) -> tuple[Header, list[memoryview]]:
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
    if code >= len(TYPES):
        raise ValueError(f"data has type code {code}, from a newer skeno; upgrade to read it")
    dtype = np.dtype("<>"[big] + TYPES[code])
    shape = tuple([reader.varint() for _ in range(reader.varint(MAX_DIMENSIONS))])
    n_bytes = math.prod(shape) * dtype.itemsize
    if n_bytes > max_bytes:
        raise ValueError(
            f"data holds an array of shape {shape} and {n_bytes:,} bytes, more than "
            f"max_bytes={max_bytes:,}; raise max_bytes if you trust it"
        )
    if math.prod(n or 1 for n in shape) * dtype.itemsize >= 2**63:
        raise corrupt("no array has this shape")
    block_shape = tuple([reader.varint(max(n, 1)) for n in shape])
    if not 0 < math.prod(block_shape) <= MAX_BLOCK:
        raise corrupt("the block shape is out of range")
    n_blocks = math.prod(-(-n // b) for n, b in zip(shape, block_shape))
    blocks = [reader.take(reader.varint()) for _ in range(n_blocks)]
    reader.finish()
    return Header(dtype, shape, block_shape), blocks
