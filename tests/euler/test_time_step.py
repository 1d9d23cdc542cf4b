"""Sources that are stiff, and sources and boundary functions that speed cold gas up in a step."""

import numpy as np
import pytest

from skeno import euler


@pytest.mark.parametrize("pressure", [1e-6, 1e-12])
def test_a_time_within_a_pulse_is_enough_to_resolve_it(pressure):
    def inlet(x, t):
        return (1, 2, 1) if 0.02 < t < 0.1 else (1, 0, pressure)

    tube = euler.Problem(lambda x: (1, 0, pressure), (0, 1), 0.3, boundary=(inlet, "outflow"))
    run = euler.solve(tube, 100, times=[0.09])
    assert run.snapshots[0].density.mean() == pytest.approx(1 + 2 * 0.07, abs=5e-3)


@pytest.mark.parametrize("pressure", [1e-6, 1e-12])
def test_cold_gas_expands_while_it_is_heated(pressure):
    def heating(x, t, *_):
        return 0, 0, 10 + 5 * np.cos(2 * np.pi * x)

    tube = euler.Problem(lambda x: (1, 0, pressure), (0, 1), 0.3, boundary="wall", source=heating)
    run, resolved = (euler.solve(tube, 100, times=t) for t in ((), np.linspace(0, 0.3, 300)))
    assert abs(run.density - resolved.density).mean() < 2e-5


def box(source, state=(1, 0.01, 1), t_final=0.5):
    domain = (0, 1) if len(state) == 3 else ((0, 1), (0, 1))
    return euler.Problem(lambda *_: state, domain, t_final, boundary="periodic", source=source)


@pytest.mark.parametrize("options", [{}, {"integrator": "rk4", "positivity": False}], ids=str)
@pytest.mark.parametrize(
    ("rate", "speed", "since"), [(300, 0.01, 0), (300, 1, 0), (1000, 0.3, 0.4)]
)
def test_a_stiff_drag_stops_the_gas_and_leaves_its_pressure(rate, speed, since, options):
    def drag(x, t, density, u, pressure):
        force = -rate * density * u * (t >= since)
        return 0, force, force * u

    end = euler.solve(box(drag, (1, speed, 1)), 50, **options)
    assert abs(end.velocity).max() < 1e-9
    assert abs(end.pressure - 1).max() < 0.01 * speed**2


def test_stiff_cooling_in_a_part_of_the_domain_reaches_its_temperature():
    def cooling(x, t, density, u, pressure):
        return 0, 0, -2e4 * (pressure - 0.5 * density) * (x < 0.1)

    end = euler.solve(box(cooling, t_final=0.02), 50)
    assert abs(end.pressure / end.density - 0.5)[end.x < 0.1].max() < 1e-3


def test_a_fast_rotation_keeps_the_speed():
    end = euler.solve(
        box(lambda x, y, t, d, u, v, p: (0, 100 * d * v, -100 * d * u, 0), (1, 1, 0, 1), 0.1), 4
    )
    assert np.allclose(end.velocity[:, 0, 0], [np.cos(10), -np.sin(10)], atol=0.03)


@pytest.mark.parametrize(
    "source",
    [
        lambda x, t, d, u, p: (0, -d, -d * u),
        lambda x, t, d, u, p: (0, 0, np.sin(300 * t)),
        lambda x, t, d, u, p: (0, -0.1 * d * np.sign(u), -0.1 * d * abs(u)),
    ],
    ids=["gravity", "a flickering heater", "dry friction"],
)
def test_other_sources_keep_the_step_of_the_waves(source):
    assert euler.solve(box(source), 50).n_steps < 1.3 * euler.solve(box(None), 50).n_steps


@pytest.mark.parametrize(
    ("heating", "times", "pressure"),
    [
        (lambda t, p: 1e3 * (0.3 < t < 0.301), [0.3005], 1.4),
        (lambda t, p: np.where(p > 0.5, -100.0, 0), [], 0.5),
        (lambda t, p: 100.0 * (t >= 0.5), [], 1),
    ],
    ids=["a pulse", "a floor", "a switch at the end"],
)
def test_a_source_that_switches_is_followed_closely(heating, times, pressure):
    end = euler.solve(box(lambda x, t, d, u, p: (0, 0, heating(t, p))), 16, times=times)
    assert end.pressure == pytest.approx(pressure, rel=0.02)


def test_a_source_that_is_too_stiff_is_named():
    with pytest.raises(RuntimeError, match=r"the source is so stiff that .* max_steps"):
        euler.solve(box(lambda x, t, d, u, p: (0, -1e12 * d * u, -1e12 * d * u * u)), 50)
