"""A ReLU network held as plain arrays."""

import zlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import as_real_array, as_rows, check_finite
from ..support import Array, Public, standard_floats
from ._forward import forward

if TYPE_CHECKING:
    import torch


def _layers(arrays: Sequence[ArrayLike], name: str, ndim: int) -> list[Array]:
    if not np.iterable(arrays):
        raise ValueError(f"{name} must be a list with one array a layer, got {arrays!r}")
    layers = []
    for index, item in enumerate(arrays):
        array = as_real_array(item, f"{name}[{index}]")
        if array.ndim != ndim:
            raise ValueError(f"{name}[{index}] must be {ndim}-D, got shape {array.shape}")
        check_finite(array, f"{name}[{index}]")
        layers.append(np.array(array, dtype=np.float64, order="C"))
    return layers


class ReLUNetwork(metaclass=Public):
    """A stack of affine layers with a ReLU between each two, costing O(non-zero weights) a row.

    It maps x to ``W[L] @ relu(... relu(W[0] @ x + b[0]) ...) + b[L]``, with relu(x) = max(x, 0).
    Call it on rows. It computes in float64, in a fixed order, so a row gives the same bits in
    any batch and on any CPU.

    Parameters
    ----------
    weights : sequence of array-like
        ``weights[l]`` has shape (outputs, inputs).
    biases : sequence of array-like
        ``biases[l]`` has shape (outputs,).

    Attributes
    ----------
    weights, biases : list of ndarray
        The network's own float64 copies.

    Examples
    --------
    >>> from skeno import ReLUNetwork
    >>> absolute = ReLUNetwork([[[1], [-1]], [[1, 1]]], [[0, 0], [0]])
    >>> absolute([[-3], [2]])
    array([[3.],
           [2.]])
    """

    def __init__(self, weights: Sequence[ArrayLike], biases: Sequence[ArrayLike]) -> None:
        self.weights = _layers(weights, "weights", 2)
        self.biases = _layers(biases, "biases", 1)
        if not self.weights or len(self.weights) != len(self.biases):
            raise ValueError(
                "weights and biases must have the same number of layers, at least one; "
                f"got {len(self.weights)} and {len(self.biases)}"
            )
        inputs = self.weights[0].shape[1]
        for index, (weight, bias) in enumerate(zip(self.weights, self.biases)):
            if weight.shape[1] != inputs:
                raise ValueError(
                    f"weights[{index}] has shape {weight.shape}, but the layer before it has "
                    f"{inputs} outputs; the shape must be (outputs, inputs)"
                )
            inputs = len(weight)
            if len(bias) != inputs:
                raise ValueError(f"biases[{index}] has {len(bias)} entries for {inputs} outputs")

    @property
    def hidden_layer_sizes(self) -> tuple[int, ...]:
        """The number of neurons in each hidden layer."""
        return tuple(len(bias) for bias in self.biases[:-1])

    @standard_floats
    def __call__(self, X: ArrayLike) -> Array:
        """Map rows of shape (n, inputs) to outputs of shape (n, outputs)."""
        rows = as_rows(X)
        inputs = self.weights[0].shape[1]
        if rows.shape[1] != inputs:
            raise ValueError(f"X has {rows.shape[1]} columns, but the network takes {inputs}")
        return forward(rows, self.weights, self.biases)

    def __repr__(self) -> str:
        sizes = [self.weights[0].shape[1], *map(len, self.biases)]
        return f"<ReLUNetwork {'-'.join(map(str, sizes))}>"

    def to_torch(self) -> "torch.nn.Sequential":
        """Copy the bare layers into torch.

        For an estimator, use its own ``to_torch``. That also scales the stencils and the result,
        and keeps the gradient of a value that passes through the ReLUs as 0.

        Returns
        -------
        torch.nn.Sequential
            float64 ``Linear`` and ``ReLU`` modules. torch adds in another order, so outputs
            agree to rounding.
        """
        import torch

        modules = []
        for weight, bias in zip(self.weights, self.biases):
            # On the meta device the layer draws nothing from torch's global generator.
            linear = torch.nn.Linear(weight.shape[1], len(weight), device="meta")
            linear.weight = torch.nn.Parameter(torch.tensor(weight, device="cpu"))
            linear.bias = torch.nn.Parameter(torch.tensor(bias, device="cpu"))
            modules += [linear, torch.nn.ReLU()]
        return torch.nn.Sequential(*modules[:-1])


def checksum(network: ReLUNetwork) -> int:
    """Return a number that changes with any weight or bias."""
    total = 0
    for array in (*network.weights, *network.biases):
        total = zlib.crc32(np.ascontiguousarray(array, "<f8").data, total)
    return total
