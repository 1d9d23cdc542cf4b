import pickle

import naive
import numcodecs
import numpy as np
import pytest
import xarray
import zarr
import zarr.codecs.numcodecs
from numcodecs import BitRound, Delta, Shuffle
from numpy.testing import assert_array_equal

from skeno import compress
from skeno.zarr import SkenoCodec

X = np.linspace(0, 1, 100)
FIELD = 100 * np.sin(5 * X[:, None] + 3 * X) + 40 * (X > 0.3)


def create(
    store, tolerance, dtype="f8", fill_value=0, shards=None, compressors=None, **configuration
):
    codec = {"name": "skeno", "configuration": {"tolerance": tolerance, **configuration}}
    return zarr.create_array(
        store,
        shape=FIELD.shape,
        chunks=(32, 64),
        shards=shards,
        dtype=dtype,
        serializer=codec,
        compressors=compressors,
        fill_value=fill_value,
    )


@pytest.mark.parametrize("rewritable", [True, False])
def test_a_new_process_finds_the_codec_and_padded_chunks_stay_small(tmp_path, rewritable):
    array = create(tmp_path, 1e-2, fill_value=np.nan, rewritable=rewritable)
    array[:] = FIELD
    assert np.abs(array[:] - FIELD).max() <= 1e-2
    assert array.nbytes_stored() < FIELD.nbytes / 15
    code = "import sys, zarr; print(zarr.open_array(sys.argv[1])[:].sum())"
    assert float(naive.run_python(code, tmp_path)) == array[:].sum()


@pytest.mark.parametrize("layout", [{}, {"shards": (64, 128)}, {"compressors": "auto"}], ids=str)
@pytest.mark.parametrize(
    ("dtype", "tolerance"),
    [("f8", 0.3), ("f4", 0.01), ("f4", 1e-5), ("f8", 1e-15), ("i2", 3), ("f4", 0)],
)
def test_rewriting_a_partly_filled_chunk_adds_no_error(dtype, tolerance, layout, rng):
    values = (FIELD + rng.normal(size=FIELD.shape)).astype(dtype)
    array = create({}, tolerance, dtype, -9999, **layout)
    array[0] = values[0]
    first = array[0]
    for row in range(1, 20):
        array[row] = values[row]
    for part in (np.s_[:64], np.s_[64:]):  # only the ends of a chunk's range may move again
        old, new = first[part], array[0, part]
        inner = (old > np.unique(old)[2]) & (old < np.unique(old)[-3])
        assert_array_equal(new[inner], old[inner])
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
    with pytest.raises(ValueError, match="complex"):
        create({}, 1, "c16", shards=(64, 128))


@pytest.mark.filterwarnings("ignore:Numcodecs codecs")
@pytest.mark.parametrize("shards", [None, (100, 100)])
def test_what_cannot_be_read_back_is_refused_at_writing(shards):
    with pytest.raises(ValueError, match="could not be read back"):
        zarr.create_array(
            {},
            data=FIELD,
            chunks=(50, 50),
            shards=shards,
            filters=[zarr.codecs.numcodecs.BitRound(keepbits=9)],
            serializer=SkenoCodec(0.1),
        )


def encoding(route, **options):
    """The arguments of to_zarr, and a variable's encoding, for each way that chunks get coded."""
    if route == "v2":
        return {"zarr_format": 2}, {
            "compressors": [numcodecs.get_codec({"id": "skeno", **options})]
        }
    return {}, {"serializer": SkenoCodec(**options)} | (
        {"compressors": None} if route == "plain" else {}
    )


