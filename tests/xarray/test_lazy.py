"""Through netCDF files and Dask."""

import pickle
import tracemalloc

import cloudpickle
import dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr
from distributed import Client

PERIODS = {"lon": 360}
JOBS = {
    "interp": lambda d: d.skeno.interp(lat=np.arange(-60, 61, 5), lon=[-5, 100], periods=PERIODS),
    "remap": lambda d: d.skeno.remap(
        lat=[90, 30, -90], lon=[0, 120, 360], latitude="lat", periods=PERIODS
    ),
    "fill_gaps": lambda d: d.skeno.fill_gaps(["lat", "lon"], periods=PERIODS),
}


def refuse(*graph, **options):
    raise AssertionError("something was computed")


def test_from_a_file_through_a_cluster_to_a_file(climate, tmp_path):
    climate.to_netcdf(tmp_path / "in.nc")
    cluster = Client(n_workers=1, threads_per_worker=2, processes=False, dashboard_address=None)
    with cluster, xr.open_dataset(tmp_path / "in.nc", chunks={"time": 2}) as opened:
        for name, job in JOBS.items():
            pickle.loads(cloudpickle.dumps(job(opened))).to_netcdf(tmp_path / f"{name}.nc")
            xr.testing.assert_allclose(xr.load_dataset(tmp_path / f"{name}.nc"), job(climate))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", JOBS)
def test_nothing_is_computed_and_the_other_chunks_stay(climate, name):
    lazy = climate.assign(sst=climate.sst.chunk(time=2))
    with dask.config.set(scheduler=refuse):
        assert JOBS[name](lazy).sst.chunksizes["time"] == (2, 2, 2)


@pytest.mark.parametrize("name", JOBS)
def test_chunks_along_a_named_dimension_are_joined_with_a_warning(climate, name):
    with pytest.warns(UserWarning, match="the chunks along 'lon' are joined"):
        lazy = JOBS[name](climate.chunk(lon=5))
    xr.testing.assert_identical(lazy.compute(), JOBS[name](climate))


def test_ten_times_the_steps_need_no_more_memory():
    def peak(n_steps):
        field = xr.DataArray(da.ones((n_steps, 100, 200), chunks=(2, -1, -1)), dims=("t", "y", "x"))
        fine = field.skeno.interp(y=np.arange(0, 99, 0.5), x=np.arange(0, 199, 0.5))
        tracemalloc.start()
        assert fine.mean().compute(scheduler="synchronous") == pytest.approx(1)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(2)
    assert peak(60) < 1.2 * peak(6)
