"""The radius of each sample, from farthest-point order, and a fair subset of the samples.

The next sample in farthest-point order is the one farthest from all earlier ones, and that
distance is its radius. So the samples with radii above r cover the data evenly, r apart, however
they cluster. Samples that tie are taken together, since any choice among them would depend on the
order of the rows or on the direction of the axes.
"""

import numpy as np

from ...kernels import kernel
from ...support import Array
from ._search import N_NEIGHBOURS
from ._tree import STACK_SIZE, Tree, axes_of, over_nodes, to_box, to_point

#: Squared distances that differ by less than this share tie. That is far above rounding, yet
#: a dense curve ties only in a few samples. It is irrational, so that no two distances of a
#: lattice differ by just that much.
TIE = 3e-7 / np.pi
_SAME_DISTANCE = 1e-9  # of the largest squared distance from the centre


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
    nothing would be thinned. Then it starts with those of them whose `values`, of shape
    (targets, samples) and centred, are the most extreme.
    """
    distances = from_centre(tree.points)
    first = distances >= distances.max() * (1 - TIE)
    if np.count_nonzero(first) > N_NEIGHBOURS:
        sizes = np.square(values).sum(axis=0) * first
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
