"""The order in which a grid of any shape is filled in, from coarse to fine."""

from typing import NamedTuple


class Stage(NamedTuple):
    """One halving of the spacing along one axis.

    The samples at multiples of `steps` are known. The stage adds those halfway between them
    along `axis`, and one more past the last if the grid goes on that far.
    """

    level: int  # 0 is the finest
    axis: int
    steps: tuple[int, ...]

    @property
    def known(self) -> tuple[slice, ...]:
        """Index of the samples that the stage predicts from."""
        return tuple(slice(0, None, step) for step in self.steps)

    @property
    def new(self) -> tuple[slice, ...]:
        """Index of the samples that it predicts."""
        return tuple(
            slice(step // 2 if axis == self.axis else 0, None, step)
            for axis, step in enumerate(self.steps)
        )


def full_depth(shape: tuple[int, ...]) -> int:
    """Return the most levels that leave two coarse samples on the longest axis."""
    return max((max(shape, default=1) - 1).bit_length() - 1, 0)


def plan_stages(shape: tuple[int, ...], n_levels: int) -> list[Stage]:
    """List the stages that add samples, from the coarsest level on, first axis first."""
    steps, stages = [2**n_levels] * len(shape), []
    for level in reversed(range(n_levels)):
        for axis, n in enumerate(shape):
            if n > 2**level:
                stages.append(Stage(level, axis, tuple(steps)))
            steps[axis] = 2**level
    return stages
