"""Retrain the networks that set ENOSpline's slopes and remap's face values, from random starts.

Usage: python examples/train_slope_weights.py [slopes] [faces] [--output FOLDER] [--scale SHARE]

Each takes about five minutes on one core; `--scale` cuts the data and the steps by that share.
The loss is the logarithm of a table's mean error over PCHIP's, plus a penalty where that ratio is
above 1. These networks have no estimator, so the script drives the training loop itself.
"""

import argparse
import functools
import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from scipy.ndimage import gaussian_filter1d
from training_fields import FIELDS_IN_WORDS, fields, flows, spread
from training_tables import Table, formula_table, row_table

from skeno.kernels import Tail
from skeno.networks import Examples, Job
from skeno.networks._shipped import Provenance, save_weights
from skeno.networks.training._skorch import train_once
from skeno.spline import PAD, Cells, Lines, Piece
from skeno.spline._block_steps import MARGIN, prepare
from skeno.spline._candidates import HIGH, N_DIRECTIONS, N_SLOPE_INPUTS, START, write_candidates
from skeno.spline._columns import Columns
from skeno.spline._slope_equations import write_roughness

WEIGHTS = Path(__file__).parent.parent / "skeno" / "networks" / "weights"
SEED = 0
HIDDEN = (16, 12)
N_FORMULAS, N_LINES, N_EPOCHS = 160_000, 5000, 30
#: From each line of a field: short tables, and long ones. A long one counts as this many tables.
N_SHORT, N_LONG, LONG, LONG_WEIGHT = 12, 3, 80, 18
#: A noisy table counts as this many, since less can be gained on each.
NOISY_WEIGHT = 2
#: The share of lines that are blurred, as instruments and models blur what they resolve.
BLURRED = 0.3
#: Errors this far below PCHIP's earn no more, so that easy tables do not take over the network.
GOOD_ENOUGH = 0.08
#: The weight of errors above PCHIP's. Noise bounds their ratio by itself, and so needs less.
PENALTY, NOISE_PENALTY = 4.0, 1.5
_SEXTIC = N_DIRECTIONS  # the first even direction leads to the slope of highest order


class Nodes(NamedTuple):
    """For each node of all tables: what the network reads and picks from, and its cell's tests.

    Slopes are counted from the secant, in units in which PCHIP's error on the table is 1.
    """

    inputs: Any
    directions: Any
    fixed: Any  # the start, its two limits, the roughness, and the smooth part of the slope
    cell: Any  # the step from this secant to the next, and the two limits of the cell's slopes
    tests: Any  # the factors of the left and the right slope, and the target


