"""Dates and durations as the samples and queries of both interpolators."""

import copy
import datetime
import functools
import io
import pickle

import cftime
import joblib
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from astropy.time import Time, TimeDelta
from numpy.testing import assert_allclose, assert_array_equal

import skeno
from skeno import ENOInterpolator, ENOSpline, remap

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

KINKED = [ENOSpline, functools.partial(ENOInterpolator, subcell=True)]
KINDS = [*KINKED, ENOInterpolator]
DAYS = pd.date_range("2024-03-20", periods=20, tz="UTC")  # Zurich's clocks change on the 31st
LOCAL, NAIVE = DAYS.tz_convert("Europe/Zurich"), DAYS.tz_localize(None)
NOON = DAYS[3] + pd.Timedelta("12h")
Y = abs(np.arange(20) - 9.5)


def coordinate(values):
    return xr.Dataset(coords={"time": values}).time


def zoned_forms(index):
    series = pd.Series(index)
    return index, series, index.array, coordinate(index), [*index], index.to_pydatetime()


def model_days(calendar, days):
    return cftime.num2date(days, "days since 2000-02-20", calendar)


def through_joblib(thing):
    joblib.dump(thing, file := io.BytesIO())
    return joblib.load(io.BytesIO(file.getvalue()))


@pytest.mark.parametrize("kind", KINDS)
def test_naive_times_in_any_form(kind):
    noon = NOON.tz_localize(None)
    for x in (NAIVE.values.astype("M8[D]"), NAIVE.as_unit("ns"), [*NAIVE.date], coordinate(NAIVE)):
        f = pickle.loads(pickle.dumps(kind(x, Y)))
        for t in (noon, noon.to_pydatetime(), np.datetime64(noon, "h"), pd.DatetimeIndex([noon])):
            assert f(t) == pytest.approx(6)
        assert f.derivative()(noon) == pytest.approx(-1 / 86400) == f(noon, 1)
        assert f.integrate(NAIVE[0], NAIVE[1]) == pytest.approx(9 * 86400)
        assert abs(f.solve(6) - noon.to_numpy()).min() < np.timedelta64(5, "us")
    close = np.datetime64("2024-01-01", "ns") + np.arange(20)
    assert kind(close, Y)(close[3]) == pytest.approx(6.5)
    assert kind(DAYS - DAYS[0], Y)(np.timedelta64(84, "h")) == pytest.approx(6)
    with pytest.raises(ValueError, match="x holds dates, but the samples were at numbers"):
        kind(np.arange(20), Y)(noon)


@pytest.mark.parametrize("kind", KINDS)
def test_zoned_times_in_any_form(kind):
    for x in zoned_forms(LOCAL):
        f = kind(x, Y)
        for t in zoned_forms(DAYS.tz_convert("Asia/Tokyo")):
            assert_allclose(f(t), Y)
        assert f(NOON) == f(NOON.to_pydatetime()) == pytest.approx(6)
        assert_allclose(f([LOCAL, DAYS]), [Y, Y])
        assert f.origin == NAIVE[0]


@pytest.mark.parametrize("kind", KINDS)
def test_a_naive_query_on_zoned_samples_is_refused(kind):
    f = kind(coordinate(LOCAL), Y)
    for g in (f, f.derivative(), f.antiderivative(), pickle.loads(pickle.dumps(f))):
        for t in (NAIVE, NAIVE[3], NAIVE.values, NAIVE.date[0], NAIVE.to_period("D")):
            with pytest.raises(ValueError, match="x has no time zone, but the samples had one"):
                g(t)
        with pytest.raises(ValueError, match="b has no time zone"):
            g.integrate(NOON, NAIVE[5])


@pytest.mark.parametrize("kind", KINDS)
def test_a_zoned_query_on_naive_samples_warns_at_the_callers_line(kind):
    with pytest.warns(UserWarning, match="taken to be in UTC") as caught:
        assert_allclose(kind(NAIVE, Y)(LOCAL), Y)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("kind", KINKED)
