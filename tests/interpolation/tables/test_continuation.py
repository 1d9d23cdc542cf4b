"""extrapolate="linear" and "constant", against the same curve written out as a SciPy PPoly."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import PPoly

from skeno import ENOInterpolator, ENOSpline

KINDS, MODES = [ENOSpline, ENOInterpolator], ["linear", "constant"]
Y = [1, 2, 4, 3, 5, 8]


def written_out(f, mode):
    """Add a piece of width 100 at each end."""
    ends = f.x[[0, -1]]
    values, slopes = f(ends, 0, True), f(ends, 1, True) * (mode == "linear")
    outer = np.zeros((len(f.c), 2))
    outer[-2], outer[-1] = slopes, values - [100 * slopes[0], 0]
    c = np.hstack([outer[:, :1], f.c, outer[:, 1:]])
    return PPoly(c, [ends[0] - 100, *f.x, ends[1] + 100])


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kind", KINDS)
def test_values_derivatives_integrals_and_roots(kind, mode, rng):
    for n in (2, 3, 6, 20):
        x, y, t = (
            np.cumsum(rng.uniform(0.5, 2, n)),
            rng.normal(size=n),
            rng.uniform(-20, 60, (5, 9)),
        )
        f = pickle.loads(pickle.dumps(kind(x, y, extrapolate=mode)))
        expected = written_out(f, mode)
        assert f.extrapolate == mode
        assert_array_equal(f.c, kind(x, y).c)
        for nu in range(4):
            for ours in (f(t, nu), f.derivative(nu)(t), kind(x, y)(t, nu, mode)):
                assert_allclose(ours, expected(t, nu), atol=1e-9)
        assert_allclose(f.antiderivative(2).derivative()(t), f.antiderivative()(t), atol=1e-9)
        for a, b in t.reshape(-1, 3)[:, :2]:
            assert f.integrate(a, b) == pytest.approx(expected.integrate(a, b))
            assert np.diff(f.antiderivative()([a, b]))[0] == pytest.approx(f.integrate(a, b))
        for level in rng.normal(0, 2, 5):
            assert_allclose(f.solve(level), expected.solve(level))
            assert_allclose(kind(x, y).solve(level, extrapolate=mode), expected.solve(level))
        assert np.isnan(f(x[-1] + 1, extrapolate=False))


def test_a_rising_table_goes_on_rising_or_stays():
    linear, constant = (ENOSpline(range(6), Y, extrapolate=mode) for mode in MODES)
    assert linear(9) == pytest.approx(8 + 4 * linear(5, 1))
    assert 8 < linear(9) < 30
    assert constant(5, 1) == linear(5, 1)
    assert_allclose(constant([-np.inf, -3, np.nan, 9, np.inf]), [1, 1, np.nan, 8, 8])
    assert linear(np.inf) == linear.integrate(0, np.inf) == np.inf
    assert_array_equal(constant.solve(8), [5])
    box = ENOSpline(range(5), [0, 0, 1, 0, 0], extrapolate="constant")
    assert box.integrate(-np.inf, np.inf) == pytest.approx(box.integrate(0, 4))


@pytest.mark.parametrize("mode", MODES)
def test_many_lines_with_gaps_complex_values_and_times(mode, rng):
    x, y, t = np.arange(12.0), rng.normal(size=(3, 12, 2)), rng.uniform(-5, 17, (4, 9))
    y[0, :3], y[1, -4:], y[2, 5, 0] = np.nan, np.nan, np.nan
    f = ENOSpline(x, y, 1, mode, nan_policy="omit")
    for i, j in np.ndindex(3, 2):
        line = ENOSpline(x, y[i, :, j], 0, mode, nan_policy="omit")
        assert_allclose(f(t)[i, ..., j], line(t), atol=1e-12)
        assert f.integrate(-4, 20)[i, j] == pytest.approx(line.integrate(-4, 20))
        assert_allclose(f.solve(0.3)[i, j], line.solve(0.3))
    plain = ENOSpline(range(6), Y, extrapolate=mode)
    assert ENOSpline(range(6), np.multiply(1j, Y), 0, mode)(9) == pytest.approx(1j * plain(9))
    days = np.datetime64("2024-01-01") + np.arange(10)
    assert ENOSpline(days[:6], Y, 0, mode)(days[9]) == pytest.approx(plain(9))
    assert_allclose(ENOSpline([0, 1, 2, 2], [0, 1, 2, 7], 0, mode)([2, 5]), 7)


@pytest.mark.parametrize("kind", KINDS)
def test_an_unknown_way_is_refused(kind):
    for call in (
        lambda: kind([0, 1], [0, 1], extrapolate="edge"),
        lambda: kind([0, 1], [0, 1])(2, 0, "edge"),
    ):
        with pytest.raises(ValueError, match="extrapolate must be True, False or one of"):
            call()
