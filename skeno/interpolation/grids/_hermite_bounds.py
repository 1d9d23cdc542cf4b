"""Scaling back the derivatives at the nodes, until every cell keeps its bounds.

A cell's polynomial lies within the range of its 4ᵈ Bézier control points. Each of those belongs to
the nearest node, and is that node's Taylor polynomial a third of a cell away along some axes. So a
node has 3ᵈ of them, one in each *face* that it touches: itself, its edges, and so on up to its
cells. Each is kept within the bounds of its own face, which lie within those of all cells around.

An array over faces has an axis of length 3 for each axis of the grid, and then one for the nodes.
The entry (HERE, BACK) is for the edge to the node before along axis 1. A bound is NaN if its face
has an unknown corner.
"""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from ...support import Array
from ._hermite_axes import Axis

HERE, BACK, AHEAD = range(3)
#: A control point may pass its bound by these shares of the node's steps and of its value. Or else,
#: on a plateau, a mere rounding error in one derivative would wipe out all the others.
_SLACK_OF_STEPS, _SLACK_OF_VALUE = 2.0**-40, 2.0**-48
#: The faces that are limited at once, which then stay in the cache; and the fewest nodes.
_BLOCK, _FEWEST = 1 << 15, 32
#: Up to this many axes, few nodes are in doubt. Beyond, most are, and their patches grow as 5ᵈ.
_MOST_SCREENED = 3
BoundsOf = Callable[[Sequence[Array]], list[Array]]


