"""Every estimator and weights option: predict, the kernel, torch and ONNX agree."""

import contextlib
import functools
import io

import naive
import numpy as np
import onnxruntime
import pytest
import pywt.data
import torch
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import softmax
from sklearn.base import is_classifier
from sklearn.exceptions import NotFittedError

from skeno import (
    ApproxENOSRRegressor,
    ENOSRClassifier,
    ENOStencilClassifier,
    FaceRegressor,
    MidpointRegressor,
    eno_shift,
)
from skeno.predictors import Predictor
from skeno.stencils import Windows

WIDTHS = {
    ENOStencilClassifier: [3, 6],
    ENOSRClassifier: [10],
    ApproxENOSRRegressor: [10],
    FaceRegressor: [5],
    MidpointRegressor: [12, 36],
}
TABLE = [
    (kind, weights, width)
    for kind, widths in WIDTHS.items()
    for weights in kind._sources
    for width in widths
] + [(ENOStencilClassifier, "exact", 8)]
REGRESSORS = [case for case in TABLE if not is_classifier(case[0]())]
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def name(case):
    return f"{case[0].__name__}-{case[1]}-{case[2]}"


@functools.cache
def fitted(kind, weights, width):
    rows = np.random.default_rng(0).normal(size=(600, width)).cumsum(axis=1)
    if weights != "train":
        return kind(weights=weights).fit(rows)
    y = rows[:, {12: 5, 36: [14, 14, 15, 21, 20]}[width]] if kind is MidpointRegressor else None
    return kind(weights="train", n_init=1, max_epochs=4, random_state=0).fit(rows, y)


def stencils(width):
    """Noise, kinks, and the ties of integers and of flat data, far from [-1, 1]."""
    rng = np.random.default_rng(1)
    kinks = 100 * abs(np.arange(width) - rng.integers(0, 4 * width, (60, 1)) / 4)
    parts = [300 + 20 * rng.normal(size=(100, width)), kinks, rng.integers(-2, 3, (198, width))]
    return np.vstack([*parts, np.outer([0, 7], np.ones(width))]).astype(np.float32)


def in_onnx(module, rows, dynamo=False):
    """Export on two rows, and run on all."""
    example, file = (torch.tensor(rows[:2]),), io.BytesIO()
    if dynamo:
        shapes = ({0: torch.export.Dim("rows")},)
        program = torch.onnx.export(module, example, dynamic_shapes=shapes, verbose=False)
        file.write(program.model_proto.SerializeToString())
    else:  # the tracing exporter takes a twentieth of the time
        axes = {"input_names": ["X"], "dynamic_axes": {"X": [0]}}
        torch.onnx.export(module, example, file, dynamo=False, **axes)
    session = onnxruntime.InferenceSession(file.getvalue())
    return session.run(None, {session.get_inputs()[0].name: rows})[0]


def assert_same(model, result, rows, tolerance):
    expected = model.predict(rows)
    if is_classifier(model):
        assert result.shape == (len(rows), len(model.classes_))
        assert_array_equal(model.classes_[result.argmax(axis=1)], expected)
    else:
        assert result.shape == expected.shape
        assert (tolerance * abs(rows).max(axis=1) >= abs(result - expected).T).all()


@pytest.mark.filterwarnings("ignore::torch.jit.TracerWarning", "ignore::DeprecationWarning")
@pytest.mark.filterwarnings("ignore:No names were found")
@pytest.mark.parametrize("case", TABLE, ids=name)
def test_predict_kernel_torch_and_onnx_agree(case):
    model, single = fitted(*case), stencils(case[2])
    double = single.astype(np.float64)
    kernel = Predictor(model).kernel(case[2])(Windows.of_rows(double))
    assert_allclose(kernel.T.squeeze(), model.predict(double), atol=1e-10)
    for module, rows, tolerance in (
        (model.to_torch(), double, 1e-12),
        (model.to_torch(), single, 2e-7),
        (model.to_torch().float(), single, 1e-5),
    ):
        result = module(torch.tensor(rows)).numpy()
        assert result.dtype == rows.dtype
        assert_same(model, result, rows, tolerance)
        if result.itemsize == next(module.parameters()).element_size():
            assert_same(model, in_onnx(module, rows), rows, tolerance)


