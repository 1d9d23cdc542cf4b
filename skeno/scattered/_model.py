"""Samples and a network together: predictions and their error bars."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..support import Array, thread_map
from .neighbours._samples import Samples
from .neighbours._search import TIED, all_penalised, find_neighbours
from .neighbours._thinning import fair_subset
from .neighbours._tree import spatial_order
from .network._context import BLOCK, find_contexts
from .network._inputs import Context, describe
from .network._kriging import krige
from .network._layers import COVERAGE, Z_SCORE, ScatterLayers

N_LEFT_OUT = 1000  # leave-one-out points; the coverage is then known to about 1%
BATCH = 16 * BLOCK  # queries that a thread takes at a time
_CACHED = 30_000  # more samples than this outgrow the cache, and sorting the queries pays
#: In standard deviations of the neighbours' values. Kriging that extrapolates wildly shows it in
#: its error bar, so a value with a bar this wide moves half way back to the rough rule's.
_DOUBT = 5.0
_PRIOR_SAMPLES = 10  # the network's own error bars count as much as this many samples
_MIN_DEVIATION = 1e-9  # of the range; smaller error bars come from flat neighbourhoods
_FACTORS = 0.05, 20.0  # the least and the most that calibration multiplies error bars by
#: A gap starts to count as wide, and does so fully, at these multiples of the samples' median
#: distance to the nearest other. Of places at random among random samples, 0.2% pass the second.
_WIDE_GAP = 1.5, 3.0
_WIDE_MARGIN = 1.4  # widens the bars there; without it they held 74% between real ship tracks
#: Between these distances, in extents of the samples, the least error bar grows to half y's range.
_FAR_OUT = 0.5, 2.0


class Prediction(NamedTuple):
    """Results in the units of `Samples.values`. The last axis runs over the queries."""

    estimate: Array  #: (targets,)
    variance: Array  #: (targets,): before calibration
    nearest: Array  #: the sample of least penalised distance,
    penalised: Array  #: the square of that,
    slack: Array  #: and how far it need not be met, from 0 to 1


class Calibration(NamedTuple):
    """The factor of each target's error bars, and the squared spacing at which it was found."""

    factors: Array
    squared_spacing: float


