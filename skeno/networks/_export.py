"""Whole estimators as torch modules. Importing this module imports torch.

``torch.save(module)`` names these classes by this module, which therefore stays where it is.
"""

import contextlib
from collections.abc import Callable, Sequence
from typing import Self

import numpy as np
import torch

from ..support import Array
from ._network import ReLUNetwork
from ._scaling import DEGREES

#: The smallest normal float32. torch's ONNX exporter can round a Python number to that type.
_FLOAT32_TINY = float(np.finfo(np.float32).tiny)


def _tensor(values: Array | float) -> torch.Tensor:
    return torch.tensor(np.array(values), device="cpu")


@torch.compiler.assume_constant_result  # torch 2.4 cannot trace the question
def _has_autocast(device: str) -> bool:
    return torch.amp.is_autocast_available(device)


class _Layer(torch.nn.Module):
    """An affine map, and for a hidden layer a ReLU whose gradient is right at 0.

    torch's own ReLU has slope 0 there. A network passes a value x on as relu(x) − relu(−x), which
    would then have no gradient at x = 0. `torch.maximum` has slope 1/2 at a tie. That gives x the
    slope 1, and max(a, b) = a + relu(b − a) the mean of both gradients where a = b.
    """

    floor: torch.Tensor | None

    def __init__(self, weight: Array, bias: Array, *, first: bool, last: bool) -> None:
        super().__init__()
        # Frozen, or an optimiser for the model around it would ruin a constructed network.
        self.weight = torch.nn.Parameter(_tensor(weight), requires_grad=False)
        self.bias = torch.nn.Parameter(_tensor(bias), requires_grad=False) if bias.any() else None
        # A neuron that only adds up earlier ReLUs is never negative. It gets no ReLU of its own,
        # which would halve its slope at 0.
        linear = (weight >= 0).all(axis=1) & (bias >= 0) & (not first)
        self.register_buffer("floor", None if last else _tensor(np.where(linear, -np.inf, 0.0)))

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        x = self._affine(x)
        return x if self.floor is None else torch.maximum(x, self.floor)

    def _affine(self, x: torch.Tensor) -> torch.Tensor:
        return torch.nn.functional.linear(x, self.weight, self.bias)


