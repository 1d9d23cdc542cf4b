"""One interpolator for smooth, noisy and broken tables."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import as_real_array, check_finite, to_times, unwrap
from ..spline import LONG_LINE, SPLINE_REACH
from ..support import Array, check_choice, check_flag, standard_floats
from .tables._continuation import check_extrapolate
from .tables._piecewise import Pieces, merge, periodic
from .tables._ppoly import TablePolynomial
from .tables._spline_coefficients import pieces_with_gaps, spline_pieces
from .tables._table import read_table


class ENOSpline(TablePolynomial):
    """A cubic spline that breaks at jumps and kinks, and does not swing, built in linear time.

    Use it like `scipy.interpolate.PchipInterpolator`. It is a `scipy.interpolate.PPoly`.

    Parameters
    ----------
    x : array-like of shape (n,)
        Rising or falling numbers, quantities, dates or durations. A value that stands twice is a
        jump. If that is the first or the last, the outer row's value holds beyond it.
    y : array-like
        Real or complex values, with `n` of them along `axis`.
    axis : int, default=0
        The axis of `y` that belongs to `x`.
    extrapolate : bool, "linear", "constant" or "periodic", optional
        Outside the samples, True (the default) continues the end pieces, and False gives NaN.
        "linear" follows the tangent at the end, "constant" holds its value, and "periodic"
        repeats. Derivatives, integrals and roots are those of the curve so continued.
    monotone : bool, default=False
        Make each piece run monotonically between its two samples.
    nan_policy : {"raise", "omit"}, default="raise"
        Refuse NaN in `y`, or leave those samples out of their own lines. A line that is all NaN
        then gives NaN.

    Attributes
    ----------
    kinks, jumps : ndarray
        Where any line has them. A jump within a cell is listed at the cell's middle.
    origin : datetime64, timedelta64, cftime.datetime or None
        For times, the earliest one; in UTC if they have a zone. The breakpoints `x`, derivatives
        and integrals are in seconds from there.

    See Also
    --------
    ENOInterpolator : Plain ENO, at any order.
    resample : Many columns, each with its own x.
    remap : Cell averages in place of point values.

    Notes
    -----
    The construction guarantees the following, whatever the network's weights.

    - It meets every sample. In each cell it leaves the range of the four nearest samples by no more
      than that range, and where those four are monotone, so is the cell. An end cell has three.
      It rises above its own two samples only if the four show a peak, and falls below them only
      if they show a trough.
    - It commutes with mirroring x, and with a change of units, offset or sign. The lines of `y` do
      not affect each other.
    - It moves continuously with the samples: bounds widen gradually, and kinks and jumps fade in.
      Finite differences give its gradient by the samples, on lines of up to 10,000. Longer ones
      run the network in float32, and need a step of about 1e-4 of their range. Complex-step
      derivatives do not work, since the real and the imaginary part are fitted apart.
    - Well-resolved smooth data gives the not-a-knot cubic spline. The error is O(h⁴), also across a
      kink and up to a jump's cell, if five smooth samples lie on both sides. The exception is an
      extremum that the samples do not show, in an end cell or beside a break. The first guarantee
      cuts it off, which costs O(h²) in its cell and the next.

    Each piece is the cubic with the cell's samples and the slopes s at its nodes. These solve one
    tridiagonal system. A node's row is 1 − r times the cubic spline's, plus r times the row that
    sets s to the network's slope. The roughness r goes from 0 to 1 as the fourth differences grow
    from 0.3 to 0.8 times the second ones. The network reads three cells on each side, and moves
    PCHIP's slope toward those of nearby polynomials. Each slope is then limited as in [1]_ and
    [2]_, for the secant d of both its cells, to about

    .. math:: \\min(0, 3d) - u \\le s \\le \\max(0, 3d) + u.

    Here u is 0 on the side toward which the four samples show no extremum, and on the other it
    grows with the secant that runs against the rest.

    A cell holds a break if its fourth differences are over 9 times those beside it, and fully so
    from 28 times. The quartics through five samples on each side then give the slopes, and a kink
    lies where they cross [3]_. It splits its cell if `y` is 1-D. Samples do not tell where in its
    cell a jump lies, so one cubic bridges that cell. At a repeated x the value is that of the side
    of larger x.

    A cell over 15 times as steep as the four around it is a jump too, fully so from 30 times. One
    with under 1% of its neighbours' widths need only be that much steeper than those two, so noise
    in it can pass for a jump. A polygon, with several corners on samples and straight stretches
    between them, is joined by straight lines. No kink is sought where the widths around it span
    several decades. The curve moves several times as fast as the samples while a kink comes within
    five samples of an end, and far faster if noise hides a kink on a very uneven grid.

    Steps that come from rounding, to float32, to some digits or to whole counts, are not listed in
    `kinks` and `jumps` if the table has about nine rows or more, and spans ten such steps. So among
    round numbers, a rise that changes by only one or two steps may go unlisted.

    The first derivative is continuous except at kinks and repeated x. The second is continuous only
    where the data is smooth.

    References
    ----------
    .. [1] F. N. Fritsch and R. E. Carlson, "Monotone piecewise cubic interpolation", SIAM J. Numer.
       Anal. 17 (1980), 238–246.
    .. [2] J. M. Hyman, "Accurate monotonicity preserving cubic interpolation", SIAM J. Sci. Stat.
       Comput. 4 (1983), 645–654.
    .. [3] F. Aràndiga, A. Cohen, R. Donat and N. Dyn, "Interpolation and approximation of piecewise
       smooth functions", SIAM J. Numer. Anal. 43 (2005), 41–57.

    Examples
    --------
    >>> import numpy as np
    >>> from skeno import ENOSpline
    >>> x = np.linspace(0, 1, 41)
    >>> f = ENOSpline(x, abs(x - 0.31) + x**3 + (x > 0.71))
    >>> f.kinks.round(12), f.jumps.round(12), f([0.31]).round(12)
    (array([0.31]), array([0.7125]), array([0.029791]))
    """

    jumps: Array = np.empty(0)

    @standard_floats
    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        axis: int = 0,
        extrapolate: Any = None,
        *,
        monotone: bool = False,
        nan_policy: str = "raise",
    ) -> None:
        extrapolate, monotone = check_extrapolate(extrapolate), check_flag(monotone, "monotone")
        wraps = extrapolate == "periodic"
        omit = check_choice(nan_policy, "nan_policy", ("raise", "omit")) == "omit"
        values, y_unit = unwrap(y, "y", fill=omit)
        is_complex = values.dtype.kind == "c"
        values = values if is_complex else as_real_array(values, "y", allow_empty=True)
        size = 128 * (1 + is_complex)
        table = read_table(x, values, axis, repeats=True, bytes_a_value=size, y_unit=y_unit)
        columns = table.y.reshape(len(table.x), -1)
        missing: Any = np.isnan(columns) if omit else np.False_
        parts = [columns.real, columns.imag] if is_complex else [columns]
        for part in parts:
            check_finite(part[~missing] if omit else part, "y")
        options: dict[str, Any] = {"monotone": monotone, "extrapolate": extrapolate}
        options["single"] = len(table.x) > LONG_LINE
        fit: Callable = functools.partial(spline_pieces, split=table.y.ndim == 1, **options)
        nodes, reach = table.x, SPLINE_REACH
        if omit and missing.any():
            _check_present(nodes, ~missing, table.y.shape[1:], wraps)
            if table.y.ndim == 1 and not missing.all():
                nodes, parts = nodes[~missing[:, 0]], [part[~missing[:, 0]] for part in parts]
            else:
                fit = functools.partial(pieces_with_gaps, **options)
                parts = [np.where(missing, np.nan, part) for part in parts]
                reach += len(nodes)  # a whole period, which has samples in every line
        fit = functools.partial(periodic, fit, reach=reach) if wraps else fit
        with np.errstate(all="ignore"):
            if not columns.size:
                breaks = np.unique(table.x)
                pieces = Pieces(breaks, np.empty((4, len(breaks) - 1, 0)), np.empty(0), np.empty(0))
            elif is_complex:
                sides = [(slice(k, None, 2), fit(nodes, part)) for k, part in enumerate(parts)]
                pieces = merge(sides, 2 * columns.shape[1])
                pieces = pieces._replace(c=pieces.c.view(np.complex128))
            else:
                pieces = fit(nodes, parts[0])
        self._hold(pieces, table, extrapolate)
        self.jumps = to_times(pieces.jumps, table.origin)


def _check_present(x: Array, present: Array, shape: tuple[int, ...], wraps: bool) -> None:
    """Refuse a line that has samples, but too few for a spline."""
    first, last = present.argmax(axis=0), len(x) - 1 - present[::-1].argmax(axis=0)
    faults = [(x[first] == x[last], "{} has 1 samples that are not NaN; it needs 2, or none")]
    if wraps:
        message = "extrapolate='periodic' needs both ends, but {} is NaN at one"
        faults.append((~(present[0] & present[-1]), message))
    for fault, message in faults:
        for column in np.flatnonzero(fault & present.any(axis=0))[:1]:
            line = tuple(map(int, np.unravel_index(column, shape or (1,))))
            raise ValueError(message.format(f"the line {line} of y" if shape else "y"))
