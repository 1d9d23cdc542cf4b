"""The numerical flux: splitting and reconstruction, as lanewise formulas.

This is the conservative finite-difference scheme of Shu and Osher, as in [1]_. In each field the
flux f of the conserved quantity q is split, with a speed α, into parts that go right and left::

    f± = (f ± α q) / 2,    flux at the face = R(f+ from the left) + R(f− from the right)

where R reconstructs a face value by MP5, ENO or a predictor. Position ``i`` of a loop is the face
before the cell at ``first + i``. Its neighbours along `axis` are `step` apart.

References
----------
.. [1] T. De Ryck, S. Mishra and D. Ray, "On the approximation of rough functions with deep neural
   networks", doi:10.1007/s40324-022-00299-w, section "Conservation laws".
"""

import functools
import operator
from collections.abc import Callable
from typing import Literal, NamedTuple

from ..kernels import Integer, Lanes, Stream, lanewise, maximum, minimum, shortcut, where
from ..stencils import eno, mp_face
from ._equations import Cell, Characteristics, Vector, conserved_rows, normal_and_across
from ._hydrostatic import FORCE_REACH, hydrostatic_pressures
from ._positivity import first_order_flux, limited
from ._shocks import ALONG_SHOCK_SHARE, SENSOR_REACH, damping_speed, slow_shock_share

#: A wave speed below this share of the sound speed is rounding error, and has no upwind side.
_STATIONARY = 1e-12


class Method(NamedTuple):
    """How fluxes are made. A face reconstructs from `depth` cells on either side."""

    ndim: int
    depth: int
    #: The compiled rule, or whether a predictor gives ENO stencil shifts or face values.
    faces: Literal["eno", "mp", "given shifts", "given values"]
    characteristic: bool
    splitting: str
    positivity: bool
    forced: bool  # whether the problem has a source

    @property
    def senses_shocks(self) -> bool:
        """Whether faces along a shock are damped. Global splitting damps every face anyway."""
        return self.ndim > 1 and self.splitting != "global"

    @property
    def state_layers(self) -> int:
        """How far beyond an end the faces read the state of the gas."""
        return max(self.depth, SENSOR_REACH * self.senses_shocks)

    @property
    def ghost_layers(self) -> int:
        """How far beyond an end the faces read anything, a source's force included."""
        return self.state_layers + FORCE_REACH * self.forced


class _Row:
    """The row of cells through one face, of which `a` and `b` lie before and after it."""

    def __init__(
        self,
        cells: Stream,
        forces: Stream,
        step: Integer,
        across: Integer,
        axis: Integer,
        aspects: list[Lanes],
        top_speed: Lanes,
        method: Method,
    ) -> None:
        self.method, self.top_speed = method, top_speed
        self.axis = axis if method.ndim > 1 else 0
        self._cells, self._forces, self._step, self._across = cells, forces, step, across
        self.a, self.b = self.read(-1), self.read(0)
        self.damping: Lanes | None = None
        if method.senses_shocks:
            self.damping = damping_speed(self.read, *normal_and_across(aspects, axis), top_speed)

    def read(self, k: int, j: int = 0) -> Cell:
        """Load the cell `k` places after the face, and `j` rows to the side."""
        offset = k * self._step + j * self._across
        return Cell.read(self._cells, offset, self.method.ndim, self.axis)

    def stencil(self) -> list[Cell]:
        """Load all the cells that the face reconstructs from."""
        return [self.read(k) for k in range(-self.method.depth, self.method.depth)]

    def hydrostatic(self) -> Vector:
        """Return the pressure that bears the source's force, at each cell of the `stencil`."""
        reach = self.method.depth + FORCE_REACH
        forces = [self._forces[self.axis, k * self._step] for k in range(-reach, reach)]
        return hydrostatic_pressures(forces)

    def undamped(self, mask: Lanes) -> Lanes:
        """Return `mask` without the faces that lie along a shock."""
        return mask if self.damping is None else mask & (self.damping <= 0)

    def is_undisturbed(self) -> Lanes:
        """Tell where the whole stencil has one pressure and one flux, to the last bit.

        That is gas in uniform motion, or at rest with any density. The pressure rules out a
        standing shock.
        """

        def spread() -> list[Lanes]:
            columns = zip(*([cell.pressure, *cell.flux] for cell in self.stencil()))
            return [maximum(*(maximum(*column) - minimum(*column) for column in columns))]

        jump = abs(self.b.pressure - self.a.pressure)
        return self.undamped(shortcut(jump > 0, lambda: [jump], spread)[0] <= 0)

    def blended_at_shocks(self, flux: Vector) -> Vector:
        """Blend toward the first-order flux at the faces that `_shocks` finds."""
        # Each sensor is positive where its share applies. A later one overrides an earlier one.
        sensors: list[tuple[Lanes, Callable[[], Lanes | float]]] = []
        if self.method.faces in ("mp", "given values"):
            depth = self.method.depth
            sensors.append(slow_shock_share(self.read(-depth), self.read(depth - 1)))
        if self.damping is not None:
            sensors.append((self.damping, lambda: ALONG_SHOCK_SHARE))
        if not sensors:
            return flux
        found = maximum(*(sensor for sensor, _ in sensors))

        def blend() -> Vector:
            share = found.like(0)
            for sensor, own_share in sensors:
                share = where(sensor > 0, own_share(), share)
            low = first_order_flux(self.a, self.b)
            return [where(found > 0, f + share * (g - f), f) for f, g in zip(flux, low)]

        return shortcut(found <= 0, lambda: flux, blend)


