"""One Runge–Kutta step of the scheme, with faces from the compiled rule or a predictor."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..predictors import Rule
from ..support import Array, Mapper
from ._boundaries import End, copy_ghosts, corner_table, ghost_places, ghost_table
from ._equations import count_rows
from ._flux import Method
from ._gas import Gas
from ._grid import Grid
from ._hydrostatic import write_forces
from ._source_limits import HINT, MOST, changes_too_much, exceeds_hint, measure_stiffness
from ._stages import advance, whole_step
from ._states import position
from ._stratified_ends import Support, column_table, seal_walls, stratify_ghosts
from ._sweeps import Sweeps

#: Butcher tableaux: the weights of the earlier fluxes in each later stage, and in the result.
INTEGRATORS = {
    "ssprk3": ((1.0,), (1 / 4, 1 / 4), (1 / 6, 1 / 6, 2 / 3)),
    "rk4": ((1 / 2,), (0.0, 1 / 2), (0.0, 0.0, 1.0), (1 / 6, 1 / 3, 1 / 3, 1 / 6)),
}
#: A source or a boundary function can speed the gas up within a step, without bound if it is cold.
#: The step is too long once its CFL number passes this, near which fifth order turns unstable.
_MAX_STAGE_CFL = 1.4
#: After a source has changed too much for one step, the next ones grow by at most this factor.
_REGROWTH = 1.3


def _unpacking(kernel: Callable[..., float]) -> Callable[[tuple], float]:
    return lambda arguments: kernel(*arguments)


class _Inflow(NamedTuple):
    end: End
    places: Array
    points: list[Array]


class Scheme:
    """The state of a run, and the work arrays to advance it.

    It begins at `time` from `state`: density, velocity and pressure in the problem's units.

    Attributes
    ----------
    top_speed : float
        The state's highest sum of the wave speeds along all axes, in cells of the first axis.
    stiffness : float
        That of the source in the last step, in the same unit. It is 0 if it was too low to matter.
    """

    def __init__(
        self,
        gas: Gas,
        grid: Grid,
        ends: list[End],
        rule: Rule,
        method: Method,
        integrator: str,
        spread: Mapper,
        n_threads: int,
        state: Array,
        time: float,
        support: Support,
    ) -> None:
        self._gas, self._grid, self._spread, ndim = gas, grid, spread, grid.ndim
        self._tableau, self._forced = INTEGRATORS[integrator], method.forced
        self._sweeps = Sweeps(grid, gas.problem.gamma, rule, method, spread, n_threads)
        self._fluxes = np.zeros((len(self._tableau), ndim, ndim + 2, grid.size))
        self._rates = np.zeros((len(self._tableau), ndim + 2, grid.size * self._forced))
        self._forces = np.zeros((ndim, grid.size * self._forced))
        self._kernels = {
            weights: _unpacking(
                advance.compiled(weights=weights, forced=self._forced and bool(weights))
            )
            for weights in ((), *self._tableau)
        }
        self._copy_ghosts, self._ghosts = copy_ghosts.compiled(ndim=ndim), ghost_table(grid, ends)
        self._corners = corner_table(grid, ends)
        self._columns = column_table(grid, ends if self._forced else [], support)
        prescribed = [
            (end, ghost_places(grid, end, method.state_layers)) for end in ends if not end.named
        ]
        inflows = [_Inflow(end, places, grid.points(places)) for end, places in prescribed]
        constant = [inflow for inflow in inflows if not callable(inflow.end.rule)]
        self._varying = [inflow for inflow in inflows if callable(inflow.end.rule)]
        parts = np.array_split(grid.places, min(n_threads, grid.shape[0]))
        pitch = grid.steps[0] if ndim > 1 else grid.size
        self._lines = [(int(p.flat[0]), int(p.flat[-1]) + 1, pitch, p.shape[-1]) for p in parts]

        cells, speed = self._derived(grid.padded(gas.conserved(state)))
        self._constant_speed = 0.0
        if math.isfinite(speed * gas.speed_unit):
            self._constant_speed = self._prescribe(cells, time, constant)
            speed = self._with_inflows(cells, time, speed)
        self._states, self._own, self.top_speed = np.array([cells, cells]), 0, speed

        self.stiffness, self._longest = 0.0, math.inf
        self._whole_step = None
        calls_back = self._forced or self._varying or rule.predictor is not None
        if n_threads == 1 and not calls_back and (ndim == 1 or method.splitting != "global"):
            self._whole_step = functools.partial(
                whole_step.compiled(tableau=self._tableau, method=method),
                *map(np.array, (self._sweeps.pieces, self._lines)),
                *(self._states, self._fluxes, np.vstack([self._ghosts, self._corners])),
                self._constant_speed,
            )

    @property
    def cells(self) -> Array:
        """The current state: `Cell.rows`, flat."""
        return self._states[self._own]

    def worst_position(self) -> str:
        """Name the first unphysical cell of the last state tried, or else the fastest one."""
        rows, ndim = self._grid.inside(self._states[1 - self._own]), self._grid.ndim
        speeds = np.abs(rows[ndim + 2 : 2 * ndim + 2]).sum(axis=0) + rows[-2]
        return position(self._gas.points, speeds.argmax())

    def step(self, time: float, ratio: float) -> float:
        """Advance by `ratio` = dt/dx, or by less if that is too long, and return the ratio taken.

        Return 0, changing nothing, if a stage is unphysical.
        """
        if self._whole_step:
            speed = self._whole_step(self._own, self.top_speed, *self._numbers(ratio))
        else:
            ratio = min(ratio, self._longest)
            while (speed := self._stage_by_stage(time, ratio)) is None:
                ratio /= 2
            self._longest *= _REGROWTH
        if not speed < math.inf:
            return 0.0
        self._own, self.top_speed = 1 - self._own, speed
        return ratio

    def _stage_by_stage(self, time: float, ratio: float) -> float | None:
        """Try a step. Return the top speed, NaN if it is unphysical, or None if it is too long."""
        start, trial = self.cells, self._states[1 - self._own]
        cells, speed, now = start, self.top_speed, time
        jobs = [
            (*lines, start, self._fluxes, self._rates, trial, *self._numbers(ratio))
            for lines in self._lines
        ]
        for stage, weights in enumerate(self._tableau):
            self._write_stage(stage, cells, speed, now, ratio)
            if stage and self._forced and self._source_forbids(stage, cells, now, ratio):
                return None
            speeds = self._spread(self._kernels[weights], jobs)
            if not sum(speeds) < math.inf:
                return (
                    None
                    if self._forced and self._source_forbids(0, start, time, ratio)
                    else math.nan
                )
            now = time + sum(weights) * ratio * self._gas.crossing
            cells, speed = trial, self._with_inflows(trial, now, max(speeds))
            if (self._forced or self._varying) and ratio * speed > _MAX_STAGE_CFL:
                return None
        return speed

    def _source_forbids(self, stage: int, cells: Array, time: float, ratio: float) -> bool:
        """Tell whether the source forbids this step. Its stiffness is measured where in doubt.

        That is at stage 0, which comes here only after a failure; at stage 1, if the last step
        found it high; and at any stage whose rates hint at it.
        """
        grid, arrays = self._grid, (self.cells, cells, self._rates[0], self._rates[stage])
        renews = stage == 0 or (stage == 1 and self.stiffness > 0)
        if renews or exceeds_hint(grid.size, *arrays, ratio, ndim=grid.ndim):
            found = measure_stiffness(self._gas, self._gas.state(cells), time)
            self.stiffness = found if found > HINT * self.top_speed else 0.0
        if ratio * self.stiffness > MOST:
            return True
        # A switch can be met only as closely as the clock resolves it.
        resolved = time + ratio * self._gas.crossing / 4 > time
        if resolved and changes_too_much(grid.size, *arrays, ratio, ndim=grid.ndim):
            self._longest = ratio / 2
            return True
        return False

    def _write_stage(
        self, stage: int, cells: Array, speed: float, time: float, ratio: float
    ) -> None:
        """Write the fluxes of a stage, and the rates of its source."""
        gas, grid, rates, fluxes = self._gas, self._grid, self._rates[stage], self._fluxes[stage]
        self._copy_ghosts(cells, self._ghosts)
        if self._forced:
            grid.inside(rates)[...] = gas.rates(gas.state(cells), time)
            write_forces(grid.size, cells, rates, grid.aspects, self._forces)
            stratify_ghosts(
                cells,
                self._forces,
                self._columns,
                gas.problem.gamma,
                ndim=grid.ndim,
                layers=grid.depth,
            )
        self._copy_ghosts(cells, self._corners)
        self._sweeps.write(cells, self._forces, speed, ratio * sum(grid.aspects), fluxes)
        if self._forced:
            seal_walls(fluxes, self._columns, ndim=grid.ndim)

    def _numbers(self, ratio: float) -> tuple:
        return self._gas.problem.gamma, ratio, self._grid.aspects, tuple(self._grid.steps)

    def _derived(self, conserved: Array) -> tuple[Array, float]:
        """Derive all `Cell.rows` from flat conserved quantities; return them and the top speed."""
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

    def _with_inflows(self, cells: Array, time: float, speed: float) -> float:
        """Write the ghosts that are given by functions; return the top speed with all ghosts."""
        return max(speed, self._constant_speed, self._prescribe(cells, time, self._varying))
