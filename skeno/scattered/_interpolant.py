"""The whole fit of one target: scales, trend, error bars, and the same for merged near-repeats."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..support import Array, thread_map
from ._blend import with_trend
from ._error_bars import Calibration, calibrate, error_bars
from ._model import BATCH, ScatterModel
from ._near_repeats import group_share, merge_near_repeats
from ._scales import N_LIKELIHOOD, choose_scales, some_readings
from .neighbours._readings import Readings
from .neighbours._samples import Samples
from .neighbours._tree import Tree
from .network._layers import ScatterLayers
from .trend._covariance import Covariance
from .trend._likelihood import column_widths, fit_covariance


class Options(NamedTuple):
    """What the user has chosen."""

    layers: ScatterLayers
    exact: bool = True
    monotone: bool = False
    scales: Array | float | None = None  #: None to learn them
    trend: bool = True
    power: int = 1  #: to which the loss raises an error


class Interpolant(NamedTuple):
    """All that an estimator holds of one target. The X of `merged` is in the frame of `model`."""

    model: ScatterModel
    calibration: Calibration
    merged: "Interpolant | None"  #: if there are near-repeats,
    groups: Tree | None  #: which form these groups

    @classmethod
    def of(
        cls, readings: Readings, options: Options, start: Covariance | None = None
    ) -> "Interpolant":
        """Fit the readings. `start` is the covariance of those that they were merged from."""
        if options.scales is None:
            covariance = find_covariance(readings, False, start)
            scales = choose_scales(readings, covariance, options.layers) if covariance else 1.0
            samples = Samples.of(readings, scales)
            covariance = covariance and covariance.stretched(samples.frame.factors)
        else:
            samples = Samples.of(readings, options.scales)
            start = start and start.stretched(samples.frame.factors)
            covariance = find_covariance(samples.readings, True, start)
        model = ScatterModel.of(samples, options.layers, options.exact, options.monotone)
        if covariance:
            model = with_trend(model, covariance, options.power, only_bars=not options.trend)
        model = model.unbiased() if options.power == 2 else model
        # A plane has no noise to average, and merging could lose its slope across the groups.
        on_plane = options.trend and model.trend and model.trend.process.is_plane
        stations, groups = (None, None) if on_plane else merge_near_repeats(samples)
        if options.scales is not None:
            options = options._replace(scales=1.0)
        merged = stations and cls.of(stations, options, covariance)
        return cls(model, calibrate(model), merged, groups)

    @property
    def scales(self) -> Array:
        """The factor of each column, away from any near-repeats."""
        return self.model.samples.frame.scales * (self.merged.scales if self.merged else 1)

    def predict(
        self,
        X: Array,
        with_std: bool,
        n_threads: int = 1,
        advance: Callable[[float], Any] = lambda count: None,
    ) -> Array:
        """Return a row of values, and perhaps one of their standard deviations."""
        model, samples = self.model, self.model.samples
        share, out = np.zeros(len(X)), np.zeros((1 + with_std, len(X)))
        if self.merged and self.groups and len(X):
            queries = samples.locate(X)
            batches = np.split(queries, range(BATCH, len(X), BATCH))
            rule = partial(group_share, samples, self.groups)
            share = np.concatenate(thread_map(rule, batches, n_threads))
            out[:, share > 0] = self.merged.predict(queries[share > 0], with_std, n_threads)
            advance(int(np.sum(share == 1)))
        rows = np.flatnonzero(share < 1) if share.any() else slice(None)
        values, result = model.predict(X[rows], n_threads, advance)
        own = (
            [values, error_bars(model, self.calibration, X[rows], result)] if with_std else [values]
        )
        out[:, rows] = _blend(np.array(own), out[:, rows], share[rows])
        return out


def _blend(own: Array, other: Array, share: Array) -> Array:
    """Go `share` of the way to `other`. The clip keeps rounding from breaking a bound."""
    return (own + share * (other - own)).clip(np.minimum(own, other), np.maximum(own, other))


def find_covariance(
    readings: Readings, isotropic: bool, start: Covariance | None = None, count: int = N_LIKELIHOOD
) -> Covariance | None:
    """Return the trend's covariance, or None if the values or the places do not vary.

    It is fitted to about `count` of the readings.
    """
    widths = start.widths if start else column_widths(readings.X)
    if not (np.ptp(readings.y) and np.isfinite(widths).any()):
        return None
    if isotropic and not start:
        widths = np.full(len(widths), np.linalg.norm(widths[np.isfinite(widths)]))
    some = some_readings(readings, widths, count)
    guess = start.steepness if start else np.ones(len(widths))
    return fit_covariance(some, widths, guess, isotropic)
