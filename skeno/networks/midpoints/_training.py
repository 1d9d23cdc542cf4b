"""Training the midpoint network on the mean absolute error."""

import math
from typing import NamedTuple

import numpy as np

from ...stencils import Windows
from ..training._job import Examples, Job, Run
from ..training._restarts import (
    Settings,
    TrainingSet,
    batches_and_epochs,
    drop_unweighted,
    report_divergence,
    restarts,
    split_rows,
    warn_unconverged,
    weighted_variance,
)
from ._mirrored import Mirrored, MirroredForward
from ._polynomial_basis import polynomials

_STEPS = 3000  # what the default number of epochs aims at
_MAX_BATCH = 512  # larger batches would leave too few steps in an epoch
#: The loss gains this over the number of rows, times the squared distance from the shipped weights.
#: So a small training set cannot move them far.
_PRIOR = 30.0
_MIN_UNIT = 1e-12  # of the data's range; smaller errors of the quintic are only rounding


class TrainedMidpoints(NamedTuple):
    """The kept weights, and the run that gave them: an empty one if they are the start.

    `errors` are the mean validation errors at the start and at the end, and `score` is R².
    """

    layers: Mirrored
    run: Run
    errors: tuple[float, float]
    score: float


def train_midpoints(
    data: TrainingSet, start: Mirrored | tuple[int, ...], settings: Settings
) -> TrainedMidpoints:
    """Train from the weights `start`, or from random ones of those hidden sizes.

    The start itself is kept, with a warning, if no run ends better on the validation rows.
    """
    data = drop_unweighted(data)
    rows, y, weight, *_ = data
    basis, y = polynomials(rows.shape[1]), y.reshape(len(rows), -1)
    weight = np.ones(len(rows)) if weight is None else weight
    misses = (y - rows[:, :1]) - (rows - rows[:, :1]) @ basis.centred.T
    unit = float(np.average(np.abs(misses).mean(axis=1), weights=weight))
    unit = max(unit, _MIN_UNIT * float(np.ptp(rows))) or 1.0
    train, valid = split_rows(data, settings)
    training, validation = (
        Examples(basis.inputs(rows[k]) / unit, misses[k] / unit, weight[k] / weight[k].mean())
        for k in (train, valid)
    )
    hidden: tuple[int, ...]
    if isinstance(start, Mirrored):
        first, hidden, prior = start, (), _PRIOR / len(train)
    else:
        first, hidden, prior = basis.folded(basis.random_start(start, settings.rng)), start, 0.0
    batch_size, n_epochs = batches_and_epochs(len(train), settings, _MAX_BATCH, _STEPS)
    job = Job(
        training, validation, "mirrored", (rows.shape[1], *hidden, y.shape[1]), False,
        settings.alpha + prior, settings.learning_rate, batch_size, n_epochs, settings.device,
        None if hidden else basis.unfolded(first),
    )  # fmt: skip
    windows, truth = Windows.of_rows(rows[valid]), y[valid].T
    variance = weighted_variance(truth.T / unit, weight[valid]) or 1.0

    def validate(layers: Mirrored) -> tuple[float, float]:
        """Return the mean absolute error and R²."""
        errors = np.abs(MirroredForward(layers)(windows) - truth) / unit
        error, square = (
            float(np.average(e.mean(axis=0), weights=weight[valid])) for e in (errors, errors**2)
        )
        return unit * error, 1 - square / variance

    before, score = validate(first)

    def result(run: Run | None) -> TrainedMidpoints | None:
        if run is None or not np.isfinite(run.loss_curve[-1]):
            return None
        layers = basis.folded(run.weights)
        after, score = validate(layers)
        return (
            TrainedMidpoints(layers, run, (before, after), score) if math.isfinite(after) else None
        )

    seeds = settings.rng.integers(2**63, size=settings.n_init).tolist()
    results = [result(run) for run in restarts(job, seeds, settings)]
    report_divergence(results, settings)
    best = min(filter(None, results), key=lambda trained: trained.errors[1])
    if best.errors[1] < before:
        return best
    finding = "no run ended better than its start on the validation rows, so the start is kept"
    warn_unconverged(finding, settings, "give more rows, or ")
    return TrainedMidpoints(first, Run([], [], [], []), (before, before), score)
