"""Deciding the trend's share, by how well it and the network predict centres that are left out.

The share is the convex weight of least error, nearby and overall, as in stacked regression. Beside
a jump the network's errors are far smaller than the trend's, so the trend gets none there.
"""

from typing import NamedTuple

import numpy as np

from ..support import Array
from ._error_bars import covering_factor
from ._model import N_FEW_LEFT_OUT, ScatterModel
from .neighbours._samples import Samples
from .neighbours._search import plain_neighbours
from .neighbours._thinning import farthest_first
from .neighbours._tree import Tree, build_tree, spatial_order
from .network._layers import COVERAGE
from .trend._covariance import N_SHAPES, Covariance
from .trend._process import Process
from .trend._trend import Trend, local_means

N_CENTRES = 800  # a factorisation then takes about 10 ms, and a value 1 µs
#: Each level has this many times fewer centres than the one before, down to the fewest that tell.
_THINNING, _FEWEST = 4, 30
_LEAST_RISE = 1.1  # from level to level, so that a query passes through them continuously
#: A best weight below the first becomes 0, and one above the second 1. Weights that near to either
#: are mostly chance, and a little of the worse method can double the error of the better.
_SURE = 0.25, 0.8
#: The trend starts ahead by this many centres. Among a handful, both miss a left-out one by far,
#: and the network would take them for noise and give their mean.
_HEAD_START = 5
#: An error counts as at most this many times that of nine in ten, so that outliers do not decide.
_WILD = 3.0
_MEAN_SIZE = (2 / np.pi) ** 0.5  # of a normal error, in standard deviations
_ROUNDING = 1e-9  # of the range. Where both errors are smaller, as on a plane, the trend decides.


class _Level(NamedTuple):
    """What leaving out each of some centres shows."""

    process: Process
    tree: Tree
    spacing: float
    deviation: float
    #: Two rows, whose ratio of sums is the network's best weight. For the absolute error they are
    #: one step of reweighted least squares.
    stacking: Array
    factors: Array  #: each centre's guess at the factor of the trend's error bars

    @classmethod
    def of(cls, model: ScatterModel, covariance: Covariance, power: int, rows: Array) -> "_Level":
        samples = model.samples
        rows = rows[spatial_order(samples.points[rows])]
        centres, values, noise = samples.points[rows], samples.values[rows], samples.noise[rows]
        process, (errors, deviations, telling) = Process.of(covariance, centres, values, noise)
        network, tree = _network_errors(model, rows) * telling, build_tree(centres)
        both = abs(network) + abs(errors) + _ROUNDING
        weights = np.minimum(both, _WILD * np.quantile(both, COVERAGE)) ** power / both**2
        stacking = weights * (errors - network) * [errors, errors - network]
        stacking[1] += _HEAD_START / len(rows) * np.mean(weights * errors**2)
        sizes = (abs(errors) / deviations + _ROUNDING) / _MEAN_SIZE
        (nearby,), distances = local_means(tree, sizes[None], centres, np.arange(len(rows)))
        factors = sizes * covering_factor(abs(errors) / (nearby * deviations), telling)
        # The covariance was fitted to these same samples, which flatters it if they are few.
        flattery = 1 + (len(covariance.widths) + N_SHAPES) / max(len(rows) - len(process.plane), 1)
        factors, spacing = np.where(telling, factors * flattery, 1), np.median(distances)
        return cls(process, tree, spacing, np.median(deviations), stacking, factors)


def _network_errors(model: ScatterModel, rows: Array) -> Array:
    """Return the network's error at each of some samples, from only the others among them."""
    samples = model.samples
    if len(rows) == len(samples.points):
        return model.errors(rows)
    few = Samples.of(samples.readings.take(rows))
    coarse = ScatterModel.of(few, model.layers, model.exact, model.monotone, N_FEW_LEFT_OUT)
    same = plain_neighbours(few.search.tree, few.frame(samples.points[rows])).samples[0]
    return coarse.errors(same) * (few.unit / samples.unit)


def with_trend(
    model: ScatterModel,
    covariance: Covariance,
    power: int,
    n_centres: int = N_CENTRES,
    only_bars: bool = False,
    fewest: int = _FEWEST,
) -> ScatterModel:
    """Add a trend with this covariance in the frame. The loss raises errors to the `power`."""
    points = model.samples.points
    order = farthest_first(model.samples.search, model.samples.values, n_centres)
    counts = [len(order)]
    while counts[-1] // _THINNING >= fewest:
        counts.append(counts[-1] // _THINNING)
    levels = [_Level.of(model, covariance, power, order[:count]) for count in counts]
    process, tree = levels[0].process, levels[0].tree
    # Each level has found its own variance, but a query gets its deviation from the first.
    gains = np.sqrt([level.process.amplitude / process.amplitude for level in levels])
    shares, factors = np.zeros((2, len(levels), len(process.centres)))
    sums = np.array([[0.0], [_ROUNDING**power]])  # a coarse level adds to what the finer ones show
    for k, level in enumerate(levels):
        table = np.vstack([level.stacking, level.factors * gains[k]])
        *nearby, factors[k] = local_means(level.tree, table, process.centres)[0]
        sums = sums + nearby + level.stacking.mean(axis=1, keepdims=True)
        shares[k] = 0 if only_bars else np.interp(1 - sums[0] / sums[1], _SURE, [0, 1])
    trend = Trend(
        process=process,
        tree=tree,
        reach=process.drift.distances(points).max(),
        spacings=_rising([level.spacing for level in levels]),
        deviations=_rising([level.deviation for level in levels] / gains),
        shares=shares,
        factors=factors,
        at_samples=process(points) if shares.any() else None,
    )
    return model._replace(trend=trend)


def _rising(sizes: list[float] | Array) -> Array:
    least = _LEAST_RISE ** np.arange(len(sizes))
    return np.maximum.accumulate(sizes / least) * least
