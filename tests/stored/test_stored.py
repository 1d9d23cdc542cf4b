"""What a release wrote keeps opening, with the same results."""

import runpy
from pathlib import Path

import joblib
import numpy as np
import pytest
import zarr
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from skeno import GapImputer, ScatterRegressor, decompress
from skeno.scattered import Interpolant, Options, Readings, layers_from_arrays

reference = runpy.run_path(str(Path(__file__).parents[1] / "codec" / "reference.py"))["decode"]


def folders_with(name):
    folders = [path.parent for path in sorted(Path(__file__).parent.glob(f"v[0-9]*/{name}"))]
    assert len(folders) >= 3
    return pytest.mark.parametrize("folder", folders, ids=lambda folder: folder.name)


@folders_with("streams.npz")
@pytest.mark.parametrize("decode", [decompress, reference], ids=["skeno", "the specification"])
def test_streams(folder, decode):
    with np.load(folder / "streams.npz") as stored:
        names = [name for name in stored.files if not name.endswith("_decoded")]
        assert len(names) >= 18
        for name in names:
            decoded, expected = (
                np.asarray(decode(stored[name].tobytes())),
                stored[name + "_decoded"],
            )
            assert (decoded.dtype, decoded.shape) == (expected.dtype, expected.shape), name
            assert decoded.tobytes() == expected.tobytes(), name


def on_survey_lines(thing):
    return isinstance(thing, ScatterRegressor) and thing.model_["targets"][0]["model"]["trend"]


@pytest.mark.parametrize("path", sorted(Path(__file__).parent.glob("v*/error_bars.joblib")))
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_scattered_models_keep_their_error_bars(path):
    for model, queries, expected in joblib.load(path):
        assert model.scales_.shape == (2, 2)
        assert_allclose(model.predict(queries, return_std=True), expected, rtol=1e-5, atol=1e-5)
        assert clone(model).get_params()["scales"] == "auto"


@folders_with("objects.joblib")
def test_joblib_files_and_coefficients(folder):
    calls = joblib.load(folder / "objects.joblib")
    assert len(calls) >= 20
    for thing, method, argument, expected in calls:
        result = getattr(thing, method)(argument)
        if folder.name == "v3" and on_survey_lines(thing):  # it was refitted as it loaded
            lines = np.argwhere(np.ones((4, 50))) / [3, 49]
            options = Options(layers_from_arrays(thing.layers_))
            anew = Interpolant.of(Readings.of(lines, np.sin(5 * lines[:, 0])), options)
            assert_array_equal(result, anew.predict(argument, False)[0])
            assert abs(result - np.sin(5 * argument[:, 0])).mean() < 0.2
        elif isinstance(thing, ScatterRegressor | GapImputer):  # not bit for bit on all CPUs
            assert_allclose(result, expected, rtol=1e-5, atol=1e-5)
        elif method in (
            "initial",
            "__call__",
            "gradient",
        ):  # NumPy and SciPy do some of this rounding
            assert_allclose(result, expected, rtol=1e-13)
        else:
            assert_array_equal(result, expected)


@folders_with("sine.zarr")
def test_zarr_arrays(folder):
    for path in folder.glob("*.zarr"):
        values = zarr.open_array(path, mode="r")[:]
        chunks = [reference(file.read_bytes()) for file in sorted(path.rglob("[01]"))]
        assert values.tobytes() == np.concatenate(chunks)[:150].tobytes()
        assert_allclose(values, np.sin(np.arange(150) / 20), rtol=0, atol=0.01)
