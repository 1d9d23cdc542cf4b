"""The network for scattered data in torch. Importing this imports torch."""

from typing import Any

import numpy as np
import torch

from ...support import Array
from .._lanes import SMALL
from ..network._layers import (
    CHOICE_GAINS,
    CHOICE_STARTS,
    COVERAGE,
    N_CHOICES,
    OUTPUT_LIMIT,
    SHAPES,
    VALUE,
    Z_SCORE,
    Choices,
    OwnChoices,
    Patches,
    ScatterLayers,
    positive,
)
from ._derivatives import Solved, differentiate
from ._training_data import ScatterExamples

#: By the loss's power: the weights of the absolute and of the squared error.
_LOSS_WEIGHTS = {1: (1.0, 0.03), 2: (0.0, 0.5)}
_LARGE_ERROR = 10.0  # in units of a field's mean error; beyond it the square grows linearly
_ERROR_BARS = 0.1  # the weight of their loss, low enough to cost the values no accuracy
_MEMORY = 0.005  # how far one example moves its field's running error
_MIN_UNIT = 0.03  # of a field's first error, so that fields with nothing left to gain let go
_NEGLIGIBLE = 1e-3  # of a field's mean error; error bars need not follow errors below it


def _affine(x: torch.Tensor, weights: torch.Tensor) -> torch.Tensor:
    return torch.nn.functional.linear(x, weights[:, :-1], weights[:, -1])


def _outputs(layers: ScatterLayers, patches: Patches) -> tuple[torch.Tensor, torch.Tensor]:
    inputs = torch.cat([patches.even, (patches.odd @ layers.fold.T).abs()], 2)
    hidden = _affine(_affine(inputs, layers.first).relu_(), layers.second).relu_()
    pooled = torch.stack([patches.presence, patches.closeness], 1) @ hidden
    trunk = _affine(torch.cat([pooled.flatten(1), patches.shared], 1), layers.third).relu_()
    outputs = _affine(_affine(trunk, layers.fourth).relu_(), layers.choices)
    own = _affine((hidden @ layers.head.T + outputs[:, None, N_CHOICES:]).relu_(), layers.own)
    return tuple(x.clamp(-OUTPUT_LIMIT, OUTPUT_LIMIT) for x in (outputs[:, :N_CHOICES], own))


def _places(patches: Patches, tensor: Any, choices: Choices, own: OwnChoices) -> torch.Tensor:
    """Return where the neighbours lie for the covariance, with the query at the origin."""
    gradients, direction = patches.gradients, patches.direction
    local = gradients.mT @ (gradients * (own.weight * patches.closeness)[..., None])
    local = local / (local.diagonal(0, 1, 2).sum(1) + SMALL)[:, None, None]
    identity = torch.eye(local.shape[1], device=local.device).expand_as(local)
    maps = [identity, local, local @ local, tensor, direction[:, :, None] * direction[:, None]]
    stretch = (torch.stack(maps, 3) * torch.stack(list(choices.stretch), 2)[:, None]).sum(3)
    return torch.cat([patches.offsets @ stretch, torch.stack(list(own.lift), 2)], 2)


def krige(layers: ScatterLayers, patches: Patches, tensor: Any) -> tuple[Any, Any]:
    """Return the estimates and their variances. Here the first axis runs over the queries."""
    shared, each = _outputs(layers, patches)
    sizes = shared.new_tensor(CHOICE_STARTS) * positive(shared.new_tensor(CHOICE_GAINS) * shared)
    choices = Choices.of(sizes[:, :, None].unbind(1))
    own = OwnChoices.of(
        each.unbind(2), choices, patches.odd[:, :, VALUE], patches.slack, patches.noise
    )
    shape = torch.cat([choices.rough_scale, *choices.mix], 1)
    inputs = _places(patches, tensor, choices, own), own.nugget + patches.fading, shape
    arrays = differentiate(*(x.detach().cpu().numpy() for x in (*inputs, patches.values)))
    solved = Solved(*(torch.from_numpy(array).to(shape.device) for array in arrays))
    # This is 0, and has the derivatives of the estimate.
    change = sum(((x - x.detach()) * by).flatten(1).sum(1) for x, by in zip(inputs, solved[3:]))
    scatter = (patches.closeness * (patches.values - solved.estimate[:, None]) ** 2).sum(1)
    terms = (x[:, None] for x in (solved.variance, solved.amplitude, scatter, patches.slack[:, 0]))
    return solved.estimate + change, choices.variance(*terms)[:, 0]


class ScatterModule(torch.nn.Module):
    """Takes the numbers of some examples and gives their losses.

    The examples stay here, because they are too large to be shuffled as a whole in each epoch.
    """

    def __init__(
        self, examples: ScatterExamples, layers: ScatterLayers, rng: Any, dtype: Any
    ) -> None:
        super().__init__()
        start = torch.tensor(np.concatenate(layers, axis=None), dtype=dtype)
        self.vector = torch.nn.Parameter(start.clone())
        self.register_buffer("anchor", start)
        self.register_buffer("units", torch.tensor(examples.units, dtype=dtype))
        self.register_buffer("least_units", _MIN_UNIT * self.units)
        self.examples, self.adapts = examples, len(examples.units) > 1

    def effective(self) -> torch.Tensor:
        """Return all weights."""
        return self.vector

    def _layers(self) -> ScatterLayers:
        parts = self.vector.split([rows * columns for rows, columns in SHAPES])
        return ScatterLayers(*map(torch.reshape, parts, SHAPES))

    def forward(self, X: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        rows, examples = X[:, 0].long().cpu().numpy(), self.examples

        def take(array: Array, index: Array = rows) -> torch.Tensor:
            return torch.from_numpy(array[index]).to(X)

        field = torch.from_numpy(examples.field[rows]).to(X.device)
        tensor = take(examples.tensors, examples.field[rows])
        estimate, variance = krige(self._layers(), Patches(*map(take, examples.patches)), tensor)
        truth, measured, spread = take(examples.targets).unbind(1)
        unit = torch.maximum(self.units, self.least_units)[field]
        error = (estimate - truth).abs() * spread / unit
        if self.training and self.adapts:
            power = examples.power
            size = error.detach().clamp(max=_LARGE_ERROR) ** power if power > 1 else error.detach()
            change = _MEMORY / power * (size * unit - self.units[field])
            self.units.index_add_(0, field, change)
        absolute, squared = _LOSS_WEIGHTS[examples.power]
        loss = error * (absolute + squared * error.clamp(max=_LARGE_ERROR))
        # The pinball loss of logarithms is least where the bars cover the wanted share.
        floor = (_NEGLIGIBLE * unit / spread) ** 2
        excess = (
            ((estimate.detach() - measured) ** 2 + floor) / (Z_SCORE**2 * variance + floor)
        ).log()
        loss = loss + _ERROR_BARS * torch.maximum(COVERAGE * excess, (COVERAGE - 1) * excess)
        return loss[None], (self.vector - self.anchor).square().sum()

    def arrays(self) -> tuple[list[Array], list[Array]]:
        """Return the layers, and no separate biases."""
        return [layer.detach().cpu().double().numpy() for layer in self._layers()], []
