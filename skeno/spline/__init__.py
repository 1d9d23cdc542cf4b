"""The fit of `ENOSpline` and `remap`. `_block_steps.py` runs its steps in their order."""

from ._blockwise_fit import LONG_LINE, SPLINE_REACH, Kinks, Spline, fit_spline, halves_of
from ._bounds import Piece
from ._cells import EPS, PAD, Cells, Lines, doubled, inside, write_gap
from ._columns import TINY, clipped, or_else, outward, valid
from ._kinks import NEAR_NODE
from ._local_slopes import local_slopes

__all__ = [
    "EPS",
    "LONG_LINE",
    "NEAR_NODE",
    "PAD",
    "SPLINE_REACH",
    "TINY",
    "Cells",
    "Kinks",
    "Lines",
    "Piece",
    "Spline",
    "clipped",
    "doubled",
    "fit_spline",
    "halves_of",
    "inside",
    "local_slopes",
    "or_else",
    "outward",
    "valid",
    "write_gap",
]
