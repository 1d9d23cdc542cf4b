"""GridSpline beside RegularGridInterpolator and the interpn package.

Usage: python examples/benchmarks/bench_grid_spline.py [FOLDER of .npz] [--accuracy | --speed]

About half of the nodes along each axis are kept: every other one from either start, or a random
half. The error is taken on all nodes at which every method has a value, and averaged over those
three ways. SciPy's cubic, PCHIP and makima refuse NaN, so they get holes filled with the nearest
entry.
"""

import sys
from collections.abc import Callable
from functools import partial

from _timing import best_time, best_times, peak_bytes  # isort: skip
import numpy as np
from _fields import SCIPY, folder_argument, unseen_fields
from _lookup_tables import Table, coolprop_tables, folder_tables, splits
from scipy import ndimage
from scipy.interpolate import CubicSpline, RegularGridInterpolator
from scipy.stats import gmean

from skeno import GridSpline, euler, refine

RNG = np.random.default_rng(0)
OF_SCIPY = ("linear", "cubic", "PCHIP")


def axis_by_axis(kind: Callable, table: Table, new: list[np.ndarray]) -> np.ndarray:
    """On a product of axes this is what RegularGridInterpolator gives, in far less time."""
    nearest = ndimage.distance_transform_edt(np.isnan(table.values), None, False, True)
    values = table.values[*nearest]
    for k in reversed(range(len(new))):
        values = kind(table.axes[k], values, axis=k)(new[k])
    return values


METHODS: dict[str, Callable[[Table, list[np.ndarray]], np.ndarray]] = {
    "GridSpline": lambda table, new: GridSpline(*table).on_grid(*new),
    "monotone": lambda table, new: GridSpline(*table, monotone=True).on_grid(*new),
    "linear": lambda table, new: RegularGridInterpolator(*table)(np.ix_(*new)),
    "cubic": partial(axis_by_axis, CubicSpline),
    "PCHIP": partial(axis_by_axis, SCIPY["PCHIP"]),
    "makima": partial(axis_by_axis, SCIPY["makima"]),
}


def mean_errors(table: Table) -> np.ndarray:
    """Return a row for each random half, with each method's error."""
    errors = []
    for kept in splits(table, np.random.default_rng(0)):
        coarse = Table([x[k] for x, k in zip(table.axes, kept)], table.values[np.ix_(*kept)])
        misses = abs(
            np.array([method(coarse, table.axes) for method in METHODS.values()]) - table.values
        )
        errors.append(misses[:, ~np.isnan(misses).any(axis=0)].mean(axis=1))
    even, odd, *at_random = errors
    return (even + odd + at_random) / 3


def over_the_best(errors: np.ndarray) -> np.ndarray:
    return errors / errors[..., np.isin([*METHODS], OF_SCIPY)].min(axis=-1, keepdims=True)


def accuracy(title: str, tables: dict[str, Table]) -> None:
    def show(name: str, row: np.ndarray) -> None:
        print(f"{name:24}" + "".join(f"{value:11.2f}" for value in row))

    print(f"\n{title:24}" + "".join(f"{name:>11}" for name in METHODS))
    rows, single = [], []
    for name, table in tables.items():
        errors = mean_errors(table)
        rows.append(over_the_best(errors.mean(axis=0)))
        single.extend(over_the_best(errors))
        show(name, rows[-1])
    show("geometric mean", gmean(rows))
    show("worst", np.max(rows, axis=0))
    show("99% of single halves", np.percentile(single, 99, axis=0))
    show("worst single half", np.max(single, axis=0))


