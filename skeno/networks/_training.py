"""Training with restarts: split the data, run skorch several times, keep the best network."""

import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..support import Array, progress
from ._features import Design, Features
from ._forward import forward
from ._network import ReLUNetwork
from ._run import Examples, Job, Run

_STEPS = 10_000  # what the default number of epochs aims at
_LARGEST = 1e100  # weights beyond this have diverged, though they are still finite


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


class Lesson(NamedTuple):
    """What to learn, and the designs to try. `n_classes` is 0 for regression."""

    rows: Array
    y: Array
    weight: Array | None
    n_classes: int
    designs: Sequence[Design]


class Trained(NamedTuple):
    """A trained network. `error` is its validation error rate, or 1 − R²."""

    network: ReLUNetwork
    design: Design
    run: Run
    error: float
    learned: bool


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


def positive_part(lesson: Lesson) -> Lesson:
    """Leave out the rows of weight 0."""
    if lesson.weight is None:
        return lesson
    weight = lesson.weight / lesson.weight.max()
    used = weight > 0
    return lesson._replace(rows=lesson.rows[used], y=lesson.y[used], weight=weight[used])


def split_rows(count: int, settings: Settings) -> list[Array]:
    """Draw the rows to train on, and those to validate on."""
    order = settings.rng.permutation(count)
    n_valid = int(settings.validation_fraction * count)
    return [order[n_valid:], order[:n_valid] if n_valid else order]


class _Trainer:
    """Runs restarts of one design on a fixed split."""

    def __init__(
        self, lesson: Lesson, design: Design, split: list[Array], settings: Settings
    ) -> None:
        rows, y, weight, n_classes, _ = lesson
        self.design, self.settings = design, settings
        self.features = features = Features(rows, y, design, n_classes > 0)
        useful = split[0][features.informative[split[0]]]
        train, self.valid = useful if len(useful) else split[0], split[1]
        self.y_spread = float(np.ptp(y)) or 1.0
        self.y_variance = _variance(y / self.y_spread, weight) or 1.0

        def examples(part: Array) -> Examples:
            shares = None if weight is None else weight[part] / weight[part].mean()
            return Examples(features.X[part], features.y[part], shares)

        batch_size = settings.batch_size or min(max(len(train) // 16, 128), 1024)
        batches = math.ceil(len(train) / batch_size)
        self.job = Job(
            examples(train),
            examples(self.valid),
            "classifier" if n_classes else "regressor",
            (features.X.shape[1], *design.hidden, max(n_classes, 1)),
            design.biases,
            settings.alpha,
            settings.learning_rate,
            batch_size,
            settings.max_epochs or min(math.ceil(_STEPS / batches), 150),
            settings.device,
        )

    def restarts(self, seeds: Sequence[int]) -> Iterator[Trained | None]:
        """Yield the result of each seed in order, or None for one that diverged."""
        for run in restarts(self.job, seeds, self.settings):
            result = self._judge(run)
            yield result
            if result is not None and result.error == 0:  # no later restart could win
                return

    def _judge(self, run: Run | None) -> Trained | None:
        if run is None or max(np.abs(a).max() for a in [*run.weights, *run.biases]) > _LARGEST:
            return None
        (X, y, weight), (_, targets, taught) = self.job.validation, self.job.training
        outputs = forward(np.ascontiguousarray(X), run.weights, run.biases)
        if self.job.kind == "classifier":
            error = float(np.average(outputs.argmax(axis=1) != y, weights=weight))
            shares = np.bincount(targets, taught)[np.unique(targets)] / len(targets)
            trivial = -float(np.sum(shares * np.log(shares)))
        else:
            misses = (outputs[:, 0] - y) * (self.features.unit[self.valid] / self.y_spread)
            with np.errstate(over="ignore"):
                error = float(np.average(misses**2, weights=weight)) / self.y_variance
            trivial = _variance(targets, taught)
        if not math.isfinite(error):
            return None
        learned = trivial == 0 or run.loss_curve[-1] < trivial * (1 - 1e-3)
        return Trained(self.features.network(run), self.design, run, error, bool(learned))


def _variance(values: Array, weight: Array | None) -> float:
    return float(np.average((values - np.average(values, weights=weight)) ** 2, weights=weight))


def train(lesson: Lesson, settings: Settings) -> Trained:
    """Return the first best of `n_init` restarts.

    Several designs get one run each, and the best of them gets the other restarts.
    """
    from sklearn.exceptions import ConvergenceWarning

    lesson = positive_part(lesson)
    split = split_rows(len(lesson.rows), settings)
    seeds = settings.rng.integers(2**63, size=settings.n_init).tolist()
    trainers = [_Trainer(lesson, design, split, settings) for design in lesson.designs]

    def error(result: Trained | None) -> float:
        return math.inf if result is None else result.error

    results, best = [], 0
    if len(trainers) > 1:
        trials = [result for trainer in trainers for result in trainer.restarts(seeds[:1])]
        best = int(np.argmin([error(result) for result in trials]))
        results, seeds = [trials[best]], seeds[1:] if error(trials[best]) else []
    if seeds:
        results += trainers[best].restarts(seeds)

    winner = min(results, key=error)
    advice = f"lower learning_rate ({settings.learning_rate:g}) or alpha ({settings.alpha:g})"
    if winner is None:
        raise ValueError(f"training diverged in every restart; {advice}")
    if None in results:
        message = f"training diverged in {results.count(None)} of {len(results)} restarts; {advice}"
        warnings.warn(message, ConvergenceWarning, stacklevel=5)
    if not winner.learned:
        message = (
            "training diverged or stalled: the best network fits no better than a constant; "
            f"raise max_epochs, or {advice}"
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=5)
    return winner
