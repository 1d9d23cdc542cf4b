"""max_gap and periods."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skeno import GapImputer, fill_gaps

NAN, HOUR = np.nan, np.timedelta64(1, "h")
LINE = np.array([NAN, 1, NAN, 3, NAN, NAN, 6, NAN, NAN, NAN, 10, NAN])


@pytest.mark.parametrize(("spacing", "max_gap"), [(None, 3), (0.1, 0.3), (HOUR, 3 * HOUR)])
def test_a_longer_gap_stays_wholly_empty_and_so_do_the_ends(spacing, max_gap):
    expected = [NAN, 1, 2, 3, 4, 5, 6, NAN, NAN, NAN, 10, NAN]
    assert_allclose(fill_gaps(LINE, spacing=spacing, max_gap=max_gap), expected)


def test_an_endless_max_gap_leaves_only_the_ends_and_a_period_joins_them():
    assert_array_equal(np.flatnonzero(np.isnan(fill_gaps(LINE, max_gap=np.inf))), [0, 11])
    assert not np.isnan(fill_gaps(LINE, max_gap=3, periods=12)[[0, 11]]).any()
    assert np.isnan(fill_gaps(LINE, max_gap=2, periods=12)[[0, 11]]).all()


@pytest.mark.parametrize("repeat", [0, 1])
@pytest.mark.parametrize(("axes", "width"), [(1, 8), ((0, 1), 8), ((0, 1), 20)])
def test_a_hole_on_the_seam_is_filled_like_any_other(axes, width, repeat):
    lat, lon = np.ix_(np.linspace(-1, 1, 40), np.radians(np.arange(0, 360, 5)))
    truth = np.cos(2 * lat) * np.sin(3 * lon + 1) + 0.3 * np.cos(5 * lon + lat)
    holed = truth.copy()
    holed[10 : 10 + width, 30 : 30 + width] = NAN
    options = {"axes": axes, "spacing": 5, "periods": 360 if axes == 1 else (None, 360)}
    turned = np.arange(33, 33 + 72 + repeat) % 72
    inside, on_seam = fill_gaps(holed, **options)[:, turned], fill_gaps(holed[:, turned], **options)
    assert abs(on_seam - truth[:, turned]).mean() < 1.2 * abs(inside - truth[:, turned]).mean()
    if axes == 1 or width == 20:  # narrow holes share a model, which also sees their copies
        assert_allclose(on_seam, inside, atol=1e-5)


@pytest.mark.parametrize("axes", [1, None])
def test_a_repeated_end_gives_its_value_to_the_other(axes):
    values = np.array([[7, 1, 2, 3, NAN], [NAN, 1, 2, 3, 8], [5, 1, 2, 3, 6]])
    filled = fill_gaps(values, axes=axes, periods=4 if axes else (None, 4))
    assert_array_equal(filled[:, [0, -1]], [[7, 7], [8, 8], [5, 6]])


def test_the_imputer_takes_both():
    options = {"max_gap": 3, "periods": [12]}
    assert_array_equal(GapImputer(**options).fit_transform([LINE])[0], fill_gaps(LINE, **options))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_gap": 2}, "max_gap is for filling along one axis"),
        ({"axes": 0, "max_gap": -1}, "max_gap must be at least 0"),
        ({"axes": 0, "max_gap": HOUR}, "max_gap is a duration"),
        ({"axes": 0, "max_gap": 2, "spacing": HOUR}, "max_gap must be a duration"),
        ({"periods": 4}, "for each of 2 axes"),
        ({"periods": (None, 360)}, "4 cells of size 1, which do not make one period"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        fill_gaps(np.ones((3, 4)), **options)


def test_a_very_short_period_shows_no_seam():
    line = np.array([0, NAN, 1, 5])
    filled = [np.roll(fill_gaps(np.roll(line, k), periods=4), -k) for k in range(4)]
    assert np.ptp(filled, axis=0).max() < 1e-9
