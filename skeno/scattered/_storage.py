"""A fitted model as arrays and plain values. Stored files hold these keys, so they must stay."""

from typing import Any

import numpy as np

from ..support import Array
from ._interpolant import Interpolant
from ._model import Calibration, ScatterModel
from .neighbours._samples import Frame, Samples
from .neighbours._search import SearchTree
from .neighbours._tree import Tree
from .network._inputs import Context
from .network._layers import ScatterLayers

#: The keys of the fields that have another name in the code.
_KEYS = {"features": "traits", "squared_spacing": "rank"}


def model_to_arrays(fitted: Interpolant) -> dict[str, Any]:
    """Return everything but the network."""
    model, calibration, thinned, merged, groups = fitted
    samples = model.samples
    state: dict[str, Any] = {"exact": model.exact, "monotone": model.monotone}
    contexts = Context(*map(np.array, zip(*model.contexts)))
    for record in (
        samples,
        samples.frame,
        samples.search,
        samples.search.tree,
        contexts,
        calibration,
    ):
        fields = record._asdict().items()
        state |= {_KEYS.get(k, k): v for k, v in fields if not isinstance(v, tuple)}
    state["thinned"] = thinned and model_to_arrays(thinned)
    state["merged"] = merged and model_to_arrays(merged)
    state["groups"] = groups and groups._asdict()
    return state


def _writeable(array: Array) -> Array:
    return np.asarray(array) if array.flags.writeable else np.array(array)


def layers_from_arrays(arrays: dict[str, Array]) -> ScatterLayers:
    """Return the network that ``_asdict`` made `arrays` of."""
    return ScatterLayers(**{name: _writeable(array) for name, array in arrays.items()})


def model_from_arrays(state: dict[str, Any], layers: ScatterLayers) -> Interpolant:
    """Undo `model_to_arrays`. Only read-only arrays are copied, since they would compile anew."""
    state = {k: _writeable(v) if isinstance(v, np.ndarray) else v for k, v in state.items()}

    def read(kind: Any, **parts: Any) -> Any:
        return kind(**{k: state[_KEYS.get(k, k)] for k in kind._fields if k not in parts}, **parts)

    samples = read(Samples, frame=read(Frame), search=read(SearchTree, tree=read(Tree)))
    contexts = [Context(*rows) for rows in zip(*read(Context))]
    model = read(ScatterModel, samples=samples, contexts=contexts, layers=layers)
    thinned, merged = (
        state[k] and model_from_arrays(state[k], layers) for k in ("thinned", "merged")
    )
    groups = state["groups"] and Tree(**{k: _writeable(v) for k, v in state["groups"].items()})
    return Interpolant(model, read(Calibration), thinned, merged, groups)
