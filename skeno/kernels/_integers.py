"""The integers of traced code, and its loops and branches."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir

from ._lanes import DOUBLE, FLOAT, INT64, Lanes, broadcast
from ._numba import cgutils

#: The builder of the kernel being traced is the last. numba compiles under one global lock.
builders: list[Any] = []


def raw(number: Index) -> Any:
    """Return the LLVM value of an integer."""
    return number.value if isinstance(number, Offset) else INT64(int(number))


def _operator(name: str, *, swap: bool = False) -> Callable[[Offset, Index], Offset]:
    def method(self: Offset, other: Index) -> Offset:
        pair = raw(self), raw(other)
        return Offset(getattr(builders[-1], name)(*pair[:: -1 if swap else 1]))

    return method


def _comparison(symbol: str) -> Callable[[Offset, Index], Offset]:
    def method(self: Offset, other: Index) -> Offset:
        builder = builders[-1]
        return Offset(builder.zext(builder.icmp_signed(symbol, raw(self), raw(other)), INT64))

    return method


class Offset:
    """A 64-bit integer that wraps. A comparison gives 0 or 1, and ``//`` rounds toward 0."""

    def __init__(self, value: Any) -> None:
        self.value = value

    __add__ = __radd__ = _operator("add")
    __mul__ = __rmul__ = _operator("mul")
    __and__ = __rand__ = _operator("and_")
    __or__ = __ror__ = _operator("or_")
    __xor__ = _operator("xor")
    __sub__, __rsub__ = _operator("sub"), _operator("sub", swap=True)
    __floordiv__, __rfloordiv__ = _operator("sdiv"), _operator("sdiv", swap=True)
    __mod__ = _operator("srem")
    __lshift__, __rlshift__ = _operator("shl"), _operator("shl", swap=True)
    __rshift__ = _operator("ashr")
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))
    equals, differs = _comparison("=="), _comparison("!=")

    def __neg__(self) -> Offset:
        return 0 - self

    def __bool__(self) -> bool:
        raise TypeError("a traced integer cannot steer an `if`; use when() or either()")

    def real(self) -> Lanes:
        """Convert to a float of the current precision."""
        builder = builders[-1]
        return Lanes(builder, broadcast(builder, builder.sitofp(self.value, builder.real), 1))


Index = Offset | int


def integer(scalar: Lanes) -> Offset:
    """Convert a single truth value, or a float that is known to fit, toward 0."""
    builder = scalar.builder
    value = builder.extract_element(scalar.value, INT64(0))
    return Offset(
        (builder.zext if isinstance(value.type, ir.IntType) else builder.fptosi)(value, INT64)
    )


def _holds(condition: Index | Lanes) -> Any:
    number = integer(condition) if isinstance(condition, Lanes) else condition
    return builders[-1].icmp_signed("!=", raw(number), INT64(0))


def either(condition: Index | Lanes, a: Index, b: Index) -> Offset:
    """Take `a` if `condition` is not 0, and else `b`."""
    return Offset(builders[-1].select(_holds(condition), raw(a), raw(b)))


def least(a: Offset, b: Index) -> Offset:
    """Take the smaller integer."""
    return either(a < b, a, b)


def most(a: Offset, b: Index) -> Offset:
    """Take the larger integer."""
    return either(a > b, a, b)


def loop(start: Index, stop: Index, step: Index = 1) -> Iterator[Offset]:
    """Like a rising `range`, but it runs in the kernel: the body is traced once."""
    builder = builders[-1]
    with cgutils.for_range_slice(builder, raw(start), raw(stop), raw(step)) as (position, _):
        yield Offset(position)
        end = builder.block
    # Formulas are vectorised and unrolled as written. LLVM's own attempts only cost time.
    module = builder.module
    hints = [["llvm.loop.unroll.disable"], ["llvm.loop.isvectorized", ir.IntType(32)(1)]]
    node = module.add_metadata([str(len(module.metadata)), *map(module.add_metadata, hints)])
    node.operands = (node, *node.operands[1:])
    node.__class__ = _LoopNode
    end.terminator.set_metadata("llvm.loop", node)


class _LoopNode(ir.MDValue):
    """Loop hints, which refer to themselves."""

    __hash__ = object.__hash__


@contextlib.contextmanager
def when(condition: Index | Lanes, rare: bool = False) -> Iterator[None]:
    """Run the block only if `condition` is not 0. Values leave it through a `Variable`."""
    with builders[-1].if_then(_holds(condition), False if rare else None):
        yield


@contextlib.contextmanager
def precision(bits: int) -> Iterator[None]:
    """Compute in floats of 32 or 64 `bits` within the block."""
    builder = builders[-1]
    outer, builder.real = builder.real, {32: FLOAT, 64: DOUBLE}[bits]
    yield
    builder.real = outer


def everywhere(mask: Lanes) -> Offset:
    """Return 1 if `mask` holds in every lane, and else 0."""
    bits = mask.builder.bitcast(mask.value, ir.IntType(mask.width))
    return Offset(mask.builder.zext(mask.builder.icmp_unsigned("==", bits, bits.type(-1)), INT64))


class Variable:
    """An integer or lanes that loops and branches may change, through `value`."""

    def __init__(self, start: Index | Lanes) -> None:
        self._lanes = start if isinstance(start, Lanes) else None
        first = start.value if isinstance(start, Lanes) else raw(start)
        self._place = cgutils.alloca_once(builders[-1], first.type)
        builders[-1].store(first, self._place)

    @property
    def value(self) -> Any:
        loaded = builders[-1].load(self._place)
        return Offset(loaded) if self._lanes is None else Lanes(builders[-1], loaded)

    @value.setter
    def value(self, new: Any) -> None:
        stored = raw(new) if self._lanes is None else self._lanes.like(new).value
        builders[-1].store(stored, self._place)
