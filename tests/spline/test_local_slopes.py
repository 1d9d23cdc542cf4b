"""The weighted ENO slopes that give a grid its mixed derivatives."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skeno.spline import Cells, local_slopes


def slopes(x, y, starts=None):
    starts = np.array([0, len(x)] if starts is None else starts)
    return local_slopes(Cells.of_points(x, y, starts))


@pytest.mark.parametrize("n", [2, 3, 4, 5, 30])
def test_they_are_exact_for_the_polynomial_that_the_line_allows(n, rng):
    x = np.cumsum(1 + rng.random(n))
    curve = np.polynomial.Polynomial([1, 2, 0.3, 0.01][:n])
    assert_allclose(slopes(x, curve(x)), curve.deriv()(x), rtol=1e-10)


def test_nothing_leaks_across_a_jump_a_kink_or_the_end_of_a_line(rng):
    x = np.cumsum(1 + rng.random(20))
    after = x > (x[9] + x[10]) / 2
    expected = np.where(after, -1.0, 2.0)
    for y in (expected * x + 500 * after, expected * (x - (x[9] + x[10]) / 2)):
        assert_allclose(slopes(x, y), expected, rtol=1e-10)
    noise = rng.normal(size=20)
    assert_allclose(slopes(x, noise, [0, 7, 20])[:7], slopes(x[:7], noise[:7]), rtol=1e-12)
