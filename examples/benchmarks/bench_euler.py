"""Time to reach a density error of 0.04 on the shock-entropy problem, beside PyClaw.

Usage: python examples/benchmarks/bench_euler.py [reference.npy]

The reference has the columns x and density at t = 1.8. Without one, SharpClaw computes it on
8,000 cells. Only the time stepping of PyClaw is timed, and the whole call of skeno.
"""

import logging
import sys
import time
from functools import partial

from _timing import best_time, peak_bytes  # isort: skip
import matplotlib.pyplot as plt
import numpy as np
from clawpack import pyclaw, riemann

from skeno import ENOStencilClassifier, euler

TARGET = 0.04
PROBLEM = euler.shu_osher()


def run_pyclaw(kind: str, n_cells: int) -> tuple[np.ndarray, np.ndarray, float]:
    if kind == "classic":
        solver = pyclaw.ClawSolver1D(riemann.euler_with_efix_1D)
        solver.limiters = pyclaw.limiters.tvd.MC
    else:
        solver = pyclaw.SharpClawSolver1D(riemann.euler_with_efix_1D)
    solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.extrap
    solver.max_steps = 10**6
    domain = pyclaw.Domain([pyclaw.Dimension(*PROBLEM.domain, n_cells, name="x")])
    state = pyclaw.State(domain, 3)
    state.problem_data.update(gamma=1.4, gamma1=0.4, efix=True)
    x = state.grid.x.centers
    density, velocity, pressure = PROBLEM.initial(x)
    state.q[:] = density, density * velocity, pressure / 0.4 + density * velocity**2 / 2
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    solver.dt = 1e-4
    start = time.perf_counter()
    solver.evolve_to_time(solution, PROBLEM.t_final)
    return x, solution.q[0].copy(), time.perf_counter() - start


def run_skeno(n_cells: int) -> tuple[np.ndarray, np.ndarray, float]:
    start = time.perf_counter()
    solution = euler.solve(PROBLEM, n_cells)
    return solution.x, solution.density, time.perf_counter() - start


def main() -> None:
    logging.disable(logging.INFO)
    reference = np.load(sys.argv[1]).T if sys.argv[1:] else run_pyclaw("sharpclaw", 8000)[:2]
    solvers = {
        "skeno": run_skeno,
        "Clawpack classic, MC": partial(run_pyclaw, "classic"),
        "SharpClaw, WENO5": partial(run_pyclaw, "sharpclaw"),
    }
    needed = {}
    for name, run in solvers.items():
        errors, times = [], []
        for n_cells in (600, 800, 1000, 1200, 1400, 1600, 2000, 2400):
            x, density, seconds = min((run(n_cells) for _ in range(3)), key=lambda r: r[2])
            errors.append(np.abs(density - np.interp(x, *reference)).sum() * (x[1] - x[0]))
            times.append(seconds)
            print(f"{name:22}{n_cells:6} cells{seconds:8.3f} s   error {errors[-1]:.4f}")
        needed[name] = np.exp(np.interp(-np.log(TARGET), -np.log(errors), np.log(times)))
        plt.loglog(times, errors, "o-", label=name)
    for name, seconds in needed.items():
        print(
            f"{name}: {seconds:.3f} s to reach {TARGET}, {seconds / needed['skeno']:.2f}x skeno's"
        )
    plt.axhline(TARGET, color="grey", linestyle=":")
    plt.gca().set(xlabel="time in seconds", ylabel="L¹ error of the density")
    plt.legend()
    plt.savefig("bench_euler.png", dpi=120, bbox_inches="tight")

    for order in (2, 3):
        network = ENOStencilClassifier(order, weights="pretrained")
        seconds = best_time(partial(euler.solve, PROBLEM, 200, predictor=network), 3)
        print(f"shipped order-{order} network, 200 cells: {seconds:.2f} s")
    for n_cells in (1000, 4000):
        size = peak_bytes(partial(euler.solve, PROBLEM, n_cells))
        print(f"memory on {n_cells} cells: {size / n_cells:.0f} bytes a cell")


if __name__ == "__main__":
    main()
