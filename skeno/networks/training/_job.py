"""What goes into one training run and what comes out, free of torch."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from ...support import Array


class Examples(NamedTuple):
    """Features, targets, and the weight of each row if they differ. The weights' mean is 1."""

    X: Array
    y: Array
    weight: Array | None


class Job(NamedTuple):
    """The data and settings of a run."""

    training: Examples
    validation: Examples
    #: Makes the torch module from a generator and a dtype. It needs the methods of `Perceptron`.
    module: Callable[[np.random.Generator, Any], Any]
    #: "given" is for a module whose outputs are its losses. It needs no targets.
    loss: Literal["cross-entropy", "squared error", "absolute error", "given"]
    alpha: float
    learning_rate: float
    batch_size: int
    n_epochs: int
    device: Any
    n_classes: int = 0  #: for the cross-entropy
    single: bool = False  #: train in float32
    clip_gradients: bool = False  #: for data that gives rare and huge ones


class Run(NamedTuple):
    """The trained layers, and the mean losses of each epoch."""

    weights: list[Array]
    biases: list[Array]
    loss_curve: list[float]
    validation_curve: list[float]
