import numpy as np
import pytest
from numpy.testing import assert_allclose

from skeno.kernels import traced
from skeno.networks import BLOCK
from skeno.spline._slope_network import shipped_slope_network


@traced
def forward(network, count, activations):
    return network.run(count, activations)


def plain(network, odd, even):
    """The same network, as an ordinary one that is run on a window and on its mirror image."""
    layers = [*zip(*network)]
    one, other = (np.vstack([even, sign * odd]) for sign in (1, -1))
    (of_even, of_odd), *rest = layers
    weights = np.hstack([of_even[:, :-1], of_odd])
    one, other = (weights @ inputs + of_even[:, -1:] for inputs in (one, other))
    for of_even, of_odd in rest:
        a, b = one.clip(0), other.clip(0)
        same, crossed = of_even[:, :-1] + of_odd, of_even[:, :-1] - of_odd
        one, other = (same @ u + crossed @ v + of_even[:, -1:] for u, v in ((a, b), (b, a)))
    return np.vstack([one - other, one + other]) / 2


@pytest.mark.parametrize(("dtype", "error"), [("f4", 1e-4), ("f8", 1e-12)])
@pytest.mark.parametrize("averages", [False, True])
def test_the_kernel_agrees_with_a_plain_relu_network(rng, averages, dtype, error):
    network = shipped_slope_network(averages).astype(dtype)
    n_odd, n_even = network.odd[0].shape[1], network.even[0].shape[1] - 1
    inputs, work = rng.uniform(-1, 1, (n_odd + n_even, BLOCK)), network.activations()
    work[: len(inputs)] = inputs
    outputs = work[int(forward(network, BLOCK, work)) :, :BLOCK]
    assert_allclose(outputs, plain(network, inputs[:n_odd], inputs[n_odd:]), atol=error)
