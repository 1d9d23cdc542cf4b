"""The derivatives at the nodes of a grid, from splines along its lines.

An array of derivatives has an axis of length 2 for each axis of the grid, and then the grid's own
axes. Its entry (1, 0, 1) is ∂²/∂x₀∂x₂, in units of `Axis.scale`. One is NaN where the node has no
known neighbour to take it from.
"""

import functools
import math
from collections.abc import Callable

import numpy as np

from ...kernels import (
    Integer,
    Lanes,
    Stream,
    Variable,
    either,
    integer,
    lanewise,
    loop,
    traced,
    when,
    where,
)
from ...spline import (
    LONG_LINE,
    PAD,
    SPLINE_REACH,
    Cells,
    Lines,
    fit_spline,
    inside,
    local_slopes,
    valid,
)
from ...support import Array
from ._hermite_axes import Axis

_BLOCK = 1 << 17  # samples in one fit, which bounds its memory


def node_derivatives(values: Array, axes: list[Axis], monotone: bool, single: bool) -> Array:
    """Return all derivatives that are at most first along each axis. `single` is for float32 data.

    A mixed one is the mean, over its axes, of the slope along that axis of the derivative without
    it. No rule for slopes is linear, so a single order would favour one axis. Those slopes are
    local ones: the spline's own take ten times as long, and are no more accurate there.
    """
    single = single or math.prod(values.shape[: len(axes)]) > LONG_LINE
    of_splines = functools.partial(_spline_slopes, monotone=monotone, single=single)
    derivatives = np.empty((2,) * len(axes) + values.shape)
    for orders in np.ndindex(derivatives.shape[: len(axes)]):  # lower ones come first
        along = np.flatnonzero(orders).tolist()
        if not along:
            derivatives[orders] = values
            continue
        total, count = derivatives[orders], np.zeros(values.shape, np.uint8)
        total[...] = 0
        rule = local_slopes if len(along) > 1 else of_splines
        for k in along:
            lower = derivatives[*orders[:k], 0, *orders[k + 1 :]]
            _add_slopes(lower, k, axes[k], rule, total, count)
        total /= count
    return derivatives


def _add_slopes(
    field: Array, k: int, axis: Axis, rule: Callable[[Cells], Array], total: Array, count: Array
) -> None:
    """Add the slopes of `field` along its axis `k` to `total`, and `count` those that exist."""
    n = len(axis.nodes)
    if n == 1 or not field.size:
        count += ~np.isnan(field)
        return
    reach = SPLINE_REACH if axis.period else 0
    turns, nodes = np.divmod(np.arange(-reach, n + reach), n)
    line = (axis.nodes[nodes] + turns * (axis.period or 0)) / axis.scale
    step = math.prod(field.shape[k + 1 :])
    origins = (np.arange(0, field.size, n * step)[:, None] + np.arange(step)).ravel()
    n_lines = min(max(_BLOCK // len(line), 1), len(origins))
    x, y = np.empty((2, n_lines * len(line)))
    places, starts = np.empty((2, len(x) + 1), np.intp)
    lines = Lines(x, y, starts)
    for first in range(0, len(origins), n_lines):
        own = origins[first : first + n_lines]
        n_runs = int(_gather(field.ravel(), own, nodes * step, line, reach, lines, places))
        if n_runs:
            size = starts[n_runs]
            slopes = rule(Cells.of_points(x[:size], y[:size], starts[: n_runs + 1]))
            if not _scatter(slopes, places, starts[: n_runs + 1], total.ravel(), count.ravel()):
                raise ValueError(
                    "the derivatives of values overflow at this spacing of points; rescale them"
                )


@traced
def _gather(
    field: Stream,
    origins: Stream,
    offsets: Stream,
    line: Stream,
    reach: Integer,
    lines: Lines,
    places: Stream,
) -> Integer:
    """List the runs of known samples as `lines`, and return their number.

    Each sample gets its place in `field`, or −1 among the `reach` that continue a periodic line.
    """
    (x, y, starts), size, n_runs = lines, Variable(0), Variable(0)
    for k in loop(0, origins.length()):
        origin, in_run = origins.item(k), Variable(0)
        for j in loop(0, line.length()):
            place = origin + offsets.item(j)
            known = integer(valid(field[place]))
            with when(known):
                with when(in_run.value == 0, rare=True):
                    starts[n_runs.value] = size.value
                    n_runs.value += 1
                x[size.value], y[size.value] = line[j], field[place]
                places[size.value] = either((j >= reach) & (j < line.length() - reach), place, -1)
                size.value += 1
            in_run.value = known
    starts[n_runs.value] = size.value
    return n_runs.value


@traced
def _scatter(slopes: Stream, places: Stream, starts: Stream, total: Stream, count: Stream) -> Lanes:
    """Add the slopes of all runs but lone samples at their places. Tell whether all are finite."""
    finite = Variable(True)
    for run in loop(0, starts.length() - 1):
        first, stop = starts.item(run), starts.item(run + 1)
        for j in loop(first + (stop - first == 1), stop):
            finite.value &= abs(slopes[j]) < math.inf
            place = places.item(j)
            with when(place >= 0):
                total[place] = total[place] + slopes[j]
                count[place] = count.item(place) + 1
    return finite.value


def _spline_slopes(cells: Cells, monotone: bool, single: bool) -> Array:
    """Return the spline's slope at each sample. At a kink on a node, take the mean slope.

    The line's own bounds would cut off an extremum in an end cell, which some line of a smooth
    field always has. So they apply only if it must be `monotone`.
    """
    fit = fit_spline(cells, monotone=monotone, split=False, bounded=monotone, single=single)
    slopes = np.empty(len(cells.secant) - 2 * PAD)
    _mean_of_sides(len(slopes), *inside(cells.secant, fit.pieces.left, fit.pieces.right), slopes)
    return slopes


@lanewise
def _mean_of_sides(secant: Stream, left: Stream, right: Stream, out: Stream) -> None:
    before = where(valid(secant[-1]), right[-1], left[0])
    out[0] = 0.5 * (before + where(valid(secant[0]), left[0], before))
