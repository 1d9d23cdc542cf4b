"""The ends of learned refinement, where the midpoint network would have to read made-up samples.

`ENOSpline` was trained on ends and short tables, so its values take over there. The compressor
does not come here: stored coefficients depend on the ghost values of `stencils.Ghosts`.
"""

import functools
import itertools
from types import SimpleNamespace

import numpy as np

from ...predictors import Box, Rule, tile_indices
from ...spline import PAD, Cells, Lines, fit_spline
from ...stencils import LINE_WIDTH, PATCH_SIDE, widened_range
from ...support import Array, thread_map
from ._fine_cells import cell_view, corners
from ._output import store

#: The cells at each end whose stencils leave the data, on lines and on planes.
_LINE_END, _PLANE_END = LINE_WIDTH // 2 - 1, PATCH_SIDE // 2 - 1
#: Further samples that the spline is fitted to, so that those cells do not feel its other end.
_INWARD = 6
_NEAR = 6  # samples whose range bounds a midpoint
_ARRAY_OPS = SimpleNamespace(
    minimum=lambda *arrays: functools.reduce(np.minimum, arrays),
    maximum=lambda *arrays: functools.reduce(np.maximum, arrays),
)


def has_spline_ends(rule: Rule) -> bool:
    """Tell whether `rule` extrapolates for a `MidpointRegressor`, and not for another regressor."""
    own = rule.predictor is not None and rule.predictor.is_native
    return own and rule.method == "learned" and rule.boundary == "extrapolate"


def _spline_midpoints(lines: Array) -> Array:
    """Return the midpoints along the last axis, in the same range as the network's must be."""
    n = lines.shape[-1]
    flat = Lines.of_columns(np.arange(float(n)), lines.reshape(-1, n).T)
    pieces = fit_spline(Cells.of_points(*flat), split=False, bounded=False, single=True).pieces
    y, bulge = (a.reshape(lines.shape) for a in (flat.y, (pieces.left - pieces.right)[PAD:-PAD]))
    first = (np.arange(n - 1) - 2).clip(0, max(n - _NEAR, 0))
    limits = widened_range([y[..., first + k] for k in range(min(n, _NEAR))], _ARRAY_OPS)
    return (0.5 * (y[..., :-1] + y[..., 1:]) + 0.125 * bulge[..., :-1]).clip(*limits)


def _write_ends(known: Array, midpoints: Array, count: int, rule: Rule, n_threads: int) -> None:
    """Write the first and last `count` midpoints along the last axis."""
    n, depth = known.shape[-1], count + _INWARD
    read = [np.s_[...]] if n <= 2 * depth else [np.s_[..., :depth], np.s_[..., -depth:]]

    def work(index: Box) -> None:
        lines, target = known[index[:-1]], midpoints[index[:-1]]
        values = _spline_midpoints(np.array([lines[part] for part in read]))
        store(target[..., :count], values[0, ..., :count], rule, "values")
        store(target[..., -count:], values[-1, ..., -count:], rule, "values")

    tiles = tile_indices((*known.shape[:-1], min(n, 2 * depth)), known.ndim - 1)
    thread_map(work, tiles, n_threads)


def _blend_centres(plane: Array, rule: Rule) -> None:
    """Rewrite the centres of cells in the last two axes from their sides, as Coons patches.

    That is fourth order. At a jump it can overshoot, so it may only move a centre within the
    range of the cell's other values.
    """
    axes = [plane.ndim - 2, plane.ndim - 1]
    centres, old = cell_view(plane, axes, axes), corners(plane, axes, axes)
    sides = [plane[..., :-1:2, 1::2], plane[..., 2::2, 1::2]]
    sides += [plane[..., 1::2, :-1:2], plane[..., 1::2, 2::2]]
    blend = sum(0.5 * a.astype(float) - 0.25 * b.astype(float) for a, b in zip(sides, old))
    low, high = (f(centres, *sides, *old) for f in (_ARRAY_OPS.minimum, _ARRAY_OPS.maximum))
    store(centres, np.clip(blend, low, high), rule, "values")


def spline_ends(
    known: Array, fine: Array, axes: list[int], on_planes: bool, rule: Rule, n_threads: int
) -> None:
    """Replace the new values near the ends of one or two `axes`, along which `fine` has them."""
    count = _PLANE_END if on_planes else _LINE_END
    for axis in axes:
        lines, midpoints = (
            np.moveaxis(a, axis, -1) for a in (known, cell_view(fine, axes, [axis]))
        )
        _write_ends(lines, midpoints, count, rule, n_threads)
    if len(axes) == 2:
        plane, end = np.moveaxis(fine, axes, (-2, -1)), 2 * count + 1
        for view, part in itertools.product(
            (plane, plane.swapaxes(-1, -2)), (np.s_[:end], np.s_[-end:])
        ):
            _blend_centres(view[..., part], rule)
