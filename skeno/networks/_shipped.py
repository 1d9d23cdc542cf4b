"""The trained networks that ship in the package, as .npz files of plain arrays."""

import functools
from importlib import resources

import numpy as np

from ..stencils import LINE_WIDTH
from ..support import Array
from ._mirrored import Mirrored
from ._network import ReLUNetwork

SHIPPED_ORDERS = {"interpolation": (3, 4), "reconstruction": (2, 3)}


def shipped_arrays(name: str) -> dict[str, Array]:
    """Load ``weights/<name>.npz``. Its weights are w0, w1 and so on, and its biases b0, b1."""
    path = resources.files(__package__) / "weights" / f"{name}.npz"
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        return dict(arrays)


@functools.cache
def shipped_network(name: str) -> ReLUNetwork:
    """Load a plain network."""
    arrays = shipped_arrays(name)
    layers = range(len(arrays) // 2)
    return ReLUNetwork([arrays[f"w{k}"] for k in layers], [arrays[f"b{k}"] for k in layers])


@functools.cache
def shipped_midpoints(width: int) -> Mirrored:
    """Load the midpoint network for a line's window or a plane's patch."""
    arrays = shipped_arrays("midpoint_line" if width == LINE_WIDTH else "midpoint_plane")
    return Mirrored.of([arrays[f"w{k}"] for k in range(len(arrays))])
