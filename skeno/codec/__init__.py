"""Arrays to bytes and back, within a strict error bound."""

from ._api import compress, decompress
from ._arrays import check_compressible, decode_array
from ._chunks import ChunkCoder, check_chunk
from ._options import check_keep, check_relative
from .container._envelope import read_stream

__all__ = [
    "ChunkCoder",
    "check_chunk",
    "check_compressible",
    "check_keep",
    "check_relative",
    "compress",
    "decode_array",
    "decompress",
    "read_stream",
]
