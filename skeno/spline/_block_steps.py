"""The steps of fitting a spline to one block of cells, in their order."""

from collections.abc import Iterator, Sequence

from ..kernels import (
    Integer,
    Lanes,
    Operand,
    Stream,
    Variable,
    everywhere,
    integer,
    lanewise,
    loop,
    maximum,
    minimum,
    register_lanes,
    traced,
    when,
    where,
)
from ..networks import BLOCK
from ._bounds import (
    Piece,
    bounded,
    bounded_slope,
    node_limits,
    write_average_bounds,
    write_point_bounds,
)
from ._breaks import rivals, write_claims, write_differences, write_steepness, write_weights
from ._candidates import write_candidates
from ._cells import GAP, PAD, Cells, copy
from ._columns import Columns, clipped, or_else, valid
from ._elimination import Elimination, substitute_back
from ._kinks import beside_a_kink, resolve_break
from ._polygons import straighten_polygons, write_corners
from ._sides import take_slopes_from_sides
from ._slope_equations import nearest_fourth, write_learned, write_roughness, write_rows
from ._slope_network import SlopeNetwork

#: Unused places at both ends of the work array: for formulas that read far, and for vector loops
#: that run on to the end of their last step.
MARGIN = 48
#: A kink's record: its cell, its share of the way through that, its size,
#: its weight, both halves' `Piece` times that, and what it adds to the pieces of three cells.
CELL, SHARE, SIZE, WEIGHT, HALVES, CHANGES, RECORD = 0, 1, 2, 3, 4, 12, 24

_VECTORS = {"lanes": "register", "padded": True}


def columns(work: Stream) -> Columns:
    """Name the rows of the work array."""
    return Columns(*(work.row(row).after(MARGIN) for row in range(len(Columns._fields))))


def _breaks(c: Columns, start: Integer | int, stop: Integer) -> Iterator[Integer]:
    """Loop over the cells with a weight, which are rare."""
    for first in loop(start, stop, 8):
        with when(1 - everywhere(c.weight.at(first, 8)[0] <= 0), rare=True):
            for cell in loop(first, minimum(stop, first + 8)):
                with when(c.weight[cell] > 0):
                    yield cell


@traced
def prepare(
    cells: Cells, first: Integer, size: Integer, work: Stream, widening: Lanes, *, averages: bool
) -> None:
    """Copy `size` cells from `first` on, and work out all that comes before the network."""
    c = columns(work)
    for source, column, gap in zip(cells, c, GAP):
        copy.trace(size, source.after(first), column, lanes=4)
        for k in range(PAD):
            column[k] = column[size - 1 - k] = gap
    write_differences.trace(size, c, **_VECTORS)
    if averages:
        write_average_bounds.trace(size, c, **_VECTORS)
    else:
        write_point_bounds.trace(size, c, widening, **_VECTORS)
        write_steepness.trace(size, c, **_VECTORS)
    write_claims.trace(size, c, **_VECTORS)
    write_weights.trace(size, c, **_VECTORS)
    for cell in _breaks(c, PAD, size - PAD):
        take_slopes_from_sides(c.after(cell))


