"""The real data that skeno is measured on. No shipped network was trained on any of it."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pywt.data
import skimage.data
from matplotlib import cbook
from scipy.interpolate import (
    Akima1DInterpolator,
    CubicSpline,
    PchipInterpolator,
    make_interp_spline,
)
from sklearn.datasets import load_sample_image

SCIPY: dict[str, Callable] = {
    "linear": partial(make_interp_spline, k=1),
    "CubicSpline": CubicSpline,
    "PCHIP": PchipInterpolator,
    "makima": partial(Akima1DInterpolator, method="makima"),
}


def folder_argument() -> Path | None:
    """Return the first argument of the script that is no option."""
    return next((Path(word) for word in sys.argv[1:] if not word.startswith("-")), None)


def load_fields(folder: Path | None) -> dict[str, np.ndarray]:
    """Return the .npy files of `folder`, and packaged data as float32, which every peer takes."""
    fields = {path.stem: np.load(path) for path in sorted(folder.glob("*.npy"))} if folder else {}
    packaged = {
        "camera": pywt.data.camera(),
        "ecg": pywt.data.ecg(),
        "china": load_sample_image("china.jpg").mean(axis=2),
    }
    return fields | {name: array.astype(np.float32) for name, array in packaged.items()}


def more_fields() -> dict[str, np.ndarray]:
    """Return terrain, a scan and two recordings from matplotlib's samples, as float32."""
    sample = cbook.get_sample_data
    fields = {
        "elevation": sample("jacksboro_fault_dem.npz")["elevation"],
        "topobathy": sample("topobathy.npz")["topo"],
        "mri": np.frombuffer(sample("s1045.ima.gz").read(), ">u2").reshape(256, 256),
        "membrane": np.fromfile(sample("membrane.dat", asfileobj=False), "<f4"),
        "eeg": np.fromfile(sample("eeg.dat", asfileobj=False), "<f8").reshape(800, 4).T.ravel(),
    }
    return {name: array.astype(np.float32) for name, array in fields.items()}


def unseen_fields() -> dict[str, np.ndarray]:
    """Return photographs, scans and a climate record that no choice of design has seen."""
    names = "cell clock hubble_deep_field immunohistochemistry microaneurysms retina rocket text"
    fields = {name: getattr(skimage.data, name)() for name in names.split()}
    fields |= {"ascent": pywt.data.ascent(), "flower": load_sample_image("flower.jpg")}
    grey = {name: np.atleast_3d(image).mean(axis=2) for name, image in fields.items()}
    return {k: v.astype(np.float32) for k, v in (grey | {"nino": pywt.data.nino()[1]}).items()}


def some_lines(field: np.ndarray, most: int = 200) -> np.ndarray:
    """Return rows along the last axis, spread over the field, with an odd length."""
    rows = field.reshape(-1, field.shape[-1]).astype(float)
    return rows[:: len(rows) // most + 1, : (rows.shape[1] - 1) // 2 * 2 + 1]
