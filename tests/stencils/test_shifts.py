import naive
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skeno import eno_shift, enosr_shift
from skeno.datasets import make_enosr_stencils


@pytest.mark.parametrize("width", [*range(1, 24), 63])
def test_eno_shift_is_the_papers_algorithm(width):
    X = naive.hard_stencils(width, n=100)
    assert_array_equal(eno_shift(X), naive.shifts(naive.eno_shift, X))


@pytest.mark.parametrize("tol", [0, 1e-10, 0.03])
def test_enosr_shift_is_the_papers_algorithm(tol):
    X = naive.hard_stencils(10)
    if tol:
        X = np.vstack([X, make_enosr_stencils(500, random_state=0)[0]])
    assert_array_equal(enosr_shift(X, tol=tol), naive.shifts(naive.enosr_shift, X, tol=tol))


def test_side_of_a_crossing_at_negative_x():
    assert enosr_shift([[0, 0, 0, 0, 0, 6.25, 6.5, 6.75, 7, 7.25]]) == [2]


@pytest.mark.parametrize(
    ("X", "message"),
    [
        ([[0, np.nan, 1]], "X contains NaN"),
        ([[0, np.inf, 1]], "X contains infinity"),
        ([[0, 1e300, 1]], "X has magnitudes above"),
        ([[1j, 0, 1]], "X is complex"),
        ([["a", "b"]], "X must hold real numbers"),
        ([[1, 2], [3]], "X is not a rectangular"),
        (np.empty((0, 4)), "X is empty"),
        ([1, 2, 3, 4], "X must be 2-D"),
        (np.ma.masked_equal([[1, 2, 3]], 2), "X has masked"),
        (np.ones((1, 64)), "X has 64 columns"),
    ],
)
@pytest.mark.parametrize("rule", [eno_shift, enosr_shift])
def test_bad_stencils_are_refused(rule, X, message):
    with pytest.raises(ValueError, match=message):
        rule(X)
