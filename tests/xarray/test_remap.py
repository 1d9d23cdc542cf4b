"""remap: edges, areas and land."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from skeno import remap

GLOBE = {"latitude": "lat", "periods": {"lon": 360}}


def overlaps(old, new):
    """The length that each new cell shares with each old one."""
    (a, b), (c, d) = (np.sort([edges[:-1], edges[1:]], axis=0) for edges in (old, new))
    return (np.minimum(b, d[:, None]) - np.maximum(a, c[:, None])).clip(0)


@pytest.mark.parametrize("monotone", [False, True])
@pytest.mark.parametrize("order", [("lat", "lon"), ("lon", "lat")])
@pytest.mark.parametrize("count", [5, 41])
def test_the_integral_over_the_sea_holds(climate, monotone, order, count):
    new = {"lat": np.linspace(-90, 90, count), "lon": np.linspace(-180, 180, count + 1)}
    out = climate.skeno.remap({name: new[name] for name in order}, monotone=monotone, **GLOBE)
    old_lon = np.arange(-7.5, 360, 15)
    by_lat = overlaps(np.linspace(1, -1, 19), np.sin(np.radians(new["lat"])))
    by_lon = overlaps(old_lon, new["lon"]) + overlaps(old_lon - 360, new["lon"])
    for name, rtol in ("sst", 1e-12), ("air", 1e-6):
        sea = by_lat @ climate[name].notnull().values @ by_lon.T
        total = (by_lat @ climate[name].fillna(0).values @ by_lon.T).sum(axis=(1, 2))
        assert_allclose((out[name].fillna(0).values * sea).sum(axis=(1, 2)), total, rtol=rtol)
        assert_array_equal(out[name].notnull(), sea > 1e-12)
    assert out.air.dtype == np.float32 and out.air.dims == climate.air.dims
    assert (out.attrs, out.air.attrs, out.lat.attrs) == (
        climate.attrs,
        {"units": "K"},
        climate.lat.attrs,
    )
    assert_array_equal(out.lat_bnds[0], new["lat"][:2])
    assert list(out) == ["air", "sst", "co2", "lat_bnds"]


def test_a_coastal_cell_is_the_mean_of_its_sea(rng):
    values = np.where(rng.random((6, 8)) < 0.4, np.nan, rng.random((6, 8)))
    field = xr.DataArray(values, {"y": np.arange(6) + 0.5, "x": np.arange(8) + 0.5})
    out = field.skeno.remap(y=[0, 3, 6], x=[0, 4, 8])
    xr.testing.assert_allclose(out, field.coarsen(y=3, x=4).mean(), rtol=1e-12)


def test_rows_without_land_are_remapped_one_axis_after_the_other(climate):
    lat, lon = np.linspace(-90, -60, 7), np.linspace(0, 360, 50)
    in_turn = climate.skeno.remap(lat=lat, **GLOBE).skeno.remap(lon=lon, **GLOBE)
    assert_allclose(climate.skeno.remap(lat=lat, lon=lon, **GLOBE).sst, in_turn.sst, rtol=1e-9)


def test_without_bounds_the_edges_lie_midway(rng):
    values = rng.random(4)
    out = xr.DataArray(values, {"z": [10, 8, 4, 3]}).skeno.remap(z=[0, 3, 7, 11])
    assert_array_equal(out, remap(values, [11, 9, 6, 3.5, 2.5], [0, 3, 7, 11]))
    assert_array_equal(out.z, [1.5, 5, 9])


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
def test_monthly_means_keep_their_totals_by_day(calendar):
    months, days = (
        xr.date_range("2001", "2001-04", freq=f, calendar=calendar) for f in ("MS", "D")
    )
    rain = xr.Dataset(
        {
            "rain": ("time", [2.0, 3, 1]),
            "span": (("time", "nv"), np.stack([months[:-1], months[1:]], 1)),
        },
        {"time": ("time", months[:-1], {"bounds": "span"})},
    )
    out = rain.skeno.remap(time=days)
    assert_allclose(out.rain.groupby("time.month").mean(), [2, 3, 1])
    assert out.time.dt.hour[0] == 12


def test_bounds_may_cross_the_seam():
    bounds = (np.array([[-45, 45]]) + np.arange(0, 360, 90)[:, None]) % 360
    ring = xr.Dataset({"v": ("lon", [1, 2, 3, 6]), "b": (("lon", "nv"), bounds)})
    ring["lon"] = "lon", [0, 90, 180, 270], {"bounds": "b"}
    assert ring.skeno.remap(lon=[0, 360], periods={"lon": 360}).v.item() == pytest.approx(3)


def test_a_data_array_says_that_it_has_lost_its_bounds(climate):
    with pytest.warns(UserWarning, match="'lat_bnds' are not there.*Dataset"):
        climate.air.skeno.remap(lat=[-10, 10])


@pytest.mark.parametrize(
    ("select", "arguments", "message"),
    [
        ({}, {"x": [0, 1]}, "'x' is no dimension"),
        ({}, {"lat": [0, 1], "latitude": "y"}, "'y' is no dimension"),
        ({}, {"lon": [0, 1], "latitude": "lon"}, "within ±90"),
        ({}, {"lon": [0, 9, 5]}, "new edges of 'lon' must rise or fall"),
        ({}, {"lon": 5}, "one more than the new cells"),
        ({}, {"lon": [0, 9], "periods": {"lon": 345}}, "'lon' spans its period"),
        ({"lat": [0, 2, 3]}, {"lat": [0, 1]}, "'lat_bnds' must touch"),
        ({"lon": [0]}, {"lon": [0, 1]}, "too few centres"),
    ],
)
def test_errors_name_the_cause(climate, select, arguments, message):
    with pytest.raises(ValueError, match=message):
        climate.isel(select).skeno.remap(**arguments)


def test_stale_bounds_are_refused(climate):
    with pytest.raises(ValueError, match="'lat' lies outside its bounds"):
        climate.assign_coords(lat=climate.lat.copy(data=climate.lat / 2)).skeno.remap(lat=[0, 9])


@pytest.mark.parametrize(("dtype", "turn"), [("f8", 360), ("f4", 0), ("f4", 360)])
def test_rounded_edges_give_land_no_value(dtype, turn):
    values = np.where(np.arange(120) // 3 % 2, np.nan, 1.0) * np.ones((4, 1))
    lon = (turn - 99.95 + 0.1 * np.arange(120)).astype(dtype)
    data = xr.DataArray(values, {"y": range(4), "lon": lon}, ["y", "lon"])
    edges = {"lon": np.linspace(-100.3, -88, 42)}
    for more in ({}, {"y": [-0.5, 3.5]}):
        found = data.skeno.remap(edges | more, periods={"lon": 360})
        assert_allclose(found[0], np.where(np.arange(41) % 2, 1, np.nan))


def test_the_order_of_the_keywords_does_not_count(rng):
    data = xr.DataArray(rng.random((9, 9)), {"y": range(9), "x": range(9)}, ["y", "x"])
    edges = np.linspace(-0.5, 8.5, 21)
    assert_allclose(data.skeno.remap(y=edges, x=edges), data.skeno.remap(x=edges, y=edges), 0)


def test_a_gaussian_grid_reaches_the_poles():
    lat = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(48)[0]))
    data = xr.DataArray(np.ones(48), {"lat": lat}, "lat")
    assert_allclose(data.skeno.remap(lat=np.linspace(-90, 90, 361), latitude="lat"), 1)
