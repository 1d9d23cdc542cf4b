"""Argument checks, memory limits, threads and progress."""

from ._checks import (
    Array,
    check_axes,
    check_axis,
    check_choice,
    check_flag,
    check_integer,
    check_real,
    check_rng,
)
from ._float_mode import standard_floats
from ._memory import check_fits_memory
from ._progress import progress
from ._public import Public
from ._threads import Mapper, check_n_jobs, count_threads, thread_map, workers
from ._warn import warn

__all__ = [
    "Array",
    "Mapper",
    "Public",
    "check_axes",
    "check_axis",
    "check_choice",
    "check_fits_memory",
    "check_flag",
    "check_integer",
    "check_n_jobs",
    "check_real",
    "check_rng",
    "count_threads",
    "progress",
    "standard_floats",
    "thread_map",
    "warn",
    "workers",
]
