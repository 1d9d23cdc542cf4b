import dataclasses

import naive
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from toro import TESTS

from skeno import ENOStencilClassifier, euler

PLAIN = {"characteristic": False, "splitting": "global", "integrator": "rk4", "positivity": False}
WAVE = euler.Problem(
    lambda x: (1 + 0.2 * np.sin(2 * np.pi * x), 1, 1), (0, 1), 1, boundary="periodic"
)


def fields(solution):
    return np.array([solution.density, solution.velocity, solution.pressure])


def conserved(density, velocity, pressure):
    return np.array([density, density * velocity, pressure / 0.4 + density * velocity**2 / 2])


def slow_rate(q, h, order, characteristic, splitting):
    """The periodic semi-discrete scheme, face by face, with eigenvectors from the textbook."""
    u = q[1] / q[0]
    p = 0.4 * (q[2] - q[0] * u**2 / 2)
    c, enthalpy = np.sqrt(1.4 * p / q[0]), (q[2] + p) / q[0]
    f, n, flux = q * u + np.array([0 * p, p, p * u]), len(u), []
    for face in range(n):
        cells, pair = np.arange(face - order + 1, face + order + 1) % n, [face, (face + 1) % n]
        speeds, right = np.array([u - c, u, u + c])[:, pair], np.eye(3)
        if characteristic:
            v, H = (np.average(a[pair], weights=np.sqrt(q[0, pair])) for a in (u, enthalpy))
            a = np.sqrt(0.4 * (H - v**2 / 2))
            right = np.array([[1, 1, 1], [v - a, v, v + a], [H - v * a, v**2 / 2, H + v * a]])
        values = []
        for k, (w, g) in enumerate(zip(*(np.linalg.solve(right, z[:, cells]) for z in (q, f)))):
            own = speeds[k] if characteristic else speeds
            alpha = (abs(u) + c).max() if splitting == "global" else abs(own).max()
            plus = (g + alpha * w) / 2
            if splitting == "upwind" and own.min() * own.max() > 0:
                plus = g * (own.min() > 0)
            rightward = naive.reconstruct(plus[:-1], order, "edge")[1, order - 1]
            values.append(
                rightward + naive.reconstruct((g - plus)[1:], order, "edge")[0, order - 1]
            )
        flux.append(right @ values)
    return (np.roll(flux, 1, axis=0) - flux).T / h


@pytest.mark.parametrize("splitting", ["global", "local", "upwind"])
@pytest.mark.parametrize("characteristic", [False, True])
def test_a_step_agrees_with_the_slow_version(rng, characteristic, splitting):
    state = rng.uniform([1, -2, 1], [2, 3, 2], (10, 3)).T
    q, dt = conserved(*state), 0.01
    k = [slow_rate(q, 1, 3, characteristic, splitting)]
    for share in (0.5, 0.5, 1):
        k.append(slow_rate(q + share * dt * k[-1], 1, 3, characteristic, splitting))
    problem = euler.Problem(lambda x: state, (0, 10), dt, boundary="periodic")
    options = PLAIN | {"characteristic": characteristic, "splitting": splitting}
    expected = q + dt * (k[0] + 2 * k[1] + 2 * k[2] + k[3]) / 6
    assert_allclose(
        conserved(*fields(euler.solve(problem, 10, 3, **options))), expected, atol=1e-12
    )


@pytest.mark.parametrize(
    ("left", "right", "t"), [*(test[:3] for test in TESTS), ((1, -5, 0.4), (1, 5, 0.4), 0.05)]
)
def test_riemann_problems_stay_positive_and_converge(left, right, t):
    errors = []
    for n in (100, 800):
        solution = euler.solve(euler.riemann(left, right, t), n)
        assert solution.time == t
        assert fields(solution)[::2].min() > 0
        exact = euler.exact_riemann(left, right, solution.x - 0.5, t)
        errors.append(np.abs(solution.density - exact[0]).mean())
    assert errors[1] < errors[0] / 3


