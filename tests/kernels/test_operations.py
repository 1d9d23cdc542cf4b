"""Each operation on traced numbers gives NumPy's bits, or a TypeError that says what to write."""

import itertools
import math
import operator

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skeno.kernels import (
    either,
    everywhere,
    integer,
    lanewise,
    larger_size,
    loop,
    maximum,
    minimum,
    precision,
    total,
    traced,
    where,
)
from skeno.kernels._numpy import FUNCTIONS

FLOATS = [0.0, -0.0, 1.0, -1.0, 0.5, 2.5, -3.5, 0.1, 1e-40, 5e-324, 1e30, np.inf, -np.inf, np.nan]
INTEGERS = [0, 1, -1, 2, 3, -3, 7, -8, 63, 64, 2**53 + 1, 2**63 - 1, -(2**63)]
VALUES = {"float": FLOATS, "int": INTEGERS, "bool": [False, True]}
CONSTANTS = [0, 2, -1, 3, 0.5, -0.0, True, np.float64(2), np.int64(4)]
UNARY = [operator.neg, operator.pos, operator.invert, abs]
NAMES = "add sub mul truediv floordiv mod pow lshift rshift and_ or_ xor lt le gt ge eq ne"
BINARY = [getattr(operator, name) for name in NAMES.split()]
for function in FUNCTIONS:
    if isinstance(function, np.ufunc) and function.nout == 1:
        (UNARY if function.nin == 1 else BINARY).append(function)
#: NumPy leaves it to the CPU which of two zeros these take.
EITHER_ZERO = (np.maximum, np.minimum, np.fmax, np.fmin)

#: What may be refused. All else has to work.
ON_INTEGERS_ONLY = {"floordiv", "floor_divide", "mod", "remainder", "invert", "and_", "or_", "xor"}
ON_INTEGERS_ONLY |= {"lshift", "rshift", "left_shift", "right_shift"}
ON_INTEGERS_ONLY |= {"bitwise_and", "bitwise_or", "bitwise_xor"}
NOT_ON_TRUTHS = {"add", "sub", "subtract", "neg", "negative"}


def may_be_refused(function, operands):
    name, kinds = function.__name__, {np.asarray(x).dtype.kind for x in operands}
    if name in ("pow", "power"):
        exponent = operands[1]
        return np.ndim(exponent) or exponent not in ((0, 2, -1, 0.5) if "f" in kinds else (0, 2, 3))
    return (name in ON_INTEGERS_ONLY and "f" in kinds) or (name in NOT_ON_TRUTHS and kinds == {"b"})


def read(array, k, kind):
    return array[k] if kind == "float" else array.item(k)


def assert_same_bits(result, expected, label, signs=True):
    assert_array_equal(result, expected, err_msg=label)
    if signs:
        known = ~np.isnan(result)
        assert_array_equal(np.signbit(result)[known], np.signbit(expected)[known], err_msg=label)


def check(cases, kinds):
    """Compile all cases into one kernel. An operand is an array's name, or a constant."""
    a, b = map(np.array, zip(*itertools.product(*(VALUES[kind] for kind in kinds))))
    refused = {}

    @traced
    def run(a, b, reals, wholes):
        for k in loop(a.length()):
            names = {"a": read(a, k, kinds[0]), "b": read(b, k, kinds[1])}
            for row, (function, operands) in enumerate(cases):
                try:
                    result = function(*(names.get(x, x) for x in operands))
                except TypeError as error:
                    refused[row] = str(error)
                else:
                    reals[row, k] = wholes[row, k] = result

    reals, wholes = np.zeros((len(cases), len(a))), np.zeros((len(cases), len(a)), np.int64)
    run(a, b, reals, wholes)
    for row, (function, operands) in enumerate(cases):
        label = f"{function.__name__}{operands} on {kinds}: {refused.get(row)}"
        operands = [{"a": a, "b": b}.get(x, x) for x in operands]
        if row in refused:
            assert may_be_refused(function, operands), label
            assert any(word in refused[row] for word in ("write ", "use ", "put ")), label
            continue
        with np.errstate(all="ignore"):
            try:
                expected = function(*operands)
            except TypeError:  # NumPy has no +True, for one
                expected = function(*(1 * x for x in operands))
            if function in (operator.pow, np.power) and operands[1] == 0.5:
                expected = np.sqrt(operands[0])  # as in NumPy 2, which differs from C's pow at -inf
            if expected.dtype.kind == "f" and expected.dtype != float:  # float16, from bool
                expected = function(*(1.0 * x for x in operands))
        if expected.dtype.kind == "f":
            assert_same_bits(reals[row], expected, label, function not in EITHER_ZERO)
        else:
            assert_array_equal(wholes[row], expected, err_msg=label)


