import naive
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skeno import datasets, refine


@pytest.mark.parametrize(
    ("order", "task", "width"), [(3, "interpolation", 4), (3, "reconstruction", 5)]
)
def test_eno_sets_are_the_papers(order, task, width):
    X, y = datasets.make_eno_stencils(order, task=task, random_state=0)
    assert X.shape == (460_200 - 200 * width, width)
    assert np.abs(X).max() <= 1
    assert_array_equal(y[:500], naive.shifts(naive.eno_shift, X[:500]))
    assert_array_equal(X, datasets.make_eno_stencils(order, task=task, random_state=0)[0])
    slow_sine = np.sin(np.pi * np.arange(width) / 500)
    assert np.abs(X - slow_sine).max(axis=1).min() < 1e-15


def test_enosr_set_holds_kinks_that_enosr_resolves():
    X, shifts = datasets.make_enosr_stencils(4000, random_state=0)
    same, midpoints = datasets.make_enosr_stencils(4000, target="midpoint", random_state=0)
    assert_array_equal(X, same)
    assert_array_equal(shifts[:300], naive.shifts(naive.enosr_shift, X[:300]))
    assert_allclose(refine(X, axes=1, method="eno-sr")[:, 9], midpoints, atol=1e-13)
    in_cell = (np.abs(np.diff(X, 2))[:, 3:5] > 1e-12).all(axis=1)
    assert in_cell.mean() == pytest.approx(0.25 + 0.75 / 18, abs=0.01)


def test_functions():
    assert_allclose(datasets.kink_function([0, 1]), [np.pi / 3, (1 - np.pi / 6) ** 2])
    assert_allclose(datasets.jump_function([0.25, 0.65, 1.75, 3]), [-0.25, 3, -1.25, 3])
    assert_array_equal(datasets.disc_function([0.5, 0.7, 1.4], 0.5), [-10, 40, 30])
    assert datasets.smooth_function(1) == np.sin(1)
