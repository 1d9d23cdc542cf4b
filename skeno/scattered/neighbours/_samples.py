"""Samples made ready for queries: scaled, in units of their own, sorted and thinned."""

from typing import NamedTuple

import numpy as np

from ...support import Array
from ._readings import Readings
from ._search import SearchTree
from ._stations import find_stations
from ._thinning import squared_radii
from ._tree import build_tree, spatial_order

RESOLUTION = 2.0**-100  # of the extent. Closer places count as one, so no ρ² overflows.
#: In extents from the centre. Predictions have long settled there, so a query farther out is
#: moved in along its ray, before rounding can blur the offsets to its neighbours.
_HORIZON = 1e3


class Frame(NamedTuple):
    """The map of coordinates to an extent near 1. With scales of 1 it is exact for the samples."""

    origin: Array
    scales: Array
    exponent: int

    @classmethod
    def of(cls, X: Array, scales: Array | float = 1.0) -> "Frame":
        """Subtract only from columns far from 0, where that does not round."""
        low, high = X.min(axis=0), X.max(axis=0)
        origin = np.where(np.minimum(abs(low), abs(high)) >= high - low, low, 0.0)
        scales = scales * np.ones(len(origin))
        return cls(origin, scales, int(np.frexp(((high - low) * scales).max())[1]))

    @property
    def factors(self) -> Array:
        """What each column is multiplied by."""
        return np.ldexp(self.scales, -self.exponent)

    def __call__(self, X: Array) -> Array:
        with np.errstate(over="ignore", under="ignore"):
            points = np.ldexp((X - self.origin) * self.scales, -self.exponent).clip(-1e100, 1e100)
        return np.rint(points / RESOLUTION) * RESOLUTION + 0.0  # which turns −0 into 0


class Samples(NamedTuple):
    """The distinct places, and the mean value at each."""

    frame: Frame
    search: SearchTree
    centre: Array
    extent: float  #: twice the largest distance from `centre`
    means: Array  #: in the units of y
    middle: float  #: their median
    unit: float  #: their range, or 1
    values: Array  #: `means`, less `middle` and over `unit`
    counts: Array  #: these three are as in `Readings`
    noise: Array
    scatter: Array
    is_station: Array  #: False for a place that nearly repeats another

    @classmethod
    def of(cls, readings: Readings, scales: Array | float = 1.0) -> "Samples":
        """Prepare the readings, with each column multiplied by its scale."""
        frame = Frame.of(readings.X, scales)
        readings = readings.moved(frame(readings.X))
        readings = readings.take(spatial_order(readings.X))
        points, means, counts, scatter = readings
        middle, unit = float(np.median(means)), float(max(np.ptp(means), *scatter)) or 1.0
        values = (means - middle) / unit
        tree, centre = build_tree(points), points.mean(axis=0)
        squares_of_radii, untied = squared_radii(tree, values)
        return cls(
            frame=frame,
            search=SearchTree.of(tree, squares_of_radii),
            centre=centre,
            extent=2 * float(np.linalg.norm(points - centre, axis=1).max()) or 1.0,
            means=means,
            middle=middle,
            unit=unit,
            values=values,
            counts=counts,
            noise=readings.noise(),
            scatter=scatter,
            is_station=find_stations(squares_of_radii, untied),
        )

    @property
    def points(self) -> Array:
        """The places, in the frame."""
        return self.search.tree.points

    @property
    def readings(self) -> Readings:
        """The readings, in the frame and in the order of `points`."""
        return Readings(self.points, self.means, self.counts, self.scatter)

    def locate(self, X: Array) -> Array:
        """Return queries in the frame."""
        queries = self.frame(X)
        excess = np.linalg.norm(queries - self.centre, axis=1) / (_HORIZON * self.extent)
        far = excess > 1
        queries[far] = self.centre + (queries[far] - self.centre) / excess[far, None]
        return queries
