import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from toro import TESTS

from skeno.euler import exact_riemann


@pytest.mark.parametrize(("left", "right", "t", "star"), TESTS)
def test_toros_star_states(left, right, t, star):
    density, velocity, pressure = exact_riemann(
        left, right, star[1] * t + np.array([-1, 1]) * 1e-4, t
    )
    assert_allclose([pressure[0], velocity[1], *density], star, rtol=1e-5, atol=1e-5)


def conserved_and_flux(density, velocity, pressure, gamma):
    energy = pressure / (gamma - 1) + density * velocity**2 / 2
    conserved = np.array([density, density * velocity, energy])
    return conserved, conserved * velocity + np.array([0 * pressure, pressure, pressure * velocity])


@pytest.mark.parametrize("seed", range(30))
def test_solutions_are_weak_solutions_vacuum_included(seed):
    rng = np.random.default_rng(seed)
    gamma = rng.uniform(1.2, 3)
    states = [np.array([rng.uniform(0.2, 2), rng.normal(0, 4), rng.uniform(0.1, 2)]) for _ in "lr"]
    if seed % 5 == 0:
        states[seed % 2] = np.zeros(3)
    x = np.linspace(-40, 40, 400_001)
    inside, _ = conserved_and_flux(*exact_riemann(*states, x, 1, gamma=gamma), gamma)
    (q_left, f_left), (q_right, f_right) = (conserved_and_flux(*s, gamma) for s in states)
    expected = 40 * (q_left + q_right) + f_left - f_right
    assert_allclose(inside[:, :-1].sum(axis=1) * 2e-4, expected, atol=3e-4 * abs(inside).max())


def test_a_vacuum_opens_between_fast_streams():
    assert_array_equal(exact_riemann((1, -9, 1), (1, 9, 1), [-1, 0, 1], 1), np.zeros((3, 3)))


def test_time_zero_is_the_initial_state():
    assert_allclose(exact_riemann((1, 2, 3), (4, 5, 6), [-1, 1], 0), [[1, 4], [2, 5], [3, 6]])


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="right must have positive density"):
        exact_riemann((1, 0, 1), (1, 0, -1), 0, 1)
    with pytest.raises(ValueError, match="t must be at least 0"):
        exact_riemann((1, 0, 1), (1, 0, 1), 0, -1)