class TableLoss(torch.nn.Module):
    """The slope network. It takes tables' numbers and penalties, and gives the loss of each."""

    def __init__(
        self,
        nodes: Nodes,
        starts: np.ndarray,
        sizes: tuple[int, ...],
        rng: np.random.Generator,
        dtype: Any,
    ) -> None:
        super().__init__()
        self.widths = [array[0].size for array in nodes]
        self.nodes = torch.from_numpy(np.hstack([a.reshape(len(a), -1) for a in nodes]))
        self.starts, parts = torch.from_numpy(starts), []
        n_odd, n_even = sizes[:2]
        for n in sizes[2:]:
            gain = 0.05 if n == sizes[-1] else 0.8
            parts += [rng.normal(0, gain / math.sqrt(k), (n, k)) for k in (n_even + 1, n_odd)]
            n_odd = n_even = n
        self.shapes = [part.shape for part in parts]
        self.vector = torch.nn.Parameter(torch.tensor(np.concatenate(parts, None), dtype=dtype))

    def effective(self) -> torch.Tensor:
        return self.vector

    def layers(self) -> list[torch.Tensor]:
        parts = self.vector.split([math.prod(shape) for shape in self.shapes])
        return [*map(torch.reshape, parts, self.shapes)]

    def arrays(self) -> tuple[list[np.ndarray], list[np.ndarray]]:
        return [layer.detach().numpy() for layer in self.layers()], []

    def outputs(self, inputs: torch.Tensor) -> torch.Tensor:
        layers = self.layers()
        odd, even = inputs.split([layers[1].shape[1], layers[0].shape[1] - 1])
        for k in range(0, len(layers), 2):
            if k:
                one, other = (even + odd).relu(), (even - odd).relu()
                even, odd = one + other, one - other
            even, odd = torch.addmm(layers[k][:, -1:], layers[k][:, :-1], even), layers[k + 1] @ odd
        return torch.cat([odd, even])

    def forward(self, X: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        first = self.starts[X[:, 0].long()]
        counts = self.starts[X[:, 0].long() + 1] - first
        table = torch.repeat_interleave(counts)
        at = torch.arange(len(table)) + (first - counts.cumsum(0) + counts)[table]
        inputs, directions, fixed, cell, tests = self.nodes[at].T.contiguous().split(self.widths)
        start, low, high, roughness, smooth = fixed
        learned = start + (self.outputs(inputs) * directions).sum(0)
        slope = roughness * leaky_clamp(learned, low, high) + smooth
        left, right = (s.clamp(*cell[1:]) for s in (slope, slope.roll(-1) + cell[0]))
        of_left, of_right, target = tests.view(3, -1, len(table))
        misses = (of_left * left + of_right * right - target).abs().sum(0)
        ratio = torch.zeros(len(X)).index_add(0, table, misses)
        loss = (ratio / GOOD_ENOUGH).log1p() + X[:, 1] * (ratio - 1).relu().log1p()
        return loss[None], self.vector.square().sum()


def leaky_clamp(value: torch.Tensor, low: torch.Tensor, high: torch.Tensor) -> torch.Tensor:
    """Clamp, but keep a little of the gradient beyond the limits, so that training can return."""
    return value.clamp(low, high) + 0.05 * (value - value.detach())


def pchip_slopes(h: np.ndarray, d: np.ndarray) -> np.ndarray:
    """Return PCHIP's slope at each node of flat lines, whose last cells have a secant of NaN."""
    (h0, h1, h2, h3), (d0, d1, d2, d3) = ([np.roll(a, k) for k in (2, 1, 0, -1)] for a in (h, d))

    def end(h: np.ndarray, far_h: np.ndarray, d: np.ndarray, far: np.ndarray) -> np.ndarray:
        return d * ((d + h * (d - far) / (h + far_h)) / d).clip(0, 3)

    a, b = 2 * h2 + h1, h2 + 2 * h1
    inner = np.where(d1 * d2 > 0, (a + b) / (a / d1 + b / d2), 0)
    ends = np.where(np.isnan(d1), end(h2, h3, d2, d3), end(h1, h0, d1, d0))
    return np.nan_to_num(np.where(np.isnan(d1 + d2), ends, inner))


def examine(tables: list[Table], averages: bool) -> tuple[Nodes, np.ndarray]:
    """Run the spline's steps up to the network. Return the nodes, and which tables can teach."""
    counts = np.array([len(table.x) for table in tables])
    x, y = (np.concatenate([table[k] for table in tables], dtype=float) for k in (0, 1))
    starts, n = np.append(0, np.cumsum(counts)), len(x)
    start, stop, truth, weight = (
        np.insert(np.vstack([table[k] for table in tables]), np.cumsum(counts - 1), 0, axis=0).T
        for k in range(2, 6)
    )
    work = np.zeros((len(Columns._fields), n + 2 * PAD + 2 * MARGIN))
    prepare(Cells.of_points(*Lines(x, y, starts)), 0, n + 2 * PAD, work, 1.0, averages=averages)
    tails = Columns(*(Tail(row, MARGIN + PAD) for row in work))
    inputs = np.empty((sum(N_SLOPE_INPUTS[averages]), n), np.float32)
    rows = np.empty((HIGH + 1, n))
    write_roughness(n, tails, averages=averages, lanes=1)
    write_candidates(n, tails, inputs, rows, averages=averages, lanes=1)
    c = Columns(*work[:, MARGIN + PAD :][:, :n])

    d, h = np.nan_to_num(c.secant), np.diff(x, append=0)
    if averages:
        factors = [Piece(0, *unit, 0).mean_slope(start, stop) for unit in np.eye(2)]
        target = truth - d
        limits = np.maximum(3 * d - 2 * c.above, c.below), np.minimum(3 * d - 2 * c.below, c.above)
    else:
        factors = h * stop * (1 - stop) ** 2, -h * stop**2 * (1 - stop)
        target = truth - y - stop * h * d
        limits = np.minimum(3 * d, 0) - c.below, np.maximum(3 * d, 0) + c.above
    # Where a break sets the slopes, the network has no weight.
    tests = np.array([*factors, target]) * weight * (c.sided + np.roll(c.sided, -1) < 0.5)
    pchip = pchip_slopes(h, c.secant)
    misses = abs(tests[0] * (pchip - d) + tests[1] * (np.roll(pchip, -1) - d) - tests[2])
    error, total, size, rough = (
        np.add.reduceat(a, starts[:-1])
        for a in (misses.sum(0), weight.sum(0), abs(truth * weight).sum(0), c.roughness)
    )
    scale = np.repeat(np.maximum.reduceat(abs(d), starts[:-1]), counts)
    first, low, high = rows[START:] - d
    smooth = (1 - c.roughness) * (first + rows[_SEXTIC])
    fixed = first / scale, low / scale, high / scale, c.roughness, smooth / scale
    cell = np.nan_to_num([np.roll(d, -1) - d, limits[0] - d, limits[1] - d]) / scale
    tests[:2] *= scale
    tests /= np.repeat(error, counts)
    parts = inputs, rows[:START] / scale, fixed, cell, tests.reshape(-1, n)
    nodes = Nodes(*(np.array(part, np.float32).T for part in parts))
    finite = np.logical_and.reduceat(
        np.all([abs(a).max(axis=1) < 1e12 for a in nodes], axis=0), starts[:-1]
    )
    useful = finite & (error > 1e-7 * size) & (total > 0) & (rough > 0)
    return Nodes(*(part[np.repeat(useful, counts)] for part in nodes)), useful


def tables(rng: np.random.Generator, averages: bool, scale: float) -> Iterator[Table]:
    for _ in range(math.ceil(scale * N_FORMULAS)):
        yield formula_table(rng, averages)
    lines = fields(math.ceil(scale * N_LINES), (1024,), rng)
    for line in itertools.chain(lines, flows((1024,), rng, scale)):
        if rng.random() < BLURRED:
            line = gaussian_filter1d(line, spread(rng, 0.6, 2.5))
        for n in [int(spread(rng, 4, 31)) for _ in range(N_SHORT)] + [LONG] * N_LONG:
            yield row_table(rng, line, n, averages)


def examples(averages: bool, scale: float) -> tuple[Nodes, np.ndarray, np.ndarray]:
    """Return the nodes of all tables, the number in each, and which of them are noisy."""
    source, parts, kept = tables(np.random.default_rng(SEED), averages, scale), [], []
    with np.errstate(all="ignore"):
        while batch := list(itertools.islice(source, 4000)):
            nodes, useful = examine(batch, averages)
            parts.append(nodes)
            kept += itertools.compress([(len(table.x), table.noisy) for table in batch], useful)
    return Nodes(*map(np.concatenate, zip(*parts))), *np.transpose(kept)


def train(
    nodes: Nodes, counts: np.ndarray, noisy: np.ndarray, averages: bool, scale: float
) -> dict[str, np.ndarray]:
    numbers = np.column_stack([np.arange(len(counts)), np.where(noisy, NOISE_PENALTY, PENALTY)])
    weight = np.where(counts > 31, LONG_WEIGHT, np.where(noisy, NOISY_WEIGHT, 1.0))
    parts = (
        Examples(numbers[::step], np.zeros(len(counts))[::step], weight[::step] / weight.mean())
        for step in (1, 50)
    )
    sizes = (*N_SLOPE_INPUTS[averages], *HIDDEN, N_DIRECTIONS)
    module = functools.partial(TableLoss, nodes, np.append(0, np.cumsum(counts)), sizes)
    n_epochs = math.ceil(scale * N_EPOCHS)
    job = Job(
        *parts,
        module=module,
        loss="given",
        alpha=1e-5,
        learning_rate=0.01,
        batch_size=256,
        n_epochs=n_epochs,
        device="cpu",
        single=True,
        clip_gradients=True,
    )
    run = train_once(job, SEED)
    assert run is not None
    print(f"mean loss: {run.loss_curve[-1]:.4f}")
    return {f"w{k}": weights for k, weights in enumerate(run.weights)}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=["slopes", "faces"])
    parser.add_argument("--output", type=Path, help="by default the package's weights folder")
    parser.add_argument("--scale", type=float, default=1.0)
    arguments = parser.parse_args()
    if arguments.scale < 1 and arguments.output is None:
        parser.error("--scale needs --output, so that a trial does not replace the shipped weights")
    data = f"short tables of random formulas, half of them noisy, and rows of {FIELDS_IN_WORDS}"
    data += f"; cut to a share of {arguments.scale:g}" if arguments.scale < 1 else ""
    for name in arguments.names:
        averages = {"slopes": False, "faces": True}[name]
        arrays = train(*examples(averages, arguments.scale), averages, arguments.scale)
        path = (arguments.output or WEIGHTS) / f"{name}.npz"
        save_weights(path, arrays, Provenance(Path(__file__).name, SEED, data))
