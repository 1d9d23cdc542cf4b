"""resample on 20,000 columns of 40 levels, beside a Python loop over np.interp.

Usage: python examples/benchmarks/bench_resample.py

The columns go from their own model levels to 37 pressure levels. The temperature is a standard
atmosphere's, with a tropopause that differs from column to column, and with or without noise.
"""

from functools import partial

from _timing import best_times  # isort: skip
import numpy as np

from skeno import resample

RNG = np.random.default_rng(0)
N_COLUMNS, N_LEVELS = 20_000, 40


def by_loop(values: np.ndarray, x: np.ndarray, new_x: np.ndarray) -> np.ndarray:
    out = np.empty((len(values), len(new_x)))
    for k in range(len(values)):
        out[k] = np.interp(new_x, x[k], values[k], np.nan, np.nan)
    return out


if __name__ == "__main__":
    surface, tropopause = (RNG.uniform(*ends, (N_COLUMNS, 1)) for ends in ((850, 1030), (120, 300)))
    pressure = 10 + (surface - 10) * np.sin(np.linspace(0.05, 1.5, N_LEVELS)) ** 2
    levels = np.linspace(50, 1000, 37)

    def temperature(p: np.ndarray) -> np.ndarray:
        return 288 * (np.maximum(p, tropopause) / 1013) ** 0.19

    for name, noise in (("smooth, with a kink", 0), ("noise of 0.5 K", 0.5)):
        values = temperature(pressure) + RNG.normal(0, noise, pressure.shape)
        jobs = [partial(method, values, pressure, levels) for method in (resample, by_loop)]
        ours, loop = best_times(jobs, 5)
        errors = [np.nanmean(abs(job() - temperature(levels))) for job in jobs]
        print(
            f"{name}: {1e3 * ours:.0f} ms, {loop / ours:.2f}x the loop's speed, "
            f"and {errors[0] / errors[1]:.2g}x its error"
        )
