"""Going on from given weights, which are kept unless training ends better."""

from collections.abc import Callable, Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ._job import Run
from ._restarts import Settings, report_divergence, warn_unconverged

Layers = TypeVar("Layers")


class Tuned(NamedTuple, Generic[Layers]):
    """The kept weights, and the run that gave them: an empty one if they are the start.

    `errors` are the validation errors at the start and at the end.
    """

    layers: Layers
    run: Run
    errors: tuple[float, float]

    @classmethod
    def unchanged(cls, start: Layers, error: float) -> "Tuned[Layers]":
        """Keep the start."""
        return cls(start, Run([], [], [], []), (error, error))


def best_or_start(
    start: Layers,
    runs: Iterable[Run | None],
    layers_of: Callable[[Run], Layers],
    validate: Callable[[Layers], Sequence[float]],
    settings: Settings,
    examples: str,
) -> Tuned[Layers]:
    """Return the best of `runs` if it beats `start`, and else that, with a warning.

    `validate` gives one or more errors, all of which must fall. The first chooses among the runs,
    and the last is reported. `examples` is the word for what was validated on.
    """

    def judged(run: Run | None) -> tuple[Sequence[float], Run] | None:
        if run is None or not np.isfinite(run.loss_curve[-1]):
            return None
        errors = validate(layers_of(run))
        return (errors, run) if np.isfinite(errors).all() else None

    before, results = validate(start), [*map(judged, runs)]
    report_divergence(results, settings)
    after, run = min(filter(None, results), key=lambda result: result[0][0])
    if np.less(after, before).all():
        return Tuned(layers_of(run), run, (before[-1], after[-1]))
    finding = f"no run ended better than its start on the validation {examples}"
    warn_unconverged(f"{finding}, so the start is kept", settings, f"give more {examples}, or ")
    return Tuned.unchanged(start, before[-1])
