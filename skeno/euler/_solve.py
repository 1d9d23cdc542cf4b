"""The time loop."""

import dataclasses
import math
from collections import Counter
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import as_real_array
from ..predictors import Rule
from ..support import (
    Array,
    check_choice,
    check_fits_memory,
    check_flag,
    check_integer,
    check_real,
    count_threads,
    progress,
    standard_floats,
    workers,
)
from ._boundaries import read_ends
from ._flux import Method
from ._gas import Gas
from ._grid import Grid
from ._problems import Problem, axes_of
from ._scheme import INTEGRATORS, Scheme
from ._solution import Solution
from ._source_limits import AIM
from ._start import start_state, start_time
from ._stratified_ends import outflow_support

#: How often a step is tried, at half the size each time. If a step some 500 times shorter still
#: fails, its length is not the cause.
_ATTEMPTS = 10
#: The default CFL numbers: that of De Ryck et al. for ENO, and for MP5 one at which shock tubes
#: do not ring.
_CFL = {"eno": 0.5, "mp": 0.7}
#: The fewest cells for a thread. With fewer, handing work over costs more than it saves.
_CELLS_PER_THREAD = 4096
#: How far, as a share of `t_final`, sums of float64 or float32 steps may carry a time past an end.
_ROUNDING, _FLOAT32_ROUNDING = 1e-12, 1e-6
#: An upper estimate of the work arrays, in copies of the conserved quantities.
_WORK_COPIES = 18


