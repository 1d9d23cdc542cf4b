"""`remap` with a period."""

import astropy.units as u
import numpy as np
import pytest
from numpy.testing import assert_allclose

from skeno import remap


@pytest.mark.parametrize("monotone", [False, True])
@pytest.mark.parametrize("n", [1, 2, 12, 150])
def test_it_is_the_middle_of_many_periods_written_out(n, monotone, rng):
    edges = np.sort(rng.uniform(0, 360, (6, n + 1)))
    edges[:, 0], edges[:4, -1] = 0, 360  # the last two columns leave a part of the period empty
    means, new = rng.normal(size=(6, n)), np.sort(rng.uniform(-400, 500, (6, 40)))
    result = remap(means, edges, new, period=360, monotone=monotone)
    for row, own, target, ours in zip(means, edges, new, result):
        written = (own + 360 * np.arange(-80, 80)[:, None]).ravel()
        cells = np.tile(np.append(row, np.nan), 160)[:-1]
        assert_allclose(ours, remap(cells, written, target, monotone=monotone), atol=1e-6)
    turned = remap(
        means[:, ::-1], edges[:, ::-1], new[:, ::-1] + 3600, period=360, monotone=monotone
    )
    assert_allclose(turned[:, ::-1], result, atol=1e-8)


def test_longitudes_wrap_at_fourth_order_and_conserve():
    def averages(edges):
        return np.diff(np.sin(np.radians(edges) + 1)) / np.diff(np.radians(edges))

    old, new = np.linspace(0, 360, 37), np.linspace(-182, 178, 91)
    result = remap(averages(old), old * u.deg, new * u.deg, period=2 * np.pi * u.rad)
    assert_allclose(result, averages(new), atol=3e-6)
    assert abs(result.mean()) < 1e-14
    rounded = np.arange(3601, dtype="f4") * np.float32(0.1)
    assert not np.isnan(remap(np.ones(3600), rounded, [-0.01, -1e-6, 0.01], period=360)).any()


def test_months_give_days_without_a_step_at_new_year():
    months = np.arange("2023-01", "2024-02", dtype="M8[M]")
    days = np.arange("2025-07-01", "2026-07-02", dtype="M8[D]")
    means = [-3, -2, 2, 8, 13, 17, 19, 18, 14, 8, 3, -1]
    daily = remap(means, months, days, period=np.timedelta64(365, "D"))
    assert abs(np.diff(daily, 2)).max() < 0.02
    assert daily.mean() == pytest.approx(
        np.average(means, weights=np.diff(months.astype("M8[D]")).astype(int))
    )


@pytest.mark.parametrize(
    ("edges", "new", "period", "message"),
    [
        ([0, 200, 400], [0, 1], 360, "edges span 400, which is more than the period of 360"),
        ([0, 1, 2], [0, 1], 0, "period must be greater than 0"),
        ([0, 1, 2], [0, 1], [2, 2], "period must be a finite number"),
        ([0, 1, 2], [0, 1], np.timedelta64(2, "D"), "period is a duration"),
        (*[np.arange(3).astype("M8[D]")] * 2, 2, "period must be a duration"),
        (*[np.arange(3).astype("M8[D]")] * 2, np.timedelta64(1, "Y"), "no fixed length"),
        ([0, 1, 2], [0, 1e15], 2, "the span of new_edges is too large"),
    ],
)
def test_bad_arguments_are_named(edges, new, period, message):
    with pytest.raises(ValueError, match=message):
        remap([1, 2], edges, new, period=period)
