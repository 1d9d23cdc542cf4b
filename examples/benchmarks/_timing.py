"""What the benchmarks share. Import it before NumPy: it pins every library to one thread."""

import os
import time
import tracemalloc
from collections.abc import Callable

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"


def best_time(job: Callable[[], object], repeat: int = 7) -> float:
    """Return the shortest of `repeat` warm runs, in seconds."""
    job()
    times = []
    for _ in range(repeat):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_bytes(job: Callable[[], object]) -> int:
    """Return the most memory that a warm run holds at once, its result included."""
    job()
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def best_times(jobs: list[Callable[[], object]], repeat: int = 7) -> list[float]:
    """Time the jobs in turn, so that a busy spell of the machine hits them all alike."""
    rounds = [[best_time(job, 1) for job in jobs] for _ in range(repeat)]
    return [min(times) for times in zip(*rounds)]
