"""Networks whose first largest output is the ENO shift.

De Ryck, Mishra and Ray (doi:10.1007/s40324-022-00299-w), section "ENO as a ReLU DNN". The
choices form a triangle: at each level, the node of shift r has a gap g = |left difference| −
|right difference|, and the shift grows where g < 0.
"""

import functools
import itertools

from ...stencils import Layout
from .._network import ReLUNetwork
from ._builder import Builder, Quantity, differences, hold, maximum, relu

MAX_PAPER_ORDER = 6


def _gaps(row: list[Quantity], level: int) -> list[Quantity]:
    """Return the gaps of the shifts ``0 .. level`` in that level's row of differences."""
    right = (len(row) + level) // 2
    return [abs(row[right - 1 - r]) - abs(row[right - r]) for r in range(level + 1)]


def _triangle(values: list[Quantity], layout: Layout) -> list[list[Quantity]]:
    """Return the gaps of all levels, with every difference formed in the first layer."""
    rows = [values]
    for _ in range(layout.order - 1):
        rows.append(differences(rows[-1]))
    return [_gaps(row, level) for level, row in enumerate(rows[layout.degree :])]


def _three_shifts(top: Quantity, kept: Quantity, grown: Quantity) -> list[Quantity]:
    """The paper's network with hidden sizes 10, 6 and 4."""
    return [
        relu(relu(top) + relu(kept) + abs(grown)),
        relu(relu(top) + abs(grown) + relu(-kept))
        + relu(relu(-top) - relu(top) + relu(kept) - relu(-grown)),
        relu(abs(kept) + relu(-top) + relu(-grown)),
    ]


def _cheaper(a: Quantity, b: Quantity) -> Quantity:
    """Return min(a, b) of two costs, in a form that is 0 only if one of them is.

    a − (a − b)₊ alone rounds to 0 when b is far below a. Its mirror image is exact there.
    """
    a, b = hold(a), hold(b)
    return 0.5 * (relu(a - relu(a - b)) + relu(b - relu(b - a)))


def _path_costs(values: list[Quantity], layout: Layout) -> list[Quantity]:
    """Return for each shift the least cost of a path to it. ENO's is the first of cost 0.

    Keeping the shift costs (−g)₊ and growing it (g)₊. Differences are formed one subtraction
    a layer, so they round exactly as the algorithm's do. Width and depth are both O(p).
    """
    row = values if layout.degree == 1 else [hold(d) for d in differences(values)]
    costs: list[Quantity] = []
    for level in range(layout.n_shifts - 1):
        depth = max([2, *(cost.depth for cost in costs)]) - 2
        row = [d.at(depth) for d in differences(row)]
        gaps = _gaps(row, level)
        row = [hold(d) for d in row]
        keep, grow = [relu(-gap) for gap in gaps], [relu(gap) for gap in gaps]
        if costs:
            keep, grow = ([c + s for c, s in zip(costs, steps)] for steps in (keep, grow))
        costs = [keep[0], *map(_cheaper, keep[1:], grow), grow[-1]]
    return costs


@functools.cache
def eno_network(layout: Layout) -> ReLUNetwork:
    """Build the bias-free exact network: the paper's small ones up to three shifts."""
    net = Builder(layout.width)
    if layout.n_shifts == 1:
        return net.network([0 * net.inputs[0]])
    if layout.n_shifts > 3:
        return net.network([-cost for cost in _path_costs(net.inputs, layout)])
    gaps = [gap for level in _triangle(net.inputs, layout) for gap in level]
    return net.network([gaps[0], -gaps[0]] if layout.n_shifts == 2 else _three_shifts(*gaps))


@functools.cache
def paper_eno_network(layout: Layout) -> ReLUNetwork:
    """Build the network of the paper's general theorem, with 4^levels path neurons.

    It adds 1 to differences of the data, so gaps below about 1e-16 are lost on it.
    """
    if layout.n_shifts == 1:
        return eno_network(layout)
    net = Builder(layout.width)
    # H₁ is +1 where the shift may stay and H₂ is −1 where it may grow. A path scores one for
    # each of its nodes that has the value it expects, and less otherwise.
    nodes = [
        [(relu(g + 1) - relu(g), relu(g) - relu(g - 1) - 1) for g in level]
        for level in _triangle(net.inputs, layout)
    ]
    bins: list[list[Quantity]] = [[] for _ in range(layout.n_shifts)]
    moves = list(itertools.product((0, 1), repeat=len(nodes)))
    for path, variant in itertools.product(moves, moves):
        shifts = list(itertools.accumulate(path, initial=0))
        scores = [
            (-1 if grows else 1) * level[shift][which]
            for level, shift, grows, which in zip(nodes, shifts, path, variant)
        ]
        bins[shifts[-1]].append(sum(scores[1:], scores[0]) + len(nodes))
    return net.network([maximum(*paths) for paths in bins])
