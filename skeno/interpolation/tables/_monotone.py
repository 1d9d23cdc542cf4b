"""Making polynomial pieces run monotonically between their ends."""

import math

import numpy as np

from ...support import Array

_EPS = float(np.finfo(float).eps)


def make_monotone(c: Array, widths: Array, ends: Array) -> None:
    """Blend each piece toward the line between its `ends` until it runs monotonically between them.

    It does so once its Bernstein coefficients are in order. The rise falls a few roundings short,
    so that evaluation cannot carry it past the far end.
    """
    degree = len(c) - 1
    widths = widths.reshape(*widths.shape, *[1] * (c.ndim - 1 - widths.ndim))
    rise = np.diff(ends, axis=0)
    powers = c[-2::-1].copy()
    for k in range(degree):
        powers[k:] *= widths
    powers[0] = -powers[1:].sum(axis=0)  # now the piece's bulge over its chord
    share = np.ones_like(rise)
    for j in range(degree):
        weights = [(k + 1) * math.comb(j, k) / math.comb(degree - 1, k) for k in range(j + 1)]
        against = -np.sign(rise) * sum(w * p for w, p in zip(weights, powers))
        np.divide(np.abs(rise), against, out=share, where=against * share > np.abs(rise))
    share = np.where(rise == 0, 0, np.where(share < 1, share * (1 - 1e-6), 1))
    c[:-2] *= share
    c[-2] = (rise * (1 - 2**degree * 4 * _EPS) + share * powers[0]) / widths
    c[-1] = ends[:-1]
