"""The network for midpoints: a bias-free ReLU network with the symmetries of its task.

Each channel is one neuron for every mirror image of the stencil, so the network commutes with
mirroring. A Hadamard transform over the images splits each layer into one small block for each
parity, which makes it several times cheaper than the dense network that it equals.

Gates are computed from magnitudes, and so ignore the data's sign. Each gate e then scales one
linear feature o by (e + o)₊ − (e − o)₊, which is odd in o and at most 2 |o|. The features vanish
on cubics, and so the result is fourth order whatever the weights.
"""

import functools
import itertools
from typing import Any, NamedTuple

import numpy as np

from ...kernels import (
    LANE_OPS,
    Integer,
    Lanes,
    Stream,
    lanewise,
    loop,
    maximum,
    minimum,
    scratch,
    traced,
)
from ...stencils import LINE_WIDTH, Windows, guarded, window_shape
from ...support import Array
from .._dense import BLOCK, GROUP, write_sums
from .._network import ReLUNetwork
from .._shipped import shipped_arrays
from ..exact import _builder

#: The parity of each output. A patch's are the means of its two pairs of sides and its centre,
#: then the half differences of the pairs.
OUTPUT_PARITIES = {2: (0,), 4: (0, 0, 0, 2, 1)}


class Mirrored(NamedTuple):
    """The weights of a midpoint network, in one block for each parity.

    A parity says, for each axis, whether a value keeps or flips its sign when the stencil is
    mirrored: a line has two, and a patch four. The inputs are the sums and differences of a sample
    and its mirror images, that is, `hadamard` of the columns in `images`.

    `gates` and `features` have the shape (parities, outputs, inputs). `readout` has a row for
    each output, over the gated features and then the inputs of its parity.
    """

    gates: tuple[Any, ...]
    features: Any
    readout: Any

    @classmethod
    def of(cls, arrays: list[Array]) -> "Mirrored":
        """Build it from the list that `arrays` returns."""
        return cls(tuple(arrays[:-2]), *arrays[-2:])

    def arrays(self) -> list[Array]:
        """List all weights."""
        return [*self.gates, self.features, self.readout]

    @property
    def width(self) -> int:
        """The number of values in a stencil."""
        return self.features.shape[0] * self.features.shape[2]


