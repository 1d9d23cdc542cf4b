"""fill_gaps by coordinates."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import skeno.pandas  # noqa: F401
from skeno import ENOSpline, fill_gaps


@pytest.fixture
def gappy(rng):
    time = pd.Timestamp("2020") + pd.to_timedelta(rng.integers(1, 4, 60).cumsum(), "h")
    values = np.where(rng.random((60, 3)) < 0.4, np.nan, rng.normal(size=(60, 3)))
    return xr.DataArray(values, {"time": time}, ("time", "site"), "level", {"units": "m"})


@pytest.mark.parametrize("step", [1, -1])
def test_it_follows_an_uneven_coordinate(gappy, step):
    out = gappy[::step].skeno.fill_gaps("time")[::step]
    for k in range(3):
        spline = ENOSpline(gappy.time, gappy[:, k], nan_policy="omit", extrapolate="constant")
        assert_allclose(out[:, k], spline(gappy.time), atol=1e-8)
    xr.testing.assert_identical(out.where(gappy.notnull()), gappy)


@pytest.mark.parametrize("max_gap", ["5h", pd.Timedelta(hours=4), np.timedelta64(0, "h")])
def test_max_gap_is_measured_as_xarray_measures_it(gappy, max_gap):
    out, known = gappy.skeno.fill_gaps("time", max_gap=max_gap), gappy.time.where(gappy.notnull())
    for k in range(3):
        times = known[:, k].to_series()
        short = (times.bfill() - times.ffill() <= pd.Timedelta(max_gap)).to_numpy()
        assert_array_equal(out[:, k].notnull(), short)
    assert_array_equal(out, gappy.skeno.fill_gaps("time").where(out.notnull()))


def test_over_even_axes_it_is_the_plain_function(climate):
    data = climate.assign_coords(lat=np.linspace(85, -85, 18, dtype=np.float32)).isel(time=[0, 1])
    out = data.skeno.fill_gaps(["lon", "lat"], periods={"lon": 360})
    assert_array_equal(out.sst, fill_gaps(data.sst.values, axes=(1, 2), periods=(None, 24)))
    xr.testing.assert_identical(out.drop_vars("sst"), data.drop_vars("sst"))


def test_over_uneven_axes_it_uses_their_coordinates():
    z, x = np.cumsum([1, 3, 0.5, 1.5] * 5), np.linspace(0, 30, 25)
    truth = xr.DataArray(np.add.outer(z, x), {"z": z, "x": x})
    holed = truth.where((abs(truth.z - 10) > 5) | (abs(truth.x - 15) > 6))
    plain = abs(fill_gaps(holed.values) - truth).max()
    assert abs(holed.skeno.fill_gaps(["z", "x"]) - truth).max() < 0.5 * plain


@pytest.mark.parametrize(
    ("dim", "options", "message"),
    [
        ("day", {}, "'day' is no dimension"),
        ([], {}, "at least one"),
        (["time", "time"], {}, "dimension of their own"),
        ("time", {"max_gap": 3}, "max_gap must be a duration"),
        ("time", {"max_gap": "a while"}, "max_gap is no duration"),
        ("time", {"max_gap": "60"}, "max_gap is no duration"),
        ("site", {"max_gap": "3h"}, "max_gap is a duration, but"),
        (["time", "site"], {"max_gap": 3}, "along one axis"),
        (["time", "site"], {"max_distance": 3}, "both times and numbers"),
        ("time", {"periods": {"time": "1D"}}, "more than its period"),
    ],
)
def test_errors_name_the_cause(gappy, dim, options, message):
    with pytest.raises(ValueError, match=message):
        gappy.skeno.fill_gaps(dim, **options)


@pytest.mark.parametrize("limit", [{"max_gap": 0.2}, {"max_distance": 0.1}])
def test_limits_allow_for_the_rounding_of_float32_coordinates(limit):
    for count in range(3, 200, 14):
        x = (100 + 0.1 * np.arange(count)).astype(np.float32)
        line = xr.DataArray(np.where(np.arange(count) % 2, np.nan, 1), {"x": x})
        assert line.skeno.fill_gaps("x", **limit).notnull().all()
        assert line.to_series().skeno.fill_gaps(**limit).notna().all()


@pytest.mark.parametrize("west", [0, 330])
def test_a_region_is_not_filled_round_its_period(west):
    values = np.array([np.nan, 3, 4, np.nan, 6, 7, np.nan])
    data = xr.DataArray(values, {"lon": (west + 10 * np.arange(7)) % 360}, "lon")
    filled = data.sortby("lon").skeno.fill_gaps("lon", periods={"lon": 360})
    assert_allclose(filled.sel(lon=data.lon), [3, 3, 4, 5, 6, 7, 7])
