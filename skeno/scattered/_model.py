"""Samples, a network and perhaps a trend together: the values at any places.

Where the trend t has the share s, the value is s t plus what the network makes of y − s t at the
neighbours. That is regression kriging for s = 1, and the network alone for s = 0.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..support import Array, thread_map
from ._lanes import ZERO_GUARD
from .neighbours._samples import Samples
from .neighbours._search import TIED, all_penalised, find_neighbours
from .neighbours._thinning import fair_subset
from .neighbours._tree import spatial_order
from .network._context import BLOCK, find_context
from .network._inputs import Context, describe
from .network._kriging import krige
from .network._layers import Patches, ScatterLayers
from .trend._trend import Trend

N_LEFT_OUT = 1000  # leave-one-out points; the coverage is then known to about 1%
N_FEW_LEFT_OUT = 256  # enough for a context; more gain no accuracy
_N_FOR_BIAS = 20_000  # which tell a total to 3% even if only one sample in twenty is not 0
_MOST_BIAS = 1.0  # more comes from a wild value, or from errors of mere rounding
BATCH = 16 * BLOCK  # queries that a thread takes at a time
_CACHED = 30_000  # more samples than this outgrow the cache, and sorting the queries pays
#: In standard deviations of the neighbours' values. Kriging that extrapolates wildly shows it in
#: its error bar, so a value with a bar this wide moves half way back to the rough rule's.
_DOUBT = 5.0


class Prediction(NamedTuple):
    """Results for each query, in the units of `Samples.values`."""

    estimate: Array
    variance: Array  #: of the network's part, before calibration
    nearest: Array  #: the sample of least penalised distance,
    penalised: Array  #: the square of that,
    slack: Array  #: and how far it need not be met, from 0 to 1


class ScatterModel(NamedTuple):
    """Everything that a value needs."""

    samples: Samples
    context: Context
    layers: ScatterLayers
    exact: bool
    monotone: bool
    trend: Trend | None = None
    bias: float = 0.0  #: of the network, in its standard deviations; it is taken off each value

    @classmethod
    def of(
        cls,
        samples: Samples,
        layers: ScatterLayers,
        exact: bool,
        monotone: bool,
        n_left_out: int = N_LEFT_OUT,
    ) -> "ScatterModel":
        """Find the context. There is no trend yet."""
        context = find_context(samples, fair_subset(samples.points, n_left_out))
        return cls(samples, context, layers, exact, monotone)

    def unbiased(self) -> "ScatterModel":
        """Make the samples that are left out keep their total.

        Even the network for means takes a rare count among zeros in part for a wild value.
        """
        if len(self.samples.points) == 1:
            return self
        rows = fair_subset(self.samples.points, _N_FOR_BIAS)
        result, counts = (
            self.estimate(self.samples.points[rows], rows),
            1 / self.samples.noise[rows],
        )
        errors, deviations = result.estimate - self.samples.values[rows], np.sqrt(result.variance)
        bias = counts @ errors / (counts @ deviations + ZERO_GUARD)
        return self._replace(bias=float(np.clip(bias, -_MOST_BIAS, _MOST_BIAS)))

    def predict(
        self, X: Array, n_threads: int = 1, advance: Callable[[float], Any] = lambda count: None
    ) -> tuple[Array, Prediction]:
        """Return the values in the units of y, and the results that they come from."""
        samples = self.samples
        if len(samples.points) > _CACHED:
            order = spatial_order(samples.locate(X), BLOCK)
        else:
            order = np.arange(len(X))
        result = Prediction(*np.empty((len(Prediction._fields), len(X))))
        result = result._replace(nearest=np.empty(len(X), np.intp))

        def run(rows: Array) -> None:
            for whole, part in zip(result, self.estimate(samples.locate(X[rows]))):
                whole[rows] = part
            advance(len(rows))

        size = min(BATCH, max(BLOCK, -(-len(X) // (4 * n_threads))))
        thread_map(run, [order[k : k + size] for k in range(0, len(X), size)], n_threads)
        values, met = result.estimate * samples.unit + samples.middle, result.slack == 0
        values[met] = samples.means[result.nearest[met]]
        low, high = samples.means.min(), samples.means.max()
        margin = 0 if self.monotone else high - low
        return values.clip(low - margin, high + margin), result

    def errors(self, left_out: Array) -> Array:
        """Return by how much each of some samples is missed when it is left out."""
        estimate = self.estimate(self.samples.points[left_out], left_out).estimate
        return estimate - self.samples.values[left_out]

    def estimate(self, queries: Array, left_out: Array | None = None) -> Prediction:
        """Predict at places in the frame, each without the sample that `left_out` names for it."""
        left_out = np.full(len(queries), -1) if left_out is None else left_out
        share, base = np.zeros((2, len(queries)))
        if self.trend and self.trend.at_samples is not None:
            share = self.trend.share(queries)
            base[share > 0] = share[share > 0] * self.trend.process(queries[share > 0])
        blocks = [
            self._block(*(array[k : k + BLOCK] for array in (queries, left_out, share, base)))
            for k in range(0, len(queries), BLOCK)
        ]
        return Prediction(*map(np.concatenate, zip(*blocks)))

    def _residuals(self, rows: Array, share: Array) -> Array:
        """Return y − s t at some samples."""
        values = self.samples.values.take(rows)
        if self.trend and self.trend.at_samples is not None:
            values -= share * self.trend.at_samples.take(rows)
        return values

    def _block(self, queries: Array, left_out: Array, share: Array, base: Array) -> Prediction:
        """Predict where the trend has this `share`, and adds `base` to the value."""
        samples, n = self.samples, len(queries)
        found = find_neighbours(samples.search, queries, left_out)
        padded = share.take(np.arange(found.samples.shape[1]), mode="clip")
        residuals = self._residuals(found.samples, padded)
        patches, first = describe(found, residuals, samples.noise, self.context, self.exact)
        local = krige(self.layers, patches, self.context.tensor)
        step = local.estimate / (1 + (local.variance / _DOUBT**2) ** 2)
        if self.bias:
            step -= self.bias * np.sqrt(local.variance) * patches.slack[0]
        estimate = (first.rough + first.spread * step)[:n] + base
        variance = (first.spread**2 * local.variance)[:n]
        if self.monotone:
            low, high = _neighbours_range(patches, samples.values.take(found.samples))
            estimate = estimate.clip(low[:n], high[:n])
        clearness = found.clearness()[:n]
        for k in np.flatnonzero(clearness < 1):
            tied = self._tied(queries[k], left_out[k], share[k], base[k])
            for array, plain in zip((estimate, variance), tied):
                array[k] = plain + clearness[k] * (array[k] - plain)
        nearest = (a[0, :n].copy() for a in (found.samples, found.penalised, patches.slack))
        return Prediction(estimate, variance, *nearest)

    def _tied(self, query: Array, left_out: int, share: Array, base: float) -> tuple[Array, Array]:
        """Return the mean and variance of all samples that nearly tie, as at a ring's centre."""
        penalised = all_penalised(self.samples.search, query)
        if left_out >= 0:
            penalised[left_out] = np.inf
        weights = (1 + 2 * TIED) * penalised.min() - penalised
        rows = np.flatnonzero(weights > 0)
        weights = weights[rows] / weights[rows].sum()
        # A range of these values would jump as one leaves, so `monotone` goes without the trend.
        values = self.samples.values[rows] if self.monotone else self._residuals(rows, share) + base
        mean = values @ weights
        return mean, np.square(values - mean) @ weights


def _neighbours_range(patches: Patches, values: Array) -> tuple[Array, Array]:
    """Return the least and the greatest of the values, in which a fading one moves to the mean."""
    mean = values[0] + sum(patches.closeness * (values - values[0]))
    faded = (values - mean) * (patches.presence / patches.presence[0])
    return mean + faded.min(axis=0, initial=0), mean + faded.max(axis=0, initial=0)
