"""Dense layers on blocks of stencils, with several sums held in registers at once."""

from collections.abc import Callable, Sequence

from ..kernels import Index, Integer, Lanes, Stream, Variable, lanewise, loop

BLOCK = 32  # stencils whose activations are held at once
GROUP = 4  # outputs of a layer that are summed at once


def weighted_sums(
    weights: Stream,
    rows: Sequence[tuple],
    inputs: Callable[[Index], Lanes],
    n_inputs: Index,
    fused: bool = False,
) -> list[Lanes]:
    """In a formula: return Σₖ ``weights[*row, k] * inputs(k)`` for each of `rows`, from k = 0.

    If `fused`, each product is added before it is rounded, which is quicker and gives other bits.
    """
    weights, first = weights.at(0, 1), inputs(0)
    totals = [Variable(first * weights[*row, 0]) for row in rows]
    for k in loop(1, n_inputs):
        value = inputs(k)
        for total, row in zip(totals, rows):
            weight = weights[*row, k]
            total.value = (
                value.call("fma", weight, total.value) if fused else total.value + value * weight
            )
    return [total.value for total in totals]


@lanewise
def write_sums(
    a: Stream,
    source: Integer,
    target: Integer,
    weights: Stream,
    rows: list[tuple],
    *,
    stride: int,
    fused: bool = False,
) -> None:
    """Write the `weighted_sums` of every `stride`-th row of `a` from `source` on, to `target`."""
    n_inputs = weights.length(weights.kind.ndim - 1)
    sums = weighted_sums(weights, rows, lambda k: a[source + stride * k, 0], n_inputs, fused)
    for place, value in enumerate(sums):
        a[target + stride * place, 0] = value