@pytest.mark.parametrize("case", TABLE, ids=name)
def test_any_leading_axes_and_nan(case):
    module, rows = fitted(*case).to_torch(), torch.tensor(stencils(case[2])[:24]).double()
    flat = module(rows)
    assert_allclose(module(rows.reshape(2, 3, 4, -1)).flatten(0, 2), flat, atol=1e-9)
    assert_allclose(module(rows[0]), flat[0], atol=1e-9)
    assert module(rows[:0]).shape == (0, *flat.shape[1:])
    rows[0, 1] = np.nan
    assert module(rows[0]).isnan().all()


@pytest.mark.parametrize("model", [ENOSRClassifier(), ApproxENOSRRegressor(weights="pretrained")])
def test_the_default_onnx_exporter(model):
    rows = stencils(10)  # float32 in and out, float64 inside
    assert_same(model, in_onnx(model.to_torch(), rows, dynamo=True), rows, 2e-7)


@pytest.mark.parametrize("width", [4, 5, 6, 8])
@pytest.mark.parametrize(("unit", "offset"), [(1 / 255, 0), (0.01, 273.15)])
def test_the_ties_of_rescaled_integers_rarely_change_a_class(width, unit, offset):
    image = offset + unit * pywt.data.camera()[::8].astype(float)
    rows, model = (
        sliding_window_view(image, width, axis=1),
        fitted(ENOStencilClassifier, "exact", width),
    )
    for dtype, share in ((torch.float64, 1e-4), (torch.float32, 1e-3)):
        X = torch.tensor(rows, dtype=dtype).flatten(0, 1)
        shifts = model.to_torch().to(dtype)(X).argmax(1).numpy()
        assert np.mean(shifts != model.predict(X.numpy())) < share


def test_a_kink_is_scaled_back():
    row = 100 * abs(torch.arange(10) - 4.25)
    assert ApproxENOSRRegressor().to_torch()(row) == pytest.approx(25)


@pytest.mark.parametrize("case", [c for c in TABLE if c[1] != "paper"], ids=name)
def test_extreme_amplitudes(case):
    model, rows = fitted(*case), naive.hard_stencils(case[2], n=40)
    rows = np.delete(rows, np.s_[40:160], axis=0)  # at ties a trained network's sums decide
    assert_same(model, model.to_torch()(torch.tensor(rows)).numpy(), rows, 1e-11)


def gradients(module, rows):
    """Return the gradient of the mean of the outputs."""
    rows = torch.tensor(rows, requires_grad=True)
    module(rows).reshape(len(rows), -1).mean(1).sum().backward()
    return rows.grad.numpy()


