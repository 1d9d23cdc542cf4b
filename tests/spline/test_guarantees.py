"""What ENOSpline and remap promise for every table, and for any weights of their networks."""

import numpy as np
import pytest
from astropy import units
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import PchipInterpolator

from skeno import ENOSpline, reconstruct, refine, remap

SHARES = np.linspace(0, 1, 13)[:, None]


def tables(rng, count, decades=6):
    """Yield tables of 2 to 200 rows, whose spacings and values span up to so many decades."""
    for _ in range(count):
        n = int(2 * 100.4 ** rng.random())
        x = np.cumsum(10 ** (rng.choice([0, 0.5, decades]) * rng.random(n)))
        t, z, noise = (x - x[0]) / np.ptp(x), rng.random(), rng.normal(size=n)
        kinds = [
            noise,
            noise * 10 ** (decades * rng.random(n)),
            np.cumsum(10 ** (decades * rng.random(n))),
            np.cumsum(noise.clip(0)),
            np.sin(9 * t) + 3 * abs(t - z),
            t**3 + (t > z) + 1e-4 * noise,
            np.exp(-30 * t),
            np.interp(x, x[::2], noise[::2]),
            np.repeat(noise, 3)[:n],
        ]
        yield x, kinds[rng.integers(len(kinds))]


def in_cells(x):
    return np.minimum(x[:-1] + SHARES * np.diff(x), x[1:])


def nearest(y, before, after):
    """Return for each cell the values from `before` places back to `after` places on."""
    return y[(np.arange(len(y)) + np.arange(-before, after + 1)[:, None]).clip(0, len(y) - 1)]


def test_cells_stay_near_their_four_samples_and_are_monotone_with_them(rng, any_weights):
    for x, y in tables(rng, 500):
        values, near = ENOSpline(x, y)(in_cells(x)), nearest(y, 1, 2)[:, :-1]
        span, rounding = np.ptp(near, axis=0), 1e-9 * abs(near).max(axis=0)
        assert (values <= near.max(axis=0) + span + rounding).all()
        assert (values >= near.min(axis=0) - span - rounding).all()
        for sign in (1, -1):
            monotone = (sign * np.diff(near, axis=0) >= 0).all(axis=0)
            assert (sign * np.diff(values, axis=0) >= -rounding)[:, monotone].all()


@pytest.mark.parametrize("shape", [(-1,), (-1, 1)], ids=["split", "bridged"])
def test_a_cell_rises_only_at_a_peak_and_falls_only_at_a_trough(rng, any_weights, shape):
    for x, y in tables(rng, 400, decades=2):
        near = nearest(y, 1, 2)[:, :-1]
        values = ENOSpline(x, y.reshape(shape))(in_cells(x)).reshape(len(SHARES), -1)
        for sign in (1, -1):
            steps = sign * np.diff(near, axis=0)
            peak = (np.logical_or.accumulate(steps > 0) & (steps < 0)).any(axis=0)
            excess = (sign * values).max(axis=0) - (sign * near[1:3]).max(axis=0)
            assert (excess <= 1e-9 * abs(near).max(axis=0))[~peak].all()


def test_a_wide_flat_peak_does_not_dip():
    f = ENOSpline([1, 2, 3, 13, 14, 15], [4, 0, 9, 9, 2, 7])
    assert f(np.linspace(3, 13, 101)).min() >= 9 - 1e-12


def test_remap_stays_near_its_five_averages_and_conserves_them(rng, any_weights):
    for x, y in tables(rng, 300, decades=4):
        edges = np.append(0, x)
        new = np.append(in_cells(edges)[:-1].T, x[-1])
        parts, near = remap(y, edges, new).reshape(len(y), -1).T, nearest(y, 2, 2)
        span, rounding = np.ptp(near, axis=0), 1e-9 * abs(near).max(axis=0)
        assert (abs(parts.mean(axis=0) - y) <= rounding).all()
        assert (parts <= near.max(axis=0) + span + rounding).all()
        assert (parts >= near.min(axis=0) - span - rounding).all()


def test_they_commute_with_mirrors_units_offset_and_sign(rng, any_weights):
    for x, y in tables(rng, 200, decades=3):
        t, edges = in_cells(x)[1:-1].ravel(), np.append(0, x)
        new = np.linspace(0, x[-1], 50)
        values, means = ENOSpline(x, y)(t), remap(y, edges, new)
        allowed = 1e-6 * np.ptp(y) + 1e-12
        for a, b, c in ((-1, 1, 0), (1, -1, 0), (1e-30, 3e40, 0), (0.3048, 1.8, 32 * y.std())):
            assert abs((ENOSpline(a * x, b * y + c)(a * t) - c) / b - values).max() <= allowed
            assert abs((remap(b * y + c, a * edges, a * new) - c) / b - means).max() <= allowed


