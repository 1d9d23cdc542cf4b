"""Training a plain network: try each design, restart the best, and keep the best network."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...support import Array
from .._forward import forward
from .._network import ReLUNetwork
from ._features import Design, Features
from ._job import Examples, Job, Run
from ._restarts import (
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

_STEPS = 10_000  # what the default number of epochs aims at
_MAX_BATCH = 1024  # larger batches would leave too few steps
_LARGEST = 1e100  # weights beyond this have diverged, though they are still finite
_MIN_GAIN = 1e-3  # a run whose loss beats a constant's by less than this share has stalled


class Trained(NamedTuple):
    """A trained network. `error` is its validation error rate, or 1 − R².

    `learned` tells whether its training loss is below that of the best constant.
    """

    network: ReLUNetwork
    design: Design
    run: Run
    error: float
    learned: bool


class _Trainer:
    """Runs restarts of one design on a fixed split."""

    def __init__(
        self, data: TrainingSet, design: Design, split: list[Array], settings: Settings
    ) -> None:
        from ._perceptron import Perceptron

        rows, y, weight, n_classes, _ = data
        self.design, self.settings = design, settings
        self.features = features = Features(rows, y, design, n_classes > 0)
        useful = split[0][features.informative[split[0]]]
        train, self.valid = useful if len(useful) else split[0], split[1]
        self.y_spread = float(np.ptp(y)) or 1.0
        self.y_variance = weighted_variance(y / self.y_spread, weight) or 1.0

        def examples(part: Array) -> Examples:
            shares = None if weight is None else weight[part] / weight[part].mean()
            return Examples(features.X[part], features.y[part], shares)

        batch_size, n_epochs = batches_and_epochs(len(train), settings, _MAX_BATCH, _STEPS)
        sizes = (features.X.shape[1], *design.hidden, max(n_classes, 1))
        self.job = Job(
            training=examples(train),
            validation=examples(self.valid),
            module=functools.partial(Perceptron, sizes, design.biases, n_classes > 0),
            loss="cross-entropy" if n_classes else "squared error",
            alpha=settings.alpha,
            learning_rate=settings.learning_rate,
            batch_size=batch_size,
            n_epochs=n_epochs,
            device=settings.device,
            n_classes=n_classes,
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
        (X, y, weight), (_, targets, train_weight) = self.job.validation, self.job.training
        outputs = forward(np.ascontiguousarray(X), run.weights, run.biases)
        if self.job.n_classes:
            error = float(np.average(outputs.argmax(axis=1) != y, weights=weight))
            shares = np.bincount(targets, train_weight)[np.unique(targets)] / len(targets)
            constant_loss = -float(np.sum(shares * np.log(shares)))
        else:
            misses = (outputs[:, 0] - y) * (self.features.unit[self.valid] / self.y_spread)
            with np.errstate(over="ignore"):
                error = float(np.average(misses**2, weights=weight)) / self.y_variance
            constant_loss = weighted_variance(targets, train_weight)
        if not math.isfinite(error):
            return None
        learned = constant_loss == 0 or run.loss_curve[-1] < constant_loss * (1 - _MIN_GAIN)
        return Trained(self.features.network(run), self.design, run, error, bool(learned))


def train(data: TrainingSet, settings: Settings) -> Trained:
    """Return the first best of `n_init` restarts.

    Several designs get one run each, and the best of them gets the other restarts.
    """
    data = drop_unweighted(data)
    split = split_rows(data, settings)
    seeds = settings.rng.integers(2**63, size=settings.n_init).tolist()
    trainers = [_Trainer(data, design, split, settings) for design in data.designs]

    def error(result: Trained | None) -> float:
        return math.inf if result is None else result.error

    results, best = [], 0
    if len(trainers) > 1:
        trials = [result for trainer in trainers for result in trainer.restarts(seeds[:1])]
        best = int(np.argmin([error(result) for result in trials]))
        results, seeds = [trials[best]], seeds[1:] if error(trials[best]) else []
    if seeds:
        results += trainers[best].restarts(seeds)

    report_divergence(results, settings)
    winner = min((result for result in results if result is not None), key=error)
    if not winner.learned:
        finding = "training diverged or stalled: the best network fits no better than a constant"
        warn_unconverged(finding, settings, "raise max_epochs, or ")
    return winner
