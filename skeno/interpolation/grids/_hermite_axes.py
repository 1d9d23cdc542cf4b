"""The axes of a `GridSpline`: checked, rising, and as plain numbers."""

import math
from collections.abc import Mapping
from operator import length_hint
from typing import Any, NamedTuple

import numpy as np

from ...inputs import (
    PERIOD_ROUNDINGS,
    Origin,
    as_real_array,
    check_finite,
    classes,
    holds_times,
    read_nodes,
    read_period,
    result_type,
    to_seconds,
    unwrap,
)
from ...support import Array

MAX_AXES = 8  # a node holds 2ᵈ numbers, and a point reads 4ᵈ
#: A repeated node's values agree with the first's to this share of the largest, as float32's do.
_SEAM = 1e-6
#: Such a node may miss the period by this share of an end cell: 2π to three decimals, in 1° steps.
_PRINTED = 0.02
#: A converted query is on an end if it is within this share of the end cell, as 32 °F is of 0 °C.
_CONVERTED = 1e-9


class Axis(NamedTuple):
    """Rising float64 nodes. Those of a periodic axis do not repeat the first."""

    nodes: Array
    period: float | None
    unit: Any
    origin: Origin | None  #: for times, from which the nodes count seconds

    @property
    def edges(self) -> Array:
        """The nodes at the ends of all cells. An axis without cells gets one of no width."""
        if self.period is None and len(self.nodes) > 1:
            return self.nodes
        return np.append(self.nodes, self.nodes[0] + (self.period or 0))

    @property
    def scale(self) -> float:
        """A power of 2 near the cells' mean width. Slopes are per this, so no product overflows."""
        edges = self.edges
        return math.ldexp(1, math.frexp((edges[-1] - edges[0]) / (len(edges) - 1))[1])

    def positions(self, x: Any, name: str) -> Array:
        """Return queries along this axis as numbers, with NaN for those that are missing."""
        array = unwrap(x, name, self.unit, fill=True)[0]
        if holds_times(array):
            return to_seconds(array, self.origin, name)
        array = as_real_array(array, name, allow_empty=True)
        if self.unit is not None:  # a conversion must not round an end out of the grid
            nearest = array.clip(self.nodes[0], self.nodes[-1])
            slack = _CONVERTED * _end_step(self.edges) + 4 * np.spacing(abs(nearest))
            array = np.where(abs(array - nearest) <= slack, nearest, array)
        return array


def _end_step(nodes: Array) -> float:
    return min(nodes[1] - nodes[0], nodes[-1] - nodes[-2])


def read_grid(points: Any, values: Array, periods: Any) -> tuple[list[Axis], Array]:
    """Return the axes, and `values` turned to suit them."""
    if isinstance(points, Mapping | str) or not np.iterable(points):
        raise ValueError(f"points must be a sequence of axes, got {type(points).__name__}")
    points = list(points)
    if any(np.isscalar(x) or getattr(x, "ndim", 1) == 0 for x in points):
        raise ValueError("points must be a sequence of axes, but holds numbers; for one, pass [x]")
    if not 1 <= len(points) <= MAX_AXES:
        raise ValueError(f"points must hold 1 to {MAX_AXES} axes, got {len(points)}")
    if values.ndim < len(points):
        raise ValueError(f"points has {len(points)} axes, but values has shape {values.shape}")
    periods = [None] * len(points) if periods is None else periods
    if isinstance(periods, Mapping) or length_hint(periods) != len(points):
        raise ValueError(
            f"periods must be a sequence of {len(points)}, with a length or None for each axis; "
            f"got {periods!r}"
        )
    axes = []
    for k, (x, period) in enumerate(zip(points, periods)):
        axis, values = _read_axis(k, x, period, values)
        axes.append(axis)
    return axes, values


def _read_axis(k: int, x: Any, period: Any, values: Array) -> tuple[Axis, Array]:
    name = f"points[{k}]"
    given, unit = unwrap(x, name)
    if given.ndim != 1 or not len(given):
        raise ValueError(f"{name} must be 1-D and not empty, got shape {given.shape}")
    if len(given) != values.shape[k]:
        raise ValueError(
            f"{name} has {len(given)} nodes, but values has {values.shape[k]} along axis {k}"
        )
    nodes, origin = read_nodes(given, name)
    check_finite(nodes, name)
    falling = nodes[-1] < nodes[0]
    in_order = nodes[1:] < nodes[:-1] if falling else nodes[1:] > nodes[:-1]
    if not in_order.all():
        j = in_order.argmin()
        raise ValueError(
            f"{name} must rise or fall strictly, but node {j} is {given[j]} and node {j + 1} is "
            f"{given[j + 1]}"
        )
    if falling:
        nodes, values = nodes[::-1].copy(), np.flip(values, k)
    if period is None:
        return Axis(nodes, None, unit, origin), values
    if isinstance(period, bool | np.bool_):
        raise ValueError(f"periods[{k}] must be the period's length, or None; got {period}")
    period = read_period(period, f"periods[{k}]", unit, origin is not None)
    eps = float(np.finfo(result_type(given)).eps)
    if len(nodes) > 1 and _repeats(name, nodes, period, eps, np.moveaxis(values, k, 0)):
        nodes, values = nodes[:-1], values[*[slice(None)] * k, :-1]
    return Axis(nodes, period, unit, origin), values


def _repeats(name: str, nodes: Array, period: float, eps: float, lines: Array) -> bool:
    """Return whether the last node is the first again. `lines` has the nodes along its axis 0."""
    spare, step = nodes[0] + period - nodes[-1], _end_step(nodes)
    rounding = min(PERIOD_ROUNDINGS * eps * max(abs(nodes[0]), abs(nodes[-1])), step / 2)
    if abs(spare) <= max(rounding, _PRINTED * step):
        first, last = (np.asarray(lines[end], np.result_type(lines, float)) for end in (0, -1))
        size = np.fmax.reduce(abs(lines), None, initial=0)
        if np.allclose(first, last, rtol=0, atol=_SEAM * size, equal_nan=True):
            return True
    if spare < -rounding:
        raise ValueError(
            f"{name} spans {np.ptp(nodes):.15g}, which is more than its period of {period:.15g}"
        )
    if spare <= rounding:
        raise ValueError(
            f"{name} spans a whole period, so values must be the same at both its ends, but "
            "they differ; drop one of the two"
        )
    return False


def check_dimensions(points: Any, values: Any) -> None:
    """Refuse xarray's coordinates in another order than the dimensions of its `values`."""
    labelled = classes("xarray", "DataArray", "Variable")
    if not isinstance(values, labelled) or not isinstance(points, list | tuple):
        return
    for k, (x, dim) in enumerate(zip(points, values.dims)):
        if isinstance(x, labelled) and x.ndim == 1 and x.dims[0] in set(values.dims) - {dim}:
            raise ValueError(
                f"points[{k}] lies along {x.dims[0]!r}, but axis {k} of values is {dim!r}; reorder "
                "points, or transpose values"
            )
