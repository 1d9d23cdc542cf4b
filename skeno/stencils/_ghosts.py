"""Ghost values: what a stencil reads beyond the ends of the data."""

import functools
from typing import Any, NamedTuple

import numpy as np

from ..support import Array

BOUNDARIES = ("extrapolate", "edge", "reflect", "periodic")

_POLYGON = 12  # samples that show a line to be one


class Ghosts(NamedTuple):
    """A boundary rule, and how far the windows reach past their own first sample.

    Under "extrapolate" an ENO stencil that takes in values of the end polynomial gives that
    same polynomial, so the rule amounts to keeping stencils inside the data. `walls` does so
    with infinite ghosts, which the compiled rule never selects. Rules that need finite input
    get the straight continuation of the data, and have their shifts clipped. Rules that give
    values get the end polynomial of degree `smooth`, faded to a constant where the data is rough.
    """

    boundary: str
    before: int
    after: int
    averages: bool = False
    walls: bool = False
    smooth: int = 0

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
            elif self.smooth:
                inward = lines if begin < 0 else lines[::-1]
                distance = -np.arange(begin, end) if begin < 0 else np.arange(begin, end) - n + 1
                ghosts[...] = _continued(inward, distance, self.smooth)
            else:
                last, inner = (0, min(1, n - 1)) if begin < 0 else (n - 1, max(n - 2, 0))
                edge = np.asarray(lines[last], np.float64)
                distance = abs(np.arange(begin, end) - last)
                ghosts[...] = edge + np.multiply.outer(distance, edge - lines[inner])

    def around(self, planes: Array, box: tuple[slice, ...]) -> Array:
        """Return a float64 copy of a box of the last two axes, padded along both."""
        padded: Any = planes
        for axis, span in zip((-2, -1), box):
            n, positions = planes.shape[axis], (span.start - self.before, span.stop + self.after)
            if positions[0] >= 0 and positions[1] <= n:
                padded = padded[..., slice(*positions), *[slice(None)] * (-1 - axis)]
        for axis, span in zip((-2, -1), box):
            if span.start < self.before or span.stop + self.after > planes.shape[axis]:
                lines = np.moveaxis(padded, axis, 0)
                out = np.empty(
                    (span.stop - span.start + self.before + self.after, *lines.shape[1:])
                )
                self.fill(lines, span.start, out)
                padded = np.moveaxis(out, 0, axis)
        return np.ascontiguousarray(padded, np.float64)


def _fade(rough: Array, samples: Array) -> Array:
    span = np.ptp(samples, axis=0)
    return (2 - 4 * rough / np.where(span > 0, span, 1)).clip(0, 1)


def _continued(inward: Array, distance: Array, degree: int) -> Array:
    """Continue lines past their first sample, alike for any units, offset and sign.

    The polynomial counts fully while the next differences are below a quarter of the samples'
    range, and not at all from half of it on, which is less than any jump gives. A line that bends
    only at every other sample is turned about its end instead, which keeps it so.
    """
    samples = np.asarray(inward[: degree + 3], np.float64)
    row, change = samples, np.zeros(())
    factor = np.ones(len(distance))
    for k in range(1, min(degree + 1, max(len(samples) - 1, 2), len(samples))):
        row, factor = row[:-1] - row[1:], factor * (distance + k - 1) / k
        change = change + np.multiply.outer(factor, row[0])
    change = change * _fade(np.abs(row[:-1] - row[1:]).max(axis=0, initial=0), samples)
    if len(inward) >= _POLYGON:
        line = np.asarray(inward[:_POLYGON], np.float64)
        bends = np.abs(np.diff(line, 2, axis=0))
        quiet, loud = np.sort([bends[0::2].sum(axis=0), bends[1::2].sum(axis=0)], axis=0)
        share = (3.5 - 10 * quiet / np.where(loud > 0, loud, 1)).clip(0, 1)
        share = share * _fade(bends.max(axis=0), line)
        change = change + share * (line[0] - line[distance] - change)
    return samples[0] + change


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
