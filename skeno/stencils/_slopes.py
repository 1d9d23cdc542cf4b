"""The slope of a spline at each node, as lanewise formulas on the tables of `_breaks`.

Each node has one row of a tridiagonal system. Where the data is smooth that is the cubic spline's
row, and where it is rough it sets the slope to a network's blend of five candidates.

With `averages`, the secants are cell averages and the slopes face values. Nothing then depends on
their offset, and the spline's rows are corrected to be exact for quartics.
"""

from collections.abc import Callable

from ..kernels import Lanes, Offset, Stream, lanewise, maximum, minimum, shortcut, total, where
from ._breaks import outward, valid
from ._eno import differences

#: The network's inputs, without and with `averages`, and its outputs.
N_SLOPE_INPUTS, N_BLENDS = (22, 16), 4
_TINY = 1e-300


def _mean_of_valid(values: list[Lanes]) -> Lanes:
    share = 1 / total([where(valid(value), 1, 0) for value in values])
    return total([where(valid(value), value, 0) for value in values]) * share


def _plain(values: Stream, first: int, step: int, count: int) -> list[Lanes]:
    """Like `outward`, where there is no wall."""
    return [values[first + k * step] for k in range(count)]


def _clipped(value: Lanes, low: Lanes | float, high: Lanes | float) -> Lanes:
    return maximum(minimum(value, high), low)


@lanewise
def write_roughness(
    widths: Stream, slopes: Stream, second: Stream, fourth: Stream, out: Stream, *, averages: bool
) -> Lanes:
    """Write 0 where undivided fourth differences are below second ones, rising to 1 above."""

    def measure(mean: Callable, read: Callable) -> list[Lanes]:
        inner = mean([abs(fourth[k]) for k in (-1, 0, 1)])
        high = where(valid(inner), inner, abs(where(valid(fourth[2]), fourth[2], fourth[-2])))
        bends = [second[0], *read(second, -1, -1, 2), *read(second, 1, 1, 2)]
        before, after = read(slopes, -1, -1, 3), read(slopes, 0, 1, 3)
        cells = zip((-1, -2, 0, 1), before[:2] + after[:2])
        h = mean([where(valid(slope), widths[k], slope) for k, slope in cells])
        ratio = 12 * h * h * high / (mean([*map(abs, bends)]) + _TINY)
        roughness = where(ratio > 1, minimum(2 * (ratio - 1), 1), 0)
        if averages:
            return [roughness]
        # Two level cells show steps, whose fourth difference may vanish by chance.
        level = total([where(abs(d) <= 0, 1, 0) for d in before + after])
        return [where((level > 1) & (level < 6), 1, roughness)]

    (roughness,) = shortcut(
        valid(fourth[-1] + fourth[1]),
        lambda: measure(lambda values: total(values) * (1 / len(values)), _plain),
        lambda: measure(_mean_of_valid, outward),
    )
    out[0] = roughness
    return roughness


def _window(widths: Stream, slopes: Stream) -> tuple[list[Lanes], list[Lanes]]:
    """Return three widths and secants on each side. Beyond a wall the last ones repeat."""
    sides = []
    for first, step in ((-1, -1), (0, 1)):
        h, d, side = widths[first - step], slopes[first - step], []
        for k, slope in enumerate(outward(slopes, first, step, 3)):
            h, d = where(valid(slope), widths[first + k * step], h), where(valid(slope), slope, d)
            side.append((h, d))
        sides.append(side)
    cells = [*sides[0][::-1], *sides[1]]
    return [width for width, _ in cells], [slope for _, slope in cells]


def _local_spline(h: list[Lanes], d: list[Lanes]) -> Lanes:
    """The middle slope of the spline through the window, whose end cells are parabolas."""

    def eliminated(h: list[Lanes], d: list[Lanes]) -> tuple[Lanes, Lanes]:
        factor, rest = h[0].like(1), 2 * d[0]  # a slope is rest − factor × the next one
        for k in (0, 1):
            share = 1 / (2 * (h[k] + h[k + 1]) - h[k + 1] * factor)
            rest = (3 * (h[k + 1] * d[k] + h[k] * d[k + 1]) - h[k + 1] * rest) * share
            factor = h[k] * share
        return factor, rest

    (fa, ra), (fb, rb) = eliminated(h, d), eliminated(h[::-1], d[::-1])
    return (h[3] * (3 * d[2] - ra) + h[2] * (3 * d[3] - rb)) / (h[3] * (2 - fa) + h[2] * (2 - fb))