@pytest.mark.parametrize("route", ["plain", "compressed", "v2"])
@pytest.mark.parametrize("rewritable", [True, False])
@pytest.mark.parametrize(
    ("nodata", "keep"),
    [
        ({"_FillValue": -9999.0}, None),
        ({"missing_value": -999.0, "_FillValue": None}, None),
        ({"_FillValue": -777.7}, None),
        ({"_FillValue": -32767, "dtype": "i2", "scale_factor": 0.5}, None),
        ({"_FillValue": 0.0}, 0),
    ],
    ids=str,
)
def test_land_stays_land_through_xarray(nodata, keep, rewritable, route):
    sea = np.where(FIELD.T > 60, np.nan, FIELD + 0.1)
    options, codecs = encoding(route, tolerance=3, rewritable=rewritable, keep=keep)
    store, data = {}, xarray.Dataset({"t": (("y", "x"), sea)})
    data.to_zarr(
        store, encoding={"t": nodata | codecs | {"chunks": (32, 64)}}, consolidated=False, **options
    )
    back = xarray.open_zarr(store, consolidated=False, chunks=None).t.values
    assert_array_equal(np.isnan(back), np.isnan(sea))
    assert np.nanmax(abs(back - sea)) <= 3


@pytest.mark.parametrize("route", ["plain", "compressed", "v2"])
@pytest.mark.parametrize("relative", [False, "pointwise"])
def test_any_kind_of_index_keeps_the_bound(route, relative, rng):
    options, codecs = encoding(route, tolerance=0.01, relative=relative)
    store, truth = {}, np.zeros((40, 50))
    array = zarr.create_array(
        store, shape=truth.shape, chunks=(32, 32), dtype="f8", **options, **codecs
    )
    for _ in range(60):
        a, b = np.sort(rng.integers(0, 41, 2))
        index = [np.s_[a:b], np.s_[a % 40], np.s_[a:b:3, b:], np.s_[a % 40, b], np.s_[:]][
            rng.integers(5)
        ]
        if rng.random() < 0.2:
            array[index] = array[index]
        else:
            array[index] = truth[index] = rng.normal(size=truth.shape).clip(-0.5)[index]
        assert (abs(array[:] - truth) <= 0.01 * (abs(truth) if relative else 1)).all()
    array.oindex[[1, 35], 3], array.vindex[[2, 4], [7, 40]] = [5, 6], [7, 8]
    assert array[:][[1, 35, 2, 4], [3, 3, 7, 40]] == pytest.approx([5, 6, 7, 8], rel=0.01)
    assert array.nbytes_stored() < 2 * truth.nbytes
    array[:] = 0
    assert array.nchunks_initialized == 0
    assert_array_equal(pickle.loads(pickle.dumps(array))[:], 0)


@pytest.mark.parametrize("compressors", [None, "auto"])
def test_no_valid_value_turns_into_the_fill_value(compressors):
    array = create({}, 3, "i2", fill_value=14, compressors=compressors)
    array[:] = FIELD.astype("i2")
    assert_array_equal(array[:] == 14, FIELD.astype("i2") == 14)


@pytest.mark.parametrize("route", ["plain", "v2"])
@pytest.mark.parametrize("rewritable", [True, False])
@pytest.mark.parametrize("dtype", ["i2", "f4"])
def test_keep_saves_a_fill_value_close_to_the_data_through_appends(dtype, rewritable, route):
    counts = np.where(FIELD.T > 60, np.nan, abs(FIELD).round())[:8]
    options, codecs = encoding(route, tolerance=2, rewritable=rewritable, keep=-1)
    codecs |= {"dtype": dtype, "_FillValue": -1, "chunks": (32, 64)}
    store, data = {}, xarray.Dataset({"n": (("y", "x"), counts)})
    data.to_zarr(store, encoding={"n": codecs}, consolidated=False, **options)
    data.to_zarr(store, append_dim="y", consolidated=False, **options)
    back = xarray.open_zarr(store, consolidated=False, chunks=None).n.values
    assert np.isnan(counts).any()
    assert_array_equal(np.isnan(back), np.isnan(np.vstack([counts, counts])))


