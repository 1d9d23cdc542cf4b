"""What both interpolators add to SciPy's piecewise polynomial: times, units, masks, pickles."""

import copyreg
import math
from typing import Any, Self

import numpy as np
from scipy.interpolate import PPoly

from ...inputs import (
    OWN_UNIT,
    Origin,
    as_real_array,
    holds_times,
    is_zoned,
    marked_utc,
    to_seconds,
    to_times,
    unwrap,
)
from ...support import Array, Public, warn
from ._continuation import DEGREES, check_extrapolate, end_pieces, evaluate_piece
from ._piecewise import Pieces
from ._roots import find_roots
from ._table import Table

_PLAIN = ("c", "x", "extrapolate", "axis")
#: In place of a unit, in a spline stored before units were: quantities are taken as they come.
_UNRECORDED = NotImplemented
#: Extrapolation can put a root beyond all dates. It is kept within this many lengths of the table,
#: but always within 30 years and never beyond 300,000, in seconds.
_ROOT_REACH, _MIN_ROOT_SECONDS, _MAX_ROOT_SECONDS = 1e3, 1e9, 1e13


def _scipys_own() -> dict[str, Any]:
    """Return the attributes that SciPy puts on a piecewise polynomial."""
    return vars(PPoly(np.zeros((1, 1)), [0.0, 1.0]))


def _shared_state() -> list[tuple[str, Any]] | None:
    """Return what PPoly's constructor sets besides its arguments, or None if that is not known.

    The constructor takes a tenth of the time of a short spline. Up to SciPy 1.17 it adds at most
    a function that converts arrays, which all polynomials can share.
    """
    blank = PPoly(np.zeros((1, 1)), [0.0, 1.0])
    slots = {name for cls in PPoly.__mro__ for name in vars(cls).get("__slots__", ())}
    others = (slots | set(vars(blank))) - {*_PLAIN, "_c", "_x"}
    return [(name, getattr(blank, name)) for name in others] if others <= {"_asarray"} else None


_SHARED_STATE = _shared_state()


def _magnitudes(values: Any, name: str, unit: Any) -> Array:
    """Return a query in `unit`, with NaN or NaT where it is masked."""
    if unit is not _UNRECORDED:
        return unwrap(values, name, unit, fill=True)[0]
    array, own = unwrap(values, name, OWN_UNIT, fill=True)
    if own is not None:
        warn(
            f"{name} is in '{own}', but this interpolant was stored without its units; they are "
            "taken to be the same. Build it again to have them converted"
        )
    return array


def _scalar(array: Array, name: str) -> float:
    if array.size != 1:
        raise ValueError(f"{name} must be a single value, got shape {array.shape}")
    return float(as_real_array(array, name).item())