class _Wave(NamedTuple):
    """How one field moves on both sides of a face. If its speed changes sign, no mask holds."""

    speed: Lanes
    rightward: Lanes
    leftward: Lanes
    stationary: Lanes

    @property
    def one_sided(self) -> Lanes:
        return self.rightward | self.leftward | self.stationary


class _Fields:
    """The fields whose fluxes are reconstructed at a face: characteristic or conserved."""

    def __init__(self, row: _Row, gamma: Lanes) -> None:
        self._row, self._method, self._gamma = row, row.method, gamma
        speeds = [*zip(row.a.speeds, row.b.speeds)]
        self.split: Callable[[Vector], Vector] = list
        self.join: Callable[[Vector], Vector] = list
        if row.method.characteristic:
            basis = Characteristics(row.a, row.b, gamma)
            self.split, self.join = basis.split, basis.join
            bounds = [(minimum(*pair), maximum(*pair)) for pair in speeds]
        else:
            bounds = [(minimum(*speeds[0]), maximum(*speeds[-1]))] * len(speeds)
        tiny = _STATIONARY * (row.a.sound + row.b.sound)
        self.waves = [
            _Wave(maximum(-low, high), low > tiny, high < -tiny, (low >= -tiny) & (high <= tiny))
            for low, high in bounds
        ]

    def _along_row(self, quantity: str) -> list[Vector]:
        """Return each field's "conserved" values or "flux" along the row of cells."""
        cells = [getattr(cell, quantity) for cell in self._row.stencil()]
        if self._method.forced:
            # Pressure is part of the flux of normal momentum, and of the conserved energy.
            entry, scale = (1, 1.0) if quantity == "flux" else (-1, 1 / (self._gamma - 1))
            for cell, pressure in zip(cells, self._row.hydrostatic()):
                cell[entry] = cell[entry] - pressure * scale
        return [list(field) for field in zip(*map(self.split, cells))]

    def _central(self, flux: Vector) -> Lanes:
        return 0.5 * (flux[self._method.depth - 1] + flux[self._method.depth])

    def value(self, window: eno.Window) -> Lanes:
        """Return the compiled rule's value at the right face of a stencil."""
        if self._method.faces == "mp":
            return mp_face(window)
        return eno.face(window, eno.select(window), side=1)

    def stencils(self) -> list[eno.Window]:
        """Return each field's right-going stencil and left-going stencil.

        The second is the mirror image of the first, sign included, so that the tie rule
        favours neither direction and no mass crosses a wall.
        """
        windows, row, splitting = [], self._row, self._method.splitting
        states, fluxes = self._along_row("conserved"), self._along_row("flux")
        for wave, state, flux in zip(self.waves, states, fluxes):
            speed = row.top_speed if splitting == "global" else wave.speed
            speed = speed if row.damping is None else maximum(speed, row.damping)
            right = [0.5 * (speed * q + f) for q, f in zip(state, flux)]
            left = [0.5 * (speed * q - f) for q, f in zip(state, flux)]
            if splitting == "upwind":
                whole = row.undamped(wave.one_sided)
                rest = where(wave.stationary, self._central(flux), 0)
                right = [
                    where(whole, where(wave.rightward, f, rest), r) for f, r in zip(flux, right)
                ]
                left = [where(whole, where(wave.leftward, -f, 0), r) for f, r in zip(flux, left)]
            windows += [right[:-1], left[:0:-1]]
        return windows

    def upwind_fluxes(self) -> Vector:
        """Return the fields' fluxes at a face where no speed changes sign, at half the cost."""
        fluxes = []
        for wave, flux in zip(self.waves, self._along_row("flux")):
            window = [where(wave.rightward, f, g) for f, g in zip(flux[:-1], flux[:0:-1])]
            fluxes.append(where(wave.stationary, self._central(flux), self.value(window)))
        return fluxes


