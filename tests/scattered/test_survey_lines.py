"""Survey lines, which are sampled far more densely than they are spaced."""

import numpy as np
import pytest
from matplotlib import cbook
from scipy import ndimage
from scipy.interpolate import griddata

from skeno import ScatterRegressor


def lines(count, length):
    return np.argwhere(np.ones((count, length))) / [count - 1, length - 1]


@pytest.mark.parametrize("monotone", [False, True])
def test_error_bars_hold_between_lines_over_real_terrain(rng, monotone):
    terrain = cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"].astype(float)

    def height(X):
        return ndimage.map_coordinates(terrain, 255 * X.T)

    X, queries = lines(20, 600), rng.random((2000, 2))
    model = ScatterRegressor(monotone=monotone).fit(X, height(X))
    values, std = model.predict(queries, return_std=True)
    assert 0.8 < np.mean(abs(values - height(queries)) <= 1.645 * std) < 0.98
    assert np.array_equal(model.predict(queries), values)


def test_it_follows_the_curvature_across_the_lines(rng):
    def field(X):
        return np.sin(9 * X[:, 0]) + 0.1 * X[:, 1]

    X, queries = lines(20, 600), rng.random((2000, 2))
    linear = griddata(X, field(X), queries)
    values = ScatterRegressor().fit(X, field(X)).predict(queries)
    assert abs(values - field(queries)).mean() < 0.4 * abs(linear - field(queries)).mean()


@pytest.mark.parametrize("others", [[[10, 10]], lines(6, 200) + np.array([50, 0])])
def test_a_stray_sample_or_a_second_survey_hides_no_gap(rng, others):
    def field(X):
        return np.sin(7 * X[:, 0]) * np.cos(6 * X[:, 1])

    X, queries = np.vstack([lines(6, 200), others]), rng.random((2000, 2))
    values, std = ScatterRegressor().fit(X, field(X)).predict(queries, return_std=True)
    assert np.mean(abs(values - field(queries)) <= 1.645 * std) > 0.65  # the network's: 0.4
