"""Tables as people keep them, checked and put in order."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..support import Array, as_real_array, check_axis, check_finite, check_fits_memory
from ._times import as_times, to_seconds


class Table(NamedTuple):
    """Rising float64 `x`, in seconds since `origin` for times, and `y` with that axis first."""

    x: Array
    y: Array
    axis: int
    origin: Any


def read_table(x: Any, y: Array, axis: Any, *, repeats: bool, bytes_a_value: int) -> Table:
    """Check `x` and the shape of `y`. With `repeats`, a value may stand twice in `x`."""
    given, origin = as_times(x, "x"), None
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
    if given.dtype.kind in "mM":
        if np.isnat(given).any():
            raise ValueError(f"x contains NaT at x[{np.isnat(given).argmax()}]")
        origin = given.min()
        nodes = to_seconds(given, origin, "x")
    else:
        given = as_real_array(given, "x")
        check_finite(given, "x")
        nodes = np.array(given, np.float64)
    falling = nodes[-1] < nodes[0]
    in_order = nodes[1:] < nodes[:-1] if falling else nodes[1:] > nodes[:-1]
    if not in_order.all():
        _check_disorder(given, nodes, in_order, repeats, "decreasing" if falling else "increasing")
    y = np.moveaxis(y, axis, 0)
    return (
        Table(nodes[::-1].copy(), y[::-1], axis, origin)
        if falling
        else Table(nodes, y, axis, origin)
    )


def _check_disorder(given: Array, nodes: Array, in_order: Array, repeats: bool, way: str) -> None:
    same = given[1:] == given[:-1]
    bad = ~(in_order | same) if repeats else ~in_order
    if bad.any():
        k = int(bad.argmax())
        merged = nodes[k] == nodes[k + 1] and not same[k]
        raise ValueError(
            f"x must be {'sorted and' if repeats else 'strictly'} {way}, "
            f"but x[{k}] = {given[k]} and x[{k + 1}] = {given[k + 1]}"
            + "; they are equal as float64, so subtract x[0] first"
            * bool(merged)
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


class Pieces(NamedTuple):
    """Breakpoints, coefficients of the shape (order, cells, lines), kinks and jumps."""

    breaks: Array
    c: Array
    kinks: Array
    jumps: Array

    def on(self, breaks: Array) -> Array:
        """Return the coefficients for other breakpoints, each cell's within one piece."""
        cells = (np.searchsorted(self.breaks, breaks[:-1], "right") - 1).clip(
            0, len(self.breaks) - 2
        )
        c, shift = self.c[:, cells], (breaks[:-1] - self.breaks[cells])[:, None]
        for stop in range(len(c), 1, -1):
            for k in range(1, stop):
                c[k] += shift * c[k - 1]
        return c


def merge(parts: list[tuple[Any, Pieces]], n_lines: int, extra: Any = ()) -> Pieces:
    """Put groups of lines, each given by its columns, on common breakpoints."""
    breaks, kinks, jumps = (
        np.unique(np.concatenate([getattr(part, name) for _, part in parts]))
        for name in ("breaks", "kinks", "jumps")
    )
    breaks = np.union1d(breaks, extra)
    c = np.empty((len(parts[0][1].c), len(breaks) - 1, n_lines))
    for columns, part in parts:
        c[..., columns] = part.on(breaks)
    return Pieces(breaks, c, kinks, jumps)


def periodic(fit: Callable[[Array, Array], Pieces], x: Array, y: Array, reach: int) -> Pieces:
    """Fit the columns of `y` with `reach` samples wrapped around each end.

    A line whose last sample does not repeat its first has a jump there, and is fitted as it is.
    """
    y, n = np.asarray(y, np.float64), len(x) - 1
    closed = np.abs(y[0] - y[-1]) <= 1e-6 * np.ptp(y, axis=0) + 1e-15 * np.abs(y[0])
    turns, places = np.divmod(np.arange(-reach, n + reach + 1), n)
    turns[reach + n], places[reach + n] = 0, n
    wide = x[places] + turns * (x[-1] - x[0])
    if (
        not closed.any()
        or x[0] == x[1]
        or x[-2] == x[-1]
        or np.any((np.diff(wide) > 0) != (np.diff(x) > 0)[np.arange(-reach, n + reach) % n])
    ):
        return fit(x, y)
    breaks, c, kinks, jumps = fit(wide, y[places][:, closed])
    first, last = np.searchsorted(breaks, x[[0, -1]])
    inside = (found[(found >= x[0]) & (found < x[-1])] for found in (kinks, jumps))
    wrapped = Pieces(breaks[first : last + 1], c[:, first:last], *inside)
    if closed.all():
        return wrapped
    return merge([(closed, wrapped), (~closed, fit(x, y[:, ~closed]))], y.shape[1])
