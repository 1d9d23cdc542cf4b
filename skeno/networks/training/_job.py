"""What goes into one training run and what comes out, free of torch."""

from typing import Any, Literal, NamedTuple

from ...support import Array


class Examples(NamedTuple):
    """Features, targets, and the weight of each row if they differ. The weights' mean is 1."""

    X: Array
    y: Array
    weight: Array | None


class Job(NamedTuple):
    """The data and settings of a run. `sizes` counts the inputs and outputs too."""

    training: Examples
    validation: Examples
    kind: Literal["classifier", "regressor", "mirrored"]
    sizes: tuple[int, ...]
    biases: bool
    alpha: float
    learning_rate: float
    batch_size: int
    n_epochs: int
    device: Any
    start: list[Array] | None = None
    #: Makes the module to train in place of this `kind`'s own, from (job, rng, dtype). The module
    #: needs the methods of those in `_modules`.
    module: Any = None


class Run(NamedTuple):
    """The trained layers, and the mean losses of each epoch."""

    weights: list[Array]
    biases: list[Array]
    loss_curve: list[float]
    validation_curve: list[float]
