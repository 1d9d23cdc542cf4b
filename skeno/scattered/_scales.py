"""The scales of the columns: from the trend's covariance, if the network does better with them."""

from typing import NamedTuple

import numpy as np

from ..support import Array
from ._model import N_FEW_LEFT_OUT, N_LEFT_OUT, ScatterModel
from .neighbours._readings import Readings
from .neighbours._samples import Samples
from .neighbours._thinning import bounded_subset
from .network._layers import ScatterLayers
from .trend._covariance import Covariance
from .trend._process import Process

N_LIKELIHOOD = 400  # readings that a covariance is fitted to, at about 8 ms a step
#: Learned scales must bring the error below the first share, if they differ by up to the first
#: ratio. Outliers sway the likelihood, so a map keeps its units unless they are clearly worse. But
#: very unlike scales need only be about as good: the samples of a column of few levels predict each
#: other within a level, and do not show that nothing could be predicted between the levels.
_UNLIKE, _ALLOWED = (4.0, 16.0), (0.9, 1.2)
_MATTERS = 0.1  # only columns with this share of the largest effect count for that ratio
#: Columns of like width get scales of their own only if those bring the error below this share.
#: With few stations, the likelihood would tell them apart by one coordinate, and drop the other.
_SPLIT = 0.8
_LIKE_WIDTH = 1.0  # the most that the logarithms of the widths of like columns differ by
#: Units that leave under this share of the stations would merge samples which the learned scales
#: tell apart. They are dropped whatever their error.
_COLLAPSE = 0.5
_IDLE = 1e-6  # the least scale, beside the largest, so that distinct places stay distinct


def some_readings(readings: Readings, widths: Array, count: int = N_LIKELIHOOD) -> Readings:
    """Return about `count` of the readings, centred, and with values of range 1."""
    X, y = readings.X - readings.X[0], readings.y - np.median(readings.y)
    readings = readings._replace(X=X * np.isfinite(widths), y=y / np.ptp(y))
    return readings.take(bounded_subset(X / widths, readings.y, count))


class _Trial(NamedTuple):
    """How the network does under some scales."""

    scales: Array
    error: float  #: the mean at samples that are left out
    n_stations: int  #: the samples that are then no near-repeats

    @classmethod
    def of(cls, readings: Readings, scales: Array, layers: ScatterLayers) -> "_Trial":
        samples = Samples.of(readings, scales)
        model = ScatterModel.of(samples, layers, True, False, N_FEW_LEFT_OUT)
        error = abs(model.errors(np.arange(len(samples.points)))).mean() * samples.unit
        distinct = len(samples.points) == len(readings.X)
        return cls(scales, error if distinct else np.inf, int(samples.is_station.sum()))


def choose_scales(readings: Readings, covariance: Covariance, layers: ScatterLayers) -> Array:
    """Return the learned factor of each column, or ones.

    Both are tried on a thousand of the readings. Among all, a station's own next reading would
    predict it well under any scales.
    """
    learned = _learned_scales(some_readings(readings, covariance.widths), covariance)
    some = some_readings(readings, covariance.widths, N_LEFT_OUT)

    own, best = (_Trial.of(some, scales, layers) for scales in (np.ones(len(learned)), learned))
    pooled = _pool(learned, covariance.widths)
    if 1 < len(np.unique(pooled)) < len(pooled):
        other = _Trial.of(some, pooled, layers)
        best = other if other.error * _SPLIT < best.error else best
    effects = best.scales * np.where(np.isfinite(covariance.widths), covariance.widths, 0)
    logs = np.log(best.scales[effects > _MATTERS * effects.max()])
    allowed = np.interp(np.ptp(logs), np.log(_UNLIKE), _ALLOWED)
    if own.n_stations < _COLLAPSE * best.n_stations:
        return best.scales
    return best.scales if best.error < allowed * own.error else own.scales


def _pool(scales: Array, widths: Array) -> Array:
    """Give columns of like width the geometric mean of their scales, as they may share a unit."""
    order = np.argsort(widths)[: np.count_nonzero(np.isfinite(widths))]
    group = np.cumsum(np.diff(np.log(widths[order]), prepend=-np.inf) > _LIKE_WIDTH) - 1
    pooled = scales.copy()
    pooled[order] = np.exp(np.bincount(group, np.log(scales[order])) / np.bincount(group))[group]
    return pooled


def _learned_scales(readings: Readings, covariance: Covariance) -> Array:
    """Return scales at which a short step changes the trend alike along each column.

    The ranges alone would not do: a column that only the drift needs has no finite range.
    """
    from scipy.spatial import KDTree

    widths, steepness, mix, _ = covariance
    process = Process.of(covariance, readings.X, readings.y, readings.noise())[0]
    points = readings.X * (steepness / widths)
    step = max(np.median(KDTree(points).query(points, 2)[0][:, 1]), _IDLE)
    unit = Covariance(np.ones(1), np.ones(1), mix)
    variogram = 2 * process.amplitude * (1 - unit.between(np.zeros((1, 1)), np.array([[step]]))[0])
    varies = np.isfinite(widths)
    slopes = process.drift.axes @ process.plane[1:] * np.where(varies, widths, 0)
    scales = np.hypot(steepness * np.sqrt(variogram) / step, slopes) * varies
    return np.maximum(scales / scales.max(), _IDLE) / widths
