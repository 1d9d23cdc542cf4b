import naive
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skeno import reconstruct


@pytest.mark.parametrize("boundary", ["extrapolate", "edge", "reflect", "periodic"])
@pytest.mark.parametrize("order", [1, 2, 3, 4, 5, 12])
def test_agrees_with_the_slow_version(order, boundary):
    rng = np.random.default_rng(order)
    for n in (1, 2, 4, 13, 70):
        line = rng.integers(-9, 10, n)
        expected = naive.reconstruct(line, order, boundary)
        assert_allclose(reconstruct(line, order, boundary=boundary), expected, atol=1e-10)


@pytest.mark.parametrize("order", range(1, 7))
def test_order_p_on_smooth_data_up_to_the_ends(order):
    errors = []
    for n in (64, 128):
        exact = np.exp(3 * np.linspace(0, 1, n + 1))
        left, right = reconstruct(np.diff(exact) * n / 3, order)
        errors.append(max(np.abs(left - exact[:-1]).max(), np.abs(right - exact[1:]).max()))
    assert naive.measured_order(errors) == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("order", range(1, 13))
def test_sign_property(order):
    averages = np.random.default_rng(order).normal(size=5000)
    left, right = reconstruct(averages, order, boundary="periodic")
    assert ((left[1:] - right[:-1]) * np.sign(np.diff(averages))).min() > -1e-11


def test_any_axis():
    values = np.random.default_rng(0).normal(size=(5, 80, 3))
    expected = np.apply_along_axis(lambda line: reconstruct(line)[1], 1, values)
    assert_array_equal(reconstruct(values, axis=1)[1], expected)


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="averages contains NaN"):
        reconstruct([1, np.nan])
    with pytest.raises(ValueError, match="averages is too large"):
        reconstruct(np.broadcast_to(0.0, 10**14))
    with pytest.raises(ValueError, match="axis must be"):
        reconstruct([1, 2], axis=1)
    with pytest.raises(ValueError, match="order must be between 1"):
        reconstruct([1, 2], 0)
