"""Spreading serial, GIL-free kernels over joblib threads."""

import numbers
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from joblib import Parallel, delayed, effective_n_jobs

Item = TypeVar("Item")
Result = TypeVar("Result")


def check_n_jobs(n_jobs: Any) -> None:
    """Refuse anything but None or a non-zero integer."""
    if n_jobs is not None and (not isinstance(n_jobs, numbers.Integral) or n_jobs == 0):
        raise ValueError(f"n_jobs must be None or a non-zero integer, got {n_jobs!r}")


def count_threads(n_jobs: Any) -> int:
    """Return the number of threads that `n_jobs` asks for."""
    check_n_jobs(n_jobs)
    return 1 if n_jobs is None else n_jobs if n_jobs > 0 else effective_n_jobs(n_jobs)


def thread_map(
    function: Callable[[Item], Result], items: Sequence[Item], n_threads: int
) -> list[Result]:
    """Apply `function` to every item, each thread taking one unbroken run of them."""

    def run(part: Sequence[Item]) -> list[Result]:
        return [function(item) for item in part]

    n_threads = min(n_threads, len(items))
    if n_threads <= 1:
        return run(items)
    cuts = [len(items) * k // n_threads for k in range(n_threads + 1)]
    parts = Parallel(n_jobs=n_threads, backend="threading")(
        delayed(run)(items[start:stop]) for start, stop in zip(cuts, cuts[1:])
    )
    return [result for part in parts for result in part]
