"""What every training does around its runs: split the rows, restart, and report failures."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...support import Array, progress, warn
from ._features import Design
from ._job import Job, Run

_MAX_EPOCHS = 150  # by default; more passes over a small set only overfit it
_MIN_BATCH = 128  # smaller ones are mostly overhead
_BATCHES = 16  # in an epoch, within those limits


class Settings(NamedTuple):
    """The checked training keywords of an estimator."""

    alpha: float
    learning_rate: float
    batch_size: int | None
    max_epochs: int | None
    n_init: int
    validation_fraction: float
    device: Any
    rng: np.random.Generator
    n_jobs: int | None
    verbose: bool


class TrainingSet(NamedTuple):
    """What to learn, and the designs to try. `n_classes` is 0 for regression."""

    rows: Array
    y: Array
    weight: Array | None
    n_classes: int
    designs: Sequence[Design]


def restarts(job: Job, seeds: Sequence[int], settings: Settings) -> Iterator[Run | None]:
    """Yield the run of each seed in order, or None for one that diverged."""
    from joblib import Parallel, delayed, effective_n_jobs

    from ._skorch import check_device, train_once

    check_device(job.device)
    total = len(seeds) * job.n_epochs
    with progress(settings.verbose, total, desc="training", unit="epoch") as advance:
        if len(seeds) == 1 or effective_n_jobs(settings.n_jobs) == 1:
            yield from (train_once(job, seed, advance) for seed in seeds)
            return
        for run in Parallel(n_jobs=settings.n_jobs)(delayed(train_once)(job, s) for s in seeds):
            advance(job.n_epochs)
            yield run


def drop_unweighted(data: TrainingSet) -> TrainingSet:
    """Leave out the rows of weight 0."""
    if data.weight is None:
        return data
    weight = data.weight / data.weight.max()
    used = weight > 0
    return data._replace(rows=data.rows[used], y=data.y[used], weight=weight[used])


def split_rows(data: TrainingSet, settings: Settings) -> list[Array]:
    """Draw the rows to train on, and those to validate on, in the same shares from each class.

    A class too small to spare a row is in both, so that it is learned and counts in the choice
    among restarts. A regressor's rows are one class.
    """
    order = settings.rng.permutation(len(data.rows))
    classes = data.y[order] if data.n_classes else np.zeros(len(order), int)
    held_out, scored = np.zeros((2, len(order)), bool)
    for label in np.unique(classes):
        members = np.flatnonzero(classes == label)
        spared = members[: int(settings.validation_fraction * len(members))]
        held_out[spared] = scored[spared if len(spared) else members] = True
    return [order[~held_out], order[scored]]


def batches_and_epochs(
    n_rows: int, settings: Settings, max_batch: int, n_steps: int
) -> tuple[int, int]:
    """Return the batch size and the number of epochs. The default epochs aim at `n_steps`."""
    size = settings.batch_size or min(max(n_rows // _BATCHES, _MIN_BATCH), max_batch)
    epochs = min(math.ceil(n_steps / math.ceil(n_rows / size)), _MAX_EPOCHS)
    return size, settings.max_epochs or epochs


def report_divergence(results: Sequence[object], settings: Settings) -> None:
    """Raise if every restart diverged, and warn if some did. Their results are None."""
    count = sum(result is None for result in results)
    if count == len(results):
        raise ValueError(f"training diverged in every restart; {_advice(settings)}")
    if count:
        warn_unconverged(f"training diverged in {count} of {len(results)} restarts", settings)


def warn_unconverged(finding: str, settings: Settings, remedy: str = "") -> None:
    """Warn the caller of an estimator's `fit` that training went badly."""
    from sklearn.exceptions import ConvergenceWarning

    warn(f"{finding}; {remedy}{_advice(settings)}", ConvergenceWarning)


def _advice(settings: Settings) -> str:
    return f"lower learning_rate ({settings.learning_rate:g}) or alpha ({settings.alpha:g})"


def weighted_variance(values: Array, weight: Array | None) -> float:
    """Return the variance down the rows; for several columns, the mean of theirs."""
    squares = (values - np.average(values, axis=0, weights=weight)) ** 2
    return float(np.average(squares, axis=0, weights=weight).mean())
