"""The runs of a training, through the loop that all networks share."""

import functools
from collections.abc import Iterator

import numpy as np

from ...networks import Examples, Job, Run, Settings, batches_and_epochs, restarts
from ...support import Array
from ..network._layers import ScatterLayers
from ._training_data import ScatterExamples

_STEPS = 600  # what the default number of epochs aims at
_MAX_BATCH = 256


def scatter_runs(
    examples: ScatterExamples,
    split: list[Array],
    start: ScatterLayers,
    settings: Settings,
) -> Iterator[Run | None]:
    """Train on the examples ``split[0]``, and yield each restart, or None if it diverged.

    The loss is the squared error, or the absolute one plus a little of its square. Errors are in
    units of their field's, so that every field counts alike. `alpha` penalises the squared distance
    from `start`.
    """
    from ._torch_module import ScatterModule

    training, validation = (Examples(rows[:, None], np.zeros(len(rows)), None) for rows in split)
    batch_size, n_epochs = batches_and_epochs(len(split[0]), settings, _MAX_BATCH, _STEPS)
    job = Job(
        training=training,
        validation=validation,
        module=functools.partial(ScatterModule, examples, start),
        loss="given",
        alpha=settings.alpha,
        learning_rate=settings.learning_rate,
        batch_size=batch_size,
        n_epochs=n_epochs,
        device=settings.device,
        single=True,
        clip_gradients=True,
    )
    return restarts(job, settings.rng.integers(2**63, size=settings.n_init).tolist(), settings)
