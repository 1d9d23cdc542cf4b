"""What both interpolators do with tables as people keep them."""

import copy
import functools
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skeno import ENOInterpolator, ENOSpline

SUBCELL = [functools.partial(ENOInterpolator, order=order, subcell=True) for order in (2, 4)]
KINDS = [ENOSpline, ENOInterpolator, SUBCELL[1]]


@pytest.mark.parametrize("kind", [*KINDS, SUBCELL[0], functools.partial(ENOInterpolator, order=7)])
@pytest.mark.parametrize("width", [1e-3, 1e-6, 1e-12])
def test_a_jump_written_as_a_very_narrow_cell(kind, width):
    x = np.array([0, 1, 2, 3, 4, 4 + width, 5, 5 + width, 6, 7, 8, 9])
    y, t = np.repeat([0, 1, 2], [5, 2, 5]), np.arange(9) + 0.5
    for slope in (0, -0.1):
        assert_allclose(
            kind(x, y + slope * x)(t), np.repeat([0, 1, 2], [4, 1, 4]) + slope * t, atol=1e-9
        )


@pytest.mark.parametrize("kind", KINDS)
def test_periodic_stencils_wrap(kind):
    x, t = np.linspace(0, 1, 41), np.linspace(-1, 2, 3001)
    for place in (0.01, 0.03, 0.06, 0.5):
        square = ((x > place) & (x < place + 0.4)).astype(float)
        outside = abs((t[:, None] - [place, place + 0.4] + 0.5) % 1 - 0.5).min(axis=1) > 0.025
        assert_allclose(
            kind(x, square, extrapolate="periodic")(t)[outside],
            ((t % 1 > place) & (t % 1 < place + 0.4))[outside],
            atol=1e-12,
        )
    assert_allclose(
        kind(x, x**2, extrapolate="periodic")([1.01, -0.01]), [1e-4, 0.99**2], atol=1e-12
    )


def test_a_periodic_spline_is_smooth_at_the_seam():
    x = np.linspace(0, 1, 15)
    f = ENOSpline(x, np.column_stack([np.sin(2 * np.pi * x + 1), x]), extrapolate="periodic")
    assert_allclose(f(-1e-12, 2), f(0, 2), atol=1e-7)
    assert f(0.99)[1] == pytest.approx(0.99)


def test_periodic_lines_with_gaps_wrap_too():
    x = np.linspace(0, 1, 15)
    y = np.sin(2 * np.pi * x + 1)[:, None] * [1, 2]
    y[5, 0] = np.nan
    f = ENOSpline(x, y, extrapolate="periodic", nan_policy="omit")
    assert_allclose(f(-1e-12, 1), f(0, 1), atol=1e-7)


class Labelled(ENOSpline):
    __slots__ = ("unit",)

    def __init__(self, table, *, unit):
        super().__init__(*table)
        self.unit = unit


def test_copies_keep_attributes_and_call_no_constructor():
    for f in (Labelled(([0, 1, 2], [0, 1, 4]), unit="m"), ENOInterpolator([0, 1, 2], [0, 1, 4])):
        f.note = ["kept"]
        for twin in (pickle.loads(pickle.dumps(f)), copy.deepcopy(f), copy.copy(f)):
            assert (type(twin), twin.note, twin(1.5)) == (type(f), ["kept"], f(1.5))
            assert getattr(twin, "unit", None) == getattr(f, "unit", None)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("extrapolate", [True, False])
def test_solve_finds_every_sample_of_monotone_data(kind, extrapolate, rng):
    for y in ([0, 0.1, 0.5, 0.9, 1], *np.sort(rng.random((20, 5)))):
        f = kind(np.arange(5), y, monotone=True, extrapolate=extrapolate)
        for k, value in enumerate(y):
            assert abs(f.solve(value) - k).min() < 1e-6


