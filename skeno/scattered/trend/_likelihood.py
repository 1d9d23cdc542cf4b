"""Fitting the trend's covariance by restricted maximum likelihood.

The steps are Newton's, with the average information matrix in place of the Hessian [1]_,
and are damped as by Levenberg and Marquardt. A search takes up to a few dozen.

.. [1] A. R. Gilmour, R. Thompson and B. R. Cullis, "Average information REML: an efficient
   algorithm for variance parameter estimation in linear mixed models", Biometrics 51 (1995),
   1440–1450.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ...support import Array
from ..neighbours._readings import Readings
from ._covariance import N_SHAPES, Covariance
from ._process import Drift, System

#: The likelihood often has two peaks, so one search starts smooth and one rough. Each has the
#: median distance between samples in ranges, and the logarithms of the mix.
_STARTS = (4.0, (0, -4, -4, -4, -4)), (6.5, (-2, 0, 0, -1, -4))
#: The standard deviations of a weak prior about the start, on the logarithm of each steepness and
#: each share. It settles what few samples leave open.
_PRIOR_STEEPNESS, _PRIOR_MIX = 4.0, 10.0
#: And that on the logarithm of the variance over the values', where it is the larger. Else the
#: search follows a ridge to ever longer ranges, at which rounding shows in the values.
_PRIOR_VARIANCE = 2.0
#: A column of few levels often fits best if the levels are unrelated, but then the trend would fall
#: to its drift between them. So they are held at most this many ranges apart, by this prior.
_WIDEST_GAP, _HELD = 1.5, 1e-3
#: Levels of several samples each are held to this many ranges for each level, or the effects of the
#: other columns would fade between them.
_GAP_A_LEVEL = 0.12
#: The prior on the variance is then this tight, since the trend errs between the levels by a good
#: part of its standard deviation.
_HELD_VARIANCE = 0.3
_SAME_LEVEL = 0.1  # in ranges
_MAX_STEPS = 40
_LONGEST_STEP = 4.0  # in any logarithm
_CONVERGED = 0.2  # a step that promises less gain in the log likelihood is not taken
_ROUNDING = 1e-13  # a column that varies by less than this share of its size is constant
_SMALLEST = 1e-290  # and so is one that varies by less than this, whose inverse could overflow


def column_widths(X: Array) -> Array:
    """Return the standard deviation of each column, or infinity if it is constant."""
    low, high = X.min(axis=0), X.max(axis=0)
    varies = high - low > np.maximum(_ROUNDING * np.maximum(-low, high), _SMALLEST)
    span = np.where(varies, high - low, np.inf)
    return np.where(varies, ((X - low) / span).std(axis=0), 1) * span


#: What the damping is multiplied by after a step. A worse one has cost a trial, so it counts most.
_IF_LONG, _IF_BETTER, _IF_WORSE = 3, 1 / 4, 8
#: A column has levels if each is read more often than this. It is irrational, so that no design
#: has just that ratio.
_REPEATS = math.e


class _Trial(NamedTuple):
    """The cost of some logarithms, which is −2 log posterior, and its two derivatives."""

    logs: Array
    cost: float
    gradient: Array
    information: Array


class _Search:
    """One descent. The logarithms are those of the free ranges, and then of the mix."""

    def __init__(
        self, readings: Readings, start: Covariance, isotropic: bool, held: Array | bool = False
    ) -> None:
        self.points, self.values, self.noise = readings.X, readings.y, readings.noise()
        self.start, self.n_ranges = start, 1 if isotropic else len(start.widths)
        self.terms = Drift.of(self.points, start.widths).terms(self.points)
        self.centre = np.log(np.append(start.steepness[: self.n_ranges], start.mix))
        self.prior = np.repeat(
            [_PRIOR_STEEPNESS, _PRIOR_MIX, _PRIOR_VARIANCE], [self.n_ranges, N_SHAPES + 1, 1]
        )
        self.prior[: self.n_ranges][held] = _HELD
        self.prior[-1] = _HELD_VARIANCE if np.any(held) else _PRIOR_VARIANCE
        self.variance = self.values.var() or 1.0

    def covariance(self, logs: Array) -> Covariance:
        steepness, mix = np.split(np.exp(logs), [self.n_ranges])
        widths = self.start.widths
        return Covariance(widths, steepness * np.ones(len(widths)), mix / mix.sum())

    def trial(self, logs: Array) -> _Trial:
        covariance = self.covariance(logs)
        system = System.of(covariance, self.points, self.noise, self.terms)
        (dual, amplitude), projection = system.solve(self.values), system.projection()
        traces, products = covariance.derivatives(self.points, projection, dual)
        nuggets = covariance.mix[-1] * self.noise
        traces = self._by_logs(traces, projection.diagonal() @ nuggets, covariance.mix)
        products = self._by_logs(products, nuggets * dual, covariance.mix)
        gains, white = products @ dual / amplitude, system.whiten(products.T)
        information = white.T @ white / amplitude - np.outer(gains, gains) / system.freedom
        cost = system.freedom * np.log(amplitude) + system.log_determinant()
        # The priors add the squares of these misfits, which have these derivatives.
        excess = max(np.log(amplitude / self.variance), 0)
        misfits = np.append(logs - self.centre, excess) / self.prior
        slopes = (
            np.vstack([np.eye(len(logs)), -gains / system.freedom * (excess > 0)]).T / self.prior
        )
        gradient = traces - gains + 2 * slopes @ misfits
        return _Trial(logs, cost + misfits @ misfits, gradient, information + 2 * slopes @ slopes.T)

    def _by_logs(self, derivatives: Array, by_nugget: Array, mix: Array) -> Array:
        """Turn the rows of `Covariance.derivatives` into rows by the logarithms."""
        ranges, shares = derivatives[:-N_SHAPES], np.array([*derivatives[-N_SHAPES:], by_nugget])
        if self.n_ranges == 1:
            ranges = ranges.sum(axis=0, keepdims=True)
        return np.concatenate([ranges, shares - np.multiply.outer(mix, shares.sum(axis=0))])

    def run(self) -> tuple[float, Covariance]:
        if len(self.points) <= self.terms.shape[1]:  # a plane meets them all
            return 0.0, self.start
        best, damping = self.trial(self.centre), 1.0
        for _ in range(_MAX_STEPS):
            while abs(step := _step(best, damping)).max() > _LONGEST_STEP:
                damping *= _IF_LONG
            if -best.gradient @ step < _CONVERGED:
                break
            new = self.trial(best.logs + step)
            if new.cost < best.cost:
                best, damping = new, damping * _IF_BETTER
            else:
                damping = max(damping * _IF_WORSE, 1)
        return best.cost, self.covariance(best.logs)


def _step(trial: _Trial, damping: float) -> Array:
    return -np.linalg.solve(trial.information + damping * np.eye(len(trial.logs)), trial.gradient)


def fit_covariance(readings: Readings, widths: Array, guess: Array, isotropic: bool) -> Covariance:
    """Return the likeliest covariance of a few hundred readings, whose range is about 1.

    The steepnesses start in the ratios of `guess`. If `isotropic`, they are all equal.
    """
    from scipy.spatial.distance import pdist

    distances = pdist(readings.X * (guess / widths))
    steepness = guess / (np.median(distances[distances > 0]) if distances.any() else 1.0)
    starts = [Covariance(widths, ranges * steepness, softmax(logs)) for ranges, logs in _STARTS]
    smooth, rough = (_Search(readings, start, isotropic).run() for start in starts)
    best = rough[1] if rough[0] < smooth[0] - _CONVERGED else smooth[1]
    if isotropic:
        return best
    excess = np.array([*map(_excess_gap, (readings.X * (best.steepness / widths)).T)])
    if excess.max() <= 1:
        return best
    excess = np.maximum(excess, 1)
    start = best._replace(steepness=best.steepness / excess)
    return _Search(readings, start, isotropic, excess > 1).run()[1]._replace(held_back=excess)


def _excess_gap(column: Array) -> float:
    """Return the usual gap between the levels of a column in ranges, over the most allowed."""
    rising = np.sort(column)
    beyond = np.searchsorted(rising, rising + _SAME_LEVEL)
    gaps = (rising.take(beyond, mode="clip") - rising)[beyond < len(rising)]
    if not len(gaps):
        return 0.0
    gap = float(np.median(gaps))
    n_levels = np.ptp(column) / gap + 1
    repeated = len(column) > _REPEATS * n_levels
    return gap / min(_WIDEST_GAP, _GAP_A_LEVEL * n_levels if repeated else np.inf)
