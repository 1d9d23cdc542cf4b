"""Stretches of a table that were interpolated linearly from one only a few times coarser.

Their corners lie on samples, too close together for `_breaks`. What marks them is that there are
several, and that no cell bends at both its ends.
"""

from ..kernels import Lanes, lanewise, maximum, minimum, shortcut, total, where
from ._columns import TINY, Columns, or_else, outward, valid

#: Nodes on each side of a cell whose corners count. That is at least two corners on either side,
#: up to the distance from which `_breaks` finds them.
_REACH = 12
#: The penalty for a cell that bends at both ends. With it, corners count once they are three times
#: as sharp as the bends between them, which rounding and resampling leave.
_PENALTY = 0.35
#: Slopes move by at most this many times the evidence. A ratio of sizes in its place would let a
#: faint second corner switch the treatment of a sharp one.
_LEVERAGE = 10
#: Up to this many times the resolution, a turn's root is replaced by its chord, since a root's
#: slope at 0 would make the curve leap.
_LINEAR_BELOW = 4


@lanewise
def write_corners(c: Columns) -> None:
    """Write how far a node turns more than its neighbours, less a penalty if they turn too.

    Both are square roots, so that many corners count for more than a few sharp fronts.
    """
    resolution = c.resolution[-1] + c.resolution[0]
    floor = 2 * (c.rounding[-1] + c.rounding[0]) + resolution
    per_linear = 1 / (_LINEAR_BELOW * resolution + TINY)

    def root(turn: Lanes) -> Lanes:
        size = maximum(turn - floor, 0)
        return (size * minimum(size * per_linear, 1)).call("sqrt")

    before, own, after = (abs(c.secant[k] - c.secant[k - 1]) for k in (-1, 0, 1))
    # Corners that are known as kinks have smooth sides, which may curve.
    excess = (own - maximum(before, after)) * (1 - c.weight[-1] - c.weight[0])
    shared = 0.5 * (minimum(own, or_else(before, 0)) + minimum(own, or_else(after, 0)))
    c.corner[0] = root(where(valid(before + after), excess, 0)) - 2 * _PENALTY * root(shared)


def straightness(c: Columns, bulge: Lanes) -> Lanes:
    """Return the share of `bulge`, a difference of slopes, that the cell's evidence takes away."""
    share = _LEVERAGE * c.evidence[0] / (bulge + TINY)
    return where(share > 0, minimum(share, 1), 0)


@lanewise
def straighten_polygons(c: Columns) -> None:
    """Move rough cells' slopes toward their secants, by the evidence of all corners but one."""
    secant, left, right = c.secant[0], c.left[0], c.right[0]

    def general() -> list[Lanes]:
        near = outward(c.corner, 0, -1, _REACH) + outward(c.corner, 1, 1, _REACH)
        near = [or_else(corner, 0) for corner in near]
        root = maximum(total(near) - maximum(*near, 0), 0)
        return [root * root]

    def where_rough() -> list[Lanes]:
        plainly_not = total([c.corner[k] for k in range(1 - _REACH, _REACH + 1)]) <= 0
        (evidence,) = shortcut(plainly_not, lambda: [zero], general)
        return [where(rough > 0, evidence, 0)]

    zero, rough = secant.like(0), maximum(c.roughness[0], c.roughness[1])
    (c.evidence[0],) = shortcut(rough <= 0, lambda: [zero], where_rough)
    share = rough * straightness(c, abs(left - secant) + abs(right - secant))
    for column, end in ((c.left, left), (c.right, right)):
        column[0] = where(share > 0, (1 - share) * end + share * secant, end)