def limit_derivatives(derivatives: Array, axes: list[Axis], monotone: bool) -> None:
    """Scale `derivatives` back in place."""
    ndim, thirds = len(axes), [*map(_thirds, axes)]
    values, wraps = derivatives[(0,) * ndim], [bool(a.period) and len(a.nodes) > 1 for a in axes]
    nodes, bounds_of = (
        _all_nodes(values, wraps, monotone)
        if monotone or ndim > _MOST_SCREENED
        else _doubtful_nodes(derivatives, wraps, thirds)
    )
    flat, size = derivatives.reshape((2,) * ndim + (values.size,)), max(_BLOCK // 3**ndim, _FEWEST)
    for start in range(0, len(nodes), size):
        own = nodes[start : start + size]
        index = np.unravel_index(own, values.shape)
        its_thirds = [third.take(place, 1) for third, place in zip(thirds, index)]
        flat[..., own] = _limited(flat.take(own, -1), its_thirds, *bounds_of(index))


def _all_nodes(values: Array, wraps: list[bool], monotone: bool) -> tuple[Array, BoundsOf]:
    """Return the known nodes, and the function that gives the bounds of their faces."""
    bounds = _face_bounds(values, wraps, monotone)
    return np.flatnonzero(~np.isnan(values)), functools.partial(_around, bounds)


def _doubtful_nodes(
    derivatives: Array, wraps: list[bool], thirds: list[Array]
) -> tuple[Array, BoundsOf]:
    """Do the same for the few that may break their bounds, from a patch of samples around each."""
    ndim = len(wraps)
    padded = derivatives[(0,) * ndim]
    for k, wrap in enumerate(wraps):
        padded = padded.take(np.arange(-2, padded.shape[k] + 2), k, mode="wrap")
        if not wrap:
            np.moveaxis(padded, k, 0)[[0, 1, -2, -1]] = np.nan
    offsets = np.tensordot(padded.strides[:ndim], np.indices((5,) * ndim), 1) // padded.itemsize

    def bounds_of(index: Sequence[Array]) -> list[Array]:
        patches = padded.take(offsets[..., None] + np.ravel_multi_index(index, padded.shape))
        middles = [np.array([2])] * ndim + [np.arange(len(index[0]))]
        return _around(_face_bounds(patches, [False] * ndim, False), middles)

    return np.flatnonzero(_may_break_bounds(derivatives, padded, thirds)), bounds_of


def _around(bounds: Sequence[Array], index: Sequence[Array]) -> list[Array]:
    """Take the faces of the nodes at `index` out of `_face_bounds`."""
    ndim, places = len(index) - 1, index[-1]
    shape = bounds[0].shape
    for k, node in enumerate(index[:-1]):
        face, step = math.prod(shape[k + 1 :]), math.prod(shape[ndim + k + 1 :])
        moves = node * step, face + (node - 1) % shape[ndim + k] * step, face + node * step
        places = np.stack([places + move for move in moves], k)
    return [bound.take(places) for bound in bounds]


def _thirds(axis: Axis) -> Array:
    """Return each node's steps to its control points: none, and a third of a cell either way."""
    ahead = np.append(np.diff(axis.edges), np.nan)[: len(axis.nodes)] / (3 * axis.scale)
    return np.array([np.zeros(len(ahead)), -np.roll(ahead, 1), ahead])


def _may_break_bounds(derivatives: Array, padded: Array, thirds: list[Array]) -> Array:
    """Tell which nodes need a closer look.

    A face's bounds lie further from a node than the range of the node and its two neighbours along
    any of the face's axes. So all is well if the derivatives' steps, as shares of that, sum to 1.
    """
    ndim, ranges, steps = len(thirds), [], []
    for k, third in enumerate(thirds):
        line = np.moveaxis(
            padded[*(np.s_[:] if j == k else np.s_[2:-2] for j in range(ndim))], k, 0
        )
        high, low = (f(f(line[1:-3], line[2:-2]), line[3:-1]) for f in (np.fmax, np.fmin))
        ranges.append(np.moveaxis(high - low, 0, k))
        steps.append(np.fmax(-third[BACK], third[AHEAD]).reshape(-1, *[1] * (ndim - k)))
    shares = np.zeros(ranges[0].shape)
    for orders in np.ndindex((2,) * ndim):
        if along := np.flatnonzero(orders).tolist():
            share = abs(derivatives[orders])
            share *= functools.reduce(np.multiply, (steps[k] for k in along))
            share /= functools.reduce(np.maximum, (ranges[k] for k in along))
            shares += np.fmax(share, 0, out=share)
    return shares > 1


def _face_bounds(values: Array, wraps: list[bool], monotone: bool) -> tuple[Array, Array]:
    """Return the range of each face's corners, or thrice that of its 4ᵏ nearest known samples.

    They are laid out like derivatives: a node's entry (1, 0) is for the edge ahead along axis 0.
    """

    def over_faces(combine: np.ufunc, steps: tuple[int, ...]) -> Array:
        faces = values
        for k in reversed(range(len(wraps))):
            faces = np.array([faces, faces])
            for step in steps:
                combine(faces[1], _shifted(faces[0], k - values.ndim, step, wraps[k]), out=faces[1])
        return faces

    if monotone:
        return over_faces(np.minimum, (1,)), over_faces(np.maximum, (1,))
    low, high = (over_faces(combine, (-1, 1, 2)) for combine in (np.fmin, np.fmax))
    span = 0 * over_faces(np.minimum, (1,))  # NaN where a corner is
    span += high
    span -= low
    low -= span
    high += span
    return low, high


def _shifted(array: Array, axis: int, step: int, wraps: bool) -> Array:
    """Return at each place the entry `step` further on, or NaN if there is none."""
    rolled = np.roll(array, -step, axis)
    if not wraps:
        np.moveaxis(rolled, axis, 0)[np.s_[-step:] if step > 0 else np.s_[:-step]] = np.nan
    return rolled


def _limited(derivatives: Array, thirds: list[Array], low: Array, high: Array) -> Array:
    """Scale back the derivatives of some nodes: the mixed ones first, and then the others."""
    ndim, origin = len(thirds), (0,) * len(thirds)
    values = derivatives[origin].copy()
    derivatives[origin] = 0
    first = 0 * values  # what the first derivatives add to each control point
    slopes = [derivatives[*unit] for unit in np.eye(ndim, dtype=int)]
    for k, slope in enumerate(slopes):  # one that breaks an edge's bounds takes no others along
        for side, bounds in ((AHEAD, (low, high)), (BACK, (high, low))):
            edge = *origin[:k], side, *origin[k + 1 :]
            least, most = ((bound[edge] - values) / thirds[k][side] for bound in bounds)
            np.copyto(slope, least, where=slope < least)
            np.copyto(slope, most, where=slope > most)
    _clip_to_spans(derivatives, high - low, thirds)
    slack = _SLACK_OF_STEPS * _largest_step(derivatives, thirds) + _SLACK_OF_VALUE * abs(values)
    whole = derivatives  # and what all add
    for k, (slope, third) in enumerate(zip(slopes, thirds)):
        first = np.stack([first, *(first + step * slope for step in third[1:])], k)
        lower, upper = np.moveaxis(whole, k, 0)
        whole = np.stack([lower, *(lower + step * upper for step in third[1:])], k)

    def share(start: Array | float, step: Array, n_slacks: int) -> Array:
        """Return the most of `step`, up to all, that can be added to `start` in every face."""
        room = np.where(step > 0, high, low) - (values - np.sign(step) * (n_slacks * slack))
        shares = (room - start) / np.where(step == 0, np.nan, step)
        return np.fmin.reduce(shares.reshape(-1, len(values)), initial=1)

    # The first derivatives keep the share that fits without the mixed ones, or that fits with them.
    kept = np.maximum(share(0, first, 1), share(0, whole, 1))
    mixed = share(kept * first, whole - first, 2)  # since `kept` may have used up one slack
    derivatives *= np.where(np.indices((2,) * ndim).sum(0)[..., None] == 1, kept, mixed)
    derivatives[origin] = values
    return derivatives


def _clip_to_spans(derivatives: Array, spans: Array, thirds: list[Array]) -> None:
    """Clip each derivative to the most that its faces' `spans` allow, whatever the others are.

    A derivative along k axes is a signed sum of 2ᵏ control points, over the thirds. So this takes
    nothing from a node that keeps its bounds, and it makes a plateau flat to the bit.
    """
    for k, third in enumerate(thirds):
        faces = np.moveaxis(spans, k, 0)
        most = np.fmin(faces[AHEAD] / (third[AHEAD] / 2), faces[BACK] / (-third[BACK] / 2))
        spans = np.stack([faces[HERE], most], k)
    np.copyto(derivatives, spans, where=derivatives > spans)
    np.copyto(derivatives, -spans, where=derivatives < -spans)


def _largest_step(derivatives: Array, thirds: list[Array]) -> Array:
    """Return for each node the most that one derivative adds to a control point."""
    for _, back, ahead in thirds:
        derivatives = np.fmax(abs(derivatives[0]), abs(derivatives[1]) * np.fmax(-back, ahead))
    return derivatives
