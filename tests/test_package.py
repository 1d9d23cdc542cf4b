"""The shape of the package: what it exports, and which way its imports run."""

import ast
import importlib
import inspect
import pickle
import pkgutil
import re
from pathlib import Path

import naive
import pytest

import skeno
import skeno.zarr

PACKAGE = Path(skeno.__file__).parent
#: A package imports only earlier ones.
PACKAGES = [
    "support",
    "inputs",
    "kernels",
    "stencils",
    "networks",
    "predictors",
    "spline",
    "interpolation",
    "scattered",
    "multiresolution",
    "euler",
    "codec",
    "estimators",
    "datasets",
    "zarr",
    "xarray",
    "pandas",
]
MODULES = sorted(
    path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py") if path != PACKAGE / "__init__.py"
)
HOMES = [skeno, skeno.euler, skeno.datasets, skeno.zarr]


def imports(module):
    """Yield the full name of each module that `module` imports, and the names taken from it."""
    for node in ast.walk(ast.parse((PACKAGE / module).read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((alias.name, []) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = ".".join(("skeno", *module.parts[:-1]))
            name = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield name, [alias.name for alias in node.names]


@pytest.mark.parametrize("module", MODULES, ids=str)
def test_imports_run_one_way_and_take_only_exported_names(module):
    package = Path(module.parts[0]).stem
    assert package in PACKAGES
    assert len(module.parts) == 1 or module.name.startswith("_")
    for name, taken in imports(module):
        top, *rest = name.split(".")
        if top == "numba" and rest not in ([], ["extending"]):
            assert module == Path("kernels/_numba.py")
        if top == "skeno" and rest[:1] != [package]:
            assert len(rest) == 1, f"{name} is private to its package"
            assert PACKAGES.index(rest[0]) < PACKAGES.index(package)
            assert (package, rest[0]) != ("euler", "interpolation")
            assert taken
            assert set(taken) <= set(importlib.import_module(name).__all__)


def test_nothing_is_public_by_accident():
    for module in (skeno, skeno.euler):
        public = {name for name in [*vars(module), *dir(module)] if not name.startswith("_")}
        assert public - set(PACKAGES) == set(module.__all__) - set(PACKAGES)
    listed = (Path(__file__).parent.parent / "docs" / "api.md").read_text("utf-8").split()
    for module in HOMES:
        prefix = f"{module.__name__}.".removeprefix("skeno.")
        assert {prefix + name for name in module.__all__} - set(PACKAGES) <= set(listed)
    stub = ast.parse((PACKAGE / "__init__.pyi").read_text("utf-8"))
    assert sorted(ast.literal_eval(stub.body[-1].value)) == sorted(skeno.__all__)


def test_classes_show_their_source_and_pickle_under_public_names():
    classes = [(m, n) for m in HOMES for n in m.__all__ if inspect.isclass(getattr(m, n))]
    assert len(classes) >= 9
    for home, name in classes:
        cls = getattr(home, name)
        assert f"class {name}(" in inspect.getsource(cls)
        assert re.search(f"{home.__name__}[:\n]{name}".encode(), pickle.dumps(cls, 0))
        assert pickle.loads(pickle.dumps(cls)) is cls


@pytest.mark.parametrize(
    "name",
    [
        "skeno.codec._api:compress",
        "skeno.codec._api:decompress",
        "skeno.codec._zarr:SkenoCodec",
        "skeno.euler._exact:exact_riemann",
        "skeno.euler._problems:sod",
        "skeno.euler._solve:solve",
        "skeno.interpolation._reconstruct:reconstruct",
        "skeno.interpolation._refine:refine",
        "skeno.interpolation._remap:remap",
        "skeno.interpolation._resample:resample",
        "skeno.networks._export:AnyWidth",
        "skeno.scattered._gaps:fill_gaps",
        "skeno.stencils._shifts:eno_shift",
    ],
)
def test_what_old_pickles_can_name_stays_in_place(name):
    """A stored FunctionTransformer(skeno.refine), for one, names the function's own module."""
    thing = pkgutil.resolve_name(name)
    assert pickle.loads(pickle.dumps(thing)) is thing


def test_a_run_leaves_no_thread_and_no_start_method_behind():
    code = """
import multiprocessing, numpy, threading, skeno
skeno.euler.solve(skeno.euler.sod(), 20)
skeno.refine(numpy.ones((1500, 1500)), n_jobs=2)
print(threading.active_count(), multiprocessing.get_start_method(allow_none=True))
"""
    assert naive.run_python(code) == "1 None\n"


@pytest.mark.parametrize(
    ("job", "unneeded"),
    [
        ("", "numba matplotlib zarr"),
        ("skeno.decompress(skeno.compress([1.5, 2, 7, 3] * 99, 0.1))", "joblib matplotlib zarr"),
        ("import skeno.zarr", "matplotlib"),
        ("skeno.refine([1, 2, 7, 3]); skeno.euler.sod()", "matplotlib zarr"),
    ],
)
def test_imports_are_light_and_silent(job, unneeded):
    heavy = {"torch", "skorch", "sklearn", "scipy.interpolate", *unneeded.split()}
    assert (
        naive.run_python(f"import sys, skeno\n{job}\nprint({heavy} & set(sys.modules))")
        == "set()\n"
    )
