"""One training run with skorch. Importing this module imports torch.

The objective is the paper's (doi:10.1007/s40324-022-00299-w, section "Training"): cross-entropy
or mean squared error, plus alpha times the sum of squared weights, minimised by Adam. Other
networks take the mean absolute error, or give a loss of their own.
"""

import contextlib
import math
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import skorch
import torch
from skorch.callbacks import Callback, GradientNormClipping

from ...support import standard_floats
from ._job import Examples, Job, Run

# The learning rate rises to its peak and falls as a squared cosine. A geometric tail then settles
# the last digits. Times are shares of all steps, and rates are relative to the peak.
_WARM_UP = 0.05
_COSINE_END = 0.85
_TAIL_LENGTH = 0.2
_TAIL_RATE = 1e-2
_FINAL_RATE = 1e-5
_ADAM_EPS = 1e-12  # below torch's 1e-8, which would damp the steps once the loss is tiny
_ADAM_BETAS = (0.9, 0.99)  # a shorter memory than torch's 0.999, for gradients that shrink fast
_MAX_GRADIENT = 1.0  # of a job that clips them
_VALIDATION_BATCH = 16 * 1024  # it only bounds the memory
#: Each maps outputs and targets, with a column for each row of X, to the terms of the loss.
_LOSSES = {
    # On one-hot targets, because torch's NLLLoss is not deterministic on CUDA.
    "cross-entropy": lambda outputs, targets: -(outputs[None].log_softmax(1)[0] * targets),
    "squared error": torch.nn.MSELoss(reduction="none"),
    "absolute error": torch.nn.L1Loss(reduction="none"),
    "given": lambda outputs, targets: outputs,
}


class _Schedule(Callback):
    """Sets the rate before every step, and ends a run that has diverged."""

    def __init__(self, n_steps: int, on_epoch: Callable[[int], Any]) -> None:
        self.n_steps, self.on_epoch, self.step = n_steps, on_epoch, 0

    def on_batch_begin(self, net: Any, training: bool = False, **_: Any) -> None:
        if training:
            self.step += 1
            done = self.step / self.n_steps
            cosine = math.cos(0.5 * math.pi * min(done / _COSINE_END, 1))
            rate = min(done / _WARM_UP, 1) * cosine**2
            into_tail = max((done - (1 - _TAIL_LENGTH)) / _TAIL_LENGTH, 0)
            tail = _TAIL_RATE * (_FINAL_RATE / _TAIL_RATE) ** into_tail
            net.optimizer_.param_groups[0]["lr"] = net.lr * max(rate, tail)

    def on_epoch_end(self, net: Any, **_: Any) -> None:
        self.on_epoch(1)
        if not torch.isfinite(net.module_.effective()).all():
            raise FloatingPointError


class _Rows(torch.utils.data.Dataset):
    """Features, and targets with each row's weight in a last column, as two whole tensors."""

    def __init__(self, X: torch.Tensor, y: torch.Tensor) -> None:
        self.X, self.y = X, y

    def __len__(self) -> int:
        return len(self.X)


