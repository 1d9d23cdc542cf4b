"""Arrays to bytes and back, within a strict error bound."""

from ._api import check_compressible, compress, decompress, encode_array
from .blocks._survey import truncated

__all__ = ["check_compressible", "compress", "decompress", "encode_array", "truncated"]
