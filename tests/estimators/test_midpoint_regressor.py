import copy
import itertools
import pickle

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import parametrize_with_checks

from skeno import MidpointRegressor, MultiresolutionCompressor, refine
from skeno.datasets import make_midpoint_stencils
from skeno.networks.training import _skorch

TRAIN = {"weights": "train", "random_state": 0, "max_epochs": 15}


@pytest.fixture
def fields(rng):
    return gaussian_filter(rng.normal(size=(2, 121, 121)), (0, 0.5, 1.6))


@pytest.fixture
def X(fields):
    return make_midpoint_stencils(fields[:1])[0]


@pytest.fixture
def Y(fields):
    return make_midpoint_stencils(fields[:1])[1]


@parametrize_with_checks([MidpointRegressor(weights="train", max_epochs=60)])
def test_the_plain_network_for_other_widths(estimator, check):
    check(estimator)


def test_examples_hold_every_other_sample_and_those_between():
    plane = np.arange(11 * 13).reshape(11, 13)
    patches, targets = make_midpoint_stencils([plane])
    assert_array_equal(patches, [plane[::2, :11:2].ravel(), plane[::2, 2::2].ravel()])
    assert_array_equal(targets[0], plane[[4, 5, 5, 5, 6], [5, 4, 5, 6, 5]])
    some, answers = make_midpoint_stencils([plane, plane + 500, plane], n_samples=4, random_state=0)
    assert_allclose(answers[:, 2], some.mean(axis=1))
    assert len(some) == 4
    for fields, message in (
        (plane, "a list of arrays"),
        ([plane[0]], r"fields\[0\] has shape"),
        ([plane, range(30)], "all 1-D or all 2-D"),
        ([plane * np.nan], "NaN"),
    ):
        with pytest.raises(ValueError, match=message):
            make_midpoint_stencils(fields)


@pytest.mark.parametrize("ndim", [1, 2])
def test_training_helps_on_the_other_half(ndim, fields):
    own, other = fields
    model = MidpointRegressor(**TRAIN).fit(
        *make_midpoint_stencils([own] if ndim == 2 else list(own))
    )
    before, after = model.validation_errors_
    coarse, axes = (other[::2, ::2], None) if ndim == 2 else (other[:, ::2], 1)
    errors = [
        abs(refine(coarse, method="learned", predictor=p, axes=axes) - other).mean()
        for p in (model, None)
    ]
    assert after < before
    assert errors[0] < 0.99 * errors[1]
    assert_array_equal(
        refine(coarse, predictor=pickle.loads(pickle.dumps(model))), refine(coarse, predictor=model)
    )


def test_a_run_that_ends_worse_keeps_its_start(X, Y):
    with pytest.warns(ConvergenceWarning, match="the start is kept"):
        model = MidpointRegressor(**TRAIN | {"learning_rate": 300, "max_epochs": 1}).fit(X, Y)
    assert model.loss_curve_ == model.validation_loss_curve_ == []
    assert_array_equal(model.predict(X), MidpointRegressor().predict(X))


def test_a_search_over_sizes_and_a_compressor_that_trains(fields, X, Y):
    search = GridSearchCV(
        MidpointRegressor(**TRAIN | {"max_epochs": 3}),
        {"hidden_layer_sizes": [None, 3, (5, 6, 2)]},
        cv=2,
    )
    assert search.fit(X, Y).cv_results_["mean_test_score"].min() > 0.2
    assert refine(fields[0], predictor=search).shape == (241, 241)
    with pytest.raises(ValueError, match="trained on patches"):
        refine(fields[0, 0], predictor=search)
    rows = fields.reshape(2, -1)
    model = MultiresolutionCompressor(0.01, shape=(121, 121), predictor=search.estimator).fit(rows)
    assert model.predictor_.weights_ == "train"
    assert abs(model.inverse_transform(model.transform(rows)) - rows).max() <= 0.01


def test_diverged_runs_are_reported(monkeypatch, X, Y):
    real, calls = _skorch.train_once, itertools.count()
    monkeypatch.setattr(_skorch, "train_once", lambda *a: real(*a) if next(calls) == 1 else None)
    with pytest.warns(ConvergenceWarning, match="diverged in 2 of 3 restarts"):
        MidpointRegressor(**TRAIN | {"n_init": 3, "max_epochs": 2}).fit(X, Y)
    with pytest.raises(ValueError, match="diverged in every restart"):
        MidpointRegressor(**TRAIN | {"learning_rate": 1e30}).fit(X, Y)


@pytest.mark.parametrize("how", ["assigned", "edited"])
def test_refine_runs_a_changed_network(how, rng):
    line, plane = rng.normal(size=(1, 12)), rng.normal(size=(6, 6))
    for rows in (line, plane.reshape(1, 36)):
        model = MidpointRegressor().fit(rows)
        before = model.predict(rows)
        network = model.network_ if how == "edited" else copy.deepcopy(model.network_)
        network.weights[-1] *= 2
        model.network_ = network
        model = pickle.loads(pickle.dumps(model))
        assert_allclose(model.predict(rows), 2 * before)
        assert_allclose(model.to_torch()(torch.tensor(rows)), 2 * before)
        if rows is line:
            assert refine(line[0], predictor=model)[11] == pytest.approx(2 * before[0])
            stacked = refine(np.tile(line, (9, 1)), predictor=model)
            assert stacked[0, 11] == pytest.approx(2 * before[0])
        else:
            assert refine(plane, predictor=model)[5, 5] == pytest.approx(2 * before[0, 2])
    model = MidpointRegressor()
    model.network_ = network
    with pytest.raises(NotFittedError, match="network_ was assigned without a fit"):
        refine(plane, predictor=model)


def test_bad_input_is_named(fields, X, Y):
    with pytest.raises(ValueError, match="X has 7 columns, but a line's window has 12"):
        MidpointRegressor().predict(X[:, :7])
    with pytest.raises(ValueError, match="y must have five columns"):
        MidpointRegressor(**TRAIN).fit(X, Y[:, 0])
    with pytest.raises(NotFittedError):
        refine(fields[0], predictor=MidpointRegressor(**TRAIN))
