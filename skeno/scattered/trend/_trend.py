"""The trend as a prediction uses it: the process, and how far it is trusted at each place."""

from typing import NamedTuple

import numpy as np

from ...support import Array
from .._lanes import ZERO_GUARD
from ..neighbours._search import plain_neighbours
from ..neighbours._tree import Tree
from ._process import Process

#: The share fades out between these Mahalanobis distances, in units of the farthest sample's. So it
#: is whole within the hull, and a slope is not followed far across a thin strip of samples.
_OUTSIDE = 1.5, 3.0
_NEGLIGIBLE = 0.05  # a share this close to 0 or 1 becomes that, which spares the trend's cost
_TIED = 1e-6  # the weight of the mean of all points, which decides where all neighbours tie


def local_means(
    tree: Tree, table: Array, queries: Array, left_out: Array | None = None
) -> tuple[Array, Array]:
    """Return continuous local means of rows with an entry for each point of the tree.

    Also return the distance from each query to the nearest point.
    """
    found = plain_neighbours(tree, queries, left_out)
    distances = np.sqrt(found.penalised)
    weights = np.square(1 - distances[:-1] / distances[-1])  # 0 when a neighbour leaves
    total = np.full(len(queries), _TIED)
    sums = table.mean(axis=1, keepdims=True) * total
    for weight, points in zip(weights, found.samples):
        total += weight
        sums += weight * table[:, points]
    return sums / total, distances[0]


class Trend(NamedTuple):
    """In the frame of the samples, and in the units of their `values`.

    Centres were left out at several levels, each with a quarter of the centres of the one before.
    Close samples say nothing of wide gaps, so a query is judged by the level that is most like it.
    """

    process: Process
    tree: Tree  #: of its centres
    reach: float  #: the Mahalanobis distance of the farthest sample
    spacings: Array  #: (levels,): the usual distance between centres,
    deviations: Array  #: and the usual standard deviation at one that is left out
    shares: Array  #: (levels, centres)
    factors: Array  #: (levels, centres): of the standard deviations
    at_samples: Array | None  #: its values there, unless it has no share anywhere

    def share(self, queries: Array) -> Array:
        """Return the share at each query, from 0 to 1."""
        if self.shares.min() == self.shares.max():  # as on smooth data, which needs no search
            share = np.full(len(queries), self.shares.min())
        else:
            shares, distances = local_means(self.tree, self.shares, queries)
            share = _between_levels(shares, self.spacings, distances)
        outside = self.process.drift.distances(queries) / (self.reach + ZERO_GUARD)
        share = np.interp(share, [_NEGLIGIBLE, 1 - _NEGLIGIBLE], [0, 1])
        return share * np.interp(outside, _OUTSIDE, [1, 0])

    def factor(self, queries: Array, deviations: Array, overall: Array) -> tuple[Array, Array]:
        """Return the factors of the process's `deviations`, and the distances to the centres.

        `overall` is how much all centres count, beside those nearby.
        """
        factors, distances = local_means(self.tree, self.factors, queries)
        factors += overall * (self.factors.mean(axis=1, keepdims=True) - factors)
        return _between_levels(factors, np.log(self.deviations), np.log(deviations)), distances


def _between_levels(rows: Array, of_levels: Array, of_queries: Array) -> Array:
    """Interpolate each query's entry between the rows of the levels, by a rising measure."""
    level = np.interp(of_queries, of_levels, range(len(rows)))
    return np.sum([row * np.maximum(1 - abs(level - k), 0) for k, row in enumerate(rows)], axis=0)
