"""compress and decompress beside SZ3, SPERR, ZFP and pcodec, counting real bytes.

Usage: python examples/benchmarks/bench_codec.py [FOLDER of .npy files] [--large]

Without a folder it runs on data that ships in packages. --large adds threads, memory and sizes up
to 1e8 values. The script draws ratio against speed into bench_codec.png.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from _timing import best_time, best_times, peak_bytes  # isort: skip
import imagecodecs
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pysz
import zarr
from _fields import load_fields, more_fields, unseen_fields
from pcodec import ChunkConfig, standalone
from scipy.stats import gmean

from skeno import compress, decompress
from skeno.zarr import SkenoCodec

#: The predictor's constants were chosen on these. All other fields are set aside.
TUNED = {
    "camera", "china", "ecg", "eeg", "membrane", "rayleigh_taylor_density", "riemann2d_density",
    "very_smooth_2d", "vorticity_2d", "vorticity_3d", "wmag_3d",
}  # fmt: skip


SHARES = (1e-2, 1e-3, 1e-4)  # the tolerances, as shares of a field's range
LARGE = 100_000  # values, above which the Python around the kernels takes little of the time
SMALL = 10_000
SPEEDS = "compress / SZ3's", "decompress / SZ3's"


def through_zarr(array: np.ndarray, tolerance: float) -> tuple[int, np.ndarray]:
    """Return the bytes of one rewritable chunk, and what it decodes to."""
    store: dict = {}
    options = {"chunks": array.shape, "compressors": None, "serializer": SkenoCodec(tolerance)}
    decoded = zarr.create_array(store, data=array, **options)[...]
    return sum(len(value) for key, value in store.items() if key != "zarr.json"), decoded


def codecs(array: np.ndarray, tolerance: float) -> dict[str, tuple[Callable, Callable]]:
    """Return for each codec the job that encodes, and the function that decodes."""
    config = pysz.szConfig()
    config.errorBoundMode, config.absErrorBound = pysz.szErrorBoundMode.ABS, tolerance
    folded = array.reshape(-1, *array.shape[-2:]) if array.ndim > 3 else np.atleast_2d(array)
    return {
        "skeno": (partial(compress, array, tolerance), decompress),
        "fast": (partial(compress, array, tolerance, fast=True), decompress),
        "SZ3": (
            lambda: pysz.sz.compress(array, config)[0],
            lambda data: pysz.sz.decompress(data, array.dtype, array.shape)[0],
        ),
        "SPERR": (
            partial(imagecodecs.sperr_encode, folded, level=tolerance, mode="pwe"),
            imagecodecs.sperr_decode,
        ),
        "ZFP": (
            partial(imagecodecs.zfp_encode, folded.squeeze(), level=tolerance, mode="accuracy"),
            imagecodecs.zfp_decode,
        ),
    }


def compare(array: np.ndarray, tolerance: float) -> dict[tuple[str, str], float]:
    """Measure one case. The bias, which is the mean error, and the RMS error are in tolerances."""
    results, jobs, timed = {}, [], codecs(array, tolerance)
    for name, (encode, decode) in timed.items():
        data = encode()
        results[name] = len(data), decode(data).reshape(array.shape)
        jobs += [encode, partial(decode, data)]
    results["lattice"] = through_zarr(array, tolerance)
    errors = {name: (back.astype(float) - array) / tolerance for name, (_, back) in results.items()}
    assert max(abs(errors[name]).max() for name in ("skeno", "fast", "lattice")) <= 1
    sizes = {name: size for name, (size, _) in results.items()}
    row = {("skeno", "ratio"): array.nbytes / sizes["skeno"]}
    row["skeno", "over better"] = min(sizes["SZ3"], sizes["SPERR"]) / sizes["skeno"]
    row["skeno", "lattice's bytes"] = sizes["lattice"] / sizes["skeno"]
    row |= {("ratio / SZ3's", name): sizes["SZ3"] / sizes[name] for name in timed}
    for way, times in zip(SPEEDS, np.reshape(best_times(jobs, 5), (-1, 2)).T):
        seconds = dict(zip(timed, times))
        row |= {(way, name): seconds["SZ3"] / seconds[name] for name in timed}
    row |= {("bias", name): error.mean() for name, error in errors.items()}
    return row | {("RMS", name): np.sqrt(np.mean(error**2)) for name, error in errors.items()}


def middle(array: np.ndarray) -> np.ndarray:
    """Return about `SMALL` values from the middle of a field."""
    array = array.reshape(-1, *array.shape[-2:]).squeeze()
    sides = {2: (100, 100), 3: (10, 32, 32)}[array.ndim]
    return array[*(slice((n - k) // 2, (n + k) // 2) for n, k in zip(array.shape, sides))].copy()


def draw(table: pd.DataFrame) -> None:
    """Show each case faintly, and each codec's geometric mean."""
    _, axes = plt.subplots(1, 2, figsize=(9, 4), sharey=True, layout="constrained")
    for ax, way in zip(axes, SPEEDS):
        for k, name in enumerate(table[way]):
            points = table[way, name], table["ratio / SZ3's", name]
            label = "skeno, fast=True" if name == "fast" else name
            ax.scatter(*points, 9, f"C{k}", alpha=0.3, linewidths=0)
            ax.scatter(*map(gmean, points), 90, f"C{k}", edgecolors="k", label=label, zorder=3)
        ax.set(xscale="log", yscale="log", xlabel=f"speed of {way}", ylim=(0.1, 3))
        ax.minorticks_off()
        ax.set_xticks(ticks := [0.1, 0.25, 0.5, 1, 2, 4], map(str, ticks))
        ax.set_yticks(ticks := [0.1, 0.25, 0.5, 1, 2], map(str, ticks))
    axes[0].set_ylabel("compression ratio / SZ3's")
    axes[0].legend(loc="lower left")
    plt.savefig("bench_codec.png", dpi=100)


