"""Face values from cell averages."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import as_real_array, check_finite, result_type
from ..predictors import Rule, Tile, tile_indices
from ..support import Array, check_axis, check_fits_memory, standard_floats
from .grids._output import store


@standard_floats
def reconstruct(
    averages: ArrayLike,
    order: int | None = None,
    *,
    axis: int = -1,
    method: str | None = None,
    predictor: Any = None,
    boundary: str = "extrapolate",
) -> tuple[Array, Array]:
    """Recover each cell's face values from uniform cell averages: order p, O(p²) a cell.

    Parameters
    ----------
    averages : array-like
        Finite cell averages.
    order : int, optional
        Order of accuracy, 1 to 32. By default the predictor's own, else 3. An axis with fewer
        cells lowers it to their number, and uses the compiled rule.
    axis : int, default=-1
        The axis to reconstruct along.
    method : {"eno", "mp"}, optional
        ENO, or the fifth-order monotonicity-preserving rule. By default the predictor's own,
        else "eno".
    predictor : estimator, optional
        In place of the compiled rule, a classifier gives the shift of every stencil, and a
        regressor the value at its right face. Left faces get the reversed stencils.
    boundary : {"extrapolate", "edge", "reflect", "periodic"}, default="extrapolate"
        "reflect" mirrors about the outer faces, and "periodic" repeats no cell.

    Returns
    -------
    left, right : ndarray
        The values at each cell's own left and right face, in the shape of `averages`. float32
        stays float32, and everything else gives float64.

    See Also
    --------
    refine : Midpoints from point values.

    Notes
    -----
    ENO starts from the cell, and adds one neighbour at a time on the side where the next difference
    is smaller [1]_. The face values are those of the polynomial that has these `p` averages. It has
    the sign property: the jump across a face, ``left[i + 1] - right[i]``, never opposes the jump of
    the averages. Under "extrapolate" the cells whose stencil is held inside the data are exempt.

    "mp" takes the right face of the averages a, b, c, d, e around the cell c to be
    :math:`(2a - 13b + 47c + 27d - 3e) / 60`, and limits it as in [2]_.

    References
    ----------
    .. [1] A. Harten, B. Engquist, S. Osher and S. R. Chakravarthy, "Uniformly high order accurate
       essentially non-oscillatory schemes, III", J. Comput. Phys. 71 (1987), 231–303.
    .. [2] A. Suresh and H. T. Huynh, "Accurate monotonicity-preserving schemes with Runge–Kutta
       time stepping", J. Comput. Phys. 136 (1997), 83–99.

    Examples
    --------
    >>> from skeno import reconstruct
    >>> reconstruct([1, 2, 3, 9, 9, 9], 2)
    (array([0.5, 1.5, 2.5, 9. , 9. , 9. ]), array([1.5, 2.5, 3.5, 9. , 9. , 9. ]))
    """
    array = as_real_array(averages, "averages")
    if array.ndim == 0:
        raise ValueError("averages must have at least one dimension, got a scalar")
    axis = check_axis(axis, array.ndim)
    rule = Rule.resolve(
        "reconstruction", order, method=method, boundary=boundary, predictor=predictor
    ).for_length(array.shape[axis])
    check_fits_memory(2 * array.size * result_type(array).itemsize, "averages")
    check_finite(array, "averages")
    left, right = (np.empty(array.shape, result_type(array)) for _ in range(2))
    for index in tile_indices(array.shape, axis):
        tile = Tile(array, index, axis, rule.ghosts)
        for side, faces in zip((left, right), rule.faces(tile)):
            store(tile.box_of(side), tile.cells(faces), rule, "averages")
    return left, right
