"""A fitted model as arrays and plain values. Files hold the records' fields, so those must stay."""

from typing import Any

import numpy as np

from ..support import Array
from ._error_bars import Calibration
from ._interpolant import Interpolant
from ._model import ScatterModel
from .neighbours._samples import Frame, Samples
from .neighbours._search import SearchTree
from .neighbours._tree import Tree
from .network._inputs import Context
from .network._layers import ScatterLayers
from .trend._covariance import Covariance
from .trend._process import Drift, Process
from .trend._trend import Trend

#: The kind of each field that holds a record.
_KINDS: dict[str, Any] = {
    "calibration": Calibration,
    "context": Context,
    "covariance": Covariance,
    "drift": Drift,
    "frame": Frame,
    "groups": Tree,
    "merged": Interpolant,
    "model": ScatterModel,
    "process": Process,
    "samples": Samples,
    "search": SearchTree,
    "tree": Tree,
    "trend": Trend,
}


def model_to_arrays(record: Any) -> dict[str, Any]:
    """Return an `Interpolant` as nested dicts, without the network."""
    return {
        name: model_to_arrays(value) if name in _KINDS and value else value
        for name, value in record._asdict().items()
        if name != "layers"
    }


def _writeable(value: Any) -> Any:
    """Copy only read-only arrays, for which the kernels would compile anew."""
    if not isinstance(value, np.ndarray):
        return value
    return np.asarray(value) if value.flags.writeable else np.array(value)


def layers_from_arrays(arrays: dict[str, Array]) -> ScatterLayers:
    """Return the network that ``_asdict`` made `arrays` of."""
    return ScatterLayers(**{name: _writeable(array) for name, array in arrays.items()})


def model_from_arrays(state: dict[str, Any], layers: ScatterLayers) -> Interpolant:
    """Undo `model_to_arrays`."""

    def read(kind: Any, stored: dict[str, Any]) -> Any:
        fields = {
            name: read(_KINDS[name], value) if name in _KINDS and value else _writeable(value)
            for name, value in stored.items()
        }
        return kind(**fields, **({"layers": layers} if kind is ScatterModel else {}))

    return read(Interpolant, state)
