"""`resample`, against one `ENOSpline` for each column."""

import astropy.units as u
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skeno import ENOSpline, resample


def by_spline(y, x, new, **options):
    known = ~np.isnan(x + y)
    return ENOSpline(x[known], y[known], **options)(new)


@pytest.mark.parametrize("monotone", [False, True])
@pytest.mark.parametrize("extrapolate", [False, True, "linear", "constant"])
def test_each_column_gets_its_own_spline(extrapolate, monotone, rng):
    x = np.cumsum(rng.uniform(0.2, 2, (120, 30)), axis=1)
    x[::7, 10], x[::9, 1], x[::11, -1] = x[::7, 9], x[::9, 0], x[::11, -2]
    y = np.sin(x / 9) + abs(x - 15) + rng.normal(size=x.shape) * (rng.random((120, 1)) < 0.5)
    y[rng.random(x.shape) < 0.05], x[rng.random(x.shape) < 0.03], y[::5, :6] = (np.nan,) * 3
    x[::2], y[::2] = x[::2, ::-1], y[::2, ::-1]
    new = np.hstack([rng.uniform(-3, 40, (120, 30)), x])
    options = {"extrapolate": extrapolate, "monotone": monotone}
    expected = [by_spline(*column, **options) for column in zip(y, x, new)]
    assert_allclose(resample(y, x, new, **options), expected, rtol=1e-10, atol=1e-10)


def test_any_axis_and_shared_or_broadcast_levels(rng):
    y, x = rng.normal(size=(3, 9, 4)), np.cumsum(rng.uniform(1, 2, (9, 4)), axis=0)
    new = np.linspace(2, 9, 5)
    result = resample(y, x, new, axis=1)
    for i, j in np.ndindex(3, 4):
        assert_array_equal(result[i, :, j], resample(y[i, :, j], x[:, j], new))
    assert_array_equal(resample(y, x, new[2], axis=-2), result[:, 2])
    assert_allclose(resample(y, x[:, 0], new, axis=1), ENOSpline(x[:, 0], y, 1)(new))
    assert resample(y.astype(">f4"), x, new, axis=1).dtype == np.float32
    assert resample(y[:0], x, new, axis=1).shape == (0, 5, 4)
    assert resample(y, x, [], axis=1).shape == (3, 0, 4)


def test_threads_and_blocks_change_nothing(rng):
    y, x = rng.normal(size=(5000, 40)), np.cumsum(rng.random((5000, 40)), axis=1)
    result = resample(y, x, range(20), n_jobs=2)
    assert_array_equal(result[4000:], resample(y[4000:], x[4000:], range(20)))


def test_columns_with_one_sample_or_none():
    y, nan = [[np.nan] * 3, [np.nan, 5, np.nan], [1, 2, 3], [np.nan] * 3], np.nan
    assert_allclose(resample(y, [0, 1, 2], [1, 3]), [[nan, nan], [5, nan], [2, nan], [nan, nan]])
    assert_allclose(resample(y, [0, 1, 2], 3, extrapolate="linear"), [nan, 5, 4, nan])
    assert_array_equal(resample([], [], [1, 2]), [nan, nan])


def test_units_and_times():
    assert_allclose(resample([1, 2, 3], [0.1, 0.2, 0.7] * u.km, [100, 700] * u.m), [1, 3])
    assert_allclose(resample([1, 2, 3], np.float32([0.995, 0.5, 0.1]), [0.1, 0.0999]), [3, np.nan])
    assert_allclose(resample([1, 2, 3] * u.K, [1000, 900, 800] * u.hPa, [85000] * u.Pa), [2.5])
    days = np.datetime64("2024-01-01") + np.arange(3)
    assert_allclose(
        resample([1, 2, 3], days, np.array(["2024-01-02T12", "NaT"], "M8[h]")), [2.5, np.nan]
    )


@pytest.mark.parametrize(
    ("y", "x", "options", "message"),
    [
        (
            [[1] * 4] * 2,
            [[0, 1, 2, 3], [0, 2, 1, 3]],
            {},
            r"column \(1,\) level 1 is 2 and level 2 is 1",
        ),
        ([1, np.nan, 1, 1], [3, 0, 1, 2], {}, "level 2 is 1 and level 3 is 2"),
        ([1] * 4, [0, 1, 1, 1], {}, "x holds 1 three times"),
        ([1, 2], [0, 1, 2], {}, "x has length 3 along axis -1, but values has 2"),
        (np.ones((3, 2)), np.ones((4, 2)), {}, "must broadcast"),
        ([1, np.inf], [0, 1], {}, "values contains infinity"),
        ([1, 2], [0, np.inf], {}, "x contains infinity"),
        (1, [0, 1], {}, "values must have at least one dimension"),
        ([1, 2], [0, 1], {"extrapolate": "edge"}, "extrapolate"),
        ([1, 2], np.arange(2).astype("M8[D]"), {}, "x holds times, but new_x holds numbers"),
        (np.broadcast_to(0.0, (10**12, 2)), [0, 1], {}, "too large"),
    ],
)
def test_bad_arguments_are_named(y, x, options, message):
    with pytest.raises(ValueError, match=message):
        resample(y, x, [0.5], **options)
