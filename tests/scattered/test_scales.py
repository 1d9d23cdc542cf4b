"""Columns in unlike units, and idle ones."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skeno import ScatterRegressor


def shock(X):
    return np.sin(4 * X[:, 0]) * X[:, 1] + (X[:, 0] + X[:, 1] ** 2 > 0.8)


def error(X, queries, change, **options):
    model = ScatterRegressor(**options).fit(change(X), shock(X))
    return abs(model.predict(change(queries)) - shock(queries)).mean()


CHANGES = {
    "unlike units": lambda X: X[:, :2] * [1e4, 1e-3] + [0, 5],
    "absurd units": lambda X: X[:, :2] * [1e-200, 1e200],
    "an idle column": lambda X: X * [1, 1, 1000],
    "a constant column": lambda X: X * [1, 1, 0] + 7,
    "a column that is constant but for rounding": lambda X: X * [1, 100, 1e-16] + 0.3,
    "a duplicated column": lambda X: X[:, [0, 1, 1]] * [1, 1, 1000],
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("change", CHANGES)
def test_other_columns_do_no_harm(rng, change):
    X, queries = rng.random((600, 3)), rng.random((3000, 3))
    assert error(X, queries, CHANGES[change]) < 1.25 * error(X, queries, lambda A: A[:, :2])


def test_a_map_with_outliers_keeps_its_units(rng):
    X = rng.random((800, 2))
    y = np.sin(6 * X).sum(axis=1) + 0.05 * rng.standard_cauchy(800)
    assert_array_equal(ScatterRegressor().fit(X, y).scales_, [1, 1])


def test_a_column_that_is_only_linear_still_counts(rng):
    X = rng.random((300, 3)) * [1, 100, 1e4]
    widths = ScatterRegressor().fit(X, np.sin(6 * X[:, 0]) + 0.04 * X[:, 1]).scales_ * X.std(axis=0)
    assert 0.2 < widths[1] / widths[0] < 5
    assert widths[2] < 0.01 * widths[0]


def test_stations_in_time_are_interpolated_day_by_day(rng):
    places, fronts = rng.uniform(0, 500, (60, 2)), rng.normal(0, 0.006, (30, 2))
    X = np.column_stack([places.repeat(30, axis=0), np.tile(np.arange(30), 60)])
    y = (np.sin(places @ fronts.T) + rng.normal(0, 2, 30)).ravel()
    model = ScatterRegressor().fit(X[:1500], y[:1500])
    values, std = model.predict(X[1500:], return_std=True)
    assert abs(values - y[1500:]).mean() < 0.1
    assert np.mean(abs(values - y[1500:]) <= 1.645 * std) > 0.8


def test_given_scales_act_as_scaled_columns(rng):
    X, queries = rng.random((2, 100, 3))
    model = ScatterRegressor(scales=[5, 20, 0]).fit(X, shock(X))
    scaled = ScatterRegressor(scales=1e250).fit(X[:, :2] * [1, 4], shock(X))
    assert_array_equal(model.scales_, [5, 20, 0])
    assert_allclose(model.predict(queries), scaled.predict(queries[:, :2] * [1, 4]), atol=1e-6)


def test_each_target_has_scales_of_its_own(rng):
    X = rng.random((100, 2))
    scales = ScatterRegressor().fit(X, np.sin(9 * X)).scales_
    assert_array_equal(scales.argmax(axis=1), [0, 1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scales": "standard"}, "scales must be 'auto'"),
        ({"scales": None}, "scales"),
        ({"scales": [1, 2, 3]}, r"scales has shape \(3,\), but X has 2 columns"),
        ({"scales": [1, -1]}, "scales must not be negative"),
        ({"scales": 0}, "or all zero"),
        ({"scales": [1, np.nan]}, "scales contains NaN"),
        ({"scales": pd.Series({"b": 1, "a": 2})}, "scales is labelled in another order"),
        ({"trend": "linear"}, "trend"),
        ({"loss": "huber"}, "loss"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ScatterRegressor(**options).fit(pd.DataFrame({"a": [0, 1], "b": [1, 0]}), [0, 1])


@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize("unit", [10, 1000])
def test_a_column_of_few_levels_in_large_units_is_interpolated(rng, unit, noise):
    def field(X):
        return np.sin(5 * X[:, 0]) * np.cos(3 * X[:, 1] / unit)

    X = np.column_stack([rng.random(200), rng.choice(np.linspace(0, unit, 4), 200)])
    queries = rng.random((300, 2)) * [1, unit]
    values = ScatterRegressor().fit(X, rng.normal(field(X), noise)).predict(queries)
    assert abs(values - field(queries)).mean() < 0.02
