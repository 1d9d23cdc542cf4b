"""ENOSpline and remap on real lines, beside the best SciPy method of each data set.

Usage: python examples/benchmarks/bench_tables.py [FOLDER of .npy files]

Half of each line's samples are left out, evenly or at random. For remap the samples are averaged
in pairs and split again, and SciPy interpolates the running integral.
"""

from collections.abc import Callable
from functools import partial

from _timing import best_times, peak_bytes  # isort: skip
import numpy as np
from _fields import SCIPY, folder_argument, load_fields, more_fields, some_lines, unseen_fields
from scipy.stats import gmean

from skeno import ENOInterpolator, ENOSpline, remap

RNG = np.random.default_rng(0)


def left_out(kind: Callable, lines: np.ndarray, masks: np.ndarray) -> float:
    x = np.arange(lines.shape[1])
    return np.mean([abs(kind(x[k], y[k])(x[~k]) - y[~k]).mean() for y, k in zip(lines, masks)])


def by_integral(
    kind: Callable, averages: np.ndarray, edges: np.ndarray, new: np.ndarray
) -> np.ndarray:
    integral = np.insert(np.cumsum(averages * np.diff(edges), axis=-1), 0, 0, axis=-1)
    return np.diff(kind(edges, integral, axis=-1)(new)) / np.diff(new)


def accuracy(fields: dict[str, np.ndarray]) -> None:
    print(f"{'over the best':26}{'even':>8}{'random':>8}{'ENO':>10}{'random':>8}{'remap':>8}")
    rows = []
    for name, field in fields.items():
        lines = some_lines(field)
        masks = [
            np.arange(lines.shape[1]) % 2 == np.zeros((len(lines), 1)),
            RNG.random(lines.shape) < 0.5,
        ]
        masks[1][:, [0, -1]] = True
        best = [min(left_out(kind, lines, m) for kind in SCIPY.values()) for m in masks]
        row = [
            left_out(kind, lines, m) / b
            for kind in (ENOSpline, ENOInterpolator)
            for m, b in zip(masks, best)
        ]
        fine, edges = lines[:, 1:], np.arange(lines.shape[1], dtype=float)
        pairs = (fine[:, ::2] + fine[:, 1::2]) / 2
        ours, *peers = (
            abs(method(pairs, edges[::2], edges) - fine).mean()
            for method in (remap, *(partial(by_integral, kind) for kind in SCIPY.values()))
        )
        rows.append([*row, ours / min(peers)])
        print(
            f"{name:26}"
            + "".join(f"{value:{w}.3f}" for value, w in zip(rows[-1], (8, 8, 10, 8, 8)))
        )
    print(
        f"{'geometric mean':26}"
        + "".join(f"{v:{w}.3f}" for v, w in zip(gmean(rows), (8, 8, 10, 8, 8)))
        + "\n"
    )


def remap_at_a_jump() -> None:
    def averages(edges: np.ndarray, z: float) -> np.ndarray:
        return np.diff(-np.cos(9 * edges) / 9 + 2 * np.maximum(edges - z, 0)) / np.diff(edges)

    gains, new = [], np.linspace(0, 1, 701)
    for z in RNG.uniform(0.1, 0.9, 50):
        edges = np.cumsum(np.append(0, RNG.uniform(0.5, 1.5, 256)))
        edges /= edges[-1]
        ours, *peers = (
            abs(method(averages(edges, z), edges, new) - averages(new, z)).mean()
            for method in (remap, *(partial(by_integral, kind) for kind in SCIPY.values()))
        )
        gains.append(min(peers) / ours)
    print(
        f"remap at a jump: {gmean(gains):,.0f}x less error than SciPy, at worst {min(gains):,.0f}x"
    )


def speed() -> None:
    x = np.cumsum(RNG.uniform(0.5, 1.5, 10**6))
    for name, y in (
        ("smooth", np.sin(x / 50) + (x % 1000 > 500)),
        ("noise", RNG.normal(size=10**6)),
    ):
        job = partial(ENOSpline, x, y)
        ours, peer = best_times([job, partial(SCIPY["CubicSpline"], x, y)], 3)
        print(
            f"ENOSpline on 1e6 points of {name}: {peer / ours:.2f}x CubicSpline's speed, "
            f"peak {peak_bytes(job) / 1e6:.0f} MB"
        )
    edges = np.cumsum(RNG.uniform(0.5, 1.5, (20_000, 61)), axis=1)
    new = np.linspace(0, 60, 61)
    for name, averages in (
        ("smooth", np.sin(edges[:, 1:] / 9)),
        ("noise", RNG.normal(size=(20_000, 60))),
    ):
        jobs = [
            partial(remap, averages, edges, new),
            partial(by_integral, SCIPY["PCHIP"], averages, edges[0], new),
        ]
        ours, peer = best_times(jobs, 3)
        print(
            f"remap of 20,000 columns of {name}: {peer / ours:.2f}x the speed of PCHIP on one grid"
        )


if __name__ == "__main__":
    speed()
    remap_at_a_jump()
    accuracy(load_fields(folder_argument()))
    accuracy(more_fields())
    accuracy(unseen_fields())
