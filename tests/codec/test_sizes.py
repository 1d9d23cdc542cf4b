"""No stream is surprisingly large."""

import collections

import numcodecs
import numpy as np
import pandas as pd
import pytest
import zarr
from scipy.ndimage import gaussian_filter

from skeno import compress, decompress
from skeno.zarr import SkenoCodec

START = 1_700_000_000_123_456_789
Y, X = np.ogrid[:90, :90]
DISCRETE = {
    "counts": lambda rng, z: rng.poisson(20, z.shape) * 1.0,
    "rare counts": lambda rng, z: rng.poisson(0.3, z.shape) * 1.0,
    "smooth integers": lambda rng, z: (1000 * z).astype("i2"),
    "long decimals": lambda rng, z: rng.normal(z).round(5),
    "unpacked": lambda rng, z: rng.normal(300 * z, 3).round() * 0.0137 + 273.15,
    "uneven levels": lambda rng, z: np.exp(rng.normal(3 * z).round()),
    "ramp": lambda rng, z: (X + 3 * Y) / 100,
    "products": lambda rng, z: X * Y,
    "short mantissas": lambda rng, z: rng.normal(z, 0.1).astype("f2").astype("f4"),
    "rain": lambda rng, z: np.maximum(rng.normal(z, 0.2), 0).astype("f4") ** 3,
}


@pytest.mark.parametrize("name", DISCRETE)
@pytest.mark.parametrize("relative", [False, "pointwise"])
@pytest.mark.parametrize("in_zarr", [False, True])
def test_no_tolerance_costs_more_than_none(name, relative, in_zarr, rng):
    z = gaussian_filter(rng.normal(size=(90, 90)), 5)
    values = DISCRETE[name](rng, z / z.std())

    def size(tolerance, fast):
        options = {"tolerance": tolerance, "relative": relative, "fast": fast}
        if in_zarr:
            return len(numcodecs.get_codec({"id": "skeno"} | options).encode(values))
        return len(compress(values, **options))

    scale = 1 if relative else float(np.ptp(values))
    for k, share in enumerate([0.1, 0.03, 0.01, 3e-3, 1e-3, 1e-4, 1e-5, 1e-6, 1e-8, 1e-13]):
        assert size(share * scale, k % 2 > 0) <= 1.05 * size(0, k % 2 > 0), share


@pytest.mark.parametrize("special", [np.nan, np.inf, 1e20])
def test_a_region_of_nodata_costs_what_a_mask_does(special):
    y, x = np.ogrid[:1:700j, :1:700j]
    field, outside = np.sin(5 * x + 3 * y), (x > 0.3) & (y >= 0)
    masked = compress(np.ma.MaskedArray(field, outside), 1e-3)
    assert len(compress(np.where(outside, special, field), 1e-3)) < len(masked) + 40


@pytest.mark.parametrize("fill", [0, np.nan])
@pytest.mark.parametrize("rewritable", [False, True])
def test_padding_costs_no_bytes_by_its_area(fill, rewritable, rng):
    values, sizes = 9 + rng.random((40, 40)), []
    for side in (64, 700):
        store, options = {}, {"serializer": SkenoCodec(0.01, rewritable), "compressors": None}
        zarr.create_array(store, data=values, chunks=(side, side), fill_value=fill, **options)
        sizes.append(len(store["c/0/0"]))
    assert sizes[1] < sizes[0] + 250


@pytest.mark.parametrize("start", [0, START, -START])
@pytest.mark.parametrize(("step", "tolerance"), [(10**9, 1e6), (10**13, 1e3), (10, 1e3)])
def test_wide_integers_use_their_tolerance(start, step, tolerance, rng):
    times = start + np.cumsum(step + rng.integers(0, 10**6 if step > 10 else 9, 20_000))
    codec = numcodecs.get_codec({"id": "skeno", "tolerance": tolerance})
    for data in (compress(times, tolerance), codec.encode(times)):
        decoded = decompress(data)
        assert abs(decoded - times).max() <= tolerance
        assert times.min() <= decoded.min() <= decoded.max() <= times.max()
        assert len(data) < 0.7 * len(compress(times, 0))
    if step < 10**13:  # beyond, floats have lost the digits that the tolerance asks for
        assert len(compress(times, tolerance)) < 1.1 * len(compress(times * 1.0, tolerance)) + 30


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"time": [START, 1], "value": [0.5, 1.0]}),
        pd.DataFrame({"time": [START], "count": np.uint64([1])}),
        pd.Series([START, None], dtype="Int64"),
        [[START, 0.5]],
        [pd.DataFrame({"time": [START], "value": [0.5]})] * 2,
        collections.deque([START, 0.5]),
        [np.array([START]), np.array([0.5])],
    ],
)
def test_integers_that_joining_would_round_are_refused(table):
    with pytest.raises(ValueError, match=f"array holds the integer {START} beside floats"):
        compress(table, 0)


def test_so_are_those_of_polars():
    table = pytest.importorskip("polars").DataFrame({"time": [START, 1], "value": [0.5, 1.0]})
    with pytest.raises(ValueError, match=f"array holds the integer {START} beside floats"):
        compress(table, 0)


def test_integers_that_joining_keeps_are_taken():
    frame = pd.DataFrame({"count": [2**60], "value": [1e30]})
    assert decompress(compress(frame, 0)).tolist() == [[2**60, 1e30]]


def test_a_stack_that_is_sliced_costs_no_more_than_without_loss():
    rng, places = np.random.default_rng(0), np.indices((8, 13, 19, 13))
    values = (np.tensordot([0.95, 0.19, 0.18, 0.35], places, 1) // 9 % 5 * 20).astype("i2")
    odd = rng.random(values.shape) < 0.01
    values[odd] += rng.integers(1, 20, odd.sum()).astype("i2")
    assert len(compress(values, 0.1, relative="pointwise")) <= 1.05 * len(compress(values, 0))


@pytest.mark.parametrize("seed", range(4))
def test_levels_take_no_more_bytes_in_float16_than_in_float32(seed):
    walks = np.random.default_rng(seed).normal(size=(30, 40, 33)).cumsum(0).cumsum(1)
    values = (100 * walks.round()).astype(np.float16)
    assert len(compress(values, 0)) <= 1.05 * len(compress(values.astype(np.float32), 0))
