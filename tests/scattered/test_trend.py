"""The Gaussian process against the textbook's dense formulas, and what it gains."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist, pdist

from skeno import ScatterRegressor
from skeno.scattered import Readings
from skeno.scattered.neighbours._samples import Samples
from skeno.scattered.neighbours._thinning import farthest_first
from skeno.scattered.trend._covariance import JITTER, Covariance
from skeno.scattered.trend._likelihood import _Search, column_widths, fit_covariance
from skeno.scattered.trend._process import Process

COVARIANCE = Covariance(
    np.array([2.0, 0.5, 1]), np.array([3.0, 2, 0.7]), np.array([0.4, 0.3, 0.15, 0.1, 0.05])
)


def correlations(covariance, A, B):
    scales = covariance.steepness / covariance.widths
    r = cdist(A * scales, B * scales)
    t, rough = r / (1 + r / 4), (1 + r / 4) ** -4
    shapes = 1 / (1 + r**2 / 4), rough * (1 + t + 5 * t**2 / 12), rough * (1 + t), rough
    return np.tensordot(covariance.mix[:4], shapes, 1)


def universal_kriging(X, y, noise, queries):
    """Return the values, and their variances for an amplitude of 1."""
    drift = np.column_stack([np.ones(len(X)), X])
    matrix = correlations(COVARIANCE, X, X) + np.diag(COVARIANCE.mix[4] * noise + JITTER)
    system = np.block([[matrix, drift], [drift.T, np.zeros((4, 4))]])
    sides = np.vstack([correlations(COVARIANCE, X, queries), np.ones(len(queries)), queries.T])
    weights = np.linalg.solve(system, sides)
    return y @ weights[: len(X)], COVARIANCE.mix[:4].sum() - (weights * sides).sum(axis=0)


def test_the_process_is_universal_kriging_and_leaves_each_centre_out(rng):
    X, y, noise = rng.random((37, 3)), rng.random(37), rng.lognormal(size=37)
    process, left_out = Process.of(COVARIANCE, X, y, noise)
    queries = rng.normal(size=(21, 3))
    values, variances = universal_kriging(X, y, noise, queries)
    assert_allclose(process(queries), values, rtol=1e-9)
    assert_allclose(process.variances(queries), process.amplitude * variances, rtol=1e-8)
    for k in range(5):
        others = np.arange(37) != k
        (value,), (variance,) = universal_kriging(X[others], y[others], noise[others], X[[k]])
        variance += COVARIANCE.mix[4] * noise[k]
        assert_allclose(left_out.errors[k], value - y[k], rtol=1e-9)
        assert_allclose(left_out.deviations[k] ** 2, process.amplitude * variance, rtol=1e-8)


@pytest.mark.parametrize("isotropic", [False, True])
def test_the_likelihood_has_the_stated_gradient(rng, isotropic):
    X = rng.random((50, 3))
    readings = Readings.of(X, np.sin(4 * X[:, 0]) * X[:, 1], rng.integers(1, 5, 50))
    search = _Search(readings, COVARIANCE, isotropic)
    for shift in (0, -2):  # at long ranges the prior on the variance acts too
        logs = search.centre + shift * (np.arange(len(search.centre)) < search.n_ranges)
        steps = 1e-5 * np.eye(len(logs))
        slopes = [(search.trial(logs + h).cost - search.trial(logs - h).cost) / 2e-5 for h in steps]
        assert_allclose(search.trial(logs).gradient, slopes, rtol=1e-5, atol=1e-5)


def test_the_ranges_of_a_random_field_are_recovered(rng):
    X = rng.random((300, 3)) * [1, 100, 0.01]
    true = Covariance(column_widths(X), np.array([3.0, 0.5, 1]), np.array([0, 1, 0, 0, 1e-4]))
    y = np.linalg.cholesky(correlations(true, X, X) + 1e-4 * np.eye(300)) @ rng.normal(size=300)
    found = fit_covariance(Readings.of(X, y), true.widths, np.ones(3), isotropic=False)
    assert_allclose(found.steepness / found.steepness[2], true.steepness, rtol=0.2)


def test_centres_on_a_lattice_lie_apart(rng):
    X = np.argwhere(np.ones((40, 40))).astype(float)
    samples = Samples.of(Readings.of(X, rng.random(len(X))))
    centres = samples.points[farthest_first(samples.search, samples.values, 100)]
    assert pdist(centres).min() > 0.7 * cdist(samples.points, centres).min(axis=1).max()


def test_three_samples_give_their_plane_and_own_up_to_doubt():
    model = ScatterRegressor().fit([[0, 0], [1, 0], [0, 1]], [0, 1, 0])
    (value,), (std,) = model.predict([[0.3, 0.3]], return_std=True)
    assert value == pytest.approx(0.3, abs=1e-12)
    assert std > 0.05


@pytest.mark.parametrize("noise", [0, 1e-3])
def test_three_dense_lines_give_no_terraces(rng, noise):
    X, queries = np.argwhere(np.ones((3, 200))) / [2, 199], rng.random((300, 2))
    values = ScatterRegressor().fit(X, rng.normal(X[:, 0], noise)).predict(queries)
    assert abs(values - queries[:, 0]).mean() < 1e-9 + 5 * noise


def test_a_smooth_function_gains_digits(rng):
    X, queries = rng.random((2, 300, 2))
    y, truth = (np.sin(6 * A[:, 0]) * np.cos(4 * A[:, 1]) for A in (X, queries))
    errors = [
        abs(ScatterRegressor(trend=t).fit(X, y).predict(queries) - truth) for t in (True, False)
    ]
    assert errors[0].mean() < 0.01 * errors[1].mean()


def test_a_jump_keeps_the_network_and_there_the_trend_is_not_evaluated(rng, monkeypatch):
    X, queries = rng.random((2, 1000, 2))
    y, counts, evaluate = 1.0 * (X[:, 0] + X[:, 1] > 1), [], Process.__call__
    model, plain = (ScatterRegressor(trend=trend).fit(X, y) for trend in (True, False))
    monkeypatch.setattr(Process, "__call__", lambda p, A: counts.append(len(A)) or evaluate(p, A))
    assert np.mean(model.predict(queries) == plain.predict(queries)) > 0.9
    assert sum(counts) < 100


@pytest.mark.parametrize("n_levels", [4, 5, 6])
@pytest.mark.parametrize("jitter", [0, 1e-5])
def test_a_column_of_few_levels_is_interpolated_between_them(rng, n_levels, jitter):
    def field(X):
        return np.sin(5 * X[:, 0]) * (1 + 0.3 * np.sin(3 * X[:, 1]))

    X = rng.normal(np.argwhere(np.ones((n_levels, 50))) / [n_levels - 1, 49], jitter)
    queries = rng.random((500, 2))
    values, std = ScatterRegressor().fit(X, field(X)).predict(queries, return_std=True)
    errors = abs(values - field(queries))
    assert errors.mean() < 0.1
    assert np.mean(errors <= 1.645 * std) > 0.8


def test_a_wild_value_does_not_ring_far_away(rng):
    X, queries = rng.random((200, 2)), rng.uniform(0.5, 1, (300, 2))
    X[0], y = 0.1, np.sin(3 * X.sum(axis=1))
    y[0] = 1000
    values = ScatterRegressor().fit(X, y).predict(queries)
    assert abs(values - np.sin(3 * queries.sum(axis=1))).max() < 0.5


def test_a_slope_is_not_followed_far_across_a_thin_strip(rng):
    X = rng.random((300, 2)) * [1, 1e-4]
    model = ScatterRegressor().fit(X, rng.normal(np.sin(3 * X[:, 0]), 0.05))
    assert_allclose(model.predict([[0.5, 0.02], [0.5, -0.02]]), np.sin(1.5), atol=0.1)
