"""The numerical flux: splitting and ENO reconstruction, as lanewise formulas.

This is the conservative finite-difference scheme of Shu and Osher that De Ryck, Mishra and Ray
(doi:10.1007/s40324-022-00299-w) use in their section "Conservation laws". Position ``i`` of
the loop is the face after the `order` cells from ``i`` on.
"""

import functools
import operator
from collections.abc import Callable
from typing import NamedTuple

from ..kernels import Lanes, Stream, lanewise, maximum, minimum, shortcut, where
from ..stencils import eno
from ._equations import Cell, Characteristics, Vector
from ._positivity import limited

WINDOWS_PER_FACE = 6
_CALM = 1e-12  # speeds below this share of the sound speed are rounding, and have no direction


class _Wind(NamedTuple):
    """How one field moves on both sides of a face."""

    speed: Lanes
    rightward: Lanes
    leftward: Lanes
    still: Lanes


class _Face:
    """The cells around one face, and the three fields whose fluxes are reconstructed there."""

    def __init__(self, cells: Stream, gamma: Lanes, order: int, characteristic: bool) -> None:
        self.cells, self.order = cells, order
        self.a, self.b = Cell.read(cells, order - 1), Cell.read(cells, order)
        speeds = [*zip(self.a.speeds, self.b.speeds)]
        self.split: Callable[[Vector], Vector] = list
        self.join: Callable[[Vector], Vector] = list
        if characteristic:
            basis = Characteristics(self.a, self.b, gamma)
            self.split, self.join = basis.split, basis.join
            bounds = [(minimum(*pair), maximum(*pair)) for pair in speeds]
        else:
            bounds = [(minimum(*speeds[0]), maximum(*speeds[2]))] * 3
        calm = _CALM * (self.a.sound + self.b.sound)
        self.winds = [
            _Wind(maximum(-low, high), low > calm, high < -calm, (low >= -calm) & (high <= calm))
            for low, high in bounds
        ]

    def _fields(self, part: str) -> list[Vector]:
        """Return each field's "conserved" values or "flux" along the row of cells."""
        row = [getattr(Cell.read(self.cells, k), part) for k in range(2 * self.order)]
        return [list(field) for field in zip(*map(self.split, row))]

    def _central(self, flux: Vector) -> Lanes:
        return 0.5 * (flux[self.order - 1] + flux[self.order])

    def stencils(self, splitting: str, top_speed: Lanes) -> list[eno.Window]:
        """Return each field's right-going stencil and left-going stencil.

        The second is the mirror image of the first, sign included, so that the tie rule
        favours neither direction and no mass crosses a wall.
        """
        windows = []
        for wind, state, flux in zip(self.winds, self._fields("conserved"), self._fields("flux")):
            speed = top_speed if splitting == "global" else wind.speed
            right = [0.5 * (speed * q + f) for q, f in zip(state, flux)]
            left = [0.5 * (speed * q - f) for q, f in zip(state, flux)]
            if splitting == "upwind":
                one_sided = wind.rightward | wind.leftward | wind.still
                rest = where(wind.still, self._central(flux), 0)
                right = [
                    where(wind.rightward, f, where(one_sided, rest, r)) for f, r in zip(flux, right)
                ]
                left = [
                    where(wind.leftward, -f, where(one_sided, 0, r)) for f, r in zip(flux, left)
                ]
            windows += [right[:-1], left[:0:-1]]
        return windows

    def upwind_fluxes(self) -> Vector:
        """Return the fields' fluxes at a face where no speed changes sign, at half the cost."""
        fluxes = []
        for wind, flux in zip(self.winds, self._fields("flux")):
            window = [where(wind.rightward, f, g) for f, g in zip(flux[:-1], flux[:0:-1])]
            value = eno.face(window, eno.select(window), side=1)
            fluxes.append(where(wind.still, self._central(flux), value))
        return fluxes


@lanewise
def write_stencils(
    cells: Stream, gamma: Lanes, top_speed: Lanes, out: Stream,
    *, order: int, characteristic: bool, splitting: str,
) -> None:  # fmt: skip
    """Write the six stencils of each face for a predictor, one after the other."""
    windows = _Face(cells, gamma, order, characteristic).stencils(splitting, top_speed)
    for row, value in enumerate(value for window in windows for value in window):
        out[row, 0] = value


@lanewise
def write_fluxes(
    cells: Stream, gamma: Lanes, top_speed: Lanes, ratio: Lanes, shifts: Stream, out: Stream,
    *, order: int, characteristic: bool, splitting: str, positivity: bool, given: bool,
) -> None:  # fmt: skip
    """Write the flux of each face, with ENO's shifts or the `given` ones."""
    face = _Face(cells, gamma, order, characteristic)

    def split_fluxes() -> Vector:
        parts = []
        for row, window in enumerate(face.stencils(splitting, top_speed)):
            shift = eno.from_number(shifts[row, 0], window) if given else eno.select(window)
            parts.append(eno.face(window, shift, side=1))
        return [right - left for right, left in zip(parts[::2], parts[1::2])]

    if splitting == "upwind" and not given:
        one_sided = [wind.rightward | wind.leftward | wind.still for wind in face.winds]
        fields = shortcut(
            functools.reduce(operator.and_, one_sided), face.upwind_fluxes, split_fluxes
        )
    else:
        fields = split_fluxes()
    flux = face.join(fields)
    for row, value in enumerate(limited(flux, face.a, face.b, ratio) if positivity else flux):
        out[row, 0] = value
