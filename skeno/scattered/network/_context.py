"""What leaving samples out tells about a target as a whole: its noise, smoothness and grain."""

from typing import NamedTuple

import numpy as np

from ...support import Array
from .._lanes import SMALL
from ..neighbours._samples import Samples
from ..neighbours._search import Neighbours, find_neighbours
from ._inputs import N_TRAITS, Context, Estimates, describe

#: Queries in one call of the kernels: enough to hide Python's share, and few enough for the cache.
#: It is an odd multiple of the lanes, since rows a power of 2 apart compete for cache lines.
BLOCK = 264
_FLAT = 1e-9  # of the range; a neighbourhood with smaller residuals says nothing of the noise
_RIDGE = 1.0  # pulls the best blend of the rules toward the rough one, if there are few samples
_MIN_TRACE = 0.01  # T has trace 1, but fades to 0 if hardly any probe has a gradient


class _Probes(NamedTuple):
    """What was found at each sample that was left out."""

    truth: Array
    weight: Array  #: 1, or less where the neighbours tie
    gap: Array  #: the distance to the nearest neighbours
    step: Array  #: the difference from their values


def survey(samples: Samples, probes: Array) -> list[Context]:
    """Return the context of each target, by leaving out each of the samples `probes`."""
    (n_samples, n_axes), n_targets = samples.points.shape, len(samples.values)
    blank = Context(
        np.zeros((n_axes, n_axes)), np.array([samples.extent, 1, 1]), np.zeros(N_TRAITS)
    )
    if n_samples == 1:
        return [blank] * n_targets
    tensors = np.zeros((n_targets, n_axes, n_axes))
    results = np.empty((n_targets, len(Estimates._fields) + len(_Probes._fields), len(probes)))
    for start in range(0, len(probes), BLOCK):
        block = probes[start : start + BLOCK]
        found = find_neighbours(samples.search, samples.points[block], block)
        for values, rows, tensor in zip(samples.values, results, tensors):
            rows[:, start : start + BLOCK], part = _probe(found, values, values[block], blank)
            tensor += part
    split = len(Estimates._fields)
    return [
        _summarise(Estimates(*rows[:split]), _Probes(*rows[split:]), values, tensor) or blank
        for values, rows, tensor in zip(samples.values, results, tensors)
    ]


def _probe(found: Neighbours, values: Array, truth: Array, blank: Context) -> tuple[Array, Array]:
    """Return the rows of `Estimates` and `_Probes`, and the sum of the structure tensors."""
    n = len(truth)
    patches, estimates = describe(found, values, blank, exact=False)
    weight, ranks = found.clearness()[:n], found.ranks[:-1, :n]
    nearness = patches.presence[:, :n] * (ranks[0] / ranks) ** 3  # unlike a choice, it has no ties
    step = np.average(abs(values[found.samples[:, :n]] - truth), axis=0, weights=nearness)
    g = (patches.gradients * np.sqrt(patches.closeness)[:, None])[..., :n]
    g = g * np.sqrt(weight / (np.square(g).sum(axis=(0, 1)) + SMALL))
    rows = [*np.array(estimates)[:, :n], *_Probes(truth, weight, np.sqrt(ranks[0]), step)]
    return np.array(rows), np.tensordot(g, g, ([0, 2], [0, 2]))


def _summarise(found: Estimates, probes: _Probes, values: Array, tensor: Array) -> Context | None:
    """The traits are ratios of means. Their factors bring each to a spread of about 1."""
    weight = probes.weight
    if not weight.any():
        return None

    def mean(x: Array) -> Array:
        return x @ weight / weight.sum()

    def contrast(a: Array, b: Array) -> float:
        a, b = np.sqrt([mean(abs(a)) + _FLAT, mean(abs(b)) + _FLAT])
        return 2 * (a - b) / (a + b)

    def evenness(x: Array) -> float:
        """Return 0 if all sizes are equal, and toward −2 if a few make up their mean."""
        return contrast(np.sqrt(abs(x) * mean(abs(x))), x)

    rough, smooth, plain = misses = probes.truth - np.array([found.rough, found.smooth, found.mean])
    scaled = misses / (found.residual + abs(misses).mean(axis=0) + _FLAT)
    steps = scaled[0] - scaled[1:]
    blend = np.linalg.solve(
        steps * weight @ steps.T + _RIDGE * np.eye(2), steps * weight @ scaled[0]
    )
    overall = np.full(len(weight), abs(values).mean())
    varied = found.spread / (found.spread + 0.1 * mean(found.spread) + _FLAT)
    traits = [
        4 * contrast(smooth, rough),
        4 * contrast(plain, rough) - 1,
        3 * contrast(scaled[1], scaled[0]),
        2 * contrast(rough, overall) + 1,
        *blend,
        4 * evenness(rough) + 1,
        10 / np.sqrt(len(values) + 25),
        6 * evenness(found.spread) + 0.5,
        2 * contrast(found.spread, overall),
        2 * contrast(varied * probes.step / (probes.step + found.spread), varied) + 1.5,
        3 * contrast(probes.gap, found.radius) + 1.5,
    ]
    typical = mean(np.array([found.radius, found.spread, found.residual]))
    return Context(tensor / (np.trace(tensor) + _MIN_TRACE), typical, np.array(traits))
