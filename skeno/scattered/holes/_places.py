"""Where the cells of an array lie along an axis, and going on round a periodic one."""

from typing import NamedTuple

import numpy as np

from ...support import Array

_EVEN = 1e-3  # of a cell. Steps that differ by less, as those of float32 coordinates do, are equal.


class GapAxis(NamedTuple):
    """The rising places of the cells, and their period, in units of a usual step."""

    places: Array
    step: float
    period: float | None

    @classmethod
    def even(cls, count: int, step: float, period: float | None = None) -> "GapAxis":
        """Describe cells of one size."""
        return cls(np.arange(count, dtype=float), step, period and _snapped(period / step))

    @classmethod
    def of(cls, coordinates: Array, period: float | None = None) -> "GapAxis":
        """Describe cells at rising or falling coordinates."""
        if len(coordinates) < 2:
            return cls.even(len(coordinates), 1.0)
        distances = abs(coordinates - coordinates[0])
        even = cls.even(len(distances), distances[-1] / (len(distances) - 1), period)
        if abs(distances / even.step - even.places).max() < _EVEN:
            return even
        step = float(np.median(np.diff(distances)))
        return cls(distances / step, step, period and period / step)

    @property
    def repeats_first(self) -> bool:
        """Whether the last cell is the first one again."""
        return self.period is not None and abs(self.period - self.places[-1]) < _EVEN

    @property
    def overlaps(self) -> bool:
        """Whether the cells span more than the period."""
        return self.period is not None and self.places[-1] > self.period + _EVEN

    def wrapped(
        self, array: Array, axis: int, share: float, least: int = 1
    ) -> tuple["GapAxis", Array, slice]:
        """Go on at both ends by a `share` of any period, or `least` cells; a slice undoes it."""
        if self.period is None:
            return self, array, slice(None)
        n = len(self.places) - self.repeats_first
        more = max(int(share * n), least)
        turns, cells = np.divmod(np.arange(-more, n + more), n)
        longer = array.take(cells, axis)
        if self.repeats_first:  # either of the two may be the known one
            first = np.moveaxis(longer, axis, 0)
            last = np.moveaxis(array, axis, 0)[-1]
            first[cells == 0] = np.where(np.isnan(first[cells == 0]), last, first[cells == 0])
        places = self.places[cells] + turns * self.period
        return GapAxis(places, self.step, None), longer, slice(more, more + len(self.places))


def _snapped(cells: float) -> float:
    return float(round(cells)) if cells > 1 and abs(cells - round(cells)) < _EVEN else cells


class Limits(NamedTuple):
    """How far to fill, in the units of the axes' steps."""

    distance: float = np.inf  #: from the nearest known cell
    gap: float | None = None  #: between the known cells on both sides; None fills the ends too

    def widened(self, factor: float = 1.0, slack: float = 0.0) -> "Limits":
        """Allow for the rounding of the distances."""
        return Limits(self.distance * factor + slack, self.gap and self.gap * factor + slack)
