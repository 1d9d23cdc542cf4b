"""What the network estimators share: where weights come from, and running them."""

import copy
import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_consistent_length

from ..inputs import check_weights, validate_rows
from ..networks import (
    Forward,
    ReLUNetwork,
    Run,
    Settings,
    TrainingSet,
    scale_rows,
    torch_modules,
    train,
)
from ..predictors import Kernel, Traits
from ..support import Array, Public, check_choice, check_integer, standard_floats
from ._training_options import TrainingOptionsMixin
from ._validation import fitting

if TYPE_CHECKING:
    import torch

_MAX_LAYER_SIZE = 4096  # far more than a stencil needs; a larger size is likely a mistake


class Model(NamedTuple):
    """A network, the scaling of its input, and the `weights` option that it came from."""

    network: ReLUNetwork
    scaling: str
    source: str


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class NetworkEstimator(TrainingOptionsMixin, BaseEstimator, metaclass=Public):
    """Base of the estimators that run a ReLU network on stencils.

    As dataclasses, they inherit the training keywords into explicit signatures, and a keyword
    added later has its default in files that were stored without it.
    """

    weights: str = "exact"
    hidden_layer_sizes: Sequence[int] | None = None
    alpha: float = 1e-8
    learning_rate: float = 0.03
    batch_size: int | None = None
    max_epochs: int | None = None
    n_init: int = 5
    validation_fraction: float = 0.2
    device: Any = "cpu"
    random_state: Any = None
    n_jobs: int | None = None
    verbose: bool | int = False

    _sources: ClassVar[tuple[str, ...]] = ("exact", "pretrained", "train")

    def _traits(self) -> Traits:
        """Describe this estimator as a predictor."""
        raise NotImplementedError

    def _ready_made(self, width: int) -> Model:
        """Return the exact or shipped model for stencils of `width`."""
        raise NotImplementedError

    def _widths(self) -> list[int]:
        """Return the widths that the parameters allow, for exact or shipped weights."""
        raise NotImplementedError

    def _module(self, model: Model) -> "torch.nn.Module":
        """Return the torch module that does what `predict` does with `model`."""
        raise NotImplementedError

    def _check_targets(self, y: Any, width: int) -> Array:
        """Return the user's targets for stencils of `width` as an array."""
        raise NotImplementedError

    def _describe(self, width: int) -> None:
        """Check the parameters against `width`, and set the attributes that follow from it."""
        raise NotImplementedError

    def _training_set(self, rows: Array, y: Array | None, weight: Array | None) -> TrainingSet:
        """Return what to train on."""
        raise NotImplementedError

    def _review_targets(self, rows: Array, y: Array, weight: Array | None) -> None:
        """Compare the user's targets with the fitted network, as the last step of `fit`."""
        raise NotImplementedError

    def _rows(self, X: ArrayLike, *, reset: bool) -> Array:
        """Return X as checked stencils. Every method reads its input through this one."""
        return validate_rows(self, X, reset=reset)

    def _noise_floor(self) -> float:
        """Return the share of a row's range below which its differences count as rounding."""
        return 0.0

    @standard_floats
    def fit(
        self, X: ArrayLike, y: ArrayLike | None = None, sample_weight: ArrayLike | None = None
    ) -> Self:
        """Build, load or train the network.

        Parameters
        ----------
        X : array-like of shape (n_stencils, width)
            Raw stencils, of any amplitude and offset.
        y : array-like of shape (n_stencils,), optional
            What ``weights="train"`` learns; by default the exact rule's answers. Other weights
            do not depend on it, but a classifier takes from it the names of its shifts. A
            regressor warns if it predicts y no better than a constant.
        sample_weight : array-like of shape (n_stencils,), optional
            How much each row counts in training and validation. Rows of weight 0 are left out.

        Returns
        -------
        self
        """
        with fitting(self):
            check_choice(self.weights, "weights", self._sources)
            settings = self._settings()
            hidden = self._hidden_sizes()
            rows = self._rows(X, reset=True)
            targets = None if y is None else self._check_targets(y, rows.shape[1])
            check_consistent_length(rows, targets)
            weight = None if sample_weight is None else check_weights(sample_weight, len(rows))
            if weight is not None and not weight.all():  # such rows must decide nothing
                used = weight > 0
                rows, weight = rows[used], weight[used]
                targets = None if targets is None else targets[used]
            self._describe(rows.shape[1])
            if self.weights == "train":
                model = self._train(self._training_set(rows, targets, weight), hidden, settings)
            else:
                model = copy.deepcopy(self._ready_made(rows.shape[1]))
            self._keep(model)
            self._warn_of_unused_options()
            if targets is not None:
                self._review_targets(rows, targets, weight)
        return self

    def to_torch(self) -> "torch.nn.Module":
        """Return a differentiable torch module that does what this estimator does.

        Returns
        -------
        torch.nn.Module
            It takes raw stencils of shape (..., width), and scales them itself. A regressor's
            gives the values of `predict`. A classifier's gives scores of shape (..., n_classes)
            in the order of `classes_`, whose first largest is the predicted class.

        Notes
        -----
        The module computes in float64, or after ``.float()`` in float32, and answers in the type
        of its input. ``.half()`` and ``.bfloat16()`` act on it as ``.float()`` does.
        It holds a copy of the weights, frozen until you call ``requires_grad_()``.
        Where two linear pieces of the network meet, the gradient lies between theirs.
        ``torch.onnx.export`` takes the module as it is.
        """
        fitted = hasattr(self, "network_")
        if not fitted:
            self._check_ready_made()
        widths = [self.network_.weights[0].shape[1]] if fitted else self._widths()
        modules = {str(width): self._module(self._model(width)) for width in widths}
        return torch_modules().AnyWidth(modules).eval() if widths[1:] else modules[str(widths[0])]

    @standard_floats
    def network_input(self, X: ArrayLike) -> Array:
        """Return stencils as `network_` reads them. To run the whole estimator, see `to_torch`.

        Parameters
        ----------
        X : array-like of shape (n_stencils, width)
            Raw stencils.

        Returns
        -------
        ndarray of shape (n_stencils, width)
            Each row without its offset and amplitude, or unchanged if `scaling_` is "none".
        """
        rows, model = self._prepare(X)
        if model.scaling == "none":
            return rows.copy()
        return scale_rows(rows, model.scaling, self._noise_floor()).rows

    def _model(self, width: int) -> Model:
        """Return the model for stencils of `width`, fitted or ready-made."""
        if hasattr(self, "network_"):
            if not hasattr(self, "scaling_"):
                raise NotFittedError("network_ was assigned without a fit; call fit first")
            if width != self.network_.weights[0].shape[1]:
                raise ValueError(f"X has {width} columns, which network_ does not take")
            return Model(self.network_, self.scaling_, self.weights_)
        self._check_ready_made()
        return self._ready_made(width)

    def _check_ready_made(self) -> None:
        if check_choice(self.weights, "weights", self._sources) == "train":
            raise NotFittedError(f"{type(self).__name__}(weights='train') is not fitted; call fit")

    def _keep(self, model: Model) -> None:
        self.network_, self.scaling_, self.weights_ = model

    def _prepare(self, X: ArrayLike) -> tuple[Array, Model]:
        rows = self._rows(X, reset=False)
        return rows, self._model(rows.shape[1])

    def _forward(self, model: Model, **result: Any) -> Forward:
        network = model.network
        return Forward(
            network.weights, network.biases, model.scaling, self._noise_floor(), **result
        )

    def _kernel(self, width: int) -> Kernel | None:
        """Return the compiled network, or None if the user has replaced `predict`."""
        ours = getattr(self.predict, "__module__", "").startswith("skeno.")
        return self._own_kernel(width) if ours else None

    def _own_kernel(self, width: int) -> Kernel:
        return self._forward(self._model(width), in_units=True)

    def _train(
        self, data: TrainingSet, hidden: tuple[int, ...] | None, settings: Settings
    ) -> Model:
        designs = [design._replace(hidden=hidden or design.hidden) for design in data.designs]
        best = train(data._replace(designs=designs), settings)
        self._record(best.run, 1 - best.error)
        return Model(best.network, best.design.scaling, "train")

    def _record(self, run: Run, score: float) -> None:
        self.loss_curve_, self.validation_loss_curve_ = run.loss_curve, run.validation_curve
        self.validation_score_ = score

    def _hidden_sizes(self) -> tuple[int, ...] | None:
        sizes: Any = self.hidden_layer_sizes
        if sizes is None:
            return None
        sizes = list(sizes) if np.iterable(sizes) else [sizes]
        if not sizes:
            raise ValueError("hidden_layer_sizes must name at least one layer")
        return tuple(
            check_integer(size, "hidden_layer_sizes", 1, _MAX_LAYER_SIZE) for size in sizes
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = isinstance(self.weights, str) and self.weights == "train"
        return tags
