"""Coefficients on a lattice, so that they survive the rounding of a scaler's round trip.

A change in the last bit of a coefficient can flip a stencil, and with it break the bound.
"""

import math
from typing import NamedTuple

import numpy as np

from ..kernels import Lanes, Stream, lanewise, where
from ..support import Array

_ROUNDING = 2.0**-44  # of the largest value: a few hundred roundings


def snapped(value: Lanes, gap: Lanes) -> Lanes:
    """Return the nearest multiple of `gap`, a power of two. A gap of 0 changes nothing."""
    return where(abs(value) < gap * 2.0**51, (value / gap + 0.5).call("floor") * gap, value)


@lanewise
def _snap(values: Stream, gap: Lanes, out: Stream) -> None:
    out[0] = snapped(values[0], gap)


@lanewise
def _largest_move(values: Stream, gap: Lanes) -> Lanes:
    return values[0] - snapped(values[0], gap)


class Lattice(NamedTuple):
    """The multiples of `gap`, for data of magnitudes up to about `peak`."""

    gap: float
    peak: float

    @classmethod
    def within(cls, tolerance: float, peak: float) -> "Lattice":
        """Choose a gap far below the tolerance, and far above the rounding of the data."""
        size = min(max(peak * 2.0**-38, tolerance * 2.0**-20), tolerance / 16, 2.0**900)
        return cls(math.ldexp(0.5, math.frexp(size)[1]) if size > 1e-300 else 0.0, peak)

    def snap(self, values: Array) -> Array:
        """Return a float64 copy of `values` on the lattice."""
        out = np.array(values, np.float64, order="C")
        _snap(out.size, out.ravel(), self.gap, out.ravel())
        return out

    def mend(self, rows: Array) -> Array:
        """Undo the rounding of rows of coefficients, in a copy if there is any.

        A row that lies further off never was on the lattice, as skeno 0.1's are not, and stays.
        """
        if rows.dtype != np.float64:
            rows = rows.astype(np.float64)
        if not self.gap or not _largest_move(rows.size, rows.ravel("K"), self.gap):
            return rows
        mended = self.snap(rows)
        allowed = _ROUNDING * np.abs(rows).max(axis=1, initial=self.peak)
        foreign = np.abs(mended - rows).max(axis=1) > np.minimum(allowed, 0.45 * self.gap)
        mended[foreign] = rows[foreign]
        return mended
