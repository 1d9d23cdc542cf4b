import naive
import numpy as np
import pytest
import pywt.data
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import Akima1DInterpolator, CubicSpline, PchipInterpolator, PPoly

from skeno import ENOSpline
from skeno.spline import _blockwise_fit
from skeno.spline._slope_network import SlopeNetwork, shipped_slope_network


def uneven(rng, n, spread=3.0):
    x = np.append(0, np.cumsum(spread ** rng.random(n - 1)))
    return x / x[-1]


def shapes(x, z):
    return np.sin(9 * x) + 3 * abs(x - z) * np.cos(x), np.sin(9 * x) + 2 * (x > z)


def slope_jumps(f):
    """How far the derivative from the left is from that on the right, at each inner breakpoint."""
    c = f.derivative().c
    return abs(np.polyval(c[:, :-1], np.diff(f.x)[:-1]) - c[-1, 1:])


@pytest.mark.parametrize("n", [2, 3, 4, 5, 9, 40, 3000])
@pytest.mark.parametrize("spread", [1, 3])
def test_smooth_data_gives_the_cubic_spline(rng, n, spread):
    x, t = uneven(rng, n, spread), np.linspace(-0.01, 1.01, 999)
    y = np.sin(min(n / 8, 9) * x + 1) + x**2
    f = ENOSpline(x, y)
    assert isinstance(f, PPoly)
    assert_allclose(f(t), CubicSpline(x, y)(t), atol=1e-10)
    assert f.kinks.size == f.jumps.size == 0


