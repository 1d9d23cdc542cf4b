"""The integers of traced code. They act as NumPy's int64, and their comparisons as its bool."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from ._lanes import BIT, INT64, Lanes, as_lanes, as_mask, as_vector, broadcast
from ._tracing import Number, check_not_both_truths, current, is_truth, not_a_number, plain

_BITS = 64


def is_integer(number: Any) -> bool:
    """Tell whether this is an integer or a single truth value, traced or constant."""
    return isinstance(plain(number), Integer | int)


def raw(number: Any) -> Any:
    """Return the LLVM value of an integer."""
    if isinstance(number, Integer):
        return number.value
    number = plain(number)
    if isinstance(number, Lanes | float):
        raise TypeError(
            "an integer is needed here, not a float or mask; write integer(x), n // 2 for n / 2, "
            "or a.item(k) for a[k]"
        )
    if not isinstance(number, int):
        raise not_a_number(number)
    if not -(2**63) <= number < 2**63:
        raise TypeError(
            f"{number} does not fit in 64 signed bits; write it as a float, or subtract 2**64 "
            "from a bit pattern"
        )
    return INT64(int(number))


def _instruction(name: str, keeps_truth: bool = False) -> Callable[[Any, Any], Integer]:
    def apply(a: Any, b: Any) -> Integer:
        if not keeps_truth:
            check_not_both_truths(a, b)
        value = getattr(current().builder, name)(raw(a), raw(b))
        return Integer(value, is_truth(a) and is_truth(b))

    return apply


def _comparison(symbol: str) -> Callable[[Any, Any], Integer]:
    return lambda a, b: truth(current().builder.icmp_signed(symbol, raw(a), raw(b)))


def _divmod(a: Any, b: Any) -> tuple[Integer, Integer]:
    """Divide, rounding down. Where the CPU would trap, do as NumPy does: a // 0 is 0."""
    a = Integer(raw(a))
    if isinstance(b, int) and b > 0 and b.bit_count() == 1:
        return a >> b.bit_length() - 1, a & b - 1
    builder, b = current().builder, Integer(raw(b))
    traps = (b == 0) | (b == -1)
    pair = a.value, either(traps, 1, b).value
    quotient, rest = Integer(builder.sdiv(*pair)), Integer(builder.srem(*pair))
    rounded_up = (rest != 0) & (rest ^ b < 0)
    return either(traps, a * b, quotient - rounded_up), either(rounded_up, rest + b, rest)


def _shift_left(a: Any, count: Any) -> Integer:
    """LLVM leaves counts outside 0 to 63 open. It drops our check if it can see the range."""
    builder = current().builder
    inside = builder.icmp_unsigned("<", raw(count), INT64(_BITS))
    return Integer(builder.select(inside, builder.shl(raw(a), raw(count)), INT64(0)))


def _shift_right(a: Any, count: Any) -> Integer:
    builder = current().builder
    inside = builder.icmp_unsigned("<", raw(count), INT64(_BITS))
    return Integer(builder.ashr(raw(a), builder.select(inside, raw(count), INT64(_BITS - 1))))