class TablePolynomial(PPoly, metaclass=Public):
    """Base of the interpolators. With times as `x`, the polynomial is in seconds since `origin`."""

    origin: Any = None
    kinks: Array = np.empty(0)
    _zoned: bool | None = None
    _x_unit: Any = None
    _y_unit: Any = None
    #: True for a derivative or antiderivative of quantities, whose unit is not worked out.
    _derived_unit = False
    #: How often this was differentiated, less how often integrated. Its ends go on accordingly.
    _n_derivatives = 0

    def _hold(self, pieces: Pieces, table: Table, extrapolate: Any) -> None:
        """Become the polynomial `pieces`, which was fitted to `table`."""
        c = pieces.c.reshape(pieces.c.shape[:2] + table.y.shape[1:])
        # PPoly's own constructor would check all this again, and copy the coefficients.
        if _SHARED_STATE is None:
            PPoly.__init__(self, c[:, :1], pieces.breaks[:2])
        else:
            for name, value in _SHARED_STATE:
                setattr(self, name, value)
        self.c, self.x, self.axis = c, pieces.breaks, table.axis
        self.extrapolate = check_extrapolate(extrapolate)
        self.origin, self._zoned = table.origin or (None, None)
        self._x_unit, self._y_unit = table.x_unit, table.y_unit
        self.kinks = to_times(pieces.kinks, table.origin)

    def _origin(self) -> Origin | None:
        return None if self.origin is None else Origin(self.origin, self._zoned)

    def _positions(self, x: Any, name: str) -> Array:
        """Return `x` as the numbers that the polynomial takes, with NaN for what is missing."""
        array = _magnitudes(x, name, self._x_unit)
        if not holds_times(array):
            # SciPy would read the date "2024" as that many seconds.
            if self.origin is not None and array.size and isinstance(array.flat[0], str | bytes):
                raise ValueError(f"{name} holds text; make times of it, as by numpy.datetime64")
            return as_real_array(array, name, allow_empty=True) if array.dtype == object else array
        if self._zoned and is_zoned(array) is False and self._lists(x, array):
            array = marked_utc(array)
        return to_seconds(array, self._origin(), name)

    def _lists(self, x: Any, dates: Array) -> bool:
        """Tell whether `x`, read as `dates`, was taken from the kinks and jumps, which are in UTC.

        NumPy drops the mark that says so from single entries, as in ``f(f.kinks[0])``.
        """
        if not isinstance(x[0] if isinstance(x, list) else x, np.datetime64 | np.ndarray):
            return False
        listed = np.append(self.kinks, getattr(self, "jumps", self.kinks))
        return dates.dtype == listed.dtype and bool(np.isin(dates, listed).all())

    def __call__(self, x: Any, nu: int = 0, extrapolate: Any = None) -> Array:
        """Evaluate the interpolant, or its derivative of order `nu`. A masked `x` gives NaN."""
        x, ends = self._positions(x, "x"), self._end_pieces(extrapolate)
        if ends is None:
            return super().__call__(self._near(x), nu, extrapolate)
        x, (first, last) = np.asarray(x, np.float64), self.x[[0, -1]]
        values = super().__call__(x.clip(first, last), nu, True)
        by_query = np.moveaxis(values, range(self.axis, self.axis + x.ndim), range(x.ndim))
        for side, (beyond, end) in enumerate(((x < first, first), (x > last, last))):
            by_query[beyond] = evaluate_piece(ends[:, side], x[beyond] - end, nu)
        return values

    def _end_pieces(self, extrapolate: Any) -> Array | None:
        """Return what holds beyond the ends for "linear" and "constant", and else None."""
        extrapolate = self.extrapolate if extrapolate is None else extrapolate
        if not isinstance(extrapolate, str) or check_extrapolate(extrapolate) == "periodic":
            return None
        return end_pieces(self.c, self.x, DEGREES[extrapolate] - self._n_derivatives)

    def _near(self, x: Any) -> Any:
        """Move what lies beyond a repeated end close to it, since 0 times infinity is NaN."""
        ends = self.x
        if ends[0] == ends[1] and not self.c[:-1, 0].any():
            x = np.maximum(x, np.nextafter(ends[0], -np.inf))
        if ends[-2] == ends[-1] and not self.c[:-1, -1].any():
            x = np.minimum(x, np.nextafter(ends[-1], np.inf))
        return x

    def integrate(self, a: Any, b: Any, extrapolate: Any = None) -> Array:
        """Return the integral from `a` to `b`; over seconds, for times. A masked one gives NaN."""
        start, stop = _scalar(self._positions(a, "a"), "a"), _scalar(self._positions(b, "b"), "b")
        if math.isnan(start) or math.isnan(stop):
            return np.full(self.c.shape[2:], np.nan, self.c.dtype)
        if (ends := self._end_pieces(extrapolate)) is not None:
            limits, (first, last) = np.array([start, stop]), self.x[[0, -1]]
            total = super().integrate(*limits.clip(first, last), True)
            for side, distances in enumerate(
                (np.minimum(limits - first, 0), np.maximum(limits - last, 0))
            ):
                total = total + np.diff(evaluate_piece(ends[:, side], distances, -1), axis=0)[0]
            return np.asarray(total)
        # Beyond a repeated end whose row is 0, there is nothing to add, even up to infinity.
        start, stop = (
            t if math.isfinite(t) or self(t).any() else float(self._near(t)) for t in (start, stop)
        )
        return super().integrate(start, stop, extrapolate)

    def extend(self, c: Any, x: Any) -> None:
        """Add the pieces `c`, with the further breakpoints `x`, as `PPoly.extend` does."""
        super().extend(unwrap(c, "c", None)[0], self._positions(x, "x"))

    def derivative(self, nu: int = 1) -> Self:
        """Return the derivative of order `nu`; per second, for times."""
        return self.antiderivative(-nu) if nu < 0 else self._pass_on(super().derivative(nu), nu)

    def antiderivative(self, nu: int = 1) -> Self:
        """Return the antiderivative of order `nu`; over seconds, for times."""
        return self.derivative(-nu) if nu <= 0 else self._pass_on(super().antiderivative(nu), -nu)

    def _pass_on(self, other: Self, nu: int) -> Self:
        """Make `other`, a derivative or an antiderivative, read its arguments as this one does."""
        other.origin, other._zoned = self.origin, self._zoned
        other._n_derivatives = self._n_derivatives + nu
        other._x_unit, other._y_unit = self._x_unit, self._y_unit
        has_units = self._x_unit is not None or self._y_unit is not None
        other._derived_unit = self._derived_unit or (has_units and nu != 0)
        return other

    def solve(self, y: Any = 0.0, discontinuity: bool = True, extrapolate: Any = None) -> Array:
        """Return the points, or the times, at which the interpolant equals `y`.

        As in `PPoly.solve`, a piece that equals `y` throughout gives its start and then NaN. A
        repeated first or last x whose row holds `y` gives that x alone, and so does an end beyond
        which the curve stays at `y`.
        """
        level = self._level(y)
        if self.c.dtype.kind == "c":
            raise ValueError("roots can be found only for real y, but this interpolant is complex")
        c, x, ends = self.c, self.x, self._end_pieces(extrapolate)
        extrapolate = self.extrapolate if extrapolate is None else extrapolate
        extrapolate = extrapolate != "periodic" and extrapolate  # the roots of one period
        if ends is not None:  # they become pieces of no width, in place of any that are there
            inner = slice(int(x[0] == x[1]), len(x) - 1 - int(x[-2] == x[-1]))
            c = np.concatenate([ends[:, :1], c[:, inner], ends[:, 1:]], axis=1)
            x, extrapolate = np.concatenate([x[:1], x[inner], x[-1:], x[-1:]]), True
        roots = np.empty(c.shape[2:], object)
        for index in np.ndindex(roots.shape):
            found = find_roots(c[:, :, *index], x, level, discontinuity, extrapolate)
            roots[index] = self._as_given(found)
        return roots[()] if c.ndim == 2 else roots

    def _level(self, y: Any) -> float:
        if self._derived_unit and self._y_unit is not _UNRECORDED:
            level, unit = unwrap(y, "y", fill=True)
            if unit is not None:
                raise ValueError(
                    f"y is in '{unit}', but a derivative or antiderivative has no unit to convert "
                    "it to; pass a plain number"
                )
            return _scalar(level, "y")
        return _scalar(_magnitudes(y, "y", self._y_unit), "y")

    def _as_given(self, roots: Array) -> Array:
        """Return `roots` as the samples were given: numbers, or times."""
        end = self.x[-1]
        if self.origin is not None:
            reach = min(max(_ROOT_REACH * end, _MIN_ROOT_SECONDS), end + _MAX_ROOT_SECONDS)
            roots = roots[~(np.abs(roots) > reach)]
        return to_times(roots, self._origin())

    def roots(self, discontinuity: bool = True, extrapolate: Any = None) -> Array:
        """Return the points, or the times, at which the interpolant is 0."""
        return self.solve(0, discontinuity, extrapolate)

    def __reduce__(self) -> tuple[Any, ...]:
        """Store plain arrays and the user's attributes, but none of SciPy's internals."""
        internal = _scipys_own()
        state = {name: value for name, value in vars(self).items() if name not in internal}
        slots = [
            name
            for cls in type(self).__mro__[: -len(PPoly.__mro__)]
            for name in vars(cls).get("__slots__", ())
        ]
        state |= {name: getattr(self, name) for name in (*_PLAIN, *slots) if hasattr(self, name)}
        return copyreg._reconstructor, (type(self), object, None), state  # type: ignore[attr-defined]

    def __setstate__(self, state: dict[str, Any]) -> None:
        PPoly.__init__(self, np.zeros((1, 1)), [0.0, 1.0])
        self._x_unit = self._y_unit = _UNRECORDED
        for name, value in state.items():
            setattr(self, name, value)
