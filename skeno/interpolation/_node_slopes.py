"""Solving the tridiagonal system for a spline's slopes."""

import numpy as np

from ..kernels import Offset, Stream, Variable, least, loop, scratch, traced, when, where
from ..networks import BLOCK, SingleForward, shipped_network
from ..stencils import N_BLENDS, write_candidates, write_roughness, write_rows
from ..support import Array
from ._cells import PAD, Cells


def _eliminate(
    count: Offset, rows: Stream, factors: Stream, sides: Stream, state: list[Variable]
) -> None:
    """Pivots are ratios of minors, whose recurrence does not wait for a division."""
    minor, pull, side = state
    for k in loop(0, count):
        before = where(abs(rows[0, k]) > 0, minor.value, 1)  # so no line's rounding reaches another
        minor.value, pull.value = before - rows[0, k] * pull.value, rows[1, k] * before
        share = before / minor.value
        factors[k] = rows[1, k] * share
        sides[k] = side.value = rows[2, k] * share - rows[0, k] * share * side.value
        with when(abs(minor.value) < 2.0**-300, rare=True):
            minor.value, pull.value = minor.value * 2.0**300, pull.value * 2.0**300


@traced
def _solve_slopes(
    tables: list[Stream], network: SingleForward, candidates: Stream, rows: Stream, *,
    averages: bool,
) -> None:  # fmt: skip
    """Set up and eliminate the rows a block at a time, while they are in the cache."""
    factors, slopes = tables[-2:]
    size, how = slopes.length(), {"averages": averages, "lanes": "register", "padded": True}
    state = [Variable(slopes[0].like(value)) for value in (1, 0, 0)]
    for start in loop(PAD, size - PAD, BLOCK):
        n, outputs = least(size - PAD - start, BLOCK), Variable(0)
        h, d, second, fourth, rough, *_ = (table.after(start) for table in tables)
        with when(write_roughness.trace(n, h, d, second, fourth, rough, **how) > 0):
            write_candidates.trace(n, h, d, network.a, candidates, **how)
            outputs.value = network.run(n)
        write_rows.trace(n, h, d, fourth, rough, candidates, network.a, outputs.value, rows, **how)
        _eliminate(n, rows, factors.after(start), slopes.after(start), state)
    slope = Variable(slopes[size - 1])
    for k in loop(2, size + 1):
        slopes[size - k] = slope.value = slopes[size - k] - factors[size - k] * slope.value


def node_slopes(cells: Cells, second: Array, fourth: Array, averages: bool) -> tuple[Array, Array]:
    """Return the slope and the roughness at each node."""
    roughness, factors, slopes = (np.zeros(len(second)) for _ in range(3))
    _solve_slopes(
        (*cells[:2], second, fourth, roughness, factors, slopes),
        SingleForward.of(shipped_network("faces" if averages else "slopes")),
        *(scratch((n, BLOCK)) for n in (N_BLENDS + 3, 3)),
        averages=averages,
    )
    return slopes, roughness
