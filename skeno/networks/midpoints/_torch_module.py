"""The midpoint network in torch, for training. Importing this module imports torch."""

from typing import Any

import numpy as np
import torch

from ...support import Array
from ._mirrored import OUTPUT_PARITIES, hadamard, targets
from ._polynomial_basis import polynomials


class MirroredModule(torch.nn.Module):
    """The midpoint network's correction to the quintic.

    It starts from the `given` weights, and is then penalised for leaving them, or else from random
    ones of the `hidden` sizes.
    """

    def __init__(
        self,
        width: int,
        hidden: tuple[int, ...],
        given: list[Array] | None,
        rng: np.random.Generator,
        dtype: Any,
    ) -> None:
        super().__init__()
        basis = polynomials(width)
        start = basis.random_start(hidden, rng) if given is None else given
        self.shapes, self.counts = [a.shape for a in start], [a.size for a in start]
        mask = np.concatenate(basis.masks(start), axis=None)
        vector = np.concatenate(start, axis=None) * mask
        m = len(basis.degrees)
        constants = {
            "mask": mask,
            "anchor": vector * (given is not None),
            "mixer": np.array(hadamard([*np.eye(m)])),
            "spread": np.array(targets([*np.eye(len(basis.centred))])),
            "select": np.eye(m)[list(OUTPUT_PARITIES[m])],
        }
        for name, values in constants.items():
            self.register_buffer(name, torch.tensor(values, dtype=dtype))
        self.vector = torch.nn.Parameter(torch.tensor(vector, dtype=dtype))

    def effective(self) -> torch.Tensor:
        """Return all weights."""
        return self.vector * self.mask

    def forward(self, X: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        values, mixer, m = self.effective(), self.mixer, len(self.mixer)
        first, *later, features, readout = map(
            torch.reshape, values.split(self.counts), self.shapes
        )
        # For batches, dense products are quicker than the kernel's transforms.
        gate = (mixer[:, None, :, None] * first.transpose(0, 1)).flatten(2).flatten(0, 1) @ X.T
        for depth, weights in enumerate(later):
            dense = torch.einsum("gp,poi,ph->gohi", mixer, weights, mixer / m)
            gate = dense.flatten(2).flatten(0, 1) @ (gate.relu() if depth else gate.abs())
        feature = (mixer[:, None, :, None] * features.transpose(0, 1)).flatten(2).flatten(
            0, 1
        ) @ X.T
        gated = (gate + feature).relu() - (gate - feature).relu()
        of_gated, of_inputs = readout.split([features.shape[1], features.shape[2]], dim=1)
        of_gated = ((self.select @ mixer / m)[:, :, None] * of_gated[:, None]).flatten(1)
        of_inputs = (self.select[:, :, None] * of_inputs[:, None]).flatten(1)
        outputs = torch.addmm(self.spread @ of_inputs @ X.T, self.spread @ of_gated, gated)
        return outputs, (values - self.anchor).square().sum()

    def arrays(self) -> tuple[list[Array], list[Array]]:
        """Return the weights, and no biases."""
        parts = self.effective().detach().cpu().double().split(self.counts)
        return [part.numpy().reshape(shape) for part, shape in zip(parts, self.shapes)], []
