"""Retrain the shipped networks from random starts, through the public ``fit``.

Usage: python examples/train_shipped_weights.py [name ...] [--jobs N] [--output FOLDER] [--scale S]

It overwrites ``skeno/networks/weights/``. All eight take about two hours on one core. For a trial,
``--scale 0.01`` takes that share of the data, the epochs and the restarts; it needs ``--output``.
The script needs scikit-image and PyWavelets, for their photographs.
"""

import argparse
import itertools
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from training_fields import FIELDS_IN_WORDS, N_FLOWS, fields, flows

from skeno import (
    ApproxENOSRRegressor,
    ENOSRClassifier,
    ENOStencilClassifier,
    MidpointRegressor,
    eno_shift,
    enosr_shift,
)
from skeno.datasets import make_eno_stencils, make_enosr_stencils, make_midpoint_stencils
from skeno.networks._shipped import Provenance, save_weights

WEIGHTS = Path(__file__).parent.parent / "skeno" / "networks" / "weights"
SEED = 0
LINEAR, QUINTIC = np.array([[0, 0, 128, 128, 0, 0], [3, -25, 150, 150, -25, 3]]) / 256
#: A shift that noise of this size changes is decided by rounding, which no network can learn.
ROUNDING = 1e-12
#: A field that a fixed rule predicts to this share of its range has nothing to teach.
SOLVED = 1e-9
STENCILS_A_FIELD = 200
#: A stencil's odds are its roughness plus this share of the mean, so smooth ones are drawn too.
BASE_ODDS = 0.3
#: A scaled stencil spans at most this, or steep and very smooth ones would swamp the gradient.
MAX_SPAN = 500


class Effort(NamedTuple):
    """The share of the full training to do, and the number of restarts to run at once."""

    scale: float
    n_jobs: int

    def of(self, count: int) -> int:
        return math.ceil(self.scale * count)

    def options(self, n_epochs: int, n_init: int = 1) -> dict[str, Any]:
        """Return the keywords that all estimators here share."""
        scaled = {"max_epochs": self.of(n_epochs), "n_init": self.of(n_init), "n_jobs": self.n_jobs}
        return {"weights": "train", "random_state": SEED, "verbose": True, **scaled}


def is_near_decision(
    X: np.ndarray, size: Any, rng: np.random.Generator, rule: Callable = eno_shift
) -> np.ndarray:
    """Mark the rows whose shift changes under noise of this size."""
    shifts = rule(X)
    return np.any([rule(X + size * rng.normal(size=X.shape)) != shifts for _ in range(8)], 0)


def eno_classifier(order: int, task: str, effort: Effort) -> Any:
    rng = np.random.default_rng(SEED)
    X = make_eno_stencils(order, task=task, random_state=rng)[0]
    X, small = X[: effort.of(len(X))], X.shape[1] <= 4
    extra = rng.uniform(-1, 1, (effort.of(2_000_000), X.shape[1]))
    extra = extra[is_near_decision(extra, 1e-3 if small else 1e-2, rng)][:100_000]
    options = effort.options(60, 5) if small else effort.options(120, 16)
    model = ENOStencilClassifier(alpha=0, **options)
    return model.fit(np.vstack([X[~is_near_decision(X, ROUNDING, rng)], extra]))


def enosr_classifier(effort: Effort) -> Any:
    rng = np.random.default_rng(SEED)
    kinks = make_enosr_stencils(effort.of(1_000_000), random_state=rng)[0]
    lines = fields(effort.of(6000), (1024,), rng)
    X = np.vstack([kinks, *(sliding_window_view(line, 10)[::2] for line in lines)])
    bends = np.abs(np.diff(X, 2)).max(axis=1, keepdims=True)
    chosen = is_near_decision(X, 0.002 * bends, rng, enosr_shift) | (rng.random(len(X)) < 0.15)
    X = X[chosen][~is_near_decision(X[chosen], ROUNDING, rng, enosr_shift)]
    options = effort.options(150) | {"learning_rate": 0.007, "validation_fraction": 0.02}
    return ENOSRClassifier(hidden_layer_sizes=(64, 40, 20), **options).fit(X)


def midpoints(shape: tuple[int, ...], n_fields: int, n_epochs: int, effort: Effort) -> Any:
    """Make each field count alike, by dividing it by the error of the better of two fixed rules."""
    rng, examples = np.random.default_rng(SEED), []
    sources = fields(effort.of(n_fields), shape, rng), flows(shape, rng, effort.scale)
    for field in itertools.chain(*sources):
        X, y = make_midpoint_stencils([field])
        misses = [np.abs(y - fixed_rule(X, taps)) for taps in (LINEAR, QUINTIC)]
        error = min(miss.mean() for miss in misses)
        if error > SOLVED * np.ptp(field):
            # Importance sampling: a rough stencil is drawn more often, and divided by its odds.
            grids = X.reshape(len(X), *[-1 if len(shape) == 1 else 6] * len(shape))
            roughness = sum(
                np.abs(np.diff(grids, 4, axis=k)).reshape(len(X), -1).mean(axis=1)
                for k in range(1, grids.ndim)
            )
            mean, least = roughness.mean(), SOLVED * error  # `least` is for fields of no roughness
            odds = (roughness + BASE_ODDS * mean + least) / ((1 + BASE_ODDS) * mean + least)
            chosen = rng.choice(len(X), STENCILS_A_FIELD, p=odds / len(X))
            both = np.column_stack([X, y])[chosen] - X[chosen, :1]
            units = np.maximum(error * odds[chosen], np.ptp(both, axis=1) / MAX_SPAN)
            examples.append(both / units[:, None])
    X, y = np.split(np.vstack(examples), [X.shape[1]], axis=1)
    options = effort.options(n_epochs) | {"batch_size": 2048, "validation_fraction": 0.02}
    model = MidpointRegressor(hidden_layer_sizes=(8, 8), learning_rate=0.01, alpha=0, **options)
    return model.fit(X, y.squeeze())


