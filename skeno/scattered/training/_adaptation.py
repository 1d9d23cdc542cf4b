"""Going on with the training on a user's own samples, each predicted from the others."""

import numpy as np

from ...networks import Settings, Tuned, best_or_start
from ...support import Array, warn
from .._model import N_LEFT_OUT, ScatterModel
from ..network._inputs import RADIUS
from ..network._layers import ScatterLayers
from ._runs import scatter_runs
from ._training_data import join_examples, make_examples

_MAX_EXAMPLES = 50_000  # they take 3 kB each, and the default run reads each three times
_MIN_SAMPLES = 10  # fewer leave nothing to validate on
_WIDE = 1.5  # a gap is wide from this many median distances between nearest samples
_PRIOR = 30.0  # the shipped weights pull as hard as this many samples, so few move them little


def _far_places(model: ScatterModel, chosen: Array, rng: np.random.Generator) -> tuple[Array, ...]:
    """Return places far from the samples, and the start's values and error bars there.

    Samples along tracks say nothing of the gaps between the tracks. Without these examples,
    training would spoil those.
    """
    points, left_out = model.samples.points, chosen[:N_LEFT_OUT]
    reach = model.contexts[0].typical[RADIUS] / np.sqrt(points.shape[1])  # a neighbourhood's radius
    places = rng.normal(points[chosen], reach)
    start = model.estimate(places)
    wide = start.penalised > _WIDE**2 * np.median(
        model.estimate(points[left_out], left_out).penalised
    )
    return places[wide], start.estimate[:, wide], np.sqrt(start.variance[:, wide])


def adapt(model: ScatterModel, settings: Settings) -> Tuned[ScatterLayers]:
    """Train from the model's network. That is kept, with a warning, if no run ends better."""
    samples = model.samples
    n_targets, n_samples = samples.values.shape
    if n_samples < _MIN_SAMPLES:
        from sklearn.exceptions import ConvergenceWarning

        finding = f"{n_samples} distinct samples are too few to train on, so the start is kept"
        warn(f"{finding}; give at least {_MIN_SAMPLES}", ConvergenceWarning)
        return Tuned.unchanged(model.layers, np.nan)
    chosen = settings.rng.permutation(n_samples)[: max(_MAX_EXAMPLES // n_targets, _MIN_SAMPLES)]
    gaps, guesses, deviations = _far_places(model, chosen, settings.rng)
    queries = np.vstack([samples.points[chosen], gaps])
    left_out = np.append(chosen, np.full(len(gaps), -1))
    truth = np.hstack([samples.values[:, chosen], guesses])
    # As measurements, the guesses get errors of their own size, which keeps their error bars.
    measured = np.hstack([samples.values[:, chosen], settings.rng.normal(guesses, deviations)])
    answers = np.stack([truth, measured], axis=1)
    examples = join_examples(
        [
            make_examples(samples, k, context, queries, left_out, answers[k], model.exact)
            for k, context in enumerate(model.contexts)
        ]
    )
    rows = np.arange(len(examples.field)).reshape(n_targets, -1)
    spared = int(settings.validation_fraction * len(chosen))
    scored = chosen[: spared or None]
    split = [rows[:, spared:].ravel(), rows[:, : len(scored)].ravel()]

    def validate(layers: ScatterLayers) -> list[float]:
        """Return the error as training weighs the targets, and in the units of y."""
        estimates = model._replace(layers=layers).estimate(samples.points[scored], scored).estimate
        errors = abs(estimates - samples.values[:, scored]).mean(axis=1)
        return [float((errors / examples.units).sum()), float((errors * samples.unit).mean())]

    anchored = settings._replace(alpha=settings.alpha + _PRIOR / len(split[0]))
    return best_or_start(
        model.layers,
        scatter_runs(examples, split, model.layers, anchored),
        layers_of=lambda run: ScatterLayers(*run.weights),
        validate=validate,
        settings=settings,
        examples="samples",
    )
