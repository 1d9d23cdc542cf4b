"""MP5 as the default, two dimensions, inflow and sources."""

import dataclasses

import naive
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LinearRegression

from skeno import ENOStencilClassifier, FaceRegressor, euler

TUBES = {
    "sonic": ((1, 0.75, 1), (0.125, 0, 0.1), 0.3, 0.2),
    "strong": ((1, 0, 1000), (1, 0, 0.01), 0.5, 0.012),
    "slow contact": ((1, -19.59745, 1000), (1, -19.59745, 0.01), 0.8, 0.012),
    "two shocks": ((5.99924, 19.5975, 460.894), (5.99242, -6.19633, 46.095), 0.4, 0.035),
    "slow shock": ((3.86, -0.81, 10.33), (1, -3.44, 1), 0.5, 1.0),
}
PLAIN = {"order": 3, "characteristic": False, "splitting": "global", "positivity": False}


def fields(solution):
    return np.array(
        [
            solution.density,
            *np.array(solution.velocity, ndmin=solution.density.ndim + 1),
            solution.pressure,
        ]
    )


@pytest.mark.parametrize("name", TUBES)
@pytest.mark.parametrize("n", [100, 300])
def test_tubes_do_not_ring_in_either_direction(name, n):
    left, right, jump, t = TUBES[name]
    exact = euler.exact_riemann(left, right, np.linspace(0, 1, 20_000) - jump, t)[0]
    for way in (1, -1):
        states = np.array([left, right]) * [1, way, 1]

        def initial(x, states=states, way=way):
            return states[(way * x > jump).astype(int)].T

        density = euler.solve(euler.Problem(initial, sorted((0, way)), t), n).density
        assert abs(np.diff(density)).sum() < 1.08 * abs(np.diff(exact)).sum()


def test_a_pulse_goes_around_unharmed_and_times_may_be_rounded():
    pulse = euler.Problem(lambda x: (1 + np.exp(-25 * x**2), 1, 1), (-1, 1), 2, boundary="periodic")
    run = euler.solve(pulse, 160)
    assert abs(run.density - pulse.initial(run.x)[0]).mean() < 2e-5
    short = dataclasses.replace(pulse, t_final=0.3)
    for times in (np.arange(0, 0.31, 0.1), np.float32([0, 0.1, 0.2, 0.3])):
        assert euler.solve(short, 20, times=times).snapshots[-1].time == 0.3


@pytest.mark.parametrize(("problem", "n"), [(euler.sod(), 80), (euler.quadrants(), (12, 15))])
def test_predictors_give_the_compiled_result(problem, n):
    class Wrapped(LinearRegression):
        n_features_in_ = 5

        def predict(self, X):
            return FaceRegressor().predict(X)

    expected = fields(euler.solve(problem, n))
    for predictor in (FaceRegressor(), Wrapped()):
        assert_allclose(fields(euler.solve(problem, n, predictor=predictor)), expected, atol=1e-9)
    by_network = euler.solve(problem, n, predictor=ENOStencilClassifier(3))
    assert_allclose(fields(by_network), fields(euler.solve(problem, n, 3)), atol=1e-6)


@pytest.mark.parametrize("options", [{}, PLAIN], ids=["default", "plain"])
def test_a_tube_is_the_same_along_either_axis(options):
    def tube(x, y):
        return np.where(x < 0.5, 1, 0.125), 0, 0.3, np.where(x < 0.5, 1, 0.1)

    def turned(x, y):
        return [tube(y, x)[k] for k in (0, 2, 1, 3)]

    box = ((0, 1), (0, 1 / 32))
    along_x = euler.solve(euler.Problem(tube, box, 0.2), (128, 4), **options)
    along_y = euler.solve(euler.Problem(turned, box[::-1], 0.2), (4, 128), **options)
    assert_array_equal(fields(along_x), fields(along_y)[[0, 2, 1, 3]].swapaxes(1, 2))
    line = euler.solve(euler.riemann((1, 0, 1), (0.125, 0, 0.1), 0.2), 128, **options)
    assert abs(along_x.density - line.density[:, None]).mean() < 2e-3  # the time steps differ
    assert_allclose(along_x.velocity[1], 0.3, rtol=1e-9 if not options else 0.1)


@pytest.mark.parametrize("boundary", ["wall", "periodic", ("wall", "periodic")])
def test_a_strong_blast_is_positive_conserved_and_symmetric(boundary):
    def blast(x, y):
        return 1, 0, 0, np.where(np.hypot(x, y) < 0.2, 1e4, 1e-4)

    problem = euler.Problem(blast, ((-1, 1), (-1, 1)), 0.08, boundary=boundary)
    end = euler.solve(problem, 41, times=[0])
    totals = [
        (s.density.sum(), (s.pressure / 0.4 + s.density * (s.velocity**2).sum(axis=0) / 2).sum())
        for s in (end.snapshots[0], end)
    ]
    state = fields(end)
    assert state[[0, 3]].min() > 0
    assert_allclose(*totals, rtol=1e-13)
    assert_array_equal(state, state[:, ::-1] * np.reshape([1, -1, 1, 1], (4, 1, 1)))
    assert_array_equal(state, state[:, :, ::-1] * np.reshape([1, 1, -1, 1], (4, 1, 1)))
    if isinstance(boundary, str):
        assert_array_equal(end.density, end.density.T)


