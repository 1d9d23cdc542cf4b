"""Ghost values: what a stencil reads beyond the ends of the data."""

import functools
from typing import NamedTuple

import numpy as np

from ..support import Array

BOUNDARIES = ("extrapolate", "edge", "reflect", "periodic")


class Ghosts(NamedTuple):
    """A boundary rule, and how far the windows reach past their own first sample.

    Under "extrapolate" an ENO stencil that takes in values of the end polynomial gives that
    same polynomial, so the rule amounts to keeping stencils inside the data. `walls` does so
    with infinite ghosts, which the compiled rule never selects. Rules that need finite input
    get the straight continuation of the data, and have their shifts clipped.
    """

    boundary: str
    before: int
    after: int
    averages: bool = False
    walls: bool = False

    def fill(self, lines: Array, start: int, out: Array) -> None:
        """Copy ``lines[start - before:][:len(out)]`` to `out`, with ghosts beyond the ends."""
        n = len(lines)
        first = start - self.before
        low, high = max(first, 0), min(first + len(out), n)
        out[low - first : high - first] = lines[low:high]
        for begin, end in ((first, low), (high, first + len(out))):
            if begin >= end:
                continue
            ghosts = out[begin - first : end - first]
            if self.boundary != "extrapolate":
                ghosts[...] = lines[_sources(begin, end, n, self.boundary, self.averages)]
            elif self.walls:
                ghosts[...] = np.inf
            else:
                last, inner = (0, min(1, n - 1)) if begin < 0 else (n - 1, max(n - 2, 0))
                edge = np.asarray(lines[last], np.float64)
                distance = abs(np.arange(begin, end) - last)
                ghosts[...] = edge + np.multiply.outer(distance, edge - lines[inner])


@functools.lru_cache(maxsize=256)
def _sources(begin: int, end: int, n: int, boundary: str, averages: bool) -> Array:
    """Indices of the samples that positions ``begin .. end - 1`` copy.

    The ends of point values are the first and last sample. Those of averages are the outer
    faces, half a cell further out.
    """
    positions = np.arange(begin, end)
    if boundary == "edge" or n == 1:
        return positions.clip(0, n - 1)
    length = n if averages else n - 1
    if boundary == "periodic":
        return positions % length
    positions %= 2 * length
    return np.where(positions < n, positions, 2 * length - averages - positions)
