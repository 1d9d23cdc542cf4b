"""A small, fast solver for the 1D Euler equations of gas dynamics, built on ENO."""

from ._exact import exact_riemann
from ._problems import Problem, blast_waves, lax, riemann, shu_osher, sod
from ._solution import Solution
from ._solve import solve

__all__ = [
    "Problem",
    "Solution",
    "blast_waves",
    "exact_riemann",
    "lax",
    "riemann",
    "shu_osher",
    "sod",
    "solve",
]
