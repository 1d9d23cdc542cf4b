"""Midpoints learned from true values, as a scikit-learn regressor."""

import copy
import dataclasses
import functools
from typing import Any, ClassVar

import numpy as np

from ..inputs import as_real_array, check_finite
from ..networks import (
    Mirrored,
    MirroredForward,
    ReLUNetwork,
    Settings,
    TrainingSet,
    checksum,
    dense_network,
    shipped_midpoints,
    train_midpoints,
)
from ..predictors import Kernel, Traits
from ..stencils import LINE_WIDTH, PATCH_TARGETS, PATCH_WIDTH, window_shape
from ..support import Array
from ._base import Model
from ._docstrings import complete_doc
from ._regressor import NetworkRegressor, plain_training_set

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
        For each width, the compact form of the weights that `refine` runs: each is held once,
        where `network_` repeats it for every mirror image. After training on patches, the entry
        for lines is the shipped network.
    checksum_ : int
        A checksum of `network_` as it was fitted. If you assign or edit `network_`, it no longer
        matches, and `refine` runs `network_` in place of `layers_`.
    validation_errors_ : (float, float)
        After training: the mean absolute error on the validation rows, before and after.
    {fitted}

    See Also
    --------
    refine, MultiresolutionCompressor : ``method="learned"`` is this estimator's default.

    Notes
    -----
    On a line the prediction is ``clip(q + c, low, high)``. Here q is the midpoint of the quintic
    through the six middle samples, whose weights are (3, −25, 150, 150, −25, 3) / 256. The learned
    correction c is a sum of features that vanish on cubics, each scaled by a gate. The limits are
    fixed functions of the nearby samples. On a patch, q applies those weights along each axis.

    Whatever the weights, cubics are reproduced, samples that take only two values are never
    overshot, and the result commutes with mirroring and with a change of units, offset or sign. A
    penalty of 30 / n_rows times the squared distance from the shipped weights holds them near.
    Training minimises the mean absolute error, and must end better than its start on the validation
    rows. Otherwise `fit` warns and keeps the start, and the loss curves are empty. With rows of any
    other width it trains a plain network from a random start, which has none of these guarantees.

    The network is skeno's own. Writing an interpolation rule as a ReLU network follows [1]_.

    References
    ----------
    .. [1] T. De Ryck, S. Mishra and D. Ray, "On the approximation of rough functions with deep
       neural networks", doi:10.1007/s40324-022-00299-w.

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

    def _check_targets(self, y: Any, width: int) -> Array:
        if width != PATCH_WIDTH:
            return super()._check_targets(y, width)
        values = as_real_array(y, "y").astype(np.float64)
        if values.shape[1:] != (len(PATCH_TARGETS),):
            raise ValueError(f"y must have five columns for patches, got shape {values.shape}")
        check_finite(values, "y")
        return values

    def _describe(self, width: int) -> None:
        known = _WIDTHS if self.weights != "train" else [LINE_WIDTH] * (width == PATCH_WIDTH)
        self.layers_ = {w: copy.deepcopy(shipped_midpoints(w)).arrays() for w in known}

    def _widths(self) -> list[int]:
        return [*_WIDTHS]

    def _ready_made(self, width: int) -> Model:
        window_shape(width)
        return Model(_shipped_network(width), "none", "pretrained")

    def _rule(self, rows: Array) -> Array:
        raise ValueError(
            "score requires y to be passed: no rule gives the true midpoints, so take X and y "
            "from finer data with datasets.make_midpoint_stencils"
        )

    def _keep(self, model: Model) -> None:
        super()._keep(model)
        self.checksum_ = checksum(self.network_)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "network_" in state and "checksum_" not in state:  # a file of skeno 0.2
            self.checksum_ = checksum(self.network_)

    def _edited(self) -> bool:
        """Tell whether `network_` was assigned or changed, and so differs from `layers_`."""
        return hasattr(self, "network_") and checksum(self.network_) != vars(self).get("checksum_")

    def _commutes_with_offsets(self, model: Model) -> bool:
        return model.network.weights[0].shape[1] in _WIDTHS and not self._edited()

    def _training_set(self, rows: Array, y: Array | None, weight: Array | None) -> TrainingSet:
        if y is None:
            raise ValueError("weights='train' requires y to be passed, but the target y is None")
        return (
            TrainingSet(rows, y, weight, 0, [])
            if rows.shape[1] in _WIDTHS
            else plain_training_set(rows, y, weight)
        )

    def _train(
        self, data: TrainingSet, hidden: tuple[int, ...] | None, settings: Settings
    ) -> Model:
        width = data.rows.shape[1]
        if width not in _WIDTHS:
            return super()._train(data, hidden, settings)
        best, score = train_midpoints(data, hidden or shipped_midpoints(width), settings)
        self.layers_[width] = copy.deepcopy(best.layers).arrays()
        self._record(best.run, score)
        self.validation_errors_ = best.errors
        return Model(dense_network(best.layers), "none", "train")

    def _traits(self) -> Traits:
        widths = getattr(self, "layers_", _WIDTHS)
        if not widths:
            return Traits("value", repeatable=True)
        own = getattr(self, "weights_", None) == "train" or self._edited()
        patches = self.network_.weights[0].shape[1] == PATCH_WIDTH if own else True
        gives: Any = "patch" if patches else "value"
        planes_only = own and patches
        return Traits(
            gives, 4, "interpolation", "learned", repeatable=True, planes_only=planes_only
        )

    def _own_kernel(self, width: int) -> Kernel:
        if not hasattr(self, "layers_"):
            self._model(width)  # refuses weights that need a fit
            return MirroredForward(shipped_midpoints(width))
        edited = width == self.network_.weights[0].shape[1] and self._edited()
        if width in self.layers_ and not edited:
            return MirroredForward(Mirrored.of(self.layers_[width]))
        return super()._own_kernel(width)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = tags.requires_fit
        return tags


complete_doc(
    MidpointRegressor,
    """those of the shipped
        network, which is then the start. Given sizes start at random, and count channels:
        groups of two neurons on a line or four on a patch, one for each mirror image.""",
    batch="512",
    steps="3,000",
)
