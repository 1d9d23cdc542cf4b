"""The keywords that steer training, which mean the same in every estimator that has them."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from sklearn.utils.validation import check_random_state

from ..networks import Settings
from ..support import check_integer, check_n_jobs, check_real, check_rng, warn
from ._validation import same_value

#: The parameters that only ``weights="train"`` reads. `random_state`, `n_jobs` and `verbose` are
#: left out, because meta-estimators and scripts set them on every estimator alike.
TRAINING_OPTIONS = (
    "hidden_layer_sizes",
    "alpha",
    "learning_rate",
    "batch_size",
    "max_epochs",
    "n_init",
    "validation_fraction",
    "device",
    "class_weight",
)


class TrainingOptionsMixin:
    """For a dataclass with `weights` and the fields of `Settings`: checks them, and their use."""

    def _settings(self: Any) -> Settings:
        def optional(value: Any, name: str) -> int | None:
            return None if value is None else check_integer(value, name, 1)

        fraction = check_real(self.validation_fraction, "validation_fraction", 0, 1)
        if fraction == 1:
            raise ValueError("validation_fraction must be below 1, to leave rows to train on")
        check_n_jobs(self.n_jobs)
        # As in scikit-learn, None means NumPy's global state. Only training may draw from it.
        unseeded = self.random_state is None and self.weights == "train"
        return Settings(
            check_real(self.alpha, "alpha", 0),
            check_real(self.learning_rate, "learning_rate", 0, strict=True),
            optional(self.batch_size, "batch_size"),
            optional(self.max_epochs, "max_epochs"),
            check_integer(self.n_init, "n_init", 1),
            fraction,
            self.device,
            check_rng(check_random_state(None) if unseeded else self.random_state),
            self.n_jobs,
            bool(self.verbose),
        )

    def _unused_options(self: Any) -> Sequence[str]:
        """Name the parameters that these `weights` do not read."""
        return () if self.weights == "train" else TRAINING_OPTIONS

    def _warn_of_unused_options(self: Any) -> None:
        unused = self._unused_options()
        names = [
            field.name
            for field in dataclasses.fields(self)
            if field.name in unused and not same_value(getattr(self, field.name), field.default)
        ]
        if names:
            advice = "" if self.weights == "train" else ", which trains nothing"
            advice += "; pass weights='train'" if set(names) & set(TRAINING_OPTIONS) else ""
            warn(
                f"{', '.join(names)} {'is' if len(names) == 1 else 'are'} set but unused with "
                f"weights={self.weights!r}{advice}"
            )
