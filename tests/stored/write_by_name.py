"""Write what is pickled by its module's name: the public functions, and exported torch modules.

Usage: python tests/stored/write_by_name.py FOLDER
"""

import inspect
import pickle
import sys
from pathlib import Path

import numpy as np
import torch

import skeno


def main(folder):
    functions = {
        f"{home.__name__}:{name}": getattr(home, name)
        for home in (skeno, skeno.euler, skeno.datasets)
        for name in home.__all__
        if inspect.isfunction(getattr(home, name))
    }
    (folder / "functions.pickle").write_bytes(pickle.dumps(functions))
    stencils = torch.tensor(np.random.default_rng(0).normal(size=(5, 10)))
    modules = [
        (skeno.ENOStencilClassifier(3, weights="pretrained").to_torch(), stencils[:, :4]),
        (skeno.ENOStencilClassifier(3, weights="paper").to_torch(), stencils[:, :5]),
        (skeno.ApproxENOSRRegressor(weights="pretrained").to_torch(), stencils),
    ]
    torch.save([(module, X, module(X)) for module, X in modules], folder / "modules.pt")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
