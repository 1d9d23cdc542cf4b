"""The network's inputs for each query.

They are ratios and dot products of what the fixed rules find, so they do not change with the axes
or with the units of X or y. The plain numbers in their formulas only bring each to a mean near 0
and a spread near 1. Any change to them needs new weights.
"""

from typing import Any, NamedTuple

import numpy as np

from ...kernels import Lanes, Stream, lanewise, loop, maximum, minimum
from ...support import Array
from .._lanes import LANES, SMALL, ZERO_GUARD, lane_arrays, root
from ..neighbours._search import N_NEIGHBOURS, Neighbours
from ._algebra import Influence, Kriged, Space, square, weighted
from ._fading import NEAR, write_weights
from ._fixed_rules import RULE_SHAPES, RuleWork, apply_rules
from ._layers import N_EVEN, N_ODD, N_SHARED, ROUGH_RESIDUAL, SMOOTH_RESIDUAL, Patches

N_FEATURES = 12  # the fields of `_context.Features`
#: The places in `Context.typical`.
RADIUS, SPREAD, RESIDUAL = range(3)
_MIN_SPREAD = 1e-12  # of the range of all values; smaller differences are mostly rounding
_MIN_PRECISION = 1e-9  # a lone neighbour has precision 0, since no other can predict it
#: The network takes a value far from its neighbours' for a wild one, and gives it a vast nugget.
#: A mean of over this many readings is not wild, so its nugget falls faster than its noise.
_MANY = 10.0
_INPUT_LIMIT = 5.0  # one wild value must not swamp the other inputs


class Context(NamedTuple):
    """What is known of the samples as a whole, from leaving samples out."""

    tensor: Any  #: (axes, axes): T, the mean of the local structure tensors
    typical: Any  #: the means of the radius, the spread and the residual of `Estimates`
    features: Any  #: (N_FEATURES,): inputs that are the same for all queries


class Estimates(NamedTuple):
    """What the fixed rules find for each query, in the units of the samples."""

    rough: Any
    smooth: Any
    mean: Any  #: of the neighbours' values, by closeness
    radius: Any  #: the root mean square distance of the neighbours
    spread: Any  #: the standard deviation of their values
    residual: Any  #: the mean size of their residuals under the rough rule


class _Findings(NamedTuple):
    """What the inputs are made of, in the units of `Patches`."""

    rough: Kriged
    smooth: Kriged
    residuals: list[Lanes]  # the mean size of each rule's
    steepness: Lanes  # the mean of |∇y|²
    local: Stream  # S
    whole: Stream  # T
    centre: Stream  # the mean offset
    n_present: Lanes


def _contrast(a: Lanes, b: Lanes | float) -> Lanes:
    """Compare two sizes: nearly half the logarithm of their ratio, but within ±2."""
    a, b = root(a + ZERO_GUARD), root(a * 0 + b + ZERO_GUARD)
    return 2 * (a - b) / (a + b)


def _write(inputs: list[Lanes], out: Stream, first: int = 0) -> None:
    for k, x in enumerate(inputs, first):
        out[k, 0] = minimum(maximum(x, -_INPUT_LIMIT), _INPUT_LIMIT)


def _write_own_inputs(found: _Findings, work: RuleWork, out: Patches) -> None:
    space, direction = Space(out.offsets.length(1)), out.direction
    per_residual, per_steepness = 1 / found.residuals[0], 1 / found.steepness
    for j in loop(0, N_NEIGHBOURS):
        offset, gradient = out.offsets.row(j), out.gradients.row(j)
        per_square = 2 / (space.dot(offset, offset) + 0.01 * NEAR)
        steepness = space.dot(gradient, gradient) * per_steepness
        even = [
            4 * work.by_rough.weight[j, 0],  # its weights
            3 * work.by_smooth.weight[j, 0],
            2 / root(1 + work.by_rough.precision[j, 0]),  # how alone it is
            space.form(found.local, offset) * per_square - 1,  # whether it lies up the slope
            space.form(found.whole, offset) * per_square - 1,
            root(steepness),
            2 * space.form(found.local, gradient) * per_steepness / (steepness + 0.01) - 1,
            space.dot(gradient, direction) * per_steepness,
            2 * space.dot(offset, found.centre),  # whether it lies with the crowd
        ]
        out.values[j, 0] = value = out.values[j, 0] - found.rough.estimate
        odd = [
            value,
            out.odd[j, ROUGH_RESIDUAL, 0] * per_residual,
            out.odd[j, SMOOTH_RESIDUAL, 0] * per_residual,
            space.dot(gradient, offset),  # the rise from the query, by its own slope,
            space.dot(direction, offset),  # and by the query's
            2 * (found.smooth.estimate - found.rough.estimate) * per_residual,
            2 * found.rough.estimate,
            0.5 * value * per_residual,
        ]
        _write(even, out.even.row(j), N_EVEN - len(even))
        _write(odd, out.odd.row(j))


