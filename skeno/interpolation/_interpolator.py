"""ENO interpolation on an uneven grid, as a SciPy piecewise polynomial."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import as_real_array, check_finite, unwrap
from ..stencils import Layout, kink_reach
from ..support import Array, check_flag, standard_floats
from .tables._continuation import check_extrapolate
from .tables._eno_coefficients import eno_pieces
from .tables._monotone import make_monotone
from .tables._piecewise import Pieces, periodic
from .tables._ppoly import TablePolynomial
from .tables._subcell import enosr_pieces
from .tables._table import read_table


class ENOInterpolator(TablePolynomial):
    """Piecewise polynomial ENO interpolation: order p up to jumps and kinks, O(p²) a sample.

    Use it like `scipy.interpolate.PchipInterpolator`. Being a `scipy.interpolate.PPoly`, it has
    derivatives, antiderivatives, integrals and roots.

    Parameters
    ----------
    x : array-like of shape (n,)
        At least two numbers, quantities, dates or durations, strictly rising or falling. Only the
        first and the last may stand twice: the outer row's value then holds beyond that end.
    y : array-like
        Finite real numbers or quantities, with `n` of them along `axis`.
    order : int, default=4
        Order of accuracy, 2 to 32: the pieces have degree ``order - 1``. Fewer samples lower it
        to their number.
    axis : int, default=0
        The axis of `y` that belongs to `x`.
    subcell : bool, default=False
        Locate kinks inside their cells and add them as breakpoints (ENO-SR). Needs 1-D `y`.
    extrapolate : bool, "linear", "constant" or "periodic", default=True
        Outside the samples, True (the default) continues the end pieces, and False gives NaN.
        "linear" follows the tangent at the end, "constant" holds its value, and "periodic"
        repeats. Derivatives, integrals and roots are those of the curve so continued.
    monotone : bool, default=False
        Make each piece run monotonically between its two end values, so that positive data
        stays positive and monotone data monotone. Cells at extrema drop to second order.

    Attributes
    ----------
    kinks : ndarray
        Where `subcell` found kinks. Derivatives and antiderivatives have none listed.
    origin : datetime64, timedelta64, cftime.datetime or None
        For times, the earliest one; in UTC if they have a zone. The breakpoints `x`, derivatives
        and integrals are in seconds from there.

    See Also
    --------
    ENOSpline : More accurate on real data, and needs no options.
    refine : Midpoints of uniform grids, faster and in any dimension.

    Notes
    -----
    Each cell takes the polynomial through `p` = `order` consecutive samples, its *stencil*. That
    starts as the cell's own two samples and grows by one at a time. From xⱼ … xₖ it grows to the
    left if

    .. math:: |y[x_{j-1}, \\dots, x_k]| < |y[x_j, \\dots, x_{k+1}]|,

    where the brackets are Newton's divided differences, and otherwise to the right [1]_. So it
    turns away from jumps and kinks. It never passes an end of the data, unless that is periodic.

    With h the spacing, the error is O(hᵖ) in every cell that holds no jump or kink, if `p` smooth
    samples lie around it. With `subcell` that includes a cell with an isolated kink, which is
    split where the polynomials of its two sides cross. The interpolant is continuous, but its
    derivative is not. On smooth data a cubic spline is more accurate.

    ENO can overshoot on noise, and between jumps closer than a stencil's width; see `monotone`.

    `subcell` finds a kink whose change of slope is more than a few times :math:`h \\max|f''|`, if
    no stronger kink or jump lies within `order` cells. Within `order` samples of an end, the short
    side has a lower order. A cell that is 8 times narrower and 8 times steeper than those around it
    counts as a jump. Where such jumps lie too close for any stencil, the pieces between them take a
    lower order. So does a piece near an end, if its only stencil would include such a jump.

    At order 2 `subcell` is the ENO-SR of [1]_. A cell whose second differences exceed those
    around it takes the straight lines of the cells two to its left and two to its right. That
    misses the cell's own samples by O(h²), and also happens where smooth data is most curved.
    From order 3 on, every sample is met.

    A query that is a quantity is converted to the unit of `x`. Results are plain numbers, in the
    units of `x` and `y`.

    References
    ----------
    .. [1] T. De Ryck, S. Mishra and D. Ray, "On the approximation of rough functions with deep
       neural networks", doi:10.1007/s40324-022-00299-w, section 3.

    Examples
    --------
    >>> import numpy as np
    >>> from skeno import ENOInterpolator
    >>> x = np.linspace(0, 1, 21) ** 1.5
    >>> f = ENOInterpolator(x, abs(x - 0.4) + x**3, subcell=True)
    >>> f.kinks.round(12), f([0.4]).round(12)
    (array([0.4]), array([0.064]))
    """

    @standard_floats
    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        order: int = 4,
        *,
        axis: int = 0,
        subcell: bool = False,
        extrapolate: Any = True,
        monotone: bool = False,
    ) -> None:
        order = Layout.checked(order, "interpolation").order
        values, y_unit = unwrap(y, "y")
        values = as_real_array(values, "y", allow_empty=True)
        extrapolate, monotone = check_extrapolate(extrapolate), check_flag(monotone, "monotone")
        wraps = extrapolate == "periodic"
        if check_flag(subcell, "subcell") and values.ndim > 1:
            raise ValueError(f"subcell=True needs 1-D y, got shape {values.shape}")
        size = 8 * order * (1 + monotone)
        table = read_table(x, values, axis, repeats=False, bytes_a_value=size, y_unit=y_unit)
        check_finite(values, "y")
        rows = table.y.reshape(len(table.x), -1)
        twice = bool(table.x[0] == table.x[1]), bool(table.x[-2] == table.x[-1])
        inner = slice(int(twice[0]), len(rows) - twice[1])
        nodes, columns = table.x[inner], rows[inner]
        order = min(order, len(nodes))
        fit = functools.partial(_fit, order=order, subcell=subcell, monotone=monotone)
        with np.errstate(all="ignore"):
            if not columns.size:
                c = np.empty((order, len(nodes) - 1, 0))
                pieces = Pieces(nodes, c, np.empty(0), np.empty(0))
            elif wraps and not any(twice):
                pieces = periodic(fit, nodes, columns, kink_reach(order))
            else:
                pieces = fit(nodes, columns)
        if any(twice) and not wraps:  # nothing lies beyond the ends of a period
            pieces = _with_constant_ends(pieces, rows, *twice)
        self._hold(pieces, table, extrapolate)


def _with_constant_ends(pieces: Pieces, rows: Array, first: bool, last: bool) -> Pieces:
    """Add a piece of zero width that holds the `first` of the `rows`, or the `last`, or both."""
    added = int(first), int(last)
    c = np.pad(pieces.c, ((0, 0), added, (0, 0)))
    if first:
        c[-1, 0] = rows[0]
    if last:
        c[-1, -1] = rows[-1]
    return pieces._replace(breaks=np.pad(pieces.breaks, added, "edge"), c=c)


def _fit(x: Array, y: Array, order: int, subcell: bool, monotone: bool) -> Pieces:
    """Fit the columns of `y`, of which `subcell` allows only one."""
    breaks, ends, kinks = x, y, np.empty(0)
    if subcell and len(x) > 2:
        line = np.array(y[:, 0], np.float64)
        breaks, c, kinks = enosr_pieces(x, line, order)
        c, ends = c[..., None], _within_cells(x, line, breaks, c)[:, None] if monotone else ends
    else:
        c = eno_pieces(x, y, order, 0)
    if monotone:
        make_monotone(c, np.diff(breaks), np.asarray(ends, np.float64))
    return Pieces(breaks, c, kinks, np.empty(0))


def _within_cells(x: Array, y: Array, breaks: Array, c: Array) -> Array:
    """Return the values at the breakpoints, with each kink's kept within its cell's range."""
    before, after = y[np.searchsorted(x, breaks, "right") - 1], y[np.searchsorted(x, breaks)]
    return np.append(c[-1], y[-1]).clip(np.minimum(before, after), np.maximum(before, after))
