"""Scattered data and holes: neighbours, the local fit, the trend, and filling gaps."""

from ._gaps import fill_gaps
from ._interpolant import Interpolant, Options
from ._legacy import upgrade_model
from ._storage import layers_from_arrays, model_from_arrays, model_to_arrays
from .holes._arguments import even_axes, hole_options, read_limits
from .holes._filling import fill_in_place
from .holes._places import GapAxis, Limits
from .neighbours._readings import Readings
from .network._layers import LOSSES, power_of, shipped_scatter
from .training._adaptation import adapt

__all__ = [
    "LOSSES",
    "GapAxis",
    "Interpolant",
    "Limits",
    "Options",
    "Readings",
    "adapt",
    "even_axes",
    "fill_gaps",
    "fill_in_place",
    "hole_options",
    "layers_from_arrays",
    "model_from_arrays",
    "model_to_arrays",
    "power_of",
    "read_limits",
    "shipped_scatter",
    "upgrade_model",
]