def test_lines_do_not_affect_each_other(rng):
    x = np.cumsum(rng.uniform(0.2, 1, 90))
    smooth = np.sin(x[:, None] / rng.uniform(1, 9, 50))
    y = np.hstack([smooth, smooth.round(2), smooth.astype("f4"), rng.normal(size=(90, 50)) * 1e9])
    f = ENOSpline(x, y)
    means = remap(y[1:], x, x[::3] + 0.1, axis=0)
    for k in range(0, 200, 7):
        assert_allclose(f.c[..., k], ENOSpline(x, y[:, k, None]).c[..., 0], rtol=1e-13)
        assert_allclose(means[:, k], remap(y[1:, k], x, x[::3] + 0.1), rtol=1e-13)


HOURS = np.array([0, 0.25, 0.5, 1, 2, 4, 8, 12, 24])
EVEN = np.linspace(0, 1, 21)
NOISE = np.random.default_rng(3).normal(size=21)
SWEEPS = {
    "absorption": (HOURS, lambda x, s: np.exp(-0.2 * x) - np.exp(-(1 + 3 * s) * x)),
    "kink's strength": (EVEN, lambda x, s: np.sin(4 * x) + 3 * s * abs(x - 0.52)),
    "kink's place": (EVEN, lambda x, s: np.sin(2 * x) + 2 * abs(x - 0.3 - 0.4 * s)),
    "jump's size": (EVEN, lambda x, s: np.sin(4 * x) + 2 * s * (x > 0.52)),
    "peak's place": (EVEN**2, lambda x, s: 1 / (1 + 90 * (x - 0.3 - 0.4 * s) ** 2)),
    "front's width": (EVEN, lambda x, s: np.tanh((x - 0.47) / (0.002 + 0.2 * s))),
    "noise": (EVEN, lambda x, s: abs(x - 0.52) + 0.05 * s * NOISE),
    "polygon": (EVEN, lambda x, s: np.interp(x, x[::2], NOISE[::2]) + 0.5 * s * NOISE[::-1]),
}


@pytest.mark.parametrize("name", SWEEPS)
def test_the_curve_moves_continuously_with_the_samples(name):
    x, law = SWEEPS[name]
    t = in_cells(x).ravel()
    curves = np.array([ENOSpline(x, law(x, s))(t) for s in np.linspace(0, 1, 2001)])
    assert (abs(np.diff(curves, axis=0)).max(axis=1) / np.ptp(curves[1:], axis=1)).max() < 0.005


def test_short_lopsided_tables():
    x = [0.25, 2.61, 2.62, 5.87, 8.23, 8.62, 9.2, 9.27]
    f = ENOSpline(x, [0.1, 0.94, 0.96, 0.13, -0.84, -0.89, -0.98, -1])
    assert 0.1 < f(1) < 0.94
    f = ENOSpline(10.0 ** np.arange(5), np.arange(5))
    assert f(5000) == pytest.approx(3.7, abs=0.07)
    assert f.jumps.size == f.kinks.size == 0
    assert 0.95 < ENOSpline([0, 1, 2, 20], [0, 0.63, 0.86, 1])(14) <= 1
    x = np.outer(10 ** np.arange(4), [1, 2, 5]).ravel()[:10]
    assert ENOSpline(x, 1 / x)(3.2) == pytest.approx(0.3125, abs=0.015)
    for k in (2.2005, 2.2006):
        f = ENOSpline(HOURS, np.exp(-0.2 * HOURS) - np.exp(-k * HOURS))
        assert f(np.linspace(0, 4, 401)).max() == pytest.approx(0.715, abs=0.01)
        assert f.kinks.size == 0
    decay = refine(np.exp(-np.arange(0, 21, 2)), method="learned")
    assert decay[1] == pytest.approx(np.exp(-1), abs=0.03)


def test_a_monsoon_sets_in_without_a_step():
    rain = [0.02, 0.05, 0.1, 0.3, 0.6, 17, 27, 19, 11, 2.5, 0.5, 0.1]
    months = np.arange("2023-01", "2024-02", dtype="M8[M]")
    daily = remap(rain, months, np.arange("2023-01-01", "2024-01-02", dtype="M8[D]"))
    assert abs(np.diff(daily)).max() < 2
    assert daily[31:-31].min() >= 0


