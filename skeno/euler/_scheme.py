"""One Runge–Kutta step of the scheme, with faces from the compiled rule or a predictor."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..kernels import Lanes, Offset, Stream, Variable, lanewise, larger_size, loop, total, traced
from ..predictors import Rule
from ..support import Array, Mapper
from ._boundaries import End, copy_ghosts, ghost_places, ghost_table
from ._equations import Cell, count_rows
from ._flux import Method
from ._gas import Gas
from ._grid import Grid
from ._states import position
from ._sweeps import Sweeps

#: Butcher tableaux: the weights of the earlier fluxes in each later stage, and in the result.
INTEGRATORS = {
    "ssprk3": ((1.0,), (1 / 4, 1 / 4), (1 / 6, 1 / 6, 2 / 3)),
    "rk4": ((1 / 2,), (0.0, 1 / 2), (0.0, 0.0, 1.0), (1 / 6, 1 / 3, 1 / 3, 1 / 6)),
}


@lanewise
def _advance_line(
    start: Stream, fluxes: Stream, rates: Stream, out: Stream, gamma: Lanes, ratio: Lanes,
    aspects: list[Lanes], steps: list[Offset], *, weights: tuple[float, ...], forced: bool,
) -> Lanes:  # fmt: skip
    def mixed(array: Stream, *key: Offset | int) -> Lanes:
        return total([w * array[stage, *key] for stage, w in enumerate(weights) if w])

    conserved = [start[row, 0] for row in range(len(steps) + 2)]
    for row in range(len(conserved)) if weights else ():
        losses = [
            aspect * (mixed(fluxes, axis, row, step) - mixed(fluxes, axis, row, 0))
            for axis, (aspect, step) in enumerate(zip(aspects, steps))
        ]
        loss = total(losses) - mixed(rates, row, 0) if forced else total(losses)
        conserved[row] = conserved[row] - ratio * loss
    cell = Cell.of(conserved, gamma)
    for row, value in enumerate(cell.rows):
        out[row, 0] = value
    return total([aspect * (abs(u) + cell.sound) for aspect, u in zip(aspects, cell.velocity)])


@traced
def _advance(
    first: Offset, stop: Offset, pitch: Offset, length: Offset, start: Stream, fluxes: Stream,
    rates: Stream, out: Stream, *numbers: Lanes, weights: tuple[float, ...], forced: bool,
) -> Lanes:  # fmt: skip
    """Take the fluxes' differences off lines of `start`; give the top speed, NaN if unphysical."""
    peak = Variable(numbers[0].like(0))
    for line in loop(first, stop, pitch):
        arrays = (array.after(line) for array in (start, fluxes, rates, out))
        speed = _advance_line.trace(
            length, *arrays, *numbers, weights=weights, forced=forced, lanes="register"
        )
        peak.value = larger_size(speed, peak.value)
    return peak.value


def _unpacking(kernel: Callable[..., float]) -> Callable[[tuple], float]:
    return lambda arguments: kernel(*arguments)


class _Inflow(NamedTuple):
    end: End
    places: Array
    points: list[Array]


