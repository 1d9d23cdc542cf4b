"""Three machine operations that numba has no words for. They honour its bounds checks."""

import sys
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..stencils._lanes import INT64, broadcast


def _span(context: Any, builder: Any, signature: Any, values: Any, length: int, kind: Any) -> Any:
    """Return the address of ``array[index : index + length]`` as a pointer to `kind`."""
    array_type, index = signature.args[0], values[1]
    array = context.make_array(array_type)(context, builder, values[0])
    for position in (builder.add(index, INT64(length - 1)), index):
        pointer = cgutils.get_item_pointer(
            context, builder, array_type, array, [position], boundscheck=context.enable_boundscheck
        )
    return builder.bitcast(pointer, kind.as_pointer())


def _little(builder: Any, value: Any) -> Any:
    return value if sys.byteorder == "little" else builder.bswap(value)


@intrinsic
def load_word(typing_context: Any, data: Any, index: Any) -> Any:
    """Read the eight bytes at ``data[index]`` as a little-endian int64."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = _span(context, builder, signature, values, 8, INT64)
        return _little(builder, builder.load(pointer, align=1))

    return types.int64(data, types.int64), generate


@intrinsic
def store_word(typing_context: Any, data: Any, index: Any, word: Any) -> Any:
    """Write an int64 as eight little-endian bytes at ``data[index]``."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = _span(context, builder, signature, values, 8, INT64)
        builder.store(_little(builder, values[2]), pointer, align=1)
        return context.get_dummy_value()

    return types.none(data, types.int64, types.int64), generate


@intrinsic
def count_at_most(typing_context: Any, table: Any, index: Any, limit: Any) -> Any:
    """Count the 64 uint16 entries from ``table[index]`` on that are at most `limit`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        short = ir.IntType(16)
        pointer = _span(context, builder, signature, values, 64, ir.VectorType(short, 64))
        limits = broadcast(builder, builder.trunc(values[2], short), 64)
        below = builder.icmp_unsigned("<=", builder.load(pointer, align=2), limits)
        return builder.ctpop(builder.bitcast(below, INT64))

    return types.int64(table, types.int64, types.int64), generate