@pytest.mark.parametrize("case", REGRESSORS, ids=name)
def test_gradients_sum_to_one_and_match_differences(case, rng):
    model, width = fitted(*case), case[2]
    plateaus = sliding_window_view(np.repeat([0, 1, 0.2, 0, 0.3, 0], 15), width)
    rows = np.vstack([stencils(width), plateaus, np.arange(width) - width // 2])
    assert_allclose(gradients(model.to_torch(), rows).sum(axis=1), 1, atol=1e-7)
    subnormal = (1e-41 * rows).astype(np.float32)
    assert np.isfinite(gradients(model.to_torch().float(), subnormal)).all()
    # Zeros among the samples are no kink of the function, and so must not change its gradient.
    rows, direction = rng.normal(size=(2, 40, width))
    rows[:, (width - 1) // 2] = rows[:, -1] = 0
    change = model.predict(rows + 1e-7 * direction) - model.predict(rows - 1e-7 * direction)
    slopes = (gradients(model.to_torch(), rows) * direction).sum(axis=1)
    assert_allclose(slopes, change.reshape(40, -1).mean(axis=1) / 2e-7, atol=1e-6)


def test_gradients_on_straight_data():
    quintic = np.array([2, -13, 47, 27, -3]) / 60
    assert_allclose(gradients(FaceRegressor().to_torch(), [[-2.0, -1, 0, 1, 2]])[0], quintic, 1e-6)
    # The bare layers, without the central value that to_torch takes out and puts back.
    layers = MidpointRegressor().fit(np.zeros((1, 12))).to_torch().layers
    assert gradients(layers, np.zeros((1, 12))).sum() == pytest.approx(1)


@pytest.mark.parametrize("weights", ["exact", "pretrained", "train"])
def test_scores_follow_renamed_classes(weights):
    rows = stencils(6)
    options = {"n_init": 1, "max_epochs": 4, "random_state": 0} if weights == "train" else {}
    for names in (["right", "centre", "left"], ["b", "a", "b"]):
        model = ENOStencilClassifier(weights=weights, **options)
        with pytest.warns() if len(set(names)) == 2 and not options else contextlib.nullcontext():
            model.fit(rows, np.array(names)[eno_shift(rows)])
        scores = model.to_torch()(torch.tensor(rows).double()).numpy()
        assert_same(model, scores, rows, 0)
        if weights != "exact":
            assert_allclose(softmax(scores, axis=1), model.predict_proba(rows), atol=1e-9)


def test_unfitted_estimators_take_each_of_their_widths():
    for model, widths in ((MidpointRegressor(), (12, 36)), (ENOStencilClassifier(4), (6, 7))):
        module = model.to_torch()
        for rows in map(stencils, widths):
            result = module(torch.tensor(rows)).numpy()
            result = result.argmax(axis=1) if is_classifier(model) else result
            assert_allclose(result, model.predict(rows), atol=1e-4)
        with pytest.raises(ValueError, match=f"{widths[0]} or {widths[1]} values along"):
            module(torch.zeros(3, 5))
    for model in (ENOStencilClassifier(), FaceRegressor(weights="train")):
        with pytest.raises(NotFittedError):
            model.to_torch()


def test_the_module_is_a_frozen_copy_that_ignores_torchs_modes():
    model, rows = fitted(FaceRegressor, "exact", 5), torch.tensor(stencils(5))
    state = torch.get_rng_state()
    with torch.device("meta"):
        module = model.to_torch().float()
    assert torch.equal(state, torch.get_rng_state())
    assert not any(weight.requires_grad for weight in module.parameters())
    expected = module(rows)
    with torch.autocast("cpu"):
        assert torch.equal(module(rows), expected)
    assert module(rows.int()).dtype == torch.float32
    next(model.to_torch().parameters()).zero_()
    assert_allclose(model.predict(rows.numpy()), expected, atol=1e-3)


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16], ids=str)
def test_16_bits_are_taken_as_input_and_refused_as_weights(dtype):
    row, module = 4 * abs(torch.arange(10) - 4.25).to(dtype), ApproxENOSRRegressor().to_torch()
    assert (module(row).item(), module(row).dtype) == (1, dtype)
    module.load_state_dict({k: v.to(dtype) for k, v in module.state_dict().items()}, assign=True)
    with pytest.raises(TypeError, match=f"was given weights in {dtype}"):
        module(row)


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16], ids=str)
@pytest.mark.parametrize("case", TABLE, ids=name)
def test_a_cast_to_16_bits_stops_at_float32(case, dtype):
    rows, model = torch.tensor(stencils(case[2])), fitted(*case)
    expected, parent = model.to_torch().float(), torch.nn.Sequential(model.to_torch()).to(dtype)
    assert torch.equal(parent(rows.to(dtype)), expected(rows.to(dtype)))
    assert torch.equal(parent.float()(rows), expected(rows))


@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16, torch.float32], ids=str)
@pytest.mark.parametrize("case", [case for case in TABLE if case not in REGRESSORS], ids=name)
def test_scores_beyond_the_inputs_type_give_the_same_class(case, dtype, rng):
    rows = torch.tensor(torch.finfo(dtype).max * rng.uniform(-1, 1, (300, case[2]))).to(dtype)
    module = fitted(*case).to_torch()
    assert module(rows).isfinite().all()
    assert torch.equal(module(rows).argmax(-1), module(rows.double()).argmax(-1))
    rows[:, 0] = torch.inf
    assert not module(rows).isfinite().any()


@pytest.mark.parametrize(
    ("model", "widths"),
    [(MidpointRegressor(), [12, 36]), (ENOStencilClassifier(3), [4, 5]), (ENOSRClassifier(), [10])],
    ids=lambda case: type(case).__name__,
)
def test_unfitted_modules_compile_whole_and_export(model, widths):
    module = model.to_torch()
    compiled = torch.compile(module, dynamic=True, fullgraph=True, backend="eager")
    for width in widths:
        rows = torch.tensor(stencils(width)).double()
        shapes = ({0: torch.export.Dim("rows")},)
        exported = torch.export.export(module, (rows[:3],), dynamic_shapes=shapes).module()
        for other in (compiled, exported):
            torch.testing.assert_close(other(rows), module(rows))
