"""The estimate of how far a table's values were rounded."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skeno.interpolation.tables._rounding import rounding_error, rounding_errors

EPS = np.finfo(float).eps
ROUNDINGS = {
    "decimals": (lambda y: y.round(3), 5e-4),
    "counts": (lambda y: np.round(4000 * y) * 0.37 + 5, 0.185),
    "digits": (lambda y: [float(f"{value:.4e}") for value in y**5], 5e-3),
    "float16": (lambda y: y.astype("f2"), np.e * 2.0**-11),
    "float32": (lambda y: y.astype("f4"), np.e * 2.0**-24),
}


@pytest.mark.parametrize("n", [60, 300, 20_000])
@pytest.mark.parametrize("kind", ROUNDINGS)
def test_each_kind_of_rounding_is_measured(kind, n):
    x, (rounded, error) = np.linspace(0, 1, n), ROUNDINGS[kind]
    assert rounding_error(x, np.array(rounded(np.exp(x)), float)) == pytest.approx(error, rel=0.02)


def test_exact_values_have_only_the_error_of_float64(rng):
    x = np.arange(100.0)
    for y in (abs(x - 20), x**2, x // 50, 0 * x, np.sin(x / 9), rng.integers(0, 5, 100) * 1.0):
        assert rounding_error(x, y) == EPS * abs(y).max()


def test_no_line_affects_another(rng):
    roundings = [np.asarray, *(rounded for rounded, _ in ROUNDINGS.values())]
    xs = [np.sort(rng.random(n)) for n in rng.choice([1, 2, 5, 32, 33, 36, 60, 700], 200)]
    ys = [np.array(roundings[k % 6](np.exp(x)), float) for k, x in enumerate(xs)]
    starts = np.cumsum([0, *map(len, xs)])
    errors = rounding_errors(np.concatenate(xs), np.concatenate(ys), starts)
    assert_array_equal(errors, [*map(rounding_error, xs, ys)])
    assert np.count_nonzero(errors > 1e-9) > 20
    assert rounding_errors(xs[0][:0], ys[0][:0], starts[:1]).shape == (0,)
