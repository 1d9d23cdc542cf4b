"""The trained networks that ship in the package, as .npz files of plain arrays.

A file holds the weights w0, w1, ..., any biases b0, b1, ..., and the fields of its `Provenance`.
"""

import functools
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..support import Array
from ._network import ReLUNetwork

SHIPPED_ORDERS = {"interpolation": (3, 4), "reconstruction": (2, 3)}


class Provenance(NamedTuple):
    """How a weights file was made: the script in ``examples/``, its seed, and the data in words."""

    script: str
    seed: int
    training_data: str


def save_weights(path: Path, arrays: Mapping[str, Array], provenance: Provenance) -> None:
    """Write a weights file. Every training script does so through this function."""
    entries: dict[str, Any] = {**arrays, **provenance._asdict()}
    np.savez(path, **entries)


def shipped_arrays(name: str) -> dict[str, Array]:
    """Load the weights and biases in ``weights/<name>.npz``."""
    path = resources.files(__package__) / "weights" / f"{name}.npz"
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        return {key: arrays[key] for key in arrays if key not in Provenance._fields}


@functools.cache
def shipped_network(name: str) -> ReLUNetwork:
    """Load a plain network."""
    arrays = shipped_arrays(name)
    layers = range(len(arrays) // 2)
    return ReLUNetwork([arrays[f"w{k}"] for k in layers], [arrays[f"b{k}"] for k in layers])
