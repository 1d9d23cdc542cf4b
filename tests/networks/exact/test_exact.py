import naive
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skeno import ApproxENOSRRegressor, ENOSRClassifier, ENOStencilClassifier, eno_shift, refine
from skeno.datasets import kink_function, make_enosr_stencils


@pytest.mark.parametrize("width", [*range(1, 24), 40])
def test_eno_network_is_the_algorithm_without_biases(width):
    X = naive.hard_stencils(width)
    network = ENOStencilClassifier().fit(X).network_
    assert_array_equal(network(X).argmax(axis=1), naive.shifts(naive.eno_shift, X))
    assert not any(bias.any() for bias in network.biases)
    assert max(network.hidden_layer_sizes, default=0) <= 4 * width
    assert len(network.weights) <= 2 * width


@pytest.mark.parametrize("width", [7, 8, 12, 23])
def test_larger_networks_round_as_the_algorithm_does(width):
    rng = np.random.default_rng(0)
    near_ties = rng.integers(-2, 3, (5000, width)) * 0.1 + 7.3
    mixed_sizes = rng.normal(size=(5000, width)) * 10.0 ** rng.integers(-40, 40, (5000, width))
    for X in (near_ties, mixed_sizes):
        assert_array_equal(ENOStencilClassifier().predict(X), eno_shift(X))


@pytest.mark.parametrize(
    ("width", "sizes"), [(3, (4,)), (4, (4,)), (5, (10, 6, 4)), (6, (10, 6, 4))]
)
def test_small_networks_have_the_papers_sizes(width, sizes):
    assert ENOStencilClassifier().fit(np.ones((1, width))).network_.hidden_layer_sizes == sizes


@pytest.mark.parametrize("width", range(1, 12))
def test_the_papers_general_network_is_right_at_ordinary_amplitudes(width):
    X = naive.hard_stencils(width)[:900]
    predicted = ENOStencilClassifier(weights="paper").predict(X)
    assert_array_equal(predicted, naive.shifts(naive.eno_shift, X))


def test_the_papers_general_network_has_limits():
    X = np.random.default_rng(0).normal(size=(1000, 6)) * 1e-18
    assert np.mean(ENOStencilClassifier(weights="paper").predict(X) == eno_shift(X)) < 0.5
    with pytest.raises(ValueError, match="up to order 6"):
        ENOStencilClassifier(weights="paper").fit(np.ones((1, 12)))


@pytest.mark.parametrize("tol", [0, 1e-10, 0.03])
def test_enosr_network_is_the_algorithm(tol):
    X = naive.hard_stencils(10, n=600)
    if tol:
        X = np.vstack([X, make_enosr_stencils(1000, random_state=0)[0]])
    model = ENOSRClassifier(tol=tol).fit(X)
    expected = naive.shifts(naive.enosr_shift, X, tol=tol)
    assert_array_equal(model.classes_[model.network_(X).argmax(axis=1)], expected)


@pytest.mark.parametrize("epsilon", [1e-2, 1e-6, 1e-12])
def test_regressor_is_within_the_papers_bound(epsilon):
    X, y = make_enosr_stencils(50_000, target="midpoint", random_state=0)
    size = np.abs(X).max(axis=1)
    X, y = X / size[:, None], y / size
    model = ApproxENOSRRegressor(epsilon=epsilon).fit(X)
    for predicted in (model.predict(X), model.network_(X)[:, 0]):
        assert np.abs(predicted - y).max() <= 1.5 * epsilon + 1e-14
    for n in (32, 256, 2048):
        values = kink_function(np.linspace(0, 1, n + 1)) / 1.05
        gap = refine(values, predictor=model) - refine(values, method="eno-sr")
        assert np.abs(gap).max() <= 4 / n**2 + 1.5 * epsilon


@pytest.mark.parametrize("amplitude", [1e-200, 1e200])
def test_regressor_ignores_amplitude(amplitude):
    X = make_enosr_stencils(500, random_state=0)[0]
    model = ApproxENOSRRegressor()
    assert_allclose(model.predict(X * amplitude) / amplitude, model.predict(X), atol=1e-8)
