"""The transform of one long line by the compiled rule, in a single pass for each level.

It gives the same bits as the tiles of `_transform`, without their copies and strided writes.
"""

from collections.abc import Iterator

import numpy as np

from ..kernels import Lanes, Stream, lanewise
from ..predictors import Rule, selected_midpoint
from ..stencils import lanes_for
from ..support import Array
from ._prediction import drop_small, half_a_cell_on, thresholded


@lanewise
def _encode_level(
    known: Stream,
    source: Stream,
    threshold: Lanes,
    gap: Lanes,
    fine: Stream,
    details: Stream,
    *,
    width: int,
    sr: bool,
    last: bool,
) -> None:
    window = [known[k] for k in range(width)]
    predicted = selected_midpoint(window, sr)
    details[0] = detail = thresholded(source[0] - predicted, threshold, gap)
    if not last:
        fine.interleave(window[width // 2 - 1], predicted + detail)


@lanewise
def _decode_level(known: Stream, details: Stream, fine: Stream, *, width: int, sr: bool) -> None:
    window = [known[k] for k in range(width)]
    fine.interleave(window[width // 2 - 1], selected_midpoint(window, sr) + details[0])


def _levels(
    coarse: Array, n: int, rules: list[Rule], final: Array
) -> Iterator[tuple[Rule, slice, Array, Array, float | None]]:
    """Yield each level's rule, new samples, padded known ones, and the array to fill next.

    The last item is the prediction of a sample past the last known one, if there is one.
    """
    margin = max(rule.width for rule in rules)
    buffer = np.empty(len(coarse) + 2 * margin)
    buffer[margin:-margin] = coarse
    for level, rule in zip(reversed(range(len(rules))), rules):
        known, n_fine = buffer[margin:-margin], -(-n // 2**level)
        rule = rule.for_length(len(known))
        padded = buffer[margin - rule.ghosts.before :][: len(known) + rule.width - 2]
        rule.ghosts.fill(known, 0, padded)
        buffer = np.empty(n_fine + 2 * margin) if level else final
        fine, beyond = buffer[margin:-margin] if level else final, None
        if n_fine % 2 == 0:
            order, out = rule.layout.order, np.empty(1)
            half_a_cell_on(1, known[-order:], 1, out, order=order)
            beyond = float(out[0])
        fine[2 * len(known) - 2 :] = known[-1]
        yield rule, slice(2**level, None, 2 ** (level + 1)), padded, fine, beyond


def encode_line(line: Array, thresholds: Array, gap: float, rules: list[Rule], out: Array) -> None:
    """Add the details of `line` to `out`. `thresholds` and `rules` go from coarse to fine."""
    levels = _levels(out[:: 2 ** len(rules)], len(line), rules, final=np.empty(0))
    for (rule, new, known, fine, beyond), threshold in zip(levels, thresholds.tolist()):
        _encode_level(
            len(known) - rule.width + 1,
            known,
            line[new],
            threshold,
            gap,
            fine,
            out[new],
            width=rule.width,
            sr=rule.paper_sr,
            last=len(fine) == 0,
            lanes=lanes_for(rule.width),
        )
        if beyond is not None:
            detail = np.array([float(line[new][-1]) - beyond])
            drop_small(1, detail, threshold, gap)
            out[new][-1:], fine[-1:] = detail, beyond + detail[0]


def decode_line(coefficients: Array, rules: list[Rule], out: Array) -> None:
    """Write the samples that `coefficients` stand for into another array, `out`."""
    levels = _levels(coefficients[:: 2 ** len(rules)], len(out), rules, final=out)
    for rule, new, known, fine, beyond in levels:
        count, details = len(known) - rule.width + 1, coefficients[new]
        _decode_level(
            count,
            known,
            details,
            fine,
            width=rule.width,
            sr=rule.paper_sr,
            lanes=lanes_for(rule.width),
        )
        if beyond is not None:
            fine[-1] = beyond + details[-1]
