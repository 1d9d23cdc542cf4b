"""Coding a grid of up to three axes from coarse to fine, always predicting from decoded values.

The grid is float32 or float64, within `RANGES`, and the arithmetic has the same precision. Its
last axis is longer than 1 unless it has a single sample.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from ...support import Array
from ..container._fields import Reader, corrupt, varint
from ..entropy._reading import TableInput
from ..entropy._tokens import GROUP
from ..entropy._writing import TableOutput
from ._fast_stages import FastEncoder, code_fast_grid
from ._fitted_stages import code_fitted_grid
from ._geometry import Geometry, Shape, usual_order
from ._walk import Work
from ._weight_fit import Encoder
from ._work_space import allocate

STEP_UNIT = 64  # steps are whole multiples of 1/64 of the grid's unit
#: A block starts halfway between the centred cubic and ENO-4, or on the line. A linear block
#: looks for no jumps, and the encoder leaves its weights as they are.
LINEAR = 1
_INITIAL_WEIGHTS = np.tile(np.pad([(-64.0, 0, 32), (0, 0, 0)], ((0, 0), (0, GROUP - 3))), 4)


class GridPlan(NamedTuple):
    """How to quantise a grid.

    `steps` are for each level from the finest on, the last serving all further ones; a sample
    comes back within half of its step. With `whole`, predictions are rounded to integers. With
    `copies`, a sample may repeat a neighbour, which pays on flat regions. `start` picks the
    first weights. A `fast` grid has no weights and no copies.
    """

    single: bool
    whole: bool
    steps: tuple[int, ...]
    copies: bool = False
    start: int = 0
    fast: bool = False

    @property
    def real(self) -> Any:
        """The grid's type."""
        return np.float32 if self.single else np.float64


@functools.lru_cache(maxsize=256)
def _scaled(steps: tuple[int, ...]) -> Array:
    return np.array(steps) / STEP_UNIT


def _walk(
    shape: Shape, layout: Geometry, plan: GridPlan, work: Work, channel: Any, encoder: Any
) -> Array:
    """Code a grid through `channel`, and return its decoded values, flat."""
    steps, whole = _scaled(plan.steps), float(plan.whole)
    shared = work, channel, encoder, layout.stages, layout.first, steps, whole
    if plan.fast:
        code_fast_grid.compiled(single=plan.single)(*shared)
    else:
        work.weights[:] = _INITIAL_WEIGHTS[plan.start]
        margin = math.inf if plan.start == LINEAR else 0.5
        ndim = 3 if shape[0] > 1 else 2 if shape[1] > 1 else 1
        code_fitted_grid.compiled(single=plan.single, ndim=ndim)(*shared, margin)
    return work.arena[layout.finished : layout.finished + math.prod(shape)]


def read_pyramid(shape: Shape, order: Shape, plan: GridPlan, source: Any) -> Array:
    """Decode a grid from an entropy coder's `source`, to flat values."""
    layout, work, _ = allocate(shape, order, plan.single)
    return _walk(shape, layout, plan, work, source, ())


@functools.lru_cache(maxsize=256)
def _head(shape: Shape, order: Shape, plan: GridPlan) -> bytes:
    unusual = order != usual_order(shape)[0]
    flags = 64 * plan.start + 8 * len(plan.steps) + 4 * unusual + 2 * plan.whole + plan.single
    digits = [sum(axis * 3**k for k, axis in enumerate(order))] * unusual
    return b"".join(map(varint, [flags, *plan.steps, *digits]))


def encode_grid(grid: Array, plan: GridPlan, order: Shape) -> tuple[bytes, Array]:
    """Return the bytes of a contiguous grid, and the flat values that they decode to."""
    layout, work, records = allocate(grid.shape, order, plan.single, encodes=True)
    output = TableOutput.over(*records)
    fitted = plan.start != LINEAR
    encoder = FastEncoder(grid) if plan.fast else Encoder.of(grid, plan.copies, fitted)
    decoded = _walk(grid.shape, layout, plan, work, output, encoder)
    return b"".join([_head(grid.shape, order, plan), *output.finish()]), decoded


@functools.lru_cache(maxsize=256)
def _order_of(digits: int, n_stages: int) -> Shape:
    return tuple(digits // 3**k % 3 for k in range(n_stages))


def decode_grid(reader: Reader, shape: Shape, fast: bool) -> Array:
    """Decode all that is left in `reader` to flat values."""
    flags = reader.varint(64 * len(_INITIAL_WEIGHTS) - 1)
    steps = reader.varints(flags >> 3 & 7, 2**53)
    if not steps or min(steps) == 0:
        raise corrupt("a quantiser step is missing or 0")
    order = usual_order(shape)[0]
    if flags & 4:
        order = _order_of(reader.varint(), len(order))
    source, check = TableInput.read(reader)
    plan = GridPlan(bool(flags & 1), bool(flags & 2), steps, start=flags >> 6, fast=fast)
    decoded = read_pyramid(shape, order, plan, source)
    check()
    return decoded
