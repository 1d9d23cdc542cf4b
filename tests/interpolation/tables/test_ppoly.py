"""Piecewise polynomials whose first or last piece has zero width, or that have no value."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skeno import ENOSpline
from skeno.interpolation.tables._piecewise import Pieces, merge
from skeno.interpolation.tables._table import Table

NONE = np.empty(0)


def polygon(x, y):
    """Straight pieces through the rows, and a constant one for a repeated end."""
    x, y = np.array(x, float), np.array(y, float)
    widths = np.diff(x)
    c = np.zeros((4, len(widths), 1))
    c[2, :, 0], c[3, :, 0] = np.diff(y) / np.where(widths > 0, widths, np.inf), y[:-1]
    if widths[-1] == 0:
        c[3, -1] = y[-1]
    return Pieces(x, c, NONE, NONE)


def held(pieces, extrapolate=None):
    f, lines = ENOSpline.__new__(ENOSpline), pieces.c.shape[2:] if pieces.c.shape[2] > 1 else ()
    f._hold(pieces, Table(pieces.breaks, np.empty((2, *lines)), 0, None), extrapolate)
    return f


def test_beyond_a_repeated_end_its_row_holds():
    first = held(polygon([0, 0, 2, 4, 4], [-1, 1, 3, 5, 2]))
    for f in (first, pickle.loads(pickle.dumps(first))):
        assert_array_equal(f([-9, 0, 3, 4, 9]), [-1, 1, 4, 2, 2])
        assert_array_equal(f([-9, 0, 4, 9], extrapolate=False), [np.nan, 1, 2, np.nan])
        for a, b, area in ((0, 4, 12), (-3, 6, 13), (4, 7, 6), (0, -2, 2), (4, 4, 0)):
            assert f.integrate(a, b) == area == np.diff(f.antiderivative()([a, b]))
        assert f.integrate(0, 4, extrapolate=False) == 12
        assert f.integrate(-4, 8, extrapolate="periodic") == 36
        for level, roots in ((-1, [0]), (0, [0]), (1, [0]), (2, [1, 4]), (4, [3, 4]), (6, [])):
            assert_array_equal(f.solve(level), roots)
        assert_array_equal(f.solve(4, discontinuity=False), [3])
    assert_array_equal(held(polygon([0, 0, 1, 2], [0, 0, 0, 1])).roots(), [0, np.nan, 1])


def test_solve_finds_both_rows_of_a_repeated_last_x_once(rng):
    for _ in range(100):
        x, y = np.sort(rng.random(3)), np.sort(rng.random(3))
        f = held(polygon([*x, x[-1]], [*y, 2]))
        assert_array_equal([f.solve(y[-1]), f.solve(2)], x[-1])


def test_merged_lines_stay_what_they_were(rng):
    t = np.arange(-2, 8, 0.25)
    for _ in range(100):
        parts = []
        for column in range(3):
            x = np.sort(rng.choice(6, rng.integers(2, 6), replace=False))
            x = [*x[: rng.integers(2)], *x, *x[len(x) - rng.integers(2) :]]
            parts.append(([column], polygon(x, rng.normal(size=len(x)))))
        f = held(merge(parts, 3, [6.5] * rng.integers(2)))
        assert (np.diff(f.x)[1:-1] > 0).all()
        for (column,), part in parts:
            alone = held(part)
            assert_allclose(f(t)[:, column], alone(t), atol=1e-12)
            assert f.integrate(-2, 8)[column] == pytest.approx(alone.integrate(-2, 8))
            assert_allclose(f.solve(0.1)[column], alone.solve(0.1), atol=1e-9)


def test_a_line_has_no_roots_where_it_has_no_value():
    y = np.array([[0, 1, 2, 3], [np.nan, np.nan, 1, 2]]).T
    roots = ENOSpline(np.arange(4), y, extrapolate=False, nan_policy="omit").solve(1.5)
    assert_allclose([*roots], [[1.5], [2.5]])


def test_no_curve_reaches_infinity():
    f = ENOSpline([0, 1, 2], [0, 1, 4])
    assert f.solve(np.inf).size == f.solve(-np.inf).size == 0
