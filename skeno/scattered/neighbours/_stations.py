"""Telling stations from their near-repeats, by the radii of farthest-point order.

One reading of each station gets a radius like the distance between stations. The others get radii
like the distance between readings. So the radii, in falling order, drop steeply after the stations.
"""

import math

import numpy as np

from ...support import Array
from ._thinning import TIE

#: A sample this near to one that it ties with, as a share of their radius, is that one's twin.
#: Farther ones do not tie by nearness alone. Only a ring of 20,000 samples is as dense.
_TWIN = TIE**0.5
#: A sample nearly repeats another if its radius is this many times below the median of the larger
#: ones. It is irrational, so that no lattice has just that ratio.
_NEAR_REPEAT = np.pi**2
#: Radii up to this many times the largest near-repeat's are borderline.
_BORDERLINE = np.pi
#: The most borderline radii, as a share of the near-repeats. With more, the spacing falls
#: gradually, as in a stretched mesh.
_MOST_BORDERLINE = 0.15
_FEW = 0.05  # a smaller share of near-repeats does no harm


def find_stations(squares: Array, untied: Array) -> Array:
    """Return False for each near-repeat, from the two results of `squared_radii`."""
    # Twins are not thinned, so even a few can crowd out all other neighbours.
    twins = untied < _TWIN**2 * squares
    apart = np.where(twins, untied, squares)
    limit = _after_last_drop(apart) or _TWIN**2 * squares[twins].max(initial=0)
    return (apart > limit) & ~twins


def _after_last_drop(squares: Array) -> float:
    """Return the squared radius just after the last steep drop among the falling ones, or 0."""
    rising = np.sort(squares)
    falling = rising[::-1]
    # Try each count of stations. The samples after them would be the near-repeats.
    n_stations = np.arange(math.ceil((1 - _FEW) * len(squares)))
    n_repeats, limits = len(squares) - n_stations, falling[n_stations]
    n_borderline = np.searchsorted(rising, _BORDERLINE**2 * limits) - n_repeats
    far_below_median = limits * _NEAR_REPEAT**2 < falling[n_stations // 2]
    fits = far_below_median & (n_borderline < _MOST_BORDERLINE * n_repeats)
    # A drop is the first count of a run that fits. A sudden fall within the run counts too, so that
    # stations which merely lie close together stay apart.
    sudden = limits[1:] * _NEAR_REPEAT**2 < limits[:-1]
    (drops,) = np.nonzero(fits[1:] & (sudden | ~fits[:-1]))
    return limits[drops[-1] + 1] if len(drops) else 0.0
