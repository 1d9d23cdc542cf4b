"""The selection algorithms applied to a matrix of stencils."""

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import as_rows
from ..kernels import Lanes, Stream, lanewise
from ..support import Array, check_real, standard_floats
from . import _eno, _enosr
from ._layout import ENOSR_TOL, ENOSR_WIDTH, Layout, lanes_for


@lanewise
def _eno_rows(columns: Stream, shifts: Stream, *, width: int) -> None:
    window = [columns[k, 0] for k in range(width)]
    shifts[0] = _eno.to_number(_eno.select(window), window)


@lanewise
def _enosr_rows(columns: Stream, tol: Lanes, shifts: Stream, midpoints: Stream) -> None:
    window = [columns[k, 0] for k in range(ENOSR_WIDTH)]
    shifts[0] = shift = _enosr.select(window, tol)
    midpoints[0] = _enosr.midpoint(window, shift)


@standard_floats
def eno_shift(X: ArrayLike) -> Array:
    """Select the smoothest stencil of each row by the ENO algorithm, in O(p²) a row.

    Parameters
    ----------
    X : array-like of shape (n_stencils, width)
        An even width ``2p - 2`` means interpolation from point values, in the cell between the
        middle two. An odd width ``2p - 1`` means reconstruction from cell averages, in the
        middle cell. The order `p` is at most 32.

    Returns
    -------
    ndarray of int64, shape (n_stencils,)
        How many points the stencil reaches to the left of the cell: 0 to ``p - 2`` for
        interpolation, 0 to ``p - 1`` for reconstruction. On a tie the shift does not grow.

    See Also
    --------
    ENOStencilClassifier : The same choice made by a ReLU network.

    Notes
    -----
    The stencil starts as the cell and grows by one point at a time [1]_. With k points from
    column j on, it grows to the left if ``|Δᵏx[j - 1]| < |Δᵏx[j]|``, and else to the right.
    Here Δᵏ is the k-th forward difference.

    References
    ----------
    .. [1] A. Harten, B. Engquist, S. Osher and S. R. Chakravarthy, "Uniformly high order accurate
       essentially non-oscillatory schemes, III", J. Comput. Phys. 71 (1987), 231–303.

    Examples
    --------
    >>> from skeno import eno_shift
    >>> eno_shift([[0, 0, 0, 9], [9, 0, 0, 0]])
    array([1, 0])
    """
    rows = as_rows(X)
    shifts = np.empty(len(rows), np.int64)
    width = Layout.of_width(rows.shape[1]).width
    _eno_rows(len(rows), rows.T, shifts, width=width, lanes=lanes_for(width))
    return shifts


def check_enosr_width(width: int) -> None:
    """Refuse rows that are not ENO-SR stencils."""
    if width != ENOSR_WIDTH:
        raise ValueError(f"X has {width} columns, but an ENO-SR stencil has {ENOSR_WIDTH}")


def enosr_rows(rows: Array, tol: float = ENOSR_TOL) -> tuple[Array, Array]:
    """Return the ENO-SR shifts and midpoint values of checked rows."""
    shifts, midpoints = np.empty(len(rows), np.int64), np.empty(len(rows))
    _enosr_rows(len(rows), rows.T, float(tol), shifts, midpoints)
    return shifts, midpoints


@standard_floats
def enosr_shift(X: ArrayLike, *, tol: float = ENOSR_TOL) -> Array:
    """Select the line that second-order ENO-SR uses at the midpoint of each row's cell.

    Parameters
    ----------
    X : array-like of shape (n_stencils, 10)
        Point values. The cell lies between columns 4 and 5.
    tol : float, default=1e-10
        A second difference must exceed its neighbours, and the slopes of the two outer lines
        must differ, by more than `tol` times the row's range. It keeps rounding from
        inventing kinks.

    Returns
    -------
    ndarray of int64, shape (n_stencils,)
        0 for the cell's own line, -2 for the line through columns 2 and 3 (the kink is right
        of the midpoint), and 2 for the line through columns 6 and 7.

    See Also
    --------
    ENOSRClassifier : The same choice made by a ReLU network.

    Notes
    -----
    Let ``d[j] = |x[j - 1] - 2 x[j] + x[j + 1]|``. The cell may hold a kink if ``d[4]`` or ``d[5]``
    exceeds its three neighbours on each side, or if both exceed their two outer neighbours. The
    kink is then put where the two outer lines cross, and the midpoint gets the line of its own
    side [1]_.

    References
    ----------
    .. [1] T. De Ryck, S. Mishra and D. Ray, "On the approximation of rough functions with deep
       neural networks", doi:10.1007/s40324-022-00299-w, section "An adapted second-order ENO-SR
       algorithm".

    Examples
    --------
    >>> import numpy as np
    >>> from skeno import enosr_shift
    >>> enosr_shift([abs(np.arange(10) - z) for z in (4.25, 4.75, 20)])
    array([ 2, -2,  0])
    """
    rows = as_rows(X)
    check_enosr_width(rows.shape[1])
    return enosr_rows(rows, check_real(tol, "tol", 0))[0]
