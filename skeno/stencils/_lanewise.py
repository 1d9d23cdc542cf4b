"""Turn a formula for one cell into a SIMD loop over all cells.

A formula is plain Python on `Lanes`. It runs once, at compile time, so its loops over orders
and stencils unroll, and one general rule gives branch-free vector code at every order::

    @lanewise
    def difference(values, out, *, lag):
        out[0] = values[lag] - values[0]

    difference(len(out), values, out, lag=2)

Array arguments arrive as `Stream`, floats as `Lanes`, integers as `Offset` and tuples as lists.
Keyword arguments are compile-time constants. If the formula returns a value, the call returns its
largest magnitude over the loop, or NaN if there was one.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ._jit import variant
from ._lanes import DOUBLE, FLOAT, INT32, INT64, Lanes, broadcast
from ._streams import Offset, Stream

_loop: Any = None  # each copy of _entry gets its own


def _entry(count: int, *arguments: Any) -> float:
    return _loop(count, arguments)


def _argument(context: Any, builder: Any, kind: Any, value: Any, position: Any, width: int) -> Any:
    if isinstance(kind, types.Array):
        return Stream(context, builder, kind, value, position, width)
    if isinstance(kind, types.BaseTuple):
        items = zip(kind, cgutils.unpack_tuple(builder, value))
        return [_argument(context, builder, k, item, position, width) for k, item in items]
    if isinstance(kind, types.Float):
        real = types.float64 if builder.real == DOUBLE else types.float32
        return Lanes(builder, broadcast(builder, context.cast(builder, value, kind, real), width))
    return Offset(builder, context.cast(builder, value, kind, types.int64))


def _larger(builder: Any, a: Any, b: Any) -> Any:
    """Compare magnitudes by their bits, which puts NaN above infinity."""
    return builder.select(builder.icmp_signed(">", a, b), a, b)


def _kind(argument: Any) -> Any:
    if isinstance(argument, np.ndarray):
        flags = argument.flags
        return argument.dtype.char, argument.ndim, flags.c_contiguous, flags.f_contiguous
    return isinstance(argument, float)


class lanewise:
    """Decorator that compiles a formula on demand, once for each set of constants and types."""

    def __init__(self, formula: Callable[..., Lanes | None], lanes: int = 8) -> None:
        self._formula, self._lanes = formula, lanes
        self._kernels: dict[Any, Any] = {}
        self.__doc__ = formula.__doc__

    def __call__(self, count: int, *arguments: Any, **constants: Any) -> float:
        return self.compiled(*arguments, **constants)(count, *arguments)

    def compiled(self, *arguments: Any, **constants: Any) -> Any:
        """Return the kernel ``f(count, *arguments)`` for arguments like these."""
        key = (*constants.items(), *map(_kind, arguments))
        if key not in self._kernels:
            owner = self._formula.__module__
            name = (owner, self._formula.__name__, key)
            self._kernels[key] = variant(_entry, name, owner=owner, _loop=self.inline(**constants))
        return self._kernels[key]

    def inline(self, *, padded: bool = False, **constants: Any) -> Any:
        """Return the loop as ``f(count, (arguments, ...))``, to call from other kernels.

        A `padded` loop has no scalar tail, and runs on to the end of its last vector. It
        computes in the precision of its first array, and returns nothing useful.
        """

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            count, items = values[0], cgutils.unpack_tuple(builder, values[1])
            kinds = signature.args[1]
            single = padded and kinds[0].dtype == types.float32
            builder.real = FLOAT if single else DOUBLE
            whole = count if padded else builder.and_(count, INT64(-self._lanes))
            loops = [(INT64(0), whole, self._lanes * (1 + single)), (whole, count, 1)]
            peak = INT64(0)
            for start, stop, width in loops[:1] if padded else loops:
                bits = ir.VectorType(INT64, width)
                peaks = cgutils.alloca_once_value(builder, bits(None))
                with cgutils.for_range_slice(builder, start, stop, INT64(width)) as (position, _):
                    arguments = [
                        _argument(context, builder, kind, item, position, width)
                        for kind, item in zip(kinds, items)
                    ]
                    result = self._formula(*arguments, **constants)
                    if result is not None:
                        size = builder.bitcast(abs(result).value, bits)
                        builder.store(_larger(builder, size, builder.load(peaks)), peaks)
                for lane in range(0 if result is None else width):
                    size = builder.extract_element(builder.load(peaks), INT32(lane))
                    peak = _larger(builder, size, peak)
            return builder.bitcast(peak, DOUBLE)

        def loop(typing_context: Any, count: Any, arguments: Any) -> Any:
            return types.float64(types.int64, arguments), generate

        return intrinsic(loop)
