"""Samples made ready for queries: in units of their own, without repeats, sorted and thinned."""

from typing import NamedTuple

import numpy as np

from ...support import Array
from ._search import SearchTree
from ._stations import find_stations
from ._thinning import squared_radii
from ._tree import build_tree, spatial_order

_RESOLUTION = 2.0**-100  # of the extent. Closer places count as one, so no ρ² overflows.
#: In extents from the centre. Predictions have long settled there, so a query farther out is
#: moved in along its ray, before rounding can blur the offsets to its neighbours.
_HORIZON = 1e3


class Frame(NamedTuple):
    """The map of coordinates to an extent near 1. It is exact for the samples."""

    origin: Array
    exponent: int

    @classmethod
    def of(cls, X: Array) -> "Frame":
        """Subtract only from columns far from 0, where that does not round."""
        low, high = X.min(axis=0), X.max(axis=0)
        origin = np.where(np.minimum(abs(low), abs(high)) >= high - low, low, 0.0)
        return cls(origin, int(np.frexp((high - low).max())[1]))

    def __call__(self, X: Array) -> Array:
        with np.errstate(over="ignore", under="ignore"):
            points = np.ldexp(X - self.origin, -self.exponent).clip(-1e100, 1e100)
        return np.rint(points / _RESOLUTION) * _RESOLUTION + 0.0  # which turns −0 into 0


class Samples(NamedTuple):
    """The distinct places, and for each target the mean value at each."""

    frame: Frame
    search: SearchTree
    centre: Array
    extent: float  #: twice the largest distance from `centre`
    means: Array  #: (targets, places), in the units of y
    middle: Array  #: the median of each target
    unit: Array  #: its range, or 1
    values: Array  #: `means`, less `middle` and over `unit`
    #: (targets, 2), in `unit` squared: how much a new measurement differs from the mean at a known
    #: place, and the variance that taking means has removed from the data.
    repeat_variance: Array
    is_station: Array  #: False for a place that nearly repeats another

    @classmethod
    def of(cls, X: Array, Y: Array) -> "Samples":
        """Prepare finite float64 rows. Any order of the rows gives the same bits."""
        frame = Frame.of(X)
        points, means, deviations = _merge_repeats(frame(X), Y)
        order = spatial_order(points)
        points, means = points[order], np.ascontiguousarray(means[order].T)
        middle, unit = np.median(means, axis=1), np.ptp(means, axis=1)
        unit = np.maximum(unit, abs(deviations).max(axis=0))
        unit[unit == 0] = 1
        values = (means - middle[:, None]) / unit[:, None]
        squares, n, m = np.square(deviations / unit).sum(axis=0), len(X), len(points)
        repeats = np.column_stack([squares / max(n - m, 1) * (1 + m / n), squares / n])
        tree, centre = build_tree(points), points.mean(axis=0)
        squares_of_radii, untied = squared_radii(tree, values)
        index = SearchTree.of(tree, squares_of_radii)
        is_station = find_stations(squares_of_radii, untied)
        extent = 2 * float(np.linalg.norm(points - centre, axis=1).max()) or 1.0
        return cls(frame, index, centre, extent, means, middle, unit, values, repeats, is_station)

    def coarser(self, X: Array, Y: Array) -> "Samples":
        """Prepare rows that stand for these samples, whose repeats' spread still counts."""
        new = Samples.of(X, Y)
        inherited = self.repeat_variance * np.square(self.unit / new.unit)[:, None]
        return new._replace(repeat_variance=new.repeat_variance + inherited)

    @property
    def points(self) -> Array:
        """The places, in the frame."""
        return self.search.tree.points

    def locate(self, X: Array) -> Array:
        """Return queries in the frame."""
        queries = self.frame(X)
        excess = np.linalg.norm(queries - self.centre, axis=1) / (_HORIZON * self.extent)
        far = excess > 1
        queries[far] = self.centre + (queries[far] - self.centre) / excess[far, None]
        return queries


def _merge_repeats(points: Array, Y: Array) -> tuple[Array, Array, Array]:
    """Return the distinct places in rising order, their means, and each row less its mean."""
    order = np.argsort(points[:, 0])
    if np.diff(points[order, 0]).all():
        return points[order], Y[order], np.zeros((1, Y.shape[1]))
    order = np.lexsort([*Y.T, *points.T[::-1]])
    points, Y = points[order], Y[order]
    new = np.append(True, (points[1:] != points[:-1]).any(axis=1))
    starts, place = np.flatnonzero(new), np.cumsum(new) - 1
    steps = np.add.reduceat(Y - Y[starts][place], starts)  # so equal values keep their bits
    means = Y[starts] + steps / np.bincount(place)[:, None]
    return points[starts], means, Y - means[place]
