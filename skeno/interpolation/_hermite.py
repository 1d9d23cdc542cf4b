"""The pieces of a spline that breaks at jumps and kinks, from the widths and secants of cells."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..kernels import (
    Stream,
    lanewise,
    maximum,
    where,
)
from ..stencils import (
    JUMP,
    KINK,
    flag_sudden,
    nearest_fourth,
    resolve_breaks,
    score_breaks,
    valid,
    write_differences,
)
from ..support import Array
from ._cells import PAD, Cells, inside
from ._node_slopes import node_slopes


class Kinks(NamedTuple):
    """Cells with a kink, its share of the way through them, and both sides' rows of `Piece`."""

    cells: Array
    shares: Array
    before: Array
    after: Array


class Spline(NamedTuple):
    """For each cell the slope at its two ends, and its quartic term if there are any."""

    left: Array
    right: Array
    quartic: Any
    jumps: Array
    kinks: Kinks


def sudden_cells(cells: Cells, narrow: int, steep: int) -> Array:
    """Return the flags of `flag_sudden` for all the cells."""
    flags = np.zeros(len(cells.slopes), np.uint8)
    flag_sudden(
        len(flags) - 2 * PAD,
        *inside(*cells, flags),
        narrow=narrow,
        steep=steep,
        lanes="register",
    )
    return flags


def find_breaks(cells: Cells, averages: bool) -> tuple[Array, Array, Array, Array]:
    """Return the sudden cells, the other breaks, and the second and fourth differences.

    Breaks become walls in `cells`, and the differences stop at them.
    """
    count, slopes = len(cells.slopes) - 2 * PAD, cells.slopes
    sudden = np.empty(0, np.intp) if averages else np.flatnonzero(sudden_cells(cells, 100, 30))
    slopes[sudden] = np.nan
    second, fourth, noise, scores = (np.empty(len(slopes)) for _ in range(4))
    for array in (second, fourth, noise, scores):
        array[:PAD] = array[-PAD:] = np.nan
    write_differences(count, *inside(*cells, second, fourth, noise), lanes="register")
    score_breaks(count, *inside(fourth, noise, scores), lanes="register")
    found = np.flatnonzero(scores > 0)
    if not averages:  # the level cells of a staircase hold no kinks
        found = found[slopes[np.add.outer(found, (-2, 0, 2))].any(axis=1)]
    best = np.ones(len(found), bool)
    for step, beats in ((-1, np.greater_equal), (1, np.greater)):  # one break shows in nearby cells
        near = found[:, None] + step * np.arange(1, 4)
        open_ = np.logical_and.accumulate(~np.isnan(slopes[near]), axis=1)
        best &= ~(open_ & beats(scores[near], scores[found, None])).any(axis=1)
    found = found[best]
    for array, offsets in ((slopes, range(1)), (second, range(2)), (fourth, range(-1, 3))):
        array[np.add.outer(found, offsets)] = np.nan
    return sudden, found, second, fourth


def fit_spline(cells: Cells, averages: bool) -> Spline:
    """Fit all lines. With `averages` the slopes are those, and smooth cells get quartics."""
    widths = cells.widths[PAD : -PAD : len(cells.widths) // 64 + 1]
    widths = np.sort(widths[widths != 1])  # walls aside
    exponent = math.frexp(widths[len(widths) // 2])[1] if len(widths) else 0
    scaled = cells.widths if abs(exponent) < 16 else np.ldexp(cells.widths, -exponent)  # for h⁴
    work = Cells(scaled, cells.slopes.copy(), cells.fuzz)
    sudden, found, second, fourth = find_breaks(work, averages)
    slopes, roughness = node_slopes(work, second, fourth, averages)
    left, right, h, quartic = slopes, np.append(slopes[1:], 0), work.widths, None
    if averages:
        quartic = np.zeros(len(h))
        _write_quartics(len(h) - 2 * PAD, *inside(h, work.slopes, fourth, roughness, quartic))
    breaks = np.concatenate([sudden, found])
    for ends, step in ((left, -1), (right, 1)):  # a node alone between walls has no slope
        alone = breaks[np.isnan(work.slopes[breaks + step])]
        ends[alone] = cells.slopes[alone]

    around = found + np.array([[-1], [0], [1]])
    fourths = np.zeros(around.shape) if quartic is None else quartic[around]
    pieces = np.stack(
        [h[around], work.slopes[around], left[around], right[around], fourths], axis=1
    )
    pieces[1, 1] = cells.slopes[found]
    out = np.empty((12, len(found)))
    if len(found):
        resolve_breaks(len(found), pieces.reshape(15, -1), out, lanes=1)
    at, kinked = found[out[0] == KINK], out[:, out[0] == KINK]
    kinks = Kinks(at, kinked[1] / h[at], kinked[3:7], kinked[8:12])
    left[at[kinks.shares == 0]] = kinks.after[1, kinks.shares == 0]
    right[at[kinks.shares == 1]] = kinks.before[2, kinks.shares == 1]
    return Spline(left, right, quartic, np.sort(np.append(sudden, found[out[0] == JUMP])), kinks)


@lanewise
def _write_quartics(
    widths: Stream, slopes: Stream, fourth: Stream, roughness: Stream, out: Stream
) -> None:
    h, both = widths[0], 0.5 * (fourth[0] + fourth[1])
    term = where(valid(both), both, nearest_fourth(fourth, (0, 1, -1, 2))) * (h * h * h)
    out[0] = where(valid(slopes[0]), term * (1 - maximum(roughness[0], roughness[1])), 0)
