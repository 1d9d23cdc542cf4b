"""ScatterRegressor and fill_gaps beside scikit-learn, SciPy and scikit-image.

Usage: python examples/benchmarks/bench_scattered.py [FOLDER] [PART ...]

A PART is --tables, --formulas, --profiles, --maps, --lines, --stations, --means, --holes, --frames
or --speed. By default all are run, which takes about half an hour.

FOLDER holds the outside data, in ``lookup/``, ``scattered/`` and ``fields/``. Without it, the
script runs on the formulas, tables, images and terrain that come from packages. A star marks data
that guided no choice of design.
"""

import functools
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from unittest import mock

import _timing
import numpy as np
from _fields import folder_argument
from _formulas import FORMULAS, FURTHER_FORMULAS
from _lookup_tables import coolprop_tables, folder_tables
from _scattered_data import (
    GUIDED_DESIGN,
    Split,
    a_tenth,
    cubes,
    experiments,
    grids,
    holes,
    profiles,
    skewed,
    stations,
    survey_lines,
    surveys,
    table_entries,
)
from _scattered_peers import column_peers, gaussian_process, hole_peers, map_peers, standardised
from scipy.interpolate import RBFInterpolator, make_interp_spline

from skeno import ScatterRegressor, fill_gaps
from skeno.scattered import _interpolant

HEADINGS = ["mean", "RMS", "99%", "max"]
#: What each mechanism earns is shown by the mean error without it.
WITHOUT = {
    "scales": lambda: mock.patch.object(_interpolant, "choose_scales", lambda *given: 1.0),
    "trend": lambda: mock.patch.object(_interpolant, "with_trend", lambda model, *_, **__: model),
    "merging": lambda: mock.patch.object(_interpolant, "merge_near_repeats", lambda _: [None] * 2),
}


def sizes(errors: np.ndarray) -> np.ndarray:
    errors = abs(errors)
    return np.array([errors.mean(), np.mean(errors**2) ** 0.5, *np.quantile(errors, [0.99, 1])])


def best_of(peers: dict, truth: np.ndarray) -> tuple[str, np.ndarray]:
    """Return the peer of least mean error, and the least of each size of error over all peers."""
    theirs = {name: sizes(values - truth) for name, values in peers.items()}
    return min(theirs, key=lambda name: theirs[name][0]), np.min(list(theirs.values()), axis=0)


class Report:
    """Prints a row of numbers for each data set, and then their summary."""

    def __init__(self, title: str, headings: list[str], guided: Iterable[str]) -> None:
        self.rows: dict[str, np.ndarray] = {}
        self.guided = set(guided)
        print(f"\n{title}\n{'':26}{'best peer':14}" + "".join(f"{h:>9}" for h in headings))

    def add(self, name: str, peer: str, numbers: Iterable[float]) -> None:
        self.rows[name] = np.array(list(numbers))
        self._show(name + "*" * (name not in self.guided), peer, self.rows[name])

    def summarise(self) -> None:
        for label, names in ("all", self.rows), ("starred", self.rows.keys() - self.guided):
            if rows := [self.rows[name] for name in names]:
                self._show(f"{label} ({len(rows)})", "geom. mean", np.exp(np.log(rows).mean(0)))
                self._show("", "least", np.min(rows, axis=0))
                self._show("", "most", np.max(rows, axis=0))

    def _show(self, name: str, note: str, numbers: np.ndarray) -> None:
        print(f"{name:26}{note:14}" + "".join(f"{x:9.3f}" for x in numbers), flush=True)


def compare(title: str, splits: dict[str, Split], peers: Callable, guided: Iterable[str]) -> None:
    title += (
        ": error over the best peer's, share within 1.645 std, and mean error without each part"
    )
    report = Report(title, [*HEADINGS, "held", *WITHOUT], guided)
    for name, (X, y, queries, truth) in splits.items():
        peer, least = best_of(peers(X, y, queries), truth)
        values, std = ScatterRegressor().fit(X, y).predict(queries, return_std=True)
        row = [*sizes(values - truth) / least, np.mean(abs(values - truth) <= 1.645 * std)]
        for patch in WITHOUT.values():
            with patch():
                row.append(
                    abs(ScatterRegressor().fit(X, y).predict(queries) - truth).mean() / least[0]
                )
        report.add(name, peer, row)
    report.summarise()


def tables(folder: Path | None) -> None:
    outside = folder_tables(folder and folder / "lookup")
    compare("Tables", dict(table_entries(outside | coolprop_tables())), column_peers, outside)


def formulas(folder: Path | None) -> None:
    compare("Formulas", dict(experiments(FORMULAS | FURTHER_FORMULAS)), column_peers, FORMULAS)


def in_time(folder: Path | None) -> None:
    if folder:
        compare("Stations in time", dict(profiles(folder)), column_peers, GUIDED_DESIGN)


