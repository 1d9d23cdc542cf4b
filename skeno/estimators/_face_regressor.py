"""Face values from cell averages, as a scikit-learn regressor."""

import dataclasses
from typing import ClassVar

from ..networks import Design, TrainingSet, checksum, mp_network
from ..predictors import Traits
from ..stencils import MP_WIDTH
from ..support import Array
from ._base import Model
from ._docstrings import complete_doc
from ._regressor import HIDDEN_SIZES, NetworkRegressor, plain_training_set


@dataclasses.dataclass(eq=False, repr=False, kw_only=True)
class FaceRegressor(NetworkRegressor):
    """The fifth-order monotonicity-preserving face value (MP5) from a ReLU network.

    Each row of X holds five cell averages, and the prediction is the value at the right face of
    the middle cell. Reverse a row for the left face.

    Parameters
    ----------
    weights : {"exact", "train"}, default="exact"
        Construct the network that equals ``method="mp"`` to rounding, which also predicts
        unfitted, or train one in `fit`.
    {training}

    Attributes
    ----------
    {fitted}

    See Also
    --------
    reconstruct, euler.solve : Take this regressor as their `predictor`.

    Notes
    -----
    For the averages a, b, c, d, e, MP5 takes the fifth-order value (2a − 13b + 47c + 27d − 3e) / 60
    and clips it to bounds that let smooth extrema pass, but not ringing at a jump. The bounds are
    Suresh and Huynh's, with their α set to 2.

    A trained network reads first differences and has no biases, so it commutes with a change of
    units or offset. Nothing holds it to the exact rule's order or bounds. With rows of any other
    width it is a plain network on standardised columns, and needs `y`.

    References
    ----------
    .. [1] A. Suresh and H. T. Huynh, "Accurate monotonicity-preserving schemes with Runge–Kutta
       time stepping", J. Comput. Phys. 136 (1997), 83–99.

    Examples
    --------
    >>> from skeno import FaceRegressor
    >>> FaceRegressor().predict([[0, 1, 2, 3, 4], [0, 0, 0, 9, 9]]).round(12)
    array([2.5, 0. ])
    """

    alpha: float = 1e-10
    learning_rate: float = 0.01

    _sources: ClassVar[tuple[str, ...]] = ("exact", "train")

    def _describe(self, width: int) -> None:
        pass

    def _widths(self) -> list[int]:
        return [MP_WIDTH]

    def _ready_made(self, width: int) -> Model:
        if width != MP_WIDTH:
            raise ValueError(f"X has {width} columns, but a face's stencil has {MP_WIDTH}")
        return Model(mp_network(), "none", "exact")

    def _rule(self, rows: Array) -> Array:
        if rows.shape[1] != MP_WIDTH:
            raise ValueError(
                f"X of width {rows.shape[1]} requires y to be passed, but the target y is None"
            )
        return mp_network()(rows)[:, 0]

    def _commutes_with_offsets(self, model: Model) -> bool:
        return checksum(model.network) == checksum(mp_network())

    def _training_set(self, rows: Array, y: Array | None, weight: Array | None) -> TrainingSet:
        y = self._rule(rows) if y is None else y
        if rows.shape[1] != MP_WIDTH:
            return plain_training_set(rows, y, weight)
        return TrainingSet(
            rows, y, weight, 0, [Design("first-differences", HIDDEN_SIZES, biases=False)]
        )

    def _traits(self) -> Traits:
        if getattr(self, "n_features_in_", MP_WIDTH) != MP_WIDTH:
            return Traits("value", repeatable=True)
        return Traits("value", 3, "reconstruction", "mp", repeatable=True)


complete_doc(FaceRegressor, "(32, 16).")
