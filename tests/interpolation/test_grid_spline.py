"""GridSpline as its users call it, and beside RegularGridInterpolator."""

import copy
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import astropy.units as u
import cftime
import joblib
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import CubicSpline, RegularGridInterpolator

from skeno import GridSpline

X, Y = np.array([0.0, 1, 2, 4]), np.array([30.0, 20, 10])
PLANE = X[:, None] + Y


def multilinear(axes, extra, rng):
    """Return values that SciPy's linear method takes exactly too."""
    values = rng.normal(size=extra)
    for x in np.ix_(*axes):
        values = values * (1 + x.reshape(x.shape + (1,) * len(extra)) * rng.normal(size=extra))
    return values


@pytest.mark.parametrize("extra", [(), (1,), (2, 3)])
@pytest.mark.parametrize("shape", [(5,), (2,), (1,), (3, 2), (6, 1), (1, 4, 3)], ids=str)
def test_calls_give_what_scipys_give(shape, extra, rng):
    axes = [np.cumsum(rng.uniform(0.5, 2, n))[:: rng.choice([-1, 1])] for n in shape]
    values, ndim = multilinear(axes, extra, rng), len(shape)
    inside = np.stack([rng.uniform(x.min(), x.max(), (4, 5)) for x in axes], axis=-1)
    around = np.where(
        rng.random(inside.shape) < 0.3, inside + rng.normal(0, 5, inside.shape), inside
    )
    around[0, 1, 0] = np.nan
    fills = [np.nan, 7, None, rng.normal(size=extra)]
    for options in [{}, *({"bounds_error": False, "fill_value": fill} for fill in fills)]:
        ours, scipys = (
            kind(axes, values, **options) for kind in (GridSpline, RegularGridInterpolator)
        )
        xi = around if options else inside
        forms = [
            xi,
            xi[0],
            xi[0, 0],
            xi[0].tolist(),
            xi[0].ravel(),
            xi[:0],
            (xi[0],),
            xi.astype(">f8"),
        ]
        forms += [pd.DataFrame(xi[0]), np.asfortranarray(xi), xr.DataArray(xi)]
        if ndim > 1:
            forms += [
                tuple(xi[0, 0]),
                tuple(xi[0].T),
                np.ix_(*xi[0].T),
                (*xi[0, 0, :-1], xi[..., -1]),
            ]
        for form in forms:
            expected = scipys(form)
            assert ours(form).shape == expected.shape
            assert ours.gradient(form).shape == (*expected.shape, ndim)
            assert_allclose(ours(form), expected, atol=1e-10)
    for mine, theirs in zip((*ours.grid, ours.values), (*scipys.grid, scipys.values)):
        assert_array_equal(mine, theirs)


def test_derivatives_are_scipys_on_cubics(rng):
    axes, points = (np.linspace(4, 2, 15), np.geomspace(3, 5, 12)), rng.uniform(3, 4, (9, 2))
    values = np.outer(axes[0] ** 3, axes[1] ** 3)
    ours = GridSpline(axes, values)
    scipys = RegularGridInterpolator(axes, values, "cubic", solver_args={"rtol": 1e-14, "atol": 0})
    for nu in np.ndindex(4, 3):
        assert_allclose(ours(points, nu=nu), scipys(points, nu=nu), rtol=1e-6)


def test_beyond_the_grid_it_goes_on_along_its_tangents_or_holds(rng):
    values, out = rng.normal(size=(4, 3)), [[6, 15], [-1, 40]]
    f = GridSpline((X, Y), values, bounds_error=False, fill_value=None)
    assert_allclose(f((6, 15)), f((4, 15)) + 2 * f((4, 15), nu=(1, 0)))
    assert_allclose(f.gradient((6, 15))[0], f((4, 15), nu=(1, 0)))
    assert f((6, 15), nu=(2, 0)) == 0
    f.fill_value = "edge"
    assert_allclose(f([*out, [np.inf, 15]]), f([[4, 15], [0, 30], [4, 15]]))
    assert_allclose(f.gradient(out), [[0, f((4, 15), nu=(0, 1))], [0, 0]])
    f.bounds_error = True
    with pytest.raises(
        ValueError, match=r"xi is out of bounds in dimension 1: 40.0 is not between 10"
    ):
        f([[1, 15], [1, 40]])