def _power(a: Any, exponent: Any) -> Integer:
    if not isinstance(exponent, int) or exponent < 0:
        raise TypeError(
            "the exponent of an integer must be a constant of at least 0; write 1 << n for "
            "2 ** n, and 1 / n for n ** -1"
        )
    if exponent == 0:
        return Integer(INT64(1))
    root = _power(a, exponent // 2)
    return root * root * (a if exponent % 2 else 1)


def _operators(on_floats: Any, on_integers: Any = None) -> tuple[Any, Any]:
    """Make an operator and its reflection. Beside a float, an integer turns into one."""

    def apply(a: Any, b: Any) -> Any:
        a, b = plain(a), plain(b)
        if on_integers and isinstance(a, Integer | int) and isinstance(b, Integer | int):
            return on_integers(a, b)
        if isinstance(a, Lanes) or isinstance(b, Lanes):
            return NotImplemented  # lanes convert integers to their own precision
        return on_floats(*(x.as_lanes() if isinstance(x, Integer) else x for x in (a, b)))

    def method(self: Integer, other: Any, modulus: None = None) -> Any:
        if modulus is not None:
            raise TypeError("pow() of a traced integer takes no modulus; write a * a % modulus")
        return apply(self, other)

    return method, lambda self, other: apply(other, self)


class Integer(Number):
    """A 64-bit integer that wraps, or a single truth value, held as 0 or 1."""

    __slots__ = ("is_truth",)
    noun = "a traced integer"
    advice = "it stands for one number, so write arithmetic, either(), or loop(start, stop)"

    def __init__(self, value: Any, is_truth: bool = False) -> None:
        self._value, self.is_truth, self._scope = value, is_truth, current()

    __add__, __radd__ = _operators(operator.add, _instruction("add"))
    __sub__, __rsub__ = _operators(operator.sub, _instruction("sub"))
    __mul__, __rmul__ = _operators(operator.mul, _instruction("mul", keeps_truth=True))
    __and__, __rand__ = _operators(operator.and_, _instruction("and_", keeps_truth=True))
    __or__, __ror__ = _operators(operator.or_, _instruction("or_", keeps_truth=True))
    __xor__, __rxor__ = _operators(operator.xor, _instruction("xor", keeps_truth=True))
    __truediv__, __rtruediv__ = _operators(operator.truediv)
    __floordiv__, __rfloordiv__ = _operators(operator.floordiv, lambda a, b: _divmod(a, b)[0])
    __mod__, __rmod__ = _operators(operator.mod, lambda a, b: _divmod(a, b)[1])
    __divmod__, __rdivmod__ = _operators(divmod, _divmod)
    __pow__, __rpow__ = _operators(operator.pow, _power)
    __lshift__, __rlshift__ = _operators(operator.lshift, _shift_left)
    __rshift__, __rrshift__ = _operators(operator.rshift, _shift_right)
    __lt__ = _operators(operator.lt, _comparison("<"))[0]
    __le__ = _operators(operator.le, _comparison("<="))[0]
    __gt__ = _operators(operator.gt, _comparison(">"))[0]
    __ge__ = _operators(operator.ge, _comparison(">="))[0]
    __eq__ = _operators(operator.eq, _comparison("=="))[0]
    __ne__ = _operators(operator.ne, _comparison("!="))[0]
    __hash__ = Number.__hash__

    def __neg__(self) -> Integer:
        check_not_both_truths(self, self)
        return 0 - self

    def __pos__(self) -> Integer:
        return self

    __floor__ = __ceil__ = __trunc__ = __pos__

    def __round__(self, digits: None = None) -> Integer:
        if digits is not None:
            raise TypeError("round() of a traced integer takes no digits; write (n + 5) // 10 * 10")
        return integer(self)

    def __invert__(self) -> Integer:
        return self ^ (True if self.is_truth else -1)

    def __abs__(self) -> Integer:
        return self if self.is_truth else either(self < 0, -self, self)

    def real(self) -> Lanes:
        """Convert to a float of the current precision."""
        builder = current().builder
        return Lanes(builder, as_vector(self, builder.real, 1))

    def as_lanes(self) -> Lanes:
        builder = current().builder
        return Lanes(builder, broadcast(builder, holds(self), 1)) if self.is_truth else self.real()


#: An integer, traced or constant.
Index = Integer | int


def truth(bit: Any) -> Integer:
    """Wrap an LLVM truth value."""
    return Integer(current().builder.zext(bit, INT64), is_truth=True)


def only_lane(lanes: Lanes) -> Any:
    """Return the LLVM scalar in lanes of width 1."""
    if lanes.width > 1:
        raise TypeError(
            f"one value is needed here, not {lanes.width} lanes; write where(mask, a, b) to choose "
            "in each lane, everywhere(mask) to ask about all, or run the formula with lanes=1"
        )
    return lanes.builder.extract_element(lanes.value, INT64(0))


def holds(condition: Any) -> Any:
    """Return the LLVM truth value of a single number."""
    if is_integer(condition):
        return current().builder.icmp_signed("!=", raw(condition), INT64(0))
    return only_lane(as_mask(condition))


def integer(number: Number | float) -> Integer:
    """Convert a single truth value, or a float that is known to fit, toward 0."""
    if is_integer(number):
        return Integer(raw(number))
    builder, value = current().builder, only_lane(as_lanes(number))
    return Integer((builder.zext if value.type == BIT else builder.fptosi)(value, INT64))


def either(condition: Number | int, a: Index, b: Index) -> Integer:
    """Take the integer `a` if `condition` is not 0, and else `b`."""
    if any(isinstance(plain(option), Lanes | float) for option in (a, b)):
        raise TypeError("either() chooses between integers; write where() for floats and masks")
    value = current().builder.select(holds(condition), raw(a), raw(b))
    return Integer(value, is_truth(plain(a)) and is_truth(plain(b)))


def low_bits(bits: Index, count: Index) -> Integer:
    """Return the lowest `count` bits. Only the count's lowest byte is read, and must be below 64.

    That is one instruction on recent CPUs, which a shift with its check of the range is not.
    """
    builder = current().builder
    unit = builder.shl(INT64(1), builder.and_(raw(count), INT64(255)))
    return Integer(builder.and_(raw(bits), builder.sub(unit, INT64(1))))
