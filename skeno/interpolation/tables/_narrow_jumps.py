"""Jumps that a table gives by two values of x that nearly repeat, for `ENOInterpolator`."""

import numpy as np

from ...kernels import Lanes, Stream, lanewise, maximum, where
from ...spline import PAD, Cells, Lines, inside, outward, valid
from ...support import Array
from ._reported_breaks import rounding_multiples

#: Such a cell is this many times narrower than the nearest wide cells, and as many times steeper.
_CONTRAST = 8


@lanewise
def _write_excess(widths: Stream, secants: Stream, rounding: Stream, out: Stream) -> None:
    """Write by how many times its rounding a secant is too steep, or 0."""
    wide: list[Lanes] = []
    for step in (-1, 1):
        row = outward(secants, step, step, 3)
        found = row[0].like(float("inf"))
        for k in (2, 1, 0):
            is_wide = widths[(k + 1) * step] > _CONTRAST * widths[0]
            found = where(valid(row[k]), where(is_wide, abs(row[k]), found), -1)
        wide.append(found)
    steepest = maximum(*wide)
    out[0] = where(steepest >= 0, (abs(secants[0]) - _CONTRAST * steepest) / rounding[0], 0)


def nudged_cells(x: Array, y: Array) -> tuple[Array, Array]:
    """Return the columns and the cells in which `y` has such a jump, in order."""
    widths = np.diff(x)
    if widths.max() <= _CONTRAST * widths.min():
        return np.empty(0, np.intp), np.empty(0, np.intp)
    lines = Lines.of_columns(x, y)
    excess = np.zeros(y.size + 2 * PAD)
    _write_excess(y.size, *inside(*Cells.of_points(*lines)[:3], excess), lanes="register")
    cells = np.flatnonzero(excess > 4) - PAD
    return np.divmod(cells[excess[cells + PAD] > 4 * rounding_multiples(lines, cells)], len(x))