def _write_shared_inputs(found: _Findings, here: Estimates, context: Context, out: Patches) -> None:
    space, (rough, smooth) = Space(out.offsets.length(1)), found.residuals
    slope, typical = space.dot(out.direction, out.direction), context.typical
    shared = [
        3 * _contrast(smooth, rough),
        _contrast(rough, root(found.steepness)) + 0.5,
        _contrast(rough, 0.3),
        _contrast(here.radius, typical[RADIUS]),
        _contrast(here.spread, typical[SPREAD]),
        _contrast(here.residual, typical[RESIDUAL]),
        4 * space.inner(found.local, found.local) - 3,  # how much the gradients agree in direction
        4 * space.inner(found.whole, found.whole) - 2,
        4 * space.inner(found.local, found.whole) - 2,
        _contrast(slope + SMALL, found.steepness),
        3 * root(found.rough.variance + SMALL) - 1,
        _contrast(found.smooth.variance + SMALL, 0.01),
        2 * root(space.dot(found.centre, found.centre) + SMALL),  # how one-sided the neighbours are
        found.n_present * (4 / N_NEIGHBOURS) - 3,
        _contrast(found.steepness, 2.0),
        _contrast(weighted(out.closeness, lambda j: abs(out.values[j, 0])) + SMALL, 0.5),
    ]
    _write(shared + [context.features[k] for k in range(N_FEATURES)], out.shared)
    shorten = 1 / root(slope + 0.1 * found.steepness)
    for a in loop(0, space.n_axes):
        out.direction[a, 0] = out.direction[a, 0] * shorten


@lanewise
def _describe(
    neighbours: Neighbours,
    values: Stream,
    context: Context,
    exact: Lanes,
    arrays: list[Stream],
    out: Patches,
    estimates: Estimates,
) -> None:
    local, centre, *rest = (array.at(0, LANES) for array in arrays)
    work, context = RuleWork.of(rest), Context(*(array.at(0, 1) for array in context))
    space = Space(out.offsets.length(1))
    radius, count = write_weights(neighbours, exact, out, work.column)
    # Starting from one of the values leaves exact zeros where all are equal.
    mean = values[0, 0] + weighted(out.closeness, lambda j: values[j, 0] - values[0, 0])
    spread = root(weighted(out.presence, lambda j: square(values[j, 0] - mean)) + _MIN_SPREAD**2)
    for j in loop(0, N_NEIGHBOURS):
        out.values[j, 0] = (values[j, 0] - mean) / spread
    rough, smooth = apply_rules(out, work)
    steepness = space.write_structure(out.gradients, out.closeness, local)

    def mean_offset(a: Any) -> Lanes:
        return weighted(out.presence, lambda j: out.offsets[j, a, 0])

    def write_residuals(rule: Influence, k: int) -> Lanes:
        for j in loop(0, N_NEIGHBOURS):
            out.odd[j, k, 0] = rule.dual[j, 0] / (rule.precision[j, 0] + _MIN_PRECISION)
        return weighted(out.closeness, lambda j: abs(out.odd[j, k, 0])) + SMALL

    for a in loop(0, space.n_axes):
        centre[a, 0] = mean_offset(a)
    residuals = [
        write_residuals(work.by_rough, ROUGH_RESIDUAL),
        write_residuals(work.by_smooth, SMOOTH_RESIDUAL),
    ]
    found = _Findings(rough, smooth, residuals, steepness, local, context.tensor, centre, count)
    guesses = mean + spread * rough.estimate, mean + spread * smooth.estimate
    here = Estimates(*guesses, mean, radius, spread, spread * residuals[0])
    _write_own_inputs(found, work, out)
    _write_shared_inputs(found, here, context, out)
    for array, x in zip(estimates, here):
        array[0] = x


def describe(
    found: Neighbours, values: Array, noise: Array, context: Context, exact: bool
) -> tuple[Patches, Estimates]:
    """Return the network's inputs.

    `values` are the neighbours', of a range up to about 1, and `noise` is that of all samples.
    """
    n, n_axes, count = found.offsets.shape
    shapes = [
        (n, N_EVEN),
        (n, N_ODD),
        (N_SHARED,),
        (n, n_axes),
        (n, n_axes),
        (n_axes,),
        *[(n,)] * 5,
    ]
    noise = noise.take(found.samples)
    noise *= (1 + _MANY**2) / (noise**-2 + _MANY**2)
    patches = Patches(*(*lane_arrays(shapes, count), noise))
    estimates = Estimates(*np.empty((len(Estimates._fields), count)))
    context = context._replace(tensor=context.tensor[..., None])
    _describe(
        count,
        found,
        values,
        context,
        float(exact),
        lane_arrays([(n_axes, n_axes), (n_axes,), *RULE_SHAPES]),
        patches,
        estimates,
        lanes=LANES,
        padded=True,
    )
    return patches, estimates
