"""ENOSpline, remap and refine on tables of 4 to 25 rows: the mean error over SciPy's best.

Usage: python examples/benchmarks/bench_short_tables.py [FOLDER of .csv files with x and y]

The laws are those of `_laws.py`, and the errors are taken at eight points in each cell. Real rows
are pieces of lines, of which a half to a quarter are kept, evenly or at random.
"""

import itertools
from collections.abc import Iterator
from functools import partial

from _timing import best_times  # isort: skip
import numpy as np
from _fields import SCIPY, folder_argument, some_lines, unseen_fields
from _laws import UNSEEN, WATCHED, Laws, short_tables
from scipy.interpolate import PchipInterpolator
from scipy.stats import gmean

from skeno import ENOSpline, refine, remap

COUNT = 2400
Columns = tuple[np.ndarray, np.ndarray]
Ratios = Iterator[tuple[float, str]]


def by_scipy(x: np.ndarray, y: np.ndarray, t: np.ndarray) -> np.ndarray:
    """Return a row of values at t for each of SciPy's methods."""
    return np.array([kind(x, y)(t) for kind in SCIPY.values()])


def over_best(ours: np.ndarray, peers: np.ndarray, truth: np.ndarray) -> float:
    rounding = 1e-12 * abs(truth).max() + 1e-300
    return (abs(ours - truth).mean() + rounding) / (
        abs(peers - truth).mean(axis=1).min() + rounding
    )


def inside(x: np.ndarray, shares: np.ndarray) -> np.ndarray:
    return (x[:-1, None] + np.diff(x)[:, None] * shares).ravel()


def sampled(laws: Laws, noisy: bool) -> Ratios:
    rng = np.random.default_rng(noisy)
    for name, f, x in short_tables(laws, COUNT, rng):
        y, t = f(x), inside(x, np.arange(0.5, 8) / 8)
        y += noisy * 0.001 * 30 ** rng.random() * np.ptp(y) * rng.normal(size=len(y))
        yield over_best(ENOSpline(x, y)(t), by_scipy(x, y, t), f(t)), name


def real_rows(sources: dict[str, list[Columns]]) -> Ratios:
    """Take pieces from all sources in turn. Where a peer is exact there is no ratio to take."""
    rng = np.random.default_rng(2)
    for name in itertools.islice(itertools.cycle(sources), COUNT):
        x, y = sources[name][rng.integers(len(sources[name]))]
        n, step = min(rng.integers(4, 26), (len(x) + 1) // 2), rng.integers(2, 5)
        length = min((n - 1) * step + 1, len(x))
        first = rng.integers(len(x) - length + 1)
        x, y = (column[first : first + length] for column in (x, y))
        kept = np.isin(np.arange(length), np.linspace(0, length - 1, n).round())
        if rng.random() < 0.5:
            rng.shuffle(kept[1:-1])
        ours, peers = ENOSpline(x[kept], y[kept])(x[~kept]), by_scipy(x[kept], y[kept], x[~kept])
        if not np.isclose(peers, y[~kept], rtol=1e-12, atol=0).all(axis=1).any():
            yield over_best(ours, peers, y[~kept]), f"{name}, {n} of {length} rows from {x[0]:g}"


def remapped(laws: Laws) -> Ratios:
    nodes, weights = np.polynomial.legendre.leggauss(12)
    for name, f, edges in short_tables(laws, COUNT, np.random.default_rng(3)):
        new = np.append(inside(edges, np.arange(4) / 4), edges[-1])
        truth = f(inside(new, (nodes + 1) / 2)).reshape(-1, len(nodes)) @ weights / 2
        means = truth.reshape(-1, 4).mean(axis=1)
        integrals = by_scipy(edges, np.append(0, np.cumsum(means * np.diff(edges))), new)
        yield (
            over_best(remap(means, edges, new), np.diff(integrals) / np.diff(new), truth),
            name,
        )


def refined(laws: Laws) -> Ratios:
    for name, f, x in short_tables(laws, COUNT, np.random.default_rng(4), even=True):
        t, ours = inside(x, np.array([0.5])), refine(f(x), method="learned")[1::2]
        yield over_best(ours, by_scipy(x, f(x), t), f(t)), name


def outside_tables() -> dict[str, list[Columns]]:
    """Return the tables of the folder, cut where an x repeats."""
    folder, tables = folder_argument(), {}
    for path in sorted(folder.glob("*.csv")) if folder else ():
        rows = np.loadtxt(path, delimiter=",", skiprows=1)
        pieces = np.split(rows, np.flatnonzero(np.diff(rows[:, 0]) == 0) + 1)
        tables[path.stem] = [tuple(piece.T) for piece in pieces if len(piece) >= 7]
    return tables


def packaged_lines() -> dict[str, list[Columns]]:
    return {
        name: [(np.arange(len(line)), line) for line in some_lines(field, 12)]
        for name, field in unseen_fields().items()
    }


def speed() -> None:
    rng = np.random.default_rng(5)
    x, y = np.sort(rng.random(10)), rng.normal(size=10)
    ours, pchip = best_times([partial(kind, x, y) for kind in (ENOSpline, PchipInterpolator)], 300)
    print(f"building 10 rows: {ours / pchip:.2f}x PCHIP's time")
    for count in (2000, 20_000):
        lines = np.sin(np.arange(60)[:, None] / 5 + rng.random(count)) + rng.normal(
            0, 0.05, (60, count)
        )
        lines[rng.random(lines.shape) < 0.2] = np.nan
        (time,) = best_times([partial(ENOSpline, np.arange(60), lines, nan_policy="omit")], 2)
        print(f"{count:,} lines of 60 samples with their own gaps: {time:.3f} s")


if __name__ == "__main__":
    cases = {}
    for group, laws in (("unseen", UNSEEN), ("watched", WATCHED)):
        cases[f"{group} laws"] = sampled(laws, noisy=False)
        cases[f"{group}, noisy"] = sampled(laws, noisy=True)
        cases[f"{group}, remap"] = remapped(laws)
        cases[f"{group}, refine"] = refined(laws)
    cases["packaged rows"] = real_rows(packaged_lines())
    if outside := outside_tables():
        cases["outside tables"] = real_rows(outside)
    print(f"{'':16}{'mean':>7}{'99%':>7}{'worst':>7}")
    for case, results in cases.items():
        ratios, names = zip(*results)
        figures = gmean(ratios), np.percentile(ratios, 99), max(ratios)
        print(f"{case:16}" + "".join(f"{v:7.2f}" for v in figures), "", names[np.argmax(ratios)])
    speed()
