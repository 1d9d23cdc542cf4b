"""What holds for any weights. Each test runs the shipped network, and one with wild weights."""

import itertools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import ortho_group

from skeno.scattered import Interpolant, Options, Readings, _interpolant, shipped_scatter
from skeno.scattered.network._layers import ScatterLayers, random_scatter
from skeno.scattered.trend._likelihood import fit_covariance

COVARIANCES = {}


def lattice(*shape):
    return np.argwhere(np.ones(shape)).astype(float)


def ring(count):
    angles = 2 * np.pi * np.arange(count) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


LAYOUTS = {
    "random": lambda rng: rng.random((300, 2)),
    "more than are left out": lambda rng: rng.random((1500, 2)),
    "lattice": lambda rng: lattice(40, 36),
    "volume": lambda rng: lattice(7, 7, 7),
    "ring": lambda rng: ring(120),
    "tracks": lambda rng: lattice(4, 150) / [3, 149],
    "many tracks": lambda rng: lattice(9, 150) / [8, 149],
    "winding tracks": lambda rng: (
        rng.normal(0, 0.001, (8, 200, 2)).cumsum(1).cumsum(1).reshape(-1, 2)
    ),
    "line": lambda rng: rng.random((60, 1)) * [1, 2, 3],
    "one axis": lambda rng: rng.random((60, 1)),
    "corners of a cube": lambda rng: lattice(*[2] * 6),
    "one-hot": lambda rng: np.eye(30),
    "repeats": lambda rng: rng.integers(6, size=(200, 2)).astype(float),
    "near repeats": lambda rng: (
        np.tile(rng.random((40, 2)), (3, 1)) + rng.normal(0, 1e-5, (120, 2))
    ),
    "near repeats on a lattice": lambda rng: (lattice(6, 5)[:, None] + 1e-3 * ring(4)).reshape(
        -1, 2
    ),
    "a far sample": lambda rng: np.vstack([rng.random((100, 2)), [40, 70]]),
    "three": lambda rng: rng.random((3, 2)),
    "three, of which two lie close": lambda rng: np.array([[0, 0], [0, 1], [20, 0.0]]),
    "two": lambda rng: rng.random((2, 2)),
    "one": lambda rng: rng.random((1, 2)),
}


@pytest.fixture(autouse=True)
def each_covariance_once(monkeypatch):
    """No network enters the likelihood, so the tests share its searches on the same readings."""

    def remembered(readings, *rest):
        key = pickle.dumps((readings, rest))
        if key not in COVARIANCES:
            COVARIANCES[key] = fit_covariance(readings, *rest)
        return COVARIANCES[key]

    monkeypatch.setattr(_interpolant, "fit_covariance", remembered)


@pytest.fixture(params=["shipped", "wild"])
def layers(request):
    if request.param == "shipped":
        return shipped_scatter()
    start = random_scatter(np.random.default_rng(1))
    return start._replace(choices=10 * start.choices, own=10 * start.own)


@pytest.fixture(params=LAYOUTS)
def data(request, rng):
    """Return X, y, and queries: at random, where distances tie, and outside."""
    X = LAYOUTS[request.param](rng)
    size = np.ptp(X, axis=0).max() or 1
    t = (X - X.mean(axis=0)) / size
    y = np.sin(5 * t[:, 0]) + (t[:, -1] > 0.11) + 0.05 * rng.normal(size=len(X))
    pairs = X[rng.integers(len(X), size=(2, 40))]
    around = X.mean(axis=0) + size * rng.normal(0, [[0.3], [3]] * 20, (40, X.shape[1]))
    return X, y, np.vstack([pairs.mean(axis=0), around, X.mean(axis=0)])


def fit(layers, X, y, exact, monotone, scales=None):
    return Interpolant.of(Readings.of(X, y), Options(layers, exact, monotone, scales))


def predict(layers, X, y, queries, exact=True, monotone=False, scales=None):
    """Return the values and the error bars."""
    return fit(layers, X, y, exact, monotone, scales).predict(queries, True)


def test_it_meets_samples_and_the_means_of_repeats(layers, data):
    X, y, _ = data
    place = np.unique(X, axis=0, return_inverse=True)[1].ravel()
    means = (np.bincount(place, y) / np.bincount(place))[place]
    model = fit(layers, X, y, True, False)
    assert_allclose(model.predict(X, False)[0], means, rtol=0, atol=1e-15)
    assert_allclose(model.predict(X + 1e-14, False)[0], means, rtol=0, atol=1e-4)


