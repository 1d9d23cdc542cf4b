"""Sums and ordinary kriging inside a kernel, with one query in each lane."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ...kernels import Lanes, Stream, Variable, loop, maximum
from .._lanes import SMALL, root
from ..neighbours._search import N_NEIGHBOURS
from ._layers import MIN_NUGGET

#: A system holds the lower triangle of the neighbours' covariances, and then these three rows:
#: ones, the values, and the covariances with the query.
ONES, VALUES, QUERY = range(N_NEIGHBOURS, N_NEIGHBOURS + 3)
SYSTEM_SHAPE = (N_NEIGHBOURS + 3, N_NEIGHBOURS + 1)  # an odd stride spreads it over the cache
_ROWS = 3  # that are eliminated at once, so that their sums overlap in the processor


def summed(count: Any, term: Callable[[Any], Lanes]) -> Lanes:
    """Return the sum of ``term(k)`` for k below `count`, which is at least 1."""
    total = Variable(term(0))
    for k in loop(1, count):
        total.value = total.value + term(k)
    return total.value


def over_neighbours(term: Callable[[Any], Lanes]) -> Lanes:
    """Return the sum of ``term(j)`` over the neighbours."""
    return summed(N_NEIGHBOURS, term)


def weighted(weights: Stream, term: Callable[[Any], Lanes]) -> Lanes:
    """Return the sum of ``weights[j] * term(j)`` over the neighbours."""
    return over_neighbours(lambda j: weights[j, 0] * term(j))


class Space(NamedTuple):
    """Vectors and symmetric matrices, as streams. Their number of axes is not compiled in."""

    n_axes: Any

    def dot(self, u: Stream, v: Stream) -> Lanes:
        return summed(self.n_axes, lambda a: u[a, 0] * v[a, 0])

    def form(self, matrix: Stream, u: Stream) -> Lanes:
        """Return uᵀ M u."""
        return summed(self.n_axes, lambda a: u[a, 0] * self.dot(matrix.row(a), u))

    def inner(self, first: Stream, second: Stream) -> Lanes:
        """Return the trace of the product of two matrices."""
        return summed(self.n_axes, lambda a: self.dot(first.row(a), second.row(a)))

    def write_structure(self, gradients: Stream, weights: Stream, out: Stream) -> Lanes:
        """Write the structure tensor Σ wⱼ gⱼ gⱼᵀ over its trace, and return the trace."""

        def entry(a: Any, b: Any) -> Lanes:
            return weighted(weights, lambda j: gradients[j, a, 0] * gradients[j, b, 0])

        trace = summed(self.n_axes, lambda a: entry(a, a)) + SMALL
        for a in loop(0, self.n_axes):
            for b in loop(0, a + 1):
                out[a, b, 0] = out[b, a, 0] = entry(a, b) / trace
        return trace


def square(x: Lanes) -> Lanes:
    """Return x²."""
    return x * x


def squared_distance(places: Stream, i: Any, j: Any) -> Lanes:
    """Return the squared distance between two rows of `places`."""
    return summed(places.length(1), lambda axis: square(places[i, axis, 0] - places[j, axis, 0]))


class Kriged(NamedTuple):
    """The solution of ordinary kriging, for a covariance of 1 at distance 0."""

    estimate: Lanes
    variance: Lanes
    mean: Lanes  #: the estimate of the constant
    missing: Lanes  #: what the weights of simple kriging lack of 1, over `information`
    information: Lanes  #: 1ᵀ C⁻¹ 1


def solve(system: Stream) -> Kriged:
    """Replace C by its Cholesky factor L, with the diagonal inverted, and each other row b by L⁻¹b.

    With a = L⁻¹1, v = L⁻¹y and c = L⁻¹k, the mean is μ = a·v / a·a, the estimate is
    μ + c·(v − μa), and its variance is 1 − c·c + (1 − a·c)² / a·a.
    """
    for first in loop(0, N_NEIGHBOURS + 3, _ROWS):
        rows = [first + k for k in range(_ROWS)]
        for j in loop(0, first):
            totals = [Variable(system[row, j, 0]) for row in rows]
            for k in loop(0, j):
                factor = system[j, k, 0]
                for row, total in zip(rows, totals):
                    total.value = total.value - system[row, k, 0] * factor
            for row, total in zip(rows, totals):
                system[row, j, 0] = total.value * system[j, j, 0]
        for _ in loop(0, first < N_NEIGHBOURS):
            _factor_corner(system, rows)

    def dot(a: int, b: int) -> Lanes:
        return over_neighbours(lambda j: system[a, j, 0] * system[b, j, 0])

    information = dot(ONES, ONES)
    mean, lack = dot(ONES, VALUES) / information, 1 - dot(ONES, QUERY)
    variance = maximum(1 - dot(QUERY, QUERY) + lack * lack / information, 0)
    return Kriged(dot(QUERY, VALUES) + mean * lack, variance, mean, lack / information, information)


def _factor_corner(system: Stream, rows: list[Any]) -> None:
    """Finish the entries of `rows` that lie in the columns of the same numbers."""
    pairs = [(a, b) for a in range(len(rows)) for b in range(a + 1)]
    totals = [Variable(system[rows[a], rows[b], 0]) for a, b in pairs]
    for k in loop(0, rows[0]):
        column = [system[row, k, 0] for row in rows]
        for (a, b), total in zip(pairs, totals):
            total.value = total.value - column[a] * column[b]
    done: dict[tuple[int, int], Lanes] = {}
    for (a, b), total in zip(pairs, totals):
        rest = total.value
        for c in range(b):
            rest = rest - done[a, c] * done[b, c]
        done[a, b] = 1 / root(maximum(rest, MIN_NUGGET / 2)) if a == b else rest * done[b, b]
        system[rows[a], rows[b], 0] = done[a, b]


class Influence(NamedTuple):
    """The part of each neighbour in a solved system, with P = C⁻¹ − C⁻¹11ᵀC⁻¹ / 1ᵀC⁻¹1.

    `dual` over `precision` is what the other neighbours miss this one by (Dubrule's formula).
    """

    weight: Stream  #: of its value in the estimate
    dual: Stream  #: Py: the weight of its covariance with the query in the estimate
    precision: Stream  #: P's diagonal: 1 over the variance of predicting it from the others

    @classmethod
    def of(cls, rows: Stream) -> "Influence":
        """Name the rows of an array of `INFLUENCE_SHAPE`."""
        return cls(*map(rows.row, range(len(cls._fields))))


INFLUENCE_SHAPE = (len(Influence._fields), N_NEIGHBOURS)


def leave_each_out(system: Stream, solution: Kriged, column: Stream, out: Influence) -> None:
    """Write each neighbour's `Influence`, after `solve`. `column` is work space."""
    for j in loop(0, N_NEIGHBOURS):
        column[j, 0] = entry = system[j, j, 0]  # of column j of L⁻¹
        sums = [Variable(entry * system[row, j, 0]) for row in (ONES, VALUES, QUERY)]
        squares = Variable(entry * entry)
        for i in loop(j + 1, N_NEIGHBOURS):
            total = Variable(system[i, j, 0] * column[j, 0])
            for k in loop(j + 1, i):
                total.value = total.value + system[i, k, 0] * column[k, 0]
            column[i, 0] = entry = -total.value * system[i, i, 0]
            squares.value = squares.value + entry * entry
            for row, running in zip((ONES, VALUES, QUERY), sums):
                running.value = running.value + entry * system[row, i, 0]
        ones, values, query = (running.value for running in sums)
        out.weight[j, 0] = query + solution.missing * ones
        out.dual[j, 0] = values - solution.mean * ones
        out.precision[j, 0] = maximum(squares.value - ones * ones / solution.information, 0)
