"""The covariance of the trend: a range for each column, and a mix of four shapes and a nugget.

The shapes are the inverse quadratic, which is smooth to all orders, and the network's three Matérn
functions. A mix was chosen over the best single shape, because tables are often smooth at large
with a little roughness on top.
"""

from typing import Any, NamedTuple, Self

import numpy as np

from ...kernels import Lanes, Stream, Variable, lanewise, loop, total
from ...support import Array
from .._lanes import root
from ..neighbours._samples import RESOLUTION
from ..network._algebra import square, summed
from ..network._covariance import Matern

N_SHAPES = 4
#: Added to every nugget. Rounding in a Cholesky factor of 1,000 rows is about a hundredth of it.
JITTER = 1e-11
_NEAREST = 1e-15  # added to a distance that divides, where the offset that multiplies is 0 too


class Covariance(NamedTuple):
    """A correlation function. Its arrays have one entry for each column, but for `mix`."""

    widths: Array  #: the columns' standard deviations, or infinity for a constant one
    steepness: Array  #: the inverse ranges, in units of `widths`
    mix: Array  #: the shares of the shapes, from smooth to rough, and of the nugget
    #: How many times steeper the samples would have it, if `steepness` was held back between the
    #: levels of a column. That helps the values, but the variances must not take it for knowledge.
    held_back: Array | float = 1.0

    def stretched(self, factors: Array) -> Self:
        """Return the same function, in a frame that multiplies the columns by `factors`."""
        with np.errstate(under="ignore", invalid="ignore"):
            widths = self.widths * factors
        return self._replace(widths=np.where(widths > RESOLUTION, widths, np.inf))

    def between(self, centres: Array, points: Array) -> Array:
        """Return the correlations without the nugget, of shape (centres, points)."""
        out = np.empty((len(centres), len(points)))
        _write_matrix(len(points), *self._arguments(centres, points), out)
        return out

    def weighted_sum(self, centres: Array, weights: Array, points: Array) -> Array:
        """Return ``weights @ between(centres, points)``, with the same bits in any batch."""
        out = np.empty(len(points))
        _write_sum(len(points), *self._arguments(centres, points), weights, out)
        return out

    def derivatives(self, points: Array, matrix: Array, vector: Array) -> tuple[Array, Array]:
        """Return tr(M D) and D v, for each derivative D of ``between(points, points)``.

        Those are by the logarithm of each steepness, and then of each shape's share.
        """
        traces, products = np.zeros((2, points.shape[1] + N_SHAPES, len(points)))
        arguments = self._arguments(points, points)
        _write_derivatives(len(points), *arguments, matrix, vector, traces, products)
        return traces.sum(axis=1), products

    def _arguments(self, centres: Array, points: Array) -> tuple[Array, Array, tuple[float, ...]]:
        scales = self.steepness / self.widths
        return (
            np.ascontiguousarray(centres * scales),
            np.ascontiguousarray((points * scales).T),
            tuple(self.mix[:N_SHAPES].tolist()),
        )


class _Pair(NamedTuple):
    """A centre and a point in each lane: each shape's term, and −(dC/dr) / r of their sum."""

    terms: list[Lanes]
    fall: Lanes

    @classmethod
    def of(cls, centres: Stream, j: Any, points: Stream, mix: list[Lanes]) -> "_Pair":
        squared = summed(points.length(), lambda a: square(centres.at(0, 1)[j, a] - points[a, 0]))
        matern, quadratic = Matern.at(root(squared)), 4 / (4 + squared)
        shapes = quadratic, matern.smooth, matern.middle, matern.rough
        falls = (
            0.5 * square(quadratic),
            matern.smooth_fall_over_r,
            matern.middle_fall_over_r,
            matern.rough_fall / (matern.r + _NEAREST),
        )
        return cls([k * x for k, x in zip(mix, shapes)], total([k * x for k, x in zip(mix, falls)]))


@lanewise
def _write_matrix(centres: Stream, points: Stream, mix: list[Lanes], out: Stream) -> None:
    for j in loop(0, centres.length()):
        out[j, 0] = total(_Pair.of(centres, j, points, mix).terms)


@lanewise
def _write_sum(
    centres: Stream, points: Stream, mix: list[Lanes], weights: Stream, out: Stream
) -> None:
    running = Variable(points[0, 0] * 0)
    for j in loop(0, centres.length()):
        running.value += weights.at(0, 1)[j] * total(_Pair.of(centres, j, points, mix).terms)
    out[0] = running.value


@lanewise
def _write_derivatives(
    centres: Stream,
    points: Stream,
    mix: list[Lanes],
    matrix: Stream,
    vector: Stream,
    traces: Stream,
    products: Stream,
) -> None:
    def add(k: Any, j: Any, derivative: Lanes) -> None:
        traces[k, 0] = traces[k, 0] + matrix[j, 0] * derivative
        products[k, 0] = products[k, 0] + vector.at(0, 1)[j] * derivative

    for j in loop(0, centres.length()):
        pair = _Pair.of(centres, j, points, mix)
        for a in loop(0, points.length()):
            add(a, j, -pair.fall * square(centres.at(0, 1)[j, a] - points[a, 0]))
        for k, term in enumerate(pair.terms):
            add(points.length() + k, j, term)
