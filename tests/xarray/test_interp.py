"""interp, beside xarray's own."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from skeno import GridSpline, resample


def linear():
    """Multilinear data, on which both methods are exact, so that all else must agree too."""
    t, y, x = np.ix_([0.0, 1, 3], [9.0, 7, 4, 0], np.arange(5.0))
    time = pd.to_datetime(["2020-01-01", "2020-01-02", "2020-01-04"]).as_unit("ns")
    return xr.Dataset(
        {
            "a": (("time", "y", "x"), (1 + t) * y - x * y, {"units": "m"}),
            "b": (("x", "y"), (x + 2 * y)[0].T),
            "count": ("x", np.arange(5)),
            "other": ("member", ["p", "q"]),
        },
        {"time": time, "y": y.ravel(), "x": x.ravel(), "twice": ("x", 2 * x.ravel()), "level": 5},
        {"title": "linear"},
    )


def along(dims, values, **coords):
    return xr.DataArray(values, coords, dims)


TARGETS = {
    "scalars": {"x": 1.5, "y": 2},
    "a new axis, partly outside": {"x": [3.5, -1, 0.25, 4]},
    "axes and a scalar": {"y": np.linspace(0, 9, 7), "x": [0.5], "time": "2020-01-01T12"},
    "dates": {"time": pd.date_range("2019-12-31", periods=9, freq="12h")},
    "dates as strings": {"time": ["2020-01-03", "2020-01-01T06"]},
    "a renamed axis": {"x": along("s", [0.5, 2.5], s=["A", "B"])},
    "a track": {"x": along("p", [0.5, 1, 9], p=[7, 8, 9]), "y": along("p", [1.0, 8, 3])},
    "a track and an axis": {
        "x": along("p", [0.5, 1]),
        "y": along("p", [1, 8]),
        "time": ["2020-01-03"],
    },
    "a mesh": {"x": along(("u", "v"), [[0.5, 1], [2, 3]]), "y": along("v", [1.0, 8])},
    "a place for each time": {"x": along("time", [0.5, 1, 3.5])},
    "a track through the data's times": {
        "x": along("time", [0.5, 1, 3]),
        "y": along("time", [1, 2, 8]),
    },
}


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("name", TARGETS)
def test_it_takes_what_xarray_takes(name, lazy):
    data, coords = linear(), TARGETS[name]
    given = data.chunk({} if "time" in coords else {"time": 2}) if lazy else data
    ours, theirs = given.skeno.interp(coords), data.interp(coords)
    assert bool(ours.a.chunks) == lazy
    xr.testing.assert_allclose(ours, theirs, check_dim_order=False)
    assert (ours.attrs, ours.a.attrs, list(ours)) == (data.attrs, data.a.attrs, list(data))
    xr.testing.assert_identical(given.a.skeno.interp(coords), ours.a)
    xr.testing.assert_identical(data, linear())


def test_new_dimensions_stand_where_the_old_ones_stood():
    a = linear().a
    assert a.skeno.interp(x=[1], time=["2020-01-03"]).dims == ("time", "y", "x")
    assert a.skeno.interp(y=along("p", [1]), time=along("p", a.time.values[:1])).dims == ("p", "x")
    assert a.skeno.interp(x=[]).shape == (3, 4, 0)


def test_it_is_the_grid_spline_and_land_stays_land(climate):
    lat, lon = np.linspace(-60, 60, 9), np.linspace(-20, 380, 21)
    out = climate.skeno.interp(lat=lat, lon=lon, periods={"lon": 360}, monotone=True)
    for name in ("air", "sst"):
        axes, values = (climate.lat.values, climate.lon.values), climate[name].values[2]
        spline = GridSpline(axes, values, periods=(None, 360), monotone=True)
        assert_allclose(out[name][2], spline.on_grid(lat, lon), rtol=1e-6)
    assert (out.air.dtype, out.sst.dtype) == (np.float32, np.float64)
    assert out.air.notnull().all() and out.sst.isnull().any()
    assert list(out.zone.values[[0, -1]]) == ["south", "north"]
    assert "lat_bnds" not in out and out.lat.attrs == {"units": "degrees_north"}
    xr.testing.assert_identical(out.co2, climate.co2)


def test_a_360_day_calendar_has_a_30th_of_february(climate):
    out = climate.skeno.interp(time=["2001-02-30"])
    assert out.co2.item() == pytest.approx(371 + 14 / 30)
    assert out.time.dt.calendar == "360_day"
    again = climate.skeno.interp(time="2003-01-16", periods={"time": "360D"})
    assert again.co2.item() == pytest.approx(370)


def test_zoned_dates_and_the_times_along_a_track():
    time = pd.date_range("2020-01-01", periods=3, freq="h", tz="Europe/Paris")
    ship = xr.DataArray([0.0, 1, 2], {"time": time})
    assert_allclose(ship.skeno.interp(time=time.tz_convert("UTC")[:2]), [0, 1])
    assert_allclose(ship.skeno.interp(time=["2020-01-01T00:30"]), 0.5)
    track = xr.DataArray(
        [0.0, 1, 2], {"km": [0, 10, 20], "when": ("km", time.tz_localize(None))}, "km"
    )
    assert track.skeno.interp(km=5).when == np.datetime64("2020-01-01T00:30")


@pytest.mark.parametrize(
    ("way", "end"), [(False, np.nan), (True, 6), ("linear", 6), ("constant", 4)]
)
def test_outside(way, end):
    line = xr.DataArray(np.arange(5.0), dims="x")
    assert_allclose(line.skeno.interp(x=6, extrapolate=way), end)
    columns = line.expand_dims(site=2).assign_coords(z=(("site", "x"), [range(5)] * 2))
    assert_allclose(columns.skeno.interp(z=6, extrapolate=way), [end, end])


def model_levels(rng, dim="lev"):
    height = rng.uniform(0, 300, (3, 1, 12)) + np.geomspace(10, 5000, 12)[:, None]
    dims = "time", dim, "x"
    return xr.Dataset(
        {"T": (dims, 290 - 0.006 * height + np.sin(height / 900)), "rain": ("x", np.ones(12))},
        {"z": (dims, height, {"units": "m"}), dim: np.arange(12), "x": range(12)},
    )


@pytest.mark.parametrize("dim", ["lev", "unheard of"])
@pytest.mark.parametrize(
    "hold", [lambda d: d, lambda d: d.chunk(time=1), lambda d: d.reset_coords()]
)
def test_a_coordinate_may_differ_between_columns(rng, dim, hold):
    data, levels = model_levels(rng, dim), [100, 1000, 4000]
    out = hold(data).skeno.interp(z=levels)
    assert out["T"].dims == ("time", "z", "x")
    assert out.z.attrs == {"units": "m"} and dim not in out.coords
    assert_array_equal(out["T"], resample(data["T"].values, data.z.values, levels, axis=1))
    assert_array_equal(hold(data).skeno.interp(z=1000)["T"], out["T"][:, 1])


def test_a_flight_through_model_levels(rng):
    data = model_levels(rng).isel(time=0)
    data["T"] = 2 * data.z
    flight = {"z": along("p", [500.0, 2500]), "x": along("p", [0.5, 2.2])}
    assert_allclose(data["T"].skeno.interp(flight), [1000, 5000])


def test_a_missing_value_in_a_column_is_not_bridged(rng):
    data = model_levels(rng)["T"]
    data[0, 6, 0] = np.nan
    out = data.skeno.interp(z=data.z.values[0, 4:9, 0])[0, :, 0]
    assert_allclose(out, data[0, 4:9, 0])


def test_a_coordinate_without_an_index_replaces_its_dimension():
    out = linear().skeno.interp(twice=[1.0, 5.0])
    assert out.a.dims == ("time", "y", "twice")
    assert_allclose(out.x, [0.5, 2.5])


def test_interp_like():
    data = linear().assign_coords(member=["m1", "m2"])
    other = xr.Dataset(coords={"x": [0.5, 1.5], "member": ["m2"], "unrelated": [1]})
    xr.testing.assert_allclose(data.skeno.interp_like(other), data.interp_like(other))
    with pytest.raises(ValueError, match="none of the dimensions"):
        data.skeno.interp_like(xr.Dataset(coords={"lon": [1]}))


def test_complex_values_and_many_slices(rng):
    values = rng.normal(size=(7, 5, 90, 100)) + 1j
    out = xr.DataArray(values, dims=list("abyx")).skeno.interp(y=[3, 8], x=[0, 99])
    assert_allclose(out, values[..., [3, 8], :][..., [0, 99]])


def curvilinear():
    j, i = np.indices((3, 4))
    grid = "j", "i"
    return xr.DataArray(
        1.0 * i, {"lon": (grid, i + j), "lat": (grid, j - i), "h": (grid, i + j)}, grid
    )


@pytest.mark.parametrize(
    ("data", "arguments", "message"),
    [
        (linear(), {"lon": 1}, "'lon' is no dimension or coordinate.*'time', 'y', 'x'"),
        (linear(), {"x": 1, "periods": {"lon": 360}}, "'lon' is no dimension"),
        (linear(), {"x": 1, "periods": 360}, "periods must map names"),
        (linear(), {"x": 1, "twice": 2}, "dimension of their own"),
        (linear(), {"level": 5}, "'level' must be 1-D"),
        (linear(), {"x": [[1, 2]]}, "as a DataArray"),
        (linear(), {"time": 1.5}, "holds times, but the new 'time' holds numbers"),
        (linear(), {"x": 1, "extrapolate": "cubic"}, "extrapolate"),
        (linear(), {"x": along("y", [1] * 4, y=[0, 4, 7, 9])}, "must agree"),
        (linear().isel(x=[0, 2, 1]), {"x": 1}, r"turns from 2.0 to 1.0.*sortby\('x'\)"),
        (linear().isel(x=[0, 1, 1]), {"x": 1}, "'x' holds 1.0 twice"),
        (linear().assign_coords(x=list("abcde")), {"x": 1}, "'x' must hold numbers or times"),
        (curvilinear(), {"lon": 1, "lat": 1}, "'lon' varies along.*ScatterRegressor"),
        (curvilinear(), {"lat": 1}, "curvilinear"),
        (curvilinear(), {"h": 1}, "along='j'"),
    ],
)
def test_errors_name_the_cause(data, arguments, message):
    with pytest.raises(ValueError, match=message):
        data.skeno.interp(**arguments)


@pytest.mark.parametrize(
    "lon", [[-20, -10, 0, 10, 20], [0, 10, 20, 340, 350], [340, 350, 0, 10, 20]]
)
@pytest.mark.parametrize("step", [1, -1])
def test_a_region_of_a_period_is_not_taken_for_the_globe(lon, step):
    lon, globe = np.array(lon[::step]), {"periods": {"lon": 360}}
    region = xr.DataArray((lon + 180.0) % 360 - 180, {"lon": lon})
    assert_allclose(
        region.skeno.interp(lon=[355, -345, 90, 180], **globe), [-5, 15, np.nan, np.nan]
    )
    assert_allclose(region.skeno.remap(lon=[-25, 15, 30, 270], **globe), [-5, 20, np.nan])


def test_a_longitude_along_a_track_goes_the_short_way():
    track = xr.DataArray([0.0, 1], {"t": [0, 1], "lon": ("t", [357, 1])}, "t")
    assert_allclose(track.skeno.interp(t=[0.5, 1], periods={"lon": 360}).lon, [359, 1])


def test_float32_nodes_are_met_by_their_labels_in_float64():
    x = np.linspace(0.1, 0.7, 7)
    line = xr.DataArray([1, 2, np.nan, 4, 5, np.nan, 7], {"x": x.astype(np.float32)})
    assert_array_equal(line.skeno.interp(x=x), line)


def test_flags_nullable_and_complex_variables():
    frame = pd.DataFrame({"n": pd.array([0, None, 2, 3], "Int64"), "z": np.arange(4) * 1j})
    data = frame.rename_axis("x").to_xarray().assign(q=("x", [1, 4, 1, 4], {"flag_values": [1, 4]}))
    out = data.skeno.interp(x=2.4)
    assert (out.n, out.z, out.q) == pytest.approx((2.4, 2.4j, 1))
    assert_allclose(data.skeno.fill_gaps("x").n, range(4))
    cells = data.skeno.remap(x=[1.5, 3.5])
    assert (cells.n.item(), cells.z.item(), "q" in cells) == pytest.approx((2.5, 2.5j, False))


def test_integer_labels_keep_all_their_digits():
    start, steps = 1_700_000_000_123_456_789, np.array([0, 3, 7, 8, 12])
    data = xr.DataArray(steps**2.0, {"t": start + steps}, "t")
    new = start + np.array([1, 10, 13])
    found = data.skeno.interp(t=new)
    assert_allclose(found, [1, 100, np.nan])
    assert_array_equal(found.t, new)
    assert_allclose(data.where(steps != 7).skeno.fill_gaps("t", max_gap=5), data)


def line(values, **coords):
    return xr.DataArray(values, coords, list(coords))


def test_a_region_may_be_one_or_two_columns_wide():
    options = {"periods": {"lon": 360}}
    two = line([1.0, 2], lon=[10, 10.25]).skeno.interp(lon=[200, 370.05], **options)
    assert_allclose(two, [np.nan, 1.2])
    assert_allclose(line([1.0], lon=[10]).skeno.interp(lon=[200, 370], **options), [np.nan, 1])


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("count", [50, 3600])
def test_a_label_that_differs_by_rounding_meets_its_node(count, dtype, rng):
    values = np.where(np.arange(count) % 2, np.nan, rng.random(count))
    data = line(values, lon=np.arange(count) * 0.1 - 179.9)
    new = (data.lon.values % 360).round(1).astype(dtype)
    assert_allclose(data.skeno.interp(lon=new, periods={"lon": 360}), values)


def test_units_of_new_labels_are_converted_refused_or_warned_of():
    units = pytest.importorskip("pint").UnitRegistry()
    data = xr.DataArray([[0, 1, 2.0]] * 2, dims=["c", "lev"])
    heights = data.copy(data=data.values * 1000 * units.m)
    assert_allclose(data.assign_coords(h=heights).skeno.interp(h=[1.5] * units.km), 1.5)
    plain = line([0.0, 1], p=("p", [0, 1000], {"units": "Pa"}))
    with pytest.raises(ValueError, match="no unit to convert it to"):
        plain.skeno.interp(p=[1] * units.hPa)
    with pytest.warns(UserWarning, match="units 'Pa', but its new labels 'hPa'"):
        plain.skeno.interp_like(line([0.0], p=("p", [5], {"units": "hPa"})))


def test_what_would_be_misread_is_refused():
    heights = xr.DataArray([[0, 100, 200, 300.0], [10, 110, 105, 310]], dims=["station", "n"])
    with pytest.raises(ValueError, match="name the one to go along"):
        heights.assign_coords(h=heights).skeno.interp(h=[5])
    with pytest.raises(ValueError, match="dtype object; convert it to floats"):
        line(np.array([0.0, 1], object), x=[0, 1]).skeno.interp(x=[0.4])
    with pytest.raises(ValueError, match="'1h', which is no date"):
        line([0.0, 1], t=np.array(["2020", "2021"], "M8[ns]")).skeno.interp(t="1h")
    with pytest.raises(ValueError, match="no method to choose"):
        line([0.0, 1], x=[0, 1]).skeno.interp(x=0.5, method="cubic")


def test_small_labels_of_a_wide_float32_axis_are_not_taken_for_nodes():
    levels = np.logspace(-3, 6, 10).astype("f4")
    assert_allclose(line(levels * 1.0, p=levels).skeno.interp(p=[0.005]), 0.005, rtol=1e-4)
