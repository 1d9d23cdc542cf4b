"""A calibrated model of some samples, and coarser ones for the places far from them."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..support import Array, thread_map
from ._model import BATCH, Calibration, ScatterModel
from ._near_repeats import group_share, merge_near_repeats
from ._survey_lines import gap_share, limit_by_thinned, thin_to_gaps
from .neighbours._samples import Samples
from .neighbours._tree import Tree


class Interpolant(NamedTuple):
    """All that a fitted estimator holds. The X of the coarser ones is in the frame of `model`."""

    model: ScatterModel
    calibration: Calibration
    thinned: "Interpolant | None"  #: if there are wide gaps
    merged: "Interpolant | None"  #: if there are near-repeats,
    groups: Tree | None  #: which form these groups

    @classmethod
    def of(cls, model: ScatterModel) -> "Interpolant":
        """Calibrate the model, and add the coarser ones that its samples call for."""

        def coarser(fewer: Samples | None) -> "Interpolant | None":
            if fewer is None:
                return None
            return cls.of(ScatterModel.of(fewer, model.layers, model.exact, model.monotone))

        calibration = model.calibrate()
        thinned = thin_to_gaps(model.samples, np.sqrt(calibration.squared_spacing))
        merged, groups = merge_near_repeats(model.samples)
        return cls(model, calibration, coarser(thinned), coarser(merged), groups)

    def predict(
        self,
        X: Array,
        with_std: bool,
        n_threads: int = 1,
        advance: Callable[[float], Any] = lambda count: None,
    ) -> Array:
        """Return the values, and perhaps their deviations: (1 or 2, rows, targets)."""
        model, samples = self.model, self.model.samples
        out = model.predict(X, self.calibration if with_std else None, n_threads, advance)
        if not len(X) or not (self.thinned or self.merged):
            return out
        queries = samples.locate(X)
        if self.thinned:
            spacing = np.sqrt(self.calibration.squared_spacing)
            rows, share = _shares(partial(gap_share, samples, spacing), queries, n_threads)
            other = self.thinned.predict(queries[rows], True, n_threads)
            own = out[:, rows]
            out[:, rows] = _blend(own, limit_by_thinned(own, other, model.monotone), share)
        if self.merged and self.groups:
            rows, share = _shares(partial(group_share, samples, self.groups), queries, n_threads)
            other = self.merged.predict(queries[rows], with_std, n_threads)
            out[:, rows] = _blend(out[:, rows], other, share)
        return out


def _shares(rule: Callable[[Array], Array], queries: Array, n_threads: int) -> tuple[Array, Array]:
    """Return the rows at which `rule` gives a coarser model a share, and those shares."""
    batches = np.split(queries, range(BATCH, len(queries), BATCH))
    share = np.concatenate(thread_map(rule, batches, n_threads))
    return np.flatnonzero(share), share[share > 0]


def _blend(own: Array, other: Array, share: Array) -> Array:
    """Go `share` of the way to `other`. The clip keeps rounding from breaking a bound."""
    blended = other + (1 - share[:, None]) * (own - other)
    return blended.clip(np.minimum(own, other), np.maximum(own, other))
