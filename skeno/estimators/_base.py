"""What the network estimators share: where weights come from, and running them."""

import copy
import dataclasses
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.exceptions import NotFittedError
from sklearn.utils.validation import check_consistent_length

from ..networks import Forward, Lesson, ReLUNetwork, Run, Settings, scale_rows, train
from ..predictors import Kernel, Traits
from ..support import (
    Array,
    Public,
    check_choice,
    check_integer,
    check_n_jobs,
    check_real,
    check_rng,
    standard_floats,
)
from ._validation import check_weights, fitting, validate_rows

TRAINING_DOC = """hidden_layer_sizes : sequence of int, optional
        This and the keywords below apply to ``weights="train"``. By default {sizes}
    alpha : float, default={alpha}
        Factor of the sum of squared weights in the loss.
    learning_rate : float, default={rate}
        Adam's peak rate. It warms up, then falls to 1e-5 of that.
    batch_size : int, optional
        By default a sixteenth of the training rows, between 128 and {batch}.
    max_epochs : int, optional
        By default enough for {steps} steps, and at most 150.
    n_init : int, default={n_init}
        Number of random starts. The best on the validation rows is kept.
    validation_fraction : float, default=0.2
        Share of the rows held out. If that is no row, the training rows are scored.
    device : str or torch.device, default="cpu"
        Where torch trains. Prediction always runs on the CPU, without torch.
    random_state : int, RandomState or Generator, optional
        Decides the split, the starts and the batches, and so the result.
    n_jobs : int, optional
        Number of restarts to run at once. It does not change the result.
    verbose : bool, default=False
        Show a progress bar."""

FITTED_DOC = """network_ : ReLUNetwork
        The network that `predict` runs on ``network_input(X)``.
    scaling_ : str
        What `network_input` does: "none", "range", "first-differences" or
        "second-differences".
    weights_ : str
        Where `network_` came from.
    loss_curve_, validation_loss_curve_ : list of float
        After training: the kept run's mean loss in each epoch, with and without the penalty.
    validation_score_ : float
        After training: its accuracy or R² on the validation rows.
    n_features_in_ : int
        The width seen in `fit`.
    feature_names_in_ : ndarray of str
        The column names seen in `fit`, if X had any."""


def complete_doc(cls: Any, sizes: str, batch: str = "1,024", steps: str = "10,000") -> None:
    """Fill the shared parts into the docstring of an estimator."""
    training = TRAINING_DOC.format(
        sizes=sizes,
        alpha=cls.alpha,
        rate=cls.learning_rate,
        n_init=cls.n_init,
        batch=batch,
        steps=steps,
    )
    if cls.__doc__:
        indent = "\n    " if "\n    Parameters" in cls.__doc__ else "\n"  # Python 3.13 dedents
        for key, text in (("{training}", training), ("{fitted}", FITTED_DOC)):
            cls.__doc__ = cls.__doc__.replace(key, text.replace("\n    ", indent))


class Model(NamedTuple):
    """A network, the scaling of its input, and the `weights` option that it came from."""

    network: ReLUNetwork
    scaling: str
    source: str


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class NetworkEstimator(BaseEstimator, metaclass=Public):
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

    def _check_targets(self, y: Any) -> Array:
        """Return the user's targets as a vector."""
        raise NotImplementedError

    def _describe(self, width: int) -> None:
        """Check the parameters against `width`, and set the attributes that follow from it."""
        raise NotImplementedError

    def _lesson(self, rows: Array, y: Array | None, weight: Array | None) -> Lesson:
        """Return what to train on."""
        raise NotImplementedError

    def _name_outputs(self, rows: Array, y: Array) -> None:
        """Take note of the targets that exact or shipped weights are fitted with."""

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
            do not depend on it, but a classifier takes from it the names of its shifts.
        sample_weight : array-like of shape (n_stencils,), optional
            How much each row counts in training and validation.

        Returns
        -------
        self
        """
        with fitting(self):
            check_choice(self.weights, "weights", self._sources)
            settings = self._settings()
            hidden = self._hidden_sizes()
            rows = validate_rows(self, X, reset=True)
            targets = None if y is None else self._check_targets(y)
            check_consistent_length(rows, targets)
            weight = None if sample_weight is None else check_weights(sample_weight, len(rows))
            self._describe(rows.shape[1])
            if self.weights == "train":
                model = self._train(self._lesson(rows, targets, weight), hidden, settings)
            else:
                model = copy.deepcopy(self._ready_made(rows.shape[1]))
                if targets is not None:
                    self._name_outputs(rows, targets)
            self.network_, self.scaling_, self.weights_ = model
        return self

    @standard_floats
    def network_input(self, X: ArrayLike) -> Array:
        """Return stencils as `network_` reads them, for running it outside skeno.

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
            if width != self.network_.weights[0].shape[1]:
                raise ValueError(f"X has {width} columns, which network_ does not take")
            return Model(self.network_, self.scaling_, self.weights_)
        if check_choice(self.weights, "weights", self._sources) == "train":
            raise NotFittedError(f"{type(self).__name__}(weights='train') is not fitted; call fit")
        return self._ready_made(width)

    def _prepare(self, X: ArrayLike) -> tuple[Array, Model]:
        rows = validate_rows(self, X, reset=False)
        return rows, self._model(rows.shape[1])

    def _forward(self, model: Model, **result: Any) -> Forward:
        network = model.network
        return Forward(
            network.weights, network.biases, model.scaling, self._noise_floor(), **result
        )

    def _kernel(self, width: int) -> Kernel | None:
        """A `predict` that a subclass or the user has replaced is called in place of the kernel."""
        ours = getattr(self.predict, "__module__", "").startswith("skeno.")
        return self._own_kernel(width) if ours else None

    def _own_kernel(self, width: int) -> Kernel:
        return self._forward(self._model(width), in_units=True)

    def _train(self, lesson: Lesson, hidden: tuple[int, ...] | None, settings: Settings) -> Model:
        designs = [design._replace(hidden=hidden or design.hidden) for design in lesson.designs]
        best = train(lesson._replace(designs=designs), settings)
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
        return tuple(check_integer(size, "hidden_layer_sizes", 1, 4096) for size in sizes)

    def _settings(self) -> Settings:
        def optional(value: Any, name: str) -> int | None:
            return None if value is None else check_integer(value, name, 1)

        fraction = check_real(self.validation_fraction, "validation_fraction", 0, 1)
        if fraction == 1:
            raise ValueError("validation_fraction must be below 1, to leave rows to train on")
        check_n_jobs(self.n_jobs)
        return Settings(
            check_real(self.alpha, "alpha", 0),
            check_real(self.learning_rate, "learning_rate", 0, strict=True),
            optional(self.batch_size, "batch_size"),
            optional(self.max_epochs, "max_epochs"),
            check_integer(self.n_init, "n_init", 1),
            fraction,
            self.device,
            check_rng(self.random_state),
            self.n_jobs,
            bool(self.verbose),
        )

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False
        tags.requires_fit = isinstance(self.weights, str) and self.weights == "train"
        return tags
