"""Scaling back the derivatives at the nodes, until every cell keeps its bounds.

A cell's polynomial lies within the range of its 4ᵈ Bézier control points. Each of those belongs to
the nearest node, and is that node's Taylor polynomial a third of a cell away along some axes. So a
node has 3ᵈ of them, one in each *face* that it touches: itself, its edges, and so on up to its
cells. Each is kept within the bounds of its own face, which lie within those of all cells around.

Bounds are laid out like derivatives. The entry (1, 0, 1) of a node is for the face that reaches
from there to the next nodes along axes 0 and 2. It is NaN if that face has an unknown corner.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...support import Array
from ._hermite_axes import Axis

#: A control point may pass its bound by these shares of the node's steps and of its value. Or else,
#: on a plateau, a mere rounding error in one derivative would wipe out all the others.
_SLACK_OF_STEPS, _SLACK_OF_VALUE = 2.0**-40, 2.0**-48


class _Control(NamedTuple):
    """One control point of every node, and the bounds of its face, all less the node's value."""

    first: Array  #: what the first derivatives add to it,
    whole: Array  #: and what all do
    low: Array
    high: Array

    def share(self, start: Array | float, step: Array) -> Array:
        """Return the most of `step` that can be added to `start`; NaN or infinity for any."""
        return (np.where(step > 0, self.high, self.low) - start) / np.where(step == 0, np.nan, step)


def _visit(
    steps: list[tuple[int, Any, Array]], first: Array, terms: Array, low: Array, high: Array
) -> Iterator[tuple[Array, Array, Array, Array]]:
    """Step not at all, back and ahead, along each axis. `steps` has its number, thirds and slopes.

    A nested function would refer to itself, and hold its arrays until a garbage collection.
    """
    if not steps:
        yield first, terms, low, high
        return
    (axis, thirds, slopes), *rest = steps
    yield from _visit(rest, first, terms[0], low[0], high[0])
    for shift, third in zip((1, 0), thirds):
        faces = (np.roll(a[1], 1, axis) if shift else a[1] for a in (low, high))
        yield from _visit(rest, first + third * slopes, terms[0] + third * terms[1], *faces)


def limit_derivatives(derivatives: Array, axes: list[Axis], monotone: bool) -> None:
    """Scale `derivatives` back in place: the mixed ones first, and then the others."""
    ndim = len(axes)
    values = derivatives[(0,) * ndim].copy()
    derivatives[(0,) * ndim] = 0
    low, high = _face_bounds(values, axes, monotone)
    thirds = [_thirds(axis, k, values.ndim) for k, axis in enumerate(axes)]
    units = [tuple(row) for row in np.eye(ndim, dtype=int)]
    for k, unit in enumerate(units):  # a slope that breaks an edge's bounds takes no others along
        slope, (back, ahead) = derivatives[unit], thirds[k]
        behind = np.roll(high[unit], 1, k), np.roll(low[unit], 1, k)
        for third, bounds in ((ahead, (low[unit], high[unit])), (back, behind)):
            least, most = ((bound - values) / third for bound in bounds)
            np.copyto(slope, least, where=slope < least)
            np.copyto(slope, most, where=slope > most)
    _clip_to_spans(derivatives, high - low, thirds)
    slack = _SLACK_OF_STEPS * _largest_step(derivatives, thirds) + _SLACK_OF_VALUE * abs(values)

    steps = [(k - values.ndim, thirds[k], derivatives[unit]) for k, unit in enumerate(units)]

    def controls(n_slacks: int) -> Iterator[_Control]:
        floor, ceiling = values + n_slacks * slack, values - n_slacks * slack
        for first, whole, least, most in _visit(steps, 0 * values, derivatives, low, high):
            yield _Control(first, whole, least - floor, most - ceiling)

    # The first derivatives keep the share that fits without the mixed ones, or that fits with them.
    alone, together, mixed = np.ones((3, *values.shape))
    for control in controls(1):
        np.fmin(alone, control.share(0, control.first), out=alone)
        np.fmin(together, control.share(0, control.whole), out=together)
    if (together < 1).any():
        kept = np.maximum(alone, together)
        for control in controls(2):  # since `kept` may have used up one slack
            share = control.share(kept * control.first, control.whole - control.first)
            np.fmin(mixed, share, out=mixed)
        for orders in np.ndindex(derivatives.shape[:ndim]):
            derivatives[orders] *= kept if sum(orders) == 1 else mixed
    derivatives[(0,) * ndim] = values


def _clip_to_spans(derivatives: Array, spans: Array, thirds: list[tuple[Array, Array]]) -> None:
    """Clip each derivative to the most that its faces' `spans` allow, whatever the others are.

    A derivative along k axes is a signed sum of 2ᵏ control points, over the thirds. So this takes
    nothing from a node that keeps its bounds, and it makes a plateau flat to the bit.
    """
    for k, (back, ahead) in enumerate(thirds):
        along = np.moveaxis(spans, k, 0)[1]
        np.fmin(along / (ahead / 2), np.roll(along, 1, -back.ndim) / (-back / 2), out=along)
    np.copyto(derivatives, spans, where=derivatives > spans)
    np.copyto(derivatives, np.negative(spans, out=spans), where=derivatives < spans)


def _largest_step(derivatives: Array, thirds: list[tuple[Array, Array]]) -> Array:
    """Return for each node the most that one derivative adds to a control point."""
    for back, ahead in thirds:
        derivatives = np.fmax(abs(derivatives[0]), abs(derivatives[1]) * np.fmax(-back, ahead))
    return derivatives


def _thirds(axis: Axis, k: int, ndim: int) -> tuple[Array, Array]:
    """Return a third of the way from each node to the one before, and to the next."""
    ahead = np.append(np.diff(axis.edges), np.nan)[: len(axis.nodes)] / (3 * axis.scale)
    ahead = ahead.reshape(-1, *[1] * (ndim - 1 - k))
    return -np.roll(ahead, 1), ahead


def _face_bounds(values: Array, axes: list[Axis], monotone: bool) -> tuple[Array, Array]:
    """Return the range of each face's corners, or thrice that of its 4ᵏ nearest known samples."""

    def over_faces(combine: np.ufunc, steps: tuple[int, ...]) -> Array:
        faces = values
        for k in reversed(range(len(axes))):
            at, wraps = k - values.ndim, bool(axes[k].period) and len(axes[k].nodes) > 1
            faces = np.array([faces, faces])
            for step in steps:
                combine(faces[1], _shifted(faces[0], at, step, wraps), out=faces[1])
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
