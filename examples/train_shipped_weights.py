"""Retrain the shipped networks from random starts, through the public ``fit``.

Usage: python examples/train_shipped_weights.py [name ...] [--jobs N] [--output FOLDER]

It overwrites ``skeno/networks/weights/``. All eight take about two hours on one core.
It needs scikit-image and PyWavelets, for their photographs.
"""

import argparse
import itertools
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from training_fields import fields, flows

from skeno import (
    ApproxENOSRRegressor,
    ENOSRClassifier,
    ENOStencilClassifier,
    MidpointRegressor,
    eno_shift,
    enosr_shift,
)
from skeno.datasets import make_eno_stencils, make_enosr_stencils, make_midpoint_stencils

WEIGHTS = Path(__file__).parent.parent / "skeno" / "networks" / "weights"
COMMON = {"weights": "train", "random_state": 0, "verbose": True}
LINEAR, QUINTIC = np.array([[0, 0, 128, 128, 0, 0], [3, -25, 150, 150, -25, 3]]) / 256


def is_fragile(
    X: np.ndarray, size: Any, rng: np.random.Generator, rule: Callable = eno_shift
) -> np.ndarray:
    """Mark the rows whose shift changes under noise of this size."""
    shifts = rule(X)
    return np.any([rule(X + size * rng.normal(size=X.shape)) != shifts for _ in range(8)], 0)


def eno_classifier(order: int, task: str, n_jobs: int) -> Any:
    """The paper's set without its rounding ties, plus rows near the decision boundaries."""
    rng = np.random.default_rng(0)
    X = make_eno_stencils(order, task=task, random_state=rng)[0]
    small = X.shape[1] <= 4
    extra = rng.uniform(-1, 1, (2_000_000, X.shape[1]))
    extra = extra[is_fragile(extra, 1e-3 if small else 1e-2, rng)][:100_000]
    effort = {"max_epochs": 60, "n_init": 5} if small else {"max_epochs": 120, "n_init": 16}
    model = ENOStencilClassifier(alpha=0, n_jobs=n_jobs, **effort, **COMMON)
    return model.fit(np.vstack([X[~is_fragile(X, 1e-12, rng)], extra]))


def enosr_classifier(n_jobs: int) -> Any:
    """The paper's kinks and windows of the training fields; mostly those near a decision."""
    rng = np.random.default_rng(0)
    kinks = make_enosr_stencils(1_000_000, random_state=rng)[0]
    X = np.vstack([kinks, *(sliding_window_view(f, 10)[::2] for f in fields(6000, (1024,), rng))])
    bends = np.abs(np.diff(X, 2)).max(axis=1, keepdims=True)
    chosen = is_fragile(X, 0.002 * bends, rng, enosr_shift) | (rng.random(len(X)) < 0.15)
    X = X[chosen][~is_fragile(X[chosen], 1e-12, rng, enosr_shift)]
    effort = {"max_epochs": 150, "n_init": 1, "learning_rate": 0.007, "validation_fraction": 0.02}
    model = ENOSRClassifier(hidden_layer_sizes=(64, 40, 20), n_jobs=n_jobs, **effort, **COMMON)
    return model.fit(X)


def midpoints(shape: tuple[int, ...], n_fields: int, n_epochs: int, n_jobs: int) -> Any:
    """Each field counts alike: it is weighted by the error of the better of two fixed rules."""
    rng, examples = np.random.default_rng(0), []
    for field in itertools.chain(fields(n_fields, shape, rng), flows(shape, rng)):
        X, y = make_midpoint_stencils([field])
        misses = [np.abs(y - fixed_rule(X, taps)) for taps in (LINEAR, QUINTIC)]
        error = min(miss.mean() for miss in misses)
        if error > 1e-9 * np.ptp(field):
            # Rough stencils are drawn more often, and count for less.
            grids = X.reshape(len(X), *[-1 if len(shape) == 1 else 6] * len(shape))
            rough = sum(
                np.abs(np.diff(grids, 4, axis=k)).reshape(len(X), -1).mean(axis=1)
                for k in range(1, grids.ndim)
            )
            odds = (rough + 0.3 * rough.mean() + 1e-9 * error) / (1.3 * rough.mean() + 1e-9 * error)
            chosen = rng.choice(len(X), 200, p=odds / len(X))
            both = np.column_stack([X, y])[chosen] - X[chosen, :1]
            units = np.maximum(error * odds[chosen], np.ptp(both, axis=1) / 500)
            examples.append(both / units[:, None])  # very smooth rows would swamp the gradient
    X, y = np.split(np.vstack(examples), [X.shape[1]], axis=1)
    effort = {"max_epochs": n_epochs, "batch_size": 2048, "validation_fraction": 0.02, "alpha": 0}
    model = MidpointRegressor(hidden_layer_sizes=(8, 8), learning_rate=0.01, **effort, **COMMON)
    return model.fit(X, y.squeeze())


def fixed_rule(X: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Predict the targets of midpoint stencils by six `taps` along each axis."""
    if X.shape[1] != 36:
        return X @ np.pad(taps, X.shape[1] // 2 - 3)
    before, after = np.eye(6)[2:4]
    pairs = [(before, taps), (taps, before), (taps, taps), (taps, after), (after, taps)]
    return X @ np.array([np.kron(*pair) for pair in pairs]).T


def enosr_regressor(n_jobs: int) -> Any:
    """The paper's kinks, plus clean jumps, whose midpoints must not overshoot."""
    rng = np.random.default_rng(0)
    X, y = make_enosr_stencils(100_000, target="midpoint", random_state=rng)
    jumps = rng.choice([-1, 1], (10_000, 1)) * (np.arange(10) > rng.uniform(0, 9, (10_000, 1)))
    X, y = np.vstack([X, jumps]), np.append(y, jumps[:, 4:6].mean(axis=1))
    model = ApproxENOSRRegressor(alpha=1e-8, max_epochs=600, n_init=4, n_jobs=n_jobs, **COMMON)
    return model.fit(X, y)


RECIPES: dict[str, Callable[[int], Any]] = {
    "interpolation3": partial(eno_classifier, 3, "interpolation"),
    "interpolation4": partial(eno_classifier, 4, "interpolation"),
    "reconstruction2": partial(eno_classifier, 2, "reconstruction"),
    "reconstruction3": partial(eno_classifier, 3, "reconstruction"),
    "enosr_classifier": enosr_classifier,
    "enosr_regressor": enosr_regressor,
    "midpoint_line": partial(midpoints, (1024,), 6000, 60),
    "midpoint_plane": partial(midpoints, (80, 80), 7000, 120),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(RECIPES)}; by default all")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--output", type=Path, default=WEIGHTS)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(RECIPES):
        parser.error(f"no such network: {', '.join(unknown)}")
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name in arguments.names or RECIPES:
        model = RECIPES[name](arguments.jobs)
        arrays = {f"w{k}": weight for k, weight in enumerate(model.network_.weights)}
        arrays |= {f"b{k}": bias for k, bias in enumerate(model.network_.biases)}
        if isinstance(model, MidpointRegressor):
            arrays = {f"w{k}": a for k, a in enumerate(model.layers_[model.n_features_in_])}
        np.savez(arguments.output / f"{name}.npz", **arrays)
        print(f"{name}: validation score {model.validation_score_:.12f}", flush=True)


if __name__ == "__main__":
    main()