def test_keep_saves_the_unwritten_part_of_a_v2_chunk():
    codec = v2_codec(2, keep=-1)
    array = zarr.create_array(
        {}, shape=(99,), dtype="i2", fill_value=-1, zarr_format=2, compressors=codec
    )
    array[:50] = np.arange(50)
    assert_array_equal(array[:] < 0, np.arange(99) >= 50)
    assert_array_equal(array[50:], -1)


def v2_codec(tolerance, **options):
    return numcodecs.get_codec({"id": "skeno", "tolerance": tolerance, **options})


@pytest.mark.parametrize("is_rain", [False, True])
def test_without_rewritable_a_chunk_is_the_stream_of_compress(is_rain, rng):
    """Zarr's default fill value of 0 is no nodata value."""
    store = {}
    values = np.maximum(FIELD / 50 + rng.normal(size=FIELD.shape), 0) if is_rain else FIELD + 500
    codec = SkenoCodec(0.1, rewritable=False)
    zarr.create_array(store, data=values, serializer=codec, compressors=None)
    assert store["c/0/0"].to_bytes() == compress(values, 0.1)


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("tolerance", [1e-1, 1e-2, 1e-4])
def test_the_cost_of_the_lattice_on_counts_noise_and_smooth_data(dtype, tolerance, rng):
    codec, x = v2_codec(tolerance), np.linspace(0, 1, 300)
    smooth = np.sin(x[:, None] + 2 * x).astype(dtype)
    noisy = rng.normal(smooth, 3 * tolerance).astype(dtype)
    for field in (noisy, rng.poisson(9, smooth.shape).astype(dtype)):
        assert len(codec.encode(field)) < 1.03 * len(compress(field, tolerance))
    assert 8 * len(codec.encode(smooth)) < 0.4 * smooth.size  # bits

    truth, stored = smooth.copy(), codec.decode(codec.encode(smooth))
    for rows in (1, 100, 299, 299, 5, 300, 150):
        for new in (smooth[::-1] + rng.random(), rng.normal(size=smooth.shape)):
            stored[:rows] = truth[:rows] = new[:rows]
            stored = codec.decode(codec.encode(stored))
            assert abs(stored.astype(float) - truth).max() <= tolerance


@pytest.mark.parametrize("tolerance", [1e-4, 0.01, 0.3])
def test_the_lattice_leaves_whole_numbers_whole(tolerance):
    codec, counts = v2_codec(tolerance), np.rint(37 * FIELD).astype("f4")
    assert_array_equal(codec.decode(codec.encode(counts)), counts)
    assert len(codec.encode(counts)) <= len(compress(counts, 0)) + 1


@pytest.mark.parametrize("route", ["plain", "v2"])
@pytest.mark.parametrize("relative", [False, "pointwise"])
@pytest.mark.parametrize("nodata", [1e20, -8888.0, -1000.0, 9.96921e36])
@pytest.mark.parametrize("count", [1, 500])
def test_one_gap_or_many_survive_generations_through_xarray(route, relative, nodata, count):
    sea = (FIELD - FIELD.min()).astype("f4") * 16
    sea.ravel()[4321 : 4321 + count] = np.nan
    options, codecs = encoding(route, tolerance=0.01, relative=relative)
    data, store = xarray.Dataset({"t": (("y", "x"), sea)}), {}
    data.to_zarr(
        store, encoding={"t": codecs | {"_FillValue": nodata}}, consolidated=False, **options
    )
    for _ in range(3):
        data, store = xarray.open_zarr(store, consolidated=False, chunks=None), {}
        data.to_zarr(store, consolidated=False, **options)
    back = xarray.open_zarr(store, consolidated=False, chunks=None).t.values
    assert_array_equal(np.isnan(back), np.isnan(sea))
    assert not (abs(back.astype(float) - sea) > 0.01 * (sea if relative else 1)).any()


@pytest.mark.parametrize("rewritable", [True, False])
def test_no_value_leaves_the_range_even_beside_padding(rewritable):
    for field in ((FIELD / 100).clip(0, 1), np.exp(FIELD / 20)):
        array = create({}, 0.02, rewritable=rewritable)
        array[:] = field
        assert field.min() <= array[:].min() <= array[:].max() <= field.max()


