"""A user's estimator, and how to get its answers for the stencils of an array.

scikit-learn is imported only once there is an estimator to look at.
"""

import functools
import sys
from typing import Any, NamedTuple

import numpy as np

from ..inputs import as_array
from ..networks import MirroredForward, shipped_midpoints
from ..stencils import ENOSR_WIDTH, LINE_WIDTH, PATCH_WIDTH, Layout, Windows
from ..support import Array
from ._protocol import Kernel, Native, Traits


class Unwrapped(NamedTuple):
    """What a predictor is with its pipelines, searches and `FrozenEstimator`s taken off."""

    #: The estimators that a row passes through. An unfitted search gives those of its template.
    stages: list[Any]
    #: True if one of the wrappers is an unfitted search, so that nothing can predict yet.
    awaits_search: bool = False

    @property
    def fitted(self) -> bool:
        """Whether the last stage holds fitted state, or is no scikit-learn estimator at all."""
        from sklearn.base import BaseEstimator

        last = self.stages[-1]
        if self.awaits_search:
            return False
        if hasattr(last, "__sklearn_is_fitted__"):
            return bool(last.__sklearn_is_fitted__())
        return not isinstance(last, BaseEstimator) or any(
            name.endswith("_") and not name.startswith("_") for name in vars(last)
        )

    @property
    def members(self) -> list[Any]:
        """The models inside the last stage if it is an ensemble or the like, else that stage."""
        last = self.stages[-1]
        options = getattr(last, "__dict__", {})
        inner = [options.get("estimator"), options.get("regressor")]
        if isinstance(options.get("estimators"), list):
            inner += [pair[-1] for pair in options["estimators"] if isinstance(pair, tuple)]
        models = [model for model in inner if hasattr(model, "predict")]
        return [member for model in models for member in unwrap(model).members] or [last]

    @property
    def skorch_net(self) -> Any:
        """The skorch net among the `members`, or an initialised clone of it; else None."""
        kind = getattr(sys.modules.get("skorch"), "NeuralNet", ())
        net = next((member for member in self.members if isinstance(member, kind)), None)
        if net is None or net.initialized_:
            return net
        from sklearn.base import clone

        with sys.modules["torch"].random.fork_rng(devices=[]):  # leaves torch's generator as is
            return clone(net).set_params(verbose=0).initialize()


def unwrap(estimator: Any) -> Unwrapped:
    """Find out what `estimator` is, fitted or not."""
    from sklearn.frozen import FrozenEstimator
    from sklearn.model_selection._search import BaseSearchCV
    from sklearn.pipeline import Pipeline

    if isinstance(estimator, FrozenEstimator):
        return unwrap(estimator.estimator)
    if isinstance(estimator, Pipeline):
        steps = [unwrap(step) for _, step in estimator.steps if step not in (None, "passthrough")]
        stages = [stage for step in steps for stage in step.stages]
        return Unwrapped(stages, any(step.awaits_search for step in steps))
    if hasattr(estimator, "best_estimator_"):
        return unwrap(estimator.best_estimator_)
    if isinstance(estimator, BaseSearchCV):
        return unwrap(estimator.estimator)._replace(awaits_search=True)
    return Unwrapped([estimator])


def _traits_of(stage: Any) -> Traits:
    from sklearn.base import BaseEstimator, is_regressor

    if isinstance(stage, Native):
        return stage._traits()
    own = Traits("value" if isinstance(stage, BaseEstimator) and is_regressor(stage) else "shift")
    parts = Unwrapped([stage])
    native = [member._traits() for member in parts.members if isinstance(member, Native)]
    if native and not parts.fitted:  # once fitted, an ensemble is judged by its width
        return own._replace(order=native[0].order, task=native[0].task, method=native[0].method)
    return own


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
        self.parts = unwrap(estimator)
        *self._earlier, self._last = self.parts.stages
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

    @property
    def is_native(self) -> bool:
        """Whether one of skeno's own networks gives the answers."""
        return self.estimator is None or isinstance(self._last, Native)

    def _gives_patches(self) -> bool:
        return np.size(self.estimator.predict(self._table(np.zeros((1, PATCH_WIDTH))))) > 1

    @functools.cached_property
    def input_type(self) -> Any:
        """The float type that the estimator needs: torch modules take only their own."""
        net = self.parts.skorch_net
        single = net is not None and any(p.element_size() == 4 for p in net.module_.parameters())
        return np.float32 if single else np.float64

    def _table(self, rows: Array) -> Any:
        X = rows.astype(self.input_type, copy=False)
        names = getattr(self.estimator, "feature_names_in_", None)
        return X if names is None else _named(X, names)

    def kernel(self, width: int) -> Kernel | None:
        """Return a compiled network that can replace `predict`, or None if there is none."""
        return None if self._earlier else self._last_kernel(width)

    def _last_kernel(self, width: int) -> Kernel | None:
        if width not in self._kernels:
            native = isinstance(self._last, Native) and not self.parts.awaits_search
            self._kernels[width] = self._last._kernel(width) if native else None
        return self._kernels[width]

    def on_rows(self, rows: Array, n_answers: int = 1) -> Array:
        """Return a row of floats for each answer, and a column for each of `rows`."""
        X = self._table(rows)
        if self.traits.renames and not self.parts.awaits_search:
            for stage in self._earlier:
                X = stage.transform(X)
            if kernel := self._last_kernel(X.shape[1]):
                return kernel(Windows.of_rows(np.asarray(X, np.float64)))
        output = as_array(self.estimator.predict(X), "the output of predictor")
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
    """The shipped midpoint networks, run without an estimator and so without scikit-learn."""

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
