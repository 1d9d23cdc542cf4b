"""Remapping along one axis after another, so that cells with land in them keep their integral.

After the first axis a cell holds the mean of its sea, which covers only a part of it. So along the
next, each column is remapped in a coordinate that measures its sea, and not its length.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...support import Array
from .._remap import remap

_SLIVER = 1e-9  # the least share of a cell that counts as sea if it has a value at all
_MOST_ROUNDING = 0.01  # of a new cell: a larger overlap is meant, however coarse the edges' type


class AxisCells(NamedTuple):
    """The old and the new edges along one axis, which rise or fall, as numbers."""

    old: Array
    new: Array
    period: float | None
    rounding: float  #: how much of an overlap may come from the rounding of edges

    def overlap(self, known: Array) -> Array:
        """Tell which new cells overlap old ones that are `known`, along the last axis."""
        falls = self.old[0] > self.old[-1]
        cells, known = (
            (self._replace(old=self.old[::-1]), known[..., ::-1]) if falls else (self, known)
        )
        lengths = abs(np.diff(cells.integrals(known, 0)[1], axis=-1))
        return lengths >= np.minimum(self.rounding, _MOST_ROUNDING * abs(np.diff(self.new)))

    def integrals(self, density: Array, beyond: float) -> tuple[Array, Array]:
        """Integrate rows from the first of rising old edges, to each old edge and each new one.

        The `density` is constant in each old cell, and is `beyond` outside all of them.
        """
        old, new = (np.asarray(edges, np.float64) for edges in (self.old, self.new))
        totals = np.insert(np.cumsum(density * np.diff(old), axis=-1), 0, 0, axis=-1)
        turns = np.floor((new - old[0]) / self.period) if self.period else 0 * new
        new = new - turns * (self.period or 0)
        inside = new.clip(old[0], old[-1])
        cell = np.searchsorted(old[1:-1], inside)
        at_new = totals[..., cell] + density[..., cell] * (inside - old[cell])
        each_turn = totals[..., -1:] + beyond * ((self.period or 0) - (old[-1] - old[0]))
        return totals, at_new + beyond * (new - inside) + turns * each_turn


def remap_axes(values: Array, axes: Sequence[AxisCells], monotone: bool) -> Array:
    """Remap the last axes. A new cell gets the mean of its part that has data, by area."""
    missing = np.isnan(values)
    has_land = bool(missing.any())
    sea = 1.0 - missing if len(axes) > 1 and has_land else None
    for k, cells in enumerate(axes, -len(axes)):
        rows = np.moveaxis(values, k, -1)
        known = ~np.isnan(rows) if has_land else np.ones(rows.shape[-1], bool)
        if sea is None:
            rows = remap(rows, cells.old, cells.new, monotone=monotone, period=cells.period)
        else:
            rows, shares = _remap_sea(rows, np.moveaxis(sea, k, -1), cells, monotone)
        np.copyto(rows, np.nan, where=~cells.overlap(known))
        values = np.moveaxis(rows, -1, k)
        if sea is not None:
            sea = np.moveaxis(np.where(np.isnan(rows), 0, np.maximum(shares, _SLIVER)), -1, k)
    return values


def _remap_sea(values: Array, sea: Array, cells: AxisCells, monotone: bool) -> tuple[Array, Array]:
    """Return the new means along the last axis, and the new shares of sea."""
    if cells.old[0] > cells.old[-1]:
        values, sea, cells = values[..., ::-1], sea[..., ::-1], cells._replace(old=cells.old[::-1])
    density = np.where(sea > 0, sea, 1)  # land keeps its width, so that nothing is read across it
    widths = np.diff(cells.old.astype(np.float64))
    density /= np.average(density, -1, widths, keepdims=True)  # which keeps the period
    old, new = cells.integrals(density, 1)
    ordered = np.maximum if cells.new[0] < cells.new[-1] else np.minimum  # whatever the rounding
    new = ordered.accumulate(new, axis=-1)
    means = remap(
        values, old, new, monotone=monotone, period=cells.period and max(cells.period, old.max())
    )
    shares = np.diff(cells.integrals(sea, 0)[1], axis=-1) / np.diff(cells.new)
    return means, shares
