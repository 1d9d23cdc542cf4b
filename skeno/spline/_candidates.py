"""What the slope network reads at a node, and the slopes that it chooses among.

The window has three cells on each side, fewer near a gap. Every input is a ratio that ignores
units, offset and sign. Each input and each direction is even, and stays the same when the window is
mirrored, or odd, and changes its sign.
"""

from collections.abc import Callable

from ..kernels import Lanes, Stream, lanewise, maximum, minimum, shortcut, total, where
from ..stencils import differences
from ._bounds import node_limits
from ._columns import TINY, Columns, clipped, or_else, outward, valid

#: The counts of odd and even inputs, for point values and for averages.
N_SLOPE_INPUTS = ((15, 16), (11, 13))
#: The network has this many even outputs and as many odd ones, each the weight of one direction.
N_DIRECTIONS = 4
#: The rows that follow the directions: the slope to start from, and its least and greatest value.
START, LOW, HIGH = range(2 * N_DIRECTIONS, 2 * N_DIRECTIONS + 3)

#: The share of its larger neighbours in the unit of a secant or a bend. Without it, inputs would
#: change without limit where the middle ones vanish.
_NEIGHBOURS = 0.05
#: A sign is taken in full once its value is a quarter of its unit, and fades to 0 below that.
_SIGN_GAIN = 4

Row = list[Lanes]


def filled(row: Row) -> Row:
    """Replace NaN by the nearest value, or by 0 if there is none."""
    row = list(row)
    for k in range(1, len(row)):
        row[k] = or_else(row[k], row[k - 1])
    row[-1] = or_else(row[-1], 0)
    for k in reversed(range(len(row) - 1)):
        row[k] = or_else(row[k], row[k + 1])
    return row


def _squashed(value: Lanes, unit: Lanes) -> Lanes:
    return value / (abs(value) + unit)


def _inputs(h: Row, d: Row, second: Row, present: Row, averages: bool) -> Row:
    """Return the odd inputs, then the even ones."""
    even: Row = []
    odd: Row = []

    def add(row: Row) -> None:
        half = len(row) // 2
        even.extend([row[k] + row[-1 - k] for k in range(half)] + row[half : len(row) - half])
        odd.extend(row[-1 - k] - row[k] for k in range(half))

    sizes = abs(second[1]), abs(second[3])
    unit = abs(second[2]) + minimum(*sizes) + _NEIGHBOURS * maximum(*sizes) + TINY
    bends = [_squashed(bend, unit) for bend in second]
    bend_sign = clipped(_SIGN_GAIN * bends[2], -1, 1)
    add([bend * bend_sign for bend in bends])
    add([*map(abs, bends)])
    add([bends[0] * bends[1], bends[1] * bends[3], bends[3] * bends[4]])
    add([_squashed(h[k], 0.5 * (h[2] + h[3])) - 0.5 for k in (0, 1, 4, 5)])
    odd.append((h[3] - h[2]) / (h[2] + h[3]))
    add([1 - flag for flag in present])
    if not averages:
        unit = abs(d[2]) + abs(d[3]) + _NEIGHBOURS * (abs(d[1]) + abs(d[4])) + TINY
        secants = [_squashed(secant, unit) for secant in d]
        sign = clipped(_SIGN_GAIN * (secants[2] + secants[3]), -1, 1)
        add([secant * sign for secant in secants])
        odd.append(sign * bend_sign)
    return odd + even


def own_limits(d: Row, given: Row, averages: bool) -> tuple[Lanes, Lanes]:
    """Return limits that keep lines straight and plateaus flat, but are wide on smooth data."""
    turns = [*map(abs, differences(d))]
    # Near a gap the side that is left must do: at an end the slope is extrapolated.
    outer = [
        where(valid(given[k]), turn, where(valid(given[2] + given[3]), 2 * turns[2], 2 * other))
        for k, turn, other in ((1, turns[1], turns[3]), (4, turns[3], turns[1]))
    ]
    slack = where(valid(given[2] + given[3]), minimum(*outer), maximum(*outer))
    low, high = minimum(d[2], d[3]) - slack, maximum(d[2], d[3]) + slack
    if averages:
        return low, high
    # A plateau has two level cells among the four nearest, and a smooth peak at most one.
    near = [abs(or_else(given[k], d[5 if k < 3 else 0])) for k in (1, 2, 3, 4)]
    second_least = minimum(
        maximum(minimum(*near[:2]), minimum(*near[2:])), maximum(*near[:2]), maximum(*near[2:])
    )
    most = 3 * minimum(abs(d[2]), abs(d[3])) + 2 * second_least
    return clipped(low, -most, most), clipped(high, -most, most)


