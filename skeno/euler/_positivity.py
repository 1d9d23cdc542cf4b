"""A conservative flux limiter that keeps density and pressure positive.

A cell's update is a mean of partial updates, one for each face. All are positive with the
first-order Lax–Friedrichs flux at a CFL number up to 0.5, so each face's flux is blended toward
that one just enough. The idea is Hu, Adams and Shu's (doi:10.1016/j.jcp.2013.01.024).
A larger step that fails is taken again at half the size, until that argument holds.
"""

from ..kernels import Lanes, maximum, minimum, shortcut, where
from ._equations import Cell, Vector, kinetic

#: A half-update keeps this share of the first-order density and pressure. Being relative, it
#: works in any units; a tiny share would let sound speeds soar and the time step collapse.
_KEEP = 0.1


def _share(safe: Lanes, bold: Lanes) -> Lanes:
    """Return how far a concave quantity may go from `safe` toward `bold`."""
    reduced = where(safe > 0, (1 - _KEEP) * safe / (safe - bold), 0)
    return where((bold >= _KEEP * safe) & (safe > 0), 1, reduced)


def _internal_energy(q: Vector) -> Lanes:
    return q[-1] - kinetic(q[1:-1], [m / q[0] for m in q[1:-1]])


def _half_update(cell: Cell, flux: Vector, factor: Lanes) -> Vector:
    return [q + factor * (f - own) for q, f, own in zip(cell.conserved, flux, cell.flux)]


def _is_gentle(cell: Cell, flux: Vector, factor: Lanes) -> Lanes:
    """Tell, without dividing, whether a half-update keeps half the density and pressure."""
    density, *momentum, energy = _half_update(cell, flux, factor)
    floor = 0.5 * (cell.energy - kinetic(cell.momentum, cell.velocity))
    return (density > 0.5 * cell.density) & (
        (energy - floor) * density > kinetic(momentum, momentum)
    )


def limited(flux: Vector, a: Cell, b: Cell, ratio: Lanes) -> Vector:
    """Limit the flux between the cells `a` and `b`. `ratio` is the sum of dt/dx over the axes."""
    gentle = _is_gentle(a, flux, -2 * ratio) & _is_gentle(b, flux, 2 * ratio)
    return shortcut(
        gentle,
        lambda: flux,
        lambda: [where(gentle, *pair) for pair in zip(flux, _blended(flux, a, b, ratio))],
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
    extra = [high - first for high, first in zip(flux, low)]
    shares = []
    for cell, factor in ((a, -2 * ratio), (b, 2 * ratio)):
        safe = _half_update(cell, low, factor)
        by_density = _share(safe[0], safe[0] + factor * extra[0])
        bold = [q + (by_density * factor) * e for q, e in zip(safe, extra)]
        shares.append(by_density * _share(_internal_energy(safe), _internal_energy(bold)))
    share = minimum(*shares)
    return [where(share < 1, f + share * e, high) for f, e, high in zip(low, extra, flux)]
