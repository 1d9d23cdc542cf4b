"""Roots that rounding would add, move or hide."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skeno import ENOSpline


def test_a_flat_end_has_one_root():
    assert_array_equal(ENOSpline([5, 6, 11], [0.7, 3, 4.3]).solve(4.3, extrapolate=False), [11])


@pytest.mark.parametrize("monotone", [False, True])
def test_a_rising_table_takes_each_of_its_values_once(monotone, rng):
    for _ in range(300):
        n = rng.integers(2, 9)
        x, y = (np.cumsum(rng.integers(1, rng.choice([3, 40]), n)) / 10 for _ in range(2))
        f = ENOSpline(x + rng.choice([0, 1e3]), y, extrapolate=False, monotone=monotone)
        for place, value in zip(f.x, f(f.x) if len(f.x) > n else y):
            assert_allclose(f.solve(value), [place], rtol=1e-12)


def test_a_straight_table_has_no_far_roots():
    x = np.arange(12.0)
    for level in (2, 2.5, 40):
        assert_allclose(ENOSpline(x, x).solve(level), [level])


def test_roots_beyond_the_ends_follow_the_way_to_extrapolate():
    assert_allclose(
        ENOSpline(range(4), range(4), 0, "linear").antiderivative().solve(50), [-10, 10]
    )
    held = ENOSpline(range(5), [8, 7, 8, 1, 0], 0, "constant").antiderivative()
    assert (held.solve(100).size, held(np.inf)) == (0, pytest.approx(held(4)))
    daily = ENOSpline([0, 6, 12, 18, 24], [10, 14, 20, 15, 10], 0, "periodic")
    assert daily.solve(5).size == 0
    assert_allclose(daily(daily.solve(12)), [12, 12])


def test_a_root_just_before_a_jump_is_found(rng):
    for _ in range(100):
        y = np.sort(rng.choice(40, 6, replace=False))
        assert_allclose(ENOSpline([0, 4, 12, 12, 20, 24], y, 0, False).solve(y[2]), [12])
