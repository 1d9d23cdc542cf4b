"""What leaving samples out tells about a target as a whole: noise, smoothness and anisotropy.

Each leave-one-out point is a sample that the fixed rules predict from its neighbours.
"""

from typing import NamedTuple

import numpy as np

from ...support import Array
from .._lanes import SMALL
from ..neighbours._samples import Samples
from ..neighbours._search import find_neighbours
from ._inputs import N_FEATURES, Context, Estimates, describe

#: Queries in one call of the kernels: enough to hide Python's share, and few enough for the cache.
#: It is an odd multiple of the lanes, since rows a power of 2 apart compete for cache lines.
BLOCK = 264
_FLAT = 1e-9  # of the range; a neighbourhood with smaller residuals says nothing of the noise
_RIDGE = 1.0  # pulls the best blend of the rules toward the rough one, if there are few samples
_MIN_TRACE = 0.01  # T has trace 1, but fades to 0 if hardly any point has a gradient


class _LeftOut(NamedTuple):
    """What was found at each leave-one-out point, besides its `Estimates`."""

    truth: Array
    weight: Array  #: 1, or less where the neighbours tie
    gap: Array  #: the distance to the nearest neighbours
    step: Array  #: the difference from their values


class Features(NamedTuple):
    """The inputs of the network that describe a whole target.

    Most compare two means over the leave-one-out points. An "error" is what a rule misses such a
    point by. The network was trained on this order and on these formulas.
    """

    smooth_error: float  #: the smooth rule's over the rough one's: low for a smooth field
    mean_error: float  #: that of the neighbours' mean over the rough rule's: low for noise
    relative_smooth_error: float  #: as the first, but each point in units of its own residuals
    rough_error: float  #: over the variation of all values: low if the field is well sampled
    smooth_share: float  #: of the smooth rule, in the best linear blend of the three estimates,
    mean_share: float  #: and that of the neighbours' mean
    even_errors: float  #: low if a few points make up the mean error, as at jumps
    few_samples: float  #: falls to 0 as the samples grow many
    even_spread: float  #: low if the field varies in a few places, and is flat elsewhere
    local_spread: float  #: the spread within a neighbourhood, over the variation of all values
    nugget: float  #: the step to the nearest samples over the spread: high for noise
    spacing: float  #: the distance to them over the neighbourhood's radius: low along tracks


def find_context(samples: Samples, left_out: Array) -> Context:
    """Return the context, by leaving out each of the samples `left_out`."""
    n_samples, n_axes = samples.points.shape
    blank = Context(
        np.zeros((n_axes, n_axes)), np.array([samples.extent, 1, 1]), np.zeros(N_FEATURES)
    )
    if n_samples == 1:
        return blank
    blocks = np.split(left_out, range(BLOCK, len(left_out), BLOCK))
    parts, tensors = zip(*(_leave_out(samples, block, blank) for block in blocks))
    rows, split = np.hstack(parts), len(Estimates._fields)
    found, left = Estimates(*rows[:split]), _LeftOut(*rows[split:])
    return _summarise(found, left, samples.values, np.sum(tensors, axis=0)) or blank


def _leave_out(samples: Samples, block: Array, blank: Context) -> tuple[Array, Array]:
    """Return the rows of `Estimates` and `_LeftOut`, and the sum of the structure tensors."""
    found, n = find_neighbours(samples.search, samples.points[block], block), len(block)
    values, truth = samples.values.take(found.samples), samples.values[block]
    patches, estimates = describe(found, values, samples.noise, blank, exact=False)
    weight, penalised = found.clearness()[:n], found.penalised[:-1, :n]
    nearness = (
        patches.presence[:, :n] * (penalised[0] / penalised) ** 3
    )  # unlike a choice, it has no ties
    step = np.average(abs(values[:, :n] - truth), axis=0, weights=nearness)
    g = (patches.gradients * np.sqrt(patches.closeness)[:, None])[..., :n]
    g = g * np.sqrt(weight / (np.square(g).sum(axis=(0, 1)) + SMALL))
    rows = [*np.array(estimates)[:, :n], *_LeftOut(truth, weight, np.sqrt(penalised[0]), step)]
    return np.array(rows), np.tensordot(g, g, ([0, 2], [0, 2]))


def _summarise(
    found: Estimates, left_out: _LeftOut, values: Array, tensor: Array
) -> Context | None:
    """Work out the `Features`. Their plain numbers bring each to a mean of 0 and a spread of 1."""
    weight = left_out.weight
    if not weight.any():
        return None

    def mean(x: Array) -> Array:
        return x @ weight / weight.sum()

    def contrast(a: Array, b: Array) -> float:
        """Return nearly half the logarithm of the ratio of two mean sizes, but within ±2."""
        a, b = np.sqrt([mean(abs(a)) + _FLAT, mean(abs(b)) + _FLAT])
        return 2 * (a - b) / (a + b)

    def evenness(x: Array) -> float:
        """Return 0 if all sizes are equal, and toward −2 if a few make up their mean."""
        return contrast(np.sqrt(abs(x) * mean(abs(x))), x)

    rough, smooth, plain = errors = left_out.truth - np.array(
        [found.rough, found.smooth, found.mean]
    )
    relative = errors / (found.residual + abs(errors).mean(axis=0) + _FLAT)
    relative_rough, relative_smooth, _ = relative
    # Ridge regression of the rough rule's errors on the steps from it to the other two estimates.
    steps = relative_rough - relative[1:]
    smooth_share, mean_share = np.linalg.solve(
        steps * weight @ steps.T + _RIDGE * np.eye(2), steps * weight @ relative_rough
    )
    overall = np.full(len(weight), abs(values).mean())
    varied = found.spread / (found.spread + 0.1 * mean(found.spread) + _FLAT)  # 0 where it is flat
    features = Features(
        smooth_error=4 * contrast(smooth, rough),
        mean_error=4 * contrast(plain, rough) - 1,
        relative_smooth_error=3 * contrast(relative_smooth, relative_rough),
        rough_error=2 * contrast(rough, overall) + 1,
        smooth_share=smooth_share,
        mean_share=mean_share,
        even_errors=4 * evenness(rough) + 1,
        few_samples=10 / np.sqrt(len(values) + 25),
        even_spread=6 * evenness(found.spread) + 0.5,
        local_spread=2 * contrast(found.spread, overall),
        nugget=2 * contrast(varied * left_out.step / (left_out.step + found.spread), varied) + 1.5,
        spacing=3 * contrast(left_out.gap, found.radius) + 1.5,
    )
    typical = mean(np.array([found.radius, found.spread, found.residual]))
    return Context(tensor / (np.trace(tensor) + _MIN_TRACE), typical, np.array(features))
