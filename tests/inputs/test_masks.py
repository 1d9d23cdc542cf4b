"""Every public entry point, crossed with every container of a mask.

Each takes a masked value as missing, or refuses it by the argument's name.
"""

import collections
import dataclasses
import functools
import inspect
import itertools

import astropy.units as u
import dask.array as da
import netCDF4
import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from astropy.nddata import NDDataArray
from astropy.table import MaskedColumn
from astropy.utils.masked import Masked
from numpy.testing import assert_array_equal

import skeno
from skeno import datasets, euler

HIDDEN = -9999
UNITS = pint.UnitRegistry()
FILES = itertools.count()


def in_netcdf(masked):
    file = netCDF4.Dataset(f"{next(FILES)}.nc", "w", diskless=True)
    axes = [file.createDimension(f"axis{k}", n) for k, n in enumerate(masked.shape)]
    variable = file.createVariable("values", masked.dtype, axes, fill_value=HIDDEN)
    variable[:] = masked
    return variable


def nested(masked):
    return [*map(nested, masked)] if masked.ndim else masked


def in_objects(masked):
    objects = np.empty(masked.shape, object)
    for index in np.ndindex(masked.shape):
        objects[index] = masked[index]
    return objects


CONTAINERS = {
    "masked array": lambda masked: masked,
    "netCDF": in_netcdf,
    "list": list,
    "nested lists": nested,
    "deque": collections.deque,
    "objects": in_objects,
    "Dask": lambda masked: da.from_array(masked, chunks=3),
    "list of Dask": lambda masked: list(da.from_array(masked)),
    "list of netCDF": lambda masked: [in_netcdf(row) if row.ndim else row for row in masked],
    "astropy": Masked,
    "astropy quantity": lambda masked: Masked(masked.data * u.one, masked.mask),
    "astropy column": MaskedColumn,
    "astropy image": lambda masked: NDDataArray(masked.data, mask=masked.mask),
    "pint": lambda masked: UNITS.Quantity(masked, ""),
}
#: These have made NaN or NA of the mask before skeno sees it.
WITHOUT_MASKS = {
    "xarray": lambda masked: xr.DataArray(da.from_array(masked)),
    "pandas": lambda masked: (pd.Series if masked.ndim == 1 else pd.DataFrame)(masked).astype(
        "Float64"
    ),
}

LINE, EDGES = np.arange(1.0, 13), np.arange(13.0)
STATE, ONES = np.ones(3), np.ones(12)
SPLINES = [skeno.ENOSpline, skeno.ENOInterpolator]


def rows(width):
    return np.random.default_rng(0).normal(size=(12, width))


def tube(**fields):
    return euler.solve(dataclasses.replace(euler.sod(), t_final=0.1, **fields), 12)


class Says:
    """A predictor that gives the same answers for any stencils."""

    def __init__(self, answers):
        self.predict = lambda X: answers


#: The entry point, the argument's name, a valid value, and the call.
REFUSE = [
    ("refine", "values", LINE, skeno.refine),
    ("refine", "predictor", 0 * ONES, lambda a: skeno.refine(EDGES, predictor=Says(a))),
    ("GridSpline", "points", LINE, lambda a: skeno.GridSpline([a], LINE)),
    ("reconstruct", "averages", LINE, skeno.reconstruct),
    ("eno_shift", "X", rows(4), skeno.eno_shift),
    ("enosr_shift", "X", rows(10), skeno.enosr_shift),
    ("ReLUNetwork", "X", rows(2), lambda a: skeno.ReLUNetwork([[[1, 1]]], [[0]])(a)),
    ("ReLUNetwork", "weights", rows(2), lambda a: skeno.ReLUNetwork([a], [ONES])),
    ("ReLUNetwork", "biases", ONES, lambda a: skeno.ReLUNetwork([rows(2)], [a])),
    ("fill_gaps", "spacing", STATE, lambda a: skeno.fill_gaps(np.ones((2, 2, 2)), spacing=a)),
    (
        "make_midpoint_stencils",
        "fields",
        np.arange(30.0),
        lambda a: datasets.make_midpoint_stencils([a]),
    ),
    ("exact_riemann", "x", LINE, lambda a: euler.exact_riemann(STATE, STATE, a, 1)),
    ("exact_riemann", "left", STATE, lambda a: euler.exact_riemann(a, STATE, 0, 1)),
    ("riemann", "right", STATE, lambda a: euler.riemann(STATE, a, 1)),
    ("Problem", "boundary", STATE, lambda a: tube(boundary=a)),
    ("Problem", "initial velocity", ONES, lambda a: tube(initial=lambda x: (1, a, 1))),
    ("Problem", "source", ONES, lambda a: tube(source=lambda *_: (0, 0, a))),
    ("solve", "times", LINE / 12, lambda a: euler.solve(euler.sod(), 5, times=a)),
    (
        "Solution",
        "start",
        ONES,
        lambda a: euler.solve(euler.sod(), 12, start=dataclasses.replace(tube(), velocity=a)),
    ),
]
for kind in SPLINES:
    REFUSE += [
        (kind.__name__, "x", LINE, functools.partial(kind, y=ONES)),
        (kind.__name__, "y", LINE, functools.partial(kind, LINE)),
    ]