@lanewise
def write_candidates(
    widths: Stream, slopes: Stream, inputs: Stream, out: Stream, *, averages: bool
) -> None:
    """Write the network's inputs; and the first candidate, the way to the others, and two bounds.

    The bounds keep steps and plateaus from ringing, and are wide at a smooth extremum.
    """
    h, d = _window(widths, slopes)
    turns = differences(d)
    per_turn = 1 / (maximum(*map(abs, turns)) + _TINY)
    v = [turn * per_turn for turn in turns]
    per_width = 3 / total(h)
    features = [
        *(t * _clipped(4 * v[2], -1, 1) for t in v),
        *map(abs, v),
        *(w * per_width for w in h),
    ]
    if averages:
        first = d[2] + h[2] / (h[2] + h[3]) * turns[2]
        pulls = [abs(v[3]) + 1e-9, abs(v[1]) + 1e-9]  # Akima's
        room = 0.5 * minimum(abs(turns[1]), abs(turns[3]))
        low, high = minimum(d[2], d[3]) - room, maximum(d[2], d[3]) + room
    else:
        size = maximum(*map(abs, d)) + _TINY
        per_size = 1 / size
        u = [slope * per_size for slope in d]
        features += [t * _clipped(4 * (u[2] + u[3]), -1, 1) for t in u]
        a, b = 2 * h[3] + h[2], h[3] + 2 * h[2]
        first = (
            where(u[2] * u[3] > 0, (a + b) * (u[2] * u[3]) / (a * u[3] + b * u[2]), 0) * size
        )  # PCHIP
        pulls = [abs(p - q) + 0.5 * abs(p + q) + 1e-9 for p, q in ((u[3], u[4]), (u[1], u[2]))]
        pairs = [(abs(d[1]), abs(d[2])), (abs(d[3]), abs(d[4]))]
        second_least = minimum(
            maximum(*(minimum(*p) for p in pairs)), *(maximum(*p) for p in pairs)
        )
        high = 3 * minimum(abs(d[2]), abs(d[3])) + 2 * second_least
        low = -high
    akima = d[2] + pulls[1] / (pulls[0] + pulls[1]) * turns[2]
    for row, value in enumerate(features):
        inputs[row, 0] = value
    for row, value in enumerate(
        [*(c - first for c in (_local_spline(h, d), akima, d[2], d[3])), first, low, high]
    ):
        out[row, 0] = value


def nearest_fourth(fourth: Stream, order: tuple[int, ...]) -> Lanes:
    """Return the first fourth difference at these offsets that exists, or 0."""
    value = fourth[0].like(0)
    for k in reversed(order):
        value = where(valid(fourth[k]), fourth[k], value)
    return value


@lanewise
def write_rows(
    widths: Stream, slopes: Stream, fourth: Stream, roughness: Stream, candidates: Stream,
    outputs: Stream, row: Offset, out: Stream, *, averages: bool,
) -> None:  # fmt: skip
    """Write the factors of the slopes before and after a node, and the right-hand side.

    A run between walls is not-a-knot at its ends; a parabola with three nodes, a line with two.
    The network's `outputs` start at `row`.
    """
    quartic = nearest_fourth(fourth, (0, 1, -1, 2, -2)) if averages else None

    def end(first: int, step: int) -> tuple[Lanes, Lanes]:
        (d0, d1, d2), h0, h1 = outward(slopes, first, step, 3), widths[first], widths[first + step]
        ratio = h0 / h1
        side = ((3 * h0 + 2 * h1) * d0 + h0 * ratio * d1) / (h0 + h1)
        side = side - step * quartic * h0 * h0 * (h0 + h1) if quartic is not None else side
        short = where(valid(d1), 2 * d0, where(valid(d0), d0, 0))
        return where(valid(d2), 1 + ratio, where(valid(d1), 1, 0)), where(valid(d2), side, short)

    h0, h1, has_before, has_after = widths[-1], widths[0], valid(slopes[-1]), valid(slopes[0])
    share = 0.5 / (h0 + h1)
    before, after = h1 * share, h0 * share
    side = 3 * (before * slopes[-1] + after * slopes[0])
    side = side + 0.5 * quartic * h0 * h1 * (h1 - h0) if quartic is not None else side

    def at_an_end() -> list[Lanes]:
        (back, last), (ahead, first) = end(-1, -1), end(0, 1)
        both = has_before & has_after
        return [
            where(both, before, back),
            where(both, after, ahead),
            where(both, side, where(has_after, first, last)),
        ]

    before, after, side = shortcut(has_before & has_after, lambda: [before, after, side], at_an_end)
    learned = candidates[N_BLENDS, 0] + total(
        [outputs[row + k, 0] * candidates[k, 0] for k in range(N_BLENDS)]
    )
    learned = _clipped(learned, candidates[N_BLENDS + 1, 0], candidates[N_BLENDS + 2, 0])
    rough = roughness[0]
    out[0, 0], out[1, 0] = (1 - rough) * before, (1 - rough) * after
    out[2, 0] = where(rough > 0, (1 - rough) * side + rough * learned, side)
