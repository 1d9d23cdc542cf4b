"""Tables as people keep them, checked and put in order."""

from typing import Any, NamedTuple

import numpy as np

from ...inputs import MAX_MAGNITUDE, Origin, check_finite, read_nodes, unwrap
from ...support import Array, check_axis, check_fits_memory


class Table(NamedTuple):
    """Rising float64 `x`, in seconds since `origin` for times, and `y` with that axis first.

    The units are those that `unwrap` found.
    """

    x: Array
    y: Array
    axis: int
    origin: Origin | None
    x_unit: Any = None
    y_unit: Any = None


def read_table(
    x: Any, y: Array, axis: Any, *, repeats: bool, bytes_a_value: int, y_unit: Any = None
) -> Table:
    """Check `x` and the shape of `y`.

    The first and the last value may stand twice in `x`; with `repeats`, any value may.
    `bytes_a_value` is the memory that the caller will need for each entry of `y`.
    """
    given, x_unit = unwrap(x, "x")
    if given.ndim != 1 or len(given) < 2:
        raise ValueError(f"x must be 1-D with at least 2 points, got shape {given.shape}")
    if y.ndim == 0:
        raise ValueError("y must have at least one dimension, got a scalar")
    axis = check_axis(axis, y.ndim)
    if y.shape[axis] != len(given):
        raise ValueError(
            f"the length of y along axis {axis} is {y.shape[axis]}, but x has {len(given)} points"
        )
    check_fits_memory(bytes_a_value * y.size, "y")
    nodes, origin = read_nodes(given, "x")
    first, last = nodes.item(0), nodes.item(-1)
    falling = last < first
    in_order = nodes[1:] < nodes[:-1] if falling else nodes[1:] > nodes[:-1]
    # Values in strict order hold no NaN, and their extremes are at the ends.
    if np.count_nonzero(in_order) < len(in_order) or max(abs(first), abs(last)) > MAX_MAGNITUDE:
        check_finite(nodes, "x")
        _check_disorder(given, nodes, in_order, repeats, "decreasing" if falling else "increasing")
    if axis:
        y = np.moveaxis(y, axis, 0)
    if falling:
        nodes, y = nodes[::-1].copy(), y[::-1]
    return Table(nodes, y, axis, origin, x_unit, y_unit)


def _check_disorder(given: Array, nodes: Array, in_order: Array, repeats: bool, way: str) -> None:
    same = given[1:] == given[:-1]
    allowed = same.copy()
    allowed[1:-1] &= repeats
    bad = ~(in_order | allowed)
    if bad.any():
        k = int(bad.argmax())
        hint = ""
        if same[k]:
            hint = "; only the first and the last may stand twice, but ENOSpline takes any twice"
        elif nodes[k] == nodes[k + 1]:
            hint = "; they are equal as float64, so subtract x[0] first"
        raise ValueError(
            f"x must be {'sorted and' if repeats else 'strictly'} {way}, "
            f"but x[{k}] = {given[k]} and x[{k + 1}] = {given[k + 1]}{hint}"
        )
    threefold = same[1:] & same[:-1]
    if threefold.any():
        k = int(threefold.argmax())
        raise ValueError(
            f"x[{k}], x[{k + 1}] and x[{k + 2}] are all {given[k]}; a value may stand twice, "
            "for a jump, but not three times"
        )
    if same.all():
        raise ValueError(f"x must have at least 2 different points, but both are {given[0]}")
