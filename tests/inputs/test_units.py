"""Masks and units, wherever they can enter an interpolator or `remap`."""

import pickle

import astropy.units as u
import dask.array as da
import naive
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from astropy.table import Column, MaskedColumn
from astropy.utils.masked import Masked
from numpy.testing import assert_allclose, assert_array_equal

from skeno import ENOInterpolator, ENOSpline, ScatterRegressor, remap

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

KINDS = [ENOSpline, ENOInterpolator]
X = np.linspace(400, 700, 7)
Y = X / 100


@pytest.fixture(scope="module")
def registry():
    return pint.UnitRegistry()


@pytest.fixture(params=["astropy", "pint"])
def quantity(request, registry):
    return u.Quantity if request.param == "astropy" else registry.Quantity


def forms(values):
    """The ways in which a 1-D quantity can come."""
    objects = np.empty(len(values), object)
    objects[:] = [*values]
    held = xr.DataArray(values)
    return values, held, [*values], tuple(values), [*held], objects, pd.Series(objects)


@pytest.mark.parametrize("kind", KINDS)
def test_a_masked_query_gives_nan(kind):
    f, masked = kind(X, np.outer(Y, [1, 2])), np.ma.array([450, 9e36], mask=[0, 1])
    whole = np.ma.array([450, -999], mask=[0, 1])
    for t in (masked, whole, [*masked], Masked(masked), da.from_array(masked)):
        assert_allclose(f(t), [[4.5, 9], [np.nan, np.nan]])
    assert_allclose(f([masked, masked])[..., 0], [[4.5, np.nan]] * 2)
    for t in (
        pd.array([450, None], "Int64"),
        pd.Series([450, None], dtype="Float64"),
        [450, pd.NA],
    ):
        assert_allclose(f(t), [[4.5, 9], [np.nan, np.nan]])
    assert masked.data[1] == 9e36
    for gap in (np.ma.masked, np.ma.array(500, mask=True), np.nan):
        assert_array_equal([f(gap), f.integrate(gap, 500), f.integrate(400, gap)], np.nan)
        assert kind(X, Y).solve(gap).shape == (0,)
    for x in (masked, [*masked], Masked(masked)):
        with pytest.raises(ValueError, match="x has masked entries"):
            kind(x, [0, 1])


@pytest.mark.parametrize("kind", KINDS)
def test_queries_are_converted_to_the_unit_of_x(kind, quantity):
    t = quantity([5000, 6500], "angstrom")
    for x in forms(quantity(X, "nm")):
        f = pickle.loads(pickle.dumps(kind(x, Y)))
        for query in forms(t):
            assert_allclose(f(query), [5, 6.5])
    assert_allclose(f([[t[0], quantity(0.6, "um"), np.nan]]), [[5, 6, np.nan]])
    assert_allclose(f([t, t.to("m")]), [[5, 6.5]] * 2)
    assert f(500) == pytest.approx(5)
    assert f.integrate(t[0], quantity(0.6, "um")) == pytest.approx(550)
    assert f.antiderivative()(t[0]) == pytest.approx(450)
    assert_allclose(kind([quantity(400, "nm"), quantity(0.7, "um")], [4, 7]).x, [400, 700])
    f.extend(np.ones((1, 1)), quantity([0.8], "um"))
    assert f.x[-1] == pytest.approx(800)


@pytest.mark.parametrize("kind", KINDS)
def test_solve_converts_to_the_unit_of_y(kind, quantity):
    for y in forms(quantity(Y, "km")):
        f = kind(X, y, extrapolate=False)
        assert_allclose([f.solve(quantity(5200, "m")), f.solve(5.2)], [[520], [520]])
    rows = kind(X, [quantity(Y, "km"), quantity(1000 * Y, "m")], axis=1)
    assert_allclose(rows(520), [5.2, 5.2])
    with pytest.raises(ValueError, match="a derivative or antiderivative has no unit"):
        f.derivative().solve(quantity(1, "m"))


