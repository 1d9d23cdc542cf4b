"""The time loop."""

import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..predictors import Rule
from ..support import (
    Array,
    as_real_array,
    check_choice,
    check_fits_memory,
    check_flag,
    check_integer,
    check_real,
    progress,
    standard_floats,
)
from ._problems import Problem, boundary_pair, initial_state
from ._scheme import INTEGRATORS, Scheme
from ._solution import Solution

_RETRIES = 10


@standard_floats
def solve(
    problem: Problem,
    n_cells: int,
    order: int | None = None,
    *,
    predictor: Any = None,
    cfl: float = 0.5,
    characteristic: bool = True,
    splitting: str = "upwind",
    integrator: str = "ssprk3",
    positivity: bool = True,
    times: ArrayLike = (),
    max_steps: int = 10_000_000,
    verbose: bool = False,
) -> Solution:
    """Solve the Euler equations by conservative ENO finite differences, in O(n_cells²) time.

    Parameters
    ----------
    problem : Problem
        What to solve.
    n_cells : int
        Number of equal cells.
    order : int, optional
        Order of the ENO reconstruction, from 1. By default 4, or with a predictor its own,
        else 3.
    predictor : classifier, optional
        A predictor for reconstruction, which then chooses every stencil.
    cfl : float, default=0.5
        The time step, in units of the time that the fastest wave takes to cross a cell. At
        most 1. The positivity limiter's guarantee holds up to 0.5.
    characteristic : bool, default=True
        Reconstruct the three wave strengths in place of density, momentum and energy. It
        avoids wiggles where waves meet.
    splitting : {"upwind", "local", "global"}, default="upwind"
        Lax–Friedrichs splitting by the wave speeds beside each face ("local") or by the fastest
        in the domain ("global", which smears most). "upwind" splits locally only where a speed
        changes sign, and elsewhere takes the whole flux from upwind: sharpest and fastest.
    integrator : {"ssprk3", "rk4"}, default="ssprk3"
        The third-order strong-stability-preserving Runge–Kutta method, or the classical
        fourth-order one.
    positivity : bool, default=True
        Limit fluxes, conservatively, so that density and pressure stay positive, and retry a
        step at half the size if they do not.
    times : array-like, default=()
        Times at which to keep a snapshot. Steps are cut to meet them.
    max_steps : int, default=10_000_000
        Give up as soon as the current time step would need more steps than this.
    verbose : bool, default=False
        Show a progress bar.

    Returns
    -------
    Solution
        The state at ``problem.t_final``.

    Raises
    ------
    RuntimeError
        If the run breaks down. The message gives the time and the position.

    Notes
    -----
    The paper's plain scheme is ``characteristic=False, splitting="global", integrator="rk4",
    positivity=False``.

    Examples
    --------
    >>> from skeno import euler
    >>> solution = euler.solve(euler.sod(), 200)
    >>> solution.time, round(float(solution.pressure[120]), 3)
    (2.0, 0.303)
    """
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a Problem, such as euler.sod(); got {problem!r}")
    n_cells = check_integer(n_cells, "n_cells", 1)
    order = 4 if order is None and predictor is None else order
    rule = Rule.resolve("reconstruction", order, predictor=predictor)
    if check_real(cfl, "cfl", 0, strict=True) > 1:
        raise ValueError(f"cfl must be at most 1, or the scheme is unstable; got {cfl!r}")
    max_steps = check_integer(max_steps, "max_steps", 1)
    wanted = _check_times(times, problem.t_final)
    check_fits_memory(8 * n_cells * (50 + 3 * len(wanted)), f"n_cells={n_cells}")
    start, end = problem.domain
    spacing = (end - start) / n_cells
    x = (start + end) / 2 + (np.arange(n_cells) - (n_cells - 1) / 2) * spacing

    # The scheme works in units of the highest initial density and pressure.
    state = initial_state(problem, x)
    top_density, _, top_pressure = state.max(axis=1)
    with np.errstate(all="ignore"):
        speed_unit = float(np.sqrt(top_pressure / top_density))
        units = np.array([[top_density], [speed_unit], [top_pressure]])
        density, velocity, pressure = state / units
        momentum = density * velocity
        energy = pressure / (problem.gamma - 1) + 0.5 * momentum * velocity
    scheme = Scheme(
        np.array([density, momentum, energy]),
        problem.gamma,
        boundary_pair(problem),
        rule,
        characteristic=check_flag(characteristic, "characteristic"),
        splitting=check_choice(splitting, "splitting", ("upwind", "local", "global")),
        positivity=check_flag(positivity, "positivity"),
        integrator=check_choice(integrator, "integrator", list(INTEGRATORS)),
    )
    if not math.isfinite(scheme.top_speed * speed_unit):
        raise ValueError(
            f"the initial state at x = {x[scheme.worst_cell()]:g} does not fit float64: its energy "
            "overflows, or its pressure is lost in the rounding of its kinetic energy"
        )

    def breakdown(cause: str) -> RuntimeError:
        return RuntimeError(
            f"the run broke down at time t = {time:g}, position x = {x[scheme.worst_cell()]:g}: "
            + cause
        )

    time, n_steps, states = 0.0, 0, {}
    crossing = spacing / speed_unit
    style = "{l_bar}{bar}| t = {n:.3g} of {total:.3g} [{elapsed}<{remaining}]"
    with progress(verbose, problem.t_final, bar_format=style) as advance:
        for stop in sorted({*wanted, problem.t_final}):
            while time < stop:
                ratio = float(cfl) / scheme.top_speed
                if problem.t_final - time > ratio * crossing * (max_steps - n_steps):
                    dt = ratio * crossing
                    raise breakdown(f"a time step of {dt:g} needs more than max_steps={max_steps}")
                remaining = (stop - time) / crossing
                ratio = min(ratio, remaining)
                for _ in range(_RETRIES if positivity else 1):
                    if scheme.step(ratio):
                        break
                    ratio /= 2
                else:
                    advice = "a lower order or cfl" if positivity else "positivity=True"
                    raise breakdown(f"density or pressure is not positive; try {advice}")
                time = stop if ratio == remaining else min(time + ratio * crossing, stop)
                n_steps += 1
                advance(ratio * crossing)
            density, velocity, pressure = _primitive(scheme.conserved, problem.gamma) * units
            states[stop] = Solution(x, density, velocity, pressure, stop, n_steps)
    return dataclasses.replace(states[problem.t_final], snapshots=tuple(states[t] for t in wanted))


def _check_times(times: ArrayLike, t_final: float) -> list[float]:
    values = as_real_array(times, "times", allow_empty=True).ravel().tolist()
    return [check_real(float(time), "each of times", 0, t_final) for time in values]


def _primitive(conserved: Array, gamma: float) -> Array:
    density, momentum, energy = conserved
    velocity = momentum * (1 / density)  # rounds as the scheme does, which saw a positive pressure
    pressure = (gamma - 1) * (energy - 0.5 * momentum * velocity)
    return np.array([density, velocity, pressure])
