"""Samples that nearly repeat, such as the readings of one station with a wandering position.

Left as they are, they spoil the values between the stations: thinning hides all readings but one,
so no noise averages out, and a sample that is left out is predicted by another reading, which says
nothing of the gaps. So each group is also merged into one sample, at its centre.
"""

import numpy as np

from ..support import Array
from .neighbours._readings import Readings
from .neighbours._samples import Samples
from .neighbours._search import nearest_distances
from .neighbours._tree import Tree, build_tree, spatial_order

#: A station within this many times the nearest one's distance is as near, so that no tie decides.
#: It is irrational, so that no lattice has just that ratio.
_AS_NEAR = np.pi / 3
#: The merged samples take over between these ratios of the distance to the nearest sample, over the
#: least root mean square distance to the members of a group.
_AMONG, _APART = 0.7, 0.9


def group_share(samples: Samples, groups: Tree, queries: Array) -> Array:
    """Return how far the merged samples decide: 0 among near-repeats, and 1 away from them."""
    to_sample = nearest_distances(samples.search.tree, queries)
    to_group = nearest_distances(groups, np.column_stack([queries, np.zeros(len(queries))]))
    ratio = np.divide(to_sample, to_group, np.ones(len(queries)), where=to_group > 0)
    return np.interp(ratio, [_AMONG, _APART], [0, 1])


def _group_numbers(points: Array, is_station: Array) -> Array:
    """Link each near-repeat to its nearest stations, and number the groups that this connects."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    stations, repeats = np.flatnonzero(is_station), np.flatnonzero(~is_station)
    tree = KDTree(points[stations])
    near = tree.query_ball_point(points[repeats], _AS_NEAR * tree.query(points[repeats])[0])
    links = np.repeat(repeats, [*map(len, near)]), stations[np.concatenate(near)]
    graph = coo_array((np.ones(len(links[0])), links), shape=(len(points),) * 2)
    return connected_components(graph, directed=False)[1]


def merge_near_repeats(samples: Samples) -> tuple[Readings, Tree] | tuple[None, None]:
    """Return one reading for each group, and a tree of the groups, if there are near-repeats.

    Their X is in the frame of the samples. The tree has the groups' centres, and as one
    more coordinate their members' root mean square distance from the centre. So a query's distance
    to a group is the root mean square of its distances to the members.
    """
    if samples.is_station.all():
        return None, None
    points, group = samples.points, _group_numbers(samples.points, samples.is_station)
    _, leaders, counts = np.unique(group, return_index=True, return_counts=True)

    def means(values: Array) -> Array:
        return np.bincount(group, values) / counts

    offsets = points - points[leaders[group]]  # so that a lone sample keeps its place exactly
    centres = points[leaders] + np.column_stack([means(column) for column in offsets.T])
    radii = np.sqrt(means(np.square(points - centres[group]).sum(axis=1)))
    lifted = np.column_stack([centres, radii])
    return samples.readings.moved(centres[group]), build_tree(lifted[spatial_order(lifted)])
