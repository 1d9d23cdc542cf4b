"""What GridSpline promises for every table of one to six axes, and for any weights."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import CubicHermiteSpline

from skeno import GridSpline

LONGEST = {1: 30, 2: 14, 3: 8, 4: 5, 5: 4, 6: 3}
COUNTS = {1: 30, 2: 30, 3: 12, 4: 5, 5: 2, 6: 1}
pytestmark = pytest.mark.parametrize("ndim", LONGEST)


def random_axes(rng, ndim, decades=3):
    sizes = rng.integers(2, LONGEST[ndim] + 1, ndim)
    sizes[rng.integers(ndim)] = LONGEST[ndim] + 3
    return [np.cumsum(10 ** (rng.choice([0, 0.5, decades]) * rng.random(n))) for n in sizes]


def tables(rng, ndim, decades=3):
    """Yield noise, spikes, plateaus, jumps, kinks and smooth data, on axes that may be uneven."""
    for _ in range(COUNTS[ndim]):
        axes = random_axes(rng, ndim, decades)
        t = sum(rng.normal() * (x - x.mean()) / np.ptp(x) for x in np.ix_(*axes))
        noise = rng.normal(size=t.shape)
        kinds = [noise, noise**5, noise.round().clip(0), np.sin(t) + (t > 0), abs(t), np.exp(9 * t)]
        yield axes, kinds[rng.integers(len(kinds))]


def in_cells(rng, axes, count=600):
    """Return random cells, and a point in each. Many lie on faces."""
    cells = [rng.integers(len(x) - 1, size=count) for x in axes]
    shares = rng.uniform(-0.1, 1.1, (len(axes), count)).clip(0, 1)
    return cells, tuple(
        (x[k] + t * np.diff(x)[k]).clip(x[k], x[k + 1]) for x, k, t in zip(axes, cells, shares)
    )


def ranges(values, cells, reach):
    """Return the least and the greatest known sample within `reach` of each cell's corners."""
    windows = [
        values[*(slice(max(k - reach, 0), k + 2 + reach) for k in cell)] for cell in zip(*cells)
    ]
    return np.array([[f.reduce(w, None) for w in windows] for f in (np.fmin, np.fmax)])


def with_holes(rng, values):
    return np.where(rng.random(values.shape) < 0.7 / 2**values.ndim, np.nan, values)


@pytest.mark.parametrize("monotone", [False, True])
def test_it_meets_the_nodes_and_keeps_its_bounds(ndim, monotone, rng, any_weights):
    for axes, values in tables(rng, ndim):
        values = with_holes(rng, values) if rng.random() < 0.3 else values
        f, (cells, points) = GridSpline(axes, values, monotone=monotone), in_cells(rng, axes)
        assert_array_equal(f(np.ix_(*axes)), values)
        low, high = ranges(values, cells, 0 if monotone else 1)
        margin = (high - low) * (not monotone) + 1e-11 * np.maximum(high, -low)
        result = f(points)
        assert not ((result < low - margin) | (result > high + margin)).any()
        assert not (monotone and (result < np.nanmin(values)).any())


def test_the_gradient_is_continuous_and_is_that_of_the_values(ndim, rng, any_weights):
    for axes, values in tables(rng, ndim, decades=1):
        f, (_, points) = GridSpline(axes, values), in_cells(rng, axes, 50)
        for k, x in enumerate(axes):
            at = [*points[:k], rng.choice(x, 50), *points[k + 1 :]]
            sides = [
                (*at[:k], (at[k] + step).clip(x[0], x[-1]), *at[k + 1 :]) for step in (-1e-7, 1e-7)
            ]
            before, after = map(f.gradient, sides)
            assert_allclose(before, after, atol=1e-4 * np.ptp(values))
            slope = (f(sides[1]) - f(sides[0])) / (sides[1][k] - sides[0][k])
            assert_allclose(
                after[:, k], slope, atol=1e-4 * np.ptp(values) + 1e-7 * abs(values).max()
            )


@pytest.mark.parametrize("monotone", [False, True])
def test_multilinear_data_is_reproduced_around_holes_too(ndim, monotone, rng, any_weights):
    for _ in range(COUNTS[ndim]):
        axes, factors = random_axes(rng, ndim, 2), rng.integers(-2, 3, (2,) * ndim)

        def law(point, axes=axes, factors=factors):
            t = [(x - own[1]) / np.ptp(own) for x, own in zip(point, axes)]
            terms = (
                factors[p] * np.prod(np.broadcast_arrays(*map(pow, t, p)), axis=0)
                for p in np.ndindex(factors.shape)
            )
            return sum(terms)

        points, values = in_cells(rng, axes)[1], law(np.ix_(*axes))
        assert_allclose(GridSpline(axes, values, monotone=monotone)(points), law(points), atol=1e-9)
        ragged = GridSpline(axes, with_holes(rng, values), monotone=monotone)(points)
        assert not (abs(ragged - law(points)) > 1e-9).any()


