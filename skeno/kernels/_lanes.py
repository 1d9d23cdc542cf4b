"""The values that lanewise formulas compute with: a few numbers at a time.

Each operation appends one IEEE instruction to the kernel being compiled, with no fast-math
flag, so a formula gives the same bits in every lane, at every width and on every CPU.
`builder.real` is the floating-point type of the loop being built.
"""

from __future__ import annotations

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from llvmlite import ir

from ._numba import cgutils

DOUBLE = ir.DoubleType()
FLOAT = ir.FloatType()
INT32 = ir.IntType(32)
INT64 = ir.IntType(64)


def _arithmetic(name: str, *, swap: bool = False) -> Callable[[Lanes, Operand], Lanes]:
    def method(self: Lanes, other: Operand) -> Lanes:
        a, b = self.beside(other)
        return Lanes(self.builder, getattr(self.builder, name)(*((b, a) if swap else (a, b))))

    return method


def _comparison(symbol: str) -> Callable[[Lanes, Operand], Lanes]:
    def method(self: Lanes, other: Operand) -> Lanes:
        value = self.builder.fcmp_ordered(symbol, *self.beside(other))
        return Lanes(self.builder, value)

    return method


class Lanes:
    """A vector of numbers, or of truth values after a comparison (false beside a NaN)."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder = builder
        self.value = value

    __add__ = _arithmetic("fadd")
    __radd__ = _arithmetic("fadd", swap=True)
    __sub__ = _arithmetic("fsub")
    __rsub__ = _arithmetic("fsub", swap=True)
    __mul__ = _arithmetic("fmul")
    __rmul__ = _arithmetic("fmul", swap=True)
    __truediv__ = _arithmetic("fdiv")
    __rtruediv__ = _arithmetic("fdiv", swap=True)
    __and__ = _arithmetic("and_")
    __or__ = _arithmetic("or_")
    __lt__ = _comparison("<")
    __le__ = _comparison("<=")
    __gt__ = _comparison(">")
    __ge__ = _comparison(">=")

    def __neg__(self) -> Lanes:
        return Lanes(self.builder, self.builder.fneg(self.value))

    def __abs__(self) -> Lanes:
        return self.call("fabs")

    def __bool__(self) -> bool:
        raise TypeError("lanes cannot steer an `if`; use where()")

    def call(self, name: str) -> Lanes:
        """Apply one of LLVM's exactly rounded functions, such as "sqrt" or "floor"."""
        kind = self.value.type
        function = cgutils.get_or_insert_function(
            self.builder.module,
            ir.FunctionType(kind, [kind]),
            f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}",
        )
        return Lanes(self.builder, self.builder.call(function, [self.value]))

    def half_octave(self) -> Lanes:
        """Return ``2 e`` for 2ᵉ ≤ x < 1.5·2ᵉ and ``2 e + 1`` up to 2ᵉ⁺¹, exactly."""
        builder, width = self.builder, self.value.type.count
        integer, fraction, bias = (INT64, 52, 1023) if builder.real == DOUBLE else (INT32, 23, 127)
        bits = ir.VectorType(integer, width)
        top = builder.lshr(builder.bitcast(self.value, bits), bits([fraction - 1] * width))
        number = builder.sitofp(builder.trunc(top, ir.VectorType(INT32, width)), self.value.type)
        return Lanes(builder, number) - 2 * bias

    @property
    def width(self) -> int:
        """The number of lanes."""
        return self.value.type.count

    def widened(self, width: int) -> Lanes:
        """Repeat a single lane `width` times. Wider lanes stay as they are."""
        if self.width > 1 or width == 1:
            return self
        return Lanes(self.builder, shuffle(self.builder, self.value, self.value, [0] * width))

    def split(self) -> list[Lanes]:
        """Return each lane by itself."""
        lanes = (shuffle(self.builder, self.value, self.value, [k]) for k in range(self.width))
        return [Lanes(self.builder, lane) for lane in lanes]

    def like(self, other: Operand) -> Lanes:
        """Return `other` as lanes of this width."""
        if isinstance(other, Lanes):
            return other.widened(self.width)
        constant = ir.VectorType(self.builder.real, self.width)([float(other)] * self.width)
        return Lanes(self.builder, constant)

    def beside(self, other: Operand) -> tuple[Any, Any]:
        """Return the LLVM values of both operands, at one width."""
        second = self.like(other)
        return self.widened(second.width).value, second.value


Operand = Lanes | float


def shuffle(builder: Any, a: Any, b: Any, picks: list[int]) -> Any:
    """Build a vector from the lanes of `a` and `b`, numbered through both."""
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(INT32, len(picks)), picks))


def broadcast(builder: Any, scalar: Any, width: int) -> Any:
    """Repeat an LLVM scalar in every lane."""
    one = builder.insert_element(ir.VectorType(scalar.type, 1)(ir.Undefined), scalar, INT32(0))
    return shuffle(builder, one, one, [0] * width)


def where(mask: Lanes, a: Operand, b: Operand) -> Lanes:
    """Take `a` in the lanes where `mask` holds and `b` elsewhere."""
    value = mask.builder.select(mask.value, mask.like(a).value, mask.like(b).value)
    return Lanes(mask.builder, value)


def shortcut(
    mask: Lanes, quick: Callable[[], list[Lanes]], general: Callable[[], list[Lanes]]
) -> list[Lanes]:
    """Run `quick` if `mask` holds in every lane, and `general` otherwise.

    Where `mask` holds they must give the same values, or lanes would depend on each other.
    """
    builder = mask.builder
    bits = ir.IntType(mask.value.type.count)
    everywhere = builder.icmp_unsigned("==", builder.bitcast(mask.value, bits), bits(-1))
    outcomes = []
    with builder.if_else(everywhere) as branches:
        for branch, formula in zip(branches, (quick, general)):
            with branch:
                outcomes.append((formula(), builder.block))
    results = [Lanes(builder, builder.phi(lanes.value.type)) for lanes in outcomes[0][0]]
    for values, block in outcomes:
        for result, lanes in zip(results, values):
            result.value.add_incoming(lanes.value, block)
    return results


def maximum(first: Lanes, *others: Operand) -> Lanes:
    """Take the largest argument in each lane."""
    for other in others:
        first = where(first < other, other, first)
    return first


def minimum(first: Lanes, *others: Operand) -> Lanes:
    """Take the smallest argument in each lane."""
    for other in others:
        first = where(first > other, other, first)
    return first


def total(terms: list[Lanes]) -> Lanes:
    """Add the terms from first to last."""
    return sum(terms[1:], terms[0])


#: For formulas that also run on other kinds of values, such as the neurons of a network.
LANE_OPS = SimpleNamespace(maximum=maximum, minimum=minimum)
