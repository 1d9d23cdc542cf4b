"""Checks of the arguments that say how holes are filled, which all its interfaces share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...inputs import as_duration, read_length, read_period, unwrap
from ...support import check_choice, check_flag, check_real
from .._interpolant import Options
from ..network._layers import LOSSES, power_of, shipped_scatter
from ._places import GapAxis, Limits


def hole_options(monotone: Any, loss: Any) -> Options:
    """Return the options for the shipped network of a `loss`."""
    check_choice(loss, "loss", LOSSES)
    monotone = check_flag(monotone, "monotone")
    return Options(shipped_scatter(loss), monotone=monotone, power=power_of(loss))


def read_limits(max_distance: Any, max_gap: Any, timed: Sequence[bool]) -> Limits:
    """Read both limits. `timed` says of each axis that is filled along whether it is a time."""
    if max_gap is not None and len(timed) > 1:
        raise ValueError(
            f"max_gap is for filling along one axis, not {len(timed)}; use max_distance"
        )
    if max_distance is not None and len(set(timed)) > 1:
        raise ValueError("max_distance cannot be measured across both times and numbers")
    gap = None if max_gap is None else read_length(max_gap, "max_gap", any(timed))
    return Limits(read_length(max_distance, "max_distance", any(timed)), gap)


def even_axes(
    lengths: Sequence[int], spacing: Any, periods: Any
) -> tuple[list[GapAxis], list[bool]]:
    """Return axes of so many equal cells, and whether each is a time."""
    given = unwrap(1 if spacing is None else as_duration(spacing, "spacing"), "spacing", None)[0]
    timed = given.dtype.kind == "m"
    sizes = list(given) if given.ndim else [given] * len(lengths)
    if len(sizes) != len(lengths):
        raise ValueError(
            f"spacing must give one cell size for each of {len(lengths)} axes, got {len(sizes)}"
        )
    if periods is None:
        periods = [None] * len(lengths)
    periods = list(periods) if np.iterable(periods) and not isinstance(periods, str) else [periods]
    if len(periods) != len(lengths):
        raise ValueError(
            f"periods must give a length or None for each of {len(lengths)} axes, got {periods}"
        )
    axes = []
    for n, size, period in zip(lengths, sizes, periods):
        step = (
            read_period(size, "spacing", None, True)
            if timed
            else check_real(size, "spacing", 0, strict=True)
        )
        if period is not None:
            period = read_period(as_duration(period, "periods"), "periods", None, timed)
        axes.append(GapAxis.even(n, step, period))
        if axes[-1].period not in (None, n, n - 1):
            raise ValueError(
                f"periods has {period:g} for an axis of {n} cells of size {step:g}, which do not "
                "make one period; give the size of a cell as spacing, or the period in cells"
            )
    return axes, [timed for n in lengths if n > 1] or [timed]
