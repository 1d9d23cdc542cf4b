"""The compiled steps against slow, obvious versions."""

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, ndimage, stats
from scipy.spatial.distance import cdist

from skeno.scattered import Readings, shipped_scatter
from skeno.scattered._model import _DOUBT, ScatterModel
from skeno.scattered.holes._surroundings import surroundings
from skeno.scattered.neighbours._samples import Samples
from skeno.scattered.neighbours._search import N_NEIGHBOURS, REACH, find_neighbours
from skeno.scattered.neighbours._thinning import TIE, fair_subset
from skeno.scattered.network._layers import Patches, ScatterLayers
from skeno.scattered.training._derivatives import differentiate
from skeno.scattered.training._torch_module import krige
from skeno.scattered.training._training_data import make_examples


def clustered(rng, n_axes):
    return rng.normal(size=(400, n_axes)) * rng.choice([0.01, 1], (400, 1))


@pytest.mark.parametrize("n_axes", [1, 2, 3, 5])
@pytest.mark.parametrize("on_lattice", [False, True])
def test_radii_and_neighbours_are_those_of_brute_force(rng, n_axes, on_lattice):
    X = clustered(rng, n_axes)
    samples = Samples.of(Readings.of((8 * X).round() if on_lattice else X, rng.random(len(X))))
    points = samples.points
    squares = cdist(points, points, "sqeuclidean")
    gaps = np.square(points - points.mean(axis=0)).sum(axis=1)
    radii, taken = np.full(len(points), 8 * gaps.max()), gaps >= gaps.max() * (1 - TIE)
    while not taken.all():
        gaps = squares[taken].min(axis=0)
        new = gaps >= gaps.max() * (1 - TIE)
        radii[new], taken = gaps[new], taken | new
    assert_allclose(samples.search.thinning, 1 / (REACH**2 * radii))

    queries, left_out = points[:20] + 1e-3, np.arange(20)
    squares = cdist(points, queries, "sqeuclidean")
    penalised = squares * (1 + (squares / (REACH**2 * radii[:, None])) ** 2)
    penalised[left_out, left_out] = np.inf
    found = find_neighbours(samples.search, queries, left_out)
    assert_allclose(found.penalised[:, :20], np.sort(penalised, axis=0)[: N_NEIGHBOURS + 1])
    assert_allclose(penalised[found.samples[:, :20], left_out], found.penalised[:-1, :20])


def test_neighbours_come_from_both_of_two_dense_tracks():
    X = np.argwhere(np.ones((2, 2000))) / [1, 200]
    samples = Samples.of(Readings.of(X, X[:, 0]))
    found = find_neighbours(samples.search, samples.locate(np.array([[0.25, 5]])), np.array([-1]))
    assert np.bincount(samples.means[found.samples[:, 0]].astype(int), minlength=2).min() >= 4


def test_the_fair_subset_has_about_the_size_asked_for(rng):
    for points in (rng.random((20_000, 2)), np.argwhere(np.ones((150, 150))) / 150):
        assert 500 <= len(fair_subset(points, 1000)) <= 2000


def matern_mix(r, rough_scale, mix):
    """Average the true Matérn functions over their inverse range, by quadrature."""

    def at(s):
        t = s * r
        parts = np.exp(-t * rough_scale), (1 + t) * np.exp(-t), (1 + t + t * t / 3) * np.exp(-t)
        return stats.gamma.pdf(s, 4, scale=1 / 4) * np.tensordot(mix, parts, 1)

    return integrate.quad_vec(at, 0, 15)[0]


def test_kriging_is_the_textbook_solution_and_has_the_stated_derivatives(rng):
    n = N_NEIGHBOURS
    places, nuggets, values = rng.normal(size=(1, n, 4)), rng.random((1, n)), rng.random((1, n))
    shape = np.array([[1.7, 0.2, 0.3, 0.5]])
    solved = differentiate(places, nuggets, shape, values)
    both = np.vstack([places[0], np.zeros(4)])
    covariances = matern_mix(cdist(both, both), shape[0, 0], shape[0, 1:])
    system = np.ones((n + 1, n + 1))
    system[:n, :n], system[n, n] = covariances[:n, :n] + np.diag(nuggets[0]), 0
    weights = np.linalg.solve(system, covariances[n])
    assert_allclose(solved.estimate, weights[:n] @ values[0], rtol=1e-7)
    assert_allclose(solved.variance, 1 - weights @ covariances[n], rtol=1e-7)
    for k, derivative in enumerate(solved[3:]):
        inputs, step = [places, nuggets, shape, values], rng.normal(0, 1e-7, derivative.shape)
        if k == 2:  # the shares keep their sum
            step[:, 1:] -= step[:, 1:].mean()
        inputs[k] = inputs[k] + step
        change = differentiate(*inputs).estimate - solved.estimate
        assert_allclose(change, (derivative * step).sum(), rtol=1e-4)


@pytest.mark.parametrize("n_axes", [2, 4])
def test_training_runs_the_network_that_predicts(rng, n_axes):
    X = clustered(rng, n_axes)
    samples = Samples.of(Readings.of(X, np.sin(X[:, 0]) + (X[:, 1] > 0.5), rng.integers(1, 4, 400)))
    model, left_out = ScatterModel.of(samples, shipped_scatter(), True, False), np.arange(300)
    expected = model.estimate(samples.points[left_out], left_out)
    answers = np.tile(expected.estimate, (2, 1))
    examples = make_examples(
        samples, model.context, samples.points[left_out], left_out, answers, True, 1
    )
    layers = ScatterLayers(*map(torch.tensor, model.layers))
    patches = Patches(*(torch.tensor(a).double() for a in examples.patches))
    tensors = torch.tensor(examples.tensors[examples.field])
    estimate, variance = krige(layers, patches, tensors)
    assert_allclose(estimate / (1 + (variance / _DOUBT**2) ** 2), examples.targets[:, 0], atol=1e-4)
    assert_allclose(variance.numpy() * examples.targets[:, 2] ** 2, expected.variance, rtol=1e-2)


@pytest.mark.parametrize("shape", [(60, 70), (20, 22, 24)])
def test_the_surroundings_grow_with_the_depth_of_a_hole(rng, shape):
    missing = rng.random(shape) < 0.001
    missing[(slice(9),) * len(shape)] = missing[(slice(12, 15),) * len(shape)] = True
    holes, cells = np.argwhere(missing), np.argwhere(np.ones(shape))
    reach = 2 + 2 * ndimage.distance_transform_cdt(missing, "taxicab")[missing]
    near = (cdist(cells, holes, "cityblock") <= reach).any(axis=1)
    assert_array_equal(np.sort(surroundings(missing)), np.flatnonzero(near & ~missing.ravel()))
