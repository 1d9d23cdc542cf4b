"""The accessor of Series and DataFrame."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_index_equal, assert_series_equal

import skeno.pandas  # noqa: F401
from skeno import ENOSpline, fill_gaps

HOURS = np.array([0, 1, 2, 4, 5, 9, 10, 11])
DATES = pd.Timestamp("2024-03-30T22") + pd.to_timedelta(HOURS, "h")
INDEXES = {
    "numbers": pd.Index(HOURS),
    "falling": pd.Index(-0.1 * HOURS),
    "dates": DATES,
    "zoned": DATES.tz_localize("UTC").tz_convert("Europe/Paris"),
    "periods": DATES.to_period("h"),
    "durations": pd.to_timedelta(HOURS, "s"),
}


def weather(index=DATES):
    gap = np.where(np.isin(HOURS, [2, 9]), np.nan, 1)
    frame = pd.DataFrame(
        {
            "pressure": (1000 + HOURS**2) * gap,
            "humidity": (0.5 + 0.01 * HOURS * gap[::-1]).astype(np.float32),
            "visitors": pd.array(2 * HOURS * gap, "Int64"),
            "day": HOURS,
            "sky": pd.Categorical(list("aabbccdd")),
            "note": pd.Series([None, *"abcdefg"], dtype=object),
        }
    ).set_axis(index.rename("when"))
    frame.attrs, frame.columns.name = {"site": "a roof"}, "quantity"
    return frame


@pytest.mark.parametrize("kind", INDEXES)
def test_each_column_is_filled_by_itself_along_the_index(kind):
    frame = weather(INDEXES[kind])
    expected = frame.assign(
        pressure=1000.0 + HOURS**2,
        humidity=(0.5 + 0.01 * HOURS).astype(np.float32),
        visitors=pd.array(2 * HOURS, "Float64"),
    )
    out = frame.skeno.fill_gaps()
    assert_frame_equal(out, expected)
    assert out.attrs == frame.attrs
    assert_series_equal(frame.pressure.skeno.fill_gaps(), out.pressure)
    out.iloc[0, 3] = 99
    assert_frame_equal(frame, weather(INDEXES[kind]))


def test_long_gaps_and_the_ends_stay_empty():
    series = pd.Series([np.nan, 1, np.nan, 4, 5, np.nan, 10, np.nan], DATES)
    assert_allclose(series.skeno.fill_gaps(max_gap="3h"), [np.nan, 1, 2, 4, 5, np.nan, 10, np.nan])
    assert series.skeno.fill_gaps(max_gap="179min").count() == 4
    assert_allclose(
        series.skeno.fill_gaps(max_distance=pd.offsets.Hour()), [1, 1, 2, 4, 5, 9, 10, 10]
    )


@pytest.mark.parametrize("kind", INDEXES)
def test_interp_at_the_old_labels_fills_the_gaps(kind):
    frame = weather(INDEXES[kind])
    out = frame.skeno.interp(frame.index[::-1])
    assert_frame_equal(out, frame.skeno.fill_gaps()[::-1].astype({"day": float}))


def test_interp_is_the_spline_and_other_columns_take_the_nearest_row(rng):
    frame = weather().assign(pressure=rng.random(8))
    out = frame.skeno.interp(["2024-03-31T01:40", "2024-04-05"], monotone=True)
    assert_index_equal(out.index, pd.DatetimeIndex(["2024-03-31T01:40", "2024-04-05"], name="when"))
    spline = ENOSpline(frame.index, frame.pressure, monotone=True, extrapolate=False)
    assert_allclose(out.pressure, spline(out.index))
    assert out.sky.iloc[0] == "b" and out.iloc[1].isna().all()
    assert frame.day.skeno.interp(
        DATES[-1] + pd.Timedelta("1D"), extrapolate=True
    ).item() == pytest.approx(35)


@pytest.mark.parametrize("select", [np.s_[:0], np.s_[:1], np.s_[:, :0], np.s_[:, [0, 0]]])
def test_empty_frames_and_repeated_names(select):
    frame = weather().iloc[select]
    assert frame.skeno.fill_gaps().shape == frame.shape
    assert_index_equal(frame.skeno.interp(DATES[:3]).columns, frame.columns)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (weather().iloc[[0, 2, 1]], r"the index 'when' must rise or fall.*sort_index\(\)"),
        (weather().iloc[[0, 1, 1]], "'when' holds 2024-03-30T23:00.* twice"),
        (weather().set_index("sky"), "'sky' must hold numbers or times"),
        (weather().set_index("pressure"), "'pressure' has missing"),
        (weather().set_index("sky", append=True), "several levels"),
        (weather().replace(1001, np.inf), "column 'pressure' contains infinity"),
        (weather().astype({"pressure": object}), "column 'pressure' has dtype object"),
    ],
)
def test_errors_name_the_cause(frame, message):
    with pytest.raises(ValueError, match=message):
        frame.skeno.fill_gaps()
    with pytest.raises(ValueError, match=message):
        frame.skeno.interp(frame.index[:1])


@pytest.mark.filterwarnings("error")
def test_the_plain_function_warns_that_it_blends_a_frames_columns():
    frame = weather()[["pressure", "humidity"]]
    with pytest.warns(UserWarning, match="frame.skeno.fill_gaps"):
        assert_array_equal(fill_gaps(frame), fill_gaps(frame, axes=(0, 1)))
    fill_gaps(frame.pressure)


def test_integer_labels_keep_all_their_digits():
    start, steps = 1_700_000_000_123_456_789, np.array([0, 3, 7, 8, 12])
    series = pd.Series(steps**2.0, start + steps)
    assert_allclose(series.skeno.interp(start + np.array([1, 10, 13])), [1, 100, np.nan])
    assert_allclose(series.where(steps != 7).skeno.fill_gaps(), series)


def test_strings_are_read_as_the_kind_of_the_index():
    series = pd.Series([0.0, 2], pd.to_timedelta(["0h", "1h"]))
    assert_allclose(series.skeno.interp("30min"), 1)
    with pytest.raises(ValueError, match="'1h', which is no date"):
        series.set_axis(pd.date_range("2020", periods=2)).skeno.interp("1h")
