"""The kernels of a Runge–Kutta step. Its `weights` are a row of the Butcher tableau."""

import math

from ..kernels import (
    Integer,
    Lanes,
    Stream,
    Variable,
    lanewise,
    larger_size,
    loop,
    maximum,
    total,
    traced,
    when,
)
from ._boundaries import copy_ghosts
from ._equations import Cell
from ._flux import Method, write_fluxes


@lanewise
def _advance_line(
    start: Stream,
    fluxes: Stream,
    rates: Stream,
    out: Stream,
    gamma: Lanes,
    ratio: Lanes,
    aspects: list[Lanes],
    steps: list[Integer],
    *,
    weights: tuple[float, ...],
    forced: bool,
) -> Lanes:
    def mixed(array: Stream, *key: Integer | int) -> Lanes:
        return total([w * array[stage, *key] for stage, w in enumerate(weights) if w])

    conserved = [start[row, 0] for row in range(len(steps) + 2)]
    for row in range(len(conserved)) if weights else ():
        losses = [
            aspect * (mixed(fluxes, axis, row, step) - mixed(fluxes, axis, row, 0))
            for axis, (aspect, step) in enumerate(zip(aspects, steps))
        ]
        loss = total(losses) - mixed(rates, row, 0) if forced else total(losses)
        conserved[row] = conserved[row] - ratio * loss
    cell = Cell.of(conserved, gamma)
    for row, value in enumerate(cell.rows):
        out[row, 0] = value
    return total([aspect * (abs(u) + cell.sound) for aspect, u in zip(aspects, cell.velocity)])


@traced
def advance(
    first: Integer,
    stop: Integer,
    pitch: Integer,
    length: Integer,
    start: Stream,
    fluxes: Stream,
    rates: Stream,
    out: Stream,
    *numbers: Lanes,
    weights: tuple[float, ...],
    forced: bool,
) -> Lanes:
    """Write one stage: `start` less the differences of the weighted fluxes, plus the source.

    It covers the lines of `length` cells that begin at ``range(first, stop, pitch)``. Return the
    top wave speed, or NaN if a density or a pressure is not positive.
    """
    peak = Variable(numbers[0].like(0))
    for line in loop(first, stop, pitch):
        arrays = (array.after(line) for array in (start, fluxes, rates, out))
        speed = _advance_line.trace(
            length, *arrays, *numbers, weights=weights, forced=forced, lanes="register"
        )
        peak.value = larger_size(speed, peak.value)
    return peak.value


@traced
def whole_step(
    pieces: Stream,
    lines: Stream,
    states: Stream,
    fluxes: Stream,
    ghosts: Stream,
    inflow_speed: Lanes,
    own: Integer,
    top_speed: Lanes,
    gamma: Lanes,
    ratio: Lanes,
    aspects: list[Lanes],
    steps: list[Integer],
    *,
    tableau: tuple[tuple[float, ...], ...],
    method: Method,
) -> Lanes:
    """Go from ``states[own]`` to the other state, and give the top speed as `advance` does.

    This is `Scheme`'s loop over the stages, for runs that never call back into Python. On a
    thousand cells, calling each kernel from there takes a third of the time.
    """
    start, trial, speed = states.row(own), states.row(1 - own), Variable(top_speed)
    unused = fluxes  # stands in for the arrays of a source and of a predictor
    for stage in loop(0, len(tableau)):
        with when(speed.value < math.inf):
            cells = states.row(own ^ (stage > 0))
            copy_ghosts.trace(cells, ghosts, ndim=method.ndim)
            for k in loop(0, pieces.length()):
                write_fluxes.trace(
                    *(pieces.item(k, j) for j in range(5)),
                    cells,
                    unused,
                    gamma,
                    aspects,
                    speed.value,
                    ratio * total(aspects),
                    unused,
                    fluxes.row(stage),
                    method=method,
                    lanes="register",
                    padded=True,
                )
            for place, weights in enumerate(tableau):
                with when(stage == place):
                    speed.value = advance.trace(
                        *(lines.item(0, j) for j in range(4)),
                        start,
                        fluxes,
                        unused,
                        trial,
                        gamma,
                        ratio,
                        aspects,
                        steps,
                        weights=weights,
                        forced=False,
                    )
            with when(speed.value < math.inf):
                speed.value = maximum(speed.value, inflow_speed)
    return speed.value
