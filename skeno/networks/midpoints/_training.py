"""Training the midpoint network on the mean absolute error."""

import functools

import numpy as np

from ...stencils import Windows
from ..training._fine_tuning import Tuned, best_or_start
from ..training._job import Examples, Job
from ..training._restarts import (
    Settings,
    TrainingSet,
    batches_and_epochs,
    drop_unweighted,
    restarts,
    split_rows,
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


def train_midpoints(
    data: TrainingSet, start: Mirrored | tuple[int, ...], settings: Settings
) -> tuple[Tuned[Mirrored], float]:
    """Train from the weights `start`, or from random ones of those hidden sizes.

    The start itself is kept, with a warning, if no run ends better on the validation rows. The
    second result is the kept weights' R² on those rows.
    """
    from ._torch_module import MirroredModule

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
    given = None if hidden else basis.unfolded(first)
    job = Job(
        training=training,
        validation=validation,
        module=functools.partial(MirroredModule, rows.shape[1], hidden, given),
        loss="absolute error",
        alpha=settings.alpha + prior,
        learning_rate=settings.learning_rate,
        batch_size=batch_size,
        n_epochs=n_epochs,
        device=settings.device,
        single=True,
        clip_gradients=True,  # steep, smooth stencils give huge ones
    )
    windows, truth = Windows.of_rows(rows[valid]), y[valid].T
    variance = weighted_variance(truth.T / unit, weight[valid]) or 1.0

    def mean_error(layers: Mirrored, power: int) -> float:
        errors = np.abs(MirroredForward(layers)(windows) - truth) / unit
        return float(np.average((errors**power).mean(axis=0), weights=weight[valid]))

    seeds = settings.rng.integers(2**63, size=settings.n_init).tolist()
    tuned = best_or_start(
        first,
        restarts(job, seeds, settings),
        layers_of=lambda run: basis.folded(run.weights),
        validate=lambda layers: [unit * mean_error(layers, 1)],
        settings=settings,
        examples="rows",
    )
    return tuned, 1 - mean_error(tuned.layers, 2) / variance