def test_it_beats_pchip_on_short_tables(rng):
    laws = [np.log, np.arctan, lambda x: x * np.exp(-x), lambda x: np.sqrt(x) / (1 + x)]
    ratios = []
    for law in laws * 50:
        x = np.sort(0.1 * 100 ** rng.random(rng.integers(4, 26)))
        t = in_cells(x)
        ours, pchip = (
            abs(kind(x, law(x))(t) - law(t)).mean() for kind in (ENOSpline, PchipInterpolator)
        )
        ratios.append(ours / pchip)
    assert np.exp(np.log(ratios).mean()) < 0.4
    assert max(ratios) < 4


@pytest.mark.parametrize("way", [1, -1])
def test_a_repeated_end_holds_beyond_the_table(way):
    x, y = np.array([0, 0, 3, 8, 13, 25, 25]), np.array([7, 0, 0, 1.4, 3, 3, 0])
    f = ENOSpline(x[::way], y[::way])
    assert_allclose(f([-5, 0, 1, 24.9, 25, 40]), [7, 0, 0, 3, 0, 0])
    assert_array_equal(f.jumps, [0, 25])
    assert f.integrate(13, 40) == pytest.approx(36)


def test_a_line_without_samples_is_nan():
    y = np.array([[0, 1, 2, 3], [np.nan] * 4, [0, np.nan, 4, 6]])
    assert_allclose(ENOSpline(range(4), y, 1, nan_policy="omit")(0.5), [0.5, np.nan, 1])
    assert np.isnan(ENOSpline(range(4), y[1], nan_policy="omit")(0.5))


def test_rounding_errors_do_not_move_the_curve_where_widths_span_decades(rng):
    for _ in range(400):
        n = rng.integers(6, 16)
        x = np.cumsum(rng.choice([1, 2, 10, 1000, 10_000, 50_000], n)).astype(float)
        kinked, stepped = abs(x - rng.choice(x) - 0.5), np.repeat(rng.integers(-9, 9, n), 4)[:n]
        for y in (kinked, stepped):
            t, span = in_cells(x), np.ptp(y) + 1e-300
            values = ENOSpline(x, y)(t)
            assert abs(ENOSpline(x / 60, y)(t / 60) - values).max() <= 0.005 * span + 1e-12
            nudged = y + 1e-13 * span * rng.normal(size=n)
            assert abs(ENOSpline(x, nudged)(t) - values).max() <= 0.005 * span + 1e-12


def test_a_period_may_start_anywhere():
    x, y = (
        np.array([0, 1e4, 10002, 11002, 11012, 61012]),
        np.array([10030, 30, 28, 972, 982, 50982]),
    )
    x, y, t = np.concatenate([x, x + 71012]), np.tile(y, 2), np.linspace(0, 71012, 50)
    first, *others = (ENOSpline(x[k : k + 7], y[k : k + 7], 0, "periodic")(t) for k in range(6))
    assert_allclose(others, [first] * 5, atol=1e-3)


def test_a_repeated_end_holds_up_to_infinity():
    f = ENOSpline([0, 0, 1, 2, 2], [5, 3, 3, 3, 0])
    assert_array_equal(f([-np.inf, np.inf, 1e200]), [5, 0, 0])
    assert f.integrate(0, np.inf) == pytest.approx(6)
    assert np.isnan(f([-np.inf, np.inf], extrapolate=False)).all()


@pytest.mark.parametrize(("width", "size"), [(1e105, 1), (1e30, 1e-250)])
def test_cubic_terms_that_would_underflow_are_refused(width, size):
    with pytest.raises(ValueError, match="underflow"):
        ENOSpline(np.arange(5) * width, np.array([1, 2, 4, 3, 5]) * size)


def test_a_sliver_of_rounding_does_not_fill_a_cell_without_data():
    tenths = [0, 0.1, 0.2, 0.3, 0.4]
    for edges in (np.arange(5) * 0.1, np.float32(tenths)):
        assert_allclose(remap([1, np.nan, 3, np.nan], edges, tenths), [1, np.nan, 3, np.nan])
    assert remap([1, np.nan], [0, 1, 2], [1 - 1e-9, 2]) == 1


@pytest.mark.parametrize("function", [refine, reconstruct])
def test_masks_and_units_inside_a_list_are_not_dropped(function):
    with pytest.raises(ValueError, match="masked"):
        function([np.ma.array([1, -999, 3], mask=[0, 1, 0])] * 2)
    rows = [[1, 2, 3] * units.km, [1000, 2000, 3000] * units.m]
    assert_allclose(function(rows), function([[1, 2, 3]] * 2))
