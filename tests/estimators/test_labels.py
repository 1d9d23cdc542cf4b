"""Labels, weights and meta-estimators."""

import itertools

import numpy as np
import pandas as pd
import pytest
import sklearn
import torch
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import AdaBoostClassifier, BaggingClassifier, VotingClassifier
from sklearn.metrics import get_scorer
from sklearn.model_selection import cross_validate
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline

from skeno import (
    ApproxENOSRRegressor,
    ENOSRClassifier,
    ENOStencilClassifier,
    StencilScaler,
    eno_shift,
    enosr_shift,
    euler,
    refine,
)

TRAIN = {"weights": "train", "n_init": 1, "random_state": 0, "max_epochs": 40}
pytestmark = pytest.mark.filterwarnings("error:y is not the shifts")


@pytest.fixture
def X10(rng):
    return rng.normal(size=(900, 10)).cumsum(axis=1)


@pytest.fixture
def X(X10):
    return X10[:, :6]


@pytest.fixture
def shifts(X):
    return eno_shift(X)


@pytest.mark.parametrize("weights", ["exact", "pretrained"])
@pytest.mark.parametrize("names", [[1, 2, 3], [2, 0, 1], ["right", "centre", "left"]])
def test_labels_rename_the_shifts_and_predictors_still_give_shifts(names, weights, rng, X, shifts):
    plain, names = ENOStencilClassifier(4, weights=weights), np.array(names)
    model = sklearn.clone(plain).fit(X, names[shifts])
    ties = rng.integers(0, 3, (500, 6))
    assert_array_equal(model.classes_, np.sort(names))
    assert_array_equal(model.predict(ties), names[plain.predict(ties)])
    assert_array_equal(
        model.classes_[model.predict_proba(ties).argmax(axis=1)], model.predict(ties)
    )
    piped = make_pipeline(StencilScaler(), sklearn.clone(plain)).fit(X, names[shifts])
    for predictor in (model, piped):
        assert_array_equal(refine(X[:, 5], predictor=predictor), refine(X[:, 5], predictor=plain))


def test_the_solver_gets_shifts_from_renamed_networks(X):
    rows = X[:, :3]
    names = np.array(["b", "a"])[eno_shift(rows)]
    for options in ({}, TRAIN):
        model = ENOStencilClassifier(**options).fit(rows, names)
        run, expected = (
            euler.solve(euler.sod(), 40, predictor=model),
            euler.solve(euler.sod(), 40, 2),
        )
        assert run.density == pytest.approx(expected.density, abs=0.02 if options else 1e-9)


def test_a_shift_that_the_labels_lack(X, shifts):
    rows, y = X[shifts != 1], shifts[shifts != 1]
    assert_array_equal(ENOStencilClassifier().fit(rows, y).predict(X), shifts)
    model = ENOStencilClassifier().fit(rows, y + 10)
    assert model.score(rows, y + 10) == 1
    assert set(model.predict(X)) == set(model.classes_) == {10, 12}
    assert_array_equal(refine(X[:, 5], predictor=model), refine(X[:, 5]))


def test_meta_estimators(X10, X, shifts):
    voters = [(w, ENOSRClassifier(weights=w)) for w in ("exact", "pretrained")]
    y = enosr_shift(X10)
    assert VotingClassifier(voters, weights=[2, 1]).fit(X10, y).score(X10, y) == 1
    assert BaggingClassifier(ENOSRClassifier(), random_state=0).fit(X10, y).score(X10, y) == 1
    assert AdaBoostClassifier(ENOSRClassifier()).fit(X10, y).score(X10, y) == 1
    for rows, weights in itertools.product((X[:, :4], X), ("exact", "pretrained")):
        y, model = eno_shift(rows), CalibratedClassifierCV(ENOStencilClassifier(weights=weights))
        assert model.fit(rows, y).score(rows, y) > 0.99
    with pytest.warns(UserWarning, match="weights='train'"):
        assert OneVsRestClassifier(ENOStencilClassifier()).fit(X, shifts).score(X, shifts) == 1


