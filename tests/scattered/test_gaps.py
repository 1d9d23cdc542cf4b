"""fill_gaps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from scipy.interpolate import griddata, make_interp_spline
from skimage.restoration import inpaint_biharmonic

from skeno import ENOSpline, fill_gaps
from skeno.scattered.neighbours._samples import Samples


def front(shape=(40, 50)):
    i, j = np.indices(shape)
    return np.sin(i / 9) * np.cos(j / 11) + np.tanh(2 * (i - 0.4 * j - 8))


def with_holes(field, rng, share=0.15):
    clouds = ndimage.gaussian_filter(rng.normal(size=field.shape), 1.5)
    return np.where(clouds > np.quantile(clouds, 1 - share), np.nan, field)


@pytest.mark.parametrize("shape", [(200,), (30, 40), (9, 10, 11), (5, 4, 6, 5), (2, 50)])
@pytest.mark.parametrize("dtype", [np.float32, ">f8"])
def test_it_fills_every_hole_and_changes_nothing_else(rng, shape, dtype):
    values = with_holes(rng.normal(size=shape), rng).astype(dtype)
    values.flags.writeable = False
    filled, known = fill_gaps(values), ~np.isnan(values)
    assert filled.dtype.type is values.dtype.type
    assert np.isfinite(filled).all()
    assert_array_equal(filled[known], values[known])


def test_it_beats_griddata_on_a_front(rng):
    truth = front()
    holes = np.isnan(with_holes(truth, rng))
    peer = griddata(np.argwhere(~holes), truth[~holes], np.argwhere(holes), "cubic")
    ours = fill_gaps(np.where(holes, np.nan, truth))[holes]
    inside = ~np.isnan(peer)
    assert abs(ours - truth[holes])[inside].mean() < 0.6 * np.nanmean(abs(peer - truth[holes]))


@pytest.mark.parametrize("monotone", [False, True])
def test_lines_follow_the_spline_and_hold_their_ends(rng, monotone):
    lines = np.where(rng.random((6, 80)) < 0.3, np.nan, rng.normal(size=(6, 80)).cumsum(axis=1))
    lines[0, :5] = lines[1, -5:] = lines[2, 1:] = np.nan
    lines[2, 0] = 3
    lines[3] = abs(np.arange(80) - 40.3)
    lines[3, 38:44] = np.nan
    for line, filled in zip(lines, fill_gaps(lines.T, axes=0, monotone=monotone).T):
        x = np.flatnonzero(~np.isnan(line))
        spline = ENOSpline(x, line[x], monotone=monotone) if len(x) > 1 else lambda x: 3
        assert_allclose(filled, spline(np.arange(80).clip(x[0], x[-1])), atol=1e-12)
        assert_allclose(fill_gaps(line[None], monotone=monotone)[0], filled, atol=1e-12)


def test_a_line_is_filled_alike_in_any_batch(rng):
    lines = rng.normal(size=(400, 200)).cumsum(axis=1)  # a few of which have kinks by chance
    lines[rng.random(lines.shape) < 0.1] = np.nan
    assert_allclose(fill_gaps(lines, axes=1), [fill_gaps(line) for line in lines], atol=1e-6)


def test_a_long_line_is_read_only_near_its_gaps():
    truth = np.sin(np.arange(200_000) / 50)
    line = truth.copy()
    line[[3, 1000, 1001, 1010, 150_000, -2]] = np.nan
    assert_allclose(fill_gaps(line), truth, atol=1e-6)


def test_the_cost_follows_the_holes(monkeypatch):
    counts, prepare = [], Samples.of
    monkeypatch.setattr(Samples, "of", lambda known: counts.append(len(known.X)) or prepare(known))
    values = np.ones((3, 1000, 1000), np.float32)
    values[1, 500:504, 500:504] = np.nan
    assert (fill_gaps(values, axes=(1, 2)) == 1).all()
    assert len(counts) == 1
    assert counts[0] < 200


def test_slices_are_filled_by_themselves_and_an_empty_one_stays_empty(rng):
    planes = np.stack([with_holes(k * front(), rng) for k in (1, np.nan, 5, 2)], axis=1)
    filled = fill_gaps(planes, axes=(0, -1))
    assert np.isnan(filled[:, 1]).all()
    for k in range(4):
        assert_array_equal(filled[:, k], fill_gaps(planes[:, k]))
    assert_array_equal(fill_gaps(planes, axes=(2, 0), n_jobs=2), filled)
    assert np.isnan(fill_gaps(planes, axes=2)[:, 1]).all()


@pytest.mark.parametrize(("shape", "spacing"), [((300,), (0.1,)), ((40, 50), (0.1, 0.25))])
def test_max_distance_leaves_just_the_far_cells_empty(rng, shape, spacing):
    values = with_holes(rng.random(shape), rng, 0.4)
    values[:9] = np.nan
    far = ndimage.distance_transform_edt(np.isnan(values), spacing) > 0.3001
    filled = fill_gaps(values, spacing=spacing, max_distance=0.3)
    assert_array_equal(np.isnan(filled), far)
    assert_array_equal(filled[~far], fill_gaps(values, spacing=spacing)[~far])
    assert_array_equal(fill_gaps(values, max_distance=0), values)


def test_it_commutes_with_mirroring_and_swapping_axes(rng):
    values = with_holes(front(), rng)
    filled = fill_gaps(values, spacing=(1, 3))
    assert_allclose(fill_gaps(values[::-1].T, spacing=(6, 2)).T[::-1], filled, atol=1e-7)
    assert_array_equal(fill_gaps(values, axes=(1, 0), spacing=(3, 1)), filled)
    assert abs(fill_gaps(values) - filled).max() > 1e-3


def test_masked_cells_are_holes_whatever_lies_under_the_mask(rng):
    values = with_holes((100 * front()).round(), rng)
    holes = np.isnan(values)
    masked = np.ma.array(np.where(holes, -9999, values).astype(np.int16), mask=holes)
    filled, expected = fill_gaps(masked, max_distance=1), fill_gaps(values, max_distance=1)
    assert_array_equal(filled.mask, np.isnan(expected))
    assert_array_equal(filled.filled(np.nan), expected)
    assert_array_equal(fill_gaps(list(masked), max_distance=1).filled(np.nan), expected)
    assert_array_equal(masked.mask, holes)
    assert fill_gaps(np.ma.masked_invalid([1, np.inf, 3]))[1] == pytest.approx(2)


@pytest.mark.parametrize("values", [[], [np.nan], [[1]], np.empty((0, 3)), [[1, 2], [3, 4]]])
def test_with_nothing_to_fill_it_returns_a_copy(values):
    assert_array_equal(fill_gaps(values), np.array(values, float), strict=True)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([1, np.inf, np.nan], {}, "values contains infinity"),
        ([1j, np.nan], {}, "values is complex"),
        (1.0, {}, "at least one axis"),
        ([[1.0]], {"axes": (0, -2)}, "none twice"),
        ([[1.0]], {"axes": 2}, "axes must be between"),
        ([[1.0]], {"spacing": (1, 2, 3)}, "each of 2 axes"),
        ([[1.0]], {"spacing": 0}, "spacing must be greater than 0"),
        ([[1.0]], {"max_distance": -1}, "max_distance must be at least 0"),
        ([[1.0]], {"monotone": "yes"}, "monotone"),
        ([[1.0]], {"loss": "huber"}, "loss"),
        ([[1.0]], {"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_input_is_named(values, options, message):
    with pytest.raises(ValueError, match=message):
        fill_gaps(values, **options)


class Variable:
    """Reads as a masked array, as a netCDF variable does."""

    def __init__(self, array):
        self.array = array

    def __array__(self, dtype=None, copy=None):
        return self.array


def lazy(array):
    return pytest.importorskip("dask.array").from_array(array, asarray=False)


@pytest.mark.parametrize("hold", [np.ma.copy, list, lambda a: [tuple(a[0])], Variable, lazy])
@pytest.mark.parametrize("dtype", [np.int16, np.float32])
def test_the_mask_and_its_nodata_code_survive_any_container(hold, dtype):
    masked = np.ma.masked_equal(np.array([[[1, -9999, 3], [-9999] * 3]], dtype), -9999)
    assert_allclose(fill_gaps(hold(masked), axes=-1).filled(), [[[1, 2, 3], [-9999] * 3]])


def test_the_masked_constant_is_a_hole():
    assert_allclose(fill_gaps([[1, np.ma.masked, 3]]).filled(), [[1, 2, 3]])


@pytest.mark.parametrize("aspect", [1e-6, 1e-3, 1e3, 1e6])
@pytest.mark.parametrize("hole", [np.s_[10], np.s_[:, 10], np.s_[10:16, 10:16]])
def test_very_long_cells_still_give_a_plane(aspect, hole):
    plane = np.add.outer(np.arange(40.0), np.arange(40.0))
    values = plane.copy()
    values[hole] = np.nan
    assert_allclose(fill_gaps(values, spacing=(aspect, 1)), plane, atol=0.05)


def test_max_distance_uses_the_full_length_of_long_cells():
    filled = fill_gaps([[1, np.nan], [np.nan, np.nan]], spacing=(1000, 1), max_distance=999)
    assert_array_equal(filled, [[1, 1], [np.nan, np.nan]])


@pytest.mark.parametrize("spacing", [None, 1])
def test_a_wide_hole_in_a_smooth_surface_beats_the_biharmonic_fill_and_has_no_creases(spacing):
    i, j = np.indices((90, 100))
    truth, hole = np.sin(i / 14) * np.cos(j / 19), np.hypot(i - 40, j - 55) < 20
    hole[5:8, 5:8] = True
    filled = fill_gaps(np.where(hole, np.nan, truth), spacing=spacing)
    peer = inpaint_biharmonic(np.where(hole, 0, truth), hole)
    assert abs(filled - truth).mean() < 0.1 * abs(peer - truth).mean()
    assert (
        abs(ndimage.laplace(filled - truth)).max() < 0.5 * abs(ndimage.laplace(truth)[hole]).max()
    )


def test_a_wide_hole_is_filled_alike_when_mirrored_or_cut_by_max_distance(rng):
    values = rng.normal(front(), 0.01)
    values[5:30, 10:45] = np.nan
    filled, near = fill_gaps(values), fill_gaps(values, max_distance=4)
    assert_allclose(fill_gaps(values[::-1].T).T[::-1], filled, atol=1e-6)
    assert_array_equal(near[~np.isnan(near)], filled[~np.isnan(near)])


@pytest.mark.parametrize("gone", [[3, 7, 8], [1, 3, 5, 7, 9]])
@pytest.mark.parametrize("rise", [0, 8])
def test_missing_frames_are_as_good_as_a_line_in_time(rng, gone, rise):
    times = np.arange(11)
    changes = ndimage.gaussian_filter(rng.normal(size=(11, 24, 24)), (1.5, 3, 3))
    cube = rng.normal(size=(24, 24)) + 10 * changes + rise * np.sin(times / 4)[:, None, None]
    kept = np.setdiff1d(times, gone)
    line = make_interp_spline(kept, cube[kept], 1)(times)
    filled = fill_gaps(np.where(np.isin(times, gone)[:, None, None], np.nan, cube))
    assert abs(filled - cube).mean() < 1.1 * abs(line - cube).mean()