@pytest.mark.parametrize("monotone", [False, True])
@pytest.mark.parametrize("fill", [np.nan, [1, 2], None, "edge"], ids=str)
def test_on_grid_is_the_call_on_the_mesh(fill, monotone, rng):
    for shape in ((9,), (7, 1), (5, 8, 3), (300, 2)):
        axes = [np.cumsum(rng.random(n)) for n in shape]
        values = np.where(rng.random((*shape, 2)) < 0.05, np.nan, rng.normal(size=(*shape, 2)))
        f = GridSpline(axes, values, bounds_error=False, fill_value=fill, monotone=monotone)
        new = [
            np.r_[x, np.nan, rng.uniform(-1, x[-1] + 1, rng.choice([2, 700 // len(shape) ** 2]))]
            for x in axes
        ]
        result = f.on_grid(*new, n_jobs=2)
        assert_allclose(result, f(np.ix_(*new)), atol=1e-9)
        assert_allclose(f.on_grid(new[0][0], *new[1:]), result[0], atol=1e-9)
        assert f.on_grid([], *new[1:]).shape == result[:0].shape


@pytest.mark.parametrize("lengths", [(900, 900), (300, 300), (1, 100_000), (100_000, 1)])
def test_on_grid_needs_little_more_than_its_result(lengths, rng):
    f = GridSpline([np.arange(300)] * 2, rng.normal(size=(300, 300)))
    new = [np.linspace(0, 299, n) for n in lengths]
    f.on_grid(*new)
    tracemalloc.start()
    size = f.on_grid(*new).nbytes
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < size + 200 * max(lengths) + 3e6


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("repeats", [False, True])
def test_a_periodic_axis(repeats, way, rng):
    longitude = np.linspace(-180, 180, 25) + np.append(0, rng.uniform(-2, 2, 24)) * (
        np.arange(25) < 24
    )
    line, t = np.sin(np.radians(longitude) + 1), rng.uniform(-900, 900, 200)
    line[-1], kept = line[0], slice(None if repeats else -1)
    values = np.outer(Y, line[kept][::way])
    f = GridSpline((Y, longitude[kept][::way]), values, periods=(None, 360))
    expected = CubicSpline(longitude, line, bc_type="periodic")
    assert_allclose(f((15, t)), 15 * expected(t), atol=1e-10)
    assert_allclose(f.on_grid(15, t), 15 * expected(t), atol=1e-10)
    assert_allclose(f.gradient((15, t))[:, 1], 15 * expected(t, 1), atol=1e-10)


@pytest.mark.parametrize("n", [1, 2, 3, 11])
def test_a_period_may_start_anywhere_even_with_holes(n, rng):
    x, values = np.sort(rng.random(n)), rng.normal(size=(n, 3))
    values[n // 2, 0], t = np.nan, (rng.uniform(-2, 2, 300), rng.uniform(10, 30, 300))
    first = GridSpline((x, Y), values, periods=[1, None])
    turned = GridSpline((np.append(x[1:], x[0] + 1), Y), np.roll(values, -1, 0), periods=[1, None])
    assert_allclose(turned(t), first(t), atol=1e-8)


@pytest.mark.parametrize("decimals", [3, 4, 6, 8])
@pytest.mark.parametrize("n", [9, 361])
def test_a_repeated_node_may_be_rounded_as_in_a_text_file(decimals, n):
    x, t = np.linspace(0, 2 * np.pi, n).round(decimals), np.linspace(-1, 1, 999)
    f = GridSpline([x], np.append(np.sin(x[:-1]), 0), periods=[2 * np.pi])
    assert_allclose(f(t), np.sin(t), atol=2e-3 if n == 9 else 1e-8)
    assert f(0, nu=1) == pytest.approx(1, abs=0.01)


def test_a_narrow_last_cell_with_other_values_is_kept():
    f = GridSpline([[0, 120, 240, 359.99]], [0, 1, 2, 3], periods=[360])
    assert_array_equal(f([359.99, 360]), [3, 0])


def test_a_scale_with_an_offset_keeps_the_ends_inside():
    quantity = pint.UnitRegistry().Quantity
    f = GridSpline([quantity([0, 20, 40], "degC")], [1, 2, 3])
    assert_allclose(f(quantity([32, 104], "degF")), [1, 3])
    with pytest.raises(ValueError, match="out of bounds"):
        f(quantity([104.001], "degF"))


def test_labelled_axes_in_the_wrong_order_are_refused():
    field = xr.DataArray(np.arange(9).reshape(3, 3), {"lat": [0, 1, 2], "lon": [0, 1, 2]})
    assert GridSpline((field.lat, field.lon), field)((2, 1)) == field.sel(lat=2, lon=1)
    with pytest.raises(ValueError, match=r"points\[0\] lies along 'lon', but axis 0 .* 'lat'"):
        GridSpline((field.lon, field.lat), field)


def test_types():
    single = GridSpline((X, Y), PLANE.astype(">f4"))
    results = single([1, 15]), single.gradient([1, 15]), single.on_grid(X, Y), single.values
    assert {result.dtype for result in results} == {np.dtype(np.float32)}
    assert GridSpline((range(4), [30, 20, 10]), PLANE.astype("u1").tolist())((1, 15)) == 16
    f = GridSpline((X, Y), PLANE[..., None] * [1 + 2j, 3j], bounds_error=False, fill_value=1j)
    assert_allclose(f([[1, 15], [9, 9]]), [[16 + 32j, 48j], [1j, 1j]])
    assert_allclose(f.on_grid(1, [15, 9]), [[16 + 32j, 48j], [1j, 1j]])
    assert_allclose(f.gradient((1, 15)), [[1 + 2j] * 2, [3j] * 2])
    assert GridSpline((X, Y), np.empty((4, 3, 0)))([1, 15]).shape == (1, 0)


@pytest.mark.parametrize("library", ["astropy", "pint"])
def test_times_and_quantities(library):
    quantity = u.Quantity if library == "astropy" else pint.UnitRegistry().Quantity
    days, noon = np.datetime64("2024-01-01") + X.astype(int), np.datetime64("2024-01-02T12")
    f = pickle.loads(pickle.dumps(GridSpline((days, quantity(Y, "km")), PLANE)))
    height = quantity(15_000, "m")
    table = pd.DataFrame({"t": [noon], "z": [15]})
    for xi in (
        (noon, height),
        [noon, height],
        [(noon, height)],
        ([noon], 15),
        (1.5 * 86400, 15),
        table,
    ):
        assert_allclose(f(xi), 16.5)
    assert_allclose(f.on_grid([noon], [height]), [[16.5]])
    assert_allclose(f.gradient((noon, 15)), [1 / 86400, 1])
    with pytest.raises(ValueError, match=r"2024-01-09T00:00:00.* is not between 2024-01-01"):
        f((noon + np.timedelta64(156, "h"), 15))
    with pytest.raises(ValueError, match=r"xi along axis 1 is in .* cannot be converted"):
        f((noon, quantity(1, "s")))
    square = GridSpline([quantity([0.1, 0.2, 0.7], "km")] * 2, np.eye(3))
    assert_allclose(square(quantity([[700, 700], [100, 700]], "m")), [1, 0])


def test_model_calendars_and_a_period_in_time():
    months = [cftime.Datetime360Day(2000, month, 16) for month in range(1, 13)]
    f = GridSpline([months], np.arange(12) % 5, periods=[np.timedelta64(360, "D")])
    assert f([cftime.Datetime360Day(2050, 4, 16)]) == pytest.approx(3)


def test_it_is_copied_stored_and_shared_among_threads(tmp_path, rng):
    f = GridSpline((X, Y), rng.normal(size=(4, 3)), bounds_error=False, fill_value="edge")
    f.name, points = "mine", rng.uniform(0, 20, (50_000, 2))
    expected = f(points)
    joblib.dump(f, tmp_path / "f")
    for other in (
        copy.deepcopy(f),
        pickle.loads(pickle.dumps(f)),
        joblib.load(tmp_path / "f", "r"),
    ):
        assert_array_equal(other(points, n_jobs=2), expected)
        assert other.name == "mine"
    assert b"skeno.interpolation" not in pickle.dumps(f)
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(np.concatenate([*pool.map(f, np.split(points, 500))]), expected)


def test_eight_axes(rng):
    axes = [[0, 1]] * 7 + [[0, 0.3, 1]]
    points = rng.random((20, 8))
    f = GridSpline(axes, np.prod(np.broadcast_arrays(*np.ix_(*axes)), axis=0))
    assert_allclose(f(points), points.prod(axis=1), atol=1e-12)


def test_axes_that_span_many_decades(rng):
    x = np.geomspace(1e-20, 1e20, 400)
    t = 10 ** rng.uniform(-20, 20, 3000)
    assert_allclose(GridSpline([x], np.log(x))(t), np.log(t), atol=2e-3)


@pytest.mark.parametrize(
    ("points", "values", "options", "message"),
    [
        ((X, [1, 3, 2]), PLANE, {}, r"points\[1\] must rise or fall strictly, but node 1 is 3"),
        ((X, [1, 2, 2]), PLANE, {}, r"points\[1\] must rise or fall strictly"),
        ((X, [1, 2]), PLANE, {}, r"points\[1\] has 2 nodes, but values has 3 along axis 1"),
        ((X, [1, np.nan, 3]), PLANE, {}, r"points\[1\] contains NaN"),
        (np.meshgrid(X, Y), PLANE, {}, r"points\[0\] must be 1-D"),
        (X, X, {}, r"for one, pass \[x\]"),
        ((X, Y), X, {}, "points has 2 axes, but values has shape"),
        ([[0, 1]] * 9, np.zeros((2,) * 9), {}, "1 to 8 axes"),
        ((X, Y), PLANE * np.inf, {}, "values contains infinity"),
        ([[0, 1e-300, 1]], [0, 1e200, 0], {}, "overflow"),
        ([range(30)] * 8, np.broadcast_to(0.0, (30,) * 8), {}, "values.* is too large"),
        ((X, Y), PLANE, {"periods": 360}, "periods must be a sequence of 2, with a length"),
        ((X, Y), PLANE, {"periods": [3, None]}, r"points\[0\] spans 4, which is more than its"),
        ((X, Y), PLANE, {"periods": [4, None]}, "must be the same at both its ends"),
        ((X, Y), PLANE, {"fill_value": "nearest"}, "fill_value must be None, 'edge', or"),
        ((X, Y), PLANE, {"fill_value": 1j}, "fill_value must be"),
        ((X, Y), PLANE, {"bounds_error": "no"}, "bounds_error must be True or False"),
    ],
)
def test_bad_tables_are_named(points, values, options, message):
    with pytest.raises(ValueError, match=message):
        GridSpline(points, values, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f([1, 2, 3]), r"xi has shape \(3,\)"),
        (lambda f: f(np.ones((2, 5))), "last axis must hold a coordinate for each"),
        (lambda f: f((1, 15, 2)), "tuple of 3 coordinates"),
        (lambda f: f((X, Y)), "do not broadcast.*on_grid"),
        (lambda f: f([1, 15] * u.m), "no unit to convert it to"),
        (lambda f: f([1j, 15]), "xi is complex"),
        (lambda f: f([1, 15], nu=1), "nu must give an order for each of 2 axes"),
        (lambda f: f([1, 15], nu=(0, -1)), "each order in nu must be"),
        (lambda f: f([1, 15], n_jobs=0), "n_jobs"),
        (lambda f: f.gradient([5, 15]), "out of bounds in dimension 0"),
        (lambda f: f.on_grid(X), "an argument for each of 2 axes"),
        (lambda f: f.on_grid(X, [5]), "axes is out of bounds in dimension 1"),
        (lambda f: f.on_grid(X, PLANE), r"axes\[1\] must be 1-D"),
        (lambda f: f.on_grid(np.ones(10**6), np.full(10**6, 15)), "too large"),
    ],
)
def test_bad_queries_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(GridSpline((X, Y), PLANE))


def test_wide_cells_do_not_magnify_the_rounding_in_narrow_ones(rng):
    x, points = np.array([0, 0.001, 0.002, 1, 1.001, 1.002]), rng.random((2000, 2))
    plane = GridSpline((x, x), (300 + x[:, None] + x).astype("f4"))
    assert_allclose(plane(points), 300 + points.sum(axis=1), rtol=0, atol=0.02)
