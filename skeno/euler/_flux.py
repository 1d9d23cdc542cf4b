"""The numerical flux: splitting and reconstruction, as lanewise formulas.

This is the conservative finite-difference scheme of Shu and Osher that De Ryck, Mishra and Ray
(doi:10.1007/s40324-022-00299-w) use in their section "Conservation laws". Position ``i`` of
the loop is the face before the cell at ``first + i``. Its neighbours along `axis` are `step` apart.
"""

import functools
import operator
from collections.abc import Callable
from typing import Literal, NamedTuple

from ..kernels import Index, Lanes, Offset, Stream, lanewise, maximum, minimum, shortcut, where
from ..stencils import eno, mp_face
from ._equations import Cell, Characteristics, Vector, conserved_rows
from ._positivity import first_order_flux, limited

_CALM = 1e-12  # speeds below this share of the sound speed are rounding, and have no direction


class Method(NamedTuple):
    """How fluxes are made. A face reads `depth` cells on either side."""

    ndim: int
    depth: int
    faces: Literal["eno", "mp", "given shifts", "given values"]
    characteristic: bool
    splitting: str
    positivity: bool


class _Wind(NamedTuple):
    """How one field moves on both sides of a face."""

    speed: Lanes
    rightward: Lanes
    leftward: Lanes
    still: Lanes


class _Face:
    """The cells around one face, and the fields whose fluxes are reconstructed there."""

    def __init__(
        self, cells: Stream, step: Offset, axis: Index, gamma: Lanes, method: Method
    ) -> None:
        self.method, self.axis = method, axis if method.ndim > 1 else 0
        self._read = lambda k: Cell.read(cells, k * step, method.ndim, self.axis)
        self.a, self.b = self._read(-1), self._read(0)
        speeds = [*zip(self.a.speeds, self.b.speeds)]
        self.split: Callable[[Vector], Vector] = list
        self.join: Callable[[Vector], Vector] = list
        if method.characteristic:
            basis = Characteristics(self.a, self.b, gamma)
            self.split, self.join = basis.split, basis.join
            bounds = [(minimum(*pair), maximum(*pair)) for pair in speeds]
        else:
            bounds = [(minimum(*speeds[0]), maximum(*speeds[-1]))] * len(speeds)
        calm = _CALM * (self.a.sound + self.b.sound)
        self.winds = [
            _Wind(maximum(-low, high), low > calm, high < -calm, (low >= -calm) & (high <= calm))
            for low, high in bounds
        ]

    def _fields(self, part: str) -> list[Vector]:
        """Return each field's "conserved" values or "flux" along the row of cells."""
        row = [getattr(self._read(k), part) for k in range(-self.method.depth, self.method.depth)]
        return [list(field) for field in zip(*map(self.split, row))]

    def _central(self, flux: Vector) -> Lanes:
        return 0.5 * (flux[self.method.depth - 1] + flux[self.method.depth])

    def value(self, window: eno.Window) -> Lanes:
        """Return the compiled rule's value at the right face of a stencil."""
        if self.method.faces == "mp":
            return mp_face(window)
        return eno.face(window, eno.select(window), side=1)

    def stencils(self, top_speed: Lanes) -> list[eno.Window]:
        """Return each field's right-going stencil and left-going stencil.

        The second is the mirror image of the first, sign included, so that the tie rule
        favours neither direction and no mass crosses a wall.
        """
        windows, splitting = [], self.method.splitting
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

    def calmed(self, flux: Vector) -> Vector:
        """Blend toward the first-order flux across a shock that hardly moves.

        Such a shock sheds a wave each time that it crosses a cell, unless it is spread over
        several. It shows as sound of its own family that runs into the stencil from both sides,
        while the pressure more than doubles, which resolved smooth flow never does.
        """
        before, after = self._read(-self.method.depth), self._read(self.method.depth - 1)
        first, last = (minimum(before.speeds[k], -after.speeds[k]) for k in (0, -1))
        inward = where(before.pressure < after.pressure, first, last)
        strength = maximum(before.pressure, after.pressure) - 2 * minimum(
            before.pressure, after.pressure
        )
        slow = minimum(inward, strength)

        def blend() -> Vector:
            share = minimum(4 * inward / (before.sound + after.sound), 0.5)
            share = share * minimum(strength / minimum(before.pressure, after.pressure), 1)
            low = first_order_flux(self.a, self.b)
            return [where(slow > 0, f + share * (g - f), f) for f, g in zip(flux, low)]

        return shortcut(slow <= 0, lambda: flux, blend)

    def upwind_fluxes(self) -> Vector:
        """Return the fields' fluxes at a face where no speed changes sign, at half the cost."""
        fluxes = []
        for wind, flux in zip(self.winds, self._fields("flux")):
            window = [where(wind.rightward, f, g) for f, g in zip(flux[:-1], flux[:0:-1])]
            fluxes.append(where(wind.still, self._central(flux), self.value(window)))
        return fluxes


@lanewise
def write_stencils(
    first: Offset, step: Offset, axis: Offset, cells: Stream, gamma: Lanes, top_speed: Lanes,
    out: Stream, *, method: Method,
) -> None:  # fmt: skip
    """Write the stencils of each face for a predictor: two for each field."""
    face = _Face(cells.after(first), step, axis, gamma, method)
    for row, window in enumerate(face.stencils(top_speed)):
        for k, value in enumerate(window):
            out[k, row, 0] = value


@lanewise
def write_fluxes(
    first: Offset, step: Offset, axis: Offset, cells: Stream, gamma: Lanes, top_speed: Lanes,
    ratio: Lanes, answers: Stream, out: Stream, *, method: Method,
) -> None:  # fmt: skip
    """Write the flux of each face, from the compiled rule or a predictor's `answers`."""
    face = _Face(cells.after(first), step, axis, gamma, method)

    def value(row: int, window: eno.Window) -> Lanes:
        if method.faces == "given shifts":
            return eno.face(window, eno.from_number(answers[row, 0], window), side=1)
        return answers[row, 0] if method.faces == "given values" else face.value(window)

    def split_fluxes() -> Vector:
        parts = [value(*pair) for pair in enumerate(face.stencils(top_speed))]
        return [right - left for right, left in zip(parts[::2], parts[1::2])]

    if method.splitting == "upwind" and method.faces in ("eno", "mp"):
        one_sided = [wind.rightward | wind.leftward | wind.still for wind in face.winds]
        fields = shortcut(
            functools.reduce(operator.and_, one_sided), face.upwind_fluxes, split_fluxes
        )
    else:
        fields = split_fluxes()
    flux = face.join(fields)
    flux = face.calmed(flux) if method.faces in ("mp", "given values") else flux
    flux = limited(flux, face.a, face.b, ratio) if method.positivity else flux
    for row, result in zip(conserved_rows(method.ndim, face.axis), flux):
        out[face.axis, row, first] = result