class _Net(skorch.NeuralNet):
    """A skorch net that slices its batches from tensors, where a DataLoader collates rows."""

    def __init__(self, *args: Any, job: Job, rng: np.random.Generator, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.job, self.rng = job, rng

    def get_default_callbacks(self) -> list[Any]:
        return []

    def get_iterator(self, dataset: _Rows, training: bool = False) -> list[Any]:
        X, y, size = dataset.X, dataset.y, _VALIDATION_BATCH
        if training:
            order = torch.from_numpy(self.rng.permutation(len(X))).to(X.device)
            X, y, size = X.index_select(0, order), y.index_select(0, order), self.batch_size
        return list(zip(X.split(size), y.split(size)))

    def get_loss(self, y_pred: Any, y_true: Any, X: Any = None, training: bool = False) -> Any:
        outputs, squares = y_pred
        targets, weight = y_true[:, :-1].T, y_true[:, -1]
        loss = (_LOSSES[self.job.loss](outputs, targets).sum(0) * weight).mean()
        loss = loss / (1 if self.job.n_classes else len(outputs))
        return loss.add(squares, alpha=self.job.alpha) if training else loss

    def curve(self, part: str) -> list[float]:
        """Return the mean "train" or "valid" loss of each epoch."""
        keys = (f"{part}_loss", f"{part}_batch_size")
        epochs = [np.array(batches) for batches in self.history[:, "batches", :, keys]]
        return [float(np.average(epoch[:, 0], weights=epoch[:, 1])) for epoch in epochs]


_lock = threading.Lock()
_outer_counts: list[int] = []


@contextlib.contextmanager
def _one_thread() -> Iterator[None]:
    """Run torch on one thread, so that sums do not depend on the machine or on `n_jobs`."""
    with _lock:
        # While another run is under way, torch may report that run's 1 in place of the user's.
        current = torch.get_num_threads()
        _outer_counts.append(_outer_counts[0] if _outer_counts else current)
        torch.set_num_threads(1)
    try:
        yield
    finally:
        with _lock:
            torch.set_num_threads(_outer_counts.pop())


@contextlib.contextmanager
def _default_modes(device: Any) -> Iterator[None]:
    """Suspend the caller's autocast, inference mode, `no_grad` and default device."""
    with contextlib.ExitStack() as stack:
        if torch.get_default_device().type != "cpu":  # the optimiser and skorch make tensors too
            stack.enter_context(torch.device("cpu"))
        for kind in {"cpu", torch.device(device).type}:
            if torch.amp.is_autocast_available(kind) and torch.is_autocast_enabled(kind):
                stack.enter_context(torch.autocast(kind, enabled=False))
        stack.enter_context(torch.inference_mode(False))
        stack.enter_context(torch.enable_grad())
        yield


def check_device(device: Any) -> None:
    """Refuse a device that torch cannot compute on here."""
    try:
        torch.zeros(1, device=torch.device(device)).cpu()
    except (RuntimeError, AssertionError, TypeError, ImportError) as error:
        raise ValueError(f"device={device!r} cannot be used: {error}") from error


@standard_floats
def train_once(job: Job, seed: int, on_epoch: Callable[[int], Any] = lambda n: None) -> Run | None:
    """Train from the random start that `seed` gives; return None if the run diverges."""
    rng = np.random.default_rng(seed)
    dtype = torch.float32 if job.single or torch.device(job.device).type == "mps" else torch.float64

    def tensors(examples: Examples) -> _Rows:
        X, y, weight = examples
        targets = np.eye(job.n_classes)[y] if job.n_classes else y
        targets = np.column_stack([targets, np.ones(len(X)) if weight is None else weight])
        return _Rows(*(torch.tensor(a, dtype=dtype, device=job.device) for a in (X, targets)))

    with _one_thread(), _default_modes(job.device):
        training, validation = tensors(job.training), tensors(job.validation)
        n_steps = job.n_epochs * math.ceil(len(training) / job.batch_size)
        net = _Net(
            job.module(rng, dtype),
            criterion=torch.nn.Identity,  # skorch wants one, but `get_loss` does its work
            optimizer=torch.optim.Adam,
            optimizer__fused=True,
            optimizer__eps=_ADAM_EPS,
            optimizer__betas=_ADAM_BETAS,
            lr=job.learning_rate,
            max_epochs=job.n_epochs,
            batch_size=job.batch_size,
            train_split=lambda dataset, **_: (dataset, validation),
            callbacks=[
                _Schedule(n_steps, on_epoch),
                *[GradientNormClipping(_MAX_GRADIENT)] * job.clip_gradients,
            ],
            device=job.device,
            job=job,
            rng=rng,
        )
        try:
            net.initialize().fit_loop(training)  # fit() would swallow Ctrl-C
        except FloatingPointError:
            return None
        weights, biases = net.module_.arrays()
        return Run(weights, biases, net.curve("train"), net.curve("valid"))
