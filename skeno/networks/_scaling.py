"""Taking offset and amplitude out of stencils before a network reads them."""

from typing import NamedTuple

import numpy as np

from ..kernels import Lanes, Stream, lanewise, maximum, minimum, where
from ..stencils import differences, lanes_for
from ..support import Array

#: The scalings, stored by name in fitted estimators, and the order of the differences that
#: each one scales to at most 1.
DEGREES = {"range": 0, "first-differences": 1, "second-differences": 2}


class Scaled(NamedTuple):
    """Scaled rows. A midpoint value m of them is ``offset + size * m`` in the raw rows."""

    rows: Array
    offset: Array
    size: Array


def scaled(values: list[Lanes], degree: int, tol: Lanes) -> tuple[list[Lanes], Lanes, Lanes]:
    """Return a window as `scale_rows` scales it, its offset and its size."""
    low = minimum(*values)
    span = maximum(*values) - low
    cell = (len(values) - 1) // 2
    if degree == 0:
        inputs = [where(span > 0, 2 * ((value - low) / span) - 1, 1) for value in values]
        return inputs, low + 0.5 * span, 0.5 * span
    offset, rest = values[cell], [value - values[cell] for value in values]
    steps = differences(values)
    if degree == 2:
        slope, steps = steps[cell], differences(steps)
        offset, rest = offset + 0.5 * slope, [r - (k - cell) * slope for k, r in enumerate(rest)]
    size = maximum(*map(abs, steps))
    return [where(size > tol * span, value / size, 0) for value in rest], offset, size


@lanewise
def _scale(
    columns: Stream,
    tol: Lanes,
    out: Stream,
    offsets: Stream,
    sizes: Stream,
    *,
    width: int,
    degree: int,
) -> None:
    values, offsets[0], sizes[0] = scaled([columns[k, 0] for k in range(width)], degree, tol)
    for k, value in enumerate(values):
        out[k, 0] = value


def scale_rows(rows: Array, scaling: str, tol: float = 0.0) -> Scaled:
    """Scale each row on its own.

    "range" maps it onto [-1, 1], and a constant row to ones, as the paper does.
    "first-differences" subtracts the central value and "second-differences" the central
    cell's line; both then divide by the largest such difference. A row in which that is at
    most `tol` times its range holds only rounding, and becomes zeros.
    """
    result = Scaled(np.empty_like(rows), np.empty(len(rows)), np.empty(len(rows)))
    _scale(
        len(rows),
        rows.T,
        float(tol),
        result.rows.T,
        result.offset,
        result.size,
        width=rows.shape[1],
        degree=DEGREES[scaling],
        lanes=lanes_for(rows.shape[1], 4),
    )
    return result