@pytest.mark.parametrize("seed", range(20))
def test_violent_random_problems_finish(seed):
    rng = np.random.default_rng(seed)
    left, right = (
        (10 ** rng.uniform(-3, 1), rng.normal(0, 5), 10 ** rng.uniform(-4, 3)) for _ in "lr"
    )
    speed = max(abs(u) + np.sqrt(1.4 * p / rho) for rho, u, p in (left, right))
    problem = dataclasses.replace(euler.riemann(left, right, 1 / speed), boundary="wall")
    assert fields(euler.solve(problem, 100))[::2].min() > 0


@pytest.mark.parametrize(
    ("order", "integrator", "expected"),
    [(1, "ssprk3", 0.96), (2, "ssprk3", 1.9), (3, "ssprk3", 3), (4, "rk4", 3.9), (5, "rk4", 5)],
)
def test_order_on_a_smooth_wave(order, integrator, expected):
    runs = [euler.solve(WAVE, n, order, integrator=integrator) for n in (160, 320)]
    errors = [np.abs(run.density - WAVE.initial(run.x)[0]).mean() for run in runs]
    assert naive.measured_order(errors) == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("boundary", ["wall", "periodic"])
@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (euler.blast_waves(), {}),
        (dataclasses.replace(euler.sod(), t_final=9), PLAIN),
        (euler.lax(), {"predictor": ENOStencilClassifier(3, weights="pretrained")}),
    ],
)
def test_mass_and_energy_are_conserved(problem, options, boundary):
    solution = euler.solve(
        dataclasses.replace(problem, boundary=boundary), 200, times=[0], **options
    )
    start, end = (conserved(*fields(s)).sum(axis=1) for s in (solution.snapshots[0], solution))
    assert fields(solution)[::2].min() > 0
    assert_allclose(end[::2], start[::2], rtol=1e-13)


@pytest.mark.parametrize("n", [1, 3, 100, 101])
@pytest.mark.parametrize("options", [{}, {"order": 3, **PLAIN}])
def test_symmetric_data_stays_symmetric_bit_for_bit(n, options):
    problem = euler.Problem(lambda x: (1, 0, 1 + 2 * (abs(x) < 0.3)), (-1, 1), 1.5, boundary="wall")
    state = fields(euler.solve(problem, n, **options))
    assert_array_equal(state, state[:, ::-1] * [[1], [-1], [1]])


@pytest.mark.parametrize(("length", "mass"), [(1e-15, 1), (1, 1e20), (1, 1e-20)])
def test_units_do_not_matter(length, mass):
    def run(length, mass):
        states = (mass, 0, mass), (0.125 * mass, 0, 0.1 * mass)
        solution = euler.solve(euler.riemann(*states, 0.2 * length, domain=(0, length)), 200)
        return fields(solution) / [[mass], [1], [mass]]

    assert_allclose(run(length, mass), run(1, 1), atol=1e-9)


@pytest.mark.parametrize("options", [{}, PLAIN], ids=["default", "plain"])
@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize(("problem", "n"), [(euler.sod(), 50), (euler.shu_osher(), 200)])
def test_networks_on_the_papers_runs(problem, n, order, options):
    fine, compiled = euler.solve(problem, 2000), euler.solve(problem, n, order, **options)
    exact, shipped = (
        euler.solve(problem, n, predictor=ENOStencilClassifier(order, weights=weights), **options)
        for weights in ("exact", "pretrained")
    )
    assert_allclose(fields(exact), fields(compiled), atol=1e-9)
    reference = np.interp(compiled.x, fine.x, fine.density)
    errors = [np.abs(run.density - reference).mean() for run in (shipped, compiled)]
    assert errors[0] == pytest.approx(errors[1], rel=0.02)


def test_the_upwind_shortcut_changes_no_bit():
    by_network = euler.solve(euler.shu_osher(), 100, predictor=ENOStencilClassifier(5))
    assert_array_equal(fields(by_network), fields(euler.solve(euler.shu_osher(), 100, 5)))


