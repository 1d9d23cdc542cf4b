"""compress and decompress beside SZ3, SPERR and pcodec, counting real bytes.

Usage: python examples/benchmarks/bench_codec.py [FOLDER of .npy files] [--large]

--large adds threads, memory and sizes up to 1e8 values.
"""

import argparse
from functools import partial
from pathlib import Path

from _timing import best_time, best_times, peak_bytes  # isort: skip
import imagecodecs
import numpy as np
import pysz
import zarr
from _fields import load_fields, more_fields
from pcodec import ChunkConfig, standalone
from scipy.stats import gmean

from skeno import compress, decompress
from skeno.zarr import SkenoCodec

#: The codec's constants were chosen on these. All other fields are set aside.
TUNED = {
    "camera", "china", "ecg", "eeg", "membrane", "rayleigh_taylor_density", "riemann2d_density",
    "very_smooth_2d", "vorticity_2d", "vorticity_3d", "wmag_3d",
}  # fmt: skip


def stored_bytes(array: np.ndarray, tolerance: float, compressors: str | None) -> int:
    store: dict = {}
    options = {"chunks": array.shape, "compressors": compressors, "fill_value": np.nan}
    zarr.create_array(store, data=array, serializer=SkenoCodec(tolerance), **options)
    return sum(len(value) for key, value in store.items() if key != "zarr.json")


def compare(array: np.ndarray, tolerance: float) -> list[float]:
    """Return skeno's ratio, others' bytes over skeno's, and four times in ns a value."""
    config = pysz.szConfig()
    config.errorBoundMode, config.absErrorBound = pysz.szErrorBoundMode.ABS, tolerance
    ours, sz3 = compress(array, tolerance), pysz.sz.compress(array, config)[0]
    assert np.abs(decompress(ours).astype(float) - array).max() <= tolerance
    folded = array.reshape(-1, *array.shape[-2:]) if array.ndim > 3 else np.atleast_2d(array)
    sperr = imagecodecs.sperr_encode(folded, level=tolerance, mode="pwe")
    times = best_times(
        [
            partial(compress, array, tolerance),
            partial(pysz.sz.compress, array, config),
            partial(decompress, ours),
            partial(pysz.sz.decompress, sz3, array.dtype, array.shape),
        ]
    )
    stores = [stored_bytes(array, tolerance, compressors) for compressors in (None, "auto")]
    sizes = [
        size / len(ours) for size in (array.nbytes, len(sz3), min(len(sz3), len(sperr)), *stores)
    ]
    return sizes + [seconds / array.size * 1e9 for seconds in times]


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


def report(title: str, fields: dict[str, np.ndarray]) -> None:
    titles = ["ratio", "SZ3", "or SPERR", "Zarr", "lattice", "enc ns", "SZ3", "dec ns", "SZ3"]
    print(f"{title:32}" + "".join(f"{title:>9}" for title in titles))
    rows, lossless = [], {}
    for name, array in fields.items():
        for share in (1e-2, 1e-3, 1e-4):
            rows.append(compare(array, share * float(np.ptp(array))))
            print(f"{name:25}{share:7.0e}" + "".join(f"{value:9.2f}" for value in rows[-1]))
        lossless[name] = len(standalone.simple_compress(array.ravel(), ChunkConfig())) / len(
            compress(array, 0)
        )
    means = gmean(rows)
    print(f"{'geometric mean':32}" + "".join(f"{value:9.2f}" for value in means))
    print(f"worst ratio against SZ3: {min(row[1] for row in rows):.2f}")
    large = np.repeat([array.size > 1e5 for array in fields.values()], 3)
    for kind, chosen in (("all", large | ~large), ("large", large), ("small", ~large)):
        encode, peer, decode, other = gmean(np.array(rows)[chosen, 5:])
        print(f"speed over SZ3's, {kind}: encode {peer / encode:.2f}, decode {other / decode:.2f}")
    print(f"worst cost of the lattice: {max(row[4] for row in rows):.2f}")
    print("lossless ratio over pcodec's:", *(f"{name} {v:.2f}," for name, v in lossless.items()))
    print(f"  geometric mean {gmean(list(lossless.values())):.2f}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--large", action="store_true")
    arguments = parser.parse_args()
    fields = load_fields(arguments.folder) | more_fields()
    report("set aside", {name: array for name, array in fields.items() if name not in TUNED})
    report("tuned on", {name: array for name, array in fields.items() if name in TUNED})
    if arguments.large:
        scaling()


if __name__ == "__main__":
    main()