def fixed_rule(X: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Predict the targets of midpoint stencils by six `taps` along each axis."""
    if X.shape[1] != 36:
        return X @ np.pad(taps, X.shape[1] // 2 - 3)
    before, after = np.eye(6)[2:4]
    pairs = [(before, taps), (taps, before), (taps, taps), (taps, after), (after, taps)]
    return X @ np.array([np.kron(*pair) for pair in pairs]).T


def enosr_regressor(effort: Effort) -> Any:
    """Clean jumps are added to the paper's kinks, so that their midpoints do not overshoot."""
    rng, n_jumps = np.random.default_rng(SEED), effort.of(10_000)
    X, y = make_enosr_stencils(effort.of(100_000), target="midpoint", random_state=rng)
    jumps = rng.choice([-1, 1], (n_jumps, 1)) * (np.arange(10) > rng.uniform(0, 9, (n_jumps, 1)))
    X, y = np.vstack([X, jumps]), np.append(y, jumps[:, 4:6].mean(axis=1))
    return ApproxENOSRRegressor(alpha=1e-8, **effort.options(600, 4)).fit(X, y)


class Recipe(NamedTuple):
    """How to train a network, and what on, in the words that its file records."""

    train: Callable[[Effort], Any]
    data: str


def eno_recipe(order: int, task: str) -> Recipe:
    return Recipe(
        partial(eno_classifier, order, task),
        f"make_eno_stencils({order}, task={task!r}) without the ties that rounding decides, and up "
        "to 100,000 random stencils near a decision; labelled by eno_shift",
    )


def midpoint_recipe(shape: tuple[int, ...], n_fields: int, n_epochs: int) -> Recipe:
    return Recipe(
        partial(midpoints, shape, n_fields, n_epochs),
        f"true midpoints of {N_FLOWS[len(shape)]} random runs of euler.solve, and of {n_fields:,} "
        f"pieces of shape {shape} from {FIELDS_IN_WORDS}",
    )


RECIPES = {
    "interpolation3": eno_recipe(3, "interpolation"),
    "interpolation4": eno_recipe(4, "interpolation"),
    "reconstruction2": eno_recipe(2, "reconstruction"),
    "reconstruction3": eno_recipe(3, "reconstruction"),
    "enosr_classifier": Recipe(
        enosr_classifier,
        "the stencils near a decision and 15% of the rest, labelled by enosr_shift, out of "
        f"make_enosr_stencils(1_000_000) and of 6,000 lines from {FIELDS_IN_WORDS}",
    ),
    "enosr_regressor": Recipe(
        enosr_regressor,
        "make_enosr_stencils(100_000, target='midpoint'), and 10,000 clean jumps with their "
        "linear midpoints",
    ),
    "midpoint_line": midpoint_recipe((1024,), 6000, 60),
    "midpoint_plane": midpoint_recipe((80, 80), 7000, 120),
}


def arrays_of(model: Any) -> dict[str, np.ndarray]:
    if isinstance(model, MidpointRegressor):
        return {f"w{k}": array for k, array in enumerate(model.layers_[model.n_features_in_])}
    weights = {f"w{k}": weight for k, weight in enumerate(model.network_.weights)}
    return weights | {f"b{k}": bias for k, bias in enumerate(model.network_.biases)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(RECIPES)}; by default all")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--output", type=Path, default=WEIGHTS)
    parser.add_argument("--scale", type=float, default=1.0)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(RECIPES):
        parser.error(f"no such network: {', '.join(unknown)}")
    if not 0 < arguments.scale <= 1:
        parser.error("--scale must be above 0, and at most 1")
    trial = arguments.scale < 1
    if trial and arguments.output == WEIGHTS:
        parser.error("--scale needs --output, so that a trial does not replace the shipped weights")
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name in arguments.names or RECIPES:
        train, data = RECIPES[name]
        model = train(Effort(arguments.scale, arguments.jobs))
        data += f"; cut to a share of {arguments.scale:g}" if trial else ""
        provenance = Provenance(Path(__file__).name, SEED, data)
        save_weights(arguments.output / f"{name}.npz", arrays_of(model), provenance)
        print(f"{name}: validation score {model.validation_score_:.12f}", flush=True)


if __name__ == "__main__":
    main()