def large_field(n: int) -> np.ndarray:
    x = np.linspace(0, n / 50, n, dtype=np.float32)
    field = np.sin(x[:, None, None] + 2 * x) * np.cos(x[:, None] * 3) + (x[:, None] > x)
    return field + np.float32(0.01) * np.random.default_rng(0).random(field.shape, np.float32)


def scaling() -> None:
    for n in (216, 465):
        array = large_field(n)
        data = compress(array, 1e-3)
        for name, job in (
            ("compress", partial(compress, array, 1e-3)),
            ("decompress", partial(decompress, data)),
        ):
            one, two = (best_time(partial(job, n_jobs=jobs), 3) for jobs in (1, 2))
            print(
                f"{name:10} {array.size:.0e} values: {one / array.size * 1e9:.1f} ns a value, "
                f"{one / two:.2f}x with n_jobs=2, "
                f"peak {peak_bytes(job) / array.nbytes:.2f}x the array"
            )


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """Sum up each column's sizes. The mean is geometric, but for the errors, which may be 0."""
    sizes = table.abs()
    means = {key: (np.mean if key[0] in ("bias", "RMS") else gmean)(sizes[key]) for key in sizes}
    rows = {"mean": pd.Series(means), "least": sizes.min(), "99%": sizes.quantile(0.99)}
    return pd.DataFrame(rows | {"most": sizes.max()}).T


def measure(fields: dict[str, np.ndarray]) -> pd.DataFrame:
    cases = {
        (name, f"{share:.0e}"): compare(array, share * float(np.ptp(array)))
        for name, array in fields.items()
        for share in SHARES
    }
    return pd.DataFrame(cases).T


def show(heading: str, table: pd.DataFrame) -> None:
    print(heading, table.T.to_string(float_format="{:.3f}".format), sep="\n")


def report(title: str, fields: dict[str, np.ndarray]) -> pd.DataFrame:
    """Print the figures of some fields, and return those of the large ones."""
    table = measure(fields)
    large = table[[fields[name].size > LARGE for name, _ in table.index]]
    print(title, table[["skeno", "ratio / SZ3's"]].round(2).to_string(), sep="\n")
    coarse = table.xs(f"{SHARES[0]:.0e}", level=1)["skeno", "lattice's bytes"]
    print(f"lattice's bytes at the first tolerance: median {coarse.median():.2f}")
    show("all cases", summary(table.drop(columns=[*SPEEDS], level=0)))
    show(f"above {LARGE:,} values", summary(large[["ratio / SZ3's", *SPEEDS]]))
    lossless = {
        name: len(standalone.simple_compress(array.ravel(), ChunkConfig()))
        / len(compress(array, 0))
        for name, array in fields.items()
    }
    print("lossless ratio over pcodec's:", *(f"{name} {v:.2f}," for name, v in lossless.items()))
    print(f"  geometric mean {gmean(list(lossless.values())):.2f}\n")
    return large


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--large", action="store_true")
    arguments = parser.parse_args()
    fields = load_fields(arguments.folder) | more_fields()
    groups = {
        "photographs and scans": unseen_fields(),
        "set aside": {name: array for name, array in fields.items() if name not in TUNED},
        "tuned on": {name: array for name, array in fields.items() if name in TUNED},
    }
    large = pd.concat([report(*group) for group in groups.items()])
    show(f"all above {LARGE:,} values", summary(large[["ratio / SZ3's", *SPEEDS]]))
    draw(large)
    parts = {name: middle(array) for name, array in fields.items() if array.size > LARGE}
    show(
        f"the middles of the outside fields, of {SMALL:,} values",
        summary(measure(parts)[["ratio / SZ3's", *SPEEDS]]),
    )
    if arguments.large:
        scaling()


if __name__ == "__main__":
    main()
