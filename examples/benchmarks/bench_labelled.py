"""The accessor's interp beside xarray's own, on (time, latitude, longitude) arrays.

Usage: python examples/benchmarks/bench_labelled.py [FOLDER]

Each array keeps every other latitude and longitude, and is interpolated back. FOLDER holds the
outside fields. Without it, the script runs on strips of the images that ship in packages.
"""

import _timing
import numpy as np
import xarray as xr
from _fields import folder_argument, load_fields, unseen_fields

import skeno.xarray  # noqa: F401


def arrays() -> dict[str, np.ndarray]:
    fields, images = load_fields(folder_argument()), unseen_fields()
    found = {name: a.reshape(-1, *a.shape[-2:]) for name, a in fields.items() if a.ndim > 2}
    for name in ("retina", "hubble_deep_field", "immunohistochemistry"):
        found[name] = np.array([images[name][k : k + 181, :361] for k in range(0, 300, 10)])
    return found


def main() -> None:
    over_best = []
    print(f"{'':24}{'speed over':>20}{'mean error over':>20}{'99%':>10}{'max':>10}")
    print(f"{'':24}" + "".join(f"{word:>10}" for word in ["cubic", "linear"] * 2 + ["linear"] * 2))
    for name, values in arrays().items():
        n_lat, n_lon = ((n - 1) // 2 * 2 + 1 for n in values.shape[1:])
        new = {"lat": np.linspace(90, -90, n_lat), "lon": np.linspace(0, 359, n_lon)}
        truth = xr.DataArray(values[:, :n_lat, :n_lon], new, ("time", "lat", "lon"))
        coarse = truth[:, ::2, ::2].copy()
        jobs = [
            lambda coarse=coarse, new=new: coarse.skeno.interp(new),
            lambda coarse=coarse, new=new: coarse.interp(new, method="cubic"),
            lambda coarse=coarse, new=new: coarse.interp(new),
        ]
        times = np.array(_timing.best_times(jobs, 3))
        ours, cubic, linear = (abs(job() - truth).values for job in jobs)
        row = [*times[1:] / times[0], ours.mean() / cubic.mean(), ours.mean() / linear.mean()]
        row += [*np.quantile(ours, [0.99, 1]) / np.quantile(linear, [0.99, 1])]
        print(f"{name:24}" + "".join(f"{x:10.2f}" for x in row))
        over_best.append(max(row[2:4]))
    print(f"mean error over the better of the two: {np.exp(np.log(over_best).mean()):.2f}")


if __name__ == "__main__":
    main()
