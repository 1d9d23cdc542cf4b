"""Three machine operations that numba has no words for. They honour its bounds checks."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ._integers import Offset, builders
from ._lanes import INT64, broadcast
from ._streams import Stream
from ._traced import tracing


def _operation(result: Any, function: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        with tracing(builder):
            array = Stream(context, builder, signature.args[0], values[0])
            outcome = function(array, *map(Offset, values[1:]))
        return context.get_dummy_value() if outcome is None else outcome.value

    return result, generate


@intrinsic
def load_word(typing_context: Any, data: Any, index: Any) -> Any:
    """Read the eight bytes at ``data[index]`` as a little-endian int64."""
    return _operation(types.int64(data, types.int64), Stream.word)


@intrinsic
def store_word(typing_context: Any, data: Any, index: Any, word: Any) -> Any:
    """Write an int64 as eight little-endian bytes at ``data[index]``."""
    return _operation(types.none(data, types.int64, types.int64), Stream.put_word)


def _count_at_most(table: Stream, index: Offset, limit: Offset) -> Offset:
    builder, short = builders[-1], ir.IntType(16)
    entries = builder.load(table.span(index, 64, ir.VectorType(short, 64)), align=2)
    limits = broadcast(builder, builder.trunc(limit.value, short), 64)
    return Offset(
        builder.ctpop(builder.bitcast(builder.icmp_unsigned("<=", entries, limits), INT64))
    )


@intrinsic
def count_at_most(typing_context: Any, table: Any, index: Any, limit: Any) -> Any:
    """Count the 64 uint16 entries from ``table[index]`` on that are at most `limit`."""
    return _operation(types.int64(table, types.int64, types.int64), _count_at_most)
