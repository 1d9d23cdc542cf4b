"""The derivatives at the nodes of a grid, from splines along its lines.

An array of derivatives has an axis of length 2 for each axis of the grid, and then the grid's own
axes. Its entry (1, 0, 1) is ∂²/∂x₀∂x₂, in units of `Axis.scale`. One is NaN where the node has no
known neighbour to take it from.
"""

import numpy as np

from ...spline import LONG_LINE, PAD, SPLINE_REACH, Cells, fit_spline
from ...support import Array
from ._hermite_axes import Axis

_BLOCK = 1 << 16  # samples in one fit, which bounds its memory


def node_derivatives(values: Array, axes: list[Axis], monotone: bool) -> Array:
    """Return all derivatives that are at most first along each axis.

    A mixed one is the mean, over its axes, of the slope along that axis of the derivative without
    it. The spline is not linear, so a single order would favour one axis.
    """
    derivatives = np.empty((2,) * len(axes) + values.shape)
    for orders in np.ndindex(derivatives.shape[: len(axes)]):  # lower ones come first
        if not any(orders):
            derivatives[orders] = values
            continue
        total, count = np.zeros((2, *values.shape))
        for k in np.flatnonzero(orders).tolist():
            lower = derivatives[*orders[:k], 0, *orders[k + 1 :]]
            slopes = _slopes_along(lower, k, axes[k], monotone and sum(orders) == 1)
            known = ~np.isnan(slopes)
            np.add(total, slopes, out=total, where=known)
            count += known
        derivatives[orders] = total / count
    return derivatives


def _slopes_along(field: Array, k: int, axis: Axis, monotone: bool) -> Array:
    """Return the slope of `field` along its axis `k`."""
    n, lines = len(axis.nodes), np.moveaxis(field, k, -1)
    if n == 1:
        return 0 * field
    reach = SPLINE_REACH if axis.period else 0
    turns, places = np.divmod(np.arange(-reach, n + reach), n)
    x = (axis.nodes[places] + turns * (axis.period or 0)) / axis.scale
    rows, size = lines.reshape(-1, n), max(_BLOCK // len(x), 1)
    slopes = np.empty(rows.shape)
    for start in range(0, len(rows), size):
        block = rows[start : start + size]
        found = _line_slopes(x, block[:, places] if reach else block, monotone, n > LONG_LINE)
        slopes[start : start + size] = found[:, reach : reach + n]
    return np.moveaxis(slopes.reshape(lines.shape), -1, k)


def _line_slopes(x: Array, rows: Array, monotone: bool, single: bool) -> Array:
    """Fit a spline to each run of known samples. At a kink on a node, take the mean slope.

    The line's own bounds would cut off an extremum in an end cell, which some line of a smooth
    field always has. So they apply only if it must be `monotone`.
    """
    known, slopes = ~np.isnan(rows), np.full(rows.shape, np.nan)
    if not known.any():
        return slopes
    opens = known.copy()
    opens[:, 1:] &= ~known[:, :-1]
    starts = np.append(np.flatnonzero(opens[known]), np.count_nonzero(known))
    cells = Cells.of_points(np.broadcast_to(x, rows.shape)[known], rows[known], starts)
    pieces = fit_spline(
        cells, monotone=monotone, split=False, bounded=monotone, single=single
    ).pieces
    before, after = pieces.right[PAD - 1 : -PAD - 1], pieces.left[PAD:-PAD]
    first, last = starts[:-1], starts[1:] - 1
    found = 0.5 * (before + after)
    found[first], found[last] = after[first], before[last]
    if not np.isfinite(found).all():
        raise ValueError(
            "the derivatives of values overflow at this spacing of points; rescale them"
        )
    found[first[first == last]] = np.nan
    slopes[known] = found
    return slopes
