"""One Runge–Kutta step of the scheme, with stencils from the compiled rule or a predictor."""

import math
from typing import Any

import numpy as np

from ..kernels import Lanes, Offset, Stream, kernel, lanewise, total
from ..predictors import Rule
from ..support import Array
from ._equations import ODD_ROWS, Cell
from ._flux import WINDOWS_PER_FACE, write_fluxes, write_stencils

#: Butcher tableaux: the weights of the earlier fluxes in each later stage, and in the result.
INTEGRATORS = {
    "ssprk3": ((1.0,), (1 / 4, 1 / 4), (1 / 6, 1 / 6, 2 / 3)),
    "rk4": ((1 / 2,), (0.0, 1 / 2), (0.0, 0.0, 1.0), (1 / 6, 1 / 3, 1 / 3, 1 / 6)),
}


@lanewise
def _advance(
    start: Stream, fluxes: Stream, gamma: Lanes, ratio: Lanes, first: Offset, out: Stream,
    *, weights: tuple[float, ...],
) -> Lanes:  # fmt: skip
    """Take the fluxes' differences off `start`; return the top speed, NaN if unphysical."""
    conserved = [start[row, first] for row in range(3)]
    for row in range(3) if weights else ():
        left, right = (
            total([w * fluxes[3 * stage + row, side] for stage, w in enumerate(weights) if w])
            for side in (0, 1)
        )
        conserved[row] = conserved[row] - ratio * (right - left)
    cell = Cell.of(conserved, gamma)
    for row, value in enumerate(cell):
        out[row, first] = value
    return cell.fastest


@kernel
def _fill_ghosts(cells: Array, ghosts: Array) -> None:
    """Apply rows of (column, source column, sign of the odd quantities)."""
    for k in range(len(ghosts)):
        column, source, sign = ghosts[k, 0], ghosts[k, 1], ghosts[k, 2]
        for row in range(len(cells)):
            cells[row, column] = cells[row, source]
        for row in ODD_ROWS:
            cells[row, column] *= sign


def _ghost_table(n: int, depth: int, boundaries: tuple[str, str]) -> Array:
    """List the ghosts from the inside out, so that on a tiny grid one may copy another."""
    table = []
    for k in range(1, depth + 1):
        for rule, edge, out in zip(boundaries, (depth, depth + n - 1), (-1, 1)):
            source = {"outflow": 0, "wall": 1 - k, "periodic": k - n}[rule]
            table.append((edge + out * k, edge + out * source, -1 if rule == "wall" else 1))
    return np.array(table, np.int64)


class Scheme:
    """The state of a run, and the work arrays to advance it.

    Attributes
    ----------
    top_speed : float
        The fastest wave speed in the current state.
    """

    def __init__(
        self, conserved: Array, gamma: float, boundaries: tuple[str, str], rule: Rule,
        *, characteristic: bool, splitting: str, positivity: bool, integrator: str,
    ) -> None:  # fmt: skip
        self._n = n = conserved.shape[1]
        self._gamma, self._rule, self._depth = gamma, rule, rule.layout.order
        self._ghosts = _ghost_table(n, self._depth, boundaries)
        self._cells, self._trial = np.zeros((2, len(Cell._fields), n + 2 * self._depth))
        self._cells[:3, self._depth : -self._depth] = conserved
        tableau = INTEGRATORS[integrator]
        self._fluxes = np.zeros((3 * len(tableau), n + 1))

        self._options = {
            "order": self._depth,
            "characteristic": characteristic,
            "splitting": splitting,
        }
        given = rule.predictor is not None
        self._shifts = np.zeros((WINDOWS_PER_FACE, n + 1))
        self._stencils = np.empty((n + 1, WINDOWS_PER_FACE * rule.width)) if given else None
        self._write_fluxes = write_fluxes.compiled(
            **self._options, positivity=positivity, given=given,
        )  # fmt: skip
        arguments = (self._cells, self._fluxes, gamma, 0.0, self._depth, self._cells)
        self._stages = [
            (self._fluxes[3 * k : 3 * k + 3], _advance.compiled(weights=weights))
            for k, weights in enumerate(tableau)
        ]
        self.top_speed = _advance(n, *arguments, weights=())
        _fill_ghosts(self._cells, self._ghosts)
        self._trial[...] = self._cells

    @property
    def conserved(self) -> Array:
        """Density, momentum and energy of the current state."""
        return self._cells[:3, self._depth : -self._depth]

    def worst_cell(self) -> int:
        """Return the first unphysical cell of the last state tried, or else the fastest one."""
        latest: Any = Cell(*self._trial[:, self._depth : -self._depth])
        return int(np.argmax(latest.fastest))

    def step(self, ratio: float) -> bool:
        """Advance by `ratio` = dt/dx. Return False, changing nothing, if a stage is unphysical."""
        n, gamma, start, trial = self._n, self._gamma, self._cells, self._trial
        cells, speed = start, self.top_speed
        for flux, advance in self._stages:
            if self._stencils is not None:
                self._ask_predictor(cells, speed, self._stencils)
            self._write_fluxes(n + 1, cells, gamma, speed, ratio, self._shifts, flux)
            speed = advance(n, start, self._fluxes, gamma, ratio, self._depth, trial)
            if not speed < math.inf:
                return False
            _fill_ghosts(trial, self._ghosts)
            cells = trial
        self._cells, self._trial, self.top_speed = trial, start, speed
        return True

    def _ask_predictor(self, cells: Array, speed: float, stencils: Array) -> None:
        write_stencils(self._n + 1, cells, self._gamma, speed, stencils.T, **self._options)
        shifts = self._rule.check_shifts(
            self._rule.predictor.on_rows(stencils.reshape(-1, self._rule.width))
        )
        self._shifts[...] = shifts.reshape(-1, WINDOWS_PER_FACE).T
