"""Retrain the network of ScatterRegressor and fill_gaps, from a random start.

Usage: python examples/train_scatter_weights.py [--loss LOSS] [--output FOLDER] [--scale S]

It overwrites ``skeno/networks/weights/scatter.npz``, or ``scatter_means.npz`` for ``--loss
squared_error``, and takes about half an hour on one core and 12 GB of memory. For a trial,
``--scale 0.01`` takes that share of the data and the epochs; it needs ``--output``. The script
needs scikit-image and PyWavelets, for their photographs.
"""

import argparse
import itertools
import math
from pathlib import Path

import numpy as np
from training_fields import FIELDS_IN_WORDS, N_FLOWS, flows
from training_samples import Problem, problems, skewed

from skeno.networks import Settings
from skeno.networks._shipped import Provenance, save_weights
from skeno.scattered.neighbours._readings import Readings
from skeno.scattered.neighbours._samples import Samples
from skeno.scattered.neighbours._thinning import fair_subset
from skeno.scattered.network._context import find_context
from skeno.scattered.network._layers import (
    LOSSES,
    SHIPPED,
    Patches,
    ScatterLayers,
    power_of,
    random_scatter,
)
from skeno.scattered.training._runs import scatter_runs
from skeno.scattered.training._training_data import ScatterExamples, join_examples, make_examples

WEIGHTS = Path(__file__).parent.parent / "skeno" / "networks" / "weights"
SEED = 0
N_PROBLEMS = 10_000
N_QUERIES, N_KEPT = 450, 200  # of each problem
BASE_ODDS = 0.3  # a query's odds are its spread plus this share of the mean spread
SKEWED = 0.25  # the share of skewed problems for the squared error, which must learn their means
N_LEFT_OUT = 256
N_EPOCHS, BATCH_SIZE, LEARNING_RATE = 9, 256, 0.004


def hard_ones(examples: ScatterExamples, rng: np.random.Generator) -> ScatterExamples:
    """Importance sampling: keep more queries where the values vary, and count each for less."""
    spread = examples.targets[:, 2]
    odds = spread + BASE_ODDS * spread.mean()
    chance = np.minimum(N_KEPT * odds / odds.sum(), 1)
    kept = rng.random(len(chance)) < chance
    examples.targets[:, 2] *= (chance.mean() / chance) ** (1 / examples.power)
    patches = Patches(*(array[kept] for array in examples.patches))
    return examples._replace(patches=patches, targets=examples.targets[kept])


def examples_of(problem: Problem, power: int, rng: np.random.Generator) -> ScatterExamples:
    """Return the examples of a problem, with a third axis of zeros if it has only two."""
    if power == 2 and rng.random() < SKEWED:
        problem = skewed(problem, rng)
    samples = Samples.of(Readings.of(problem.X, problem.y))
    context = find_context(samples, fair_subset(samples.points, N_LEFT_OUT))
    answers = (np.array([problem.truth, problem.measured]) - samples.middle) / samples.unit
    queries, none = samples.locate(problem.queries), np.full(len(problem.queries), -1)
    examples = make_examples(samples, context, queries, none, answers, problem.exact, power)
    examples, more = hard_ones(examples, rng), (0, 3 - problem.X.shape[1])
    vectors = {
        name: getattr(examples.patches, name) for name in ("offsets", "gradients", "direction")
    }
    vectors = {name: np.pad(a, [(0, 0)] * (a.ndim - 1) + [more]) for name, a in vectors.items()}
    tensors = np.pad(examples.tensors, [(0, 0), more, more])
    return examples._replace(patches=examples.patches._replace(**vectors), tensors=tensors)


def train(loss: str, scale: float) -> ScatterLayers:
    rng = np.random.default_rng(SEED)
    source = problems(rng, list(flows((96, 96), rng, scale)), N_QUERIES)
    count = math.ceil(scale * N_PROBLEMS)
    examples = join_examples(
        [examples_of(problem, power_of(loss), rng) for problem in itertools.islice(source, count)]
    )
    rows = np.arange(len(examples.field))
    settings = Settings(
        alpha=0,
        learning_rate=LEARNING_RATE,
        batch_size=BATCH_SIZE,
        max_epochs=math.ceil(scale * N_EPOCHS),
        n_init=1,
        validation_fraction=0,
        device="cpu",
        rng=rng,
        n_jobs=None,
        verbose=True,
    )
    # Nothing is held out: the benchmark's real data is the test.
    (run,) = scatter_runs(examples, [rows, rows[::500]], random_scatter(rng), settings)
    assert run is not None
    return ScatterLayers(*run.weights)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--loss", choices=LOSSES, default=LOSSES[0])
    parser.add_argument("--output", type=Path, default=WEIGHTS)
    parser.add_argument("--scale", type=float, default=1.0)
    arguments = parser.parse_args()
    if not 0 < arguments.scale <= 1:
        parser.error("--scale must be above 0, and at most 1")
    trial = arguments.scale < 1
    if trial and arguments.output == WEIGHTS:
        parser.error("--scale needs --output, so that a trial does not replace the shipped weights")
    arguments.output.mkdir(parents=True, exist_ok=True)
    data = (
        f"{N_PROBLEMS:,} sets of samples from training_samples.py, drawn from {N_FLOWS[2]} random "
        f"runs of euler.solve, from random volumes, and from {FIELDS_IN_WORDS}"
    )
    data += "; a quarter turned into counts and amounts" * (power_of(arguments.loss) == 2)
    data += f"; cut to a share of {arguments.scale:g}" if trial else ""
    layers = {
        name: a.astype(np.float32)
        for name, a in train(arguments.loss, arguments.scale)._asdict().items()
    }
    save_weights(
        arguments.output / f"{SHIPPED[arguments.loss]}.npz",
        layers,
        Provenance(Path(__file__).name, SEED, data),
    )


if __name__ == "__main__":
    main()
