"""The rules at the ends of the axes, and the ghost cells that carry them out."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..kernels import Stream, loop, traced, when
from ..support import Array, check_choice
from ._equations import count_rows
from ._grid import Grid
from ._states import check_state

BOUNDARIES = ("outflow", "wall", "periodic")


class End(NamedTuple):
    """One end of an axis. `rule` is one of `BOUNDARIES`, a state, or a function that gives one."""

    axis: int
    side: int
    rule: Any

    @property
    def name(self) -> str:
        return f"the boundary at the {('start', 'end')[self.side]} of {'xy'[self.axis]}"


def _both(given: Any) -> Any:
    return given if isinstance(given, tuple | list) and len(given) == 2 else (given, given)


def read_ends(boundary: Any, ndim: int) -> list[End]:
    """Check a problem's `boundary`, and return the two ends of each axis."""
    ends = []
    for axis, entry in enumerate([boundary] if ndim == 1 else _both(boundary)):
        for side, rule in enumerate(_both(entry)):
            end = End(axis, side, rule)
            if isinstance(rule, str) or not (callable(rule) or np.iterable(rule)):
                check_choice(rule, "boundary, unless it is a state or a function,", BOUNDARIES)
            elif not callable(rule):
                end = end._replace(rule=check_state(rule, end.name, ndim=ndim))
            ends.append(end)
        if sum(isinstance(end.rule, str) and end.rule == "periodic" for end in ends[-2:]) == 1:
            raise ValueError(f"boundary must be periodic at both ends or at neither, got {entry!r}")
    return ends


def _layers(grid: Grid, end: End) -> Iterator[tuple[int, Array, int]]:
    """Yield the distance of each layer of ghosts, its places, and the outward step."""
    edge = grid.places.take(-end.side, end.axis).ravel()
    out = (2 * end.side - 1) * grid.steps[end.axis]
    return ((k, edge + k * out, out) for k in range(1, grid.depth + 1))


def ghost_places(grid: Grid, end: End) -> Array:
    """Return the places of all the ghosts at one end."""
    return np.concatenate([places for _, places, _ in _layers(grid, end)])


def ghost_table(grid: Grid, ends: list[End]) -> Array:
    """List the copies (place, source, row to negate or 0) for the ends that have named rules.

    They go from the inside out, so that on a tiny grid one ghost may copy another.
    """
    copies = [(0, np.empty((0, 3), np.int64))]
    for end in (end for end in ends if isinstance(end.rule, str)):
        for k, places, out in _layers(grid, end):
            back = {"outflow": k, "wall": 2 * k - 1, "periodic": grid.shape[end.axis]}[end.rule]
            negated = np.full(len(places), (end.rule == "wall") * (1 + end.axis))
            copies.append((k, np.column_stack([places, places - back * out, negated])))
    return np.concatenate([rows for _, rows in sorted(copies, key=lambda copy: copy[0])])


@traced
def copy_ghosts(cells: Stream, table: Stream, *, ndim: int) -> None:
    """Apply a `ghost_table`."""
    for k in loop(0, table.length()):
        place, source, negated = (table.item(k, column) for column in range(3))
        for row in range(count_rows(ndim)):
            cells[row, place] = cells[row, source]
        with when(negated):
            for vector in (negated, negated + ndim + 1):
                cells[vector, place] = -cells[vector, place]
