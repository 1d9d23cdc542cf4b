"""Running the formulas of `skeno.stencils` over a tile. Results are buffers like ``tile.flat``."""

import numpy as np

from ..kernels import Integer, Lanes, Stream, lanewise
from ..stencils import ENOSR_TOL, MP_WIDTH, eno, enosr, lanes_for, mp_face, resolve_midpoints
from ..support import Array
from ._tiles import Tile


def selected_midpoint(window: eno.Window, paper_sr: bool) -> Lanes:
    """Return the value in the middle of the window, by ENO or by second-order ENO-SR."""
    if paper_sr:
        return enosr.midpoint(window, enosr.select(window, ENOSR_TOL))
    return eno.midpoint(window, eno.select(window))


@lanewise
def _midpoints(
    values: Stream, step: Integer, shifts: Stream, out: Stream, *, width: int, sr: bool, given: bool
) -> None:
    window = [values[k * step] for k in range(width)]
    if not given:
        out[0] = selected_midpoint(window, sr)
    elif sr:
        out[0] = enosr.midpoint(window, shifts[0])
    else:
        out[0] = eno.midpoint(window, eno.from_number(shifts[0], window))


@lanewise
def _faces(
    values: Stream, step: Integer, shifts: Stream, out: Stream, *, width: int, given: bool
) -> None:
    window = [values[k * step] for k in range(width)]
    shift = eno.from_number(shifts[0], window) if given else eno.select(window)
    for side in (0, 1):
        out[side, 0] = eno.face(window, shift, side)


@lanewise
def _mp_faces(values: Stream, step: Integer, out: Stream) -> None:
    window = [values[k * step] for k in range(MP_WIDTH)]
    out[0, 0], out[1, 0] = mp_face(window[::-1]), mp_face(window)


def tile_midpoints(tile: Tile, shifts: Array | None, width: int, paper_sr: bool) -> Array:
    """Interpolate from the middle `width` samples of each window. Without `shifts`, select them."""
    out, skipped = np.empty_like(tile.flat), (tile.width - width) // 2
    _midpoints(
        tile.count,
        tile.flat[skipped * tile.step :],
        tile.step,
        tile.flat if shifts is None else shifts,
        out,
        width=width,
        sr=paper_sr,
        given=shifts is not None,
        lanes=lanes_for(width),
    )
    return out


def mend_kinks(tile: Tile, order: int, midpoints: Array) -> None:
    """Replace the `midpoints` near each kink by the polynomial of their own side of it."""
    lines = np.ascontiguousarray(tile.padded(tile.flat).T)
    mended = np.empty_like(lines)
    cells = mended.T[(tile.width - 1) // 2 :][: tile.n_cells]
    cells[...] = tile.cells(midpoints)
    rows = (-1, lines.shape[-1])
    resolve_midpoints(lines.reshape(rows), order, mended.reshape(rows))
    tile.cells(midpoints)[...] = cells


def eno_faces(tile: Tile, shifts: Array | None) -> Array:
    """Return ENO's left and right face values. Without `shifts`, select them."""
    out = np.empty((2, tile.flat.size))
    _faces(
        tile.count,
        tile.flat,
        tile.step,
        tile.flat if shifts is None else shifts,
        out,
        width=tile.width,
        given=shifts is not None,
        lanes=lanes_for(tile.width),
    )
    return out


def mp_faces(tile: Tile) -> Array:
    """Return MP5's left and right face values."""
    out = np.empty((2, tile.flat.size))
    _mp_faces(tile.count, tile.flat, tile.step, out)
    return out