@functools.cache
def images(width: int) -> Array:
    """Return the columns of one half or quarter of the stencil, in a row for each mirror image."""
    grid = np.arange(width).reshape(window_shape(width))
    corner = (slice(len(grid) // 2),) * grid.ndim
    flips = itertools.product([slice(None), slice(None, None, -1)], repeat=grid.ndim)
    return np.array([grid[flip][corner].ravel() for flip in flips])


def hadamard(values: list[Any]) -> list[Any]:
    """Turn values at two or four mirror images into their parities, or back."""
    if len(values) == 1:
        return values
    pairs = [*zip(hadamard(values[: len(values) // 2]), hadamard(values[len(values) // 2 :]))]
    return [a + b for a, b in pairs] + [a - b for a, b in pairs]


def activated(parities: list[Any], first: bool, relu: Any) -> list[Any]:
    """Apply a gate layer's nonlinearity to one channel."""
    return hadamard([abs(value) if first else relu(value) for value in hadamard(parities)])


def gated(gate: list[Any], feature: list[Any], relu: Any) -> list[Any]:
    """Scale one channel's feature by its gate."""
    return hadamard([relu(e + o) - relu(e - o) for e, o in zip(hadamard(gate), hadamard(feature))])


def targets(outputs: list[Any]) -> list[Any]:
    """Turn the outputs into the values at `PATCH_TARGETS`, or a line's midpoint."""
    if len(outputs) == 1:
        return outputs
    across, along, centre, down, right = outputs
    return [across + down, along + right, centre, along - right, across - down]


def dense_network(layers: Mirrored) -> ReLUNetwork:
    """Write the network and the limits of `guarded` as one plain network on raw stencils."""
    net, relu = _builder.Builder(layers.width), _builder.relu

    def mixed(weights: Array, channels: list[list[Any]]) -> list[list[Any]]:
        parts = [*zip(*channels)]
        return [[*map(_builder.combine, rows, parts)] for rows in weights.swapaxes(0, 1)]

    gates = inputs = [hadamard([net.inputs[k] for k in ks]) for ks in images(layers.width).T]
    for depth, weights in enumerate(layers.gates[:-1]):
        gates = [activated(channel, depth == 0, relu) for channel in mixed(weights, gates)]
    pairs = zip(mixed(layers.gates[-1], gates), mixed(layers.features, inputs))
    last = [gated(gate, feature, relu) for gate, feature in pairs] + inputs
    outputs = [
        _builder.hold(_builder.combine(row, [channel[parity] for channel in last]))
        for row, parity in zip(layers.readout, OUTPUT_PARITIES[len(layers.features)])
    ]
    return net.network(guarded(targets(outputs), net.inputs, _builder))


# In the kernel, row ``first + parities * channel + parity`` of `a` holds a block of activations.


def _relu(value: Lanes) -> Lanes:
    return maximum(value, 0)


@lanewise
def _split(flat: Stream, taps: list[Integer], a: Stream, row: Integer) -> None:
    for k, value in enumerate(hadamard([flat[tap] for tap in taps])):
        a[row + k, 0] = value


@lanewise
def _activate(a: Stream, row: Integer, other: Integer, *, count: int, kind: str) -> None:
    own, second = ([a[start + k, 0] for k in range(count)] for start in (row, other))
    values = (
        gated(second, own, _relu) if kind == "gated" else activated(own, kind == "first", _relu)
    )
    for k, value in enumerate(values):
        a[row + k, 0] = value


@lanewise
def _finish(flat: Stream, taps: list[Integer], a: Stream, out: Stream, *, count: int) -> None:
    values = targets([a[k, 0] for k in range(count)])
    for k, value in enumerate(guarded(values, [flat[tap] for tap in taps], LANE_OPS)):
        out[k, 0] = value


@traced
def _evaluate(
    windows: Windows, layers: Mirrored, taps: Stream, a: Stream, out: Stream, *, width: int
) -> None:
    m, n_inputs = images(width).shape
    bank = (a.length() - width) // 3
    inputs, features = 3 * bank, 3 * bank - m * layers.features.length(1)

    def layer(n: Integer, weights: Stream, source: Integer, target: Integer) -> None:
        for parity in loop(0, m):
            for first in loop(0, weights.length(1), GROUP):
                rows = [(parity, first + k) for k in range(GROUP)]
                write_sums.trace(
                    n,
                    a,
                    source + parity,
                    target + m * first + parity,
                    weights,
                    rows,
                    stride=m,
                    lanes="two registers",
                    padded=True,
                )

    def activate(n: Integer, weights: Stream, start: Integer, other: Integer, kind: str) -> None:
        for row in loop(0, m * weights.length(1), m):
            _activate.trace(
                n, a, start + row, other + row, count=m, kind=kind, lanes="register", padded=True
            )

    for first in loop(0, windows.size, BLOCK):
        n, flat = minimum(windows.size - first, BLOCK), windows.flat.after(first)
        for place in loop(0, n_inputs):
            _split.trace(n, flat, [taps.item(j, place) for j in range(m)], a, inputs + m * place)
        layer(n, layers.features, inputs, features)
        source = inputs
        for depth, weights in enumerate(layers.gates):
            target = depth % 2 * bank
            layer(n, weights, source, target)
            source = target
            if depth < len(layers.gates) - 1:
                activate(n, weights, source, source, "later" if depth else "first")
        activate(n, layers.features, features, source, "gated")
        for k, parity in enumerate(OUTPUT_PARITIES[m]):
            write_sums.trace(
                n, a, features + parity, k, layers.readout, [(k,)], stride=m, lanes=16, padded=True
            )
        window = [windows.offsets.item(k) for k in range(width)]
        _finish.trace(
            n, flat, window, a, out.after(first), count=len(OUTPUT_PARITIES[m]), lanes="register"
        )


class MirroredForward:
    """The network made ready to run on windows in place. It agrees with `dense_network`."""

    def __init__(self, layers: Mirrored) -> None:
        m, _, n_inputs = layers.features.shape
        sizes = [n_inputs, *(weights.shape[1] for weights in layers.gates)]
        shapes: list[tuple] = [
            (m, b, a) for a, b in [*zip(sizes, sizes[1:]), (n_inputs, sizes[-1])]
        ]
        shapes.append((len(OUTPUT_PARITIES[m]), sizes[-1] + n_inputs))
        if [a.shape for a in layers.arrays()] != shapes:
            raise ValueError("the shapes of the network's layers no longer fit together")

        def padded(weights: Array) -> Array:
            return np.pad(
                np.asarray(weights, np.float64), ((0, 0), (0, -weights.shape[1] % GROUP), (0, 0))
            )

        readout = np.insert(
            layers.readout.astype(np.float64), [sizes[-1]] * (-sizes[-1] % GROUP), 0, axis=1
        )
        self._layers = Mirrored(tuple(map(padded, layers.gates)), padded(layers.features), readout)
        self._n_rows = 3 * m * (max(sizes[1:]) + GROUP) + layers.width

    def __call__(self, windows: Windows) -> Array:
        """Return a row for each target, and a column for each window."""
        layers, a = self._layers, scratch((self._n_rows, BLOCK + 8))
        out = np.empty((len(layers.readout), windows.size))
        _evaluate(
            windows, layers, windows.offsets[images(layers.width)], a, out, width=layers.width
        )
        return out


@functools.cache
def shipped_midpoints(width: int) -> Mirrored:
    """Load the midpoint network for a line's window or a plane's patch."""
    arrays = shipped_arrays("midpoint_line" if width == LINE_WIDTH else "midpoint_plane")
    return Mirrored.of([arrays[f"w{k}"] for k in range(len(arrays))])
