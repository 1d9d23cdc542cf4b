"""Scattered data and holes: neighbours, the local fit, and filling gaps."""

from ._gaps import check_max_distance, fill_gaps, fill_with
from ._interpolant import Interpolant
from ._model import ScatterModel
from ._storage import layers_from_arrays, model_from_arrays, model_to_arrays
from .neighbours._samples import Samples
from .network._inputs import RADIUS
from .network._layers import shipped_scatter
from .training._adaptation import adapt

__all__ = [
    "RADIUS",
    "Interpolant",
    "Samples",
    "ScatterModel",
    "adapt",
    "check_max_distance",
    "fill_gaps",
    "fill_with",
    "layers_from_arrays",
    "model_from_arrays",
    "model_to_arrays",
    "shipped_scatter",
]
