"""The compiled forward pass, from reading a stencil to naming its class.

Each neuron adds its non-zero terms from first input to last, then its bias. The vector lanes
run over stencils, so a result depends on neither its batch nor the CPU.
"""

from typing import Any, NamedTuple

import numpy as np

from ..kernels import (
    Integer,
    Lanes,
    Stream,
    kernel,
    lanewise,
    loop,
    maximum,
    minimum,
    scratch,
    traced,
    where,
)
from ..stencils import Windows
from ..support import Array
from ._scaling import DEGREES, scaled

_BLOCK = 128  # stencils whose activations are held at once
_PITCH = _BLOCK + 8  # a row's length; with a power of 2, the rows would compete for cache sets
# Rows of the activations. From `_INPUTS` on come two banks of neurons, and each layer reads one
# bank and writes the other.
_ZEROS, _OFFSETS, _SIZES, _INPUTS = range(4)


class _Plan(NamedTuple):
    """The network as a list of steps, each of which adds up to four terms to one neuron.

    A step's `rows` are six rows of the activations: the target, the sum so far, and the four
    inputs. Its `factors` are the four weights, the bias, and a lower limit: 0 for a ReLU, else −∞.
    """

    rows: Any
    factors: Any
    n_inputs: int
    first_output: int
    n_outputs: int


@kernel
def _list_steps(
    sizes: Array, bank: int, weights: Array, biases: Array, rows: Array, factors: Array
) -> int:
    step = next_weight = next_bias = 0
    for layer in range(1, len(sizes)):
        for neuron in range(sizes[layer]):
            target, used = _INPUTS + layer % 2 * bank + neuron, 0
            for source in range(sizes[layer - 1]):
                weight = weights[next_weight]
                next_weight += 1
                if weight == 0:
                    continue
                if used == 4:
                    rows[step, 0], factors[step, 5] = target, -np.inf
                    step, used = step + 1, 0
                    rows[step, 1] = target
                rows[step, 2 + used] = _INPUTS + (layer - 1) % 2 * bank + source
                factors[step, used] = weight
                used += 1
            rows[step, 0], factors[step, 4] = target, biases[next_bias]
            factors[step, 5] = -np.inf if layer == len(sizes) - 1 else 0.0
            step, next_bias = step + 1, next_bias + 1
    return step


@lanewise
def _four_terms(a: Stream, rows: list[Integer], factors: list[Lanes]) -> None:
    terms = (factor * a[row, 0] for factor, row in zip(factors, rows[2:]))
    a[rows[0], 0] = maximum(sum(terms, a[rows[1], 0]) + factors[4], factors[5])


@lanewise
def _read(source: Stream, tap: tuple[Integer, ...], a: Stream, row: Integer) -> None:
    a[row, 0] = source[*tap]


@lanewise
def _read_scaled(source: Stream, taps: list[tuple], tol: Lanes, a: Stream, *, degree: int) -> None:
    values, a[_OFFSETS, 0], a[_SIZES, 0] = scaled([source[*tap] for tap in taps], degree, tol)
    for k, value in enumerate(values):
        a[_INPUTS + k, 0] = value


@lanewise
def _write(a: Stream, row: Integer, out: Stream, column: Integer, *, in_units: bool) -> None:
    out[column, 0] = a[_OFFSETS, 0] + a[_SIZES, 0] * a[row, 0] if in_units else a[row, 0]


@lanewise
def _write_class(a: Stream, first: Integer, classes: Stream, out: Stream, *, count: int) -> None:
    """Write the class of the first largest output."""
    top, names = a[first, 0], classes.at(0, 1)
    best = top.like(names[0])
    for k in range(1, count):
        best, top = where(a[first + k, 0] > top, names[k], best), maximum(top, a[first + k, 0])
    out[0, 0] = best


