"""Queries with known answers, as the network trains on them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...support import Array
from ..neighbours._samples import Samples
from ..neighbours._search import find_neighbours
from ..network._context import BLOCK
from ..network._inputs import Context, describe
from ..network._layers import Patches

_MIN_UNIT = 1e-7  # of the range; the examples are held in float32


class ScatterExamples(NamedTuple):
    """Queries with known answers, from one or more fields. The first axis runs over the queries."""

    patches: Patches  #: in float32
    #: Three columns: the true value and the measured one, as `patches.values` are given, and the
    #: spread of the neighbourhood, which is their unit.
    targets: Array
    field: Array  #: the number of each query's field
    tensors: Array  #: the structure tensor T of each field
    units: Array  #: a first guess at the size of the errors on each field
    power: int  #: to which the loss raises an error


def make_examples(
    samples: Samples,
    context: Context,
    queries: Array,
    left_out: Array,
    answers: Array,
    exact: bool,
    power: int,
) -> ScatterExamples:
    """Return the examples of one field. `answers` has two rows: true values, and measured ones.

    Queries are in the frame of `samples`, and answers in the units of its `values`.
    """
    blocks, found_there = [], []
    for start in range(0, len(queries), BLOCK):
        block = queries[start : start + BLOCK]
        found, n = find_neighbours(samples.search, block, left_out[start:]), len(block)
        values = samples.values.take(found.samples)
        patches, estimates = describe(found, values, samples.noise, context, exact)
        blocks.append([np.moveaxis(a[..., :n], -1, 0).astype(np.float32, "C") for a in patches])
        found_there.append(np.array([estimates.rough, estimates.smooth, estimates.spread])[:, :n])
    rough, smooth, spread = np.hstack(found_there)
    unit = min(np.mean(abs(answers[0] - guess) ** power) for guess in (rough, smooth))
    return ScatterExamples(
        Patches(*map(np.concatenate, zip(*blocks))),
        np.column_stack([*(answers - rough) / spread, spread]),
        np.zeros(len(queries), np.intp),
        context.tensor[None],
        np.array([max(unit ** (1 / power), _MIN_UNIT)]),
        power,
    )


def join_examples(fields: Sequence[ScatterExamples]) -> ScatterExamples:
    """Join the examples of single fields that have the same number of axes."""
    patches, targets, _, tensors, units, powers = zip(*fields)
    return ScatterExamples(
        Patches(*map(np.concatenate, zip(*patches))),
        np.concatenate(targets),
        np.repeat(np.arange(len(fields)), [len(rows) for rows in targets]),
        np.concatenate(tensors),
        np.concatenate(units),
        powers[0],
    )
