"""The radius of each sample, from farthest-point order, and a fair subset of the samples.

The next sample in farthest-point order is the one farthest from all earlier ones, and that
distance is its radius. So the samples with radii above r cover the data evenly, r apart, however
they cluster. Samples that tie are taken together, since any choice among them would depend on the
order of the rows or on the direction of the axes.
"""

import numpy as np

from ...kernels import kernel
from ...support import Array
from .._lanes import ZERO_GUARD
from ._search import N_NEIGHBOURS, SearchTree
from ._tree import STACK_SIZE, Tree, axes_of, over_nodes, to_box, to_point

#: Squared distances that differ by less than this share tie. That is far above rounding, yet
#: a dense curve ties only in a few samples. It is irrational, so that no two distances of a
#: lattice differ by just that much.
TIE = 3e-7 / np.pi
_SAME_DISTANCE = 1e-9  # of the largest squared distance from the centre
_TIE_BREAK = 1e-3 / np.pi  # the most that a value adds to a squared distance, as a share of it
_CANDIDATES = 8  # the samples of largest radius that are considered, for each one wanted
_MOST_WITH_TIES = 1.5  # times the count asked for


@kernel
def _take_in_order(
    tree: Tree,
    gaps: Array,
    widest: Array,
    squares: Array,
    taken: Array,
    stack: Array,
    untied: Array,
    axes: tuple[int, ...],
) -> None:
    """Write each sample's squared radius to `squares`, and its gap when its turn came to `untied`.

    `gaps` holds the squared distance to the nearest sample taken, and `widest` each node's largest.
    """
    points, starts, boxes = tree
    n_leaves = len(starts) - 1
    while widest[1] > 0:
        least, count, depth = widest[1] * (1 - TIE), 0, 1
        stack[0] = 1
        while depth:
            depth -= 1
            node = stack[depth]
            if node < n_leaves:
                for child in range(2 * node, 2 * node + 2):
                    stack[depth] = child
                    depth += widest[child] >= least
                continue
            for i in range(starts[node - n_leaves], starts[node - n_leaves + 1]):
                if gaps[i] >= least:
                    squares[i], taken[count] = gaps[i], i
                    count += 1
        for turn in range(count):
            new, depth = taken[turn], 1
            stack[0], untied[new] = 1, gaps[new]
            while depth:
                depth -= 1
                node = stack[depth]
                if node < n_leaves:
                    for child in range(2 * node, 2 * node + 2):
                        stack[depth] = child
                        depth += to_box(boxes, child, points, new, axes) < widest[child]
                    continue
                largest = 0.0
                for i in range(starts[node - n_leaves], starts[node - n_leaves + 1]):
                    gaps[i] = min(gaps[i], to_point(points, i, points, new, axes))
                    largest = max(largest, gaps[i])
                while node and widest[node] != largest:
                    widest[node] = largest
                    largest = max(largest, widest[node ^ 1])
                    node >>= 1


def from_centre(points: Array) -> Array:
    """Return each point's squared distance from the mean of all."""
    offsets = points - points.mean(axis=0)
    return np.einsum("ij,ij->i", offsets, offsets)


def squared_radii(tree: Tree, values: Array) -> tuple[Array, Array]:
    """Return the squared radii, and what they would be if samples that tie were taken in turn.

    The order starts with the samples farthest from the centre. On a ring those would be all, and
    nothing would be thinned. Then it starts with those of them whose centred `values` are
    the most extreme.
    """
    distances = from_centre(tree.points)
    first = distances >= distances.max() * (1 - TIE)
    if np.count_nonzero(first) > N_NEIGHBOURS:
        sizes = np.square(values) * first
        first &= sizes >= sizes.max() * (1 - TIE)
    diameter = 4 * distances.max() or 1.0  # squared, and no less than any distance
    gaps = np.where(first, 2 * diameter, diameter)
    widest, squares = over_nodes(np.maximum, gaps, tree.starts), np.full(len(gaps), diameter)
    taken, stack = np.empty(len(gaps), np.intp), np.empty(STACK_SIZE, np.intp)
    untied = squares.copy()
    _take_in_order(tree, gaps, widest, squares, taken, stack, untied, axes_of(tree.points))
    return squares, untied


def fair_subset(points: Array, count: int) -> Array:
    """Return the numbers of about `count` samples, whatever the rows' order and the axes.

    They are evenly spaced in the ranking by distance from the centre, and include all that tie.
    """
    if len(points) <= count:
        return np.arange(len(points))
    distances = from_centre(points)
    order = np.argsort(distances)
    ranked = distances[order]
    group = np.append(0, np.cumsum(np.diff(ranked) > _SAME_DISTANCE * ranked[-1]))
    count = int(np.ceil(count * (group[-1] + 1) / len(points)))  # fewer groups, if they are large
    chosen = group[((np.arange(count) + 0.5) * (len(points) / count)).astype(np.intp)]
    return np.sort(order[np.isin(group, chosen, kind="table")])


def bounded_subset(points: Array, values: Array, count: int) -> Array:
    """Return a `fair_subset` in which the values break ties, as on a ring.

    If too many tie even so, the samples are symmetric, and it takes every so many of them.
    """
    spread = np.sqrt(from_centre(points).mean()) / (values.std() or 1.0)
    rows = fair_subset(np.column_stack([points, spread * values]), count)
    return rows[:: -(-len(rows) // int(_MOST_WITH_TIES * count))]


def farthest_first(index: SearchTree, values: Array, count: int) -> Array:
    """Return the numbers of the first `count` samples in farthest-point order.

    Unlike `squared_radii`, this lets the centred `values` break ties. On a lattice, samples that
    tie are often next to each other, and a process would gain nothing from all of them.
    """
    rank = min(_CANDIDATES * count, len(values)) - 1
    rows = np.flatnonzero(index.thinning <= np.partition(index.thinning, rank)[rank] * (1 + TIE))
    points, favour = index.tree.points[rows], 1 + _TIE_BREAK * abs(values[rows])
    order = np.empty(min(count, len(rows)), np.intp)
    first = from_centre(points) * favour + ZERO_GUARD
    _take_by_brute_force(points, favour, first, np.empty(len(rows)), order)
    return rows[order]


@kernel
def _take_by_brute_force(
    points: Array, favour: Array, gaps: Array, before: Array, order: Array
) -> None:
    """Fill `order`. `gaps` decides who is first, and then holds each one's gap."""
    count = 0
    while count < len(order):
        least = gaps.max() * (1 - _SAME_DISTANCE)
        for i in range(len(points)):
            before[i] = gaps[i]
        for new in range(len(points)):
            if before[new] >= least and count < len(order):
                for i in range(len(points)):
                    gap = to_point(points, i, points, new, (0,)) * favour[i]
                    gaps[i] = min(gaps[i], gap) if count else gap
                order[count] = new
                count += 1
