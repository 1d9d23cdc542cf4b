"""Scattered data and holes: neighbours, the local fit, the trend, and filling gaps."""

from ._gaps import check_max_distance, fill_gaps, fill_with
from ._interpolant import Interpolant, Options
from ._legacy import upgrade_model
from ._storage import layers_from_arrays, model_from_arrays, model_to_arrays
from .neighbours._readings import Readings
from .network._layers import LOSSES, power_of, shipped_scatter
from .training._adaptation import adapt

__all__ = [
    "LOSSES",
    "Interpolant",
    "Options",
    "Readings",
    "adapt",
    "check_max_distance",
    "fill_gaps",
    "fill_with",
    "layers_from_arrays",
    "model_from_arrays",
    "model_to_arrays",
    "power_of",
    "shipped_scatter",
    "upgrade_model",
]