@standard_floats
def solve(
    problem: Problem,
    n_cells: int | tuple[int, int],
    order: int | None = None,
    *,
    method: str | None = None,
    predictor: Any = None,
    cfl: float | None = None,
    characteristic: bool = True,
    splitting: str = "upwind",
    integrator: str = "ssprk3",
    positivity: bool = True,
    start: Solution | None = None,
    times: ArrayLike = (),
    max_steps: int = 10_000_000,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> Solution:
    """Solve the Euler equations by conservative finite differences: fifth order, no ringing.

    Parameters
    ----------
    problem : Problem
        What to solve.
    n_cells : int or (int, int)
        Number of equal cells along each axis. In 2D a single number serves both.
    order : int, optional
        Order of the ENO reconstruction, from 1. Giving it selects ENO. If it is left out, MP5
        runs, unless `method` or `predictor` asks for ENO. Then the order is 4 without a
        predictor, and with one it is the predictor's `order`, or 3 if it has none.
    method : {"mp", "eno"}, optional
        "mp" is MP5, the fifth-order monotonicity-preserving rule [2]_. If this is left out, ENO
        runs when `order` is given or `predictor` is a classifier, and MP5 otherwise.
    predictor : estimator, optional
        A classifier that chooses every ENO stencil, or a regressor that gives every face value.
    cfl : float, optional
        The time step, in units of the time that the fastest wave takes to cross a cell; in 2D
        the rates along both axes add up. At most 1. By default 0.7 for "mp" and 0.5 for "eno".
        A stiff source shortens the step further.
    characteristic : bool, default=True
        Reconstruct the wave strengths in place of density, momentum and energy. It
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
    start : Solution, optional
        Go on from this solution's state and time, in place of ``problem.initial`` at t = 0. It must
        be on the same grid. ``problem.t_final``, `times` and `n_steps` still count from t = 0, and
        ``problem.initial`` must still be valid.
    times : array-like, default=()
        Times at which to keep a snapshot. Steps are cut to meet them.
    max_steps : int, default=10_000_000
        Give up as soon as the current time step would need more steps than this in this call.
    n_jobs : int, optional
        Number of threads, for grids of more than about 8,000 cells. It does not change the result.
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
    Along each axis, the conserved quantities q at the cell centres change by

    .. math:: \\frac{dq_i}{dt} = -\\frac{F_{i+1/2} - F_{i-1/2}}{\\Delta x}.

    The flux f is split into :math:`(f \\pm a q) / 2`, with a speed a that `splitting` sets, and F
    is the sum of their reconstructions from the left and from the right. With a source, the
    pressure that bears its force is left out of the reconstruction, so that gas at rest stays at
    rest.

    In 2D each face compares the gas three cells to either side of it, parallel to the face. If the
    pressures differ by more than a factor of 1.5 and the gas converges, the face lies along a
    shock. It then uses Lax–Friedrichs splitting in all fields, and blends in a fifth of the
    first-order flux, which prevents the carbuncle. This holds for every method and predictor.
    ``splitting="global"`` damps every face, and has no such test.

    A step is halved if a source or a boundary function speeds the gas up too much within it, or if
    the source changes so much that the gas would differ by 1%, as at a switch. A stiff source
    shortens the step to 0.4 of its own time scale, and is named in the error if that needs more
    than `max_steps`. To find that scale, the source may be called on states that are 1% off.

    The plain scheme of [1]_ is ``order=3, characteristic=False, splitting="global",
    integrator="rk4", positivity=False``.

    References
    ----------
    .. [1] T. De Ryck, S. Mishra and D. Ray, "On the approximation of rough functions with deep
       neural networks", doi:10.1007/s40324-022-00299-w, section "Conservation laws".
    .. [2] A. Suresh and H. T. Huynh, "Accurate monotonicity-preserving schemes with Runge–Kutta
       time stepping", J. Comput. Phys. 136 (1997), 83–99.

    Examples
    --------
    >>> from skeno import euler
    >>> solution = euler.solve(euler.sod(), 200)
    >>> solution.time, round(float(solution.pressure[120]), 3)
    (2.0, 0.303)
    """
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a Problem, such as euler.sod(); got {problem!r}")
    domain = axes_of(problem.domain)
    shape = _check_cells(n_cells, len(domain))
    if predictor is None and order is None:
        order, method = (4, method) if method == "eno" else (None, method or "mp")
    rule = Rule.resolve("reconstruction", order, method=method, predictor=predictor)
    cfl = _CFL[rule.method] if cfl is None else check_real(cfl, "cfl", 0, strict=True)
    if cfl > 1:
        raise ValueError(f"cfl must be at most 1, or the scheme is unstable; got {cfl!r}")
    max_steps = check_integer(max_steps, "max_steps", 1)
    time = start_time(start, problem.t_final)
    wanted = _check_times(times, time, problem.t_final)
    given = "given values" if rule.gives_values else "given shifts"
    options = Method(
        len(shape),
        rule.layout.order,
        cast(Any, rule.method if predictor is None else given),
        check_flag(characteristic, "characteristic"),
        check_choice(splitting, "splitting", ("upwind", "local", "global")),
        check_flag(positivity, "positivity"),
        problem.source is not None,
    )
    check_choice(integrator, "integrator", list(INTEGRATORS))
    n_threads = min(count_threads(n_jobs), math.prod(shape) // _CELLS_PER_THREAD or 1)
    padded = math.prod(n + 2 * options.ghost_layers for n in shape)
    copies = _WORK_COPIES + len(wanted)
    check_fits_memory(8 * padded * (len(shape) + 2) * copies, f"n_cells={n_cells}")

    grid = Grid(domain, shape, options.ghost_layers)
    gas, ends = Gas(problem, grid), read_ends(problem.boundary, grid.ndim)
    state = gas.initial_state if start is None else start_state(start, grid)
    earlier_steps = 0 if start is None else start.n_steps
    earlier_support = {} if start is None else start._support or {}
    support = outflow_support(gas, grid, ends, state, time, earlier_support)
    style = "{l_bar}{bar}| t = {n:.3g} of {total:.3g} [{elapsed}<{remaining}]"
    with workers(n_threads) as spread, progress(verbose, problem.t_final, bar_format=style) as bar:
        scheme = Scheme(
            gas, grid, ends, rule, options, integrator, spread, n_threads, state, time, support
        )
        if not math.isfinite(scheme.top_speed * gas.speed_unit):
            raise ValueError(
                f"the initial state at {scheme.worst_position()} does not fit float64: its energy "
                "overflows, or its pressure is lost in the rounding of its kinetic energy"
            )
        n_steps, states = 0, {}
        bar(time)
        counts = Counter([*wanted, problem.t_final])
        for stop in sorted(counts):
            while time < stop:
                ratio, remaining = cfl / scheme.top_speed, (stop - time) / gas.crossing
                stiff = ratio * scheme.stiffness > AIM
                ratio = AIM / scheme.stiffness if stiff else ratio
                if problem.t_final - time > ratio * gas.crossing * (max_steps - n_steps):
                    dt = ratio * gas.crossing
                    cause = f"a time step of {dt:g} needs more than max_steps={max_steps}"
                    raise _breakdown(scheme, time, "the source is so stiff that " * stiff + cause)
                ratio = _step(scheme, time, min(ratio, remaining), options)
                time = stop if ratio == remaining else min(time + ratio * gas.crossing, stop)
                n_steps += 1
                bar(ratio * gas.crossing)
            steps = earlier_steps + n_steps
            states[stop] = [
                _solution(gas.state(scheme.cells), grid, stop, steps) for _ in range(counts[stop])
            ]
    snapshots = tuple(states[t].pop() for t in wanted)
    end = dataclasses.replace(states[problem.t_final].pop(), snapshots=snapshots)
    for solution in (end, *end.snapshots):
        object.__setattr__(solution, "_support", support)
    return end


def _solution(state: Array, grid: Grid, time: float, n_steps: int) -> Solution:
    """Return a solution with axes of its own, so that changing it in place changes no other."""
    x, *y = (centres.copy() for centres in grid.axes)
    return Solution(x, state[0], state[1:-1] if y else state[1], state[-1], time, n_steps, (), *y)


def _step(scheme: Scheme, time: float, ratio: float, options: Method) -> float:
    """Advance by `ratio`, or by less if need be, and return the ratio that was taken."""
    for _ in range(_ATTEMPTS if options.positivity else 1):
        if taken := scheme.step(time, ratio):
            return taken
        ratio /= 2
    advice = "a lower order or cfl" if options.positivity else "positivity=True"
    advice += ", unless the source takes more than the gas has" * options.forced
    raise _breakdown(scheme, time, f"density or pressure is not positive; try {advice}")


def _breakdown(scheme: Scheme, time: float, cause: str) -> RuntimeError:
    return RuntimeError(
        f"the run broke down at time t = {time:g}, position {scheme.worst_position()}: {cause}"
    )


def _check_cells(n_cells: Any, ndim: int) -> tuple[int, ...]:
    counts = list(n_cells) if np.iterable(n_cells) else [n_cells] * ndim
    if len(counts) != ndim:
        raise ValueError(
            f"n_cells must have one number for each of the domain's {ndim} axes, got {n_cells!r}"
        )
    return tuple(check_integer(count, "n_cells", 1) for count in counts)


def _check_times(times: ArrayLike, first: float, t_final: float) -> list[float]:
    """Return the times as floats. One that passes an end by rounding alone becomes that end."""
    values = as_real_array(times, "times", allow_empty=True).ravel()
    slack = t_final * (_FLOAT32_ROUNDING if values.dtype.type is np.float32 else _ROUNDING)
    inside = [
        min(max(t, first), t_final) if first - slack <= t <= t_final + slack else t
        for t in values.tolist()
    ]
    return [check_real(float(time), "each of times", first, t_final) for time in inside]
