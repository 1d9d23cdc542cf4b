"""Many stencils, described by where their values lie."""

from typing import Any, NamedTuple

import numpy as np

from ..support import Array


class Windows(NamedTuple):
    """Stencil ``i``, for ``i`` below `size`, is ``flat[i + offsets]``. `flat` is float64."""

    flat: Any
    offsets: Any
    size: int

    @classmethod
    def of_rows(cls, rows: Array) -> "Windows":
        """Describe a table with one stencil a row."""
        return cls(rows.T.ravel(), np.arange(rows.shape[1]) * len(rows), len(rows))