@pytest.mark.parametrize("seed", range(8))
def test_violent_random_quadrants_finish(seed):
    rng = np.random.default_rng(seed)
    states = np.array(
        [10 ** rng.uniform(-3, 1, 4), *rng.normal(0, 5, (2, 4)), 10 ** rng.uniform(-4, 3, 4)]
    )
    speed = (abs(states[1:3]) + np.sqrt(1.4 * states[3] / states[0])).max()
    problem = euler.Problem(
        lambda x, y: states[:, 2 * (x > 0) + (y > 0)],
        ((-1, 1), (-2, 2)),
        2 / speed,
        boundary="wall",
    )
    assert fields(euler.solve(problem, (24, 17)))[[0, 3]].min() > 0


def test_fifth_order_on_the_vortex():
    problem, errors = dataclasses.replace(euler.vortex(), t_final=0.05), []
    for n in (192, 384):
        run = euler.solve(problem, n, integrator="rk4")
        errors.append(
            abs(run.density - problem.initial(run.x[:, None] - 0.05, run.y - 0.05)[0]).mean()
        )
    assert naive.measured_order(errors) == pytest.approx(5, abs=0.15)


def test_third_order_with_inflow_and_a_source():
    """The default integrator's order, on a supersonic flow that gains mass as it goes."""

    def exact(x, t):
        return (2 + np.sin(3 * (x - 3 * t))) * np.exp(t), 3, 1

    def source(x, t, density, velocity, pressure):
        return density, density * velocity, density * velocity**2 / 2

    problem = euler.Problem(lambda x: exact(x, 0), (0, 1), 0.5, boundary=exact, source=source)
    runs = [euler.solve(problem, n) for n in (160, 320)]
    errors = [abs(run.density - exact(run.x, 0.5)[0]).mean() for run in runs]
    assert naive.measured_order(errors) == pytest.approx(3, abs=0.15)


def test_inflow_and_gravity_in_two_dimensions():
    def exact(x, y, t):
        return 2 + np.sin(x - 3 * t + 2 * (y + t * t)), 3, -2 * t, 5

    def gravity(x, y, t, density, u, v, pressure):
        return 0, 0, -2 * density, -2 * density * v

    problem = euler.Problem(
        lambda x, y: exact(x, y, 0), ((0, 1), (0, 2)), 0.2, boundary=exact, source=gravity
    )
    runs = [euler.solve(problem, (n, n)) for n in (40, 80)]
    errors = [abs(run.density - exact(run.x[:, None], run.y, 0.2)[0]).mean() for run in runs]
    assert naive.measured_order(errors) > 2.8
    assert errors[1] < 1e-6


def test_a_constant_inflow_far_above_the_initial_state():
    problem = euler.Problem(lambda x: (1, 0, 1), (0, 1), 0.02, boundary=((5, 30, 200), "outflow"))
    run = euler.solve(problem, 400)
    assert (
        abs(run.density - euler.exact_riemann((5, 30, 200), (1, 0, 1), run.x, 0.02)[0]).mean()
        < 0.05
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"boundary": lambda x, t: (1, 0, 1 - 9 * t)},
            r"pressure from the boundary at the start of x must be positive.* x = -0.*t = 0\.1",
        ),
        (
            {"boundary": lambda x, t: (1, 0)},
            "boundary at the start of x must return three things.*t = 0",
        ),
        (
            {"source": lambda x, t, *_: (0, np.where(x > 0.5, np.nan, 0), 0)},
            "momentum from source contains NaN at x = 0.55, time t = 0",
        ),
        (
            {"source": lambda x, t, *_: (x[1:], 0, 0)},
            r"mass from source has shape \(9,\).*t = 0.*x = 0.05",
        ),
    ],
)
def test_a_bad_function_is_named_with_time_and_position(changes, message):
    with pytest.raises(ValueError, match=message):
        euler.solve(euler.Problem(lambda x: (1, 0, 1), (0, 1), 1, **changes), 10)


def test_threads_snapshots_and_plots_in_two_dimensions():
    problem = dataclasses.replace(euler.quadrants(), t_final=0.02)
    one, two = (euler.solve(problem, (101, 93), times=[0.01], n_jobs=n) for n in (1, 2))
    assert_array_equal(fields(one), fields(two))
    assert one.snapshots[0].velocity.shape == (2, len(one.x), len(one.y)) == (2, 101, 93)
    assert_array_equal(one.plot()[0].collections[0].get_array().ravel(), one.density.T.ravel())
