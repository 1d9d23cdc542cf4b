"""A conservative flux limiter that keeps density and pressure positive.

A cell's update is a mean of partial updates, one for each face. All are positive with the
first-order Lax–Friedrichs flux at a CFL number up to 0.5, so each face's flux is blended toward
that one just enough. The idea is that of [1]_::

    F = F_first + θ (F_high − F_first),    with θ in [0, 1] as large as both cells allow

A larger step that fails is taken again at half the size, until that argument holds.

References
----------
.. [1] X. Y. Hu, N. A. Adams and C.-W. Shu, "Positivity-preserving method for high-order
   conservative schemes solving compressible Euler equations", J. Comput. Phys. 242 (2013), 169–180.
"""

from ..kernels import Lanes, maximum, minimum, shortcut, where
from ._equations import Cell, Vector, kinetic

#: A partial update keeps this share of the first-order density and pressure. Being relative, it
#: works in any units; a tiny share would let sound speeds soar and the time step collapse.
_KEEP = 0.1
#: A partial update that keeps this share of the cell's own density and pressure is far from
#: vacuum, and skips the limiter and its divisions.
_AMPLE = 0.5


def _share(first: Lanes, high: Lanes) -> Lanes:
    """Return the θ that keeps `_KEEP` of a concave quantity, from its values at θ = 0 and 1."""
    reduced = where(first > 0, (1 - _KEEP) * first / (first - high), 0)
    return where((high >= _KEEP * first) & (first > 0), 1, reduced)


def _internal_energy(q: Vector) -> Lanes:
    return q[-1] - kinetic(q[1:-1], [m / q[0] for m in q[1:-1]])


def _partial_update(cell: Cell, flux: Vector, factor: Lanes) -> Vector:
    return [q + factor * (f - own) for q, f, own in zip(cell.conserved, flux, cell.flux)]


def _needs_no_limit(cell: Cell, flux: Vector, factor: Lanes) -> Lanes:
    """Tell, without dividing, whether a partial update keeps ample density and pressure."""
    density, *momentum, energy = _partial_update(cell, flux, factor)
    floor = _AMPLE * (cell.energy - kinetic(cell.momentum, cell.velocity))
    return (density > _AMPLE * cell.density) & (
        (energy - floor) * density > kinetic(momentum, momentum)
    )


def limited(flux: Vector, a: Cell, b: Cell, ratio: Lanes) -> Vector:
    """Limit the flux between the cells `a` and `b`. `ratio` is the sum of dt/dx over the axes."""
    unlimited = _needs_no_limit(a, flux, -2 * ratio) & _needs_no_limit(b, flux, 2 * ratio)
    return shortcut(
        unlimited,
        lambda: flux,
        lambda: [where(unlimited, *pair) for pair in zip(flux, _blended(flux, a, b, ratio))],
    )


def first_order_flux(a: Cell, b: Cell) -> Vector:
    """Return the local Lax–Friedrichs flux between two cells."""
    speed = maximum(a.fastest, b.fastest)
    return [
        0.5 * ((fa + fb) - speed * (qb - qa))
        for fa, fb, qa, qb in zip(a.flux, b.flux, a.conserved, b.conserved)
    ]


def _blended(flux: Vector, a: Cell, b: Cell, ratio: Lanes) -> Vector:
    low = first_order_flux(a, b)
    extra = [f - g for f, g in zip(flux, low)]
    shares = []
    for cell, factor in ((a, -2 * ratio), (b, 2 * ratio)):
        first = _partial_update(cell, low, factor)
        by_density = _share(first[0], first[0] + factor * extra[0])
        high = [q + (by_density * factor) * e for q, e in zip(first, extra)]
        shares.append(by_density * _share(_internal_energy(first), _internal_energy(high)))
    share = minimum(*shares)
    return [where(share < 1, g + share * e, f) for g, e, f in zip(low, extra, flux)]