def even_grids() -> None:
    """Keep every fourth sample of images and flows, with and without one learned `refine`."""
    fields = {name: a for name, a in unseen_fields().items() if a.ndim == 2}
    flow = euler.solve(euler.quadrants(), 201)
    fields |= {"density": flow.density, "velocity": flow.velocity[0], "pressure": flow.pressure}
    rows = []
    for field in fields.values():
        fine = field[*(slice(min(n - 1, 400) // 4 * 4 + 1) for n in field.shape)].astype(float)
        new = [np.arange(float(n)) for n in fine.shape]
        coarse = Table([x[::4] for x in new], fine[::4, ::4])
        refined = Table([x[::2] for x in new], refine(coarse.values, method="learned"))
        best = min(abs(METHODS[peer](coarse, new) - fine).mean() for peer in OF_SCIPY)
        rows.append(
            [abs(METHODS["GridSpline"](t, new) - fine).mean() / best for t in (coarse, refined)]
        )
    for name, part in (("images", rows[:-3]), ("flows", rows[-3:])):
        mean, worst = gmean(part), np.max(part, axis=0)
        print(f"{name}: {mean.round(2)} without and with refine; at worst {worst.round(2)}")


def random_table(shape: tuple[int, ...]) -> Table:
    axes = [np.cumsum(RNG.uniform(0.5, 1.5, n)) for n in shape]
    values = sum(np.sin(x / 3) for x in np.ix_(*axes))
    return Table(axes, values + (values > 0.5))


def speed_at_points() -> None:
    from interpn import interpn

    print("\nat random points: ns a point, and the speed over each peer's")
    for shape in ((100, 100), (1000, 1000), (30,) * 3, (100,) * 3, (12,) * 4, (8,) * 5):
        table, count = random_table(shape), 10**6 // 4 ** max(len(shape) - 3, 0)
        columns = [RNG.uniform(x[0], x[-1], count) for x in table.axes]
        f, points = GridSpline(*table), np.column_stack(columns)
        of_interpn = partial(interpn, grids=table.axes, vals=table.values, max_threads=1)
        jobs = {
            "interpn's cubic": partial(of_interpn, columns, method="cubic"),
            "its linear": partial(of_interpn, columns),
            "SciPy's linear": partial(RegularGridInterpolator(*table), points),
        }
        ours, gradient, *peers = best_times(
            [partial(f, points), partial(f.gradient, points), *jobs.values()], 3
        )
        ratios = ", ".join(f"{name} {time / ours:.1f}x" for name, time in zip(jobs, peers))
        print(f"{shape!s:18}{1e9 * ours / count:5.0f}  {ratios}; gradient {gradient / ours:.2f}")
        calls = (
            partial(f, points[0]),
            partial(f, tuple(points[0].tolist())),
            partial(RegularGridInterpolator(*table), points[0]),
            partial(of_interpn, [x[:1] for x in columns], method="cubic"),
        )
        single = best_times([lambda call=call: [call() for _ in range(1000)] for call in calls], 3)
        print(
            "  one point: {:.1f} us, as a tuple {:.1f}; SciPy {:.0f}, interpn {:.0f}".format(
                *(1e3 * t for t in single)
            )
        )


def speed_on_grids() -> None:
    table = random_table((1000, 1000))
    new = [np.linspace(x[0], x[-1], 3000) for x in table.axes]
    ours = partial(GridSpline(*table).on_grid, *new)
    jobs = ours, partial(GridSpline, *table), partial(ndimage.zoom, table.values, 3, order=3)
    time, build, zoom = best_times(jobs, 3)
    print(
        f"on_grid: {zoom / time:.1f}x zoom's speed, or {zoom / (time + build):.1f}x with the "
        f"build; {peak_bytes(ours) / (8 * 3000**2):.2f}x the output's memory"
    )
    for shapes in (((316,) * 2, (1000,) * 2), ((46,) * 3, (100,) * 3)):
        small, large = (best_time(partial(GridSpline, *random_table(s)), 2) for s in shapes)
        print(f"building {shapes[0]}: {small:.3f} s, and {shapes[1]}: {large:.2f} s")


if __name__ == "__main__":
    if "--speed" not in sys.argv:
        if outside := folder_tables(folder_argument()):
            accuracy("over SciPy's best", outside)
        accuracy("CoolProp", coolprop_tables())
        even_grids()
    if "--accuracy" not in sys.argv:
        speed_at_points()
        speed_on_grids()
