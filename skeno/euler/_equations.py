"""The Euler equations as lanewise formulas: cell quantities and characteristic fields.

Sums are grouped so that mirroring the flow mirrors every result bit for bit.
"""

from typing import NamedTuple

from ..kernels import Lanes, Stream, where

Vector = list[Lanes]


class Cell(NamedTuple):
    """What the scheme reads at a cell centre. The fields are the rows of its state arrays."""

    density: Lanes
    momentum: Lanes
    energy: Lanes
    momentum_flux: Lanes
    energy_flux: Lanes
    velocity: Lanes
    sound: Lanes  # NaN where density or pressure is not positive
    root_density: Lanes

    @classmethod
    def read(cls, cells: Stream, offset: int) -> "Cell":
        """Load the cell `offset` places on."""
        return cls(*(cells[row, offset] for row in range(len(cls._fields))))

    @classmethod
    def of(cls, conserved: Vector, gamma: Lanes) -> "Cell":
        """Derive everything from density, momentum and energy."""
        density, momentum, energy = conserved
        volume = 1 / density
        u = momentum * volume
        p = (gamma - 1) * (energy - 0.5 * momentum * u)
        sound = where((density > 0) & (p > 0), gamma * p * volume, -1).call("sqrt")
        fluxes = momentum * u + p, (energy + p) * u
        return cls(density, momentum, energy, *fluxes, u, sound, density.call("sqrt"))

    @property
    def conserved(self) -> Vector:
        return [self.density, self.momentum, self.energy]

    @property
    def flux(self) -> Vector:
        return [self.momentum, self.momentum_flux, self.energy_flux]

    @property
    def speeds(self) -> Vector:
        return [self.velocity - self.sound, self.velocity, self.velocity + self.sound]

    @property
    def fastest(self) -> Lanes:
        return abs(self.velocity) + self.sound


#: The rows that change sign in a mirror.
ODD_ROWS = tuple(Cell._fields.index(name) for name in ("momentum", "energy_flux", "velocity"))


class Characteristics:
    """The eigenvectors of the flux Jacobian at the Roe average of two cells."""

    def __init__(self, a: Cell, b: Cell, gamma: Lanes) -> None:
        share = 1 / (a.root_density + b.root_density)
        wa, wb = a.root_density * share, b.root_density * share
        jump = b.velocity - a.velocity
        # In this form the squared sound speed cannot round to zero or below.
        squared = (wa * (a.sound * a.sound) + wb * (b.sound * b.sound)) + (
            0.5 * (gamma - 1) * (wa * wb) * (jump * jump)
        )
        self.u, self.c = wa * a.velocity + wb * b.velocity, squared.call("sqrt")
        self.kinetic = 0.5 * self.u * self.u
        self.slowness = 1 / self.c
        self.stiffness = (gamma - 1) * (self.slowness * self.slowness)
        self.thermal = squared * (1 / (gamma - 1))

    def split(self, q: Vector) -> Vector:
        """Return the strengths of the three waves in `q`, the acoustic ones doubled."""
        compression = self.stiffness * (self.kinetic * q[0] - self.u * q[1] + q[2])
        drift = self.slowness * (q[1] - self.u * q[0])
        return [compression - drift, q[0] - compression, compression + drift]

    def join(self, w: Vector) -> Vector:
        """Undo `split`."""
        compression, drift = 0.5 * (w[0] + w[2]), 0.5 * self.c * (w[2] - w[0])
        mass = compression + w[1]
        energy = self.kinetic * mass + self.u * drift + self.thermal * compression
        return [mass, self.u * mass + drift, energy]
