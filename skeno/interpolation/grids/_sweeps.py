"""One pass of `refine` over an array: along an axis, over planes, or down a single line."""

import numpy as np

from ...inputs import MAX_MAGNITUDE
from ...kernels import Lanes, Stream, lanewise
from ...predictors import (
    TILE_SIZE,
    Box,
    Rule,
    Tile,
    plane_tiles,
    predict_patches,
    selected_midpoint,
    tile_indices,
)
from ...stencils import lanes_for
from ...support import Array, thread_map
from ._output import store

_LINE_PIECE = 1 << 22


def sweep(known: Array, fine: Array, axis: int, rule: Rule, copy: bool, n_threads: int) -> None:
    """Write the midpoints of `known` along `axis` into `fine`, and `known` too if `copy`."""
    front = (slice(None),) * axis
    even, odd = fine[(*front, slice(0, None, 2))], fine[(*front, slice(1, None, 2))]
    ghosts = rule.ghosts

    def work(index: Box) -> None:
        tile = Tile(known, index, axis, ghosts)
        if copy:
            tile.box_of(even)[...] = tile.cells(tile.flat, ghosts.before)
        store(tile.box_of(odd), tile.cells(rule.midpoints(tile)), rule, "values")

    if copy:
        np.moveaxis(even, axis, 0)[-1] = np.moveaxis(known, axis, 0)[-1]
    thread_map(
        work,
        tile_indices(odd.shape, axis),
        n_threads if rule.gives_values or odd.size > 32 * TILE_SIZE else 1,
    )


def sweep_planes(
    known: Array, fine: Array, plane: tuple[int, int], rule: Rule, copy: bool, n_threads: int
) -> None:
    """Like `sweep`, from patches: along the plane's first axis, or both if `fine` is that wide."""
    known, fine = (np.moveaxis(a, plane, (-2, -1)) for a in (known, fine))
    both = fine.shape[-1] > known.shape[-1]
    old = fine[..., ::2, :: 1 + both]
    targets = [fine[..., 1::2, :: 1 + both], *[fine[..., ::2, 1::2], fine[..., 1::2, 1::2]] * both]

    def work(index: Box) -> None:
        assert rule.predictor is not None
        if copy:
            old[index] = known[index]
        for target, values in zip(
            targets, predict_patches(known, index, rule.predictor, rule.boundary)
        ):
            store(target[index], values, rule, "values")

    thread_map(work, plane_tiles(known.shape), n_threads)


@lanewise
def _interleaved(values: Stream, out: Stream, *, width: int, sr: bool) -> Lanes:
    window = [values[k] for k in range(width)]
    middle = selected_midpoint(window, sr)
    out.interleave(window[width // 2 - 1], middle)
    # ENO's midpoint takes in both ends of its cell, and so shows a bad value in either.
    return abs(middle) + abs(window[4]) + abs(window[5]) if sr else middle


def is_plain_line(array: Array, rule: Rule) -> bool:
    """Tell whether `refine_line` applies."""
    return (
        array.ndim == 1
        and array.size > 4 * rule.width
        and array.dtype in (np.float32, np.float64)
        and array.flags.c_contiguous
        and rule.is_window_rule
    )


def refine_line(line: Array, out: Array, rule: Rule, n_threads: int) -> bool:
    """Refine one contiguous line in a single pass; return False if its values need a look."""
    ghosts, n_cells = rule.ghosts, len(line) - 1
    stop = n_cells - ghosts.before
    cuts = [0, *range(ghosts.before, stop, _LINE_PIECE), stop, n_cells]

    def work(span: tuple[int, int]) -> float:
        start, end = span
        if ghosts.before <= start < stop:
            samples = line[start - ghosts.before :]
        else:
            samples = np.empty(end - start + rule.width - 1)
            with np.errstate(all="ignore"):
                ghosts.fill(line, start, samples)
        return _interleaved(
            end - start,
            samples,
            out[2 * start :],
            width=rule.width,
            sr=rule.paper_sr,
            lanes=lanes_for(rule.width, 16),
        )

    spans = list(zip(cuts, cuts[1:]))
    peaks = thread_map(work, spans, n_threads if n_cells > _LINE_PIECE else 1)
    out[-1] = line[-1]
    limit = min(MAX_MAGNITUDE, float(np.finfo(out.dtype).max))
    return all(peak <= limit for peak in peaks)
