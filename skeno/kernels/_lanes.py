"""The floats of traced code, a few at a time, and the masks that comparing them gives.

Each operation appends one IEEE instruction to the kernel being compiled, with no fast-math
flag, so a formula gives the same bits in every lane, at every width and on every CPU.
`builder.real` is the floating-point type in which arrays are being read.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from llvmlite import ir

from ._numba import cgutils
from ._tracing import Number, check_not_both_truths, current, is_truth, not_a_number, plain, refusal

DOUBLE = ir.DoubleType()
FLOAT = ir.FloatType()
BIT = ir.IntType(1)
INT32 = ir.IntType(32)
INT64 = ir.IntType(64)
#: LLVM's functions whose results IEEE 754 fixes to the last bit.
_EXACT = ("fma", "sqrt", "fabs", "floor", "ceil", "trunc", "rint", "copysign")


def _arithmetic(name: str, *, swap: bool = False) -> Callable[[Lanes, Operand], Lanes]:
    def method(self: Lanes, other: Operand) -> Lanes:
        if self.is_truth and name != "fdiv" and is_truth(plain(other)):
            if name == "fmul":
                return self & other
            check_not_both_truths(self, plain(other))
        a, b = floats(self, other)
        return Lanes(self.builder, getattr(self.builder, name)(*((b, a) if swap else (a, b))))

    return method


def _comparison(symbol: str) -> Callable[[Lanes, Any], Any]:
    def method(self: Lanes, other: Operand) -> Lanes:
        compare = self.builder.fcmp_unordered if symbol == "!=" else self.builder.fcmp_ordered
        return Lanes(self.builder, compare(symbol, *floats(self, other)))

    return method


def _logic(name: str) -> Callable[[Lanes, Operand], Lanes]:
    def method(self: Lanes, other: Operand) -> Lanes:
        if not (self.is_truth and is_truth(plain(other))):
            raise TypeError(
                "&, |, ^ and ~ take two integers or two truth values, not floats; put comparisons "
                "in brackets, as in (x > 0) & (y > 0), and read an integer as a.item(k)"
            )
        second = as_lanes(other)
        width = common_width(self, second)
        pair = self.widened(width).value, second.widened(width).value
        return Lanes(self.builder, getattr(self.builder, name)(*pair))

    return method


class Lanes(Number):
    """A vector of `width` floats, or a mask of truth values. One lane broadcasts to any width."""

    __slots__ = ("builder", "element", "is_truth", "width")
    noun = "a traced float or mask"
    advice = "it stands for one number, so write arithmetic, where(), or a function like np.sqrt(x)"

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self._value, self._scope = builder, value, current()
        self.width: int = value.type.count
        self.element = value.type.element
        self.is_truth = isinstance(self.element, ir.IntType)

    __add__, __radd__ = _arithmetic("fadd"), _arithmetic("fadd", swap=True)
    __sub__, __rsub__ = _arithmetic("fsub"), _arithmetic("fsub", swap=True)
    __mul__, __rmul__ = _arithmetic("fmul"), _arithmetic("fmul", swap=True)
    __truediv__, __rtruediv__ = _arithmetic("fdiv"), _arithmetic("fdiv", swap=True)
    __and__ = __rand__ = _logic("and_")
    __or__ = __ror__ = _logic("or_")
    __xor__ = __rxor__ = _logic("xor")
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))
    __eq__, __ne__ = _comparison("=="), _comparison("!=")
    __hash__ = Number.__hash__
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = __divmod__ = __rdivmod__ = refusal(
        "take part in // or %", "write np.floor(x / y), or use integers: integer(x), a.item(k)"
    )
    __lshift__ = __rlshift__ = __rshift__ = __rrshift__ = refusal(
        "take part in a shift", "multiply by a power of two, or use integers: integer(x), a.item(k)"
    )
    __rpow__ = refusal("be an exponent", "write a polynomial, or use @kernel")

    def __repr__(self) -> str:
        kind = "bool" if self.is_truth else "float64" if self.element == DOUBLE else "float32"
        return f"<{self.width} traced {kind}>"

    def __pow__(self, exponent: float, modulus: None = None) -> Lanes:
        exponent, x = plain(exponent), 1 * self
        if modulus is not None or not isinstance(exponent, int | float):
            raise TypeError("the exponent of a float must be a constant; or use @kernel")
        if exponent not in (-1, 0, 0.5, 1, 2):
            raise TypeError(
                f"x ** {exponent} rounds differently from one machine to another; write a product "
                "such as x * x * x, or use @kernel"
            )
        return {-1: 1 / x, 0: x.like(1), 0.5: x.call("sqrt"), 1: x, 2: x * x}[exponent]

    def __neg__(self) -> Lanes:
        check_not_both_truths(self, self)
        return Lanes(self.builder, self.builder.fneg(self.value))

    def __pos__(self) -> Lanes:
        return self

    def __invert__(self) -> Lanes:
        return self ^ True

    def __abs__(self) -> Lanes:
        return self if self.is_truth else self.call("fabs")

    def __floor__(self) -> Lanes:
        return self.call("floor")

    def __ceil__(self) -> Lanes:
        return self.call("ceil")

    def __trunc__(self) -> Lanes:
        return self.call("trunc")

    def __round__(self, digits: None = None) -> Lanes:
        if digits is not None:
            raise TypeError("round() of a traced float takes no digits; write round(100 * x) / 100")
        return self.call("rint")

    def as_lanes(self) -> Lanes:
        return self

    def call(self, name: str, *others: Operand) -> Lanes:
        """Apply one of LLVM's exactly rounded functions, such as "sqrt" or "floor"."""
        if name not in _EXACT:
            raise TypeError(f"{name!r} is none of the exact functions {_EXACT}; use @kernel")
        values = floats(self, *others)
        kind = values[0].type
        function = cgutils.get_or_insert_function(
            self.builder.module,
            ir.FunctionType(kind, [kind] * len(values)),
            f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}",
        )
        return Lanes(self.builder, self.builder.call(function, values))

    def half_octave(self) -> Lanes:
        """Return ``2 e`` for 2ᵉ ≤ x < 1.5·2ᵉ and ``2 e + 1`` up to 2ᵉ⁺¹, for a normal x > 0."""
        builder, width, (value,) = self.builder, self.width, floats(self)
        double = value.type.element == DOUBLE
        integer, fraction, bias = (INT64, 52, 1023) if double else (INT32, 23, 127)
        bits = ir.VectorType(integer, width)
        top = builder.lshr(builder.bitcast(value, bits), bits([fraction - 1] * width))
        number = builder.sitofp(builder.trunc(top, ir.VectorType(INT32, width)), value.type)
        return Lanes(builder, number) - 2 * bias

    def widened(self, width: int) -> Lanes:
        """Repeat a single lane `width` times. Wider lanes stay as they are."""
        if self.width > 1 or width == 1:
            return self
        return Lanes(self.builder, shuffle(self.builder, self.value, self.value, [0] * width))

    def split(self) -> list[Lanes]:
        """Return each lane by itself."""
        lanes = (shuffle(self.builder, self.value, self.value, [k]) for k in range(self.width))
        return [Lanes(self.builder, lane) for lane in lanes]

    def reduce(self, function: Callable[[Lanes, Lanes], Lanes]) -> Lanes:
        """Combine all lanes into one: the first half with the second, and so on."""
        if self.width % 2:
            return functools.reduce(function, self.split())
        halves = (range(start, start + self.width // 2) for start in (0, self.width // 2))
        parts = (shuffle(self.builder, self.value, self.value, [*half]) for half in halves)
        return function(*(Lanes(self.builder, part) for part in parts)).reduce(function)

    def like(self, other: Operand) -> Lanes:
        """Return `other` as lanes of this width."""
        return as_lanes(other, self.width).widened(self.width)


#: Lanes, or what turns into them beside lanes: a traced integer or a constant.
Operand = Number | float


def as_lanes(number: Any, width: int = 1) -> Lanes:
    """Convert any number. A constant fills `width` lanes, in the current precision."""
    if isinstance(number, Number):
        return number.as_lanes()
    builder, number = current().builder, plain(number)
    if isinstance(number, bool):
        return Lanes(builder, ir.VectorType(BIT, width)([int(number)] * width))
    return Lanes(builder, as_vector(number, builder.real, width))


def common_width(*numbers: Any) -> int:
    """Return the width that these broadcast to."""
    width = 1
    for number in numbers:
        if isinstance(number, Lanes) and number.width not in (1, width):
            if width > 1:
                raise TypeError(
                    f"{width} lanes cannot meet {number.width}; read both arrays at one width, "
                    "with a.at(position, width)"
                )
            width = number.width
    return width


def floats(*numbers: Any, width: int = 0) -> list[Any]:
    """Return the LLVM vectors of these numbers, at one width and the finest of their precisions."""
    element = None
    for number in numbers:
        if isinstance(number, Lanes) and not number.is_truth and element is not DOUBLE:
            element = DOUBLE if isinstance(number.element, ir.DoubleType) else FLOAT
    element, width = element or current().builder.real, width or common_width(*numbers)
    return [as_vector(number, element, width) for number in numbers]


def as_vector(number: Any, element: Any, width: int) -> Any:
    """Return a number as an LLVM vector of `width` floats of the type `element`."""
    if not isinstance(number, Number):
        number = plain(number)
        if not isinstance(number, int | float):
            raise not_a_number(number)
        return ir.VectorType(element, width)([float(number)] * width)
    if not isinstance(number, Lanes):
        builder = current().builder
        return broadcast(builder, builder.sitofp(number.value, element), width)
    if number.width != width:
        check_fits(number, width)
        number = number.widened(width)
    if type(number.element) is type(element):
        return number.value
    builder = number.builder
    resize = builder.fpext if element == DOUBLE else builder.fptrunc
    convert = builder.uitofp if number.is_truth else resize
    return convert(number.value, ir.VectorType(element, width))


def as_mask(condition: Any, width: int = 1) -> Lanes:
    """Tell in each of at least `width` lanes whether a number is true, which means not 0."""
    lanes = as_lanes(condition)
    return (lanes if lanes.is_truth else lanes != 0).widened(width)


def check_fits(lanes: Lanes, width: int) -> None:
    """Refuse to put lanes in a place of another width."""
    if lanes.width not in (1, width):
        raise TypeError(
            f"{lanes.width} lanes do not fit in {width}; start a Variable from x.like(start), "
            "write through a.at(position, width), or take the lanes apart with x.split()"
        )


def shuffle(builder: Any, a: Any, b: Any, picks: list[int]) -> Any:
    """Build a vector from the lanes of `a` and `b`, numbered through both."""
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(INT32, len(picks)), picks))


def broadcast(builder: Any, scalar: Any, width: int) -> Any:
    """Repeat an LLVM scalar in every lane."""
    one = builder.insert_element(ir.VectorType(scalar.type, 1)(ir.Undefined), scalar, INT32(0))
    return shuffle(builder, one, one, [0] * width)
