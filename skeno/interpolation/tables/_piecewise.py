"""Piecewise polynomials of many lines: on other breakpoints, merged, and wrapped around."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...support import Array

#: A periodic line's last sample repeats its first if they differ by at most this share of its
#: range, which allows for float32, plus this share of their size, which allows for a large offset.
_SEAM_OF_RANGE, _SEAM_OF_SIZE = 1e-6, 1e-15
#: From this share of its range on, the difference is a jump. In between the fit goes gradually from
#: the one reading to the other, so that the curve does not leap.
_OPEN_SEAM = 1e-3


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
    c = np.zeros((len(parts[0][1].c), len(breaks) - 1, n_lines))
    for columns, part in parts:
        c[..., columns] = part.on(breaks)
    return Pieces(breaks, c, kinks, jumps)


def periodic(fit: Callable[[Array, Array], Pieces], x: Array, y: Array, reach: int) -> Pieces:
    """Fit the columns of `y` with `reach` samples wrapped around each end.

    A line whose last sample does not repeat its first has a jump there, and is fitted as it is.
    """
    y, n = np.asarray(y, np.float64), len(x) - 1
    seam, span = y[-1] - y[0], np.fmax.reduce(y) - np.fmin.reduce(y)
    excess = np.abs(seam) - _SEAM_OF_RANGE * span - _SEAM_OF_SIZE * np.abs(y[0])
    openness = np.where(excess <= 0, 0, np.fmin(excess / (_OPEN_SEAM * span), 1))
    closed, opened = openness < 1, openness > 0
    turns, places = np.divmod(np.arange(-reach, n + reach + 1), n)
    turns[reach + n], places[reach + n] = 0, n
    wide = x[places] + turns * (x[-1] - x[0])
    # Adding a period can round two close samples to one.
    merged = (np.diff(wide) > 0) != (np.diff(x) > 0)[np.arange(-reach, n + reach) % n]
    if not closed.any() or x[0] == x[1] or x[-2] == x[-1] or merged.any():
        return fit(x, y)
    breaks, c, kinks, jumps = fit(wide, y[places][:, closed] + turns[:, None] * seam[closed])
    first, last = np.searchsorted(breaks, x[[0, -1]])
    inside = (found[(found >= x[0]) & (found < x[-1])] for found in (kinks, jumps))
    wrapped = Pieces(breaks[first : last + 1], c[:, first:last], *inside)
    if not opened.any():
        return wrapped
    plain = fit(x, y[:, opened])
    both = merge(
        [(np.flatnonzero(closed), wrapped), (len(seam) + np.flatnonzero(opened), plain)],
        2 * len(seam),
    )
    of_wrapped, of_plain = np.split(both.c, 2, axis=2)
    blend = of_wrapped + openness * (of_plain - of_wrapped)
    return both._replace(c=np.where(closed, blend, of_plain))