@traced
def _evaluate(
    count: Integer,
    source: Stream,
    offsets: Stream,
    tol: Lanes,
    plan: _Plan,
    a: Stream,
    classes: Stream,
    out: Stream,
    *,
    scaling: tuple[int, int] | None,
    n_classes: int,
    in_units: bool,
) -> None:
    """`source` has a row for each input, or is flat and is read at `offsets`."""

    def tap(k: Integer | int) -> tuple:
        return (k, 0) if source.kind.ndim == 2 else (offsets.item(k),)

    for first in loop(0, count, _BLOCK):
        n, block, results = minimum(count - first, _BLOCK), source.after(first), out.after(first)
        if scaling is None:
            for k in loop(0, plan.n_inputs):
                _read.trace(n, block, tap(k), a, _INPUTS + k)
        else:
            width, degree = scaling
            _read_scaled.trace(n, block, [*map(tap, range(width))], tol, a, degree=degree, lanes=4)
        for step in loop(0, plan.rows.length()):
            rows = [plan.rows.item(step, k) for k in range(6)]
            factors = [plan.factors[step, k] for k in range(6)]
            _four_terms.trace(n, a, rows, factors, lanes=16, padded=True)
        if n_classes:
            _write_class.trace(n, a, plan.first_output, classes, results, count=n_classes)
        else:
            for k in loop(0, plan.n_outputs):
                _write.trace(n, a, plan.first_output + k, results, k, in_units=in_units)


class Forward:
    """Layers made ready to run, on rows or on windows read in place.

    The input is scaled by `scaling` and `tol`. The result is the network's outputs; with
    `in_units`, those scaled back; with `classes`, the entry for the first largest output.
    """

    def __init__(
        self,
        weights: list[Array],
        biases: list[Array],
        scaling: str = "none",
        tol: float = 0.0,
        *,
        classes: Array | None = None,
        in_units: bool = False,
    ) -> None:
        sizes = np.array([weights[0].shape[1], *map(len, weights)], np.int64)
        flat = [np.concatenate(arrays, axis=None, dtype=np.float64) for arrays in (weights, biases)]
        if len(flat[0]) != sizes[1:] @ sizes[:-1] or len(flat[1]) != sizes[1:].sum():
            raise ValueError(
                "the shapes of the network's weights and biases no longer fit together"
            )
        if classes is not None and len(classes) != sizes[-1]:
            raise ValueError(f"the network has {sizes[-1]} outputs for {len(classes)} classes")
        self._bank, width, n_outputs = int(sizes.max()), int(sizes[0]), int(sizes[-1])
        capacity = np.count_nonzero(flat[0]) // 4 + len(flat[1])
        rows, factors = np.full((capacity, 6), _ZEROS, np.int64), np.zeros((capacity, 6))
        n = _list_steps(sizes, self._bank, *flat, rows, factors)
        last = _INPUTS + len(weights) % 2 * self._bank
        self._plan = _Plan(rows[:n], factors[:n], width, last, n_outputs)
        self._tol, self._classes = float(tol), np.array(() if classes is None else classes, float)
        self._n_results = n_outputs if classes is None else 1
        self._kernel = _evaluate.compiled(
            scaling=None if scaling == "none" else (width, DEGREES[scaling]),
            n_classes=len(self._classes),
            in_units=in_units and scaling != "none",
        )

    def __call__(self, windows: Windows) -> Array:
        """Return a row for each result, and a column for each window."""
        out = np.empty((self._n_results, windows.size))
        self._run(windows.flat, windows.offsets, out)
        return out

    def on_rows(self, rows: Array) -> Array:
        """Return a row of results for each of the float64 `rows`."""
        out = np.empty((len(rows), self._n_results))
        self._run(rows.T, np.arange(rows.shape[1]), out.T)
        return out

    def _run(self, source: Array, offsets: Array, out: Array) -> None:
        if len(offsets) != self._plan.n_inputs:
            raise ValueError(f"the network takes {self._plan.n_inputs} values, not {len(offsets)}")
        a = scratch((_INPUTS + 2 * self._bank, _PITCH))
        self._kernel(out.shape[1], source, offsets, self._tol, self._plan, a, self._classes, out)


def forward(rows: Array, weights: list[Array], biases: list[Array]) -> Array:
    """Evaluate the layers on float64 rows."""
    return Forward(weights, biases).on_rows(rows)
