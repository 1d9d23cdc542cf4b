import naive
import numpy as np
import pytest
import zarr
from numpy.testing import assert_array_equal

X = np.linspace(0, 1, 100)
FIELD = 100 * np.sin(5 * X[:, None] + 3 * X) + 40 * (X > 0.3)


def create(store, tolerance, dtype="f8", fill_value=0, shards=None, **configuration):
    codec = {"name": "skeno", "configuration": {"tolerance": tolerance, **configuration}}
    return zarr.create_array(
        store, shape=FIELD.shape, chunks=(32, 64), shards=shards, dtype=dtype, serializer=codec,
        compressors=None, fill_value=fill_value,
    )  # fmt: skip


@pytest.mark.parametrize("rewritable", [True, False])
def test_a_new_process_finds_the_codec_and_padded_chunks_stay_small(tmp_path, rewritable):
    array = create(tmp_path, 1e-2, fill_value=np.nan, rewritable=rewritable)
    array[:] = FIELD
    assert np.abs(array[:] - FIELD).max() <= 1e-2
    assert array.nbytes_stored() < FIELD.nbytes / 15
    code = "import sys, zarr; print(zarr.open_array(sys.argv[1])[:].sum())"
    assert float(naive.run_python(code, tmp_path)) == array[:].sum()


@pytest.mark.parametrize("shards", [None, (64, 128)])
@pytest.mark.parametrize(
    ("dtype", "tolerance"),
    [("f8", 0.3), ("f4", 0.01), ("f4", 1e-5), ("f8", 1e-15), ("i2", 3), ("f4", 0)],
)
def test_rewriting_a_partly_filled_chunk_adds_no_error(dtype, tolerance, shards):
    values = (FIELD + np.random.default_rng(0).normal(size=FIELD.shape)).astype(dtype)
    array = create({}, tolerance, dtype, -9999, shards)
    array[0] = values[0]
    first = array[0]
    for row in range(1, 20):
        array[row] = values[row]
    assert_array_equal(array[0], first)
    assert_array_equal(array[20:], -9999)
    assert np.abs(array[:20].astype(float) - values[:20]).max() <= tolerance


def test_dask_writes_and_reads_on_a_local_cluster(tmp_path):
    import dask.array as da
    from distributed import Client

    array = create(tmp_path, 1e-3)
    with Client(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None):
        source = da.from_array(FIELD, chunks=array.chunks)
        da.store(source, array, lock=False)
        assert 0 < abs(da.from_zarr(tmp_path) - source).max().compute() <= 1e-3


def test_bad_settings_are_named():
    with pytest.raises(ValueError, match="tolerance must be at least 0"):
        create({}, -1)
    with pytest.raises(ValueError, match="needs an absolute 'tolerance'"):
        create({}, 1, relative=True)
    with pytest.raises(ValueError, match="complex"):
        create({}, 1, "c16")