def _reconstructed_flux(row: _Row, gamma: Lanes, ratio: Lanes, answers: Stream) -> Vector:
    """Return the flux of a face, from the compiled rule or a predictor's `answers`."""
    fields, method = _Fields(row, gamma), row.method

    def value(number: int, window: eno.Window) -> Lanes:
        if method.faces == "given shifts":
            return eno.face(window, eno.from_number(answers[number, 0], window), side=1)
        return answers[number, 0] if method.faces == "given values" else fields.value(window)

    def split_fluxes() -> Vector:
        parts = [value(*pair) for pair in enumerate(fields.stencils())]
        return [right - left for right, left in zip(parts[::2], parts[1::2])]

    if method.splitting == "upwind" and method.faces in ("eno", "mp"):
        one_sided = functools.reduce(operator.and_, (wave.one_sided for wave in fields.waves))
        flux = shortcut(row.undamped(one_sided), fields.upwind_fluxes, split_fluxes)
    else:
        flux = split_fluxes()
    flux = row.blended_at_shocks(fields.join(flux))
    return limited(flux, row.a, row.b, ratio) if method.positivity else flux


@lanewise
def write_stencils(
    first: Integer,
    step: Integer,
    across: Integer,
    axis: Integer,
    cells: Stream,
    forces: Stream,
    gamma: Lanes,
    aspects: list[Lanes],
    top_speed: Lanes,
    out: Stream,
    *,
    method: Method,
) -> None:
    """Write the stencils of each face for a predictor: two for each field."""
    arrays = cells.after(first), forces.after(first)
    row = _Row(*arrays, step, across, axis, aspects, top_speed, method)
    for number, window in enumerate(_Fields(row, gamma).stencils()):
        for k, value in enumerate(window):
            out[k, number, 0] = value


@lanewise
def write_fluxes(
    first: Integer,
    step: Integer,
    across: Integer,
    axis: Integer,
    cells: Stream,
    forces: Stream,
    gamma: Lanes,
    aspects: list[Lanes],
    top_speed: Lanes,
    ratio: Lanes,
    answers: Stream,
    out: Stream,
    *,
    method: Method,
) -> None:
    """Write the flux of each face. `ratio` is the sum of dt/dx over the axes."""
    arrays = cells.after(first), forces.after(first)
    row = _Row(*arrays, step, across, axis, aspects, top_speed, method)
    reconstruct = functools.partial(_reconstructed_flux, row, gamma, ratio, answers)
    is_default = (method.faces, method.splitting, method.characteristic) == ("mp", "upwind", True)
    if is_default and not method.forced:
        # Most of a shock tube or a blast is gas that no wave has reached. Reconstructing its flux
        # would only add rounding errors. ENO keeps them, since they decide its ties.
        undisturbed = row.is_undisturbed()

        def mixed() -> Vector:
            reconstructed = reconstruct()
            return [where(undisturbed, *pair) for pair in zip(row.a.flux, reconstructed)]

        flux = shortcut(undisturbed, lambda: row.a.flux, mixed)
    else:
        flux = reconstruct()
    for number, result in zip(conserved_rows(method.ndim, row.axis), flux):
        out[row.axis, number, first] = result
