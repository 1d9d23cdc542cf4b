"""The network that weighs a spline's candidate slopes. It commutes with mirroring for any weights.

Each layer has an even half, which a mirror leaves alone, and an odd half, whose sign it flips. From
the sums e and o of the two halves a unit makes (e + o)₊ and (e − o)₊, which a mirror swaps, and
passes on their sum and their difference. That is a plain ReLU network of twice the width, at half
of its cost.

It runs in float64, or for speed in float32. Its outputs only weigh slopes that are in float64, so
float32 costs no accuracy. But it makes the curve a staircase in the samples, with steps of 1e-7,
which is where finite differences look.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from ..kernels import Integer, Stream, lanewise, loop, maximum, precision, scratch
from ..networks import BLOCK, GROUP, shipped_arrays, write_sums
from ..support import Array


@lanewise
def _activate(a: Stream, even: Integer, odd: Integer) -> None:
    one, other = maximum(a[even, 0] + a[odd, 0], 0), maximum(a[even, 0] - a[odd, 0], 0)
    a[even, 0], a[odd, 0] = one + other, one - other


class SlopeNetwork(NamedTuple):
    """The weights of each layer's halves. An even half has its biases in its last column.

    The numbers of units are multiples of `GROUP`.
    """

    even: Any
    odd: Any

    @classmethod
    def of(cls, arrays: list[Array], dtype: Any = np.float64) -> "SlopeNetwork":
        """Take the first layer's even and odd weights, then the second's, and so on."""
        layers = [np.ascontiguousarray(array, dtype) for array in arrays]
        return cls(tuple(layers[0::2]), tuple(layers[1::2]))

    def astype(self, dtype: Any) -> "SlopeNetwork":
        """Return the network that runs in `dtype`."""
        return self.of([weights for layer in zip(*self) for weights in layer], dtype)

    def activations(self) -> Array:
        """Return one thread's work space: for each layer its odd inputs, even ones, and a 1."""
        n_rows = sum(weights.shape[1] for weights in self.even + self.odd)
        return scratch((n_rows + 2 * len(self.even[-1]), BLOCK), 1, self.even[0].dtype)

    def run(self, count: Integer, a: Stream) -> Integer:
        """In traced code: take `count` columns of inputs, and return the first row of outputs."""
        source, how = count * 0, {"padded": True, "lanes": "two registers"}
        bits = a.kind.dtype.bitwidth
        fused = bits == 64  # stored pipelines with a `Refiner` have the bits of unfused float32
        with precision(bits):
            for depth, (even, odd) in enumerate(zip(self.even, self.odd), start=1):
                n_units, middle = even.length(), source + odd.length(1)
                target = middle + even.length(1)
                for weights, start, to in ((odd, source, target), (even, middle, target + n_units)):
                    for row in loop(0, n_units, GROUP):
                        rows = [(row + k,) for k in range(GROUP)]
                        write_sums.trace(
                            count, a, start, to + row, weights, rows, stride=1, fused=fused, **how
                        )
                if depth < len(self.even):
                    for row in loop(target, target + n_units):
                        _activate.trace(count, a, row + n_units, row, **how)
                source = target
        return target


@functools.cache
def shipped_slope_network(averages: bool) -> SlopeNetwork:
    """Load the network for point values, or that for the faces of cell averages."""
    arrays = shipped_arrays("faces" if averages else "slopes")
    return SlopeNetwork.of([arrays[name] for name in sorted(arrays)])
