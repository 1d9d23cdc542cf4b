"""The tridiagonal system for a spline's slopes, as lanewise formulas on `Columns`.

Each node has one row. It blends the cubic spline's row, where the data is smooth, with a row that
sets the slope outright: to the network's where the data is rough, and to one side's at a break.

With `averages`, the spline's rows are corrected to be exact for quartics.
"""

from ..kernels import Integer, Lanes, Stream, lanewise, maximum, shortcut, total, where
from ._candidates import HIGH, LOW, N_DIRECTIONS, START
from ._columns import TINY, Columns, clipped, or_else, outward, ramp, valid
from ._elimination import LOWER, RIGHT_SIDE, UPPER

#: The network takes over between these ratios of fourth to second differences, both undivided.
#: A wave has them at 11 and at 7 samples a period. With more, the cubic spline is as good as any.
_RESOLVED, _ROUGH = 0.3, 0.8
#: The second differences count as at least this share of the first, since on a straight line that
#: ratio is 0 / 0. Averages need no such floor: their line is level, and the bounds keep it so.
_LEAST_BEND = 1e-4


def _mean_size(values: list[Lanes]) -> Lanes:
    """Return the mean magnitude of those that are not NaN."""
    count = total([where(valid(value), 1, 0) for value in values])
    return total([or_else(abs(value), 0) for value in values]) / count


@lanewise
def write_roughness(c: Columns, *, averages: bool) -> Lanes:
    """Write the share of each node's slope that the network sets. Return 0 if it is not needed."""
    slope = maximum(*(abs(or_else(c.secant[k], 0)) for k in (-1, 0)))

    def floored(second: Lanes, h: Lanes) -> Lanes:
        return (second if averages else maximum(second, _LEAST_BEND * slope / h)) + TINY

    def inner() -> list[Lanes]:
        h = maximum(*(c.width[k] for k in range(-2, 2)))
        fourth = total([abs(c.fourth[k]) for k in (-1, 0, 1)]) * (1 / 3)
        second = total([abs(c.second[k]) for k in range(-2, 3)]) * (1 / 5)
        return [12 * h * h * fourth / floored(second, h)]

    def general() -> list[Lanes]:
        before, after = outward(c.secant, -1, -1, 3), outward(c.secant, 0, 1, 3)
        cut = {k: before[-k - 1] if k < 0 else after[k] for k in range(-3, 3)}
        h = maximum(*(where(valid(cut[k]), c.width[k], 0) for k in cut))

        def sizes(column: Stream, places: range, on_cells: bool = False) -> list[Lanes]:
            cells = (k if on_cells or k <= 0 else k - 1 for k in places)
            return [where(valid(cut[cell]), column[k], cut[cell]) for k, cell in zip(places, cells)]

        fourths, second = sizes(c.fourth, range(-3, 4)), _mean_size(sizes(c.second, range(-2, 3)))
        ratio = or_else(12 * h * h * _mean_size(fourths) / floored(second, h), 0)
        # A lone fourth difference can be small by chance, and four samples have none.
        third = 3 * h * _mean_size(sizes(c.third, range(-3, 3), True)) / floored(second, h)
        alone = total([where(valid(fourth), 1, 0) for fourth in fourths]) < 2
        return [where(plain, inner()[0], where(alone, maximum(ratio, third), ratio))]

    plain = valid(c.fourth[-1] + c.fourth[1])
    (ratio,) = shortcut(plain, inner, general)
    c.roughness[0] = roughness = ramp(ratio, _RESOLVED, _ROUGH)
    return roughness * maximum(1 - c.sided[0], 0)


def nearest_fourth(c: Columns) -> Lanes:
    """Return the fourth difference at a node, or the nearest that no gap cuts off, or 0."""
    value = c.fourth[0].like(0)
    for k in (2, -2, 1, -1, 0):
        value = or_else(c.fourth[k], value)
    return value


def _spline_row(c: Columns, averages: bool) -> list[Lanes]:
    """Return the factors of the slopes before and after a node, and the right-hand side.

    A run between gaps is not-a-knot at its ends; a parabola with three nodes, a line with two.
    """
    quartic = nearest_fourth(c) if averages else None

    def end(first: int, step: int) -> tuple[Lanes, Lanes]:
        (d0, d1, d2), h0, h1 = (
            outward(c.secant, first, step, 3),
            c.width[first],
            c.width[first + step],
        )
        ratio = h0 / h1
        side = ((3 * h0 + 2 * h1) * d0 + h0 * ratio * d1) / (h0 + h1)
        side = side - step * quartic * h0 * h0 * (h0 + h1) if quartic is not None else side
        short = where(valid(d1), 2 * d0, or_else(d0, 0))
        return where(valid(d2), 1 + ratio, where(valid(d1), 1, 0)), where(valid(d2), side, short)

    h0, h1, has_after = c.width[-1], c.width[0], valid(c.secant[0])
    both, share = valid(c.secant[-1]) & has_after, 0.5 / (h0 + h1)
    before, after = h1 * share, h0 * share
    side = 3 * (before * c.secant[-1] + after * c.secant[0])
    side = side + 0.5 * quartic * h0 * h1 * (h1 - h0) if quartic is not None else side

    def at_an_end() -> list[Lanes]:
        (back, last), (ahead, first) = end(-1, -1), end(0, 1)
        return [
            where(both, before, back),
            where(both, after, ahead),
            where(both, side, where(has_after, first, last)),
        ]

    return shortcut(both, lambda: [before, after, side], at_an_end)


@lanewise
def write_learned(c: Columns, candidates: Stream, outputs: Stream, row: Integer) -> None:
    """Write the network's slope. Its `outputs` start at `row`."""
    steps = [outputs[row + k, 0] * candidates[k, 0] for k in range(2 * N_DIRECTIONS)]
    start, low, high = (candidates[k, 0] for k in (START, LOW, HIGH))
    c.learned[0] = clipped(or_else(start + total(steps), start), low, high)


@lanewise
def write_rows(c: Columns, out: Stream, *, averages: bool) -> None:
    """Write each node's two factors and right-hand side."""
    rough, sided = c.roughness[0], c.sided[0]
    free = maximum(1 - sided, 0)
    smooth, learned = free * (1 - rough), where(free * rough > 0, c.learned[0], 0)
    before, after, side = (where(smooth > 0, smooth * v, 0) for v in _spline_row(c, averages))
    out[LOWER, 0], out[UPPER, 0] = before, after
    out[RIGHT_SIDE, 0] = side + free * rough * learned + c.sided_slope[0] / maximum(sided, 1)
