"""Rows of places and values, with the repeats of each place merged."""

from typing import NamedTuple, Self

import numpy as np

from ...support import Array

_MOST_NOISE = 1e12  # a reading counts as at most this many times noisier than usual, or less noisy


class Readings(NamedTuple):
    """Distinct places in rising order, with the mean value and the total weight of each."""

    X: Array
    y: Array
    counts: Array
    #: The standard deviation of a new reading about the mean at its place, and the part of the
    #: readings' standard deviation that taking means has removed.
    scatter: Array

    @classmethod
    def of(cls, X: Array, y: Array, weights: Array | None = None) -> Self:
        """Merge finite float64 rows. Any order of the rows gives the same bits.

        A weight of k is k repeats. Weights that are mostly below 1 are relative.
        """
        if weights is None:
            weights = np.ones(len(X))
        else:
            X, y, weights = (array[weights > 0] for array in (X, y, weights))
            weights = (weights / min(np.median(weights), 1)).clip(None, _MOST_NOISE**2)
        if _rises(X):  # sums round by the layout, so that must be as after sorting
            return cls(np.ascontiguousarray(X), y, weights, np.zeros(2))
        order = np.argsort(X[:, 0])
        if np.diff(X[order, 0]).all():
            return cls(X[order], y[order], weights[order], np.zeros(2))
        order = np.lexsort([weights, y, *X.T[::-1]])
        X, y, weights = X[order], y[order], weights[order]
        new = np.append(True, (X[1:] != X[:-1]).any(axis=1))
        starts, place = np.flatnonzero(new), np.cumsum(new) - 1
        counts = np.add.reduceat(weights, starts)
        shares, first = weights / counts[place], y[starts]
        means = first + np.add.reduceat(shares * (y - first[place]), starts)  # equal values stay
        deviations = y - means[place]
        size = abs(deviations).max() or 1.0  # so that no square overflows
        squares, total = weights @ np.square(deviations / size), counts.sum()
        freedom = max(np.maximum(counts - 1, 0).sum(), 1)
        variances = squares / freedom * (1 + len(counts) / total), squares / total
        return cls(X[starts] + 0.0, means, counts, size * np.sqrt(variances))

    def moved(self, X: Array) -> Self:
        """Give each place a new one, and merge those that then coincide."""
        new = self.of(X, self.y, self.counts)
        return new._replace(scatter=np.hypot(new.scatter, self.scatter))

    def take(self, rows: Array) -> Self:
        """Keep only some places."""
        return self._replace(X=self.X[rows], y=self.y[rows], counts=self.counts[rows])

    def noise(self) -> Array:
        """Return the variance of each mean, over that of a usual one."""
        usual = np.median(self.counts)
        return usual / self.counts.clip(usual / _MOST_NOISE, usual * _MOST_NOISE)


def _rises(X: Array) -> bool:
    """Tell whether the rows are distinct and already in order, as those of a grid are."""
    rises = np.zeros(len(X) - 1, bool)
    for column in X.T[::-1]:
        rises = (column[1:] > column[:-1]) | ((column[1:] == column[:-1]) & rises)
    return bool(rises.all())
