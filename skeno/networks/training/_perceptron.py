"""A plain network in torch, for training. Importing this module imports torch.

Like every module that is trained, it holds its layers as views of one vector, which makes an Adam
step one operation. `forward` returns the outputs, one column for each row of X, and the sum of
squares to penalise.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch

from ...support import Array


class Perceptron(torch.nn.Module):
    """Plain layers. `sizes` counts the inputs and the outputs too.

    A classifier also learns a gain that scales its logits. It is only another way to write
    the same weights, and it lets the boundaries sharpen far faster than Adam's steps would.
    """

    def __init__(
        self,
        sizes: Sequence[int],
        biases: bool,
        classifies: bool,
        rng: np.random.Generator,
        dtype: Any,
    ) -> None:
        super().__init__()
        depth = len(sizes) - 1
        parts, powers, penalised = [], [], []
        for layer, (inputs, outputs) in enumerate(zip(sizes, sizes[1:]), start=1):
            weight = rng.normal(0, math.sqrt(1 / inputs), (outputs, inputs))
            if layer < depth:  # start in pairs w and −w, so that every input activates one
                weight[1::2] = -weight[: outputs - 1 : 2]
            parts += [weight, np.zeros(outputs if biases else 0)]
            powers += [1 / depth, layer / depth]
            penalised += [1.0, 0.0]
        self.shapes = [part.shape for part in parts]
        self.counts = [part.size for part in parts]
        start = np.concatenate([*parts, [0.0]], axis=None)  # the last entry is the gain's log
        self.vector = torch.nn.Parameter(torch.tensor(start, dtype=dtype))
        for name, values in (("powers", powers), ("penalised", penalised)):
            self.register_buffer(name, torch.tensor(np.repeat(values, self.counts), dtype=dtype))
        self.sharpens, self.biases = classifies, biases

    def effective(self) -> torch.Tensor:
        """Return all weights and biases, with the gain multiplied in."""
        values, gain = self.vector.split([len(self.vector) - 1, 1])
        return values * torch.exp(gain * self.powers) if self.sharpens else values

    def forward(self, X: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        values = self.effective()
        parts = values.split(self.counts)
        X = X.T
        for k in range(0, len(parts), 2):
            if k:
                X = X.relu()
            weight = parts[k].view(self.shapes[k])
            X = torch.addmm(parts[k + 1][:, None], weight, X) if self.biases else weight @ X
        return X, values.square() @ self.penalised

    def arrays(self) -> tuple[list[Array], list[Array]]:
        """Return the weights and the biases of each layer."""
        parts = [p.double().numpy() for p in self.effective().detach().cpu().split(self.counts)]
        weights = [part.reshape(shape) for part, shape in zip(parts[::2], self.shapes[::2])]
        return weights, parts[1::2] if self.biases else [np.zeros(len(w)) for w in weights]
