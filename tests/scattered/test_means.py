"""Means of skewed data, weights, and repeats."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skeno import GapImputer, ScatterRegressor, fill_gaps


def rate(X):
    return 0.3 + 0.25 * np.sin(6 * X[:, 0]) * np.cos(4 * X[:, 1])


def test_the_squared_error_keeps_the_total_of_rare_counts(rng):
    X, queries = rng.random((2, 3000, 2))
    counts = rng.poisson(rate(X))
    values = ScatterRegressor(loss="squared_error").fit(X, counts).predict(queries)
    assert values.sum() == pytest.approx(counts.sum(), rel=0.05)
    assert np.sqrt(np.mean((values - rate(queries)) ** 2)) < 0.15


def test_and_of_counts_that_are_nearly_all_zero(rng):
    X = rng.random((4000, 2))
    counts = rng.poisson(0.1 * X[:, 0])
    values = ScatterRegressor(loss="squared_error").fit(X, counts).predict(rng.random((4000, 2)))
    assert values.sum() == pytest.approx(counts.sum(), rel=0.05)


def test_holes_in_counts_keep_their_total_too(rng):
    counts = rng.poisson(0.3, (100, 100))
    holes = rng.random(counts.shape) < 0.3
    holed = np.where(holes, np.nan, counts)
    filled = fill_gaps(holed, loss="squared_error")
    assert filled[holes].mean() == pytest.approx(counts[~holes].mean(), rel=0.05)
    imputer = GapImputer(shape=(100, 100), loss="squared_error")
    assert_array_equal(imputer.fit_transform([holed.ravel()])[0], filled.ravel())


def test_a_weight_is_a_number_of_repeats(rng):
    X, queries = rng.random((90, 2)).round(1), rng.random((50, 2))
    y, weights = rng.normal(rate(X), 0.1), rng.integers(4, size=90)
    weighted = ScatterRegressor(exact=False).fit(X, y, sample_weight=weights)
    repeated = ScatterRegressor(exact=False).fit(X.repeat(weights, axis=0), y.repeat(weights))
    assert_allclose(weighted.predict(queries, True), repeated.predict(queries, True), atol=1e-7)


@pytest.mark.parametrize("size", [1e-300, 1 / 90, 3, 1e200])
def test_equal_weights_change_nothing(rng, size):
    X, y, queries = rng.random((90, 2)), rng.random(90), rng.random((50, 2))
    weighted = ScatterRegressor().fit(X, y, sample_weight=np.full(90, size))
    assert_array_equal(weighted.predict(queries), ScatterRegressor().fit(X, y).predict(queries))


@pytest.mark.parametrize("jitter", [0, 1e-7])
def test_many_readings_outweigh_their_noisy_neighbours(rng, jitter):
    X = np.vstack([rng.random((300, 2)), rng.normal(0.5, jitter, (101, 2))])
    y = np.append(rng.normal(size=300), 3 + np.linspace(-1.7, 1.7, 101))
    assert ScatterRegressor(exact=False).fit(X, y).predict([[0.5, 0.5]]) > 2.5


def test_a_wild_reading_of_little_weight_is_ignored(rng):
    X = rng.random((200, 2))
    y, weights = rng.normal(rate(X), 0.02), np.ones(200)
    y[:40], weights[:40] = y[:40] + 0.3, 1e-4
    values = ScatterRegressor(exact=False).fit(X, y, sample_weight=weights).predict(X[:40])
    assert abs(values - rate(X[:40])).mean() < 0.02


def test_error_bars_hold_where_it_rains(rng):
    def rain(X):
        return np.maximum(1 - 5 * np.hypot(*(X - 0.4).T), 0) * rng.gamma(4, size=len(X))

    X, queries = rng.random((2, 3000, 2))
    values, std = ScatterRegressor().fit(X, rain(X)).predict(queries, return_std=True)
    truth = rain(queries)
    assert 0.8 < np.mean((abs(values - truth) <= 1.645 * std)[truth > 0]) < 0.98
