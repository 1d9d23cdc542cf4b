"""ENO interpolation on an uneven grid, as a SciPy piecewise polynomial."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PPoly

from ..stencils import Layout
from ..support import (
    Array,
    Public,
    as_real_array,
    check_axis,
    check_finite,
    check_fits_memory,
    check_flag,
    standard_floats,
)
from ._monotone import make_monotone
from ._pieces import eno_pieces
from ._subcell import enosr_pieces


class ENOInterpolator(PPoly, metaclass=Public):
    """Piecewise polynomial ENO interpolation: order p up to jumps and kinks, O(p²) a sample.

    Use it like `scipy.interpolate.PchipInterpolator`. Being a `scipy.interpolate.PPoly`, it has
    derivatives, antiderivatives, integrals and roots.

    Parameters
    ----------
    x : array-like of shape (n,)
        At least two strictly increasing sample points, evenly spaced or not.
    y : array-like
        Finite real values, with `n` of them along `axis`.
    order : int, default=4
        Order of accuracy, 2 to 32: the pieces have degree ``order - 1``. Fewer samples lower it
        to their number.
    axis : int, default=0
        The axis of `y` that belongs to `x`.
    subcell : bool, default=False
        Locate kinks inside their cells and add them as breakpoints (ENO-SR). Needs 1-D `y`.
    extrapolate : bool or "periodic", default=True
        Outside the samples, continue the end pieces, give NaN, or repeat.
    monotone : bool, default=False
        Make each piece run monotonically between its two end values, so that positive data
        stays positive and monotone data monotone. Cells at extrema drop to second order.

    Attributes
    ----------
    kinks : ndarray
        Where `subcell` found kinks. Derivatives and antiderivatives have none listed.

    See Also
    --------
    refine : Midpoints of uniform grids, faster and in any dimension.

    Notes
    -----
    The error is O(hᵖ) in every cell that holds no jump or kink, if `p` smooth samples lie around
    it. With `subcell` that includes a cell with an isolated kink. The interpolant is continuous,
    but its derivative is not. On smooth data a cubic spline is more accurate.

    ENO can overshoot on noise, and between jumps closer than a stencil's width; see `monotone`.

    At order 2 `subcell` is the paper's ENO-SR, which replaces a flagged cell by the lines of its
    second neighbours. It misses that cell's samples by O(h²), and also flags the cells of
    greatest curvature. From order 3 on, every sample is met.

    Examples
    --------
    >>> import numpy as np
    >>> from skeno import ENOInterpolator
    >>> x = np.linspace(0, 1, 21) ** 1.5
    >>> f = ENOInterpolator(x, abs(x - 0.4) + x**3, subcell=True)
    >>> f.kinks.round(12), f([0.4]).round(12)
    (array([0.4]), array([0.064]))
    """

    kinks: Array = np.empty(0)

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
        nodes, values, axis = _checked_samples(x, y, axis)
        order = min(Layout.checked(order, "interpolation").order, len(nodes))
        if check_flag(subcell, "subcell") and values.ndim != 1:
            raise ValueError(f"subcell=True needs 1-D y, got shape {np.shape(y)}")
        if extrapolate is not None and not (
            isinstance(extrapolate, str) and extrapolate == "periodic"
        ):
            check_flag(extrapolate, "extrapolate")
        check_flag(monotone, "monotone")
        check_fits_memory(8 * order * (1 + monotone) * values.size, f"y at order={order}")

        breaks, ends = nodes, values
        with np.errstate(all="ignore"):
            if subcell and len(nodes) > 2:
                values = np.array(values, np.float64)
                breaks, c, self.kinks = enosr_pieces(nodes, values, order)
                ends = _within_cells(nodes, values, breaks, c) if monotone else ends
            else:
                c = eno_pieces(nodes, values.reshape(len(nodes), -1), order, 0)
                c = c.reshape(order, -1, *values.shape[1:])
            if monotone:
                make_monotone(c, np.diff(breaks), np.asarray(ends, np.float64))
        # PPoly's own constructor would check all this again, and copy the coefficients.
        super().__init__(c[:, :1], breaks[:2], extrapolate=extrapolate)
        self.c, self.x, self.axis = c, breaks, axis

    def __reduce__(self) -> tuple[Any, ...]:
        """Store plain arrays, so that files do not depend on SciPy's internals."""
        state = {name: getattr(self, name) for name in ("c", "x", "extrapolate", "axis", "kinks")}
        return type(self), ([0, 1], [0, 0]), state

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            setattr(self, name, value)


def _checked_samples(x: ArrayLike, y: ArrayLike, axis: Any) -> tuple[Array, Array, int]:
    """Return a float64 copy of `x`, a view of `y` with `axis` first, and that axis."""
    given, values = as_real_array(x, "x"), as_real_array(y, "y")
    if given.ndim != 1 or len(given) < 2:
        raise ValueError(f"x must be 1-D with at least 2 points, got shape {given.shape}")
    if values.ndim == 0:
        raise ValueError("y must have at least one dimension, got a scalar")
    axis = check_axis(axis, values.ndim)
    if values.shape[axis] != len(given):
        raise ValueError(
            f"the length of y along axis {axis} is {values.shape[axis]}, "
            f"but x has {len(given)} points"
        )
    check_fits_memory(2 * 8 * values.size, "y")
    check_finite(given, "x")
    check_finite(values, "y")
    nodes = np.array(given, np.float64)
    rising = nodes[1:] > nodes[:-1]
    if not rising.all():
        k = int(rising.argmin())
        cause = "; they are equal as float64, so subtract x[0] first" * bool(
            given[k + 1] > given[k]
        )
        raise ValueError(
            f"x must be strictly increasing, but x[{k}] = {given[k]} and "
            f"x[{k + 1}] = {given[k + 1]}{cause}"
        )
    return nodes, np.moveaxis(values, axis, 0), axis


def _within_cells(x: Array, y: Array, breaks: Array, c: Array) -> Array:
    """Return the values at the breakpoints, with each kink's kept within its cell's range."""
    before, after = y[np.searchsorted(x, breaks, "right") - 1], y[np.searchsorted(x, breaks)]
    return np.append(c[-1], y[-1]).clip(np.minimum(before, after), np.maximum(before, after))