@pytest.mark.parametrize("x", [LOCAL, NAIVE], ids=["zoned", "naive"])
def test_kinks_and_roots_can_be_given_back(kind, x):
    first = kind(x, Y)
    for f in (first, copy.deepcopy(first), through_joblib(first)):
        assert f.kinks == np.datetime64("2024-03-29T12")
        assert_allclose(f(f.kinks), [0], atol=1e-9)
        for taken in (f.kinks[0], [*f.kinks], np.append(f.kinks, f.kinks)):
            assert_allclose(f(taken), 0, atol=1e-9)
        assert_allclose(f(pd.DatetimeIndex(f.kinks, tz=x.tz and "UTC") + pd.Timedelta("24h")), [1])
        assert_allclose(f(f.solve(6, extrapolate=False)), [6, 6])
        assert f(f.solve(-1, extrapolate=False)).shape == (0,)
        assert f.integrate(x[9], f.kinks[:1]) == pytest.approx(86400 / 8)
    f = ENOSpline(x[[0, 1, 1, 2]], [0, 0, 1, 1])
    assert f(f.jumps) == f(f.jumps[0]) == 1


def test_a_naive_date_is_refused_even_if_it_reads_like_a_jump():
    f = ENOSpline(LOCAL[[0, 1, 1, 2]], [0, 0, 1, 1])
    for t in (NAIVE[1].as_unit("ns"), NAIVE[1:2].as_unit("ns"), np.datetime64("2024-03-21")):
        with pytest.raises(ValueError, match="x has no time zone"):
            f(t)


@pytest.mark.parametrize("kind", KINDS)
def test_periods_stand_for_their_starts(kind):
    months = pd.period_range("2023-01", periods=20, freq="M")
    f, t = kind(months.to_timestamp(), Y), pd.date_range("2023-02-03", periods=9, freq="17D")
    for x in (months, pd.Series(months), [*months], coordinate(months)):
        assert_array_equal(kind(x, Y)(t), f(t))
        assert_allclose(f(x), Y)
    assert f(pd.Period("2023Q2")) == pytest.approx(Y[3])


@pytest.mark.parametrize("kind", KINKED)
@pytest.mark.parametrize("calendar", ["noleap", "360_day", "all_leap", "julian", "standard"])
def test_model_calendars(kind, calendar):
    days, t = model_days(calendar, np.arange(20)), np.array([[3.5, 12.25]])
    for x, y in ((days, Y), ([*days], Y), (coordinate(days), Y), (days[::-1], Y[::-1])):
        f = through_joblib(kind(x, y))
        assert_allclose(f(model_days(calendar, t)), abs(t - 9.5))
        assert f(days[3]) == f(coordinate(days)[3]) == pytest.approx(6.5)
        assert f.integrate(days[0], days[1]) == pytest.approx(9 * 86400)
        assert f.origin == days[0]
        for found, expected in ((f.kinks, [9.5]), (f.solve(6, extrapolate=False), [3.5, 15.5])):
            assert {date.calendar for date in found} == {calendar}
            assert abs(found - model_days(calendar, expected)).max().total_seconds() < 1e-5
            assert_allclose(f(found), abs(np.array(expected) - 9.5), atol=1e-9)
    flat = kind(days[:2], [1, 1])
    assert_array_equal(flat(flat.solve(1)), [1, np.nan])


@pytest.mark.parametrize("kind", KINDS[::2])
def test_missing_times_give_nan(kind):
    noleap = model_days("noleap", np.arange(20))
    for x in (NAIVE, LOCAL, DAYS - DAYS[0], noleap, NAIVE.to_period("D")):
        f = kind(x, Y)
        for gap in (None, np.nan, pd.NaT, pd.NA, np.ma.masked):
            assert np.isnan(f(gap))
            assert np.isnan(f.integrate(x[0], gap))
            assert_allclose(f([gap, x[3]]), [np.nan, 6.5])
        assert np.isnan(f(np.datetime64("NaT", "s")))
        assert_allclose(f(np.ma.array(np.asarray(x[2:4]), mask=[1, 0])), [np.nan, 6.5])
        with pytest.raises(ValueError, match=r"x contains NaT at x\[1\]"):
            kind([x[0], None, x[2]], [0, 1, 2])


