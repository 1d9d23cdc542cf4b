"""The estimators keep scikit-learn's contract."""

import pickle
import warnings

import joblib
import naive
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks, get_tags

import skeno
from skeno import (
    ApproxENOSRRegressor,
    ENOSRClassifier,
    ENOStencilClassifier,
    StencilScaler,
    eno_shift,
    enosr_shift,
)
from skeno.datasets import make_enosr_stencils

X, SHIFTS = make_enosr_stencils(200, random_state=0)
QUICK = {"n_init": 1, "max_epochs": 40, "random_state": 0}
TEN_COLUMNS = [
    kind(weights=weights, **QUICK if weights == "train" else {})
    for kind in (ENOSRClassifier, ApproxENOSRRegressor)
    for weights in ("exact", "pretrained", "train")
]


@estimator_checks.parametrize_with_checks(
    [ENOStencilClassifier(weights="train", n_init=1, max_epochs=30)],
    expected_failed_checks=lambda _: {
        "check_sample_weight_equivalence_on_dense_data": "weighted rows fall into other batches"
    },
)
def test_a_classifier_that_takes_any_width_needs_no_adapter(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("estimator", TEN_COLUMNS)
def test_the_same_properties_hold_at_ten_columns(estimator):
    model = clone(estimator)
    assert model.fit(X) is model
    assert model.get_params() == estimator.get_params()
    assert model.n_features_in_ == 10
    state, expected = dict(vars(model)), model.predict(X)
    assert vars(model) == state
    assert_array_equal(model.fit(X).predict(X), expected)
    assert_array_equal(pickle.loads(pickle.dumps(model)).predict(X), expected)
    assert_array_equal(model.predict(X[::-1]), expected[::-1])
    assert_array_equal([model.predict(row[None])[0] for row in X[:20]], expected[:20])
    frozen = X.copy()
    frozen.flags.writeable = False
    for same in (frozen, X.tolist(), np.asfortranarray(X), X.astype(">f8"), X.astype(object)):
        assert_array_equal(model.predict(same), expected)
    for bad, message in ((X[:, :9], "9"), (X * np.nan, "NaN"), (X + np.inf, "inf"), (X[0], "2D")):
        for method in (model.fit, model.predict):
            with pytest.raises(ValueError, match=message):
                method(bad)
    assert_array_equal(model.predict(X), expected)  # the failed fits changed nothing
    frame = pd.DataFrame(X, columns=list("abcdefghij"))
    assert list(model.fit(frame).feature_names_in_) == list(frame)
    with pytest.raises(ValueError, match="feature names"):
        model.predict(frame.iloc[:, ::-1])


@pytest.mark.parametrize("weights", ["exact", "pretrained"])
@pytest.mark.parametrize("width", [3, 4, 5, 6, 10])
def test_predictions_scores_and_probabilities_agree_on_ties_too(width, weights):
    rows = naive.hard_stencils(width)
    model = (ENOSRClassifier if width == 10 else ENOStencilClassifier)(weights=weights)
    unfitted = model.predict(rows)
    predicted = model.fit(rows).predict(rows)
    scores, proba = model.decision_function(rows), model.predict_proba(rows)
    by_score = (scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(axis=1)
    assert_array_equal(unfitted, predicted)
    assert_array_equal(model.classes_[by_score], predicted)
    assert_array_equal(model.classes_[proba.argmax(axis=1)], predicted)
    assert proba.sum(axis=1) == pytest.approx(1)
    outputs = model.network_(model.network_input(rows))
    assert_array_equal(model.classes_[outputs.argmax(axis=1)], predicted)


def test_predict_runs_the_network_and_estimators_share_no_weights():
    rows = X[:, :4] + np.random.default_rng(0).normal(size=(200, 4))
    model = ENOStencilClassifier().fit(rows)
    model.network_.weights[-1] *= -1
    assert_array_equal(model.predict(rows), 1 - eno_shift(rows))
    assert_array_equal(ENOStencilClassifier().predict(rows), eno_shift(rows))


def test_model_selection():
    rows = np.random.default_rng(0).normal(size=(300, 10))
    pipeline = make_pipeline(StencilScaler(), ENOStencilClassifier())
    assert_array_equal(cross_val_score(pipeline, rows, eno_shift(rows)), 1)
    search = GridSearchCV(ENOSRClassifier(), {"tol": [0.5, 1e-10]}, n_jobs=2)
    assert search.fit(rows, enosr_shift(rows)).best_params_ == {"tol": 1e-10}


def test_the_regressors_compiled_scaling_is_the_scalers():
    rows = naive.hard_stencils(10)
    assert_array_equal(ApproxENOSRRegressor().network_input(rows), StencilScaler().transform(rows))


def test_scaler_keeps_frames():
    frame = pd.DataFrame([[2, 4, 3], [5, 5, 5]], columns=list("abc"), index=[7, 8])
    scaled = StencilScaler().set_output(transform="pandas").fit_transform(frame)
    expected = pd.DataFrame([[-1.0, 1, 0], [1, 1, 1]], frame.index, frame.columns, dtype=float)
    pd.testing.assert_frame_equal(scaled, expected)


def test_a_joblib_file_predicts_in_a_new_process_without_torch(tmp_path):
    models = [clone(model).fit(X) for model in [*TEN_COLUMNS, ENOStencilClassifier()]]
    joblib.dump((X, [(model, model.predict(X)) for model in models]), tmp_path / "models")
    assert b"skeno." not in (tmp_path / "models").read_bytes()  # no private module is named
    code = """
import joblib, sys
X, models = joblib.load(sys.argv[1])
print(all((model.predict(X) == y).all() for model, y in models), "torch" in sys.modules)
"""
    assert naive.run_python(code, tmp_path / "models").split() == ["True", "False"]


def test_only_training_needs_a_fit():
    with pytest.raises(NotFittedError):
        ENOSRClassifier(weights="train").predict(X)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (ENOStencilClassifier(4), "X has 10 columns, but order=4 needs 6 for interpolation or 7"),
        (ENOStencilClassifier(0), "order must be between"),
        (ENOStencilClassifier(task="reconstruction"), "needs an odd number"),
        (ENOStencilClassifier(task="both"), "task must be one of"),
        (ENOStencilClassifier(weights="pretrained"), "interpolation of order 3 and 4; recon"),
        (ENOSRClassifier(weights="paper"), "weights must be one of"),
        (ENOSRClassifier(tol=-1), "tol must be at least 0"),
        (ApproxENOSRRegressor(epsilon=0), "epsilon must be at least"),
    ],
)
def test_bad_parameters_are_named(model, message):
    for method in (model.fit, model.predict):
        with pytest.raises(ValueError, match=message):
            method(X)


@pytest.mark.parametrize(
    ("name", "width"),
    [
        ("ENOStencilClassifier", 4),
        ("ENOSRClassifier", 10),
        ("ApproxENOSRRegressor", 10),
        ("FaceRegressor", 5),
        ("MidpointRegressor", 12),
        ("ScatterRegressor", 2),
    ],
)
def test_the_tags_require_y_only_where_fit_does(name, width, rng):
    kind = getattr(skeno, name)
    for options in ({}, {"weights": "train", "max_epochs": 1, "n_init": 1}):
        try:
            with warnings.catch_warnings(action="ignore"):
                kind(**options).fit(rng.normal(size=(50, width)), None)
            needs_y = False
        except ValueError as error:
            needs_y = "requires y" in str(error)
        assert get_tags(kind(**options)).target_tags.required == needs_y
