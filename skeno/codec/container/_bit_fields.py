"""Numbers of differing widths in one string of bits, lowest bit first."""

from typing import Any

import numpy as np

from ...kernels import Stream, Variable, loop, traced
from ...support import Array
from ._fields import corrupt


@traced
def _pack(numbers: Stream, widths: Stream, data: Stream) -> None:
    pending, bit = Variable(0), Variable(0)
    for k in loop(0, widths.length()):
        width, filled = widths.item(k), bit.value & 7
        word = pending.value | (numbers.item(k) & (1 << width) - 1) << filled
        data.put_word(bit.value >> 3, word)
        pending.value = word >> (filled + width & 56)
        bit.value += width


@traced
def _unpack(data: Stream, widths: Stream, numbers: Stream) -> None:
    bit = Variable(0)
    for k in loop(0, widths.length()):
        numbers[k] = data.word(bit.value >> 3) >> (bit.value & 7) & (1 << widths.item(k)) - 1
        bit.value += widths.item(k)


def _count_bytes(widths: Array) -> int:
    return -(-int(widths.sum(dtype=np.int64)) // 8)


def pack_bits(numbers: Array, widths: Array) -> bytes:
    """Join the lowest bits of int64 `numbers`: at most 53 of each."""
    data = np.empty(_count_bytes(widths) + 8, np.uint8)
    _pack(numbers, widths, data)
    return data[:-8].tobytes()


def unpack_bits(data: Any, widths: Array) -> Array:
    """Undo `pack_bits`."""
    if len(data) != _count_bytes(widths):
        raise corrupt("a block's further bits have the wrong length")
    numbers = np.empty(len(widths), np.int64)
    _unpack(np.frombuffer(bytearray(data) + bytes(8), np.uint8), widths, numbers)
    return numbers
