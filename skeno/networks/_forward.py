"""The compiled forward pass.

Each neuron adds its non-zero terms from first input to last, then its bias. The vector lanes
run over rows, so a row's result depends on neither its batch nor the CPU.
"""

import numpy as np

from ..stencils._checks import Array
from ..stencils._jit import kernel
from ..stencils._lanes import Lanes, maximum
from ..stencils._lanewise import lanewise
from ..stencils._streams import Offset, Stream

_BLOCK = 128  # rows whose activations are held at once
_PITCH = _BLOCK + 8  # keeps neurons off each other's cache sets


@lanewise
def _four_terms(
    a: Stream, target: Offset, start: Offset,
    i: Offset, j: Offset, k: Offset, m: Offset,
    wi: Lanes, wj: Lanes, wk: Lanes, wm: Lanes, bias: Lanes, floor: Lanes,
) -> None:  # fmt: skip
    a[target] = maximum(a[start] + wi * a[i] + wj * a[j] + wk * a[k] + wm * a[m] + bias, floor)


_run_step = _four_terms.inline()


@kernel
def _plan(sizes: Array, weights: Array, biases: Array) -> tuple[Array, Array]:
    """List the arguments of `_four_terms` that evaluate the network.

    Slot 0 holds zeros, and the layers take turns in two banks of slots after it.
    """
    bank = sizes.max()
    capacity = np.count_nonzero(weights) // 4 + len(biases)
    slots, factors = np.zeros((capacity, 6), np.int64), np.zeros((capacity, 6))
    step = next_weight = next_bias = 0
    for layer in range(1, len(sizes)):
        for neuron in range(sizes[layer]):
            target = (1 + layer % 2 * bank + neuron) * _PITCH
            used = 0
            for source in range(sizes[layer - 1]):
                weight = weights[next_weight]
                next_weight += 1
                if weight == 0:
                    continue
                if used == 4:
                    slots[step, 0], factors[step, 5] = target, -np.inf
                    step, used = step + 1, 0
                    slots[step, 1] = target
                slots[step, 2 + used] = (1 + (layer - 1) % 2 * bank + source) * _PITCH
                factors[step, used] = weight
                used += 1
            slots[step, 0], factors[step, 4] = target, biases[next_bias]
            factors[step, 5] = -np.inf if layer == len(sizes) - 1 else 0.0
            step, next_bias = step + 1, next_bias + 1
    return slots[:step], factors[:step]


@kernel
def _evaluate(rows: Array, sizes: Array, slots: Array, factors: Array, out: Array) -> None:
    bank = sizes.max()
    a = np.zeros((1 + 2 * bank) * _PITCH)
    neurons = a.reshape(-1, _PITCH)
    last = 1 + (len(sizes) - 1) % 2 * bank
    for first in range(0, len(rows), _BLOCK):
        count = min(_BLOCK, len(rows) - first)
        block, results = rows[first:], out[first:]
        for column in range(rows.shape[1]):
            for row in range(count):
                neurons[1 + column, row] = block[row, column]
        for n in range(len(slots)):
            s, f = slots[n], factors[n]
            _run_step(
                count, (a, s[0], s[1], s[2], s[3], s[4], s[5], f[0], f[1], f[2], f[3], f[4], f[5])
            )
        for column in range(out.shape[1]):
            for row in range(count):
                results[row, column] = neurons[last + column, row]


def forward(rows: Array, weights: list[Array], biases: list[Array]) -> Array:
    """Evaluate the layers on C-contiguous float64 rows."""
    sizes = np.array([weights[0].shape[1], *map(len, weights)], np.int64)
    flat = [np.concatenate(arrays, axis=None, dtype=np.float64) for arrays in (weights, biases)]
    if len(flat[0]) != sizes[1:] @ sizes[:-1] or len(flat[1]) != sizes[1:].sum():
        raise ValueError("the shapes of the network's weights and biases no longer fit together")
    out = np.empty((len(rows), sizes[-1]))
    _evaluate(rows, sizes, *_plan(sizes, *flat), out)
    return out


@kernel
def first_argmax(scores: Array) -> Array:
    """Return each row's first largest column, several times faster than NumPy on few columns."""
    best = np.empty(len(scores), np.intp)
    for row in range(len(scores)):
        column, top = 0, scores[row, 0]
        for other in range(1, scores.shape[1]):
            better = scores[row, other] > top
            column += better * (other - column)
            top = max(top, scores[row, other])
        best[row] = column
    return best
