"""Finding the neighbours of each query, thinned where the samples crowd.

A sample of radius r at distance d has the penalised distance ρ = d √(1 + (d / 3r)⁴), and the
neighbours are the 24 of least ρ. Up to about 3r that is the plain distance. Beyond, a sample gives
way to those that stand for its surroundings, so that they do not all come from one track or
cluster. In the code, `penalised` is always the square ρ².
"""

from typing import Any, NamedTuple

import numpy as np

from ...kernels import inline, kernel
from ...support import Array
from .._lanes import LANES, lane_arrays
from ._tree import STACK_SIZE, Tree, axes_of, over_nodes, to_box, to_point

N_NEIGHBOURS = 24
REACH = 3.0  # in radii
TIED = 0.04  # values of ρ² within this share of the first nearly tie with it
UNFILLED = 1e300  # ρ² of a place in the list that no sample fills


class SearchTree(NamedTuple):
    """A tree, with 1 / (`REACH` r)² for each sample, and the least of these for each node."""

    tree: Tree
    thinning: Array
    least_thinning: Array

    @classmethod
    def of(cls, tree: Tree, squared_radii: Array) -> "SearchTree":
        """Prepare the search."""
        thinning = 1 / (REACH**2 * squared_radii)
        return cls(tree, thinning, over_nodes(np.minimum, thinning, tree.starts))


class Neighbours(NamedTuple):
    """The neighbours by rising ρ. The last axis runs over the queries, padded to `LANES`."""

    samples: Any  #: (neighbours,): their numbers
    penalised: Any  #: (neighbours + 1,): ρ², and last that of the best sample that is no neighbour
    offsets: Any  #: (neighbours, axes): from the query

    def clearness(self) -> Array:
        """Return 1, falling to 0 where so many samples tie that the neighbours are arbitrary."""
        with np.errstate(divide="ignore", over="ignore"):
            margin = self.penalised[-1] / self.penalised[0] - 1
        return np.interp(margin, [TIED / 4, TIED], [0, 1])


@inline
def _penalise(square: float, thinning: float) -> float:
    excess = square * thinning
    return square * (1 + excess * excess)


@kernel
def _search(
    index: SearchTree,
    queries: Array,
    left_out: Array,
    found: Neighbours,
    work: tuple[Array, ...],
    axes: tuple[int, ...],
) -> None:
    (points, starts, boxes), thinning, least_thinning = index
    penalised, samples, stack, bounds = work
    n_leaves = len(starts) - 1
    for column in range(found.penalised.shape[1]):
        k = min(column, len(queries) - 1)
        for j in range(N_NEIGHBOURS + 1):
            penalised[j] = UNFILLED
        stack[0], bounds[0], depth, count, worst = 1, 0.0, 1, 0, UNFILLED
        while depth:
            depth -= 1
            node, bound = stack[depth], bounds[depth]
            while node < n_leaves and bound < worst:
                node *= 2
                left = _penalise(to_box(boxes, node, queries, k, axes), least_thinning[node])
                right = to_box(boxes, node + 1, queries, k, axes)
                right = _penalise(right, least_thinning[node + 1])
                node += right < left
                stack[depth], bounds[depth], bound = node ^ 1, max(left, right), min(left, right)
                depth += bounds[depth] < worst
            if bound >= worst:
                continue
            for i in range(starts[node - n_leaves], starts[node - n_leaves + 1]):
                new = _penalise(to_point(points, i, queries, k, axes), thinning[i])
                if new < worst and i != left_out[k]:
                    j = count
                    while j and penalised[j - 1] > new:
                        penalised[j], samples[j] = penalised[j - 1], samples[j - 1]
                        j -= 1
                    penalised[j], samples[j] = new, i
                    count, worst = min(count + 1, N_NEIGHBOURS), penalised[N_NEIGHBOURS]
        found.penalised[N_NEIGHBOURS, column] = worst
        for j in range(N_NEIGHBOURS):
            i = samples[j if j < count else 0]
            found.samples[j, column], found.penalised[j, column] = i, penalised[j]
            for axis in range(points.shape[1]):
                found.offsets[j, axis, column] = points[i, axis] - queries[k, axis]


def find_neighbours(index: SearchTree, queries: Array, left_out: Array) -> Neighbours:
    """Search for each query, without the sample that `left_out` names for it, or −1."""
    count, n = -(-len(queries) // LANES) * LANES, N_NEIGHBOURS
    found = Neighbours(
        np.empty((n, count), np.intp), *lane_arrays([(n + 1,), (n, queries.shape[1])], count)
    )
    work = (
        np.empty(n + 1),
        np.zeros(n + 1, np.intp),
        np.empty(STACK_SIZE, np.intp),
        np.empty(STACK_SIZE),
    )
    _search(index, queries, left_out, found, work, axes_of(queries))
    return found


def plain_neighbours(tree: Tree, queries: Array, left_out: Array | None = None) -> Neighbours:
    """Search by plain distance, without thinning. The result is not padded."""
    unthinned = SearchTree(tree, np.zeros(len(tree.points)), np.zeros(len(tree.boxes)))
    left_out = np.full(len(queries), -1) if left_out is None else left_out
    found = find_neighbours(unthinned, queries, left_out)
    return Neighbours(*(array[..., : len(queries)] for array in found))


def nearest_distances(tree: Tree, queries: Array) -> Array:
    """Return the distance from each query to the nearest point."""
    return np.sqrt(plain_neighbours(tree, queries).penalised[0])


def all_penalised(index: SearchTree, query: Array) -> Array:
    """Return ρ² of every sample."""
    squares = np.square(index.tree.points - query).sum(axis=1)
    return squares * (1 + (squares * index.thinning) ** 2)