class ScatterModel(NamedTuple):
    """Everything that a prediction needs."""

    samples: Samples
    contexts: list[Context]
    layers: ScatterLayers
    exact: bool
    monotone: bool

    @classmethod
    def of(
        cls,
        samples: Samples,
        layers: ScatterLayers,
        exact: bool,
        monotone: bool,
        n_left_out: int = N_LEFT_OUT,
    ) -> "ScatterModel":
        """Find each target's context."""
        contexts = find_contexts(samples, fair_subset(samples.points, n_left_out))
        return cls(samples, contexts, layers, exact, monotone)

    def predict(
        self,
        X: Array,
        calibration: Calibration | None = None,
        n_threads: int = 1,
        advance: Callable[[float], Any] = lambda count: None,
    ) -> Array:
        """Return the values, and with a `calibration` their deviations: (1 or 2, rows, targets)."""
        samples = self.samples
        out = np.empty((1 + (calibration is not None), len(X), len(samples.values)))
        if len(samples.points) > _CACHED:
            order = spatial_order(samples.locate(X), BLOCK)
        else:
            order = np.arange(len(X))
        low, high = samples.means.min(axis=1), samples.means.max(axis=1)
        margin = 0 if self.monotone else high - low

        def run(rows: Array) -> None:
            result = self.estimate(samples.locate(X[rows]))
            values = result.estimate.T * samples.unit + samples.middle
            met = (result.penalised == 0) & self.exact
            values[met] = samples.means[:, result.nearest[met]].T
            out[0, rows] = values.clip(low - margin, high + margin)
            if calibration is not None:
                out[1, rows] = self._deviations(result, calibration, high - low).T
            advance(len(rows))

        size = min(BATCH, max(BLOCK, -(-len(X) // (4 * n_threads))))
        thread_map(run, [order[k : k + size] for k in range(0, len(X), size)], n_threads)
        return out

    def calibrate(self) -> Calibration:
        """Scale the error bars so that they hold nine in ten of the samples that are left out."""
        values = self.samples.values
        factors = np.ones(len(values))
        if values.shape[1] == 1:
            return Calibration(factors, 1.0)
        left_out = fair_subset(self.samples.points, N_LEFT_OUT)
        result = self.estimate(self.samples.points[left_out], left_out)
        errors, deviations = abs(result.estimate - values[:, left_out]), np.sqrt(result.variance)
        for target, (error, deviation) in enumerate(zip(errors, deviations)):
            telling = deviation > _MIN_DEVIATION
            if count := np.count_nonzero(telling):
                # One standard error higher, so that few samples make bars too wide, not too narrow.
                level = min(COVERAGE + np.sqrt(COVERAGE * (1 - COVERAGE) / count), 1)
                factor = np.quantile(error[telling] / deviation[telling], level) / Z_SCORE
                factors[target] = np.clip(factor, *_FACTORS) ** (count / (count + _PRIOR_SAMPLES))
        return Calibration(factors, float(np.median(result.penalised)))

    def _deviations(self, result: Prediction, calibration: Calibration, ranges: Array) -> Array:
        # Small errors between close samples say nothing of wide gaps, so no bar shrinks there.
        wide = np.interp(np.sqrt(result.penalised / calibration.squared_spacing), _WIDE_GAP, [0, 1])
        factors = calibration.factors[:, None]
        factors = factors + wide * (_WIDE_MARGIN * np.maximum(factors, 1) - factors)
        at_sample, elsewhere = self.samples.repeat_variance.T[:, :, None]
        repeats = at_sample + result.slack * (elsewhere - at_sample)
        deviations = np.sqrt(factors**2 * result.variance * (result.slack > 0) + repeats)
        outside = np.interp(np.sqrt(result.penalised) / self.samples.extent, _FAR_OUT, [0, 0.5])
        return np.maximum(deviations * self.samples.unit[:, None], outside * ranges[:, None])

    def estimate(self, queries: Array, left_out: Array | None = None) -> Prediction:
        """Predict at places in the frame, each without the sample that `left_out` names for it."""
        left_out = np.full(len(queries), -1) if left_out is None else left_out
        starts = range(0, len(queries), BLOCK)
        blocks = [self._block(queries[k : k + BLOCK], left_out[k : k + BLOCK]) for k in starts]
        return Prediction(*(np.concatenate(parts, axis=-1) for parts in zip(*blocks)))

    def _block(self, queries: Array, left_out: Array) -> Prediction:
        samples, n = self.samples, len(queries)
        found = find_neighbours(samples.search, queries, left_out)
        estimate, variance = np.empty((2, len(samples.values), found.penalised.shape[1]))
        for target, (values, context) in enumerate(zip(samples.values, self.contexts)):
            patches, first = describe(found, values, context, self.exact)
            local = krige(self.layers, patches, context.tensor)
            step = local.estimate / (1 + (local.variance / _DOUBT**2) ** 2)
            step = step.clip(local.low, local.high) if self.monotone else step
            estimate[target] = first.rough + first.spread * step
            variance[target] = first.spread**2 * local.variance
        clearness = found.clearness()[:n]
        for k in np.flatnonzero(clearness < 1):
            for array, plain in zip((estimate, variance), self._tied(queries[k], left_out[k])):
                array[:, k] = plain + clearness[k] * (array[:, k] - plain)
        nearest = (a[0, :n].copy() for a in (found.samples, found.penalised, patches.slack))
        return Prediction(estimate[:, :n], variance[:, :n], *nearest)

    def _tied(self, query: Array, left_out: int) -> tuple[Array, Array]:
        """Return the mean and variance of all samples that nearly tie, as at a ring's centre."""
        penalised = all_penalised(self.samples.search, query)
        if left_out >= 0:
            penalised[left_out] = np.inf
        weights = (1 + 2 * TIED) * penalised.min() - penalised
        values, weights = self.samples.values[:, weights > 0], weights[weights > 0]
        weights /= weights.sum()
        mean = values @ weights
        return mean, np.square(values - mean[:, None]) @ weights