@pytest.mark.parametrize("kinds", [*itertools.product(VALUES, repeat=2)], ids="-".join)
def test_two_traced_numbers(kinds):
    check([(function, "ab") for function in BINARY], kinds)


@pytest.mark.parametrize("kind", VALUES)
def test_one_traced_number(kind):
    check([(function, "a") for function in UNARY], (kind, "bool"))


@pytest.mark.parametrize("kind", VALUES)
def test_a_traced_number_and_a_constant(kind):
    operators = [function for function in BINARY if not isinstance(function, np.ufunc)]
    pairs = [pair for constant in CONSTANTS for pair in (("a", constant), (constant, "a"))]
    check(list(itertools.product(operators, pairs)), (kind, "bool"))


#: A formula, and NumPy's version if that is written differently.
FORMULAS = [
    (lambda x, y: (x * y + x) / (y - 0.1), None),  # would differ if fused
    (lambda x, y: np.sqrt(abs(x)) - y**2, None),
    (lambda x, y: (x == y) | ~(x < y) & (y != 1) ^ (x >= 0), None),
    (lambda x, y: (x > y) * x, None),
    (lambda x, y: np.where(x, y, 2), None),
    (lambda x, y: np.clip(x, -0.5, 2), None),
    (lambda x, y: where(x > 0, y > 0, y < 0), lambda x, y: np.where(x > 0, y > 0, y < 0)),
    (lambda x, y: round(x), lambda x, y: np.rint(x)),
    (lambda x, y: math.floor(x), lambda x, y: np.floor(x)),
    (lambda x, y: total([x, y, 0.1]), lambda x, y: x + y + 0.1),
    (lambda x, y: maximum(x, y, 1), lambda x, y: [max(*pair, 1) for pair in zip(x, y)]),
    (minimum, lambda x, y: [min(pair) for pair in zip(x, y)]),
    (larger_size, lambda x, y: np.maximum(abs(x), abs(y))),
]


@pytest.mark.parametrize(
    ("dtype", "lanes"), [("f8", 1), ("f8", 8), ("f4", 4), ("f4", "two registers")]
)
def test_formulas_give_the_same_bits_at_every_width(dtype, lanes, rng):
    @lanewise
    def run(x, y, out):
        for row, (formula, _) in enumerate(FORMULAS):
            out[row, 0] = formula(x[0], y[0])

    pairs = [*itertools.product(FLOATS, repeat=2), *rng.normal(size=(99, 2))]
    x, y = np.array(pairs, dtype).T.copy()
    out = np.zeros((len(FORMULAS), len(x)), dtype)
    run(len(x), x, y, out, lanes=lanes, single=dtype == "f4")
    for row, (formula, reference) in enumerate(FORMULAS):
        with np.errstate(all="ignore"):
            assert_same_bits(out[row], np.array((reference or formula)(x, y), dtype), str(row))


def test_conversions_and_choices():
    @traced
    def run(n, x, a, out):
        with precision(32):
            rounded = a[0]
        quotient, rest = divmod(n, 4)
        results = [n * 0.5, n == -7, integer(x), either(x < 0, n, 1), where(n > 0, 1, n)]
        results += [maximum(n, 2), minimum(n, x), quotient, rest, rounded, a[0].half_octave()]
        results += [everywhere(a.at(0, 2)[0] > 0), everywhere(a.at(0, 4)[0] > 0)]
        for k, result in enumerate(results):
            out[k] = result

    run(-7, -2.9, np.array([0.1, 1, 1, 0]), out := np.zeros(13))
    assert_array_equal(out, [-3.5, 1, -2, -7, -7, 2, -7, -2, 1, np.float32(0.1), -7, 1, 0])


def test_constants_that_are_equal_but_act_differently_get_their_own_kernels():
    @traced
    def times(n, *, factor):
        return 1 / (n * factor[0])

    results = [times(1, factor=(factor,)) for factor in (0.0, -0.0, 0.0)]
    assert results == [np.inf, -np.inf, np.inf]


@pytest.mark.parametrize("width", [1, 2, 3, 6, 16])
def test_reduce_combines_every_lane_once(width):
    @traced
    def add_up(a):
        return a.at(0, width)[0].reduce(operator.add)

    assert add_up(2.0 ** np.arange(20)) == 2**width - 1
