"""Stations whose readings have slightly different positions."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import ortho_group

from skeno import ScatterRegressor


def field(X):
    return np.sin(5 * X[:, 0]) * np.cos(4 * X[:, -1])


@pytest.mark.parametrize("noise", [0, 0.05])
@pytest.mark.parametrize("jitter", [1e-13, 1e-9, 1e-5])
@pytest.mark.parametrize(("n_readings", "share"), [(2, 1), (40, 1), (40, 0.03)])
def test_they_are_as_good_as_exact_repeats(rng, n_readings, share, jitter, noise):
    stations, queries = rng.random((150, 2)), rng.uniform(0.1, 0.9, (1000, 2))
    X = np.repeat(stations, np.where(np.arange(150) < share * 150, n_readings, 1), axis=0)
    moved, errors = X + rng.normal(0, jitter, X.shape), rng.normal(0, noise, len(X))
    model, truth = ScatterRegressor().fit(moved, field(moved) + errors), field(queries)
    values, std = model.predict(queries, return_std=True)
    ideal = ScatterRegressor().fit(X, field(X) + errors).predict(queries)
    assert abs(values - truth).mean() < 1.15 * abs(ideal - truth).mean()
    assert np.mean(abs(values - rng.normal(truth, noise)) <= 1.645 * std) > 0.8
    assert_array_equal(model.predict(moved), field(moved) + errors)


def test_a_stray_sample_does_not_merge_distinct_stations(rng):
    X = np.vstack([np.repeat(rng.random((80, 2)), 4, axis=0), [1e4, 1e4]])
    moved, queries = X + rng.normal(0, 1e-5, X.shape), rng.random((1000, 2))
    ours, ideal = (ScatterRegressor().fit(A, field(A)).predict(queries) for A in (moved, X))
    assert abs(ours - field(queries)).mean() < 1.15 * abs(ideal - field(queries)).mean()


def test_a_tight_cluster_keeps_its_own_detail(rng):
    inner, queries = rng.random((500, 2)), rng.uniform(0.1, 0.9, (300, 2))
    X = np.vstack([inner, rng.uniform(-1e4, 1e4, (50, 2))])
    model = ScatterRegressor().fit(X, np.append(field(inner), np.zeros(50)))
    assert model.model_["targets"][0]["groups"]
    assert abs(model.predict(queries) - field(queries)).mean() < 2e-3


def test_which_twin_comes_first_does_not_matter(rng):
    X = np.repeat(rng.random((60, 3)), 5, axis=0) + rng.normal(0, 1e-10, (300, 3))
    y, queries = field(X) + rng.normal(0, 0.1, 300), rng.random((100, 3))
    turn = ortho_group.rvs(3, random_state=rng)
    turned = ScatterRegressor(scales=1).fit(X @ turn, y).predict(queries @ turn)
    assert_allclose(turned, ScatterRegressor(scales=1).fit(X, y).predict(queries), atol=1e-6)


def test_storing_threads_and_other_targets_change_nothing(rng):
    X = np.repeat(rng.random((60, 2)), 3, axis=0) + rng.normal(0, 1e-4, (180, 2))
    Y, queries = np.column_stack([field(X), X[:, 0]]), np.vstack([X, rng.random((9000, 2))])
    model = pickle.loads(pickle.dumps(ScatterRegressor(n_jobs=2).fit(X, Y)))
    alone = ScatterRegressor().fit(X, Y[:, 0]).predict(queries, return_std=True)
    assert_allclose(np.array(model.predict(queries, return_std=True))[..., 0], alone, atol=1e-9)