@traced
def run_network(
    size: Integer,
    work: Stream,
    network: SlopeNetwork,
    a: Stream,
    candidates: Stream,
    places: Stream,
    *,
    averages: bool,
) -> None:
    """Write each node's roughness, and the network's slope where that counts.

    It counts at few nodes of most tables. So the groups of nodes that need it, a register of them
    each, are listed in `places`, and packed into the network's blocks.
    """
    c, group, count = columns(work), register_lanes(), Variable(0)
    for start in loop(PAD, size - PAD, group):
        places[count.value] = start
        needed = write_roughness.trace(group, c.after(start), averages=averages, **_VECTORS)
        count.value += integer(needed > 0)
    for first in loop(0, count.value, BLOCK // group):
        n_groups = minimum(count.value - first, BLOCK // group)
        for k in loop(0, n_groups):
            own = c.after(places.item(first + k)), a.after(k * group), candidates.after(k * group)
            write_candidates.trace(group, *own, averages=averages, **_VECTORS)
        outputs = network.run(n_groups * group, a)
        for j in loop(0, n_groups):
            its = c.after(places.item(first + j)), candidates.after(j * group), a.after(j * group)
            write_learned.trace(group, *its, outputs, **_VECTORS)


@traced
def solve(size: Integer, work: Stream, rows: Stream, *, averages: bool) -> None:
    """Find each node's slope."""
    c = columns(work)
    elimination = Elimination(c.slope[0])
    for start in loop(PAD, size - PAD, BLOCK):
        n, own = minimum(size - PAD - start, BLOCK), c.after(start)
        write_rows.trace(n, own, rows, averages=averages, **_VECTORS)
        elimination.advance(n, rows, own)
    substitute_back(c, PAD, size - PAD)


@lanewise
def _write_ends(c: Columns, *, bounded: bool) -> None:
    c.left[0] = c.right[-1] = bounded_slope(c) if bounded else c.slope[0]


@lanewise
def _write_faces(c: Columns) -> None:
    def fourth(node: Columns) -> Lanes:
        smooth = maximum(1 - node.sided[0], 0) * (1 - node.roughness[0])
        return smooth * nearest_fourth(node) + node.sided_fourth[0]

    left, right = (clipped(c.slope[k], *node_limits(c, k, True)) for k in (0, 1))
    h = c.width[0]
    quartic = or_else(0.5 * (fourth(c) + fourth(c.after(1))) * (h * h * h), 0)
    piece = bounded(Piece(c.secant[0], left, right, quartic), c.below[0], c.above[0], True)
    _, c.left[0], c.right[0], c.quartic[0] = piece


@lanewise
def _write_flags(c: Columns) -> None:
    turns = abs(c.left[0] - c.right[-1]) > c.rounding[-1] + c.rounding[0]
    c.corner[0] = where(turns & valid(c.secant[-1] + c.secant[0]), 1, 0)
    c.is_jump[0] = where(c.steepness[0] > 0.5, 1, 0)


def _record_break(c: Columns, cell: Integer, record: Stream, averages: bool, split: bool) -> Lanes:
    """Mark the cell if it is a jump, fill the `record` for a kink, and return that one's weight."""
    found = resolve_break(c, averages, split)
    leads, weight = c.priority[0] >= maximum(*rivals(c.priority)), found.weight
    with when(leads & (c.claim[0] > 0.5) & (found.is_jump > 0)):
        c.is_jump[0] = 1.0
    changes = []
    for way in (-1, 0, 1):
        old = Piece(c.secant[way], c.left[way], c.right[way], c.quartic[way])
        new: Sequence[Operand] = (
            beside_a_kink(c, way, found.outer_slopes[way > 0], averages) if way else [0] * 4
        )
        changes += [weight * (b - a) for a, b in zip(old, new)]
    size = found.angle / (c.rounding[-1] + c.rounding[1])
    halves = [weight * value for value in (*found.before, *found.after)]
    for k, value in enumerate([cell.real(), found.share, size, weight, *halves, *changes]):
        record[k] = value
    return weight


@traced
def finish(
    size: Integer,
    work: Stream,
    start: Integer,
    stop: Integer,
    records: Stream,
    *,
    averages: bool,
    split: bool,
    bounded: bool,
) -> Integer:
    """Write the bounded pieces. Record the kinks from `start` to `stop`, and return their count."""
    c, n = columns(work), size - 2 * PAD
    inner = c.after(PAD)
    if averages:
        _write_faces.trace(n, inner, **_VECTORS)
    else:
        _write_ends.trace(n, inner, bounded=bounded, **_VECTORS)
        write_corners.trace(size, c, **_VECTORS)
        straighten_polygons.trace(n, inner, **_VECTORS)
        _write_flags.trace(n, inner, **_VECTORS)
    count = Variable(0)
    for cell in _breaks(c, start, stop):
        weight = _record_break(c.after(cell), cell, records.row(count.value), averages, split)
        with when(weight > 0):
            count.value += 1
    return count.value