def test_snapshots_plot_and_progress(capsys):
    solution = euler.solve(euler.sod(), 50, times=[1, 0.25])
    assert capsys.readouterr() == ("", "")
    assert [snapshot.time for snapshot in solution.snapshots] == [1, 0.25]
    early = euler.solve(dataclasses.replace(euler.sod(), t_final=0.25), 50, verbose=True)
    assert "100%" in capsys.readouterr().err
    assert_array_equal(fields(early), fields(solution.snapshots[1]))
    assert_array_equal(solution.plot(early.plot())[2].lines[1].get_ydata(), solution.pressure)


def test_ctrl_c_stops_a_long_run():
    # A new process, since test runners and background shells may ignore the signal.
    code = """
import signal, sys
from skeno import euler
signal.signal(signal.SIGINT, signal.default_int_handler)
steps = []
def press_ctrl_c(frame, event, _):
    if event == "call" and frame.f_code.co_name == "step":
        steps.append(event)
        if len(steps) == 3:
            signal.raise_signal(signal.SIGINT)
sys.setprofile(press_ctrl_c)
try:
    euler.solve(euler.sod(), 500)
except KeyboardInterrupt:
    print(len(steps))
"""
    assert naive.run_python(code) == "3\n"


def test_a_breakdown_says_when_and_where():
    with pytest.raises(RuntimeError, match=r"t = [\d.e-]+, position x = 0\.\d+: density or press"):
        euler.solve(euler.riemann((1, -9, 0.4), (1, 9, 0.4), 0.05), 100, **PLAIN)
    with pytest.raises(RuntimeError, match="max_steps"):
        euler.solve(dataclasses.replace(WAVE, t_final=1e12), 100)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"initial": lambda x: (x - 0.5, 0, 1)}, {}, "density must be positive, but is -0.45 at x"),
        ({"initial": lambda x: (1, 0, 0)}, {}, "pressure must be positive"),
        ({"initial": lambda x: (1, np.nan, 1)}, {}, "velocity contains NaN"),
        ({"initial": lambda x: (1, 1e12, 1)}, {}, "lost in the rounding"),
        ({"initial": lambda x: (1, 1)}, {}, "three things"),
        ({"initial": lambda x: (x[1:], 1, 1)}, {}, "density has shape"),
        ({"gamma": 1}, {}, "gamma must be greater than 1"),
        ({"domain": (1, 0)}, {}, "domain must have start < end"),
        ({"boundary": ("wall", "periodic")}, {}, "periodic at both ends"),
        ({}, {"n_cells": (9, 9)}, "one number for each of the domain's 1 axes"),
        ({}, {"method": "mp", "order": 3}, "order must be 5 or None"),
        ({}, {"method": "mp", "predictor": ENOStencilClassifier()}, "needs a regressor"),
        ({"boundary": (1, 0, -1)}, {}, "start of x must have positive density and pressure"),
        ({"source": 3}, {}, "source must be a function"),
        ({}, {"cfl": 1.5}, "cfl must be at most 1"),
        ({}, {"cfl": 0}, "cfl must be greater than 0"),
        ({}, {"times": [2]}, "each of times"),
        ({}, {"n_cells": 10**14}, "n_cells=100000000000000 is too large"),
        ({}, {"predictor": ENOStencilClassifier(task="interpolation")}, "made for interpolation"),
    ],
)
def test_bad_arguments_are_named(changes, options, message):
    with pytest.raises(ValueError, match=message):
        euler.solve(dataclasses.replace(WAVE, **changes), **{"n_cells": 10} | options)


@pytest.mark.parametrize(("problem", "n"), [(euler.sod(), 20), (euler.quadrants(), 6)])
def test_a_solution_and_its_snapshots_share_no_memory(problem, n):
    end = euler.solve(problem, n, times=[0, 0.1, 0.1, problem.t_final])
    same = euler.solve(problem, n, start=end)
    names = ["x", "density", "velocity", "pressure", *["y"] * (end.y is not None)]
    arrays = [getattr(one, name) for one in (end, same, *end.snapshots) for name in names]
    for k, array in enumerate(arrays):
        assert not any(np.shares_memory(array, other) for other in arrays[:k])
