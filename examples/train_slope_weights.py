"""Retrain the networks that set ENOSpline's slopes and remap's face values, from random starts.

Usage: python examples/train_slope_weights.py [slopes] [faces] [--output FOLDER]

Each takes about ten minutes on one core. Half the samples of each training line are left out,
evenly or at random, and the loss is the mean error of the cubics at those. For "faces" the lines
are running sums. These networks have no estimator, so the script drives the training loop itself.
"""

import argparse
import itertools
from pathlib import Path

import numpy as np
import torch
from training_fields import fields, flows

from skeno.interpolation._cells import PAD
from skeno.interpolation._hermite import find_breaks
from skeno.interpolation._spline_pieces import table_cells
from skeno.networks._modules import Perceptron
from skeno.networks._run import Examples, Job
from skeno.networks._skorch import train_once
from skeno.stencils import N_BLENDS, N_SLOPE_INPUTS, write_candidates, write_roughness

WEIGHTS = Path(__file__).parent.parent / "skeno" / "networks" / "weights"
HIDDEN = (12, 8)


class TwoSlopes(Perceptron):
    """A row holds, for both ends of a cell, the inputs, the candidates and the slope's factor."""

    def forward(self, X: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        nodes = X.view(2 * len(X), -1)
        blends, squares = super().forward(nodes[:, : -N_BLENDS - 4])
        *_, first, low, high, factor = nodes.T
        slopes = first + 0.3 * (blends * nodes.T[-N_BLENDS - 4 : -4]).sum(0)
        # Beyond the bounds a little of the gradient is kept, so that training can come back.
        slopes = torch.lerp(slopes.clamp(low, high), slopes, 0.05)
        return (factor * slopes).view(-1, 2).sum(1)[None], squares


def examples(line: np.ndarray, averages: bool, rng: np.random.Generator) -> np.ndarray:
    """Return rows for `TwoSlopes` with the target last, in units of the line's typical error."""
    y = np.append(0, np.cumsum(line - line.mean())) if averages else line
    x = np.arange(len(y), dtype=float)
    kept = x % 2 == 0 if rng.random() < 0.5 + 0.15 * averages else rng.random(len(y)) < 0.5
    kept[[0, -1]] = True
    cells = table_cells(x[kept], y[kept][None])
    _, _, second, fourth = find_breaks(cells, averages)
    n, h, d = np.count_nonzero(kept), cells.widths[PAD:], cells.slopes[PAD:]
    rough, inputs = np.empty(n), np.empty((N_SLOPE_INPUTS[averages], n), np.float32)
    candidates = np.empty((N_BLENDS + 3, n))
    write_roughness(n, h, d, second[PAD:], fourth[PAD:], rough, averages=averages)
    write_candidates(n, h, d, inputs, candidates, averages=averages)
    cell = np.cumsum(kept)[~kept] - 1
    t = (x[~kept] - x[kept][cell]) / h[cell]
    target = y[~kept] - y[kept][cell] - t * h[cell] * d[cell]
    factors = h[cell] * np.array([t * (1 - t) ** 2, -t * t * (1 - t)])
    ends = np.stack([candidates[:, cell], candidates[:, cell + 1]])
    ends[:, N_BLENDS:] -= d[cell]
    guesses = [(factors * (ends[:, N_BLENDS] + ends[:, k])).sum(axis=0) for k in (0, 1)]
    guesses.append((factors * ends[:, N_BLENDS]).sum(axis=0))
    unit = min(np.abs(np.nan_to_num(target - guess)).mean() for guess in [0, *guesses])
    useful = np.flatnonzero(np.isfinite(target) & (rough[cell] + rough[cell + 1] > 0.5))
    useful = rng.permutation(useful)[: len(useful) // 2 * (unit > 1e-9 * np.ptp(y))]
    nodes = [[inputs[:, cell + k], ends[k] / (unit or 1), factors[k : k + 1]] for k in (0, 1)]
    return np.vstack([*nodes[0], *nodes[1], target / (unit or 1)]).T[useful].astype(np.float32)


def train(averages: bool) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(0)
    lines = itertools.chain(fields(5000, (1024,), rng), flows((1024,), rng))
    rows = np.vstack([examples(line, averages, rng) for line in lines])
    parts = (Examples(part[:, :-1], part[:, -1], None) for part in (rows, rows[::50]))
    sizes = (N_SLOPE_INPUTS[averages], *HIDDEN, N_BLENDS)
    job = Job(*parts, "mirrored", sizes, True, 0.0, 0.01, 2048, 60, "cpu", module=TwoSlopes)
    run = train_once(job, 0)
    assert run is not None
    print(f"mean error over that of the best fixed candidate: {run.loss_curve[-1]:.4f}")
    run.weights[-1], run.biases[-1] = 0.3 * run.weights[-1], 0.3 * run.biases[-1]
    return {f"{name}{k}": a for name, arrays in zip("wb", run) for k, a in enumerate(arrays)}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=["slopes", "faces"])
    parser.add_argument("--output", type=Path, default=WEIGHTS)
    arguments = parser.parse_args()
    for name in arguments.names:
        np.savez(arguments.output / f"{name}.npz", **train({"slopes": False, "faces": True}[name]))