@pytest.mark.parametrize("spread", [1, 3])
def test_fourth_order_across_a_kink_and_beside_a_jump(rng, spread):
    errors = []
    for n in (256, 1024):
        x, worst = uneven(rng, n + 1, spread), np.zeros(2)
        t = (x[:-1, None] + np.diff(x)[:, None] * np.linspace(0, 0.99, 7)).ravel()
        near = x[n // 3] + np.outer([-1, 1], [0, 1e-14, 1e-11, 1e-8, 1e-5]).ravel()
        for z in [*rng.uniform(0.1, 0.9, 40), *near]:
            kinked, stepped = (ENOSpline(x, y) for y in shapes(x, z))
            cell = np.searchsorted(x, z, "right") - 1
            assert kinked.kinks == pytest.approx([z], abs=1e-5)
            assert stepped.jumps == pytest.approx([x[cell : cell + 2].mean()])
            assert kinked.jumps.size == stepped.kinks.size == 0
            assert abs(kinked.x[1:-1][slope_jumps(kinked) > 1e-6] - kinked.kinks).max() < 1e-7
            outside = (t <= x[cell]) | (t >= x[cell + 1])
            # The bounds cut off an extremum that hides beside the kink, which costs O(h²).
            if abs(9 * abs(np.cos(9 * z)) - 3 * np.cos(z)) < 81 * 4 / n:
                assert abs(kinked(t) - shapes(t, z)[0]).max() < 2 * 81 / n**2
                continue
            worst = np.maximum(
                worst,
                [
                    abs(kinked(t) - shapes(t, z)[0]).max(),
                    abs(stepped(t) - shapes(t, z)[1])[outside].max(),
                ],
            )
        errors.append(worst)
    # A kink's own cell errs by O(h⁵), which still dominates on the coarser grid.
    assert naive.measured_order(errors)[0] / 2 == pytest.approx(
        [4.8, 4], abs=0.15 if spread == 1 else 0.6
    )
    assert errors[1].max() < 1e-8


@pytest.mark.parametrize("monotone", [False, True])
def test_on_noise_it_meets_the_samples_with_a_continuous_derivative(rng, monotone):
    x, y = uneven(rng, 3000, 30), rng.normal(size=3000).clip(0)
    f = ENOSpline(x, y, monotone=monotone)
    assert_allclose(f(x), y, atol=1e-11)
    assert slope_jumps(f)[~np.isin(f.x[1:-1], f.kinks)].max() < 1e-6 * abs(f(x, 1)).max()
    assert_allclose(
        ENOSpline(x * 1e-60, y * 1e60, monotone=monotone)(x[1:] * 0.99e-60) / 1e60,
        f(x[1:] * 0.99),
        atol=1e-4,
    )
    if monotone:
        values = f(np.linspace(x[:-1], x[1:], 17))
        assert values.min() >= 0
        assert (np.diff(values, axis=0) * np.where(np.diff(y) < 0, -1, 1)).min() > -1e-12


def test_a_network_of_zeros_leaves_pchips_slopes_on_rough_data(rng, monkeypatch):
    layers = [0 * w for pair in zip(*shipped_slope_network(False)) for w in pair]
    monkeypatch.setattr(_blockwise_fit, "shipped_slope_network", lambda _: SlopeNetwork.of(layers))
    x, y = np.arange(400), np.tile([1, 2, -3], 134)[:400] * rng.uniform(0.9, 1.1, 400)
    assert_allclose(ENOSpline(x, y)(x[1:-1], 1), PchipInterpolator(x, y)(x[1:-1], 1), atol=1e-12)


def test_the_blocks_of_a_long_line_join_without_a_trace(rng):
    x = uneven(rng, 13_000)
    y = np.sin(900 * x) + 30 * abs(np.sin(400 * x)) + (x % 0.01 < 0.002) * rng.normal(size=len(x))
    f = ENOSpline(x, y)
    for first in range(5000, 13_000, 700):
        part = slice(first, first + 1000)
        t = x[part][100:-100] + 1e-5
        assert_allclose(ENOSpline(x[part], y[part])(t), f(t), atol=1e-6)


def test_steps_of_any_length_do_not_ring(rng):
    y = np.repeat(rng.normal(size=200), rng.integers(2, 9, 200))
    x = uneven(rng, len(y))
    values = ENOSpline(x, y)(np.linspace(x[:-1], x[1:], 9))
    assert (abs(values - (y[1:] + y[:-1]) / 2) <= abs(np.diff(y)) / 2 + 1e-9).all()


@pytest.mark.parametrize("side", [2, 3, 4])
@pytest.mark.parametrize("monotone", [False, True])
def test_a_table_that_was_interpolated_linearly_stays_a_polygon(rng, side, monotone):
    x, t = uneven(rng, 30 * side + 1), np.linspace(0, 1, 2000)
    corners = rng.normal(size=31)
    y = np.interp(x, x[::side], corners)
    f = ENOSpline(x, y, monotone=monotone)
    assert_allclose(f(t), np.interp(t, x, y), atol=1e-11)
    assert_allclose(f.kinks, x[side:-1:side])
    lines = np.array([np.sin(x), y, rng.normal(size=len(x))])
    assert_allclose(ENOSpline(x, lines, 1)(t), [ENOSpline(x, line)(t) for line in lines], atol=1e-9)


def test_a_polygon_leaves_the_rest_of_its_line_smooth(rng):
    x, t = np.arange(200.0), np.arange(0.5, 199)
    zigzag = np.interp(x, x[:61:2], np.append(rng.normal(size=30), 0))
    f = ENOSpline(x, zigzag + np.sin((x - 70).clip(0) / 20) ** 4)
    assert_allclose(f(t[:60]), np.interp(t[:60], x, zigzag), atol=1e-12)
    assert_allclose(f(t[80:]), np.sin((t[80:] - 70) / 20) ** 4, atol=1e-5)
    assert slope_jumps(f)[~np.isin(f.x[1:-1], f.kinks)].max() < 1e-9
    arches, truth = (abs(np.sin(np.pi * z / 8)) for z in (x, t))
    ours, straight = (
        abs(v - truth).max() for v in (ENOSpline(x, arches)(t), np.interp(t, x, arches))
    )
    assert ours < straight / 4


def test_it_is_near_the_best_of_scipy_on_real_lines(rng):
    for lines in (pywt.data.ecg()[None, :1023], pywt.data.camera()[::8, :511]):
        x = np.arange(lines.shape[1])
        kept = np.isin(x, [0, x[-1]]) | (rng.random(len(x)) < 0.5)
        ours, *peers = (
            abs(kind(x[kept], lines[:, kept], axis=1)(x) - lines).mean()
            for kind in (ENOSpline, CubicSpline, PchipInterpolator, Akima1DInterpolator)
        )
        assert ours < 1.06 * min(peers)


def test_rounding_is_seldom_listed_in_short_tables_but_typed_corners_are(rng):
    x = np.arange(13) * 0.085
    assert ENOSpline(x, np.log1p(x).round(2)).kinks.size == 0
    n_listing = 0
    for law in [np.log1p, np.sqrt, np.sin, np.exp, np.arctan] * 100:
        x = np.arange(rng.integers(8, 30)) * rng.uniform(0.02, 0.15)
        f = ENOSpline(x, law(x).round(2))
        n_listing += bool(f.kinks.size or f.jumps.size)
    assert n_listing <= 15
    assert_allclose(
        ENOSpline(range(13), np.minimum(18 - 3 * abs(np.arange(13) - 6), 12)).kinks, [4, 8]
    )


def test_a_repeated_x_is_a_jump_or_a_kink():
    x, y = [0, 1, 2, 2, 3, 3, 4, 5, 5, 6], [0, 1, 4, 9, 7, 0, 1, 2, 2, 0]
    for way in (1, -1):
        f = ENOSpline(x[::way], y[::way])
        assert_allclose(f([0.5, 1.999, 2, 2.5, 3, 4.5, 5.5]), [0.25, 1.999**2, 9, 8, 0, 1.5, 1])
        assert (f.jumps.tolist(), f.kinks.tolist(), f.x.tolist()) == ([2, 3], [5], [*range(7)])


@pytest.mark.parametrize("monotone", [False, True])
def test_lines_are_independent_in_any_layout(rng, monotone):
    x, y, t = uneven(rng, 30), rng.normal(size=(2, 30, 3)), rng.random(50)
    y[0, :, 0], y[1, :, 1] = np.sin(x) + (x > 0.5), 0
    expected = np.apply_along_axis(lambda line: ENOSpline(x, line, monotone=monotone)(t), 1, y)
    assert_allclose(ENOSpline(x, y, -2, monotone=monotone)(t), expected, atol=1e-12)
    kinked = abs(x - 0.4)
    assert_allclose(
        ENOSpline(x, kinked + 1j * y[1, :, 2])(t),
        abs(t - 0.4) + 1j * ENOSpline(x, y[1, :, 2])(t),
        atol=1e-12,
    )


@pytest.mark.parametrize("extrapolate", [True, False])
def test_gaps_are_omitted_line_by_line(rng, extrapolate):
    x, y = uneven(rng, 25), rng.normal(size=(25, 6))
    y[rng.random(y.shape) < 0.3], y[-3:, 0], y[:2, 1] = np.nan, np.nan, np.nan
    t = np.append(x, rng.uniform(-0.1, 1.1, 99))
    lines = [
        ENOSpline(x[line == line], line[line == line], extrapolate=extrapolate)(t) for line in y.T
    ]
    for same in (y, np.ma.masked_invalid(y)):
        assert_allclose(
            ENOSpline(x, same, 0, extrapolate, nan_policy="omit")(t).T, lines, rtol=1e-7, atol=1e-9
        )
    assert_array_equal(ENOSpline(x, y[:, 0], 0, extrapolate, nan_policy="omit")(t), lines[0])


@pytest.mark.parametrize(
    ("x", "y", "options", "message"),
    [
        ([0, 2, 1, 3], [0] * 4, {}, r"x\[1\] = 2 and x\[2\] = 1"),
        ([0, 1, 1, 1], [0] * 4, {}, r"x\[1\], x\[2\] and x\[3\] are all 1"),
        ([1, 1], [0, 1], {}, "2 different points"),
        ([0, 1], [0, np.nan], {}, "y contains NaN"),
        (
            [0, 1],
            [[0, 0], [0, np.nan]],
            {"nan_policy": "omit"},
            r"the line \(1,\) of y has 1 samples",
        ),
        ([0, 1], [0, np.inf], {"nan_policy": "omit"}, "y contains infinity"),
        ([0, 1], [0, 1], {"nan_policy": "skip"}, "nan_policy must be"),
        (np.array(["2020", "NaT"], "M8[D]"), [0, 1], {}, r"NaT at x\[1\]"),
        ([0, 1e-200, 3e-200], [0, 1, 0], {}, "overflow"),
    ],
)
def test_bad_arguments_are_named(x, y, options, message):
    with pytest.raises(ValueError, match=message):
        ENOSpline(x, y, **options)
