"""Midpoints learned from true values, as a scikit-learn regressor."""

import copy
import dataclasses
import functools
from typing import Any, ClassVar

import numpy as np

from ..networks import (
    Lesson,
    Mirrored,
    MirroredForward,
    ReLUNetwork,
    Settings,
    dense_network,
    shipped_midpoints,
    train_midpoints,
)
from ..predictors import Kernel, Traits
from ..stencils import LINE_WIDTH, PATCH_TARGETS, PATCH_WIDTH, window_shape
from ..support import Array, as_real_array, check_finite
from ._base import Model, complete_doc
from ._regressor import NetworkRegressor, free_lesson

_WIDTHS = (LINE_WIDTH, PATCH_WIDTH)


@functools.cache
def _shipped_network(width: int) -> ReLUNetwork:
    return dense_network(shipped_midpoints(width))


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class MidpointRegressor(NetworkRegressor):
    """Values between samples, from a ReLU network trained on true ones: fourth order, no ringing.

    A row of 12 values is a window of a line, and the prediction is the value between the middle
    two. A row of 36 is a 6 by 6 patch of a plane, and the five predictions lie in its middle
    cell: on the upper side, the left side, the centre, the right side and the lower side.
    `datasets.make_midpoint_stencils` makes both kinds.

    Parameters
    ----------
    weights : {"pretrained", "train"}, default="pretrained"
        Use the shipped networks, which also predict unfitted, or go on training them in `fit`.
    {training}

    Attributes
    ----------
    layers_ : dict
        For each width, `network_`'s weights with its symmetries factored out, as `refine` runs
        them. After training on patches, the shipped network serves lines.
    validation_errors_ : (float, float)
        After training: the mean absolute error on the validation rows, before and after.
    {fitted}

    See Also
    --------
    refine, MultiresolutionCompressor : ``method="learned"`` is this estimator's default.

    Notes
    -----
    Whatever the weights, cubics are reproduced, samples that take only two values are never
    overshot, and the result commutes with mirroring and with a change of units, offset or sign.
    Training minimises the mean absolute error, and keeps its start unless it ends better on
    the validation rows. With rows of any other width it trains a plain network from a random
    start, which has none of these guarantees.

    Examples
    --------
    >>> import numpy as np
    >>> from skeno import MidpointRegressor
    >>> MidpointRegressor().predict([np.arange(12) ** 3, np.arange(12) > 5]).round(9)
    array([166.375,   0.5  ])
    """

    weights: str = "pretrained"
    learning_rate: float = 0.003
    n_init: int = 1

    _sources: ClassVar[tuple[str, ...]] = ("pretrained", "train")

    def _check_targets(self, y: Any) -> Array:
        if self.n_features_in_ != PATCH_WIDTH:
            return super()._check_targets(y)
        values = as_real_array(y, "y").astype(np.float64)
        if values.shape[1:] != (len(PATCH_TARGETS),):
            raise ValueError(f"y must have five columns for patches, got shape {values.shape}")
        check_finite(values, "y")
        return values

    def _describe(self, width: int) -> None:
        known = _WIDTHS if self.weights != "train" else [LINE_WIDTH] * (width == PATCH_WIDTH)
        self.layers_ = {w: copy.deepcopy(shipped_midpoints(w)).arrays() for w in known}

    def _ready_made(self, width: int) -> Model:
        window_shape(width)
        return Model(_shipped_network(width), "none", "pretrained")

    def _lesson(self, rows: Array, y: Array | None, weight: Array | None) -> Lesson:
        if y is None:
            raise ValueError("weights='train' requires y to be passed, but the target y is None")
        return (
            Lesson(rows, y, weight, 0, [])
            if rows.shape[1] in _WIDTHS
            else free_lesson(rows, y, weight)
        )

    def _train(self, lesson: Lesson, hidden: tuple[int, ...] | None, settings: Settings) -> Model:
        width = lesson.rows.shape[1]
        if width not in _WIDTHS:
            return super()._train(lesson, hidden, settings)
        best = train_midpoints(lesson, hidden or shipped_midpoints(width), settings)
        self.layers_[width] = copy.deepcopy(best.layers).arrays()
        self._record(best.run, best.score)
        self.validation_errors_ = best.errors
        return Model(dense_network(best.layers), "none", "train")

    def _traits(self) -> Traits:
        widths = getattr(self, "layers_", _WIDTHS)
        if not widths:
            return Traits("value", repeatable=True)
        gives: Any = "patch" if PATCH_WIDTH in widths else "value"
        planes_only = getattr(self, "weights_", None) == "train" and gives == "patch"
        return Traits(
            gives, 4, "interpolation", "learned", repeatable=True, planes_only=planes_only
        )

    def _own_kernel(self, width: int) -> Kernel:
        if not hasattr(self, "layers_"):
            self._model(width)  # refuses weights that need a fit
            return MirroredForward(shipped_midpoints(width))
        if width in self.layers_:
            return MirroredForward(Mirrored.of(self.layers_[width]))
        return super()._own_kernel(width)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = tags.requires_fit
        return tags


complete_doc(
    MidpointRegressor,
    """those of the shipped
        network, which is then the start. Given sizes count channels, and start at random.""",
    batch="512",
    steps="3,000",
)
