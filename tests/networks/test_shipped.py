import numpy as np
import pytest
import pywt.data

from skeno import (
    ApproxENOSRRegressor,
    ENOSRClassifier,
    ENOStencilClassifier,
    eno_shift,
    enosr_shift,
    refine,
)
from skeno.datasets import kink_function, make_eno_stencils, make_enosr_stencils, smooth_function


@pytest.mark.parametrize(
    ("order", "task", "sizes", "paper"),
    [
        (3, "interpolation", (4,), 99.32),
        (4, "interpolation", (10, 6, 4), 99.14),
        (2, "reconstruction", (4,), 99.97),
        (3, "reconstruction", (10, 6, 4), 99.65),
    ],
)
def test_eno_networks_make_a_third_of_the_papers_errors(order, task, sizes, paper):
    X, y = make_eno_stencils(order, task=task, random_state=2024)
    rng = np.random.default_rng(0)
    firm = np.all([eno_shift(X + 1e-12 * rng.normal(size=X.shape)) == y for _ in range(8)], axis=0)
    model = ENOStencilClassifier(weights="pretrained").fit(X[:1])
    assert model.network_.hidden_layer_sizes == sizes
    assert firm.mean() > 0.99
    assert 0 < 100 - 100 * model.score(X[firm], y[firm]) < (100 - paper) / 3


def test_enosr_network_makes_a_third_of_the_papers_errors():
    X, y = make_enosr_stencils(random_state=2024)
    model = ENOSRClassifier(weights="pretrained").fit(X[:1])
    assert 100 - 100 * model.score(X, y) < (100 - 99.81) / 3


@pytest.mark.parametrize("signal", [pywt.data.ecg(), pywt.data.camera()], ids=["ECG", "camera"])
def test_enosr_network_follows_its_rule_on_real_data(signal):
    X = np.lib.stride_tricks.sliding_window_view(signal, 10, axis=-1).reshape(-1, 10)
    assert ENOSRClassifier(weights="pretrained").score(X, enosr_shift(X)) > 0.99


@pytest.mark.parametrize(("function", "constant"), [(smooth_function, 0.5), (kink_function, 4)])
def test_regressor_keeps_second_order_to_16384_cells(function, constant):
    model = ApproxENOSRRegressor(weights="pretrained")
    for n in 2 ** np.arange(5, 15):
        exact = function(np.linspace(0, 1, 2 * n + 1))
        assert np.abs(refine(exact[::2], predictor=model) - exact).max() < constant / n**2


@pytest.mark.parametrize("kind", [ENOStencilClassifier, ENOSRClassifier, ApproxENOSRRegressor])
def test_a_step_does_not_ring(kind):
    fine = refine(np.arange(20) > 9, predictor=kind(weights="pretrained"))
    assert np.diff(fine).min() > -1e-3
