"""What both interpolators add to SciPy's piecewise polynomial: times, and lasting pickles."""

import copyreg
from typing import Any, Self

import numpy as np
from scipy.interpolate import PPoly

from ..support import Array, Public, check_flag
from ._table import Pieces, Table
from ._times import as_times, to_seconds, to_times

_PLAIN = ("c", "x", "extrapolate", "axis")
_EPS = float(np.finfo(float).eps)


def check_extrapolate(extrapolate: Any) -> bool:
    """Check the argument, and tell whether it is "periodic"."""
    wraps = isinstance(extrapolate, str) and extrapolate == "periodic"
    if extrapolate is not None and not wraps:
        check_flag(extrapolate, "extrapolate")
    return wraps


def _scipys_own() -> dict[str, Any]:
    """Return the attributes that SciPy puts on a piecewise polynomial."""
    return vars(PPoly(np.zeros((1, 1)), [0.0, 1.0]))


class TablePolynomial(PPoly, metaclass=Public):
    """Base of the interpolators. With times as `x`, the polynomial is in seconds since `origin`."""

    origin: Any = None
    kinks: Array = np.empty(0)

    def _hold(self, pieces: Pieces, table: Table, extrapolate: Any) -> None:
        c = pieces.c.reshape(*pieces.c.shape[:2], *table.y.shape[1:])
        # PPoly's own constructor would check all this again, and copy the coefficients.
        PPoly.__init__(self, c[:, :1], pieces.breaks[:2], extrapolate=extrapolate)
        self.c, self.x, self.axis = c, pieces.breaks, table.axis
        self.origin, self.kinks = table.origin, to_times(pieces.kinks, table.origin)

    def _seconds(self, x: Any, name: str) -> Any:
        times = x if np.ma.isMaskedArray(x) else as_times(x, name)
        return to_seconds(times, self.origin, name) if times.dtype.kind in "mM" else x

    def __call__(self, x: Any, nu: int = 0, extrapolate: Any = None) -> Array:
        """Evaluate the interpolant, or its derivative of order `nu`, at numbers or times."""
        return super().__call__(self._seconds(x, "x"), nu, extrapolate)

    def integrate(self, a: Any, b: Any, extrapolate: Any = None) -> Array:
        """Return the integral from `a` to `b`; over seconds, for times."""
        return super().integrate(self._seconds(a, "a"), self._seconds(b, "b"), extrapolate)

    def derivative(self, nu: int = 1) -> Self:
        """Return the derivative of order `nu`; per second, for times."""
        return self._with_origin(super().derivative(nu))

    def antiderivative(self, nu: int = 1) -> Self:
        """Return the antiderivative of order `nu`; over seconds, for times."""
        return self._with_origin(super().antiderivative(nu))

    def _with_origin(self, other: Self) -> Self:
        other.origin = self.origin
        return other

    def solve(self, y: float = 0.0, discontinuity: bool = True, extrapolate: Any = None) -> Array:
        """Return the points, or the times, at which the interpolant equals `y`."""
        roots = super().solve(y, discontinuity, extrapolate)
        # No piece starts at the last sample, so the rounding of the last piece could hide it.
        end, width = self.x[-1], self.x[-1] - self.x[-2]
        last = self.c[:, -1]
        slack = 2 ** (len(last) + 2) * _EPS * np.polyval(np.abs(last), width)
        hits = np.abs(np.polyval(last, width) - y) <= slack

        def completed(found: Array, hit: bool) -> Array:
            if hit and last[:-1].any() and not (found.size and np.isnan(found[-1])):
                kept = found[~(np.abs(found - end) <= 1e-6 * width)]
                found = np.insert(kept, np.count_nonzero(~(kept > end)), end)
            if self.origin is not None:  # a root far outside the samples can lie beyond all dates
                found = found[~(np.abs(found) > max(1e9, 1e3 * end))]
            return to_times(found, self.origin)

        if self.c.ndim == 2:
            return completed(roots, bool(hits))
        for index in np.ndindex(roots.shape):
            roots[index] = completed(roots[index], hits[index])
        return roots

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
        for name, value in state.items():
            setattr(self, name, value)