@pytest.mark.parametrize(
    "labels",
    [lambda rng: rng.integers(0, 3, 900), lambda _: np.zeros(900), lambda _: np.arange(900) % 7],
    ids=["random", "constant", "cyclic"],
)
def test_other_labels_give_a_warning(labels, rng, X, shifts):
    y = labels(rng)
    with pytest.warns(UserWarning, match="weights='train'"):
        model = ENOStencilClassifier().fit(X, y)
    assert_array_equal(model.predict(X), shifts)


def test_weights_decide_between_conflicting_targets(X10, X):
    rows, y = np.vstack([X[:, :4]] * 2), np.append(eno_shift(X[:, :4]), 1 - eno_shift(X[:, :4]))
    for weight, right in ((np.repeat([9, 1], 900), y[:900]), (np.repeat([0, 1], 900), y[900:])):
        model = ENOStencilClassifier(**TRAIN | {"n_init": 3})  # the rule's tiny network often dies
        assert model.fit(rows, y, weight).score(X[:, :4], right) > 0.9
    favoured = ENOStencilClassifier(class_weight={1: 20}, **TRAIN).fit(rows, y)
    assert favoured.predict(rows).mean() > 0.95
    rows, y = np.vstack([X10] * 2), np.repeat([0.0, 10.0], 900)
    model = ApproxENOSRRegressor(**TRAIN).fit(rows, y, np.repeat([1, 4], 900))
    assert model.predict(X10).mean() == pytest.approx(8, abs=0.4)


def test_balanced_classes_count_alike(rng):
    y = (rng.random(900) < 0.1).astype(int)
    model = ENOStencilClassifier(class_weight="balanced", **TRAIN).fit(np.zeros((900, 1)), y)
    assert model.predict_proba([[0]])[0, 1] == pytest.approx(0.5, abs=0.1)


def test_sample_weight_is_routed(X, shifts):
    with sklearn.config_context(enable_metadata_routing=True):
        model = ENOStencilClassifier().set_fit_request(sample_weight=True)
        model.set_score_request(sample_weight=False)
        with pytest.raises(ValueError, match="sample_weight must not be negative"):
            cross_validate(model, X, shifts, params={"sample_weight": -np.ones(900)})


@pytest.mark.parametrize("scorer", ["accuracy", "f1_macro", "roc_auc_ovr"])
def test_scorers_need_no_fit(scorer, X10, X, shifts):
    for model in (ENOStencilClassifier(), ENOStencilClassifier(4, task="interpolation")):
        assert get_scorer(scorer)(model, X, shifts) == 1
    assert get_scorer(scorer)(ENOSRClassifier(), X10, enosr_shift(X10)) == 1
    assert not hasattr(ENOSRClassifier(weights="train"), "classes_")


def test_set_output_needs_no_fit(X):
    frame = pd.DataFrame(X, columns=list("abcdef"))
    scaler = StencilScaler().set_output(transform="pandas")
    assert list(scaler.transform(frame)) == list(frame)
    assert list(scaler.transform(X)) == list(sklearn.clone(scaler).fit_transform(X))
    assert list(scaler.get_feature_names_out(["a", "b"])) == ["a", "b"]


def test_training_ignores_torchs_default_device(X):
    expected = ENOStencilClassifier(**TRAIN).fit(X)
    with torch.device("meta"):
        model = ENOStencilClassifier(**TRAIN).fit(X)
        assert model.network_.to_torch()[0].weight.device.type == "cpu"
    assert model.loss_curve_ == expected.loss_curve_


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("weights", ["train", "exact"])
def test_rows_of_no_weight_decide_nothing(weights, rng):
    X = rng.normal(size=(900, 4))
    y = np.append(eno_shift(X[:300]), rng.integers(0, 2, 600)) + 5
    model = ENOStencilClassifier(**(TRAIN if weights == "train" else {}))
    expected = clone(model).fit(X[:300], y[:300], np.ones(300))
    model.fit(X, y, np.repeat([1, 0], [300, 600]))
    assert (model.scaling_, list(model.names_)) == (expected.scaling_, [0, 1])
    assert model.network_.hidden_layer_sizes == expected.network_.hidden_layer_sizes
    assert_array_equal(model.decision_function(X), expected.decision_function(X))
