"""Predicting the new samples of a stage from decoded ones."""

import math
from collections.abc import Iterator

import numpy as np

from ..kernels import Lanes, Offset, Stream, lanewise, where
from ..predictors import Rule, Tile, tile_indices
from ..stencils import Ghosts, differences
from ..support import Array
from ._lattice import snapped


@lanewise
def half_a_cell_on(values: Stream, step: Offset, out: Stream, *, order: int) -> None:
    """Newton's backward series from the window's last value."""
    window = [values[k * step] for k in range(order)]
    value = window[-1]
    for k in range(1, order):
        window = differences(window)
        value = value + math.comb(2 * k, k) / 4**k * window[-1]
    out[0] = value


def thresholded(detail: Lanes, threshold: Lanes, gap: Lanes) -> Lanes:
    """Return the detail, or 0 if the prediction is close enough without it."""
    return where(abs(detail) > threshold, snapped(detail, gap), 0)


@lanewise
def drop_small(details: Stream, threshold: Lanes, gap: Lanes) -> None:
    """Apply `thresholded` in place."""
    details[0] = thresholded(details[0], threshold, gap)


def _tame(values: Array, tile: Tile) -> None:
    """Keep a regressor's output near its stencil: a wild one would round the detail away."""
    windows = tile.windows()
    low, high = windows.min(axis=-1), windows.max(axis=-1)
    np.fmax(np.fmin(values, high + 4 * (high - low)), low - 4 * (high - low), out=values)


def predictions(known: Array, n_new: int, axis: int, rule: Rule) -> Iterator[tuple[Tile, Array]]:
    """Yield tiles of the `n_new` new samples along `axis`, each with its predicted values."""
    n = known.shape[axis]
    rule = rule.for_length(n)

    def shape(length: int) -> tuple[int, ...]:
        return (*known.shape[:axis], length, *known.shape[axis + 1 :])

    if n > 1:
        ghosts = rule.ghosts
        for index in tile_indices(shape(n - 1), axis):
            tile = Tile(known, index, axis, ghosts)
            values = tile.cells(rule.midpoints(tile))
            if rule.gives_values:
                _tame(values, tile)
            yield tile, values
    if n_new == n:
        order = rule.layout.order
        for index in tile_indices(shape(1), axis):
            last = (*index[:axis], slice(n - 1, n), *index[axis + 1 :])
            tile = Tile(known, last, axis, Ghosts("edge", order - 1, 0))
            out = np.empty_like(tile.flat)
            half_a_cell_on(tile.count, tile.flat, tile.step, out, order=order)
            yield tile, tile.cells(out)
