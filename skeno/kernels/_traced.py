"""Compile plain Python by running it once, on values that record what is done to them.

Python's own loops, branches, classes and helpers all run at compile time and leave straight
code. `loop` and `when` make loops and branches in the kernel. That compiles many times faster
than numba's own analysis, which then only has to wrap one call.

Array arguments arrive as `Stream`, floats as `Lanes` of width 1, integers as `Integer`, tuples as
lists and named tuples as themselves. Keyword arguments are compile-time constants.
"""

import os
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import NumbaError, types
from numba.extending import intrinsic
from numpy import ndarray

from ._cache import cache_for
from ._integers import Integer, only_lane
from ._jit import variant
from ._lanes import DOUBLE, FLOAT, Lanes, as_vector, broadcast
from ._numba import cgutils, has_wide_registers
from ._streams import Stream, Tail
from ._tracing import Number, Scope, Traced, not_a_number, plain

_ARGUMENTS = (
    "a kernel takes NumPy arrays in the machine's byte order, of float32, float64, integers or "
    "bool; floats; integers that fit in int64; None; and tuples of these. Write "
    "np.asarray(x, float) for other data, pass anything else by keyword, and within a kernel call "
    "f.trace(...)"
)
_DTYPES = frozenset(map(np.dtype, "?fd" + np.typecodes["AllInteger"]))
_TOLD_APART_BY_EQUALITY = frozenset((int, str, bool, type(None)))
_body: Any = None  # each copy of _entry gets its own


def _entry(*arguments: Any) -> float:
    return _body(arguments)


def _argument(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.Array):
        return Stream(context, builder, kind, value)
    if isinstance(kind, types.BaseTuple):
        pairs = zip(kind, cgutils.unpack_tuple(builder, value))
        items = [_argument(context, builder, *pair) for pair in pairs]
        if not isinstance(kind, types.BaseNamedTuple):
            return items
        return (Stream.after if kind.instance_class is Tail else kind.instance_class)(*items)
    elif isinstance(kind, types.Float):
        real = types.float64 if builder.real == DOUBLE else types.float32
        return Lanes(builder, broadcast(builder, context.cast(builder, value, kind, real), 1))
    elif isinstance(kind, types.Integer | types.Boolean) and kind != types.uint64:
        return Integer(context.cast(builder, value, kind, types.int64), kind == types.boolean)
    elif kind == types.none:
        return None
    raise TypeError(f"an argument has the type {kind}, but {_ARGUMENTS}")


def check_result(result: Any) -> Any:
    """Return what a kernel's function returned, if it is a number."""
    if isinstance(plain(result), Number | int | float):
        return result
    if isinstance(result, Traced):
        raise not_a_number(result)
    raise TypeError(
        f"a kernel returns one number or None, not {type(result).__name__}; write other results "
        "to an array argument"
    )


def _as_intrinsic(
    function: Callable[..., Any], checked: bool, /, single: bool = False, **constants: Any
) -> Any:
    """Return `function` as ``f((arguments, ...))``, which gives the number it returns, or 0.

    If `checked`, the Python around its loops and branches is searched for mistakes.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.real, builder.width = FLOAT if single else DOUBLE, 1
        builder.checked = checked
        builder.wide_registers = has_wide_registers(context)
        scope = Scope(builder, "another kernel")
        try:
            arguments = _argument(context, builder, signature.args[0], values[0])
            result = function(*arguments, **constants)
            result = 0 if result is None else check_result(result)
            if not isinstance(result, Lanes):
                result = Lanes(builder, as_vector(result, DOUBLE, 1))
            value = only_lane(Lanes(builder, as_vector(result, DOUBLE, result.width)))
            scope.close()
            return value
        finally:
            scope.abandon()

    def call(typing_context: Any, arguments: Any) -> Any:
        return types.float64(arguments), generate

    return intrinsic(call)


def _is_literal(constant: Any) -> bool:
    """Tell whether `repr` says all about a constant, so that it can name a kernel on disk."""
    if isinstance(constant, tuple):
        return all(map(_is_literal, constant))
    return isinstance(constant, int | float | str | bytes | range | np.number | np.bool_ | None)


def _check_arrays(arguments: tuple[Any, ...]) -> None:
    """Refuse what the compiled code cannot see: byte order in a tuple, and a negative start."""
    for argument in arguments:
        if isinstance(argument, ndarray):  # np.ndarray would be looked up on every call
            if argument.dtype not in _DTYPES:
                raise TypeError(f"an array has the type {argument.dtype}, but {_ARGUMENTS}")
        elif isinstance(argument, tuple):
            if type(argument) is Tail and argument.start < 0:
                raise TypeError("a Tail's start does not count from the end; add the length to it")
            _check_arrays(argument)


class traced:
    """Decorator that compiles a function on demand, once for each set of constants and types."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self._kernels: dict[Any, Any] = {}
        self._cache = cache_for(function)
        self.__doc__ = function.__doc__

    def __call__(self, *arguments: Any, **constants: Any) -> float:
        _check_arrays(arguments)
        try:
            return self._kernel(constants)(*arguments)
        except NumbaError as error:  # numba reads only the arguments
            kinds = ", ".join(str(getattr(a, "dtype", type(a).__name__)) for a in arguments)
            raise TypeError(f"{self.function.__name__} got ({kinds}), but {_ARGUMENTS}") from error

    def trace(self, *arguments: Any, **constants: Any) -> Any:
        """Make the function part of the kernel that is being traced."""
        return self.function(*arguments, **constants)

    def compiled(self, **constants: Any) -> Any:
        """Return the kernel for these constants. The constant `single` asks for float32."""
        return self._kernel(constants)

    def _kernel(self, constants: dict[str, Any]) -> Any:
        key: tuple[Any, ...] = tuple(constants.items())
        for name, value in constants.items():  # 1 equals 1.0 and 0.0 equals -0.0, but not in effect
            if type(value) not in _TOLD_APART_BY_EQUALITY:
                key += (name, repr(value))
        try:
            kernel = self._kernels.get(key)
        except TypeError:
            raise TypeError(
                f"the keywords of {self.function.__name__} are constants, such as numbers, strings "
                "and tuples; pass arrays by position, and within a kernel call f.trace(...)"
            ) from None
        if kernel is None:
            # The search reads CPython's bytecode, which any release may change. It finds only
            # contributors' mistakes, so our own kernels get it in the tests alone. It is part of
            # the name, or a kernel that a script has cached would escape it.
            ours = str(self.function.__module__).startswith("skeno.")
            checked = not ours or bool(os.environ.get("SKENO_CHECK_KERNELS"))
            kernel = self._kernels[key] = variant(
                _entry,
                f"{self.function.__module__}.{self.function.__qualname__}{key}{checked}",
                self._cache if _is_literal(key) else None,
                _body=_as_intrinsic(self.trace, checked, **constants),
            )
        return kernel
