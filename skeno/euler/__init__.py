"""A small, fast solver for the Euler equations of gas dynamics, in one or two dimensions."""

from ._exact import exact_riemann
from ._problems import Problem, blast_waves, lax, quadrants, riemann, shu_osher, sod, vortex
from ._solution import Solution
from ._solve import solve

__all__ = [
    "Problem",
    "Solution",
    "blast_waves",
    "exact_riemann",
    "lax",
    "quadrants",
    "riemann",
    "shu_osher",
    "sod",
    "solve",
    "vortex",
]
