"""Write one small file of each kind that users store, into a new folder.

Usage: python tests/stored/write.py FOLDER

Run it when a release changes a format. The folders that exist are never written again: they stand
for the files that users hold.
"""

import sys
from pathlib import Path

import cftime
import joblib
import numcodecs
import numpy as np
import pandas as pd
import pint
import zarr
from astropy import units

import skeno
from skeno.codec.blocks._methods import encode_block
from skeno.codec.blocks._survey import Goal
from skeno.codec.container import _envelope
from skeno.zarr import SkenoCodec


def streams(rng):
    x, y, z = (np.linspace(0, 1, n) for n in (44, 37, 7))
    plane = np.sin(5 * x + 3 * y[:, None]) + (x**2 + y[:, None] ** 2 < 0.5)
    volume = np.cos(z[:, None, None] * 3 + plane[:18, :33]) + 0.01 * rng.normal(size=(7, 18, 33))
    line = np.sin(np.arange(9000) / 300) + (np.arange(9000) > 5000) + 1e-3 * rng.normal(size=9000)
    counts = (300 * plane + rng.normal(size=plane.shape)).round()
    cases = {
        "line": (line.astype("f4"), 1e-3),
        "line_double": (line[::9], 1e-9),
        "plane": (plane, 1e-3),
        "plane_double": (plane.astype(">f8"), 1e-8),
        "volume": (volume.astype("f4"), 2e-3),
        "volume_double": (volume[:5, :9, :12], 1e-7),
        "exceptions": (
            np.where(plane > 1.7, np.nan, np.where(plane < -0.9, 1e36, plane)).astype("f4"),
            1e-2,
        ),
        "plateaus": ((plane > 0.5) * np.pi + (plane > 1.5) * 0.77 + (x > 0.9) * 0.1, 1e-4),
        "turned": ((100 * np.stack([plane, plane + 0.1, -plane], axis=-1)).astype("i2"), 2),
        "merged": (volume[:6, :4, :8].reshape(2, 3, 4, 8).astype("f2"), 1e-2),
        "lossless": (plane[:20, :20] - 0.5, 0),
        "large_integers": (-(2**62) + 3**30 * np.arange(200) ** 2, 1000),
        "mask": (plane > 1, 0),
        "constant": (np.full((3, 4), 2.5), 0),
        "raw": (rng.integers(0, 256, 40, dtype="u1"), 0),
        "scalar": (np.array(7), 0),
        "empty": (np.empty((2, 0)), 0),
        "masked": (np.ma.masked_greater(plane.astype("f4"), 1.5), 1e-3),
        "masked_lossless": (np.ma.masked_greater(plane[:20, :20], 1.5), 0),
        "decimals": (plane.round(2), 0),
        "unpacked": (counts * 0.01 + 273.15, 0),
        "unpacked_single": (counts.astype("f4") * np.float32(0.01) + np.float32(273.15), 0),
        "few_levels": (np.exp(counts // 20 / 7), 1e-6),
        "wide": (np.exp(40 * plane[:20, :20]) * np.sign(x[:20] - 0.3), 0),
        "only_marks": (np.where(plane > 1, -999.0, np.nan), 0.1),
        "linear": (
            np.add.outer(abs(np.arange(129) - 64) / 77, np.sqrt(2) * abs(np.arange(129) - 32)),
            1e-3,
        ),
        "reordered": (np.sin(x + 9 * rng.random((40, 1))), 1e-3),
        "slices": (np.stack([counts / 3, rng.normal(size=plane.shape), plane * 1e4]), 1e-2),
    }
    data = {name: skeno.compress(*case) for name, case in cases.items()}
    header = _envelope.Header(plane.dtype, plane.shape, (36, 25))  # several blocks, yet small
    blocks = [encode_block(plane[index], Goal(1e-2)) for index in header.blocks()]
    data["blocks"] = _envelope.write_stream(_envelope.Stream(header, blocks))
    data["pointwise"] = skeno.compress(np.sinh(9 * plane - 4).round(2), 1e-2, relative="pointwise")
    data["pointwise_integers"] = skeno.compress(
        (9000 * plane).astype("i4"), 1e-2, relative="pointwise"
    )
    data["kept"] = skeno.compress((9 * plane).astype("i2"), 2, keep=[0, 3])
    data["rain"] = skeno.compress(np.maximum(volume, 0) ** 3, 1e-2)
    store = {}
    array = zarr.create_array(store, data=plane, serializer=SkenoCodec(1e-3), compressors=None)
    array[3:9, 5:30], array[::5, ::3] = 2 * plane[3:9, 5:30], 7 - plane[::5, ::3]
    data["rewritten"] = store["c/0/0"].to_bytes()
    codec = {"id": "skeno", "tolerance": 1e-2}
    data["lattice"] = numcodecs.get_codec(codec).encode(np.where(plane > 1.7, 1e20, plane))
    data["lattice_fortran"] = numcodecs.get_codec(codec).encode(np.asfortranarray(plane))
    pointwise = numcodecs.get_codec(codec | {"relative": "pointwise"})
    data["lattice_pointwise"] = pointwise.encode(np.exp(plane))
    return with_decoded(data)


def extended_streams(rng):
    """Return streams of block method 6: fast grids, runs of exceptions, and wide integers."""
    x, y = np.linspace(0, 1, 44), np.linspace(0, 1, 21)[:, None]
    plane = np.sin(5 * x + 3 * y) + (x**2 + y**2 < 0.5)
    volume = np.cos(np.arange(6)[:, None, None] + plane[:9, :13]).astype("f4")
    line = np.sin(np.arange(1501) / 300) + 1e-2 * rng.normal(size=1501) * (np.arange(1501) > 700)
    times = 1_700_000_000_123_456_789 + np.cumsum(rng.integers(0, 10**9, 400))
    fast = {
        "line": (line.astype("f4"), 1e-3),
        "plane": (plane.astype("f4"), 1e-2),
        "plane_fine": (plane.astype("f4"), 2e-4),
        "plane_double": (plane, 1e-9),
        "volume": (volume, 1e-3),
        "two_rows": (plane[:2], 1e-3),
        "short_rows": (plane.ravel()[:729].reshape(9, 9, 9), 1e-3),
        "counts": ((300 * plane).astype("i2"), 2),
        "lossless": (plane[:9], 0),
        "levels": (np.exp(plane.round(1)), 1e-6),
        "masked": (np.ma.masked_greater(plane, 1.5), 1e-3),
        "holes": (np.where(plane > 1, np.nan, plane), 1e-3),
        "times": (times, 1e6),
    }
    plain = {
        "long_holes": (np.where(plane > 1, np.nan, np.where(y > 0.7, np.inf, plane)), 1e-3),
        "long_marks": (np.where(y > 0.5, np.inf, np.nan * plane), 0),
        "times": (times, 1e6),
        "wide_integers": (np.sort(rng.integers(0, 2**64, 200, "u8")), 1000),
    }
    data = {f"fast_{name}": skeno.compress(*case, fast=True) for name, case in fast.items()}
    data |= {name: skeno.compress(*case) for name, case in plain.items()}
    data["fast_pointwise"] = skeno.compress(np.sinh(plane), 1e-2, relative="pointwise", fast=True)
    for name, values, tolerance in (("lattice", plane, 1e-2), ("lattice_times", -times, 1e6)):
        codec = numcodecs.get_codec({"id": "skeno", "tolerance": tolerance, "fast": True})
        data[f"fast_{name}"] = codec.encode(values)
    return with_decoded(data)


def with_decoded(data):
    arrays = {name: np.frombuffer(stream, np.uint8) for name, stream in data.items()}
    return arrays | {f"{name}_decoded": np.asarray(skeno.decompress(s)) for name, s in data.items()}


def objects(rng):
    """Return (object, method, argument, result) for every class that can be stored."""
    stencils, signals = rng.normal(size=(200, 10)), rng.normal(size=(2, 70)).cumsum(axis=1)
    training = {"n_init": 1, "max_epochs": 20, "hidden_layer_sizes": (6,), "random_state": 0}
    few = stencils[:10]
    calls = [
        (skeno.StencilScaler().fit(few), "transform", few),
        (skeno.ReLUNetwork([few[:3], few[:1, :3]], [few[0, :3], [1]]), "__call__", few),
        (skeno.ENOInterpolator(np.arange(70), signals[0], subcell=True), "__call__", 30 + few),
        (skeno.euler.solve(skeno.euler.sod(), 20), "__getattribute__", "density"),
        (skeno.euler.sod(), "initial", few[0]),
        (skeno.euler.shu_osher(), "initial", few[0]),
    ]
    days = np.datetime64("2020-01-01") + np.arange(70)
    plane = rng.normal(size=(30, 30)).cumsum(axis=0)
    trained = skeno.MidpointRegressor(weights="train", max_epochs=3, random_state=0)
    patches = skeno.datasets.make_midpoint_stencils([plane])
    learned = skeno.MultiresolutionCompressor(0.3, shape=(7, 10), method="learned")
    calls += [
        (skeno.ENOSpline(days, signals[0]), "__call__", days[:9] + np.timedelta64(5, "h")),
        (skeno.euler.solve(skeno.euler.vortex(), 8), "__getattribute__", "velocity"),
        (skeno.FaceRegressor().fit(few[:, :5]), "predict", few[:, :5]),
        (trained.fit(*patches), "predict", patches[0][:9]),
        (skeno.ENOSRClassifier().fit(stencils, skeno.enosr_shift(stencils) + 5), "predict", few),
        (learned, "inverse_transform", learned.fit_transform(signals)),
    ]
    zoned = pd.date_range("2024-03-30", periods=70, freq="h", tz="Europe/Berlin")
    calendar = [cftime.Datetime360Day(2000, month, 30) for month in range(1, 11)]
    air = skeno.euler.Problem(
        lambda z: (np.exp(-z), 0, np.exp(-z)),
        (0, 1),
        0.1,
        boundary=("wall", "outflow"),
        source=lambda z, t, density, speed, pressure: (0, -density, -density * speed),
    )
    refiner = skeno.Refiner(2, method=None, predictor=skeno.ENOStencilClassifier(3))
    calls += [
        (skeno.ENOSpline([0, 3, 8, 13, 25, 25], [0, 0, 1.4, 3, 3, 0]), "__call__", 20 * few),
        (skeno.ENOSpline(zoned, signals[0]), "__call__", 9000 + 1000 * few),
        (skeno.ENOSpline(calendar, few[0]), "__call__", 1e7 + 1e6 * few),
        (skeno.ENOSpline(np.arange(70) * units.nm, signals[0]), "__call__", 30 + few),
        (skeno.ENOSpline(pint.Quantity(np.arange(70), "nm"), signals[0]), "__call__", 30 + few),
        (skeno.euler.solve(air, 20), "__getattribute__", "density"),
        (
            skeno.Refiner(shape=(7, 10)).set_params(boundary="edge").fit(signals),
            "transform",
            signals,
        ),
        (refiner.fit(signals), "transform", signals),
    ]
    places, holed = rng.random((60, 2)), np.where(rng.random((2, 70)) < 0.2, np.nan, signals)
    nearly = np.vstack([places[:15], places[:15] + 1e-4])
    lines = np.argwhere(np.ones((4, 50))) / [3, 49]
    adapted = skeno.ScatterRegressor(weights="train", exact=False, max_epochs=2, random_state=0)
    calls += [
        (skeno.ScatterRegressor().fit(places, signals[:, :60].T), "predict", places[:9] + 0.01),
        (skeno.ScatterRegressor().fit(nearly, np.sin(5 * nearly[:, 0])), "predict", places[:19]),
        (skeno.ScatterRegressor().fit(lines, np.sin(5 * lines[:, 0])), "predict", places[:9]),
        (adapted.fit(places, np.sin(5 * places[:, 0])), "predict", places[:9] + 0.01),
        (skeno.GapImputer(shape=(7, 10)).fit(holed), "transform", holed),
    ]
    plate = np.add.outer(np.sin(np.arange(24) / 5), np.cos(np.arange(24) / 7))
    plate[3:20, 4:22] = np.nan
    means = skeno.ScatterRegressor(loss="squared_error", scales=[1, 3])
    calls += [
        (
            skeno.ScatterRegressor().fit(places * [1, 1e4], np.sin(places.sum(1))),
            "predict",
            places[:9] * 0.9,
        ),
        (means.fit(places, signals[0, :60], np.arange(60) % 3), "predict", places[:9] + 0.01),
        (skeno.GapImputer(shape=(24, 24)).fit([plate.ravel()]), "transform", [plate.ravel()]),
        (skeno.GapImputer(max_gap=2, periods=[70]).fit(holed), "transform", holed),
    ]
    ragged = np.where(rng.random((7, 10)) < 0.05, np.nan, signals[0].reshape(7, 10))
    labelled = skeno.GridSpline((days[:7], np.arange(10) * units.m), ragged, monotone=True)
    wrapped = skeno.GridSpline(
        (np.geomspace(9, 1, 7), np.arange(5)),
        (ragged + 1j * ragged[::-1]).reshape(7, 5, 2),
        periods=(None, 5),
        bounds_error=False,
        fill_value=None,
    )
    calls += [
        (labelled, "gradient", (days[2] + np.timedelta64(5, "h"), np.arange(9) * units.dm)),
        (wrapped, "__call__", 20 * places[:19] - 5),
        (
            skeno.GridSpline([np.arange(4)] * 3, signals[0, :64].reshape(4, 4, 4)),
            "__call__",
            3 * rng.random((9, 3)),
        ),
        (skeno.ENOSpline(np.arange(70), signals[0], extrapolate="linear"), "__call__", 90 * few),
        (skeno.ENOSpline(np.arange(70), signals[0], extrapolate="constant"), "__call__", 90 * few),
    ]
    for kind, X, method in (
        (skeno.ENOStencilClassifier, stencils[:, :5], "decision_function"),
        (skeno.ENOSRClassifier, stencils, "decision_function"),
        (skeno.ApproxENOSRRegressor, stencils, "predict"),
    ):
        for weights in ("exact", "pretrained", "train"):
            options = training if weights == "train" else {}
            calls.append((kind(weights=weights, **options).fit(X), method, X[:10]))
    for options in (
        {},
        {"shape": (7, 10), "order": 3, "boundary": "reflect", "decay": 0.5},
        {"method": "eno-sr"},
        {"method": "eno-sr", "order": 4},
        {"predictor": skeno.ENOStencilClassifier(weights="pretrained")},
    ):
        model = skeno.MultiresolutionCompressor(0.3, **options)
        calls.append((model, "inverse_transform", model.fit_transform(signals)))
    return [
        (thing, method, arg, np.asarray(getattr(thing, method)(arg)))
        for thing, method, arg in calls
    ]


def main(folder):
    folder.mkdir()
    rng = np.random.default_rng(0)
    np.savez_compressed(folder / "streams.npz", **streams(rng) | extended_streams(rng))
    joblib.dump(objects(rng), folder / "objects.joblib", compress=9)
    codec = {"name": "skeno", "configuration": {"tolerance": 0.01}}
    values = np.sin(np.arange(150) / 20)
    zarr.create_array(
        folder / "sine.zarr", data=values, chunks=(100,), serializer=codec, compressors=None
    )
    path = folder / "sine_big_endian_rewritten.zarr"
    zarr.create_array(
        path, data=values.astype(">f4"), chunks=(100,), serializer=codec, compressors=None
    )
    zarr.open_array(path)[20:40] = values[20:40]
    options = {"chunks": (100,), "zarr_format": 2}
    compressor = numcodecs.get_codec({"id": "skeno", "tolerance": 0.01, "dtype": "<f8"})
    zarr.create_array(folder / "sine_v2.zarr", data=values, compressors=compressor, **options)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
