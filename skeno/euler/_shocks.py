"""Finding the faces that need more dissipation because of a shock, as lanewise formulas.

Slow shocks
    A shock that hardly moves sheds a wave each time that it crosses a cell, unless it is spread
    over several. The faces that it passes through take a share of the first-order flux.

Shocks along a face, in 2D
    An upwind flux hardly damps the entropy and shear waves that travel along a shock. The rows of
    cells that cross the shock then drift apart (odd-even decoupling), and the front grows a bulge
    (the carbuncle). As in the H-correction [1]_, a face looks across its own direction, and damps
    all its fields if it finds a shock there. The sensor and its thresholds are our own.

References
----------
.. [1] R. Sanders, E. Morano and M.-C. Druguet, "Multidimensional dissipation for upwind schemes:
   stability and applications to gas dynamics", J. Comput. Phys. 145 (1998), 511–537.
"""

from collections.abc import Callable

from ..kernels import Lanes, maximum, minimum, shortcut, where
from ._equations import Cell

#: A slow shock multiplies the pressure by more than this within one stencil, which resolved
#: smooth flow never does. Its share is in full from one more than this on.
_SLOW_PRESSURE_RATIO = 2
#: The share grows by this much for each Mach number at which sound runs into the shock, so that
#: it sets in gradually as the shock slows down.
_SLOW_SHARE_PER_MACH = 2
#: The largest share of the first-order flux at a slow shock. More would only widen it.
_SLOW_MAX_SHARE = 0.5

#: How many cells the sensor looks to either side. A captured shock is three or four cells wide,
#: and all of it must be damped: with a reach of 1, Noh's problem keeps its carbuncle.
SENSOR_REACH = 3
#: The pressure ratio that counts as a shock, that of Mach 1.2. Plane shocks break up only from
#: Mach 3 on, but the sensor must also see the foot and the tail of their profile.
_SHOCK_PRESSURE_RATIO = 1.5
#: How fast the gas must converge over the sensor's width, in sound speeds. A shock of the ratio
#: above gives 0.3. Vortices and layered air have such ratios too, but do not converge.
_SHOCK_CONVERGENCE = 0.2
#: The damping speed is at least this part of the fastest speed through the shock. The face's own
#: speeds are next to 0 in cold gas, where streaks would form ahead of the front.
_CROSS_SPEED_SHARE = 0.5
#: The share of the first-order flux along a shock. It stands in for the slow shock's share, which
#: on a curved front changes from face to face, and overheats the point where the front was born.
ALONG_SHOCK_SHARE = 0.2


def slow_shock_share(before: Cell, after: Cell) -> tuple[Lanes, Callable[[], Lanes]]:
    """Test for a slow shock between the ends of a stencil.

    It shows as sound of its own family that runs into the stencil from both sides. Return a number
    that is positive there, and a formula for the share, to be run only where it is needed.
    """
    first, last = (minimum(before.speeds[k], -after.speeds[k]) for k in (0, -1))
    inward = where(before.pressure < after.pressure, first, last)
    low = minimum(before.pressure, after.pressure)
    excess = maximum(before.pressure, after.pressure) - _SLOW_PRESSURE_RATIO * low

    def share() -> Lanes:
        by_speed = 2 * _SLOW_SHARE_PER_MACH * inward / (before.sound + after.sound)
        return minimum(by_speed, _SLOW_MAX_SHARE) * minimum(excess / low, 1)

    return minimum(inward, excess), share


def damping_speed(
    read: Callable[[int, int], Cell], normal: Lanes, across: Lanes, top_speed: Lanes
) -> Lanes:
    """Return the Lax–Friedrichs speed for all fields of a face along a shock, and 0 elsewhere.

    ``read(k, j)`` gives the cell `k` places along the normal and `j` places across it. The face
    lies between ``read(-1, 0)`` and ``read(0, 0)``. `normal` and `across` are the `Grid.aspects`
    of the two directions, and `top_speed` is what sets the time step.
    """

    def side(j: int) -> list[Cell]:
        return [read(-1, j * SENSOR_REACH), read(0, j * SENSOR_REACH)]

    pressures = [a.pressure + b.pressure for a, b in (side(-1), side(1))]
    excess = maximum(*pressures) - _SHOCK_PRESSURE_RATIO * minimum(*pressures)

    def at_pressure_jump() -> list[Lanes]:
        below, above, a, b = side(-1), side(1), read(-1, 0), read(0, 0)
        v_below, v_above = (c.velocity[1] + d.velocity[1] for c, d in (below, above))
        u_before, u_after = (read(k, 0).velocity[0] for k in (-SENSOR_REACH, SENSOR_REACH - 1))
        # Minus the velocity's divergence, times the sensor's width.
        stretch = 2 * SENSOR_REACH / (2 * SENSOR_REACH - 1) * normal / across
        convergence = 0.5 * (v_below - v_above) + stretch * (u_before - u_after)
        is_shock = (excess > 0) & (convergence > 0.5 * _SHOCK_CONVERGENCE * (a.sound + b.sound))
        cross = maximum(*(abs(cell.velocity[1]) + cell.sound for cell in below + above))
        # Beyond what the time step has to spare for this axis, damping would itself be unstable.
        spare = (top_speed - across * cross) * (1 / normal)
        speed = maximum(a.fastest, b.fastest, minimum(_CROSS_SPEED_SHARE * cross, spare))
        return [where(is_shock, speed, 0)]

    return shortcut(excess <= 0, lambda: [excess.like(0)], at_pressure_jump)[0]
