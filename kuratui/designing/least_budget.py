"""The least budget at which a design succeeds, from as few designs as may be."""

import math
from collections.abc import Callable

_PRECISION = 1.01
_LONGEST_STRIDE = 4.0
# How far from its start the search goes, either way.
_REACH = 1000.0


def least_budget(
    surplus: Callable[[float], float], start: float, most: float, rounded: Callable[[float], float]
) -> float | None:
    """One at which `surplus` is not negative, and within 1% of one at which it is.

    A finite surplus should grow like the logarithm of the budget. None if no budget up to `most`
    succeeds, and 0 if none fails. Only `rounded` budgets are tried, so that a printed one was.
    """
    failed: tuple[float, float] | None = None
    reached: tuple[float, float] | None = None
    budget, most, least_stride = min(start, most), min(most, _REACH * start), _PRECISION**0.9
    while True:
        gap = surplus(budget := rounded(budget))
        failed, reached = (failed, (budget, gap)) if gap >= 0 else ((budget, gap), reached)
        if failed and reached:
            if reached[0] <= _PRECISION * failed[0]:
                return reached[0]
            budget = _between(*failed, *reached)
            continue
        if (failed and budget >= most) or (reached and budget <= start / _REACH):
            return 0.0 if reached else None
        stride = math.exp(abs(gap)) * _PRECISION**0.3 if math.isfinite(gap) else 2.0
        stride = min(max(stride, least_stride), _LONGEST_STRIDE)
        budget = budget / stride if reached else min(budget * stride, most)
        # A score that levels off must not be crept after.
        least_stride = min(least_stride**3, _LONGEST_STRIDE)


def _between(low: float, below: float, high: float, above: float) -> float:
    """Where the line through both crosses 0, but so far from either that the bracket shrinks."""
    span = math.log(high / low)
    share = below / (below - above) if math.isfinite(below - above) else 0.5
    edge = min(0.5, max(0.2, 0.8 * math.log(_PRECISION) / span))
    return low * math.exp(span * min(max(share, edge), 1 - edge))
