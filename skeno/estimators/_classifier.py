"""What the two shift classifiers share: labels, scores and probabilities."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.base import ClassifierMixin
from sklearn.utils import assert_all_finite, column_or_1d
from sklearn.utils.multiclass import check_classification_targets

from ..networks._features import Design
from ..networks._forward import first_argmax
from ..stencils._checks import Array
from ._base import NetworkEstimator

_FREE_SIZES = (32, 32)


class ShiftClassifier(ClassifierMixin, NetworkEstimator):
    """Base of the classifiers whose class is the first largest output of a network."""

    classes_: Array

    def _shifts(self, width: int) -> Array:
        """Return the shifts of stencils of `width`, in the order of the network's outputs."""
        raise NotImplementedError

    def _rule(self, rows: Array) -> Array:
        """Return the exact rule's shifts, as labels to train on."""
        raise NotImplementedError

    def _rule_design(self, width: int) -> Design:
        """Return the network that learns the exact rule."""
        raise NotImplementedError

    def _check_targets(self, y: Any) -> Array:
        labels = column_or_1d(y, warn=True)
        assert_all_finite(labels, input_name="y")
        check_classification_targets(labels)
        return labels

    def _lesson(self, rows: Array, y: Array | None) -> tuple[Array, int, list[Design]]:
        """Use the rule's own design for its shifts, under any names, and freer ones otherwise."""
        shifts = self._shifts(rows.shape[1])
        exact = np.searchsorted(shifts, self._rule(rows))
        if y is None:
            self.classes_, targets = shifts, exact
        else:
            self.classes_, targets = np.unique(y, return_inverse=True)
        counts = np.zeros((len(shifts), len(self.classes_)))
        np.add.at(counts, (exact, targets), 1)
        unexplained = len(rows) - counts.max(axis=1).sum()
        by_columns = Design("none", _FREE_SIZES, biases=True)
        if len(shifts) > 1 and unexplained <= 0.1 * (len(rows) - counts.sum(axis=0).max()):
            designs = [self._rule_design(rows.shape[1])]
        elif len(shifts) > 1:
            by_rows = Design("first-differences", _FREE_SIZES, True, self._noise_floor())
            designs = [by_rows, by_columns]
        else:
            designs = [by_columns]
        return targets, len(self.classes_), designs

    def predict(self, X: ArrayLike) -> Array:
        """Return the class of each stencil: the network's first largest output.

        Parameters
        ----------
        X : array-like of shape (n_stencils, width)
            Raw stencils.

        Returns
        -------
        ndarray of shape (n_stencils,)
            Shifts, or the labels that were trained on.
        """
        rows, model = self._prepare(X)
        classes = self.classes_ if hasattr(self, "classes_") else self._shifts(rows.shape[1])
        return classes.take(first_argmax(self._outputs(rows, model)))

    def decision_function(self, X: ArrayLike) -> Array:
        """Return the network's outputs.

        Parameters
        ----------
        X : array-like of shape (n_stencils, width)
            Raw stencils.

        Returns
        -------
        ndarray of shape (n_stencils, n_classes), or (n_stencils,) for two classes
            With two classes, the second output minus the first.
        """
        scores = self._outputs(*self._prepare(X))
        return scores[:, 1] - scores[:, 0] if scores.shape[1] == 2 else scores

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
        scores = self._outputs(rows, model)
        best = first_argmax(scores)
        if model.source not in ("train", "pretrained"):
            return np.eye(scores.shape[1])[best]
        proba = softmax(scores, axis=1)
        tied = np.flatnonzero(proba.argmax(axis=1) != best)  # leads too small for exp to see
        proba[tied, best[tied]] = np.nextafter(proba[tied].max(axis=1), 1)
        return proba

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False
        return tags