class _DifferenceLayer(_Layer):
    """The first layer of the paper's ENO networks, which forms each difference as one sum.

    Rescaled integers, such as an image divided by 255, are full of ties that the rounding of these
    sums decides. So the terms are added from first to last, as `predict` adds them, which a matrix
    product does not promise. float32 cannot repeat that rounding. There the middle sample is
    subtracted from all, which changes no difference and makes most of the sums exact.
    """

    @staticmethod
    def suits(weight: Array) -> bool:
        """Tell whether every neuron ignores an offset, and some have more than two terms."""
        return not weight.sum(axis=1).any() and np.count_nonzero(weight, axis=1).max() > 2

    def _affine(self, x: torch.Tensor) -> torch.Tensor:
        width = self.weight.shape[1]
        if x.dtype == torch.float32:
            return super()._affine(x - x[..., width // 2, None])
        total = x[..., :1] * self.weight[:, 0]
        for k in range(1, width):
            total = total + x[..., k : k + 1] * self.weight[:, k]
        return total if self.bias is None else total + self.bias


class _StencilModule(torch.nn.Module):
    """A network with the scaling of its input. Subclasses turn its outputs into the result."""

    tol: torch.Tensor
    steps: torch.Tensor

    def __init__(self, network: ReLUNetwork, scaling: str, tol: float) -> None:
        super().__init__()
        self.width, self.scaling = network.weights[0].shape[1], scaling
        self.cell = (self.width - 1) // 2
        layers = list(zip(network.weights, network.biases))
        self.layers = torch.nn.Sequential(
            *(
                _Layer(*pair, first=k == 0, last=k == len(layers) - 1)
                for k, pair in enumerate(layers)
            )
        )
        self.register_buffer("tol", _tensor(float(tol)))
        self.register_buffer("steps", _tensor(np.arange(self.width, dtype=float) - self.cell))
        self.eval()

    def extra_repr(self) -> str:
        return f"width={self.width}, scaling={self.scaling!r}"

    def _apply(self, fn: Callable[[torch.Tensor], torch.Tensor], recurse: bool = True) -> Self:
        """Stop every cast at float32. torch sends them all here, also those of a parent model.

        Weights rounded to 16 bits would stay wrong after a cast back, with nothing to show it.
        """

        def cast(tensor: torch.Tensor) -> torch.Tensor:
            result = fn(tensor)
            too_coarse = result.is_floating_point() and result.dtype.itemsize < 4
            return tensor.to(result.device, torch.float32) if too_coarse else result

        return super()._apply(cast, recurse)

    def forward(self, stencils: torch.Tensor) -> torch.Tensor:
        _check_stencils(stencils, [self.width])
        dtype, device = self.steps.dtype, stencils.device.type
        if dtype not in (torch.float32, torch.float64):
            raise TypeError(
                f"this module was given weights in {dtype}, which spoils them; keep them in "
                "float32 or float64, in which it also takes 16-bit stencils"
            )
        # Autocast would take differences of neighbours in 16 bits, which leaves only noise.
        autocast = _has_autocast(device) and torch.is_autocast_enabled(device)
        with torch.autocast(device, enabled=False) if autocast else contextlib.nullcontext():
            return self._result(
                stencils.to(dtype), stencils.dtype if stencils.is_floating_point() else dtype
            )

    def _result(self, x: torch.Tensor, dtype: torch.dtype) -> torch.Tensor:
        raise NotImplementedError

    def _scaled(self, x: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        """Return the rows, offsets and sizes that `scale_rows` gives."""
        degree, low = DEGREES[self.scaling], x.amin(-1, keepdim=True)
        span = x.amax(-1, keepdim=True) - low
        if degree == 0:
            inputs = torch.where(span > 0, 2 * _ratio(x - low, span, span > 0) - 1, 1)
            return inputs, low + 0.5 * span, 0.5 * span
        offset, differences = x[..., self.cell : self.cell + 1], x[..., 1:] - x[..., :-1]
        rest = x - offset
        if degree == 2:
            slope = differences[..., self.cell : self.cell + 1]
            offset, rest = offset + 0.5 * slope, rest - self.steps * slope
            differences = differences[..., 1:] - differences[..., :-1]
        size = differences.abs().amax(-1, keepdim=True)
        varies = size > self.tol * span
        # 0 * rest keeps NaN and infinity, which must not pass for a flat stencil.
        return torch.where(varies, _ratio(rest, size, varies), 0 * rest), offset, size


def _ratio(values: torch.Tensor, size: torch.Tensor, usable: torch.Tensor) -> torch.Tensor:
    """Return values / size where `usable`, with a finite gradient everywhere.

    The second divisor is 1. It carries the gradient, whose factor 1 / size² could overflow.
    """
    size = torch.where(usable, size, 1)
    return (values / size.detach()) / (size / size.detach())


def _check_stencils(stencils: torch.Tensor, widths: Sequence[int]) -> None:
    if not isinstance(stencils, torch.Tensor):
        raise TypeError(f"stencils must be a torch tensor, got {type(stencils).__name__}")
    if stencils.is_complex():
        raise ValueError(f"stencils must be real, got {stencils.dtype}")
    if stencils.ndim == 0 or not any(stencils.shape[-1] == width for width in widths):
        raise ValueError(
            f"stencils must have {' or '.join(map(str, widths))} values along their last axis, "
            f"got shape {tuple(stencils.shape)}"
        )


class RegressorModule(_StencilModule):
    """Maps stencils of shape (..., width) to values of shape (...), or (..., n) if n > 1.

    With `centre`, a network that commutes with offsets reads each stencil minus its central
    value. The result is the same, but a large offset no longer costs float32 its digits.
    """

    def __init__(self, network: ReLUNetwork, scaling: str, tol: float, centre: bool) -> None:
        super().__init__(network, scaling, tol)
        self.centre, self.single = centre, len(network.biases[-1]) == 1

    def _result(self, x: torch.Tensor, dtype: torch.dtype) -> torch.Tensor:
        if self.scaling != "none":
            inputs, offset, size = self._scaled(x)
            values = offset + size * self.layers(inputs)
        elif self.centre:
            offset = x[..., self.cell : self.cell + 1]
            values = offset + self.layers(x - offset)
        else:
            values = self.layers(x)
        return (values[..., 0] if self.single else values).to(dtype)


class ClassifierModule(_StencilModule):
    """Maps stencils of shape (..., width) to scores of shape (..., n_classes).

    `classes` holds the class of each output, or a negative number if it has none. A class's score
    is the largest of its outputs, and the first largest score is that of the predicted class.
    """

    ranking: torch.Tensor
    ranked_classes: torch.Tensor
    members: torch.Tensor
    columns: torch.Tensor

    def __init__(self, network: ReLUNetwork, scaling: str, tol: float, classes: Array) -> None:
        super().__init__(network, scaling, tol)
        if scaling == "none" and _DifferenceLayer.suits(network.weights[0]):
            first = network.weights[0], network.biases[0]
            self.layers[0] = _DifferenceLayer(*first, first=True, last=len(self.layers) == 1).eval()
        # The first largest output wins a tie. The exact ENO-SR network makes one output lose ties
        # by a bias that float32 rounds to 0, so such an output is ranked last.
        bias = network.biases[-1]
        loses_ties = (bias < 0) & (bias > -_FLOAT32_TINY)
        ranking = [k for k in np.argsort(loses_ties, kind="stable") if classes[k] >= 0]
        groups = [np.flatnonzero(classes == k) for k in range(classes.max() + 1)]
        most = max(map(len, groups))
        for name, values in {
            "ranking": ranking,
            "ranked_classes": classes[ranking],
            "members": [np.resize(group, most) for group in groups],
            "columns": np.arange(len(groups)),
        }.items():
            self.register_buffer(name, _tensor(np.array(values, np.int64)))

    def _result(self, x: torch.Tensor, dtype: torch.dtype) -> torch.Tensor:
        outputs = self.layers(x if self.scaling == "none" else self._scaled(x)[0])
        best = self.ranked_classes[outputs[..., self.ranking].argmax(-1, keepdim=True)]
        scores, limits = outputs[..., self.members].amax(-1), torch.finfo(dtype)
        if dtype.itemsize < scores.dtype.itemsize:
            # Scores can outgrow the input's type, and infinite ones cannot be put in order.
            # The bound is one `gap` short of the largest number.
            bound = limits.max * (1 - limits.eps)
            scores = scores.clamp(-bound, bound)
        scores = scores.to(dtype)
        # An earlier class can tie with the winner, if only by rounding. It is put just below.
        top = scores.detach().amax(-1, keepdim=True)
        # Clamped and not added, because the ONNX exporter drops the addition of a tiny constant.
        gap = (top.abs() * limits.eps).clamp(min=max(limits.tiny, _FLOAT32_TINY))
        return torch.where((self.columns < best) & (scores == top), scores - gap, scores)


class AnyWidth(torch.nn.ModuleDict):
    """Runs the module for its input's width, where an unfitted estimator takes several."""

    def forward(self, stencils: torch.Tensor) -> torch.Tensor:
        _check_stencils(stencils, [int(width) for width in self])
        # By comparison, which torch can trace for a symbolic width; it cannot make a key of one.
        for width, module in self.items():
            if stencils.shape[-1] == int(width):
                return module(stencils)
        raise AssertionError("the width was checked")
