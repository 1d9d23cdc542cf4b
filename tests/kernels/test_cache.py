"""The kernel cache is right, or else out of the way."""

import os
import shutil
from pathlib import Path

import pytest
from naive import run_python

import skeno

JOB = "import skeno; print(skeno.eno_shift([[0.0, 0, 0, 9]])[0])"


def run(folder, code=JOB, **variables):
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")} | variables
    return run_python(code, env=env, cwd=folder).strip()


def files(folder):
    return {
        path: path.stat().st_mtime_ns for path in (folder / "cache").rglob("*") if path.is_file()
    }


def test_a_kernel_is_reused_but_not_if_damaged_or_for_another_cpu_or_kind_of_array(tmp_path):
    assert run(tmp_path) == "1"
    first = files(tmp_path)
    assert len(first) == 1
    assert run(tmp_path) == "1"
    assert files(tmp_path) == first
    for path in first:
        path.write_bytes(path.read_bytes()[:-99])
    frozen = "import numpy; x = numpy.float64([[9, 0, 0, 0]]); x.flags.writeable = False; "
    assert run(tmp_path, f"{frozen}{JOB}; print(skeno.eno_shift(x)[0])").split() == ["1", "0"]
    assert run(tmp_path, NUMBA_CPU_NAME="generic") == "1"
    assert len(files(tmp_path)) == 3


@pytest.mark.skipif(os.name != "posix", reason="needs resource limits")
def test_a_full_disk_does_not_fail_the_call(tmp_path):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99)); "
    assert run(tmp_path, full + JOB, PYTHONDONTWRITEBYTECODE="1") == "1"
    assert not files(tmp_path)


def test_a_changed_zip_gets_new_kernels_and_the_old_ones_go(tmp_path):
    copy = tmp_path / "source" / "skeno"
    shutil.copytree(Path(skeno.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    rule = copy / "stencils" / "_eno.py"
    for expected in ("1", "0"):
        archive = shutil.make_archive(str(tmp_path / "app"), "zip", copy.parent)
        assert run(tmp_path, PYTHONPATH=archive) == expected
        assert len(files(tmp_path)) == 1
        rule.write_text(rule.read_text("utf-8").replace("1]) < abs(", "1]) > abs("), "utf-8")


def test_disabling_the_compiler_is_named(tmp_path):
    code = f"try:\n {JOB}\nexcept RuntimeError as error:\n print(error)"
    assert "NUMBA_DISABLE_JIT" in run(tmp_path, code, NUMBA_DISABLE_JIT="1")


def test_a_scripts_kernel_follows_its_helpers(tmp_path):
    code = "from skeno.kernels import traced\n@traced\ndef f(x): return x * K\nK = {}; print(f(1))"
    assert [run(tmp_path, code.format(factor)) for factor in (2, 3)] == ["2.0", "3.0"]
    assert not files(tmp_path)


@pytest.mark.parametrize("lost", ["*", "compiler", "serialize", "cpu"])
def test_kernels_compile_without_numbas_private_names(tmp_path, lost):
    """numba itself still needs them, so they go missing only for skeno."""
    code = f"""
import fnmatch, pkgutil
def resolve_name(name, real=pkgutil.resolve_name):
    return real("numba:gone" if fnmatch.fnmatch(name, "numba.core.{lost}:*") else name)
pkgutil.resolve_name = resolve_name
{JOB}
"""
    if lost == "compiler":  # which only loading needs
        run(tmp_path)
    stored = files(tmp_path)
    assert run(tmp_path, code) == "1"
    assert bool(files(tmp_path)) == (lost in ("compiler", "cpu"))
    assert not stored or files(tmp_path) != stored  # compiled anew


def test_bytecode_is_read_for_outside_kernels_and_in_the_tests_but_not_for_users(tmp_path):
    code = """
from skeno.kernels import _bytecode, loop, traced
import skeno
skeno.ENOSpline(range(9), [0, 1, 5, 2, 2, 7, 1, 0, 3])
print(_bytecode._instructions.cache_info().misses > 0)
@traced
def own(n):
    for k in loop(n):
        pass
own(3)
print(_bytecode._instructions.cache_info().misses > 0)
"""
    assert run(tmp_path, code, SKENO_CHECK_KERNELS="").split() == ["False", "True"]
    assert run(tmp_path, code).split() == ["True", "True"]  # though the kernels are now cached
