"""The polynomial pieces of ENO on an uneven grid, in the power basis that PPoly holds."""

import numpy as np

from ...kernels import Integer, Lanes, Stream, lanewise, total
from ...predictors import Tile, tile_indices
from ...stencils import Ghosts, eno, lanes_for
from ...support import Array
from ._narrow_jumps import nudged_cells

_EPS = float(np.finfo(float).eps)


def _power_basis(x: list[Lanes], y: list[Lanes], origin: Lanes) -> list[Lanes]:
    """Return the coefficients about `origin`, constant first, of the polynomial through x and y."""
    newton, row = [y[0]], y
    for level in range(1, len(x)):
        row = [d / (b - a) for d, a, b in zip(eno.differences(row), x, x[level:])]
        newton.append(row[0])
    powers = [newton[-1]]
    for node, term in zip(x[-2::-1], newton[-2::-1]):
        lead = origin - node
        powers = [
            term + lead * powers[0],
            *(a + lead * b for a, b in zip(powers, powers[1:])),
            powers[-1],
        ]
    return powers


@lanewise
def _write_pieces(
    nodes: Stream,
    values: Stream,
    step: Integer,
    out: Stream,
    at: Integer,
    *,
    order: int,
    uniform: bool,
) -> Lanes:
    x, y = ([stream[k * step] for k in range(2 * order - 2)] for stream in (nodes, values))
    cell = order - 2
    shift = eno.select(y, None if uniform else x)
    # The cell's own samples go first, then the others by their distance: that keeps the digits.
    others = [
        [*range(cell - 1, cell - r - 1, -1), *range(cell + 2, cell - r + order)]
        for r in range(order - 1)
    ]
    xs, ys = (
        [row[cell], row[cell + 1]]
        + [eno.pick(shift, [row[o[k]] for o in others]) for k in range(cell)]
        for row in (x, y)
    )
    powers = _power_basis(xs, ys, x[cell])
    for power, coefficient in enumerate(powers):
        out[order - 1 - power, at] = coefficient
    return total(powers)  # not finite if one of them is not


@lanewise
def _write_fits(nodes: Stream, values: Stream, origins: Stream, out: Stream, *, order: int) -> None:
    x, y = ([stream[k, 0] for k in range(order)] for stream in (nodes, values))
    for power, coefficient in enumerate(_power_basis(x, y, origins[0])):
        out[order - 1 - power, 0] = coefficient


def is_uniform(x: Array) -> bool:
    """Tell whether the spacing is constant but for the rounding of x."""
    spacing = (x[-1] - x[0]) / (len(x) - 1)
    slack = min(4 * _EPS * max(abs(x[0]), abs(x[-1])), 0.01 * spacing)
    return all(abs(np.diff(part) - spacing).max() <= slack for part in (x[:64], x))


def eno_pieces(x: Array, y: Array, order: int, spare: int) -> Array:
    """Return ENO's pieces for the columns of `y`, in the shape (order, cells + spare, columns).

    On a uniform grid the stencils are chosen by undivided differences, as `refine` does, so that
    the rounding of x breaks no ties.
    """
    n_cells, n_columns = len(x) - 1, y.shape[1]
    c = np.empty((order, n_cells + spare, n_columns))
    nodes, uniform = np.broadcast_to(x[:, None], y.shape), is_uniform(x)
    ghosts = Ghosts("extrapolate", order - 2, order - 1, infinite=True)
    for index in tile_indices((n_cells, n_columns), 0):
        grid, tile = (
            Tile(nodes, index, 0, ghosts._replace(infinite=False)),
            Tile(y, index, 0, ghosts),
        )
        direct = tile.step == n_columns  # whole rows lie in c as they do in the tile
        out = c.reshape(order, -1) if direct else np.empty((order, tile.flat.size))
        peak = _write_pieces(
            tile.count,
            grid.flat,
            tile.flat,
            tile.step,
            out,
            direct * tile.start * n_columns,
            order=order,
            uniform=uniform,
            lanes=lanes_for(2 * order),
        )
        if not np.isfinite(peak):
            raise ValueError("the derivatives of y overflow at this spacing of x; rescale x or y")
        for target, row in zip(c, () if direct else out):
            tile.box_of(target)[...] = tile.cells(row)
    if not uniform:
        _calm_ends(x, y, c)
        _stop_at_nudges(x, y, c)
    return c


def fit_pieces(x: Array, y: Array, first: Array, count: Array, origins: Array, order: int) -> Array:
    """Return, about `origins`, the polynomials through `count` samples from `first` on."""
    c = np.zeros((order, len(first)))
    for size in np.unique(count).tolist():
        chosen = np.flatnonzero(count == size)
        samples, out = first[chosen] + np.arange(size)[:, None], np.empty((size, len(chosen)))
        _write_fits(len(chosen), x[samples], y[samples], origins[chosen], out, order=size, lanes=1)
        c[order - size :, chosen] = out
    return c


def _stop_at_nudges(x: Array, y: Array, c: Array) -> None:
    """Lower the order between nudged jumps that are too close for any stencil to fit."""
    order, n = len(c), len(x)
    columns, cells = nudged_cells(x, y)
    for column in np.unique(columns):
        jumps = cells[slice(*np.searchsorted(columns, [column, column + 1]))]
        first, last = np.append(0, jumps + 1), np.append(jumps, n - 1)
        short = last - first + 1 < order
        first, count = (
            np.append(first[short], jumps),
            np.append((last - first + 1)[short], [2] * len(jumps)),
        )
        run, step = np.nonzero(np.arange(order) < count[:, None] - 1)
        at = first[run] + step
        c[:, at, column] = fit_pieces(
            x, y[:, column].astype(float), first[run], count[run], x[at], order
        )


def _calm_ends(x: Array, y: Array, c: Array) -> None:
    """Lower the order of the pieces that an end of the data forces across a sudden step.

    With too few flat samples before a step over a very short interval, the only stencil swings
    by the ratio of the spacings. A piece that swings further than any could on a uniform grid
    takes the flat samples alone.
    """
    order, n = len(c), len(x)
    for cell in sorted({*range(order - 2), *range(n - order + 1, n - 1)}):
        first = 0 if cell < order - 2 else n - order
        stencil, at = y[first : first + order], cell - first
        t = (x[cell + 1] - x[cell]) * np.array([[0.25], [0.5], [0.75]])
        swing = np.abs(np.polyval(c[:, cell], t) - y[cell]).max(axis=0)
        wild = swing > np.ptp(stencil, axis=0) * max(1, 2 ** (order - 1) / order**2)
        for column in np.flatnonzero(wild):
            steps = np.abs(np.diff(stencil[:, column]))
            sudden = np.flatnonzero(steps > 0.1 * steps.max())
            low = max(sudden[sudden < at], default=-1) + 1
            high = min(sudden[sudden > at], default=order - 1)
            if at not in sudden:
                start, count = np.array([first + low]), np.array([high - low + 1])
                c[:, cell, column] = fit_pieces(
                    x, y[:, column].astype(float), start, count, x[[cell]], order
                )[:, 0]
