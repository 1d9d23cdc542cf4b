"""Getting a predictor ready to be stored with a transform."""

import copy
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone

from ..predictors import Predictor, Rule, Tile, input_type, stages
from ..stencils import (
    LINE_WIDTH,
    PATCH_WIDTH,
    eno_shift,
    enosr_rows,
    midpoint_examples,
    window_shape,
)
from ..support import Array
from ._midpoint_regressor import MidpointRegressor

_PER_LEVEL = 10_000


def is_fitted(predictor: Any) -> bool:
    """Tell whether `predictor` holds fitted state, or is no scikit-learn estimator at all."""
    last = stages(predictor)[-1]
    if hasattr(last, "__sklearn_is_fitted__"):
        return bool(last.__sklearn_is_fitted__())
    return not isinstance(last, BaseEstimator) or any(
        name.endswith("_") and not name.startswith("_") for name in vars(last)
    )


def _sample_stencils(grids: Array, width: int) -> Array:
    """Draw stencils from every level and axis of the data, and add noise for all classes."""
    rng = np.random.default_rng(0)
    samples = [rng.uniform(-1, 1, (2000, width))]
    for axis in range(1, grids.ndim):
        lines = np.moveaxis(grids, axis, -1)[..., ::2]
        while lines.shape[-1] >= width:
            windows = np.lib.stride_tricks.sliding_window_view(lines, width, axis=-1)
            count = windows.size // width
            chosen = rng.choice(count, min(count, _PER_LEVEL), replace=False)
            samples.append(windows[np.unravel_index(chosen, windows.shape[:-1])])
            lines = lines[..., ::2]
    return rng.permutation(np.concatenate(samples, dtype=np.float64))


def _true_midpoints(grids: Array, width: int) -> tuple[Array, Array]:
    """Cut examples from the lines or planes of the data's last axes."""
    shape = [n for n in grids.shape[1:] if n > 1][-len(window_shape(width)) :]
    fields = grids.reshape(-1, *shape)
    if min(shape, default=0) < 2 * window_shape(width)[0] - 1:
        raise ValueError(
            f"signals of shape {grids.shape[1:]} are too small to train the predictor on"
        )
    return midpoint_examples(list(fields), 10 * _PER_LEVEL, np.random.default_rng(0))


def _answers(X: Array, rule: Rule) -> Array:
    """Return the compiled rule's shifts, or its midpoint values for a regressor."""
    if not rule.gives_values:
        return enosr_rows(X)[0] if rule.paper_sr else eno_shift(X)
    compiled = rule._replace(predictor=None)
    cell = compiled.ghosts.before
    tile = Tile(X, (slice(None), slice(cell, cell + 1)), 1, compiled.ghosts)
    return tile.cells(compiled.midpoints(tile))[0]


def ready_predictor(rule: Rule, grids: Array) -> Any:
    """Return a private, fitted and repeatable copy of the rule's predictor.

    An unfitted one learns the compiled rule's answers on stencils of `grids`, or for "learned"
    their true midpoints. Exact and shipped
    estimators just take in their network, which a stored file then carries.
    """
    assert rule.predictor is not None
    predictor = rule.predictor.estimator
    width = rule.width
    if rule.method == "learned":
        planes = rule.predictor.traits.gives == "patch" and sum(n > 1 for n in grids.shape[1:]) > 1
        width = PATCH_WIDTH if planes else LINE_WIDTH
    if predictor is not None and is_fitted(predictor):
        predictor = copy.deepcopy(predictor)
    elif rule.method == "learned":
        predictor = MidpointRegressor() if predictor is None else clone(predictor)
        last = stages(predictor)[-1]
        if isinstance(last, MidpointRegressor) and last.weights != "train":
            predictor.fit(np.zeros((1, width)))
        else:
            predictor.fit(*_true_midpoints(grids, width))
    else:
        X = _sample_stencils(grids, rule.width)
        real, answers = input_type(predictor), _answers(X, rule)
        predictor = clone(predictor).fit(
            X.astype(real), answers.astype(real) if rule.gives_values else answers
        )
    ready = Predictor(predictor, rule.method)
    if ready.traits.repeatable:
        return predictor
    probe = np.random.default_rng(0).normal(size=(256, width))
    first, second = (
        ready.on_rows(probe, 5 if ready.traits.gives == "patch" else 1) for _ in range(2)
    )
    if not np.array_equal(first, second, equal_nan=True):
        raise ValueError(
            "predictor gave two different answers for the same stencils, so its predictions "
            "could not be repeated when decoding; fix its random_state"
        )
    return predictor