def estimator_calls(kind, width, y):
    """Cross each method of an estimator with each of its array arguments."""
    good = {"X": rows(width), "y": y, "sample_weight": ONES}
    methods = "fit fit_transform transform inverse_transform score predict predict_proba"
    for method in [*methods.split(), "decision_function", "network_input"]:
        if not hasattr(kind, method):
            continue
        taken = [
            name for name in good if name in inspect.signature(getattr(kind, method)).parameters
        ]
        given = {name: good[name] for name in taken if y is not None or name == "X"}
        if (kind, method) == (skeno.Refiner, "inverse_transform"):
            given["X"] = rows(2 * width - 1)

        def call(name, value, method=method, given=given):
            return getattr(kind().fit(good["X"], y), method)(**given | {name: value})

        for name, value in given.items():
            yield f"{kind.__name__}.{method}", name, value, functools.partial(call, name)


for case in [
    (skeno.ENOStencilClassifier, 4, skeno.eno_shift(rows(4))),
    (skeno.ENOSRClassifier, 10, skeno.enosr_shift(rows(10))),
    (skeno.ApproxENOSRRegressor, 10, LINE),
    (skeno.FaceRegressor, 5, LINE),
    (skeno.MidpointRegressor, 12, LINE),
    (skeno.ScatterRegressor, 2, LINE),
    (skeno.Refiner, 6, None),
    (skeno.StencilScaler, 6, None),
    (skeno.MultiresolutionCompressor, 9, None),
]:
    REFUSE += estimator_calls(*case)
REFUSE.append(("MidpointRegressor.predict", "X", rows(12), skeno.MidpointRegressor().predict))
FUNCTIONS = [datasets.jump_function, datasets.kink_function, datasets.smooth_function]
REFUSE_ONLY_MASKS = [
    *((function.__name__, "x", LINE, function) for function in FUNCTIONS),
    ("disc_function", "y", LINE, lambda a: datasets.disc_function(LINE, a)),
    ("compress", "keep", STATE, lambda a: skeno.compress(LINE, 0.1, keep=a)),
]

