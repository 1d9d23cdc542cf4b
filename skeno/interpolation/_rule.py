"""A checked choice of order, method, boundary and predictor, and its use on a tile."""

from typing import Any, NamedTuple

import numpy as np

from ..stencils import _eno, _enosr, _kinks
from ..stencils._checks import Array, check_choice
from ..stencils._ghosts import BOUNDARIES, Ghosts
from ..stencils._lanes import Lanes
from ..stencils._lanewise import lanewise
from ..stencils._layout import ENOSR_TOL, ENOSR_WIDTH, Layout
from ..stencils._streams import Offset, Stream
from ._predictor import Claims, gives_values, predict_shifts, predict_values, read_claims
from ._tiles import Tile

METHODS = ("eno", "eno-sr")


def selected_midpoint(window: _eno.Window, paper_sr: bool) -> Lanes:
    """The compiled rule's value in the middle of the window."""
    if paper_sr:
        return _enosr.midpoint(window, _enosr.select(window, ENOSR_TOL))
    return _eno.midpoint(window, _eno.select(window))


@lanewise
def _midpoints(
    values: Stream, step: Offset, shifts: Stream, out: Stream, *, width: int, sr: bool, given: bool
) -> None:
    window = [values[k * step] for k in range(width)]
    if not given:
        out[0] = selected_midpoint(window, sr)
    elif sr:
        out[0] = _enosr.midpoint(window, shifts[0])
    else:
        out[0] = _eno.midpoint(window, _eno.from_number(shifts[0], window))


@lanewise
def _faces(
    values: Stream, step: Offset, shifts: Stream, out: Stream, *, width: int, given: bool
) -> None:
    window = [values[k * step] for k in range(width)]
    shift = _eno.from_number(shifts[0], window) if given else _eno.select(window)
    for side in (0, 1):
        out[side, 0] = _eno.face(window, shift, side)


class Rule(NamedTuple):
    """How to get midpoint or face values from the samples of a line."""

    layout: Layout
    method: str
    boundary: str
    predictor: Any

    @classmethod
    def resolve(
        cls,
        task: str,
        order: Any,
        *,
        default_order: int,
        method: Any = None,
        boundary: Any = "extrapolate",
        predictor: Any = None,
    ) -> "Rule":
        """Combine the caller's arguments with the predictor's own, refusing conflicts."""
        check_choice(boundary, "boundary", BOUNDARIES)
        if method is not None:
            check_choice(method, "method", METHODS)
        if order is not None:
            order = Layout.checked(order, task).order
        own = Claims() if predictor is None else read_claims(predictor, method)
        if predictor is not None and task == "reconstruction" and gives_values(predictor):
            own = own._replace(task="interpolation")
        if own.task not in (None, task):
            raise ValueError(f"predictor is made for {own.task}, but {task} is needed here")
        for name, asked, fixed in (("method", method, own.method), ("order", order, own.order)):
            if asked is not None and fixed is not None and asked != fixed:
                raise ValueError(
                    f"{name}={asked!r} conflicts with the predictor's {name} {fixed!r}"
                )
        method = method or own.method or "eno"
        order = own.order if order is None else order
        if order is None:
            order = 2 if method == "eno-sr" else default_order
        if method == "eno-sr" and order != 2 and predictor is not None:
            raise ValueError(f"order must be 2 for method='eno-sr' with a predictor, got {order}")
        return cls(Layout.checked(order, task), method, boundary, predictor)

    def for_length(self, n: int) -> "Rule":
        """Lower the order to `n` samples if need be, which the compiled rule then serves."""
        if n >= self.layout.order:
            return self
        return Rule(Layout(n, self.layout.task), "eno", self.boundary, None)

    @property
    def paper_sr(self) -> bool:
        """Whether this is the second-order ENO-SR on windows of ten values."""
        return self.method == "eno-sr" and self.layout.order == 2

    @property
    def is_window_rule(self) -> bool:
        """Whether `selected_midpoint` is the whole rule: no predictor, and no search for kinks."""
        return self.predictor is None and (self.method == "eno" or self.paper_sr)

    @property
    def width(self) -> int:
        """The number of samples that one cell reads."""
        if self.method == "eno":
            return self.layout.width
        return ENOSR_WIDTH if self.paper_sr else 2 * _kinks.reach(self.layout.order)

    @property
    def ghosts(self) -> Ghosts:
        """The padding that this rule needs."""
        averages = self.layout.task == "reconstruction"
        walls = self.predictor is None and not self.paper_sr
        return Ghosts(self.boundary, (self.width - 1) // 2, self.width // 2, averages, walls)

    def midpoints(self, tile: Tile) -> Array:
        """Return the midpoint values of a tile, in a buffer like ``tile.flat``."""
        given = self.predictor is not None
        if given and gives_values(self.predictor):
            return tile.spread(predict_values(self.predictor, tile.windows()))
        out = np.empty_like(tile.flat)
        shifts = self._shifts(tile) if given else tile.flat
        width = ENOSR_WIDTH if self.paper_sr else self.layout.width
        unused = (self.width - width) // 2  # of the padding, which the search for kinks needs
        _midpoints(
            tile.count, tile.flat[unused * tile.step :], tile.step, shifts, out,
            width=width, sr=self.paper_sr, given=given,
        )  # fmt: skip
        if unused:
            self._resolve_kinks(tile, tile.cells(out))
        return out

    def _resolve_kinks(self, tile: Tile, midpoints: Array) -> None:
        lines = np.ascontiguousarray(tile.padded(tile.flat).T)
        mended = np.empty_like(lines)
        cells = mended.T[self.ghosts.before :][: tile.n_cells]
        cells[...] = midpoints
        rows = (-1, lines.shape[-1])
        _kinks.resolve_midpoints(lines.reshape(rows), self.layout.order, mended.reshape(rows))
        midpoints[...] = cells

    def faces(self, tile: Tile) -> Array:
        """Return the left and right face values of a tile, in two buffers like ``tile.flat``."""
        given = self.predictor is not None
        out = np.empty((2, tile.flat.size))
        shifts = self._shifts(tile) if given else tile.flat
        _faces(tile.count, tile.flat, tile.step, shifts, out, width=self.width, given=given)
        return out

    def shifts(self, rows: Array) -> Array:
        """Ask the predictor for the shifts of stencils."""
        allowed = range(-2, 3, 2) if self.paper_sr else range(self.layout.n_shifts)
        return predict_shifts(self.predictor, rows, allowed)

    def _shifts(self, tile: Tile) -> Array:
        shifts = tile.spread(self.shifts(tile.windows()))
        if self.boundary == "extrapolate" and not self.paper_sr:
            cells = tile.cells(shifts).T
            cell = np.arange(tile.start, tile.start + tile.n_cells)
            np.clip(cells, cell + self.layout.order - tile.n_samples, cell, out=cells)
        return shifts
