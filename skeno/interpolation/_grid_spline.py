"""Look-up tables and fields at any point."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..inputs import OWN_UNIT, Origin, as_array, as_real_array, unwrap
from ..support import Array, Public, check_flag, check_integer, count_threads, standard_floats
from .grids._hermite_axes import Axis, check_dimensions, read_grid
from .grids._hermite_points import FILLS, GOES_ON, HOLDS
from .grids._hermite_queries import read_points, refuse_outside
from .grids._hermite_records import check_size, is_single, make_records
from .grids._hermite_table import NodeTable


class GridSpline(metaclass=Public):
    """A cubic spline on a rectilinear grid that does not ring: fourth order, O(4ᵈ) a point.

    Use it like `scipy.interpolate.RegularGridInterpolator`, without choosing a `method`. It is
    built in linear time, has a continuous gradient, and takes tables with holes.

    Parameters
    ----------
    points : sequence of array-like
        One to eight axes. Each holds numbers, quantities, dates or durations, and rises or falls
        strictly. It may be uneven, and as short as one node.
    values : array-like of shape (n_1, ..., n_d, ...)
        Real or complex values at the nodes, with any further axes. NaN or a mask marks a hole.
    bounds_error : bool, default=True
        Refuse a query outside the grid. Otherwise `fill_value` holds there.
    fill_value : number, array-like, None or "edge", default=nan
        The result outside the grid. None goes on linearly along each axis, and "edge" holds the
        value at the nearest point of the grid.
    monotone : bool, default=False
        Keep each cell within the range of its corners, so that positive data stays positive.
        Cells with an extremum drop to second order. On several axes, a cell may still rise and
        fall within that range.
    periods : sequence, optional
        For each axis its period, or None. A periodic axis may repeat its first node or not, and
        no query is outside it. A last node with the first's values is taken for a repeat if it
        lies within a fiftieth of a cell of it.

    Attributes
    ----------
    grid : tuple of ndarray
        The axes as rising numbers. Times are seconds from the earliest, and so are derivatives.
    values : ndarray
        The values on those, read-only.
    bounds_error, fill_value
        As given. Both may be changed.

    See Also
    --------
    ENOSpline : One axis, with integrals, roots and kinks within cells.
    refine : Midpoints of even grids, which are more accurate on images and flows.
    ScatterRegressor : Samples that lie on no grid.

    Notes
    -----
    The construction guarantees the following, whatever the weights of the spline's network.

    - It meets every node, and has a continuous gradient. It reproduces multilinear data, and on
      smooth data it is fourth order.
    - A cell leaves the range of its 4ᵈ nearest samples by no more than that range.
    - It commutes with reordering and mirroring the axes, and with a change of the units, offset
      or sign of the axes or the values.
    - A cell is NaN only if one of its corners is. Known nodes, and the edges and faces between
      them, keep their values. Nothing is read across a hole.

    Each cell holds the tensor product of cubic Hermite polynomials that its corners' values and
    derivatives give. A node's slope along an axis is that of an `ENOSpline` through its line. A
    mixed derivative is the weighted ENO slope of lower ones, averaged over the orders of its
    axes. Then each node's derivatives are scaled back, the mixed ones first, until the Bézier
    control points of all its cells lie within their bounds.

    The spline holds 2ᵈ float64 numbers for each value, and needs up to six times that while it is
    built. A table for which memory is short is refused first.

    Examples
    --------
    >>> import numpy as np
    >>> from skeno import GridSpline
    >>> x, y = np.array([0, 1, 2, 4]), np.array([30, 20, 10])
    >>> f = GridSpline((x, y), np.outer(x**2, y))
    >>> f([[3, 15], [0.5, 20]]).round(9)
    array([135.,   5.])
    >>> f.gradient((3, 15)).round(9)
    array([90.,  9.])
    >>> f.on_grid([1, 3], [10, 15, 20]).round(9)
    array([[ 10.,  15.,  20.],
           [ 90., 135., 180.]])
    """

    bounds_error: bool

    @standard_floats
    def __init__(
        self,
        points: Sequence[ArrayLike],
        values: ArrayLike,
        *,
        bounds_error: bool = True,
        fill_value: Any = np.nan,
        monotone: bool = False,
        periods: Sequence[Any] | None = None,
    ) -> None:
        bounds_error, monotone = (
            check_flag(bounds_error, "bounds_error"),
            check_flag(monotone, "monotone"),
        )
        check_dimensions(points, values)
        array, unit = unwrap(values, "values", fill=True)
        is_complex = array.dtype.kind == "c"
        array = array if is_complex else as_real_array(array, "values", allow_empty=True)
        axes, array = read_grid(points, array, periods)
        check_size(array.shape, len(axes), is_complex)
        self.__setstate__(
            {
                "axes": [(*axis[:3], axis.origin and tuple(axis.origin)) for axis in axes],
                "records": make_records(array, axes, monotone),
                "value_shape": array.shape[len(axes) :],
                "dtype": ("fF" if is_single(array) else "dD")[is_complex],
                "unit": unit,
                "monotone": monotone,
                "bounds_error": bounds_error,
                "fill_value": fill_value,
            }
        )

    def __getstate__(self) -> dict[str, Any]:
        """Store plain values and arrays, under keys that must stay, and the user's attributes."""
        public = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return self._stored | public | {"fill_value": self.fill_value}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = dict(state)
        keys = "axes", "records", "value_shape", "dtype", "unit", "monotone"
        self._stored = stored = {key: state.pop(key) for key in keys}
        self._axes = [
            Axis(nodes, period, unit, origin and Origin(*origin))
            for nodes, period, unit, origin in stored["axes"]
        ]
        self._labelled = any(axis.unit is not None or axis.origin for axis in self._axes)
        self._dtype, self._value_shape = np.dtype(stored["dtype"]), stored["value_shape"]
        self._table = NodeTable(np.asarray(stored["records"]), self._axes, stored["monotone"])
        for name, value in state.items():
            setattr(self, name, value)

    def __repr__(self) -> str:
        return f"<GridSpline on {' × '.join(str(len(axis.nodes)) for axis in self._axes)} nodes>"

    @property
    def grid(self) -> tuple[Array, ...]:
        """The axes, as rising numbers."""
        return tuple(axis.nodes.copy() for axis in self._axes)

    @property
    def values(self) -> Array:
        """The values on `grid`."""
        nodes = tuple(slice(len(axis.nodes)) for axis in self._axes)
        columns = self._table.records[..., 0][nodes]
        values = self._as_result(columns.copy(), columns.shape[:-1])
        values.flags.writeable = False  # since the spline would not follow
        return values

    @property
    def fill_value(self) -> Any:
        """What holds outside the grid, unless `bounds_error` is set."""
        return self._fill_value

    @fill_value.setter
    def fill_value(self, value: Any) -> None:
        if value is None or (isinstance(value, str) and value == "edge"):
            self._outside = self._table.outside(GOES_ON if value is None else HOLDS, np.nan)
        else:
            self._outside = self._table.outside(FILLS, self._fill_columns(value))
        self._fill_value = value

    def _fill_columns(self, value: Any) -> Array:
        unit, wide = self._stored["unit"], np.result_type(self._dtype, np.float64)
        fill = unwrap(value, "fill_value", OWN_UNIT if unit is None else unit, fill=True)[0]
        with contextlib.suppress(ValueError):
            if np.can_cast(fill.dtype, wide, "same_kind"):
                return np.broadcast_to(fill, self._value_shape).astype(wide).ravel().view(float)
        raise ValueError(
            "fill_value must be None, 'edge', or numbers of the kind of values that broadcast to "
            f"{self._value_shape}; got {value!r}"
        )

    def __call__(self, xi: Any, *, nu: ArrayLike | None = None, n_jobs: int | None = None) -> Array:
        """Return the values, or a derivative, at some points.

        Parameters
        ----------
        xi : array-like of shape (..., d), or tuple of d array-likes
            The points; or their coordinates along each axis, which broadcast. A point with a
            coordinate that is NaN or masked gives NaN.
        nu : sequence of int, optional
            The order of the derivative along each axis.
        n_jobs : int, optional
            Number of threads. It does not change the result.

        Returns
        -------
        ndarray
            In the shape of the points, and then that of a node's values. As in SciPy, one point
            in a flat list or array gives a first axis of length 1. float32 values give float32.
        """
        orders = self._table.no_orders if nu is None else self._orders(nu)
        return self._at_points(xi, orders, n_jobs)

    def gradient(self, xi: Any, *, n_jobs: int | None = None) -> Array:
        """Return the first derivatives at some points, for at most about twice the cost of values.

        Parameters
        ----------
        xi, n_jobs
            As in a call.

        Returns
        -------
        ndarray
            In the shape that a call gives, and then an axis with one derivative for each of the
            grid's axes.
        """
        return self._at_points(xi, None, n_jobs)

    def on_grid(self, *axes: ArrayLike, n_jobs: int | None = None) -> Array:
        """Return the values on the product of new axes, far faster than point by point.

        Parameters
        ----------
        *axes : array-like
            For each of the grid's axes, 1-D coordinates in any order. A scalar drops that axis.
        n_jobs : int, optional
            Number of threads. It does not change the result.

        Returns
        -------
        ndarray
            In the lengths of `axes`, and then the shape of a node's values.
        """
        if len(axes) != len(self._axes):
            raise ValueError(
                f"on_grid needs an argument for each of {len(self._axes)} axes, got {len(axes)}"
            )
        new = [axis.positions(x, f"axes[{k}]") for k, (x, axis) in enumerate(zip(axes, self._axes))]
        for k, x in enumerate(new):
            if x.ndim > 1:
                raise ValueError(f"axes[{k}] must be 1-D or a scalar, got shape {x.shape}")
        flat, n_threads = [x.astype(np.float64).ravel() for x in new], count_threads(n_jobs)
        if self.bounds_error:
            refuse_outside(flat, self._axes, "axes")
        real = np.finfo(self._dtype).dtype
        out = self._table.on_grid(flat, self._outside, real, n_threads)
        return out.view(self._dtype).reshape(sum((x.shape for x in new), ()) + self._value_shape)

    def _orders(self, nu: Any) -> Array:
        orders = np.atleast_1d(as_array(nu, "nu"))
        if orders.shape != (len(self._axes),):
            raise ValueError(
                f"nu must give an order for each of {len(self._axes)} axes, got {nu!r}"
            )
        return np.array(
            [check_integer(order, "each order in nu", 0, 2**31) for order in orders.tolist()]
        )

    def _at_points(self, xi: Any, orders: Array | None, n_jobs: Any) -> Array:
        """Return the derivative `orders`, or for None the gradient."""
        points = read_points(xi, self._axes, self._labelled)
        out, any_outside = self._table.at_points(points.ravel(), orders, self._outside, n_jobs)
        if any_outside and self.bounds_error:
            refuse_outside(np.moveaxis(points, -1, 0), self._axes, "xi")
        if orders is not None:
            return self._as_result(out, points.shape[:-1])
        ndim = len(self._axes)
        if self._dtype.kind == "c":  # the two parts of each derivative must lie side by side
            out = out.reshape(-1, 2, ndim).swapaxes(1, 2).copy()
        return self._as_result(out, points.shape[:-1], (ndim,))

    def _as_result(
        self, columns: Array, shape: tuple[int, ...], last: tuple[int, ...] = ()
    ) -> Array:
        if self._dtype != np.float64:
            wide = columns.view(np.complex128) if self._dtype.kind == "c" else columns
            columns = wide.astype(self._dtype, copy=False)
        return columns.reshape(shape + self._value_shape + last)