class Scheme:
    """The state of a run, and the work arrays to advance it.

    Attributes
    ----------
    cells : ndarray
        The current state: `Cell.rows`, flat.
    top_speed : float
        Its highest sum of the wave speeds along all axes, in cells of the first axis.
    """

    def __init__(
        self, gas: Gas, grid: Grid, ends: list[End], rule: Rule, method: Method, integrator: str,
        spread: Mapper, n_threads: int,
    ) -> None:  # fmt: skip
        self._gas, self._grid, self._spread, ndim = gas, grid, spread, grid.ndim
        self._tableau, self._forced = INTEGRATORS[integrator], gas.problem.source is not None
        self._aspects = tuple(grid.spacings[0] / spacing for spacing in grid.spacings)
        self._sweeps = Sweeps(grid, gas.problem.gamma, rule, method, spread, n_threads)
        self._fluxes = np.zeros((len(self._tableau), ndim, ndim + 2, grid.size))
        self._rates = np.zeros((len(self._tableau), ndim + 2, grid.size * self._forced))
        self._kernels = {
            weights: _unpacking(
                _advance.compiled(weights=weights, forced=self._forced and bool(weights))
            )
            for weights in ((), *self._tableau)
        }
        self._copy_ghosts, self._ghosts = copy_ghosts.compiled(ndim=ndim), ghost_table(grid, ends)
        prescribed = [
            (end, ghost_places(grid, end)) for end in ends if not isinstance(end.rule, str)
        ]
        inflows = [_Inflow(end, places, grid.points(places)) for end, places in prescribed]
        constant = [inflow for inflow in inflows if not callable(inflow.end.rule)]
        self._varying = [inflow for inflow in inflows if callable(inflow.end.rule)]
        parts = np.array_split(grid.places, min(n_threads, grid.shape[0]))
        pitch = grid.steps[0] if ndim > 1 else grid.size
        self._lines = [(int(p.flat[0]), int(p.flat[-1]) + 1, pitch, p.shape[-1]) for p in parts]

        self.cells, speed = self._derived(grid.padded(gas.initial))
        if math.isfinite(speed * gas.speed_unit):
            self._constant_speed = self._prescribe(self.cells, 0.0, constant)
            speed = self._finish(self.cells, 0.0, speed)
        self._trial, self.top_speed = self.cells.copy(), speed

    def worst_position(self) -> str:
        """Name the first unphysical cell of the last state tried, or else the fastest one."""
        rows, ndim = self._grid.inside(self._trial), self._grid.ndim
        speeds = np.abs(rows[ndim + 2 : 2 * ndim + 2]).sum(axis=0) + rows[-2]
        return position(self._gas.points, speeds.argmax())

    def step(self, time: float, ratio: float) -> bool:
        """Advance by `ratio` = dt/dx. Return False, changing nothing, if a stage is unphysical."""
        start, trial, gas = self.cells, self._trial, self._gas
        cells, speed, now = start, self.top_speed, time
        jobs = [
            (*lines, start, self._fluxes, self._rates, trial, *self._numbers(ratio))
            for lines in self._lines
        ]
        for stage, weights in enumerate(self._tableau):
            self._sweeps.write(cells, speed, ratio * sum(self._aspects), self._fluxes[stage])
            if self._forced:
                self._grid.inside(self._rates[stage])[...] = gas.rates(cells, now)
            speeds = self._spread(self._kernels[weights], jobs)
            if not sum(speeds) < math.inf:
                return False
            now = time + sum(weights) * ratio * gas.crossing
            cells, speed = trial, self._finish(trial, now, max(speeds))
        self.cells, self._trial, self.top_speed = trial, start, speed
        return True

    def _numbers(self, ratio: float) -> tuple:
        return self._gas.problem.gamma, ratio, self._aspects, tuple(self._grid.steps)

    def _derived(self, conserved: Array) -> tuple[Array, float]:
        """Return the whole cells of flat conserved quantities, and their top speed."""
        n = conserved.shape[1]
        cells = np.empty((count_rows(self._grid.ndim), n))
        arrays = np.ascontiguousarray(conserved), self._fluxes, self._rates, cells
        return cells, self._kernels[()]((0, 1, 1, n, *arrays, *self._numbers(0.0)))

    def _prescribe(self, cells: Array, time: float, inflows: list[_Inflow]) -> float:
        """Write the ghosts that are given as states, and return their top speed."""
        top = 0.0
        for end, places, points in inflows:
            cells[:, places], speed = self._derived(self._gas.inflow(end, points, time))
            if not math.isfinite(speed):
                raise ValueError(
                    f"the state of {end.name} does not fit float64 at time t = {time:g}, position "
                    f"{position(points, cells[-2, places].argmax())}"
                )
            top = max(top, speed)
        return top

    def _finish(self, cells: Array, time: float, speed: float) -> float:
        """Fill the ghosts, and return the top speed with them counted in."""
        speed = max(speed, self._constant_speed, self._prescribe(cells, time, self._varying))
        self._copy_ghosts(cells, self._ghosts)
        return speed
