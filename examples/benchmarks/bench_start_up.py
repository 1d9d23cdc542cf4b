"""The time of a whole process, as a multiple of ``python -c "import numba"``.

Usage: python examples/benchmarks/bench_start_up.py
"""

import os
import subprocess
import sys
import tempfile
import time

DATA = "import numpy as np, skeno; x = np.linspace(0, 1, 300); a = np.sin(7 * x[:, None] + x)"
JOBS = {
    "compress and decompress 300 x 300": "skeno.decompress(skeno.compress(a + (x > 0.4), 1e-4))",
    "refine, learned": "skeno.refine(a, method='learned')",
    **{f"refine, order {p}": f"skeno.refine(a, {p})" for p in (4, 8, 16, 32)},
    "refine a line, order 32": "skeno.refine(x, 32)",
}


def seconds(code: str, cache: str) -> float:
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, "-c", code], env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True
    )
    return time.perf_counter() - start


if __name__ == "__main__":
    for name, job in JOBS.items():
        with tempfile.TemporaryDirectory() as cache:
            unit = min(seconds("import numba", cache) for _ in range(3))
            cold, *warm = (seconds(f"{DATA}; {job}", cache) for _ in range(4))
        print(f"{name:35} cold {cold / unit:5.1f}x, warm {min(warm) / unit:4.1f}x of {unit:.2f} s")
