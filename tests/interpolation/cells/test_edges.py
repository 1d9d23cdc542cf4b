"""`remap` with edges that are missing, or are times."""

import cftime
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from skeno import remap

NAN = np.nan
START = np.datetime64("2024-01-01")


@pytest.mark.parametrize(
    ("averages", "edges", "expected"),
    [
        ([1, 2, NAN], [0, 10, 30, NAN], 5 / 3),
        ([NAN, NAN, 1, 2], [NAN, NAN, 0, 10, 30], 5 / 3),
        ([1, NAN, NAN, 2], [0, 5, NAN, 20, 30], 5 / 3),
        ([NAN, 2, 1, NAN], [NAN, 30, 10, 0, NAN], 5 / 3),
        ([NAN, NAN], [NAN, NAN, NAN], NAN),
        ([NAN, NAN], [NAN, 5, NAN], NAN),
    ],
)
def test_missing_edges_beside_cells_without_data(averages, edges, expected):
    gone, given = np.isnan(edges), np.array(edges)
    durations = np.where(gone, np.timedelta64("NaT", "D"), np.nan_to_num(edges).astype("m8[D]"))
    days = np.array([0, 30], "m8[D]")
    for old, new in (
        (given, [0, 30]),
        (np.ma.array(np.where(gone, -999, edges).astype(int), mask=gone), [0, 30]),
        (pd.array(given, "Int64"), [0, 30]),
        (durations, days),
        (START + durations, START + days),
    ):
        assert_allclose(remap(averages, old, new), [expected])
    assert_array_equal(given, edges)


@pytest.mark.parametrize("monotone", [False, True])
def test_a_column_with_missing_edges_is_the_column_with_any_edges_there(rng, monotone):
    edges = np.cumsum(rng.uniform(0.1, 2, (300, 25)), axis=1)
    averages = np.sin(edges[:, 1:] / 3) + (edges[:, 1:] > 12)
    top, bottom, middle = rng.integers(-10, 26, (3, 300, 1))
    k = np.arange(25)
    gone = (k < top - 10) | (k > bottom + 5) | (abs(k - middle) < 2)
    averages[gone[:, 1:] | gone[:, :-1]] = NAN
    edges[::2] *= -1
    new = np.sort(np.hstack([rng.uniform(-30, 30, (300, 40)), edges[:, ::3], edges[:, ::6]]))
    expected = remap(averages, edges, new, monotone=monotone)
    assert gone.all(axis=1).any()
    assert 0.1 < np.isnan(expected).mean() < 0.9
    edges[gone] = NAN
    assert_allclose(remap(averages, edges, new, monotone=monotone), expected, atol=1e-13)
    assert_allclose(remap(averages.T, edges.T, new.T, axis=0, monotone=monotone).T, expected)


def test_a_new_cell_with_a_missing_edge_is_nan():
    new = [[NAN, 0, 1, NAN, 2, 3, NAN], [NAN, 3, 2, NAN, 1, 0, NAN], [NAN] * 7]
    expected = [[NAN, 1, NAN, NAN, 4, NAN], [NAN, 4, NAN, NAN, 1, NAN], [NAN] * 6]
    for edges in (new, np.ma.masked_invalid(new)):
        assert_allclose(remap([1, 2, 4], [0, 1, 2, 3], edges), expected)
    assert np.isnan(remap([1], START + np.arange(2), [pd.NaT, pd.NaT]))


def test_edges_of_any_kind_of_time():
    months, rain = pd.period_range("2023-01", periods=13, freq="M"), np.arange(12.0) ** 2
    starts, days = months.to_timestamp(), pd.date_range("2023-01-01", "2024-01-01")
    numbers = (starts - starts[0]).days.values, np.arange(366)
    zoned = starts.tz_localize("UTC").tz_convert("Europe/Zurich")
    for old, new in (
        (starts, days),
        (months, days.to_period("D")),
        (starts.values.astype("M8[M]"), [*days.date]),
        (starts - starts[0], np.arange(366).astype("m8[D]")),
        (xr.Dataset(coords={"time": zoned}).time, days.tz_localize("UTC")),
        (cftime.num2date(n, "days since 0001-01-01", "360_day") for n in numbers),
    ):
        assert_allclose(remap(rain, old, new), remap(rain, *numbers), atol=1e-10)


NOLEAP, SHORT = (
    cftime.num2date([0, 1, 2], "days since 2000-1-1", c) for c in ("noleap", "360_day")
)
DAYS = pd.date_range("2024-01-01", periods=3)


@pytest.mark.parametrize(
    ("averages", "edges", "new", "message"),
    [
        ([1, 2], [0, 1, NAN], [0, 1], "has data, but edge 2 is missing and cell 1 holds 2"),
        ([[NAN, 1], [3, 1]], [NAN, 1, 0], [0, 1], r"column \(1,\) edge 0 is missing and cell 0"),
        ([1, 2], [NOLEAP[0], None, NOLEAP[2]], NOLEAP, "edge 1 is missing"),
        ([1, 2], [pd.NaT] * 3, DAYS, "edge 0 is missing"),
        ([1, NAN, NAN, 1], [0, 5, NAN, 4, 9], [0, 1], "edge 1 is 5 and edge 3 is 4"),
        ([1, 2], [0, 1, 2], [9, 4, NAN, 5, 0], "new_edges must.* edge 1 is 4 and edge 3 is 5"),
        ([1, NAN, NAN], [0, 1, np.inf, NAN], [0, 1], "edges contains infinity"),
        ([1, 2], DAYS, [0, 1], "edges holds times, but new_edges holds numbers"),
        ([1, 2], [0, 1, 2], DAYS, "new_edges holds times, but edges holds numbers"),
        ([1, 2], DAYS, DAYS - DAYS[0], "new_edges holds durations"),
        ([1, 2], NOLEAP, SHORT, "new_edges holds dates of the 360_day calendar"),
        ([1, 2], DAYS.tz_localize("UTC"), DAYS, "new_edges has no time zone"),
    ],
)
def test_bad_edges_are_named(averages, edges, new, message):
    with pytest.raises(ValueError, match=message):
        remap(averages, edges, new)
