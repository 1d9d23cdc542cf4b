"""The arrays that the codec is measured on."""

from pathlib import Path

import numpy as np
import pywt.data
import skimage.data
from sklearn.datasets import load_sample_image


def load_fields(folder: Path | None) -> dict[str, np.ndarray]:
    """Return the .npy files of `folder`, and packaged data as float32, which every peer takes."""
    fields = {path.stem: np.load(path) for path in sorted(folder.glob("*.npy"))} if folder else {}
    packaged = {
        "camera": pywt.data.camera(),
        "ecg": pywt.data.ecg(),
        "phantom": skimage.data.shepp_logan_phantom(),
        "china": load_sample_image("china.jpg").mean(axis=2),
    }
    return fields | {name: array.astype(np.float32) for name, array in packaged.items()}
