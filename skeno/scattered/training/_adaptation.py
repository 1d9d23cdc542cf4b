"""Going on with the training on a user's own samples, each predicted from the others."""

import numpy as np

from ...networks import Settings, Tuned, best_or_start
from ...support import Array, warn
from .._model import N_LEFT_OUT, ScatterModel
from ..network._inputs import RADIUS
from ..network._layers import ScatterLayers
from ._runs import scatter_runs
from ._training_data import ScatterExamples, join_examples, make_examples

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
    reach = model.context.typical[RADIUS] / np.sqrt(points.shape[1])  # a neighbourhood's radius
    places = rng.normal(points[chosen], reach)
    start = model.estimate(places)
    wide = start.penalised > _WIDE**2 * np.median(
        model.estimate(points[left_out], left_out).penalised
    )
    return places[wide], start.estimate[wide], np.sqrt(start.variance[wide])


def _examples(
    model: ScatterModel, chosen: Array, power: int, rng: np.random.Generator
) -> ScatterExamples:
    """Return an example for each chosen sample, and then those of `_far_places`."""
    samples, known = model.samples, model.samples.values[chosen]
    gaps, guesses, deviations = _far_places(model, chosen, rng)
    queries = np.vstack([samples.points[chosen], gaps])
    left_out = np.append(chosen, np.full(len(gaps), -1))
    # As measurements, the guesses get errors of their own size, which keeps their error bars.
    answers = np.array(
        [np.append(known, guesses), np.append(known, rng.normal(guesses, deviations))]
    )
    return make_examples(samples, model.context, queries, left_out, answers, model.exact, power)


def adapt(models: list[ScatterModel], power: int, settings: Settings) -> Tuned[ScatterLayers]:
    """Train the network of the targets' models, by itself and without their trends.

    The start is kept, with a warning, if no run ends better. The loss raises errors to the `power`.
    """
    models, start = [model._replace(trend=None, bias=0.0) for model in models], models[0].layers
    n_samples = min(len(model.samples.points) for model in models)
    if n_samples < _MIN_SAMPLES:
        from sklearn.exceptions import ConvergenceWarning

        finding = f"{n_samples} distinct samples are too few to train on, so the start is kept"
        warn(f"{finding}; give at least {_MIN_SAMPLES}", ConvergenceWarning)
        return Tuned.unchanged(start, np.nan)
    count = min(max(_MAX_EXAMPLES // len(models), _MIN_SAMPLES), n_samples)
    chosen = [settings.rng.permutation(len(model.samples.points))[:count] for model in models]
    examples = join_examples(
        [_examples(*pair, power, settings.rng) for pair in zip(models, chosen)]
    )
    spared = int(settings.validation_fraction * count)
    turn = np.arange(len(examples.field)) - np.searchsorted(examples.field, examples.field)
    split = [np.flatnonzero(turn >= spared), np.flatnonzero(turn < (spared or count))]
    ranges = [model.samples.unit for model in models]

    def validate(layers: ScatterLayers) -> list[float]:
        """Return the error as training weighs the targets, and in the units of y."""
        errors = [
            abs(model._replace(layers=layers).errors(rows[: spared or count]))
            for model, rows in zip(models, chosen)
        ]
        sizes = np.mean(np.power(errors, power), axis=1) ** (1 / power)
        return [float((sizes / examples.units).sum()), float((sizes * ranges).mean())]

    anchored = settings._replace(alpha=settings.alpha + _PRIOR / len(split[0]))
    return best_or_start(
        start,
        scatter_runs(examples, split, start, anchored),
        layers_of=lambda run: ScatterLayers(*run.weights),
        validate=validate,
        settings=settings,
        examples="samples",
    )
