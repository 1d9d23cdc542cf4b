"""A user's estimator, resolved into something that answers for windows.

scikit-learn is imported only once there is an estimator to look at.
"""

import functools
import sys
from typing import Any

import numpy as np

from ..networks import MirroredForward, shipped_midpoints
from ..stencils import ENOSR_WIDTH, LINE_WIDTH, PATCH_WIDTH, Layout, Windows
from ..support import Array
from ._protocol import Kernel, Native, Traits


def stages(estimator: Any) -> list[Any]:
    """List the estimators that a row passes through, with all wrappers taken off."""
    from sklearn.frozen import FrozenEstimator
    from sklearn.pipeline import Pipeline

    if isinstance(estimator, FrozenEstimator):
        return stages(estimator.estimator)
    if isinstance(estimator, Pipeline):
        steps = [step for _, step in estimator.steps if step not in (None, "passthrough")]
        return [stage for step in steps for stage in stages(step)]
    if hasattr(estimator, "best_estimator_"):
        return stages(estimator.best_estimator_)
    return [estimator]


def _traits_of(stage: Any) -> Traits:
    from sklearn.base import BaseEstimator, is_regressor

    if isinstance(stage, Native):
        return stage._traits()
    return Traits("value" if isinstance(stage, BaseEstimator) and is_regressor(stage) else "shift")


def input_type(estimator: Any) -> Any:
    """Return the float type that `estimator` needs: torch modules take only their own."""
    last = stages(estimator)[-1]
    if "skorch" not in sys.modules or not isinstance(last, sys.modules["skorch"].NeuralNet):
        return np.float64
    from sklearn.base import clone

    module = (last if last.initialized_ else clone(last).initialize()).module_
    return np.float32 if any(p.element_size() == 4 for p in module.parameters()) else np.float64


class Predictor:
    """An estimator and its `traits`, for the length of one call.

    Ten columns fit both ENO-6 and ENO-SR: a class -2 or the caller's `method` tells them apart.
    """

    def __init__(self, estimator: Any, method: str | None = None) -> None:
        if isinstance(estimator, type) or not hasattr(estimator, "predict"):
            raise ValueError(
                f"predictor must be an estimator with a predict method, got {estimator!r}"
            )
        self.estimator = estimator
        *self._earlier, self._last = stages(estimator)
        self._kernels: dict[int, Kernel | None] = {}
        *before, own = (_traits_of(stage) for stage in (*self._earlier, self._last))
        if own.gives != "shift" and not all(traits.keeps_units for traits in before):
            raise ValueError(
                "predictor scales each stencil before a regressor, which loses the units of the "
                "midpoint value; leave StencilScaler out"
            )
        own = own._replace(repeatable=all(traits.repeatable for traits in (*before, own)))
        self.traits, width = own, getattr(estimator, "n_features_in_", None)
        if width is not None and own.order is None:
            classes = np.asarray(getattr(self._last, "classes_", [])).tolist()
            if width == ENOSR_WIDTH and (-2 in classes or (own.method or method) == "eno-sr"):
                own = own._replace(order=2, task="interpolation", method="eno-sr")
            elif width == PATCH_WIDTH and own.gives == "value" and self._gives_patches():
                own = own._replace(
                    gives="patch", order=4, task="interpolation", method="learned", planes_only=True
                )
            elif width == LINE_WIDTH and own.gives == "value" and method == "learned":
                own = own._replace(order=4, task="interpolation", method="learned")
            else:
                order, task = Layout.of_width(width, "the predictor's training data")
                faces = own.gives == "value" and task == "reconstruction"
                own = own._replace(order=order, task=task, method="mp" if faces else "eno")
        self.traits = own

    def _gives_patches(self) -> bool:
        return np.size(self.estimator.predict(self._table(np.zeros((1, PATCH_WIDTH))))) > 1

    def _table(self, rows: Array) -> Any:
        X = rows.astype(input_type(self.estimator), copy=False)
        names = getattr(self.estimator, "feature_names_in_", None)
        return X if names is None else _named(X, names)

    def kernel(self, width: int) -> Kernel | None:
        """Return the kernel that is the whole predictor, if there is one."""
        return None if self._earlier else self._last_kernel(width)

    def _last_kernel(self, width: int) -> Kernel | None:
        if width not in self._kernels:
            native = isinstance(self._last, Native)
            self._kernels[width] = self._last._kernel(width) if native else None
        return self._kernels[width]

    def on_rows(self, rows: Array, n_answers: int = 1) -> Array:
        """Return a row of floats for each answer, and a column for each of `rows`."""
        X = self._table(rows)
        if self.traits.renames:
            for stage in self._earlier:
                X = stage.transform(X)
            if kernel := self._last_kernel(X.shape[1]):
                return kernel(Windows.of_rows(np.asarray(X, np.float64)))
        output = np.asarray(self.estimator.predict(X))
        if (
            output.ndim > 2
            or output.shape[:1] != (len(rows),)
            or output.size != n_answers * len(rows)
        ):
            raise ValueError(
                f"predictor must give {'one value' if n_answers == 1 else 'five values'} a "
                f"stencil, but gave shape {output.shape} for {len(rows)} stencils"
            )
        if output.dtype.kind not in "biuf":
            raise ValueError(f"predictor must give numbers, but gave {output.flat[0]!r}")
        return output.reshape(len(rows), -1).T.astype(np.float64)


class ShippedMidpoints(Predictor):
    """What ``method="learned"`` means without a predictor. It spares importing scikit-learn."""

    def __init__(self) -> None:
        self.estimator = None
        self.traits = Traits("patch", 4, "interpolation", "learned", repeatable=True)

    def kernel(self, width: int) -> Kernel:
        return _shipped_kernel(width)


@functools.cache
def _shipped_kernel(width: int) -> Kernel:
    return MirroredForward(shipped_midpoints(width))


def _named(rows: Array, names: Array) -> Any:
    """Give `rows` the column names that the predictor was fitted with, if pandas is there."""
    try:
        import pandas
    except ImportError:
        return rows
    return pandas.DataFrame(rows, columns=names, copy=False)
