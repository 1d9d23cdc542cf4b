"""Piecewise polynomials of many lines: on other breakpoints, merged, and wrapped around."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...support import Array

#: A periodic line's last sample repeats its first if they differ by at most this share of its
#: range, which allows for float32, plus this share of their size, which allows for a large offset.
_SEAM_OF_RANGE, _SEAM_OF_SIZE = 1e-6, 1e-15


class Pieces(NamedTuple):
    """Breakpoints, coefficients of the shape (order, cells, lines), kinks and jumps.

    The breakpoints rise strictly, but the first and the last piece may have zero width. Such a
    piece holds what lies beyond that end, and the last one also the value at the end itself.
    """

    breaks: Array
    c: Array
    kinks: Array
    jumps: Array

    def on(self, breaks: Array) -> Array:
        """Return the coefficients for other breakpoints, each cell's within one piece."""
        cells = np.searchsorted(self.breaks, breaks[:-1], "right") - 1
        if breaks[0] == breaks[1]:  # this cell stands for what lies to its left
            cells[0] = np.searchsorted(self.breaks, breaks[0], "left") - 1
        cells = cells.clip(0, len(self.breaks) - 2)
        return shifted(self.c[:, cells], (breaks[:-1] - self.breaks[cells])[:, None])


def shifted(c: Array, shift: Array) -> Array:
    """Rewrite polynomials, in place, about origins that lie `shift` further on.

    It is Horner's scheme, repeated on each quotient.
    """
    for stop in range(len(c), 1, -1):
        for k in range(1, stop):
            c[k] += shift * c[k - 1]
    return c


def merge(parts: list[tuple[Any, Pieces]], n_lines: int, extra: Any = ()) -> Pieces:
    """Put groups of lines, each given by its columns, on common breakpoints.

    Those include `extra`. An end has a piece of zero width if a group has one there.
    """
    breaks, kinks, jumps = (
        np.unique(np.concatenate([getattr(part, name) for _, part in parts]))
        for name in ("breaks", "kinks", "jumps")
    )
    breaks = np.union1d(breaks, extra)
    if any(part.breaks[1] == breaks[0] for _, part in parts):
        breaks = np.append(breaks[0], breaks)
    if any(part.breaks[-2] == breaks[-1] for _, part in parts):
        breaks = np.append(breaks, breaks[-1])
    c = np.empty((len(parts[0][1].c), len(breaks) - 1, n_lines))
    for columns, part in parts:
        c[..., columns] = part.on(breaks)
    return Pieces(breaks, c, kinks, jumps)


def periodic(fit: Callable[[Array, Array], Pieces], x: Array, y: Array, reach: int) -> Pieces:
    """Fit the columns of `y` with `reach` samples wrapped around each end.

    A line whose last sample does not repeat its first has a jump there, and is fitted as it is.
    """
    y, n = np.asarray(y, np.float64), len(x) - 1
    tolerance = _SEAM_OF_RANGE * np.ptp(y, axis=0) + _SEAM_OF_SIZE * np.abs(y[0])
    closed = np.abs(y[0] - y[-1]) <= tolerance
    turns, places = np.divmod(np.arange(-reach, n + reach + 1), n)
    turns[reach + n], places[reach + n] = 0, n
    wide = x[places] + turns * (x[-1] - x[0])
    # Adding a period can round two close samples to one.
    merged = (np.diff(wide) > 0) != (np.diff(x) > 0)[np.arange(-reach, n + reach) % n]
    if not closed.any() or x[0] == x[1] or x[-2] == x[-1] or merged.any():
        return fit(x, y)
    breaks, c, kinks, jumps = fit(wide, y[places][:, closed])
    first, last = np.searchsorted(breaks, x[[0, -1]])
    inside = (found[(found >= x[0]) & (found < x[-1])] for found in (kinks, jumps))
    wrapped = Pieces(breaks[first : last + 1], c[:, first:last], *inside)
    if closed.all():
        return wrapped
    return merge([(closed, wrapped), (~closed, fit(x, y[:, ~closed]))], y.shape[1])
