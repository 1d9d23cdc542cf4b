"""Training the midpoint network on the mean absolute error."""

import math
from typing import NamedTuple

import numpy as np

from ..stencils import Windows
from ._mirrored import Mirrored, MirroredForward
from ._mirrored_features import polynomials
from ._run import Examples, Job, Run
from ._training import Lesson, Settings, positive_part, restarts, split_rows

_STEPS = 3000  # what the default number of epochs aims at
_PRIOR = 30.0  # the shipped weights pull as hard as this many rows, so few move them little


class Learned(NamedTuple):
    """The kept weights. `errors` are the mean validation errors at the start and at the end."""

    layers: Mirrored
    run: Run
    errors: tuple[float, float]
    score: float


def train_midpoints(
    lesson: Lesson, start: Mirrored | tuple[int, ...], settings: Settings
) -> Learned:
    """Train from the weights `start`, or from random ones of those hidden sizes.

    The start itself is kept if no run ends better on the validation rows.
    """
    rows, y, weight, *_ = positive_part(lesson)
    basis, y = polynomials(rows.shape[1]), y.reshape(len(rows), -1)
    weight = np.ones(len(rows)) if weight is None else weight
    misses = (y - rows[:, :1]) - (rows - rows[:, :1]) @ basis.centred.T
    unit = float(np.average(np.abs(misses).mean(axis=1), weights=weight))
    unit = max(unit, 1e-12 * float(np.ptp(rows))) or 1.0
    train, valid = split_rows(len(rows), settings)
    training, validation = (
        Examples(basis.inputs(rows[k]) / unit, misses[k] / unit, weight[k] / weight[k].mean())
        for k in (train, valid)
    )
    hidden: tuple[int, ...]
    if isinstance(start, Mirrored):
        first, hidden, prior = start, (), _PRIOR / len(train)
    else:
        first, hidden, prior = basis.folded(basis.random_start(start, settings.rng)), start, 0.0
    batch_size = settings.batch_size or min(max(len(train) // 16, 128), 512)
    n_epochs = settings.max_epochs or min(math.ceil(_STEPS * batch_size / len(train)), 150)
    job = Job(
        training, validation, "mirrored", (rows.shape[1], *hidden, y.shape[1]), False,
        settings.alpha + prior, settings.learning_rate, batch_size, n_epochs, settings.device,
        None if hidden else basis.unfolded(first),
    )  # fmt: skip
    windows, truth = Windows.of_rows(rows[valid]), y[valid].T

    def judged(layers: Mirrored, run: Run) -> tuple[float, float, Mirrored, Run]:
        errors = np.abs(MirroredForward(layers)(windows) - truth) / unit
        error, square = (
            np.average(e.mean(axis=0), weights=weight[valid]) for e in (errors, errors**2)
        )
        return (
            unit * float(error),
            1 - float(square) / (float(np.var(truth / unit, axis=1).mean()) or 1),
            layers,
            run,
        )

    seeds = settings.rng.integers(2**63, size=settings.n_init).tolist()
    runs = [run for run in restarts(job, seeds, settings) if run is not None]
    if not runs:
        raise ValueError(
            f"training diverged in every restart; lower learning_rate ({settings.learning_rate:g})"
        )
    results = [judged(first, runs[0]), *(judged(basis.folded(run.weights), run) for run in runs)]
    error, score, layers, run = min(results, key=lambda result: result[0])
    return Learned(layers, run, (results[0][0], error), score)
