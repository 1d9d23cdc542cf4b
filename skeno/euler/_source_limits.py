"""What limits the time step under a source: its stiffness, and how fast it changes.

The *stiffness* is the largest eigenvalue, in size, of the derivative of a cell's rates by its own
state. It is k for the drag −k u, and 0 for gravity. A step of more than about 2.5 over the
stiffness is unstable, and the positivity limiter would hide that.
"""

import numpy as np

from ..kernels import Lanes, Stream, lanewise, maximum, where
from ..support import Array
from ._gas import Gas

#: Steps aim at this product of their length and the stiffness, at which a drag puts 1% of the
#: energy that it takes in the wrong place. A step that turns out to have the second is taken again.
AIM, MOST = 0.4, 0.5
#: Measuring costs a call of the source for each field. So it waits until two stages hint at this.
HINT = 0.25
#: The share by which each field is nudged. It is large, so that a source with a switch, such as a
#: floor to the temperature, asks only for steps that change the gas by about as much.
_NUDGE = 0.01
#: The most that the source's own change within a step may add to a cell, as a share of its state.
#: That finds a switch or a pulse, and limits the error there.
_MOST_CHANGE = 0.01


@lanewise
def changes_too_much(
    start: Stream, cells: Stream, first_rates: Stream, rates: Stream, ratio: Lanes, *, ndim: int
) -> Lanes:
    """Return 1 if the rates of two stages differ by much, for what the cell holds."""
    density, energy = (maximum(start[row, 0], cells[row, 0]) for row in (0, ndim + 1))
    sizes = [density, *[(2 * density * energy) ** 0.5] * ndim, energy]
    shares = [abs(rates[row, 0] - first_rates[row, 0]) / size for row, size in enumerate(sizes)]
    return where(ratio * maximum(*shares) > _MOST_CHANGE, 1, 0)


@lanewise
def exceeds_hint(
    start: Stream, cells: Stream, first_rates: Stream, rates: Stream, ratio: Lanes, *, ndim: int
) -> Lanes:
    """Return 1 if the rates of two stages differ by much, for how little their states do."""
    of_state, of_rates = (
        maximum(*(abs(new[row, 0] - old[row, 0]) for row in range(ndim + 2)))
        for old, new in ((start, cells), (first_rates, rates))
    )
    return where(ratio * of_rates > HINT * of_state, 1, 0)


def _primitive_rates(gas: Gas, state: Array, time: float) -> Array:
    """Return how the source changes density, velocity and pressure, in the scheme's units."""
    (density, *velocity, _), (mass, *forces, power) = (
        gas.scaled(state),
        gas.rates(state.copy(), time),
    )
    heat = power - sum(u * (force - 0.5 * u * mass) for u, force in zip(velocity, forces))
    accelerations = [(force - u * mass) / density for u, force in zip(velocity, forces)]
    return np.array([mass, *accelerations, (gas.problem.gamma - 1) * heat])


def measure_stiffness(gas: Gas, state: Array, time: float) -> float:
    """Return about the largest stiffness of any cell, times the scheme's unit of time."""
    sound = np.sqrt(gas.problem.gamma * state[-1] / state[0])
    nudges = _NUDGE * np.array([state[0], *(abs(state[1:-1]) + sound), state[-1]])
    rates, sizes, columns = _primitive_rates(gas, state, time), gas.scaled(nudges), []
    for k, nudge in enumerate(nudges):
        nudged = state.copy()
        nudged[k] += nudge
        columns.append((_primitive_rates(gas, nudged, time) - rates) / sizes[k])
    jacobian = np.array(columns)
    # The trace of a power is the sum of the eigenvalues' powers. Unlike a norm it ignores the
    # fields' units, and unlike `eigvals` it is quick. No complex pair cancels in both powers.
    with np.errstate(all="ignore"):
        square = np.einsum("ij...,jk...->ik...", jacobian, jacobian)
        third, fourth = (abs(np.einsum("ij...,ji...->...", square, m)) for m in (jacobian, square))
    return float(
        np.nan_to_num(np.maximum(third.max() ** (1 / 3), fourth.max() ** 0.25), nan=np.inf)
    )
