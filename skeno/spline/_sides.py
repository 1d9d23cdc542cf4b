"""The two smooth sides of a break, and the slopes that they give.

These formulas run on one cell at a time, which is at place 0 of the `Columns`.
"""

from ..kernels import Lanes, when
from ._columns import Columns, valid
from ._polygons import straightness


class Side:
    """The quartic through the five samples on one side of a cell; `way` is −1 for the left.

    Its argument is the distance from the nearest of them, toward the cell.
    """

    def __init__(self, c: Columns, way: int) -> None:
        self.node = node = (1 + way) // 2
        self.reach = [c.width[way]]
        for k in (2, 3, 4):
            self.reach.append(self.reach[-1] + c.width[k * way])
        self.fourth = c.fourth[node + 2 * way]
        terms = c.secant[way], c.second[node + way], c.third[2 * way], self.fourth
        self._newton = [term * (-way) ** k for k, term in enumerate(terms)]

    def straighten(self, c: Columns) -> None:
        """Keep only the secant if the table is a polygon, whose corners a quartic would magnify."""
        share = straightness(c, abs(self.slopes(c.width[0])[1] - self._newton[0]))
        self._newton[1:] = [(1 - share) * term for term in self._newton[1:]]

    def slopes(self, distance: Lanes) -> tuple[Lanes, Lanes]:
        """Return the mean slope from the nearest sample to `distance`, and the slope there."""
        mean, change = self._newton[-1], distance.like(0)
        for term, reach in zip(self._newton[-2::-1], self.reach[2::-1]):
            mean, change = term + (distance + reach) * mean, mean + (distance + reach) * change
        return mean, mean + distance * change


def take_slopes_from_sides(c: Columns) -> None:
    """Give the five nodes on each smooth side of a break that side's slopes, by its weight."""
    weight = c.weight[0]
    for way in (-1, 1):
        side = Side(c, way)
        with when(valid(side.fourth)):
            for k, reach in enumerate([weight.like(0), *side.reach]):
                node = side.node + k * way
                c.sided[node] = c.sided[node] + weight
                c.sided_slope[node] = c.sided_slope[node] + weight * side.slopes(-reach)[1]
                c.sided_fourth[node] = c.sided_fourth[node] + weight * side.fourth