def maps(folder: Path | None) -> None:
    splits = dict(surveys(folder / "scattered")) if folder else {}
    splits |= {name: a_tenth(field) for name, field in grids(folder).items()}
    compare("Surveys, and a tenth of each grid", splits, map_peers, GUIDED_DESIGN)


def planes(sample: Callable[[np.ndarray], Split], peers: Callable, folder: Path | None) -> None:
    splits = {name: sample(field) for name, field in grids(folder).items() if field.ndim == 2}
    compare(str(sample.__doc__).rstrip("."), splits, peers, GUIDED_DESIGN)


def means(folder: Path | None) -> None:
    title = "Skewed data: RMS error over the best peer's and total over the true one, for each loss"
    report = Report(title, ["RMS", "total"] * 2, GUIDED_DESIGN)
    for name, (X, y, queries, truth) in skewed(folder):
        peer, least = best_of(column_peers(X, y, queries), truth)
        row = []
        for loss in ("squared_error", "absolute_error"):
            values = ScatterRegressor(loss=loss).fit(X, y).predict(queries)
            row += [sizes(values - truth)[1] / least[1], values.sum() / truth.sum()]
        report.add(name, peer, row)
    report.summarise()


def gaps(folder: Path | None) -> None:
    report = Report(
        "Error in holes over the best peer's", HEADINGS, GUIDED_DESIGN | {"cell", "retina"}
    )
    for name, field in grids(folder).items():
        field = field[:28, :28, :28] if field.ndim == 3 else field  # griddata is slow on lattices
        mask = holes(field.shape)
        peer, least = best_of(hole_peers(field, mask), field[mask])
        report.add(
            name, peer, sizes((fill_gaps(np.where(mask, np.nan, field)) - field)[mask]) / least
        )
    report.summarise()


def frames(folder: Path | None) -> None:
    found = cubes(folder)
    report = Report("Error in missing frames over that of a line in time", HEADINGS, found)
    for name, cube in found.items():
        gone = np.isin(np.arange(len(cube)), [2, 5, 6, 9])
        line = make_interp_spline(np.flatnonzero(~gone), cube[~gone], 1)(np.arange(len(cube)))
        ours = fill_gaps(np.where(gone[:, None, None], np.nan, cube))
        report.add(name, "linear", sizes((ours - cube)[gone]) / sizes((line - cube)[gone]))
    report.summarise()


def speed(folder: Path | None) -> None:
    print("\nFitting and predicting")
    for name, (X, y, queries, _) in experiments(
        {k: FORMULAS[k] for k in ("franke", "borehole")}, 400
    ):
        ours, theirs = _timing.best_times(
            [
                lambda X=X, y=y, queries=queries: ScatterRegressor().fit(X, y).predict(queries),
                lambda X=X, y=y, queries=queries: gaussian_process(
                    standardised(X, X)[0], y, standardised(X, queries)[1]
                ),
            ],
            3,
        )
        print(f"400 samples of {name}: {ours:.2f} s, {ours / theirs:.2f} of the Gaussian process's")
    X, queries = np.random.default_rng(0).random((2, 1_000_000, 2))
    smooth, n = np.sin(9 * X[:, 0]) * np.cos(5 * X[:, 1]), 100_000
    for name, y in {"smooth": smooth, "with a jump": smooth + (X[:, 0] > X[:, 1])}.items():

        def ours(count: int, n_jobs: int = 1, y: np.ndarray = y) -> None:
            ScatterRegressor(n_jobs=n_jobs).fit(X[:count], y[:count]).predict(queries[:count])

        def peer(y: np.ndarray = y) -> None:
            RBFInterpolator(X[:n], y[:n], neighbors=30)(queries[:n])

        jobs = [lambda: ours(n), peer, lambda: ours(n, 2), lambda: ours(10 * n)]
        one, theirs, two, large = _timing.best_times(jobs, 1)
        print(f"1e5 {name}: {one:.2f} s, {one / theirs:.2f} of RBFInterpolator(neighbors=30)'s")
        print(
            f"  n_jobs=2 is {one / two:.2f} times as fast; 1e6 take {large / one:.1f} times as long"
        )
    print(f"1e6 take {_timing.peak_bytes(lambda: ours(10 * n)) / 1e6:.0f} MB")


if __name__ == "__main__":
    parts = {
        "--tables": tables,
        "--formulas": formulas,
        "--profiles": in_time,
        "--maps": maps,
        "--lines": functools.partial(planes, survey_lines, column_peers),
        "--stations": functools.partial(planes, stations, map_peers),
        "--means": means,
        "--holes": gaps,
        "--frames": frames,
        "--speed": speed,
    }
    for option in [option for option in parts if option in sys.argv] or parts:
        parts[option](folder_argument())
