"""`fast=True`: its streams against the specification, its folds, and its size."""

import runpy
from pathlib import Path

import numcodecs
import numpy as np
import pytest
import zarr
from numpy.testing import assert_array_equal

from skeno import compress, decompress
from skeno.codec.blocks import _fast_runs
from skeno.zarr import SkenoCodec

by_the_specification = runpy.run_path(str(Path(__file__).with_name("reference.py")))["decode"]


@pytest.mark.parametrize("seed", range(25))
def test_any_shape_decodes_as_the_specification_says(seed):
    rng = np.random.default_rng(seed)
    ndim = seed % 3 + 1
    shape = rng.integers(2, (1500, 45, 14)[ndim - 1], ndim)
    values = rng.normal(size=shape) * (rng.random(shape) < rng.choice([0.002, 1]))
    values = values.cumsum(axis=-1).cumsum(axis=0)
    tolerance = np.ptp(values) * 10 ** rng.uniform(-6, -1)
    data = compress(values, tolerance, fast=True)
    assert abs(decompress(data) - values).max() <= tolerance
    assert by_the_specification(data).tobytes() == decompress(data).tobytes()


@pytest.mark.parametrize("real", [np.float32, np.float64])
def test_every_pair_that_is_folded_unfolds(real):
    def there_and_back(values, fold, unfold):
        pairs = np.stack(np.meshgrid(values, values), axis=-1).ravel()
        codes, back = np.empty(len(pairs) // 2, np.int32), np.empty_like(pairs)
        fold(len(codes), pairs, codes, single=real is np.float32)
        unfold(len(codes), codes, back, single=real is np.float32)
        assert_array_equal(back, pairs)
        assert 1 not in codes

    most = _fast_runs._LARGEST_RESIDUAL
    residuals = np.arange(-most, most + 1, dtype=real)
    there_and_back(residuals, _fast_runs._fold_residuals, _fast_runs._unfold_residuals)
    codes = np.delete(np.arange(_fast_runs._LARGEST_CODE + 1, dtype=np.int32), 1)
    there_and_back(codes, _fast_runs._fold_codes, _fast_runs._unfold_codes)


def test_runs_with_all_their_flags_fit_their_records(rng):
    values = np.zeros(2**19, "f4")
    values[1::2] = rng.uniform(1, 2, 2**18)
    assert abs(decompress(compress(values, 1e-4, fast=True)) - values).max() <= 1e-4


@pytest.mark.parametrize("shape", [(60_000,), (300, 200), (40, 39, 38), (3000, 4, 5)])
def test_it_takes_at_most_a_third_more_bytes_on_noisy_waves(shape, rng):
    values = sum(np.sin(axis / 9) for axis in np.indices(shape)) + 0.02 * rng.normal(size=shape)
    assert len(compress(values, 1e-3, fast=True)) < 1.33 * len(compress(values, 1e-3))


def test_only_what_is_new_takes_the_method_that_old_readers_refuse():
    values = np.sin(np.arange(100) / 9)
    method = slice(10, 11)
    assert compress(values, 0.01)[method] == bytes([4])
    assert compress(values, 0.01, fast=True)[method] == bytes([6])


@pytest.mark.parametrize("rewritable", [False, True])
def test_both_zarr_codecs_take_it_and_store_it(rewritable, rng):
    values, store = rng.normal(size=(70, 90)).cumsum(axis=1), {}
    codec = SkenoCodec(0.01, rewritable, fast=True)
    zarr.create_array(store, data=values, serializer=codec, compressors=None)
    again = zarr.open_array(store)
    assert again.serializer == codec
    assert abs(again[:] - values).max() <= 0.01
    options = {"id": "skeno", "tolerance": 0.01, "rewritable": rewritable}
    fast, default = (numcodecs.get_codec(options | {"fast": flag}) for flag in (True, False))
    assert (fast.get_config(), default.get_config()) == (options | {"fast": True}, options)
    assert store["c/0/0"].to_bytes() == fast.encode(values) != default.encode(values)


@pytest.mark.parametrize("fast", [False, True])
def test_what_the_memory_held_before_does_not_count(fast, rng, monkeypatch):
    arrays = [rng.normal(size=shape).cumsum(axis=-1) for shape in [(999,), (70, 90), (9, 10, 11)]]
    streams, empty = set(), np.empty
    for byte in (0, 0x44, 0x7F, 0xFF):

        def dirty(shape, dtype=float, byte=byte):
            array = empty(shape, dtype)
            array.reshape(-1).view(np.uint8)[:] = byte
            return array

        monkeypatch.setattr(np, "empty", dirty)
        streams.add(tuple(compress(a, t, fast=fast) for a in arrays for t in (0.3, 0.01, 1e-6)))
    assert len(streams) == 1
