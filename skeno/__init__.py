"""ENO interpolation, compression and ReLU networks for data with jumps and kinks."""

from . import datasets, euler
from .codec._api import compress, decompress
from .estimators._compressor import MultiresolutionCompressor
from .estimators._eno_classifier import ENOStencilClassifier
from .estimators._enosr_classifier import ENOSRClassifier
from .estimators._enosr_regressor import ApproxENOSRRegressor
from .estimators._scaler import StencilScaler
from .interpolation._interpolator import ENOInterpolator
from .interpolation._reconstruct import reconstruct
from .interpolation._refine import refine
from .networks._network import ReLUNetwork
from .stencils._shifts import eno_shift, enosr_shift

__version__ = "0.1.0"

__all__ = [
    "ApproxENOSRRegressor",
    "ENOInterpolator",
    "ENOSRClassifier",
    "ENOStencilClassifier",
    "MultiresolutionCompressor",
    "ReLUNetwork",
    "StencilScaler",
    "compress",
    "datasets",
    "decompress",
    "eno_shift",
    "enosr_shift",
    "euler",
    "reconstruct",
    "refine",
]

# Pickles name classes by these public paths, so stored files outlive a moved module.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
del _name
