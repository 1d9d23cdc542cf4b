import os

import numpy as np
import pytest

os.environ["MPLBACKEND"] = "agg"
os.environ["SKENO_CHECK_KERNELS"] = "1"  # see docs/kernels.md


@pytest.fixture
def rng():
    """A generator of the test's own, so that it sees the same data alone as in the suite."""
    return np.random.default_rng(0)


@pytest.fixture(params=["shipped", "random"])
def any_weights(request, monkeypatch):
    """The spline's own networks, and then random ones in their place."""
    from skeno.spline import _blockwise_fit
    from skeno.spline._slope_network import SlopeNetwork, shipped_slope_network

    def scrambled(averages):
        rng = np.random.default_rng(1)
        layers = [w for pair in zip(*shipped_slope_network(averages)) for w in pair]
        return SlopeNetwork.of([rng.normal(size=w.shape) for w in layers])

    if request.param == "random":
        networks = {averages: scrambled(averages) for averages in (False, True)}
        monkeypatch.setattr(_blockwise_fit, "shipped_slope_network", networks.get)
