"""Functions and torch modules are pickled by the names of their modules, which must still exist."""

import pickle
import pkgutil
from pathlib import Path

import pytest
import torch

HERE = Path(__file__).parent


@pytest.mark.parametrize(
    "path", sorted(HERE.glob("*/functions.pickle")), ids=lambda p: p.parent.name
)
def test_functions(path):
    functions = pickle.loads(path.read_bytes())
    assert len(functions) >= 20
    for name, function in functions.items():
        assert function is pkgutil.resolve_name(name)


@pytest.mark.parametrize("path", sorted(HERE.glob("*/modules.pt")), ids=lambda p: p.parent.name)
def test_torch_modules(path):
    stored = torch.load(path, weights_only=False)
    assert {"AnyWidth", "RegressorModule"} <= {type(module).__name__ for module, _, _ in stored}
    for module, X, expected in stored:
        torch.testing.assert_close(module(X), expected)
