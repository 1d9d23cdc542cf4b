"""Retrain the shipped networks from random starts, through the public ``fit``.

Usage: python examples/train_shipped_weights.py [name ...] [--jobs N] [--output FOLDER]

It overwrites ``skeno/networks/weights/``. All six take about 40 minutes on one core.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from training_fields import fields

from skeno import (
    ApproxENOSRRegressor,
    ENOSRClassifier,
    ENOStencilClassifier,
    eno_shift,
    enosr_shift,
)
from skeno.datasets import make_eno_stencils, make_enosr_stencils

WEIGHTS = Path(__file__).parent.parent / "skeno" / "networks" / "weights"
COMMON = {"weights": "train", "random_state": 0, "verbose": True}


def is_fragile(
    X: np.ndarray, size: float, rng: np.random.Generator, rule: Callable = eno_shift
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
    """The paper's kinks, plus windows of the training fields without their rounding ties."""
    rng = np.random.default_rng(0)
    kinks = make_enosr_stencils(300_000, random_state=rng)[0]
    lines = [sliding_window_view(line, 10)[::4] for line in fields(4000, (1024,), rng)]
    X = np.vstack([kinks, *lines])
    X = X[~is_fragile(X, 1e-12, rng, enosr_shift)]
    effort = {"max_epochs": 100, "n_init": 1, "learning_rate": 0.01, "validation_fraction": 0.05}
    model = ENOSRClassifier(hidden_layer_sizes=(48, 32, 16), n_jobs=n_jobs, **effort, **COMMON)
    return model.fit(X)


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
        np.savez(arguments.output / f"{name}.npz", **arrays)
        print(f"{name}: validation score {model.validation_score_:.12f}", flush=True)


if __name__ == "__main__":
    main()