def _start(h: Row, d: Row, averages: bool) -> Lanes:
    """Return PCHIP's slope or, where the secants' offset must not count, Akima's."""
    if averages:
        before, after = abs(d[2] - d[1]) + TINY, abs(d[4] - d[3]) + TINY
        faint = _NEIGHBOURS * abs(d[3] - d[2])
        return d[2] + (before + faint) / (before + after + 2 * faint) * (d[3] - d[2])
    a, b = 2 * h[3] + h[2], h[3] + 2 * h[2]
    agree = (minimum(d[2], d[3]) > 0) | (maximum(d[2], d[3]) < 0)
    return where(agree, d[2] * ((a + b) * d[3] / (a * d[3] + b * d[2])), 0)


def _window(c: Columns, given: Row, fill: Callable[[Row], Row], averages: bool) -> Row:
    """Return the inputs, and then the rows of candidates."""
    widths = [where(valid(secant), c.width[k - 3], secant) for k, secant in enumerate(given)]
    bends = [t / (a + b) for t, a, b in zip(differences(given), widths, widths[1:])]
    thirds = [t / total(widths[k : k + 3]) for k, t in enumerate(differences(bends))]
    h, d, second, third = map(fill, (widths, given, bends, thirds))
    has_before, has_after = valid(given[2]), valid(given[3])

    def at_an_end(inner: Lanes, sides: Row) -> Lanes:
        return where(has_before, where(has_after, inner, sides[0]), sides[1])

    # Slopes of polynomials: from the left and the right, and centred.
    parabolas = [
        where(has_before, d[2] + h[2] * second[1], d[2]),
        where(has_after, d[3] - h[3] * second[3], d[3]),
    ]
    cubics = [
        parabolas[0] + where(has_before, h[2] * (h[1] + h[2]) * third[0], 0),
        parabolas[1] + where(has_after, h[3] * (h[3] + h[4]) * third[3], 0),
    ]
    parabola = at_an_end(d[2] + h[2] * second[2], parabolas)
    centred = [parabola - h[2] * h[3] * third[k] for k in (1, 2)]
    quartic = centred[0] + (h[1] + h[2]) / total(h[1:5]) * (centred[1] - centred[0])
    sextic = quartic + 0.1 * h[2] * h[3] * ((third[0] + third[3]) - (third[1] + third[2]))

    outer = node_limits(c, 0, averages, loose=True)  # as in training; the strict ones come last
    low, high = (clipped(limit, *outer) for limit in own_limits(d, given, averages))

    def within(slopes: Row) -> Row:
        return [clipped(or_else(slope, low), low, high) for slope in slopes]  # NaN after overflow

    (start,) = within([at_an_end(_start(h, d, averages), parabolas)])
    pairs = [*map(within, (d[2:4], parabolas, cubics, centred))]
    even = within([at_an_end(sextic, cubics), parabola]) + [0.5 * (a + b) for a, b in pairs[:2]]
    present = [where(valid(secant), 1, 0) for secant in given]
    return [
        *(or_else(value, 0) for value in _inputs(h, d, second, present, averages)),
        *(b - a for a, b in pairs),
        *(slope - start for slope in even),
        *(start, low, high),
    ]


@lanewise
def write_candidates(c: Columns, inputs: Stream, out: Stream, *, averages: bool) -> None:
    """Write a row of `inputs` for each input, the odd ones first.

    `out` gets the odd directions, the even ones, and then the rows `START`, `LOW` and `HIGH`.
    """
    secants = c.secant if averages else c.tame
    given = outward(secants, -1, -1, 3)[::-1] + outward(secants, 0, 1, 3)
    rows = shortcut(
        valid(given[0] + given[5]),
        lambda: _window(c, given, list, averages),
        lambda: _window(c, given, filled, averages),
    )
    n_inputs = sum(N_SLOPE_INPUTS[averages])
    assert len(rows) == n_inputs + HIGH + 1
    for k, value in enumerate(rows[:n_inputs]):
        inputs[k, 0] = value
    for k, value in enumerate(rows[n_inputs:]):
        out[k, 0] = value
