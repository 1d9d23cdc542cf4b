"""The shape of the package: what it exports, and which way its imports run."""

import ast
from pathlib import Path

import naive
import pytest

import skeno

MAY_IMPORT = {
    "stencils": set(),
    "networks": {"stencils"},
    "interpolation": {"stencils"},
    "multiresolution": {"stencils", "interpolation"},
    "codec": {"stencils", "multiresolution"},
    "euler": {"stencils", "interpolation"},
    "estimators": {"stencils", "networks", "multiresolution"},
}


@pytest.mark.parametrize("room", MAY_IMPORT)
def test_imports_run_one_way(room):
    paths = list((Path(skeno.__file__).parent / room).glob("*.py"))
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    imports = [node for node in nodes if isinstance(node, ast.ImportFrom)]
    assert {node.module.split(".")[0] for node in imports if node.level == 2} == MAY_IMPORT[room]
    assert not any(node.level == 0 and node.module.startswith("skeno") for node in imports)
    assert all(path.name.startswith("_") for path in paths)


def test_nothing_is_public_by_accident():
    for module in (skeno, skeno.euler):
        public = {name for name in vars(module) if not name.startswith("_")}
        assert public - set(MAY_IMPORT) == set(module.__all__) - {"euler"}
    listed = (Path(__file__).parent.parent / "docs" / "api.md").read_text("utf-8").split()
    for prefix, module in (("", skeno), ("euler.", skeno.euler), ("datasets.", skeno.datasets)):
        assert {prefix + name for name in module.__all__} - {"euler", "datasets"} <= set(listed)


def test_a_run_leaves_no_thread_and_no_start_method_behind():
    code = """
import multiprocessing, threading, skeno
skeno.euler.solve(skeno.euler.sod(), 20)
print(threading.active_count(), multiprocessing.get_start_method(allow_none=True))
"""
    assert naive.run_python(code) == "1 None\n"


def test_import_is_light_and_silent():
    code = "import sys, skeno; print({'torch', 'skorch', 'matplotlib', 'zarr'} & set(sys.modules))"
    assert naive.run_python(code) == "set()\n"
