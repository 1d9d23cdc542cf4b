"""A k-d tree in plain arrays, whose samples each have a radius within which they matter.

SciPy's `KDTree` sorts the samples. Its queries cannot weigh a distance by the sample's radius, so
the walks through the tree are kernels of our own. Node 1 is the root, node i has the children 2i
and 2i + 1, and the second half of the nodes are the leaves.
"""

from typing import NamedTuple

import numpy as np

from ...kernels import inline
from ...support import Array

LEAF_SIZE = 16  # at most; on a plane, both 8 and 32 are slower
STACK_SIZE = 128  # a walk holds at most one node for each level, and one more
_JITTER = 1e-12  # of the extent
_GOLDEN = (5**0.5 - 1) / 2


class Tree(NamedTuple):
    """Samples in the order of the leaves, and the box around those of each node."""

    points: Array  #: (samples, axes)
    starts: Array  #: the first sample of each leaf, and last the number of samples
    boxes: Array  #: (nodes, axes, 2): the least and the greatest coordinate


def spatial_order(points: Array, leaf_size: int = LEAF_SIZE // 2) -> Array:
    """Return an order in which each half, quarter and so on of the points lies close together."""
    from scipy.spatial import KDTree

    # SciPy keeps equal coordinates on one side of a cut, so that a lattice would not be halved.
    jitter = _JITTER * (np.arange(len(points)) * _GOLDEN % 1)
    return KDTree(points + jitter[:, None], leaf_size).indices


def over_nodes(combine: np.ufunc, values: Array, starts: Array) -> Array:
    """Combine the values of the samples in each node, for example by `np.minimum`."""
    levels = [combine.reduceat(values, starts[:-1])]
    while len(levels[0]) > 1:
        levels.insert(0, combine(levels[0][::2], levels[0][1::2]))
    return np.concatenate([levels[0], *levels])


def build_tree(points: Array) -> Tree:
    """Return the tree of points that are already in `spatial_order`."""
    starts = np.array([0, len(points)])
    while np.diff(starts).max() > LEAF_SIZE:
        starts = np.insert(starts, np.arange(1, len(starts)), (starts[:-1] + starts[1:]) // 2)
    corners = [over_nodes(combine, points, starts) for combine in (np.minimum, np.maximum)]
    return Tree(points, starts, np.stack(corners, axis=2))


def axes_of(points: Array) -> tuple[int, ...]:
    """Return the tuple whose length tells a kernel, as it compiles, how many axes there are.

    That unrolls its loops over 2 or 3 axes. All other numbers share the kernel for length 1.
    """
    return (0,) * (points.shape[1] if points.shape[1] in (2, 3) else 1)


@inline
def to_point(points: Array, i: int, places: Array, k: int, axes: tuple[int, ...]) -> float:
    """Return the squared distance from ``places[k]`` to sample i."""
    total = 0.0
    for axis in range(len(axes) if len(axes) > 1 else points.shape[1]):
        step = points[i, axis] - places[k, axis]
        total += step * step
    return total


@inline
def to_box(boxes: Array, node: int, places: Array, k: int, axes: tuple[int, ...]) -> float:
    """Return the squared distance from ``places[k]`` to the box of a node."""
    total = 0.0
    for axis in range(len(axes) if len(axes) > 1 else boxes.shape[1]):
        x = places[k, axis]
        step = min(max(x, boxes[node, axis, 0]), boxes[node, axis, 1]) - x
        total += step * step
    return total
