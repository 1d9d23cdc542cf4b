"""Reading the models that version 0.3 stored: one flat dict, with a row for each target."""

from typing import Any

import numpy as np

from ._error_bars import Calibration
from ._interpolant import Interpolant, Options
from ._model import ScatterModel
from .neighbours._readings import Readings
from .neighbours._samples import Frame, Samples
from .neighbours._search import SearchTree
from .neighbours._tree import Tree
from .network._inputs import Context
from .network._layers import ScatterLayers

_GAP_MARGIN = 1.4  # with no trend to tell, their error bars were widened by this in wide gaps


def upgrade_model(state: dict[str, Any], layers: ScatterLayers) -> list[Interpolant]:
    """Return a model for each target, which predicts as before.

    Samples on survey lines had a second, thinned model, which the trend has replaced. They are
    fitted anew, with their own network.
    """
    models = [_target(state, k, layers) for k in range(len(state["means"]))]
    return [*map(_refitted, models)] if _is_thinned(state) else models


def _is_thinned(state: dict[str, Any] | None) -> bool:
    return state is not None and bool(state["thinned"] or _is_thinned(state["merged"]))


def _target(state: dict[str, Any], k: int, layers: ScatterLayers) -> Interpolant:
    tree = Tree(*(state[name] for name in Tree._fields))
    n_samples, n_axes = tree.points.shape
    samples = Samples(
        frame=Frame(state["origin"], np.ones(n_axes), state["exponent"]),
        search=SearchTree(tree, state["thinning"], state["least_thinning"]),
        counts=np.ones(n_samples),
        noise=np.ones(n_samples),
        scatter=np.sqrt(state["repeat_variance"][k]) * state["unit"][k],
        **{name: state[name] for name in ("centre", "extent", "is_station")},
        **{name: state[name][k] for name in ("means", "middle", "unit", "values")},
    )
    context, factor = (
        Context(*(state[name][k] for name in ("tensor", "typical", "traits"))),
        state["factors"][k],
    )
    return Interpolant(
        ScatterModel(samples, context, layers, state["exact"], state["monotone"]),
        Calibration(factor, _GAP_MARGIN * max(factor, 1), state["rank"]),
        state["merged"] and _target(state["merged"], k, layers),
        state["groups"] and Tree(**state["groups"]),
    )


def _refitted(old: Interpolant) -> Interpolant:
    model, samples = old.model, old.model.samples
    X = np.ldexp(samples.points, samples.frame.exponent) + samples.frame.origin
    readings = Readings.of(X, np.array(samples.means))._replace(scatter=samples.scatter)
    return Interpolant.of(readings, Options(model.layers, model.exact, model.monotone))
