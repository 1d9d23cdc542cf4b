import naive
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skeno import ReLUNetwork, StencilScaler, eno_shift


def random_network(sizes, rng):
    shapes = list(zip(sizes[1:], sizes))
    weights = [rng.normal(size=shape) * (rng.random(shape) < 0.7) for shape in shapes]
    return ReLUNetwork(weights, [rng.normal(size=size) for size in sizes[1:]])


@pytest.mark.parametrize("sizes", [(1, 1), (3, 2), (5, 17, 1), (9, 4, 13, 6, 3)])
def test_forward_pass_adds_in_plain_order_in_any_batch(sizes):
    rng = np.random.default_rng(0)
    network, X = random_network(sizes, rng), rng.normal(size=(301, sizes[0]))
    expected = [naive.forward(network.weights, network.biases, row) for row in X]
    assert_array_equal(network(X), expected)
    assert_array_equal(np.vstack([network(X[k : k + 7]) for k in range(0, 301, 7)]), expected)


def test_to_torch_computes_the_same_and_draws_no_random_numbers():
    import torch

    rng = np.random.default_rng(0)
    network, X = random_network((5, 8, 8, 2), rng), rng.normal(size=(50, 5))
    state = torch.get_rng_state()
    module = network.to_torch()
    assert torch.equal(state, torch.get_rng_state())
    assert_allclose(module(torch.tensor(X)).detach().numpy(), network(X), atol=1e-12)


def test_the_papers_published_weights_follow_our_conventions():
    first = [
        [1.1951, 2.0433, -11.7410, 5.6383],
        [2.9216, -2.8703, -2.5077, 2.4624],
        [-2.2775, 7.6890, -7.2667, 2.4914],
        [3.2909, -5.8431, -5.6085, 3.4171],
    ]
    second = [[-11.6122, 4.2986, 10.7356, 8.1240], [11.5929, -4.2767, -10.7357, -8.1316]]
    network = ReLUNetwork([first, second], [[-0.1069, -0.3615, 0.0389, 0.0605], [-2.5193, 2.4493]])
    X = np.random.default_rng(0).uniform(-1, 1, (200_000, 4))
    assert np.mean(network(StencilScaler().transform(X)).argmax(axis=1) == eno_shift(X)) > 0.993


@pytest.mark.parametrize(
    ("weights", "biases", "message"),
    [
        ([], [], "at least one"),
        ([[[1]]], [], "same number of layers"),
        ([[1]], [[0]], r"weights\[0\] must be 2-D"),
        ([[[1]], [[1, 1]]], [[0], [0]], r"weights\[1\] has shape"),
        ([[[1]]], [[0, 0]], r"biases\[0\] has 2 entries"),
        ([[[np.nan]]], [[0]], r"weights\[0\] contains NaN"),
    ],
)
def test_bad_layers_are_refused(weights, biases, message):
    with pytest.raises(ValueError, match=message):
        ReLUNetwork(weights, biases)


def test_wrong_width_is_refused():
    with pytest.raises(ValueError, match="X has 2 columns, but the network takes 1"):
        ReLUNetwork([[[1]]], [[0]])([[1, 2]])
