"""How the curve moves with its samples, as an optimiser sees it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime, minimize

from skeno import ENOSpline, remap, resample


def quarters(x):
    return np.interp(np.arange(4 * len(x) - 3) / 4, np.arange(len(x)), x)


def remapped(x, y, **options):
    edges = np.append(x[0] - 1, x)
    return remap(y, edges, quarters(edges), **options)


CURVES = {
    "spline": lambda x, y: ENOSpline(x, y)(quarters(x)),
    "monotone": lambda x, y: ENOSpline(x, y, monotone=True)(quarters(x)),
    "lines": lambda x, y: ENOSpline(x, y[:, None])(quarters(x))[:, 0],
    "periodic": lambda x, y: ENOSpline(x, y, extrapolate="periodic")(quarters(x)[:-1]),
    "resample": lambda x, y: resample(y, x, quarters(x)),
    "remap": remapped,
    "monotone remap": lambda x, y: remapped(x, y, monotone=True),
    "periodic remap": lambda x, y: remapped(x, y, period=np.ptp(x) + 1),
}


def typed_table(rng):
    """Whole numbers, an exact polynomial, plateaus, or such pieces that break on samples."""
    n = rng.integers(3, 26)
    x = np.cumsum(rng.integers(1, rng.choice([2, 2, 4]), n)).astype(float)

    def runs(size):
        return np.repeat(rng.integers(-size, size + 1, n), rng.integers(1, 8, n))[:n]

    def polynomial(origin, degree):
        return np.polyval(rng.integers(-3, 4, degree + 1), x - origin)

    z = rng.choice(x)
    kinds = [
        rng.integers(0, rng.choice([2, 4, 10]), n),
        polynomial(z, rng.integers(1, 5)),
        runs(5),
        np.cumsum(runs(4) * np.diff(x, prepend=0)),
        runs(2).cumsum().cumsum(),
        polynomial(z, 2) + (x > z) * polynomial(z, rng.integers(4)),
        polynomial(z, 2) + (x - z).clip(0) * polynomial(z, rng.integers(2)),
    ]
    return x, kinds[rng.integers(len(kinds))].astype(float)


@pytest.mark.parametrize("name", CURVES)
def test_a_nudge_moves_the_curve_little_at_ties_and_near_them(name, rng):
    for _ in range(500):
        x, y = typed_table(rng)
        y[-1] = y[0] if name == "periodic" else y[-1]
        moved = rng.choice([np.ones(len(y)), np.arange(len(y)) == rng.integers(len(y))])
        away, nudge = np.ptp(y) * moved * rng.uniform(-1, 1, (2, len(y)))
        start = y + rng.choice([0, 10 ** rng.uniform(-10, -2)]) * away
        change = CURVES[name](x, start + 1e-9 * nudge) - CURVES[name](x, start)
        assert abs(change).max() <= 1e-5 * np.ptp(y)


@pytest.mark.parametrize("h", [0, 1e-11, -1e-11, 1e-6])
def test_a_break_on_a_sample_is_read_alike_from_both_its_cells(h):
    f = ENOSpline(range(12), [h, 5, 9, 12, 14, 15, 15, 11, 9, 9, 11, 15])
    assert f(6.5) == pytest.approx(12.75, abs=1e-5)
    means = remap([12, 14, 16, 18, 20 - h, 17, 16, 15, 14, 13], range(11), [4, 4.5, 5])
    assert_allclose(means, [19.5, 20.5], atol=1e-5)


def test_a_periodic_seam_opens_gradually():
    steps = np.append(0, np.geomspace(1e-7, 0.01, 200))
    f = ENOSpline(range(5), [[0, 1, 0, -1, d] for d in steps], 1, "periodic")
    assert (abs(np.diff(f(0.5))) <= 1e3 * np.diff(steps)).all()
    assert f(0.5)[-1] == pytest.approx(ENOSpline(range(5), [0, 1, 0, -1, 0.01])(0.5))


@pytest.mark.parametrize("name", ["spline", "lines", "resample", "remap", "periodic remap"])
def test_finite_differences_give_the_gradient(name, rng):
    n_compared = 0
    for _ in range(15):
        x, y = np.cumsum(rng.uniform(0.5, 2, 8)), 3 * rng.normal(size=8)
        quick, above, below = (
            approx_fprime(y, lambda v, x=x: CURVES[name](x, v), step)
            for step in (1.5e-8, 1e-5, -1e-5)
        )
        exists = abs(above - below) < 1e-4
        assert abs(quick - above)[exists].max() < 1e-3
        n_compared += exists.mean()
    assert n_compared > 14


def test_an_optimiser_finds_the_samples_of_a_curve(rng):
    x, t = np.arange(8.0), np.linspace(0, 7, 60)
    for _ in range(10):
        y = rng.normal(size=8).cumsum()
        target = ENOSpline(x, y)(t)
        fit = minimize(
            lambda v, target=target: np.square(ENOSpline(x, v)(t) - target).sum(),
            y + 0.3 * rng.normal(size=8),
            method="SLSQP",
        )
        assert_allclose(fit.x, y, atol=2e-3)


def test_a_long_line_differs_only_by_the_rounding_of_float32(rng):
    y, t = rng.normal(size=10_001), np.arange(0.5, 9000)
    long, short = (ENOSpline(np.arange(n), y[:n])(t) for n in (10_001, 10_000))
    assert 0 < abs(long - short).max() < 1e-5