@pytest.mark.parametrize("kind", KINDS)
def test_what_cannot_be_converted_is_refused(kind, quantity):
    plain, f = kind(X, Y), kind(quantity(X, "nm"), Y)
    for unit in ("nm", "percent", "degree"):
        for t in forms(quantity([500], unit)):
            with pytest.raises(ValueError, match=r"x is in .* no unit to convert it to"):
                plain(t)
    with pytest.raises(ValueError, match=r"y is in .* no unit to convert it to"):
        plain.solve(quantity(5, "m"))
    with pytest.raises(ValueError, match=r"b is in .* cannot be converted"):
        f.integrate(400, quantity(5, "s"))
    with pytest.raises(ValueError, match=r"x mixes quantities in .* with plain numbers"):
        f([quantity(5000, "angstrom"), 6000])
    with pytest.raises(ValueError, match="no unit to convert it to"):
        kind(np.arange(7).astype("m8[s]"), Y)(quantity(2, "ms"))
    assert plain(quantity(500, "")) == pytest.approx(5)


def test_what_only_one_library_has(registry):
    f, g = ENOSpline(Column(X, unit="nm"), Y), ENOSpline(registry.Quantity(X, "K"), Y)
    for t in (
        MaskedColumn([5000, 0], unit="angstrom", mask=[0, 1]),
        Masked([5000, 0] * u.angstrom, mask=[0, 1]),
    ):
        assert_allclose(f(t), [5, np.nan])
    celsius = registry.Quantity(np.ma.array([226.85, 0], mask=[0, 1]), "degC")
    assert_allclose(g(celsius), [5, np.nan])
    for spline, t in ((f, registry.Quantity(500, "nm")), (g, 500 * u.K)):
        with pytest.raises(ValueError, match="the same library"):
            spline(t)


def test_a_spline_stored_without_its_units_warns(quantity):
    state = ENOSpline(X, Y).__reduce__()[2]
    old = ENOSpline.__new__(ENOSpline)
    old.__setstate__({name: value for name, value in state.items() if name[0] != "_"})
    with pytest.warns(UserWarning, match="stored without its units"):
        assert pickle.loads(pickle.dumps(old))(quantity(500, "nm")) == pytest.approx(5)


def test_remap_converts_its_edges(quantity):
    for edges in forms(quantity([0, 1, 3], "km")):
        for new in (*forms(quantity([0, 3000], "m")), [0, 3]):
            assert_allclose(remap([1, 2], edges, new), [5 / 3])
    assert_allclose(remap([quantity(1, "m"), quantity(200, "cm")], [0, 1, 3], [0, 3]), [5 / 3])
    with pytest.raises(ValueError, match=r"new_edges is in .* no unit to convert it to"):
        remap([1, 2], [0, 1, 3], quantity([0, 3], "m"))
    with pytest.raises(ValueError, match=r"new_edges is in .* cannot be converted"):
        remap([1, 2], quantity([0, 1, 3], "m"), quantity([0, 3], "s"))


def test_no_library_is_imported_to_look_for_its_types():
    code = """
import datetime, sys, skeno
days = [datetime.date(2024, 1, day) for day in (1, 2, 3)]
skeno.ENOInterpolator(days, [[1], [2], [4]])([days[1], None])
skeno.remap([1, 2], days, days)
print({"astropy", "cftime", "dask", "pandas", "pint", "xarray"} & set(sys.modules))
"""
    assert naive.run_python(code) == "set()\n"


def test_scattered_queries_and_scores_are_converted(quantity):
    model = ScatterRegressor().fit(quantity(X[:, None], "nm"), quantity(Y, "km"))
    model = pickle.loads(pickle.dumps(model))
    assert_allclose(model.predict(quantity([[0.5]], "um")), 5)
    assert model.score(X[:, None], quantity(1000 * Y, "m")) == pytest.approx(1)