@pytest.mark.parametrize(
    "kind", [ENOSpline, SUBCELL[1], functools.partial(ENOInterpolator, order=3, subcell=True)]
)
def test_rounding_makes_no_kinks_and_hides_none(kind):
    x, short = np.linspace(0, 1, 10_000), np.linspace(0, 1, 2001)
    for nodes, y in (
        (x, np.sin(9 * x).astype("f4")),
        (x, np.sin(9 * x).astype("f4").astype(float)),
        (short, np.exp(short).round(5)),
        (short, np.exp(short).round(2)),
        (short, np.round(4000 * np.sin(9 * short)) * 0.37 + 5),
        (short, [float(f"{value:.4e}") for value in np.exp(9 * short)]),
    ):
        f = kind(nodes, y)
        assert f.kinks.size == getattr(f, "jumps", f.kinks).size == 0
    assert kind(short, (np.exp(short) + abs(short - 0.3001)).round(6)).kinks == pytest.approx(
        [0.3001], abs=1e-5
    )
    assert kind(np.arange(200), abs(np.arange(200) - 20)).kinks == pytest.approx([20])


@pytest.mark.parametrize("kind", KINDS[:2])
def test_descending_and_empty(kind, rng):
    x, t = np.linspace(0, 1, 30) ** 2, np.linspace(0, 1, 77)
    y = rng.normal(size=(30, 2))
    assert_array_equal(kind(x[::-1], y[::-1])(t), kind(x, y)(t))
    assert kind(x, np.empty((3, 30, 0)), axis=1)(t).shape == (3, 77, 0)


@pytest.mark.parametrize("kind", KINDS)
def test_a_turbine_cuts_out_at_its_repeated_last_x(kind):
    x, y = np.array([0, 3, 8, 13, 25, 25]), np.array([0, 0, 1.4, 3, 3, 0])
    for way in (1, -1):
        f = pickle.loads(pickle.dumps(kind(x[::way], y[::way], monotone=True)))
        assert_allclose(f([24.9, 25, 40, 1]), [3, 0, 0, 0])
        assert f.integrate(13, 40) == pytest.approx(36)
        assert_allclose(f.solve(1.4, extrapolate=False), [8, 25])
    assert_allclose(kind(-x, y, monotone=True)([-40, -25, -24.9]), [0, 3, 3])


@pytest.mark.parametrize("kind", KINDS[:2])
@pytest.mark.parametrize("n", [2, 3, 12])
@pytest.mark.parametrize("ends", [(1, 0), (0, 1), (1, 1)])
def test_the_outer_row_of_a_repeated_end_holds_only_beyond_it(kind, n, ends, rng):
    x = np.pad(np.linspace(0, 1, n) ** 2, ends, "edge")
    y, t = rng.normal(size=(len(x), 2)), rng.permutation(np.arange(-8, 17) / 8)
    inner = slice(ends[0], ends[0] + n)
    plain = kind(x[inner], y[inner])
    expected = plain(t)
    expected[(t < 0) & bool(ends[0])], expected[(t >= 1) & bool(ends[1])] = y[0], y[-1]
    assert_allclose(kind(x, y)(t), expected, atol=1e-9)
    assert_allclose(kind(x, y.T, axis=1)(t).T, expected, atol=1e-9)
    assert_allclose(kind(x, y, extrapolate="periodic")(t), plain(t % 1), atol=1e-9)
    expected[(t < 0) | (t > 1)] = np.nan
    assert_allclose(kind(x, y, extrapolate=False)(t), expected, atol=1e-9)
    assert kind(x, y[:, :0])(t).shape == (len(t), 0)


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([0, 1, 1, 2], "only the first and the last may stand twice"),
        ([0, 1, 1, 1], "only the first and the last may stand twice"),
        ([1, 1, 1], "not three times"),
        ([1, 1], "at least 2 different points"),
    ],
)
def test_plain_eno_refuses_other_repeats(x, message):
    with pytest.raises(ValueError, match=message):
        ENOInterpolator(x, np.arange(len(x)))