def test_the_order_of_the_rows_changes_no_bit(layers, data, rng):
    X, y, queries = data
    order = rng.permutation(len(X))
    assert_array_equal(predict(layers, X[order], y[order], queries), predict(layers, *data))


@pytest.mark.parametrize(("exact", "scales"), [(True, None), (False, 1.0)])
def test_it_commutes_with_the_axes_and_the_units(layers, data, rng, exact, scales):
    X, y, queries = data
    n_axes = X.shape[1]
    turn = 37.3 * (ortho_group.rvs(n_axes, random_state=rng) if n_axes > 1 else -np.eye(1))
    if scales is None:  # learned scales follow the columns, which may be swapped and mirrored
        turn = 37.3 * rng.permutation(np.diag(rng.choice([-1.0, 1], n_axes)))
    shift = rng.normal(0, 100, n_axes)
    values, bars = predict(layers, *data, exact, False, scales)
    moved, scaled = predict(
        layers, X @ turn + shift, 5 - 0.3 * y, queries @ turn + shift, exact, False, scales
    )
    assert_allclose((5 - moved) / 0.3, values, rtol=0, atol=1e-5)
    assert_allclose(scaled / 0.3, bars, rtol=1e-3, atol=1e-5)


@pytest.mark.parametrize("slopes", ["all", "the first"])
def test_a_plane_is_reproduced_within_the_hull(layers, data, rng, slopes):
    X, *_ = data
    slope = rng.normal(size=X.shape[1]) if slopes == "all" else np.eye(X.shape[1])[0]
    corners = X[rng.integers(len(X), size=(200, 3))]
    queries = (rng.dirichlet([0.3] * 3, 200)[..., None] * corners).sum(axis=1)
    values = fit(layers, X, 3 + X @ slope, True, False).predict(queries, False)[0]
    assert_allclose(values, 3 + queries @ slope, rtol=0, atol=1e-6 * np.ptp(X @ slope) + 1e-14)


@pytest.mark.parametrize(("x_unit", "y_unit"), [(1e-250, 1e250), (1e250, 1e-250)])
def test_extreme_units_change_nothing(layers, rng, x_unit, y_unit):
    X, y, queries = rng.random((100, 2)), rng.random(100), rng.random((20, 2))
    scaled = predict(layers, X * x_unit, y * y_unit, queries * x_unit)
    assert_allclose(scaled / y_unit, predict(layers, X, y, queries), rtol=1e-6)


@pytest.mark.parametrize("gain", [1, 1e6])
def test_it_is_finite_and_bounded_everywhere(layers, data, rng, gain):
    X, y, queries = data
    far = rng.normal(size=(30, X.shape[1])) * np.geomspace(1, 1e279, 30)[:, None]
    layers, queries = ScatterLayers(*(gain * a for a in layers)), np.vstack([queries, far])
    for monotone in (False, True):
        values, bars = predict(layers, X, y, queries, monotone=monotone)
        margin = 0 if monotone else np.ptp(y)
        assert y.min() - margin <= values.min() <= values.max() <= y.max() + margin
        assert np.isfinite(bars).all()


def test_monotone_keeps_to_the_neighbours_and_not_only_to_all_samples(layers, rng):
    X = rng.random((3000, 2))
    y = (X[:, 0] > 0.5) + 10.0 * (X[:, 1] > 0.9) - 10.0 * (X[:, 1] < 0.1)
    values = predict(layers, X, y, rng.uniform(0.4, 0.6, (2000, 2)), monotone=True)[0]
    assert -1e-12 <= values.min() <= values.max() <= 1 + 1e-12


@pytest.mark.parametrize(("exact", "monotone"), [(True, False), (False, True)])
def test_it_has_no_seams(layers, data, exact, monotone):
    """Zoom in on the largest steps along a path. Across a seam they would not shrink."""
    X, y, queries = data
    model = fit(layers, X, y, exact, monotone)
    for (start, stop), output in itertools.product([(X[0], queries[-1]), queries[40:42]], (0, 1)):
        ends, n_parts = np.array([start, stop]), 200
        for _ in range(7):
            path = np.linspace(*ends, n_parts + 1)
            results = model.predict(path, True)[output]
            steps = abs(np.diff(results))
            ends, n_parts = path[steps.argmax() :][:2], 32
        assert steps.max() < 1e-4 + 1e-3 * output * results.max()  # error bars round more
