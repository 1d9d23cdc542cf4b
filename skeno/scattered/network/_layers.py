"""The network for scattered data: its layers, its inputs, and what its outputs mean.

The formulas here run on the lanes of a kernel when predicting, and on torch tensors when training.
"""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...networks import shipped_arrays
from ...support import Array
from .._lanes import root

COVERAGE = 0.9  # the share of true values that error bars are fitted to hold,
Z_SCORE = 1.645  # within this many standard deviations, as for a normal distribution

N_EVEN = 12  # inputs of each neighbour that keep their sign when y changes its sign
N_ODD = 8  # and those that change it
#: The places of the inputs that other formulas read too: the first even ones, and the first odd.
DISTANCE, NEARNESS, PRESENT = range(3)
VALUE, ROUGH_RESIDUAL, SMOOTH_RESIDUAL = range(3)
N_SHARED = 28  # inputs of the neighbourhood as a whole
N_CHOICES = 12  # outputs for the neighbourhood as a whole
N_OWN = 4  # outputs for each neighbour
N_FOLDED, N_HIDDEN, N_TRUNK, N_HEAD = 12, 32, 64, 16  # the widths of the hidden layers

#: What a network is trained for. The first makes it predict medians, and the second means.
LOSSES = ("absolute_error", "squared_error")
SHIPPED = dict(zip(LOSSES, ("scatter", "scatter_means")))  # the files of their weights

#: Outputs are cut off here, so that no weights can make a covariance overflow.
OUTPUT_LIMIT = 12.0
#: Of the variance. It keeps the covariance matrix positive definite in float64.
MIN_NUGGET = 1e-10


class ScatterLayers(NamedTuple):
    """The weights of each layer, of shape (outputs, inputs + 1), with the biases last.

    `fold` turns the odd inputs into even ones, by absolute values of linear maps without biases.
    `first` and `second` run on each neighbour. Two weighted means of their outputs go through
    `third`, `fourth` and `choices`. `head` and `own` then run on each neighbour again.
    """

    fold: Any
    first: Any
    second: Any
    third: Any
    fourth: Any
    choices: Any
    head: Any
    own: Any


SHAPES = ScatterLayers(
    fold=(N_FOLDED, N_ODD),
    first=(N_HIDDEN, N_EVEN + N_FOLDED + 1),
    second=(N_HIDDEN, N_HIDDEN + 1),
    third=(N_TRUNK, 2 * N_HIDDEN + N_SHARED + 1),
    fourth=(N_TRUNK, N_TRUNK + 1),
    choices=(N_CHOICES + N_HEAD, N_TRUNK + 1),
    head=(N_HEAD, N_HIDDEN),  # its biases are the last outputs of `choices`
    own=(N_OWN, N_HEAD + 1),
)


class Patches(NamedTuple):
    """The neighbourhoods of some queries. The last axis of each array runs over the queries.

    Lengths are in units of the neighbourhood's radius, and values in units of its spread.
    """

    even: Any  #: (neighbours, N_EVEN)
    odd: Any  #: (neighbours, N_ODD)
    shared: Any  #: (N_SHARED,)
    offsets: Any  #: (neighbours, axes): from the query to each neighbour
    gradients: Any  #: (neighbours, axes): at each neighbour
    direction: Any  #: (axes,): the gradient at the query, shortened to a length below 1
    values: Any  #: (neighbours,): less the first estimate at the query
    presence: Any  #: (neighbours,): 1, falling to 0 before a neighbour leaves; adds up to 1 here
    closeness: Any  #: (neighbours,): the same, but favouring the near ones
    fading: Any  #: (neighbours,): a nugget that grows without bound before a neighbour leaves
    slack: Any  #: (neighbours,): 1, but falling to 0 for a sample that must be met
    noise: Any  #: (neighbours,): 1, or less for the mean of more readings than usual


@functools.cache
def shipped_scatter(loss: str = "absolute_error") -> ScatterLayers:
    """Load the network that was trained for `loss`."""
    arrays = shipped_arrays(SHIPPED[loss])
    return ScatterLayers(*(arrays[name].astype(np.float64) for name in ScatterLayers._fields))


def random_scatter(rng: np.random.Generator) -> ScatterLayers:
    """Draw a start for training. Its outputs are near 0, which means plain kriging."""
    layers: dict[str, Array] = {}
    for name, shape in SHAPES._asdict().items():
        gain = 0.1 if name in ("choices", "own") else 1.2
        layers[name] = rng.normal(0, gain / np.sqrt(shape[1]), shape)
    return ScatterLayers(**layers)


def power_of(loss: str) -> int:
    """Return the power to which `loss` raises an error."""
    return 1 + LOSSES.index(loss)


def positive(x: Any) -> Any:
    """Return exp(8 asinh(x / 8)): nearly exp(x), but it needs only a square root."""
    x = x * 0.125
    x = x + root(x * x + 1)
    x = x * x
    x = x * x
    return x * x


#: A choice is ``start * positive(gain * output)``. The starts mean plain kriging, and a larger gain
#: lets training cross more orders of magnitude.
CHOICE_STARTS = (0.5, 1.0, 0.3, 0.3, 0.3, 0.3, 1.0, 0.1, 1.0, 1e-3, 1.0, 0.01)
CHOICE_GAINS = (1.0, 1.0, 2.0, 2.0, 2.0, 2.0, 1.0, 3.0, 3.0, 3.0, 2.0, 3.0)


class Choices(NamedTuple):
    """What the network decides for a whole neighbourhood. All are positive."""

    stretch: Sequence[Any]  #: the factors of I, S, S², T and ggᵀ in the map of the offsets
    rough_scale: Any  #: the inverse range of the rough covariance, over that of the others
    mix: Sequence[Any]  #: the shares of Matérn 1/2, 3/2 and 5/2, which add up to 1
    nugget: Any
    error_scales: Sequence[Any]  #: the factors of the kriging variance and of the values' variance

    @classmethod
    def of(cls, sizes: Sequence[Any]) -> "Choices":
        """Read the outputs, after `positive`."""
        scale, *stretch, rough_scale, rough, middle, nugget, first, second = sizes
        share = 1 / (rough + middle + 1)
        mix = [rough * share, middle * share, share]
        return cls([scale * x for x in stretch], rough_scale, mix, nugget, [first, second])

    def variance(self, kriged: Any, amplitude: Any, scatter: Any, slack: Any) -> Any:
        """Return the squared error bar, from the kriging variance and that of the values."""
        first, second = self.error_scales
        return first * (kriged + self.nugget * slack) * amplitude + second * scatter * slack


class OwnChoices(NamedTuple):
    """What the network decides for one neighbour."""

    nugget: Any
    lift: Sequence[Any]  #: two more coordinates, which move it away from the query and the others
    weight: Any  #: the weight of its gradient in the structure tensor S

    @classmethod
    def of(
        cls, outputs: Sequence[Any], shared: Choices, value: Any, slack: Any, noise: Any
    ) -> "OwnChoices":
        """Read the outputs. The second lift changes its sign with y, which keeps all distances."""
        length = slack * root(noise) * shared.stretch[0]
        return cls(
            slack * (noise * shared.nugget * positive(2 * outputs[0]) + MIN_NUGGET),
            [length * outputs[1], length * outputs[2] * value],
            positive(2 * outputs[3]),
        )