def test_a_truncated_chunk_is_refused_and_can_be_overwritten(tmp_path):
    array = create(tmp_path, 0.01)
    array[:] = FIELD
    chunk = tmp_path / "c" / "0" / "0"
    chunk.write_bytes(chunk.read_bytes()[:-9])
    with pytest.raises(ValueError, match="truncated"):
        array[0, 0] = 1
    array[:32] = FIELD[:32]
    assert abs(array[:] - FIELD).max() <= 0.01


def test_a_row_is_broadcast_over_a_chunk():
    array = zarr.create_array({}, data=FIELD, serializer=SkenoCodec(0.01), compressors=None)
    array[:] = FIELD[7][None]
    assert abs(array[:] - FIELD[7]).max() <= 0.01


@pytest.mark.parametrize("kind", [BitRound(9), Shuffle(8), Delta("f8", "f4")], ids=str)
def test_v2_with_a_dtype_refuses_filters_that_change_the_type(kind):
    with pytest.raises(ValueError, match="has dtype='<f8', but got"):
        zarr.create_array(
            {}, data=FIELD, zarr_format=2, filters=[kind], compressors=v2_codec(0.1, dtype="<f8")
        )


@pytest.mark.parametrize("dtype", ["i8", "u8"])
@pytest.mark.parametrize("tolerance", [2, 1e18])
def test_integers_that_float64_rounds_out_of_their_type(dtype, tolerance):
    top = np.iinfo(dtype).max
    values, codec = np.array([top - 5, 3, 2**60 + 1, top - 9999, 8, 9], dtype), v2_codec(tolerance)
    decoded = codec.decode(codec.encode(values))
    assert all(abs(a - b) <= tolerance for a, b in zip(decoded.tolist(), values.tolist()))


def test_v2_configuration():
    codec = v2_codec(0.1, dtype="float32")
    assert pickle.loads(pickle.dumps(codec)).get_config()["dtype"] == "<f4"
    assert "dtype" not in v2_codec(0.1).get_config()
    with pytest.raises(ValueError, match="dtype must name a type"):
        v2_codec(0.1, dtype="c16")
    with pytest.raises(ValueError, match="needs an array of numbers"):
        codec.encode(b"bytes")


@pytest.mark.parametrize("rewritable", [True, False])
def test_v2_decodes_to_the_shape_and_order_that_it_was_given(rewritable):
    codec, values = v2_codec(0.1, rewritable=rewritable), np.asfortranarray(FIELD[:30])
    data = codec.encode(values)
    assert codec.decode(data).flags.f_contiguous
    assert abs(codec.decode(data) - values).max() <= 0.1
    assert_array_equal(codec.decode(data, np.empty_like(values)), codec.decode(data))


def test_v2_needs_no_zarr_3():
    code = """
import sys
sys.modules["zarr.abc.codec"] = None  # as beside zarr 2
import numcodecs, numpy, skeno.zarr
codec = numcodecs.get_codec({"id": "skeno", "tolerance": 0})
print(codec.decode(codec.encode(numpy.arange(3))))
try:
    skeno.zarr.SkenoCodec(1)
except ImportError as error:
    print(error)
"""
    assert naive.run_python(code).startswith("[0 1 2]\nSkenoCodec needs zarr 3.1")


@pytest.mark.parametrize("order", "CF")
def test_a_new_process_reads_a_v2_archive(tmp_path, order):
    codec = numcodecs.get_codec({"id": "skeno", "tolerance": 0.01})
    array = zarr.create_array(
        tmp_path, data=FIELD, chunks=(32, 64), zarr_format=2, compressors=codec, order=order
    )
    assert abs(array[:] - FIELD).max() <= 0.01
    code = "import sys, zarr; print(zarr.open_array(sys.argv[1])[:].max())"
    assert float(naive.run_python(code, tmp_path)) == array[:].max()
