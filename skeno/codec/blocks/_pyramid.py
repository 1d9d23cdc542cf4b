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
from ..entropy._tokens import GROUP, RUN, TOKENS
from ..entropy._writing import TableOutput
from ._fast_stages import PIECE_SIZE, FastEncoder, code_fast_grid
from ._fitted_stages import code_fitted_grid
from ._geometry import Shape, geometry, usual_order
from ._run_formulas import N_ROWS
from ._walk import Work
from ._weight_fit import Encoder

STEP_UNIT = 64  # steps are whole multiples of 1/64 of the grid's unit
_ROW_LENGTH = 2 * RUN + 2 * GROUP  # of each row of a run's scratch space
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

    @property
    def code_type(self) -> Any:
        """The type that holds its codes."""
        return np.int32 if self.single else np.int64


@functools.lru_cache(maxsize=256)
def _scaled(steps: tuple[int, ...]) -> Array:
    return np.array(steps) / STEP_UNIT


def run_pyramid(
    shape: Shape,
    order: Shape,
    plan: GridPlan,
    channel: Any,
    encoder: Any = (),
    space: Array | None = None,
) -> Array:
    """Code a grid through `channel`, and return its decoded values, flat."""
    layout, scratch = geometry(shape, order), N_ROWS * _ROW_LENGTH
    reals = np.empty(_count_reals(layout), plan.real) if space is None else space.view(plan.real)
    reals = reals[-reals.__array_interface__["data"][0] % 64 // reals.itemsize :]  # to a cache line
    arena = reals[scratch + 2 * layout.history_size :]
    work = Work(
        arena,
        reals[scratch : scratch + 2 * layout.history_size].reshape(2, -1),
        reals[:scratch].reshape(N_ROWS, _ROW_LENGTH),
        np.empty(TOKENS + RUN + GROUP, np.uint8),
        np.empty(RUN + GROUP, plan.code_type),
        _INITIAL_WEIGHTS[plan.start].copy(),
    )
    shared = work, channel, encoder, layout.stages, layout.first, _scaled(plan.steps)
    if plan.fast:
        pieces = np.empty((RUN, PIECE_SIZE), np.int64)
        code_fast_grid.compiled(single=plan.single)(*shared, float(plan.whole), pieces)
    else:
        margin = math.inf if plan.start == LINEAR else 0.5
        ndim = 3 if shape[0] > 1 else 2 if shape[1] > 1 else 1
        code_fitted_grid.compiled(single=plan.single, ndim=ndim)(*shared, float(plan.whole), margin)
    return arena[layout.finished : layout.finished + math.prod(shape)]


def _count_reals(layout: Any) -> int:
    return (N_ROWS * _ROW_LENGTH + 2 * layout.history_size + layout.arena_size + 31) // 16 * 16


def encode_grid(grid: Array, plan: GridPlan, order: Shape) -> tuple[bytes, Array]:
    """Return the bytes of a contiguous grid, and the flat values that they decode to."""
    # One allocation for all large arrays: glibc keeps that for the next block, but would hand
    # several smaller ones back to the system, and faulting them in again doubles the time.
    layout = geometry(grid.shape, order)
    n_reals = _count_reals(layout) * grid.itemsize // 8
    space = np.empty(n_reals + TableOutput.count_words(layout.most_tokens), np.int64)
    output = TableOutput.over(space[n_reals:], layout.most_tokens, plan.code_type)
    decoded = run_pyramid(
        grid.shape,
        order,
        plan,
        output,
        FastEncoder(grid) if plan.fast else Encoder.of(grid, plan.copies, plan.start != LINEAR),
        space=space[:n_reals],
    )
    unusual = order != usual_order(grid.shape)[0]
    head = [
        64 * plan.start + 8 * len(plan.steps) + 4 * unusual + 2 * plan.whole + plan.single,
        *plan.steps,
    ]
    head += [sum(axis * 3**k for k, axis in enumerate(order))] * unusual
    return b"".join([*map(varint, head), output.finish()]), decoded


@functools.lru_cache(maxsize=256)
def _order_of(digits: int, n_stages: int) -> Shape:
    return tuple(digits // 3**k % 3 for k in range(n_stages))


def decode_grid(reader: Reader, shape: Shape, fast: bool) -> Array:
    """Decode all that is left in `reader` to flat values."""
    flags = reader.varint(64 * len(_INITIAL_WEIGHTS) - 1)
    steps = tuple([reader.varint(2**53) for _ in range(flags >> 3 & 7)])
    if not steps or min(steps) == 0:
        raise corrupt("a quantiser step is missing or 0")
    order = usual_order(shape)[0]
    if flags & 4:
        order = _order_of(reader.varint(), len(order))
    source, check = TableInput.read(reader)
    plan = GridPlan(bool(flags & 1), bool(flags & 2), steps, start=flags >> 6, fast=fast)
    decoded = run_pyramid(shape, order, plan, source)
    check()
    return decoded