def test_kinds_of_time_do_not_mix():
    noleap, short = model_days("noleap", np.arange(20)), model_days("360_day", np.arange(20))
    for x, t, message in (
        (noleap, short, "360_day calendar, but the samples were at dates of the noleap"),
        (noleap, NAIVE, "x holds dates, but the samples were at dates of the noleap"),
        (NAIVE, noleap, "noleap calendar, but the samples were at dates$"),
        (NAIVE, datetime.timedelta(1), "x holds durations, but the samples were at dates"),
        (noleap, [noleap[0], short[1]], "x mixes dates of the 360_day calendar and"),
        (LOCAL, [LOCAL[0], NAIVE[1]], "x mixes dates and dates with a time zone"),
        (LOCAL, [LOCAL, NAIVE.values], "x mixes dates and dates with a time zone"),
        (NAIVE, "2024", "x holds text"),
        (NAIVE, pd.Series(["2024"]), "x holds text"),
        (NAIVE, [NAIVE[0], 5], "x mixes times with other values"),
    ):
        with pytest.raises(ValueError, match=message):
            ENOSpline(x, Y)(t)
    with pytest.raises(ValueError, match="x mixes dates of the 360_day calendar and"):
        ENOSpline([noleap[0], short[1]], [0, 1])


def test_a_spline_stored_without_its_zone_takes_both_kinds_of_query():
    state = ENOSpline(LOCAL, Y).__reduce__()[2]
    old = ENOSpline.__new__(ENOSpline)
    old.__setstate__({name: value for name, value in state.items() if name[0] != "_"})
    for f in (old, pickle.loads(pickle.dumps(old))):
        assert_allclose([f(LOCAL), f(NAIVE)], [Y, Y])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", ["utc", "tai", "tdb"])
def test_astropy_times(scale):
    dates = np.datetime64("2015-03-01T00:00:00.25") + np.arange(6) * np.timedelta64(36, "h")
    times, y = getattr(Time(dates), scale), 36.0 * np.arange(6)
    later = times[1] + TimeDelta([3600, 7200], format="sec")
    naive = dates[1] + np.array([1, 2], "m8[h]")
    zoned = pd.DatetimeIndex(naive, tz="UTC").tz_convert("Asia/Tokyo")
    for x in (times, [*times]):
        for t in (later, [*later], naive, zoned):
            assert_allclose(ENOSpline(x, y)(t), [37, 38], rtol=1e-10)
    for x in (dates, pd.DatetimeIndex(dates, tz="UTC")):
        assert_allclose(ENOSpline(x, y)(later), [37, 38], rtol=1e-10)
    f = ENOSpline(times, y)
    assert abs(f.solve(37.0)[0] - naive[0]) < np.timedelta64(5, "us")
    assert f.integrate(times[0], times[1]) == pytest.approx(18 * 36 * 3600)
    assert ENOSpline(times - times[0], y)(np.timedelta64(90, "m")) == pytest.approx(1.5)
    assert_allclose(remap([1, 3], times[:3], times[:3:2]), [2])
    later[0] = np.ma.masked
    assert_allclose(f(later), [np.nan, 38])
    with pytest.raises(ValueError, match="x has masked entries"):
        ENOSpline(later, [0, 1])


def test_astropy_times_run_through_a_leap_second_and_beyond_nanoseconds():
    leap = Time("2016-12-31T23:59:58") + TimeDelta(np.arange(5.0), format="sec")
    assert_allclose(ENOSpline(leap, range(5))(leap), range(5), atol=1e-9)
    old = Time(["1500-01-01", "1500-01-03"], scale="local")
    assert ENOSpline(old, [0, 2])(np.datetime64("1500-01-02")) == pytest.approx(1)


@pytest.mark.parametrize("name", ["MidpointRegressor", "StencilScaler", "Refiner", "GapImputer"])
def test_estimators_refuse_dates(name):
    dates = np.arange(24).astype("M8[D]").reshape(2, 12)
    for X in (dates, dates.tolist(), pd.DataFrame(dates)):
        with pytest.raises(ValueError, match="X holds dates or durations"):
            getattr(skeno, name)().fit(X)
