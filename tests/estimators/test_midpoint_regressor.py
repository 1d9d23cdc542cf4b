import pickle

import numpy as np
import onnxruntime
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.utils.estimator_checks import parametrize_with_checks

from skeno import MidpointRegressor, MultiresolutionCompressor, refine
from skeno.datasets import make_midpoint_stencils

RNG = np.random.default_rng(0)
FIELDS = gaussian_filter(RNG.normal(size=(2, 121, 121)), (0, 0.5, 1.6))
X, Y = make_midpoint_stencils(FIELDS[:1])
TRAIN = {"weights": "train", "random_state": 0, "max_epochs": 15}


@parametrize_with_checks([MidpointRegressor(weights="train", max_epochs=60)])
def test_check_suite(estimator, check):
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
def test_training_helps_on_the_other_half(ndim):
    own, other = FIELDS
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


def test_a_run_that_ends_worse_keeps_its_start():
    model = MidpointRegressor(**TRAIN | {"learning_rate": 300, "max_epochs": 1}).fit(X, Y)
    assert_array_equal(model.predict(X), MidpointRegressor().predict(X))


def test_a_search_over_sizes_and_a_compressor_that_trains():
    search = GridSearchCV(
        MidpointRegressor(**TRAIN | {"max_epochs": 3}),
        {"hidden_layer_sizes": [None, 3, (5, 6, 2)]},
        cv=2,
    )
    assert search.fit(X, Y).cv_results_["mean_test_score"].min() > 0.2
    assert refine(FIELDS[0], predictor=search).shape == (241, 241)
    with pytest.raises(ValueError, match="trained on patches"):
        refine(FIELDS[0, 0], predictor=search)
    rows = FIELDS.reshape(2, -1)
    model = MultiresolutionCompressor(0.01, shape=(121, 121), predictor=search.estimator).fit(rows)
    assert model.predictor_.weights_ == "train"
    assert abs(model.inverse_transform(model.transform(rows)) - rows).max() <= 0.01


def test_torch_and_onnx_give_the_prediction(tmp_path):
    model = MidpointRegressor().fit(X)
    module, rows = model.network_.to_torch().eval(), torch.tensor(model.network_input(X[:99]))
    assert_allclose(module(rows).detach(), model.predict(X[:99]), atol=1e-12)
    torch.onnx.export(module.float(), (rows.float(),), tmp_path / "m.onnx", input_names=["X"])
    session = onnxruntime.InferenceSession(tmp_path / "m.onnx")
    assert_allclose(
        session.run(None, {"X": rows.float().numpy()})[0], model.predict(X[:99]), atol=1e-5
    )


def test_bad_input_is_named():
    with pytest.raises(ValueError, match="X has 7 columns, but a line's window has 12"):
        MidpointRegressor().predict(X[:, :7])
    with pytest.raises(ValueError, match="y must have five columns"):
        MidpointRegressor(**TRAIN).fit(X, Y[:, 0])
    with pytest.raises(NotFittedError):
        refine(FIELDS[0], predictor=MidpointRegressor(**TRAIN))
