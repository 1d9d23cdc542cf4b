"""Gaps far wider than the samples' spacing, between survey lines, tracks or contours.

There the neighbours come from one or two lines, so they show no curvature across the gap, and a
sample that is left out is predicted far too easily to calibrate an error bar. Samples thinned to
the width of the gaps have neither fault.
"""

import numpy as np

from ..support import Array
from ._lanes import SMALL
from .neighbours._samples import Samples
from .neighbours._search import N_NEIGHBOURS, REACH, nearest_distances, plain_neighbours
from .neighbours._thinning import fair_subset

#: The gaps are measured on the chords between this many samples. Ties add more, up to the second
#: number; beyond it the samples lie on a few rings.
_N_ENDS, _MOST_ENDS = 32, 200
_N_NEAR = 8  # the neighbours that tell whether samples lie on a line
#: Samples lie on lines if their 8th neighbour is between these multiples as far as their 2nd. Lines
#: give 4, and near-repeats can give any multiple. Surfaces give 2, and are left out, since no one
#: asks for values in their voids, such as the inside of the globe.
_ON_LINES = np.e, 3 * np.pi
#: The quantile of the chords' lengths that counts as short. It is low, so that such a chord lies
#: within one survey even if there are several.
_SHORT_QUANTILE = 0.2
#: A chord this many times as long as a short one joins two separate surveys, and is ignored. Within
#: one square, none is so long.
_TOO_LONG = 2 * np.e
_ALONG = (3 - 5**0.5) / 2  # how far along each chord; its middle is often a sample of a lattice
_DEPTH_QUANTILE = 0.75  # of the distances from there to the nearest sample: the depth of the gaps
#: Gaps are wide from this many spacings deep. This and the thinned samples' spacing, in depths,
#: are irrational, so that no lattice has just these ratios.
_WIDE, _THINNED = np.pi / 2, np.pi / np.e
#: A value is kept within this many of the thinned samples' standard deviations of theirs. Less
#: helps on smooth data, but loses the detail that only all samples have.
_TOLERANCE = 0.5
#: A query comes to lie in a gap between these distances from the nearest sample, in spacings.
_IN_GAP = 2.0, 4.0
#: It does so too between these Mahalanobis distances from its neighbours. They then lie on a line
#: or plane beside it, and show no slope toward it.
_BESIDE = 6.0, 12.0
_THICKNESS = 0.003  # of the neighbours' radius: the least that such a line counts as having
_AT_SAMPLE = 0.1  # in spacings. Nearer to a sample, `_BESIDE` fades out, so that samples are met.
_LEAST_WEIGHT = SMALL**2  # keeps the weights' sum above 0 where all the neighbours tie


def thin_to_gaps(samples: Samples, spacing: float) -> Samples | None:
    """Return samples about as far apart as the gaps are deep, or None if no gaps are wide.

    Their X is in the frame of `samples`, as is `spacing`, the usual distance to the nearest sample.
    """
    ends = samples.points[fair_subset(samples.points, _N_ENDS)]
    n_samples, n_axes = samples.points.shape
    if not (n_axes < N_NEIGHBOURS < n_samples and 1 < len(ends) <= _MOST_ENDS):
        return None
    penalised = plain_neighbours(samples.search.tree, ends).penalised
    growth = np.sqrt(np.median(penalised[_N_NEAR] / penalised[_N_NEAR // 4]))
    if not _ON_LINES[0] < growth < _ON_LINES[1]:
        return None
    steps = ends[:, None] - ends
    lengths = np.linalg.norm(steps, axis=2)
    short = np.quantile(lengths[lengths > 0], _SHORT_QUANTILE)
    within = (lengths > 0) & (lengths < _TOO_LONG * short)
    places = (ends + _ALONG * steps)[within]
    depth = np.quantile(nearest_distances(samples.search.tree, places), _DEPTH_QUANTILE)
    # `thinning` is 1 / (REACH r)², so this keeps the radii r that exceed the new spacing.
    kept = samples.search.thinning * (REACH * _THINNED * depth) ** 2 < 1
    if depth < _WIDE * spacing or not N_NEIGHBOURS <= np.count_nonzero(kept) < n_samples:
        return None
    return samples.coarser(samples.points[kept], samples.means.T[kept])


def gap_share(samples: Samples, spacing: float, queries: Array) -> Array:
    """Return how far each query lies in a gap, from 0 to 1."""
    found = plain_neighbours(samples.search.tree, queries)
    edge = found.penalised[_N_NEAR]  # at which a neighbour's weight has faded
    weights = np.ascontiguousarray((1 - found.penalised[:_N_NEAR] / edge + _LEAST_WEIGHT).T)[
        ..., None
    ]
    weights /= weights.sum(axis=1, keepdims=True)
    offsets = np.ascontiguousarray(np.moveaxis(found.offsets[:_N_NEAR] / np.sqrt(edge), 2, 0))
    centre = (weights * offsets).sum(axis=1, keepdims=True)
    covariance = (weights * (offsets - centre)).swapaxes(1, 2) @ (offsets - centre)
    covariance += _THICKNESS**2 * np.eye(queries.shape[1])
    beside = np.sqrt(centre @ np.linalg.solve(covariance, centre.swapaxes(1, 2)))[:, 0, 0]
    distances = np.sqrt(found.penalised[0]) / spacing
    return np.maximum(
        np.interp(distances, _IN_GAP, [0, 1]),
        np.interp(beside, _BESIDE, [0, 1]) * np.minimum(distances / _AT_SAMPLE, 1),
    )


def limit_by_thinned(own: Array, thinned: Array, monotone: bool) -> Array:
    """Return `own` values, and deviations if it has any, corrected by those from thinned samples.

    With `monotone` the values stay, since they must keep to their own neighbours.
    """
    (values, deviations), out = thinned, own.copy()
    if not monotone:
        out[0] = own[0].clip(values - _TOLERANCE * deviations, values + _TOLERANCE * deviations)
    out[1:] = np.maximum(own[1:], deviations)
    return out
