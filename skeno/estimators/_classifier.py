"""What the two shift classifiers share: labels, scores and probabilities."""

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.base import ClassifierMixin
from sklearn.metrics import accuracy_score
from sklearn.utils import assert_all_finite, column_or_1d
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.multiclass import check_classification_targets

from ..inputs import as_array, score_weights
from ..networks import Design, TrainingSet, torch_modules
from ..predictors import Kernel
from ..support import Array, check_choice, check_real, standard_floats, warn
from ._base import Model, NetworkEstimator
from ._labels import UNNAMED, explains, match_names, tally

if TYPE_CHECKING:
    import torch

_FREE_SIZES = (32, 32)  # the hidden layers for labels that are not the rule's
#: The paper's small network can learn little but the exact rule. So it is trained only if that rule
#: makes at most this share of the errors of always guessing the commonest label.
_RULE_ERRORS = 0.1


class _PossibleShifts:
    """Gives `classes_` on an unfitted classifier, because scikit-learn's scorers read it."""

    def __get__(self, estimator: Any, kind: Any = None) -> Any:
        if estimator is None or estimator.weights == "train":
            raise AttributeError("classes_")
        try:
            return estimator._possible_shifts()
        except ValueError as error:
            raise AttributeError(f"classes_ is unknown: {error}") from None


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class ShiftClassifier(ClassifierMixin, NetworkEstimator):
    """Base of the classifiers whose class is the first largest output of a network."""

    class_weight: Any = None

    classes_ = _PossibleShifts()
    #: Where labels rename the shifts: the place in `classes_` of each shift, or `UNNAMED`.
    names_ = None
    #: Whether an exact or shipped network was fitted to a `y` of shifts, under any names.
    labelled_ = False

    def _possible_shifts(self) -> Array:
        """Return every shift that the parameters allow, before the width is known."""
        raise NotImplementedError

    def _shifts(self, width: int) -> Array:
        """Return the shifts of stencils of `width`, in the order of the network's outputs."""
        raise NotImplementedError

    def _rule(self, rows: Array) -> Array:
        """Return the exact rule's shifts, as labels to train on."""
        raise NotImplementedError

    def _rule_design(self, width: int) -> Design:
        """Return the network that learns the exact rule."""
        raise NotImplementedError

    def _check_targets(self, y: Any, width: int) -> Array:
        labels = column_or_1d(as_array(y, "y"), warn=True)
        assert_all_finite(labels, input_name="y")
        check_classification_targets(labels)
        return labels

    def _tally(self, rows: Array, y: Array) -> tuple[Array, Array, Array]:
        """Return the classes, each row's place in them, and their counts for each shift."""
        shifts = self._shifts(rows.shape[1])
        classes, targets = np.unique(y, return_inverse=True)
        exact = np.searchsorted(shifts, self._rule(rows))
        return classes, targets, tally(exact, targets, len(shifts), len(classes))

    def _review_targets(self, rows: Array, y: Array, weight: Array | None) -> None:
        """Give exact or shipped weights the names that `y` has for their shifts."""
        if self.weights == "train":
            return
        self._check_class_weight()
        classes, _, counts = self._tally(rows, y)
        names = match_names(counts)
        itself = np.array(
            [[s == label for label in classes.tolist()] for s in self.classes_.tolist()]
        )
        if itself.any(axis=0).all():
            best = 0 if names is None else counts[names != UNNAMED, names[names != UNNAMED]].sum()
            if counts[itself].sum() >= best and explains(counts, counts[itself].sum()):
                self.labelled_ = True
                return
        if names is not None:
            self.classes_, self.names_, self.labelled_ = classes, names, True
        if names is None or np.count_nonzero(names != UNNAMED) > len(classes):
            warn(
                f"y is not the shifts of X under other names, and weights={self.weights!r} "
                "cannot learn from it; use weights='train' to learn these labels"
            )

    def _check_class_weight(self) -> None:
        if isinstance(self.class_weight, dict):
            for value in self.class_weight.values():
                check_real(value, "each value of class_weight", 0)
        elif self.class_weight is not None:
            check_choice(self.class_weight, "class_weight, unless it is a dict,", ["balanced"])

    def _weighted(self, targets: Array, weight: Array | None) -> Array | None:
        """Multiply `weight` by the weight of each row's class."""
        self._check_class_weight()
        if self.class_weight is None:
            return weight
        weight = np.ones(len(targets)) if weight is None else weight
        if self.class_weight == "balanced":
            totals = np.bincount(targets, weight)[targets]
            return weight / np.where(totals > 0, totals, 1)
        labels = self.classes_[targets]
        weight = (
            weight
            * compute_class_weight(self.class_weight, classes=self.classes_, y=labels)[targets]
        )
        if not weight.any():
            raise ValueError("class_weight leaves no row with a positive weight")
        return weight

    def _training_set(self, rows: Array, y: Array | None, weight: Array | None) -> TrainingSet:
        """Choose the rule's own design if `y` is its shifts, and else general networks."""
        shifts = self._shifts(rows.shape[1])
        if y is None:
            targets, follows_rule = np.searchsorted(shifts, self._rule(rows)), True
            weight = self._weighted(targets, weight)
        else:
            self.classes_, targets, counts = self._tally(rows, y)
            weight = self._weighted(targets, weight)
            used = counts if weight is None else counts[:, np.bincount(targets, weight) > 0]
            follows_rule = explains(used, used.max(axis=1).sum(), _RULE_ERRORS)
            names = match_names(counts)
            renamed = not set(self.classes_.tolist()) <= set(shifts.tolist())
            if renamed and names is not None and len(self.classes_) == sum(names != UNNAMED):
                self.names_ = names
        by_columns = Design("none", _FREE_SIZES, biases=True)
        if len(shifts) > 1 and follows_rule:
            designs = [self._rule_design(rows.shape[1])]
        elif len(shifts) > 1:
            by_rows = Design("first-differences", _FREE_SIZES, True, self._noise_floor())
            designs = [by_rows, by_columns]
        else:
            designs = [by_columns]
        return TrainingSet(rows, targets, weight, len(self.classes_), designs)

    def _own_kernel(self, width: int) -> Kernel:
        model, shifts = self._model(width), self._shifts(width)
        if model.source == "train" and self.names_ is not None:
            shifts = shifts[np.argsort(self.names_)[-len(self.classes_) :]]
        elif model.source == "train":
            shifts = self.classes_
        return self._forward(model, classes=shifts)

    def _gives_shifts(self, width: int) -> bool:
        """Tell whether every class is a shift, or the name of one."""
        if self.names_ is not None or "classes_" not in vars(self):
            return True
        return set(self.classes_.tolist()) <= set(self._shifts(width).tolist())

    def _kernel(self, width: int) -> Kernel | None:
        """Return None if the classes are not shifts, so that the caller sees and refuses them."""
        return super()._kernel(width) if self._gives_shifts(width) else None

    def _scores(self, rows: Array, model: Model) -> Array:
        """Return each class's output; the largest, if it names several shifts."""
        outputs = self._forward(model).on_rows(rows)
        if self.names_ is None or model.source == "train":
            return outputs
        columns = [outputs[:, self.names_ == k].max(axis=1) for k in range(len(self.classes_))]
        scores = np.stack(columns, axis=1)
        # The first largest output wins a tie, wherever its name comes in the order of the classes.
        named = np.flatnonzero(self.names_ != UNNAMED)
        best = self.names_[named[outputs[:, named].argmax(axis=1)]]
        tied = np.flatnonzero(scores.argmax(axis=1) != best)
        scores[tied, best[tied]] = np.nextafter(scores[tied, best[tied]], np.inf)
        return scores

    def _module(self, model: Model) -> "torch.nn.Module":
        classes = np.arange(len(model.network.biases[-1]))
        if self.names_ is not None and model.source != "train":
            classes = self.names_
        return torch_modules().ClassifierModule(
            model.network, model.scaling, self._noise_floor(), classes
        )

    @standard_floats
    def score(
        self, X: ArrayLike, y: ArrayLike | None = None, sample_weight: ArrayLike | None = None
    ) -> float:
        """Return the share of the stencils that are classified correctly.

        Parameters
        ----------
        X : array-like of shape (n_stencils, width)
            Raw stencils.
        y : array-like of shape (n_stencils,), optional
            The true classes. By default the exact rule's shifts, as in `fit`.
        sample_weight : array-like of shape (n_stencils,), optional
            How much each row counts.

        Returns
        -------
        float
        """
        predicted = self.predict(X)
        if y is None:
            rows = self._rows(X, reset=False)
            if not self._gives_shifts(rows.shape[1]):
                raise ValueError("score needs y, because the classes trained on are not shifts")
            y = self._rule(rows)
            if self.names_ is not None:  # compare places in classes_, since a shift may have none
                y = self.names_[np.searchsorted(self._shifts(rows.shape[1]), y)]
                predicted = np.searchsorted(self.classes_, predicted)
        return float(
            accuracy_score(as_array(y, "y"), predicted, sample_weight=score_weights(sample_weight))
        )

    @standard_floats
    def predict(self, X: ArrayLike) -> Array:
        """Return the class of each stencil: the network's first largest output.

        Parameters
        ----------
        X : array-like of shape (n_stencils, width)
            Raw stencils.

        Returns
        -------
        ndarray of shape (n_stencils,)
            Entries of `classes_`.
        """
        rows, model = self._prepare(X)
        if self.names_ is not None:
            return self.classes_[self._scores(rows, model).argmax(axis=1)]
        classes = vars(self).get("classes_", self._shifts(rows.shape[1]))
        best = self._forward(model, classes=np.arange(len(classes))).on_rows(rows)
        return classes.take(best[:, 0].astype(np.intp))

    @standard_floats
    def decision_function(self, X: ArrayLike) -> Array:
        """Return a score for each class: the network's outputs, unless it was fitted to labels.

        Calibration and one-vs-rest compare scores between rows, which the outputs of exact and
        shipped networks do not allow. So after ``fit(X, y)`` a shipped network gives
        arcsinh(output − largest other output), and an exact one gives 1 to its class and -1 to
        the others. A network that was trained in `fit` always gives its outputs.

        Parameters
        ----------
        X : array-like of shape (n_stencils, width)
            Raw stencils.

        Returns
        -------
        ndarray of shape (n_stencils, n_classes), or (n_stencils,) for two classes
            With two classes, the second output minus the first.
        """
        rows, model = self._prepare(X)
        scores = self._scores(rows, model)
        if self.labelled_ and scores.shape[1] > 1:
            wins = np.eye(scores.shape[1], dtype=bool)[scores.argmax(axis=1)]
            second, first = np.sort(scores, axis=1).T[-2:, :, None]
            leads = (
                np.arcsinh(scores - np.where(wins, second, first))
                if model.source == "pretrained"
                else 2.0 * wins - 1
            )
            return leads[:, 1] if leads.shape[1] == 2 else leads
        return scores[:, 1] - scores[:, 0] if scores.shape[1] == 2 else scores

    @standard_floats
    def predict_proba(self, X: ArrayLike) -> Array:
        """Return class probabilities, whose first largest is the predicted class.

        Parameters
        ----------
        X : array-like of shape (n_stencils, width)
            Raw stencils.

        Returns
        -------
        ndarray of shape (n_stencils, n_classes)
            The softmax of a trained network's outputs. A constructed network is certain, and
            its outputs scale with the data, so it gives 1 to its class and 0 to the others.
        """
        rows, model = self._prepare(X)
        scores = self._scores(rows, model)
        best = scores.argmax(axis=1)
        if model.source not in ("train", "pretrained"):
            return np.eye(scores.shape[1])[best]
        proba = softmax(scores, axis=1)
        tied = np.flatnonzero(proba.argmax(axis=1) != best)  # softmax rounded a small lead away
        proba[tied, best[tied]] = np.nextafter(proba[tied].max(axis=1), 1)
        return proba

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False  # the exact rule stands in for y
        return tags
