"""The paper's input scaling as a transformer."""

import copy
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin

from ..inputs import validate_rows
from ..predictors import Traits
from ..support import Array, Public, standard_floats
from ._validation import fitting


class StencilScaler(OneToOneFeatureMixin, TransformerMixin, BaseEstimator, metaclass=Public):
    """Scale each row onto [-1, 1], which leaves its ENO shift unchanged up to rounding.

    A value x becomes ``2 * (x - min) / (max - min) - 1``, with the extremes of its own row. A
    constant row becomes all ones. Nothing is learned, so it also transforms unfitted.

    Attributes
    ----------
    n_features_in_ : int
        The width seen in `fit`.
    feature_names_in_ : ndarray of str
        The column names seen in `fit`, if X had any.

    Notes
    -----
    skeno's own estimators take raw stencils. The scaler serves other classifiers, and networks
    trained as in the paper. It cannot precede a regressor used as a `predictor`, whose output
    must be in the data's units.

    The result is float64 for every input, float32 included, as it has been since release 0.1.

    References
    ----------
    .. [1] T. De Ryck, S. Mishra and D. Ray, "On the approximation of rough functions with deep
       neural networks", doi:10.1007/s40324-022-00299-w, section "Training".

    Examples
    --------
    >>> from skeno import StencilScaler
    >>> StencilScaler().fit_transform([[10, 20, 30], [7, 7, 7]])
    array([[-1.,  0.,  1.],
           [ 1.,  1.,  1.]])
    """

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Record the width and column names of `X`."""
        with fitting(self):
            validate_rows(self, X, reset=True)
        return self

    @standard_floats
    def transform(self, X: ArrayLike) -> Array:
        """Return the scaled rows, as float64."""
        rows = validate_rows(self, X, reset=False)
        low, span = rows.min(axis=1, keepdims=True), np.ptp(rows, axis=1, keepdims=True)
        scaled = 2 * np.divide(rows - low, span, out=np.ones_like(rows), where=span > 0) - 1
        settings = {"transform": get_config()["transform_output"]} | getattr(
            self, "_sklearn_output_config", {}
        )
        if hasattr(self, "n_features_in_") or settings["transform"] == "default":
            return scaled
        return copy.copy(self).fit_transform(X)  # which names the columns, and leaves self alone

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> Array | None:
        """Return the names of the columns, which stay as they are.

        Unfitted and without `input_features` it is None, so `set_output` keeps a frame's own.
        """
        if hasattr(self, "n_features_in_"):
            return super().get_feature_names_out(input_features)
        return None if input_features is None else np.asarray(input_features, object)

    def _traits(self) -> Traits:
        return Traits(repeatable=True, keeps_units=False)

    def _kernel(self, width: int) -> None:
        return None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags
