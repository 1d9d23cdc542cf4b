from . import datasets, euler
from .codec import compress, decompress
from .estimators import (
    ApproxENOSRRegressor,
    ENOSRClassifier,
    ENOStencilClassifier,
    FaceRegressor,
    GapImputer,
    MidpointRegressor,
    MultiresolutionCompressor,
    Refiner,
    ScatterRegressor,
    StencilScaler,
)
from .interpolation import (
    ENOInterpolator,
    ENOSpline,
    GridSpline,
    reconstruct,
    refine,
    remap,
    resample,
)
from .networks import ReLUNetwork
from .scattered import fill_gaps
from .stencils import eno_shift, enosr_shift

__version__: str
__all__ = [
    "ApproxENOSRRegressor",
    "ENOInterpolator",
    "ENOSRClassifier",
    "ENOSpline",
    "ENOStencilClassifier",
    "FaceRegressor",
    "GapImputer",
    "GridSpline",
    "MidpointRegressor",
    "MultiresolutionCompressor",
    "ReLUNetwork",
    "Refiner",
    "ScatterRegressor",
    "StencilScaler",
    "compress",
    "datasets",
    "decompress",
    "eno_shift",
    "enosr_shift",
    "euler",
    "fill_gaps",
    "reconstruct",
    "refine",
    "remap",
    "resample",
]
