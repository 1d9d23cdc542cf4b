import os

import numpy as np
import pytest

os.environ["MPLBACKEND"] = "agg"
os.environ["SKENO_CHECK_KERNELS"] = "1"  # see docs/kernels.md


@pytest.fixture
def rng():
    """A generator of the test's own, so that it sees the same data alone as in the suite."""
    return np.random.default_rng(0)
