"""Write a network as a formula, and compile the formula to layers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._network import ReLUNetwork


class Quantity:
    """An affine combination of the neurons of one layer. Depth 0 is the input."""

    def __init__(self, net: Builder, depth: int, terms: dict[int, float], bias: float = 0) -> None:
        self.net, self.depth, self.bias = net, depth, bias
        self.terms = {neuron: weight for neuron, weight in terms.items() if weight}

    def __add__(self, other: Quantity | float) -> Quantity:
        if not isinstance(other, Quantity):
            return Quantity(self.net, self.depth, self.terms, self.bias + other)
        a, b = self.at(other.depth), other.at(self.depth)
        terms = {n: a.terms.get(n, 0) + b.terms.get(n, 0) for n in a.terms | b.terms}
        return Quantity(self.net, a.depth, terms, a.bias + b.bias)

    def __mul__(self, factor: float) -> Quantity:
        terms = {neuron: weight * factor for neuron, weight in self.terms.items()}
        return Quantity(self.net, self.depth, terms, self.bias * factor)

    __rmul__ = __mul__

    def __neg__(self) -> Quantity:
        return self * -1

    def __sub__(self, other: Quantity | float) -> Quantity:
        return self + -other

    def __rsub__(self, other: float) -> Quantity:
        return -self + other

    def __abs__(self) -> Quantity:
        return relu(self) + relu(-self)

    def at(self, depth: int) -> Quantity:
        """Pass the value on, unchanged, to at least the layer `depth`."""
        while self.depth < depth:
            self = hold(self)
        return self


def relu(x: Quantity) -> Quantity:
    """Return max(x, 0): one neuron of the next layer, shared by equal formulas."""
    layers = x.net.layers
    if len(layers) == x.depth:
        layers.append({})
    layer = layers[x.depth]
    neuron = layer.setdefault((tuple(sorted(x.terms.items())), x.bias), len(layer))
    return Quantity(x.net, x.depth + 1, {neuron: 1.0})


def hold(x: Quantity) -> Quantity:
    """Return x from neurons of the next layer.

    So x is summed and rounded first, where a later sum would otherwise merge its terms with others.
    """
    never_negative = x.depth > 0 and min([x.bias, *x.terms.values()]) >= 0
    return relu(x) if never_negative else relu(x) - relu(-x)


def combine(factors: Sequence[float], values: Sequence[Quantity]) -> Quantity:
    """Return the weighted sum of many values, in one pass."""
    depth, terms, bias = max(value.depth for value in values), defaultdict[int, float](float), 0.0
    for factor, value in zip(factors, values):
        value = value.at(depth)
        bias += factor * value.bias
        for neuron, weight in value.terms.items():
            terms[neuron] += factor * weight
    return Quantity(values[0].net, depth, terms, bias)


def differences(values: Sequence[Quantity]) -> list[Quantity]:
    """Return the differences of neighbours."""
    return [right - left for left, right in zip(values, values[1:])]


def _pairwise(
    join: Callable[[Quantity, Quantity], Quantity], values: Sequence[Quantity]
) -> Quantity:
    half = len(values) // 2
    if half == 0:
        return values[0]
    return join(_pairwise(join, values[:half]), _pairwise(join, values[half:]))


def maximum(*values: Any) -> Quantity:
    """Return the largest value, by max(a, b) = b + (a − b)₊ if b is a number, else a + (b − a)₊."""
    return _pairwise(
        lambda a, b: a + relu(b - a) if isinstance(b, Quantity) else relu(a - b) + b, values
    )


def minimum(*values: Any) -> Quantity:
    """Return the smallest value, as the mirror image of `maximum`."""
    return _pairwise(
        lambda a, b: a - relu(a - b) if isinstance(b, Quantity) else b - relu(b - a), values
    )


class Builder:
    """Collects the neurons that formulas on `inputs` create."""

    def __init__(self, width: int) -> None:
        self.layers: list[dict[tuple[tuple[tuple[int, float], ...], float], int]] = []
        self.inputs = [Quantity(self, 0, {column: 1.0}) for column in range(width)]

    def network(self, outputs: Sequence[Quantity]) -> ReLUNetwork:
        """Compile `outputs`, leaving out the neurons that they do not depend on."""
        depth = max(output.depth for output in outputs)
        rows = [(q.terms, q.bias) for q in [output.at(depth) for output in outputs]]
        weights, biases = [], []
        for layer in reversed(range(depth + 1)):
            used = sorted(
                {n for terms, _ in rows for n in terms} if layer else range(len(self.inputs))
            )
            weights.append(np.array([[terms.get(n, 0.0) for n in used] for terms, _ in rows]))
            biases.append(np.array([bias for _, bias in rows]))
            if layer:
                neurons = list(self.layers[layer - 1])
                rows = [(dict(neurons[n][0]), neurons[n][1]) for n in used]
        return ReLUNetwork(weights[::-1], biases[::-1])
