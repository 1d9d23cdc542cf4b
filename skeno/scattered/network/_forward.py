"""The forward pass of the network for scattered data, on several queries at once."""

from collections.abc import Iterator

from ...kernels import Integer, Lanes, Stream, lanewise, loop, maximum, minimum
from ...networks import GROUP, weighted_sums
from ...support import Array
from .._lanes import LANES, lane_arrays
from ..neighbours._search import N_NEIGHBOURS
from ._layers import (
    N_CHOICES,
    N_EVEN,
    N_HEAD,
    N_HIDDEN,
    N_OWN,
    N_SHARED,
    N_TRUNK,
    OUTPUT_LIMIT,
    Patches,
    ScatterLayers,
)

_WIDEST = max(2 * N_HIDDEN + N_SHARED, N_TRUNK, N_CHOICES + N_HEAD)


def _layer(weights: Stream, inputs: Stream, biased: bool = True) -> Iterator[tuple[Integer, Lanes]]:
    """Yield the number and the value of each output of a layer. Its biases are its last column."""
    n_inputs = weights.length(1) - int(biased)
    for first in loop(0, weights.length(), GROUP):
        rows = [first + k for k in range(GROUP)]
        sums = weighted_sums(weights, [(row,) for row in rows], lambda k: inputs[k, 0], n_inputs)
        for row, value in zip(rows, sums):
            yield row, value + weights.at(0, 1)[row, n_inputs] if biased else value


def _limited(x: Lanes) -> Lanes:
    return minimum(maximum(x, -OUTPUT_LIMIT), OUTPUT_LIMIT)


@lanewise
def _forward(
    layers: ScatterLayers, patches: Patches, work: list[Stream], choices: Stream, own: Stream
) -> None:
    a, b, pooled, hidden = (array.at(0, LANES) for array in work)
    for k in loop(0, N_SHARED):
        pooled[2 * N_HIDDEN + k, 0] = patches.shared[k, 0]
    for k in loop(0, 2 * N_HIDDEN):
        pooled[k, 0] = 0.0
    for j in loop(0, N_NEIGHBOURS):
        for k in loop(0, N_EVEN):
            a[k, 0] = patches.even[j, k, 0]
        for k, x in _layer(layers.fold, patches.odd.row(j), biased=False):
            a[N_EVEN + k, 0] = abs(x)
        for k, x in _layer(layers.first, a):
            b[k, 0] = maximum(x, 0)
        presence, closeness = patches.presence[j, 0], patches.closeness[j, 0]
        for k, x in _layer(layers.second, b):
            hidden[j, k, 0] = x = maximum(x, 0)
            pooled[k, 0] = pooled[k, 0] + presence * x
            pooled[N_HIDDEN + k, 0] = pooled[N_HIDDEN + k, 0] + closeness * x
    for k, x in _layer(layers.third, pooled):
        a[k, 0] = maximum(x, 0)
    for k, x in _layer(layers.fourth, a):
        b[k, 0] = maximum(x, 0)
    for k, x in _layer(layers.choices, b):
        a[k, 0] = x
    for k in loop(0, N_CHOICES):
        choices[k, 0] = _limited(a[k, 0])
    for j in loop(0, N_NEIGHBOURS):
        for k, x in _layer(layers.head, hidden.row(j), biased=False):
            b[k, 0] = maximum(x + a[N_CHOICES + k, 0], 0)
        for k, x in _layer(layers.own, b):
            own[j, k, 0] = _limited(x)


def scatter_outputs(layers: ScatterLayers, patches: Patches) -> tuple[Array, Array]:
    """Return the outputs for each neighbourhood, and those for each of its neighbours."""
    count = patches.shared.shape[-1]
    choices, own = lane_arrays([(N_CHOICES,), (N_NEIGHBOURS, N_OWN)], count)
    work = lane_arrays([*[(_WIDEST,)] * 3, (N_NEIGHBOURS, N_HIDDEN)])
    _forward(count, layers, patches, work, choices, own, lanes=LANES, padded=True)
    return choices, own
