"""The trained networks that ship in the package, as .npz files of plain arrays."""

import functools
from importlib import resources

import numpy as np

from ._network import ReLUNetwork

SHIPPED_ORDERS = {"interpolation": (3, 4), "reconstruction": (2, 3)}


@functools.cache
def shipped_network(name: str) -> ReLUNetwork:
    """Load ``weights/<name>.npz``, whose arrays are w0, b0, w1, b1 and so on."""
    path = resources.files(__package__) / "weights" / f"{name}.npz"
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        layers = range(len(arrays.files) // 2)
        return ReLUNetwork([arrays[f"w{k}"] for k in layers], [arrays[f"b{k}"] for k in layers])
