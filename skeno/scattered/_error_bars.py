"""Error bars: the network's, calibrated by leaving samples out, and the trend's."""

from typing import NamedTuple

import numpy as np

from ..support import Array
from ._lanes import ZERO_GUARD
from ._model import N_LEFT_OUT, Prediction, ScatterModel
from .neighbours._search import nearest_distances
from .neighbours._thinning import fair_subset
from .network._layers import COVERAGE, Z_SCORE
from .trend._trend import Trend

_PRIOR_SAMPLES = 10  # uncalibrated error bars count as much as this many samples
_MIN_DEVIATION = 1e-10  # of the range; smaller error bars come from flat neighbourhoods
_FLAT = 0.1  # of the mean error bar; a sample whose own is this small counts half in calibration
_FACTORS = 1e-4, 20.0  # the least and the most that calibration multiplies error bars by
#: A gap starts to count as wide, and does so fully, at these multiples of the samples' median
#: distance to the nearest other. Of places at random among random samples, 0.2% pass the second.
_WIDE_GAP = 1.5, 3.0
_OVERALL = 0.5  # in a wide gap, errors far away tell as much as those nearby
#: Between these multiples of its usual deviation at a sample that is left out, the process's own
#: comes to hold in full. That is how a new station shows, where the old ones predict themselves.
_UNLIKE = 2.0, 5.0
#: Between these distances, in extents of the samples, the least error bar grows to half y's range.
_FAR_OUT = 0.5, 2.0


class Calibration(NamedTuple):
    """The factors of the error bars, as leaving samples out has found them."""

    factor: float  #: of the network's part,
    gap_factor: float  #: and the same in wide gaps
    squared_spacing: float  #: at which the first was found
    joint_factor: float = 1.0  #: of both parts together


def covering_factor(ratios: Array, weights: Array) -> float:
    """Return the factor at which error bars hold nine in ten errors, given their ratios to them."""
    if not weights.any():
        return 1.0
    order = np.flatnonzero(weights)[np.argsort(ratios[weights > 0])]
    weights = weights[order] / weights.sum()
    count = 1 / (weights @ weights)
    # One standard error higher, so that few samples make bars too wide, not too narrow.
    level = min(COVERAGE + np.sqrt(COVERAGE * (1 - COVERAGE) / count), 1)
    quantile = np.interp(level, np.cumsum(weights) - weights / 2, ratios[order])
    return float(np.clip(quantile / Z_SCORE, *_FACTORS) ** (count / (count + _PRIOR_SAMPLES)))


def calibrate(model: ScatterModel) -> Calibration:
    """Scale the error bars, by leaving samples out."""
    samples, trend = model.samples, model.trend
    if len(samples.points) == 1:
        return Calibration(1.0, 1.0, 1.0)
    left_out = fair_subset(samples.points, N_LEFT_OUT)
    places = samples.points[left_out]
    result = model.estimate(places, left_out)
    errors, deviations = abs(result.estimate - samples.values[left_out]), np.sqrt(result.variance)
    factor, joint_factor = _signal_factor(errors, deviations), 1.0
    if trend and trend.at_samples is not None:
        # The trend has seen its centres, so only other samples can show what the network makes up.
        new = nearest_distances(trend.tree, places) > 0
        added = _from_trend(trend, places[new], result.penalised[new], np.zeros(new.sum()))[0]
        joint_factor = _signal_factor(errors[new], np.hypot(factor * deviations[new], added))
    # Small errors between close samples say nothing of wide gaps, so no bar shrinks there.
    return Calibration(factor, max(factor, 1.0), float(np.median(result.penalised)), joint_factor)


def _signal_factor(errors: Array, deviations: Array) -> float:
    """Return a `covering_factor` in which flat parts, such as dry ground, count for little."""
    deviations = np.maximum(deviations, _MIN_DEVIATION)
    flat = _FLAT * deviations.sum() / max(len(deviations), 1)
    return covering_factor(errors / deviations, (deviations - _MIN_DEVIATION) / (deviations + flat))


def error_bars(
    model: ScatterModel, calibration: Calibration, X: Array, result: Prediction
) -> Array:
    """Return the standard deviations of a `result` at the places X, in the units of y."""
    samples, distances = model.samples, np.sqrt(result.penalised)
    wide = np.interp(distances / np.sqrt(calibration.squared_spacing), _WIDE_GAP, [0, 1])
    factor = calibration.factor + wide * (calibration.gap_factor - calibration.factor)
    deviations = factor * np.sqrt(result.variance)
    if model.trend:
        parts = _from_trend(model.trend, samples.locate(X), result.penalised, wide)
        added, least = parts * result.slack
        joint = calibration.joint_factor + wide * max(1 - calibration.joint_factor, 0)
        deviations = np.hypot(joint * deviations, np.maximum(joint * added, least))
    at_sample, elsewhere = np.square(samples.scatter / samples.unit)
    repeats = at_sample + result.slack * (elsewhere - at_sample)
    deviations = np.sqrt(deviations**2 * (result.slack > 0) + repeats)
    outside = np.interp(distances / samples.extent, _FAR_OUT, [0, 0.5])
    return np.maximum(deviations * samples.unit, outside * np.ptp(samples.means))


def _from_trend(trend: Trend, queries: Array, penalised: Array, wide: Array) -> Array:
    """Return the deviation of the trend's part of each value, and the least one in a `wide` gap."""
    out = np.zeros((2, len(queries)))
    share = trend.share(queries) if len(queries) else out[0]
    if len(rows := np.flatnonzero(share + wide)):
        variance = trend.process.variances(queries[rows])
        measured = np.sqrt(variance + trend.process.nugget)
        factor, to_centre = trend.factor(queries[rows], measured, _OVERALL * wide[rows])
        # The process knows only its centres, and a nearer sample takes away from its error. That
        # falls as the square of the distance on a smooth field, and as the root on a rough one.
        nearer = np.minimum((np.sqrt(penalised[rows]) + ZERO_GUARD) / (to_centre + ZERO_GUARD), 1)
        out[0, rows] = share[rows] * factor * nearer**2 * np.sqrt(variance)
        unlike = share[rows] * np.interp(measured / trend.deviations[0], _UNLIKE, [0, 1])
        least = np.maximum(wide[rows] * factor, unlike * np.maximum(factor, 1))
        out[1, rows] = least * np.sqrt(nearer) * measured
    return out
