"""Dense layers on blocks of stencils, with several sums held in registers at once."""

import numpy as np

from ..kernels import Offset, Stream, Variable, lanewise, least, loop, maximum, traced
from ..support import Array
from ._network import ReLUNetwork

BLOCK = 32  # stencils whose activations are held at once
GROUP = 4  # outputs of a layer that are summed at once


@lanewise
def write_sums(
    a: Stream, source: Offset, target: Offset, weights: Stream, rows: list[tuple],
    *, stride: int, rectify: bool = False,
) -> None:  # fmt: skip
    """Write the sums for some `rows` of `weights`, each from its first input to its last."""
    weights = weights.at(0, 1)
    totals = [Variable(a[source, 0] * weights[*row, 0]) for row in rows]
    for k in loop(1, weights.length(weights.kind.ndim - 1)):
        value = a[source + stride * k, 0]
        for total, row in zip(totals, rows):
            total.value = total.value + value * weights[*row, k]
    for place, total in enumerate(totals):
        a[target + stride * place, 0] = maximum(total.value, 0) if rectify else total.value


@lanewise
def _copy(source: Stream, row: Offset, target: Stream, other: Offset) -> None:
    target[other, 0] = source[row, 0]


@traced
def _evaluate(count: Offset, inputs: Stream, layers: list[Stream], a: Stream, out: Stream) -> None:
    """Each layer's inputs are followed by a row of ones, for the biases."""
    for first in loop(0, count, BLOCK):
        n, source = least(count - first, BLOCK), inputs.length() * 0
        for k in loop(0, inputs.length()):
            _copy.trace(n, inputs.after(first), k, a, k, padded=True)
        for weights in layers:
            target, hidden = source + weights.length(1), weights is not layers[-1]
            for row in loop(0, weights.length(), GROUP):
                rows = [(row + k,) for k in range(GROUP)]
                how = {"rectify": hidden, "padded": True, "lanes": "two registers"}
                write_sums.trace(n, a, source, target + row, weights, rows, stride=1, **how)
            source = target
        for k in loop(0, out.length()):
            _copy.trace(n, a, source + k, out.after(first), k, padded=True)


class SingleForward:
    """A network in float32, for outputs that only weigh other values. Its layers' sizes are
    multiples of `GROUP`, and the rows that it reads and writes have room for whole blocks.
    """

    def __init__(self, network: ReLUNetwork) -> None:
        pairs = zip(network.weights, network.biases)
        self._layers = tuple(np.column_stack(pair).astype(np.float32) for pair in pairs)

    def __call__(self, count: int, inputs: Array, out: Array) -> None:
        """Write the outputs for the first `count` columns of `inputs`."""
        n_rows = sum(layer.shape[1] for layer in self._layers) + len(self._layers[-1])
        _evaluate(
            count, inputs, self._layers, np.ones((n_rows, BLOCK), np.float32), out, single=True
        )
