"""Fitting a spline that breaks at jumps and kinks, from the widths and secants of cells."""

from typing import Any, NamedTuple

import numpy as np

from ..kernels import scratch
from ..networks import BLOCK
from ..support import Array
from ._block_steps import (
    CELL,
    CHANGES,
    HALVES,
    MARGIN,
    RECORD,
    SHARE,
    SIZE,
    WEIGHT,
    finish,
    prepare,
    run_network,
    solve,
)
from ._bounds import Piece
from ._candidates import HIGH
from ._cells import PAD, Cells
from ._columns import Columns
from ._slope_network import shipped_slope_network

#: Cells that go through all steps together, while they are in the cache.
_BLOCK = 6000
#: Samples further away than this do not move the curve, as a pull at least halves with each cell.
SPLINE_REACH = 64
#: Cells that a block shares with the next, so that the cut is felt only far below rounding.
HALO = 96
#: Lines of more samples take the network in float32, which is twice as fast. No one differentiates
#: by finite differences there. The number of lines must not count, or they would affect each other.
LONG_LINE = 10_000
_JUMP, _CORNER, _LEFT = map(Columns._fields.index, ("is_jump", "corner", "left"))


class Kinks(NamedTuple):
    """Cells with a kink, its share of the way through them, and the `Piece` of both halves.

    A size is a change of slope, in multiples of what float64's rounding can make.
    """

    cells: Array
    shares: Array
    sizes: Array
    weights: Array
    halves: Array

    def take(self, chosen: Array) -> "Kinks":
        """Return some of the kinks."""
        return Kinks(*(field[..., chosen] for field in self))


class Spline(NamedTuple):
    """The `Piece` of each cell, and the kinks. For point values, also the places of the cells that
    hold jumps and of the corners of polygons.

    A cell with a kink is left with the piece that fits if the kink is on its nearer node.
    """

    pieces: Any
    kinks: Kinks
    jumps: Array
    corners: Array


def fit_spline(
    cells: Cells,
    *,
    averages: bool = False,
    monotone: bool = False,
    split: bool = True,
    bounded: bool = True,
    single: bool = False,
) -> Spline:
    """Fit all lines.

    With `averages` the secants are those, and smooth cells get quartics. Without `split`, a kink
    only counts as far as it is near a node. Unless `bounded`, smooth data is left to the cubic
    spline even where that turns back between monotone samples. With `single` the network runs in
    float32; see `LONG_LINE`.
    """
    total, network = len(cells.secant), shipped_slope_network(averages)
    network = network.astype(np.float32) if single else network
    longest = min(total, _BLOCK + 2 * HALO)
    work = scratch((len(Columns._fields), -(-longest // 8) * 8 + 2 * MARGIN))
    buffers = network.activations(), scratch((HIGH + 1, BLOCK)), np.empty(longest, np.intp)
    rows = np.empty((3, BLOCK))
    records, ends = np.empty((longest, RECORD)), np.zeros((2 + averages, total))
    found, flags = [], np.zeros((2, total), bool)
    for start in range(PAD, total - PAD, _BLOCK):
        first, stop = max(start - HALO, 0), min(start + _BLOCK, total - PAD)
        size = min(stop + HALO, total) - first
        own = slice(MARGIN + start - first, MARGIN + stop - first)
        prepare(cells, first, size, work, 1.0 - monotone, averages=averages)
        run_network(size, work, network, *buffers, averages=averages)
        solve(size, work, rows, averages=averages)
        count = finish(
            size,
            work,
            start - first,
            stop - first,
            records,
            averages=averages,
            split=split,
            bounded=bounded,
        )
        ends[:, start:stop] = work[_LEFT : _LEFT + len(ends), own]
        if count:
            found.append(records[: int(count)].copy())
            found[-1][:, CELL] += first
        if not averages:
            flags[0, start:stop], flags[1, start:stop] = work[_JUMP, own], work[_CORNER, own]
    quartic: Any = ends[2] if averages else None
    pieces = Piece(cells.secant, ends[0], ends[1], quartic)
    kinks = _apply_kinks(pieces, np.concatenate(found).T) if found else _NO_KINKS
    return Spline(pieces, kinks, flags[0].nonzero()[0], flags[1].nonzero()[0])


_NO_KINKS = Kinks(np.empty(0, np.intp), np.empty(0), np.empty(0), np.empty(0), np.empty((2, 4, 0)))


def _apply_kinks(pieces: Any, records: Array) -> Kinks:
    """Change the pieces around each kink, and return the halves of its own."""
    cells, shares = records[CELL].astype(np.intp), records[SHARE]
    halves, changes = records[HALVES:CHANGES].reshape(2, 4, -1), records[CHANGES:].reshape(3, 4, -1)
    weights = records[WEIGHT]
    ends = [column for column in pieces[1:] if column is not None]
    for way, change in zip((-1, 0, 1), changes):
        for column, values in zip(ends, change[1:]):
            column[cells + way] += values
    # What is left of the whole piece, once the kink has taken its weight, goes to both halves.
    rest = np.zeros((4, len(cells)))
    rest[0], rest[1 : 1 + len(ends)] = (1 - weights) * pieces.mean[cells], [e[cells] for e in ends]
    for column, values in zip(ends, np.where(shares < 0.5, halves[1], halves[0])[1:]):
        column[cells] += values
    return Kinks(cells, shares, records[SIZE], weights, halves + halves_of(rest, shares))


def halves_of(pieces: Array, shares: Any) -> Array:
    """Cut the `Piece` in each column in two, without changing the polynomial."""
    whole, halves = Piece(*pieces), []
    for u, v in ((0 * shares, shares), (shares, 0 * shares + 1)):
        slopes = (whole.mean_slope(*span) for span in ((u, v), (u, u), (v, v)))
        halves.append([*slopes, pieces[3] * (v - u) ** 3])
    return np.array(halves)
