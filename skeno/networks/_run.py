"""What goes into one training run and what comes out, free of torch."""

from typing import Any, NamedTuple

from ..stencils._checks import Array


class Job(NamedTuple):
    """The data and settings of a run. `sizes` counts the inputs and outputs too."""

    training: tuple[Array, Array]
    validation: tuple[Array, Array]
    classify: bool
    sizes: tuple[int, ...]
    biases: bool
    alpha: float
    learning_rate: float
    batch_size: int
    n_epochs: int
    device: Any


class Run(NamedTuple):
    """The trained layers, and the mean losses of each epoch."""

    weights: list[Array]
    biases: list[Array]
    loss_curve: list[float]
    validation_curve: list[float]
