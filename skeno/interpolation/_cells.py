"""The cells of many lines in flat arrays, with a wall between each two lines."""

from typing import NamedTuple

import numpy as np

from ..kernels import Stream, Tail, Variable, lanewise, loop, traced
from ..support import Array

PAD = 16  # walls at both ends, which also take the overrun of vector loops


class Cells(NamedTuple):
    """Flat arrays with `PAD` walls at both ends. `fuzz` is how far rounding can move a slope."""

    widths: Array
    slopes: Array
    fuzz: Array

    @classmethod
    def walls(cls, count: int) -> "Cells":
        """Make room for `count` cells, all of them walls so far."""
        return cls(*(np.full(count + 2 * PAD, fill) for fill in (1.0, np.nan, 1.0)))

    def lines(self, n_lines: int) -> "Cells":
        """View the cells as equal lines, each without the wall that follows it."""
        return Cells(*(a[PAD:-PAD].reshape(n_lines, -1)[:, :-1] for a in self))


def inside(*arrays: Array) -> list[Tail]:
    """Hand arrays to a kernel from their first cell on."""
    return [Tail(array, PAD) for array in arrays]


@lanewise
def _copy(source: Stream, target: Stream) -> None:
    target[0] = source[0]


@traced
def _double(array: Stream, ends: Stream, out: Stream) -> None:
    start = Variable(0)
    for k in loop(0, ends.length()):
        first = start.value
        _copy.trace(ends.item(k) + 1 - first, array.after(first), out.after(first + k))
        start.value = ends.item(k)


def doubled(array: Array, at: Array) -> Array:
    """Repeat the entries `at`, to make room for the second halves of cells with kinks."""
    out = np.empty(len(array) + len(at))
    _double(np.ascontiguousarray(array), np.append(at, len(array) - 1), out)
    return out
