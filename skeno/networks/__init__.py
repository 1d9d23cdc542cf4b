"""ReLU networks as plain arrays: forward pass, exact constructions, training, shipped weights."""

from types import ModuleType

from ._dense import BLOCK, GROUP, weighted_sums, write_sums
from ._forward import Forward
from ._network import ReLUNetwork, checksum
from ._scaling import scale_rows
from ._shipped import SHIPPED_ORDERS, Provenance, save_weights, shipped_arrays, shipped_network
from .exact._eno import MAX_PAPER_ORDER, eno_network, paper_eno_network
from .exact._enosr import approximate_enosr_network, enosr_network
from .exact._mp import mp_network
from .midpoints._mirrored import Mirrored, MirroredForward, dense_network, shipped_midpoints
from .midpoints._training import train_midpoints
from .training._features import Design
from .training._fine_tuning import Tuned, best_or_start
from .training._job import Examples, Job, Run
from .training._plain import train
from .training._restarts import (
    Settings,
    TrainingSet,
    batches_and_epochs,
    restarts,
    weighted_variance,
)

__all__ = [
    "BLOCK",
    "GROUP",
    "MAX_PAPER_ORDER",
    "SHIPPED_ORDERS",
    "Design",
    "Examples",
    "Forward",
    "Job",
    "Mirrored",
    "MirroredForward",
    "Provenance",
    "ReLUNetwork",
    "Run",
    "Settings",
    "TrainingSet",
    "Tuned",
    "approximate_enosr_network",
    "batches_and_epochs",
    "best_or_start",
    "checksum",
    "dense_network",
    "eno_network",
    "enosr_network",
    "mp_network",
    "paper_eno_network",
    "restarts",
    "save_weights",
    "scale_rows",
    "shipped_arrays",
    "shipped_midpoints",
    "shipped_network",
    "torch_modules",
    "train",
    "train_midpoints",
    "weighted_sums",
    "weighted_variance",
    "write_sums",
]


def torch_modules() -> ModuleType:
    """Return the module of classes for export. This imports torch, so it waits until asked."""
    from . import _export

    return _export