@pytest.mark.parametrize("monotone", [False, True])
def test_it_commutes_with_order_mirrors_units_offset_and_sign(ndim, monotone, rng, any_weights):
    for axes, values in tables(rng, ndim, decades=1.5):
        values = with_holes(rng, values) if rng.random() < 0.3 else values
        cells, _ = in_cells(rng, axes)
        points = [x[k] + np.diff(x)[k] * rng.random(len(k)) for x, k in zip(axes, cells)]
        expected = GridSpline(axes, values, monotone=monotone)(tuple(points))
        order, scales = rng.permutation(ndim), rng.choice([-1, 0.3048, -1e-30, 7e40], ndim)
        factor, offset = rng.choice([-1, 1.8, -1e60]), 3 * np.nanstd(values)
        moved = [[scales[k] * (own[k] + 5) for k in order] for own in (axes, points)]
        other = GridSpline(moved[0], factor * (values.transpose(order) + offset), monotone=monotone)
        allowed = 1e-7 * np.nanmax(abs(values))
        assert_allclose(other(tuple(moved[1])) / factor - offset, expected, rtol=0, atol=allowed)


def test_holes_do_not_spread_and_nothing_is_read_across_them(ndim, rng, any_weights):
    for axes, values in tables(rng, ndim):
        values, (cells, points) = with_holes(rng, values), in_cells(rng, axes)
        sides = [
            [k + (x == own[k + 1]), k + (x != own[k])] for x, own, k in zip(points, axes, cells)
        ]
        unknown = np.any([np.isnan(values[corner]) for corner in itertools.product(*sides)], axis=0)
        assert_array_equal(np.isnan(GridSpline(axes, values)(points)), unknown)

        k = int(np.argmax(values.shape))
        wall, changed = values.shape[k] // 2, values.copy()
        np.moveaxis(values, k, 0)[wall] = np.moveaxis(changed, k, 0)[wall] = np.nan
        np.moveaxis(changed, k, 0)[wall:] *= -1e6
        near = tuple(x[points[k] < axes[k][wall]] for x in points)
        assert_array_equal(GridSpline(axes, values)(near), GridSpline(axes, changed)(near))


def test_it_is_the_tensor_product_of_hermite_cubics(ndim, rng):
    """The kernels, against SciPy's cubics on the derivatives that the spline has at its nodes."""
    axes = random_axes(rng, ndim, 1)
    f = GridSpline(axes, rng.normal(size=(*map(len, axes), 2)))
    derivatives = np.array([f(np.ix_(*axes), nu=nu) for nu in np.ndindex((2,) * ndim)])
    new = [rng.uniform(x[0], x[-1], 3) for x in axes]
    for nu in (np.zeros(ndim, int), rng.integers(0, 2, ndim), rng.integers(0, 4, ndim), [4] * ndim):
        rest = derivatives.reshape((2,) * ndim + derivatives.shape[1:])
        for k in range(ndim):
            rest = CubicHermiteSpline(axes[k], *rest, axis=ndim - 1)(new[k], nu[k])
        assert_allclose(f(np.ix_(*new), nu=nu), rest, atol=1e-9 * (abs(rest).max() + 1))
    assert_allclose(f.on_grid(*new), f(np.ix_(*new)), atol=1e-12)
    gradient = np.stack([f(np.ix_(*new), nu=nu) for nu in np.eye(ndim, dtype=int)], axis=-1)
    assert_allclose(f.gradient(np.ix_(*new)), gradient, atol=1e-12)


def test_fourth_order_up_to_the_corners(ndim, rng, any_weights):
    """Extrema cross the end cells. Of many axes only two are long, and the others linear."""

    n_long = ndim if ndim <= 3 else 2

    def law(point):
        x = [*point[:n_long], 0, 0]
        return np.sin(3 * x[0] + 2 * x[1] - x[2]) * (1 + sum(point[n_long:]))

    errors, sizes = [], {1: (257, 513), 3: (17, 33)}.get(n_long, (33, 65))
    for n in sizes:
        t = np.linspace(0, 1, n)
        axes = [t + 0.1 * np.sin(3 * t)] * n_long + [[0, 1]] * (ndim - n_long)
        points = in_cells(rng, [*map(np.array, axes)], 30_000)[1]
        errors.append(abs(GridSpline(axes, law(np.ix_(*axes)))(points) - law(points)).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(4, abs=0.35)
