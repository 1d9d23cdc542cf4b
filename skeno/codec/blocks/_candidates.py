"""The grids that are worth trying for a block, in their order. Nothing here binds the format."""

from collections.abc import Callable, Iterator

import numpy as np

from ...support import Array
from ._exact import as_decimals, as_fixed_point, as_patterns, from_levels, has_short_mantissas
from ._maps import Affine
from ._quantising import (
    Candidate,
    are_wide,
    of_logarithms,
    of_wide_integers,
    on_lattice,
    within,
)
from ._sample import distinct_values, guess_gap
from ._survey import Goal, Survey

#: A list of levels is tried if there are this many values for each level, which pay for the list.
_VALUES_PER_LEVEL = 8
#: So few levels are worth a list even if the values are short decimals, which need none.
_SHORT_LIST = 16
#: Fixed point spends its bits on the largest values. Bit patterns are tried too if more than this
#: share of the values is below this share of the largest.
_MANY_FAINT, _FAINT = 0.05, 2.0**-14


def _uniform_grid(
    flat: Array, found: Survey, tolerance: float, distinct: Array, gap: float
) -> Candidate | None:
    """Plan a grid of equal steps. `distinct` values of a sample may lie on a lattice of `gap`."""
    if flat.dtype.kind == "f":
        if tolerance:
            return within(found, flat.dtype, tolerance, gap)
        return as_decimals(found, flat.dtype, distinct)
    if not are_wide(flat.dtype, found.low, found.high):
        step = gap if gap > 1 and not ((found.values - found.low) % gap > 0).any() else 1.0
        usable = tolerance if step > 2 * tolerance or step == 1 else tolerance // step * step
        if plain := on_lattice(found, found.low % step, step, usable):
            return plain
    return of_wide_integers(found, flat, tolerance) if tolerance >= 1 else None


def candidates(
    flat: Array, found: Survey, goal: Goal, pack: Callable[[Array], bytes]
) -> Iterator[Candidate | None]:
    """Yield the grids that are worth trying. Those after a None are a last resort."""
    tolerance, is_float = goal.tolerance, flat.dtype.kind == "f"
    is_rounded = False
    if goal.lattice:
        is_wide = are_wide(flat.dtype, found.low, found.high)
        plain = None if is_wide else on_lattice(found, 0.0, goal.lattice, 0.0)
        yield plain or (None if is_float else of_wide_integers(found, flat, 0, int(goal.lattice)))
    elif goal.pointwise and tolerance:
        yield of_logarithms(found, flat.dtype, tolerance)
    else:
        n_levels, least_gap = found.levels.estimate, found.levels.least_gap
        # The values can lie on a useful lattice only if the sample's smallest gap is wide.
        may_be_lattice = least_gap > 2 * tolerance or least_gap >= 1
        distinct = distinct_values(found.windows) if may_be_lattice else found.windows[1, :1]
        gap = guess_gap(distinct)
        first = _uniform_grid(flat, found, tolerance, distinct, gap)
        if first:
            yield first
        spaced = (
            first.map.unit if first and first.plan.whole and isinstance(first.map, Affine) else 0.0
        )
        # Levels are sparse if they leave most steps of the uniform grid unused.
        sparse = (
            _VALUES_PER_LEVEL * n_levels < len(flat)
            and found.high - found.low > n_levels * 2 * max(tolerance, spaced)
            and found.levels.wide_share >= 0.5
        )
        wanted = sparse and (tolerance or not first or not is_float or n_levels <= _SHORT_LIST)
        wanted = wanted and not (goal.fast and spaced)  # a list would gain little for its sort
        if wanted or (not first and gap and not goal.is_list):
            yield from from_levels(found, flat, 2 * tolerance, spaced * (tolerance > 0), pack)
            # Floats that were rounded to few bits repeat too, but fixed point may suit them better.
            is_rounded = not first and n_levels > _SHORT_LIST and has_short_mantissas(found, flat)
    if not is_rounded:
        yield None
    if is_float:
        yield as_fixed_point(found, flat)
        sizes = np.abs(found.windows[1])
        tiny = (sizes > 0) & (sizes < max(found.high, -found.low) * _FAINT)
        if np.count_nonzero(tiny) < _MANY_FAINT * len(sizes):
            return
    yield as_patterns(found, flat)
