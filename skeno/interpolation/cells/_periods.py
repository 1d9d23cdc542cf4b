"""Repeating periodic columns of cells, as far as the new cells reach."""

import numpy as np

from ...inputs import PERIOD_ROUNDINGS
from ...spline import SPLINE_REACH
from ...support import Array, check_fits_memory
from ._columns import Block

_BYTES_A_CELL = 250  # of the repeated columns, while they are remapped


def repeated(block: Block, period: float, eps: float) -> tuple[Array, Array]:
    """Return averages and edges that cover the new edges, with enough to spare for the spline.

    The block's edges rise, and have the precision `eps`. Where they span less than a period, the
    rest is a cell without data.
    """
    means, edges, new, _ = block
    spare = edges[:, :1] + period - edges[:, -1:]
    rounding = PERIOD_ROUNDINGS * eps * np.maximum(abs(edges[:, :1]), abs(edges[:, -1:]))
    if (spare < -rounding).any():
        row = (spare < -rounding).argmax()
        raise ValueError(
            f"edges span {np.ptp(edges[row]):.9g}{block.name(row)}, which is more than the period "
            f"of {period:.9g}; give one period. Times count in seconds"
        )
    # The last cell is the rest of the period. It has no width if there is none.
    means = np.pad(means, ((0, 0), (0, 1)), constant_values=np.nan)
    is_last = (edges == edges[:, -1:]) & (spare <= rounding)
    edges, carries = np.where(is_last, edges[:, :1], edges), is_last.astype(float)

    first, last = (np.floor((new[:, [end]] - edges[:, :1]) / period) for end in (0, -1))
    n_turns, n = float((last - first).max()) + 1, means.shape[1]
    margin = -(-SPLINE_REACH * n // max(n - 1, 1))
    check_fits_memory(
        int(_BYTES_A_CELL * len(means) * n * min(n_turns, 1e30)), "the span of new_edges"
    )
    turns, cells = np.divmod(np.arange(-margin, int(n_turns) * n + margin + 1), n)
    wide = edges[:, cells] + (first + turns + carries[:, cells]) * period
    return means[:, cells[:-1]], np.maximum.accumulate(wide, axis=1)
