"""Compile plain Python by running it once, on values that record what is done to them.

Python's own loops, branches, classes and helpers all run at compile time and leave straight
code. `loop` and `when` make loops and branches in the kernel. That compiles many times faster
than numba's own analysis, which then only has to wrap one call.

Array arguments arrive as `Stream`, floats as `Lanes` of width 1, integers as `Offset`, tuples as
lists and named tuples as themselves. Keyword arguments are compile-time constants.
"""

from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import intrinsic

from ._integers import Offset, builders
from ._jit import variant
from ._lanes import DOUBLE, FLOAT, INT32, Lanes, broadcast
from ._numba import cgutils
from ._streams import Stream, Tail

_body: Any = None  # each copy of _entry gets its own


def _entry(*arguments: Any) -> float:
    return _body(arguments)


def _argument(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return Stream(context, builder, kind, value)
    if isinstance(kind, types.BaseTuple):
        items = zip(kind, cgutils.unpack_tuple(builder, value))
        parts = [_argument(context, builder, *item) for item in items]
        if not isinstance(kind, types.BaseNamedTuple):
            return parts
        return (Stream.after if kind.instance_class is Tail else kind.instance_class)(*parts)
    if isinstance(kind, types.Float):
        real = types.float64 if builder.real == DOUBLE else types.float32
        return Lanes(builder, broadcast(builder, context.cast(builder, value, kind, real), 1))
    return Offset(context.cast(builder, value, kind, types.int64))


def _as_intrinsic(function: Callable[..., Any], single: bool = False, **constants: Any) -> Any:
    """Return `function` as ``f((arguments, ...))``, which gives the number it returns, or 0."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.real = FLOAT if single else DOUBLE
        builder.wide_registers = "+avx512f" in context.codegen().magic_tuple()[2]
        builders.append(builder)
        try:
            arguments = _argument(context, builder, signature.args[0], values[0])
            result = function(*arguments, **constants)
        finally:
            builders.pop()
        if isinstance(result, Offset):
            return builder.sitofp(result.value, DOUBLE)
        if result is None:
            return DOUBLE(0)
        return builder.fpext(builder.extract_element(result.value, INT32(0)), DOUBLE)

    def call(typing_context: Any, arguments: Any) -> Any:
        return types.float64(arguments), generate

    return intrinsic(call)


class traced:
    """Decorator that compiles a function on demand, once for each set of constants and types."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self._kernels: dict[Any, Any] = {}
        self.__doc__ = function.__doc__

    def __call__(self, *arguments: Any, **constants: Any) -> float:
        kernel = self._kernels.get(tuple(constants.items())) or self.compiled(**constants)
        return kernel(*arguments)

    def trace(self, *arguments: Any, **constants: Any) -> Any:
        """Make the function part of the kernel that is being traced."""
        return self.function(*arguments, **constants)

    def compiled(self, **constants: Any) -> Any:
        """Return the kernel for these constants. The constant `single` asks for float32."""
        key = tuple(constants.items())
        if key not in self._kernels:
            owner = self.function.__module__
            self._kernels[key] = variant(
                _entry, (owner, self.function.__name__, key), owner,
                _body=_as_intrinsic(self.trace, **constants),
            )  # fmt: skip
        return self._kernels[key]
