"""ENO's stencil selection as a scikit-learn classifier."""

import dataclasses
from typing import ClassVar

import numpy as np
from sklearn.exceptions import NotFittedError

from ..networks import (
    MAX_PAPER_ORDER,
    SHIPPED_ORDERS,
    Design,
    eno_network,
    paper_eno_network,
    shipped_network,
)
from ..predictors import Traits
from ..stencils import MAX_ORDER, TASKS, Layout, eno_shift
from ..support import Array, check_choice
from ._base import Model
from ._classifier import ShiftClassifier
from ._docstrings import complete_doc


@dataclasses.dataclass(eq=False, repr=False)
class ENOStencilClassifier(ShiftClassifier):
    """ENO's choice of stencil at any order, made by a ReLU network: exact, shipped or trained.

    Each row of X holds the samples around one cell. Its class is the shift: the number of samples
    that ENO's polynomial takes from left of the cell.

    Parameters
    ----------
    order : int, optional
        The ENO order `p`, up to 32. By default taken from the width of X.
    task : {"interpolation", "reconstruction"}, optional
        Interpolation reads ``2p - 2`` point values and reconstruction ``2p - 1`` cell averages.
        By default taken from the width of X.
    weights : {"exact", "pretrained", "train", "paper"}, default="exact"
        "exact" constructs a network that equals the algorithm. "pretrained" loads a shipped
        one: interpolation of order 3 or 4, reconstruction of order 2 or 3. "train" trains one
        in `fit`. "paper" is the construction of the paper's general theorem, up to order 6: it
        grows exponentially and fails at tiny amplitudes, and is here for comparison. All but
        "train" also predict unfitted.
    class_weight : dict or "balanced", optional
        How much each class counts in training. "balanced" gives all the same total.
    {training}

    Attributes
    ----------
    classes_ : ndarray
        The shifts, their names in `y`, or the labels that were trained on. Unfitted, every
        shift that the parameters allow. If those leave the width open, the scores for narrower
        stencils cover only the first classes; so give `order` and `task`, or fit, before freezing.
    order_ : int
        The order.
    task_ : str
        The task.
    {fitted}

    See Also
    --------
    eno_shift : The algorithm itself.
    refine, reconstruct : Take this classifier as their `predictor`.

    Notes
    -----
    ENO starts from the cell's own samples, with the shift r = 0, and adds one sample at a time. It
    compares the highest undivided differences Δ of the two ways to do so, and sets r to r + 1 if
    ``|Δ with the left sample| < |Δ with the right sample|``. Since ``|x| = relu(x) + relu(-x)``,
    a ReLU network can make these comparisons exactly.

    With four or more shifts the exact network rounds as the algorithm does, and always agrees
    with it. With two or three it is the paper's small network, which forms each difference as
    one sum. Where the compared differences agree to within the rounding of the row's largest
    value, it may then choose another, equally smooth stencil. On integers it always agrees.

    References
    ----------
    .. [1] T. De Ryck, S. Mishra and D. Ray, "On the approximation of rough functions with deep
       neural networks", doi:10.1007/s40324-022-00299-w, section "ENO as a ReLU DNN".

    Examples
    --------
    >>> from skeno import ENOStencilClassifier
    >>> ENOStencilClassifier(3).predict([[0, 0, 0, 9], [9, 0, 0, 0]])
    array([1, 0])
    """

    order: int | None = None
    _: dataclasses.KW_ONLY
    task: str | None = None

    _sources: ClassVar[tuple[str, ...]] = ("exact", "pretrained", "train", "paper")

    def _layout(self, width: int) -> Layout:
        """Return the layout of `width` columns, if the parameters allow it."""
        tasks = TASKS if self.task is None else [check_choice(self.task, "task", TASKS)]
        if self.order is not None:
            layouts = [Layout.checked(self.order, tasks[-1])._replace(task=task) for task in tasks]
            if width not in [layout.width for layout in layouts]:
                needs = " or ".join(f"{layout.width} for {layout.task}" for layout in layouts)
                raise ValueError(f"X has {width} columns, but order={self.order} needs {needs}")
        layout = Layout.of_width(width)
        if layout.task not in tasks:
            parity = "an even" if self.task == "interpolation" else "an odd"
            raise ValueError(f"X has {width} columns, but task={self.task!r} needs {parity} number")
        return layout

    def _describe(self, width: int) -> None:
        self.order_, self.task_ = self._layout(width)
        self.classes_ = self._shifts(width)

    def _ready_made(self, width: int) -> Model:
        layout = self._layout(width)
        if self.weights == "exact":
            return Model(eno_network(layout), "none", "exact")
        if self.weights == "paper":
            if layout.order > MAX_PAPER_ORDER:
                raise ValueError(
                    f"weights='paper' grows exponentially and is built up to order "
                    f"{MAX_PAPER_ORDER}, got order {layout.order}; use weights='exact'"
                )
            return Model(paper_eno_network(layout), "none", "paper")
        if layout.order not in SHIPPED_ORDERS[layout.task]:
            shipped = "; ".join(
                f"{task} of order {p} and {q}" for task, (p, q) in SHIPPED_ORDERS.items()
            )
            raise ValueError(
                f"weights='pretrained' has no network for {layout.task} of order {layout.order}. "
                f"Shipped: {shipped}. Use weights='exact' or 'train'"
            )
        network = shipped_network(f"{layout.task}{layout.order}")
        return Model(network, self._rule_design(width).scaling, "pretrained")

    def _shifts(self, width: int) -> Array:
        return np.arange(Layout.of_width(width).n_shifts)

    def _rule(self, rows: Array) -> Array:
        return eno_shift(rows)

    def _rule_design(self, width: int) -> Design:
        """Without biases a network ignores amplitude, and so does not decay on fine grids."""
        layout = Layout.of_width(width)
        n = layout.n_shifts
        hidden = {2: (4,), 3: (10, 6, 4)}.get(n, (min(4 * n * n, 256), 12 * n, 6 * n))
        scaling = "first-differences" if layout.degree == 1 else "second-differences"
        return Design(scaling, hidden, biases=False)

    def _layouts(self) -> list[Layout]:
        """Return every layout that the parameters allow, and for "pretrained" that is shipped."""
        tasks = TASKS if self.task is None else [check_choice(self.task, "task", TASKS)]
        widest = Layout.checked(MAX_ORDER if self.order is None else self.order, tasks[-1])
        layouts = [
            layout
            for layout in map(Layout.of_width, range(1, widest.width + 1))
            if layout.task in tasks and self.order in (None, layout.order)
        ]
        shipped = [layout for layout in layouts if layout.order in SHIPPED_ORDERS[layout.task]]
        return shipped if self.weights == "pretrained" and shipped else layouts

    def _widths(self) -> list[int]:
        if self.order is None:
            raise NotFittedError("the width of the stencils is unknown; give order, or call fit")
        return [layout.width for layout in self._layouts()]

    def _possible_shifts(self) -> Array:
        return np.arange(max(layout.n_shifts for layout in self._layouts()))

    def _traits(self) -> Traits:
        order, task = (
            (self.order_, self.task_) if hasattr(self, "order_") else (self.order, self.task)
        )
        return Traits("shift", order, task, "eno", repeatable=True, renames=self.names_ is not None)


complete_doc(
    ENOStencilClassifier,
    """the paper's (4,) for two
        shifts and (10, 6, 4) for three, (4n², 12n, 6n) for any other number n, and (32, 32) for
        labels that are not ENO's.""",
)
