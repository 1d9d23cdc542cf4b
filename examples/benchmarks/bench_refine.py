"""refine and the exact network, beside PCHIP, a plain fill and eager torch.

Usage: python examples/benchmarks/bench_refine.py
"""

from functools import partial

from _timing import best_time, best_times, peak_bytes  # isort: skip
import numpy as np
import torch
from scipy.interpolate import PchipInterpolator

from skeno import ENOStencilClassifier, refine

N = 10**6
RNG = np.random.default_rng(0)


def kernels() -> None:
    y, x = RNG.normal(size=N), np.arange(N, dtype=float)
    ours, fill = best_times([partial(refine, y), partial(np.full, 2 * N - 1, 1.0)], 50)
    pchip = best_time(lambda: PchipInterpolator(x, y)(x[:-1] + 0.5))
    print(f"refine, order 4: {ours / N * 1e9:.2f} ns a sample")
    print(f"  {pchip / ours:.0f}x faster than PCHIP, {ours / fill:.2f}x the time of a fill")
    jobs = {f"order {p}": partial(refine, y, p) for p in (3, 5, 6)}
    jobs["float32"] = partial(refine, y.astype(np.float32))
    jobs["eno-sr"] = partial(refine, y, method="eno-sr")
    for shape in ((1000, 1000), (100, 100, 100)):
        jobs |= {
            f"{shape} axis {k}": partial(refine, y.reshape(shape), axes=k)
            for k in range(len(shape))
        }
    for name, job in jobs.items():
        print(f"  {name}: {best_time(job) / N * 1e9:.2f} ns a sample")
    for n in (10**7, 10**8):
        job = partial(refine, RNG.random(n))
        seconds, plain = best_times([job, partial(np.full, 2 * n - 1, 1.0)], 2)
        print(
            f"  {n:.0e} samples: {seconds / n * 1e9:.2f} ns a sample, "
            f"{seconds / plain:.2f}x a fill, peak {peak_bytes(job) / (16 * n):.2f}x the output"
        )


def network() -> None:
    X = RNG.normal(size=(N, 6))
    model = ENOStencilClassifier(4).fit(X)
    module = model.network_.to_torch().requires_grad_(False)
    ours, eager = best_times(
        [partial(model.predict, X), lambda: module(torch.from_numpy(X)).argmax(1)], 3
    )
    print(f"predict, order 4: {ours / N * 1e9:.1f} ns a row, {eager / ours:.1f}x faster than torch")


if __name__ == "__main__":
    kernels()
    network()