#: These must give what they give for NaN.
MISSING = [
    ("ENOSpline", "y", LINE, lambda a: skeno.ENOSpline(LINE, a, nan_policy="omit")(LINE)),
    *((kind.__name__, "query", LINE, lambda a, kind=kind: kind(LINE, LINE)(a)) for kind in SPLINES),
    ("remap", "averages", LINE, lambda a: skeno.remap(a, EDGES, [0, 12])),
    ("remap", "edges", EDGES, lambda a: skeno.remap([np.nan] * 2 + [1] * 10, a, EDGES)),
    ("remap", "new_edges", EDGES, lambda a: skeno.remap(LINE, EDGES, a)),
    ("resample", "values", LINE, lambda a: skeno.resample(a, LINE, EDGES)),
    ("resample", "x", LINE, lambda a: skeno.resample(LINE**2, a, EDGES)),
    ("resample", "new_x", LINE, lambda a: skeno.resample(LINE, LINE, a)),
    (
        "GridSpline",
        "values",
        rows(2),
        lambda a: skeno.GridSpline([LINE, [0, 1]], a).on_grid(LINE, 0),
    ),
    ("GridSpline", "xi", rows(2), lambda a: skeno.GridSpline([[-9, 9]] * 2, np.eye(2))(a)),
    ("GridSpline", "tuple", LINE, lambda a: skeno.GridSpline([LINE, LINE], np.eye(12))((a, 2))),
    (
        "GridSpline",
        "timed",
        LINE,
        lambda a: skeno.GridSpline([LINE.astype("m8[s]")], LINE, bounds_error=False)(a),
    ),
    ("GridSpline", "axes", LINE, lambda a: skeno.GridSpline([LINE], LINE).on_grid(a)),
    ("fill_gaps", "values", LINE, skeno.fill_gaps),
    ("GapImputer", "X", rows(6), lambda a: np.asarray(skeno.GapImputer().fit_transform(a))),
]
WITHOUT_ARRAYS = """
decompress make_eno_stencils make_enosr_stencils sod lax shu_osher blast_waves quadrants vortex
"""


def masking(values):
    """Mask the second value, and hide another under it."""
    mask = np.arange(values.size).reshape(values.shape) == 1
    return np.ma.MaskedArray(np.where(mask, HIDDEN, values), mask, fill_value=HIDDEN)


def label(case):
    return f"{case[0]}-{case[1]}"


def test_no_entry_point_is_left_out():
    tried = {case[0].split(".")[0] for case in REFUSE + REFUSE_ONLY_MASKS + MISSING}
    public = {*skeno.__all__, *euler.__all__, *datasets.__all__} - {"euler", "datasets"}
    assert public - tried == set(WITHOUT_ARRAYS.split())


@pytest.mark.filterwarnings("ignore::UserWarning")  # y is not that of the stencils
@pytest.mark.parametrize("case", REFUSE + REFUSE_ONLY_MASKS, ids=label)
def test_masked_values_are_refused_by_name(case):
    _, name, values, call = case
    call(np.ma.MaskedArray(values, False))
    for container in CONTAINERS.values():
        with pytest.raises(ValueError, match=rf"\b{name}\b.* masked"):
            call(container(masking(values)))
    for container in WITHOUT_MASKS.values() if any(case is c for c in REFUSE) else ():
        with pytest.raises(ValueError, match=r"NaN|nan|finite"):
            call(container(masking(values)))


@pytest.mark.parametrize("case", MISSING, ids=label)
def test_masked_values_are_missing(case):
    _, _, values, call = case
    masked = masking(values)
    for name, container in (CONTAINERS | WITHOUT_MASKS).items():
        assert_array_equal(call(container(masked)), call(masked.filled(np.nan)), name)


@pytest.mark.parametrize("container", CONTAINERS)
def test_compress_keeps_a_mask_unless_it_is_in_a_list(container):
    masked = masking(rows(3))
    given = CONTAINERS[container](masked)
    if isinstance(given, list):
        with pytest.raises(ValueError, match="array is a list or tuple with masked entries"):
            skeno.compress(given, 0)
    else:
        decoded = skeno.decompress(skeno.compress(given, 0))
        assert_array_equal(decoded.filled(np.nan), masked.filled(np.nan))


@pytest.mark.parametrize("number", [np.ma.masked, np.ma.array(1.0, mask=True), Masked(1.0, True)])
def test_a_masked_number_is_refused(number):
    with pytest.raises(ValueError, match="tolerance must be a finite number"):
        skeno.compress(LINE, number)


@pytest.mark.parametrize("dtype", ["i2", "f4"])
def test_a_netcdf_variable_of_a_short_type(dtype):
    variable = in_netcdf(masking(LINE).astype(dtype))
    assert skeno.remap(variable, EDGES, [0, 12])[0] == pytest.approx((78 - 2) / 11)
    assert skeno.ENOSpline(LINE, variable, nan_policy="omit")(2) == pytest.approx(2)
    assert skeno.fill_gaps(variable).fill_value == HIDDEN
