"""The exponent p that serves a budget best."""

import math

from kuratui.designing.problem import Problem
from kuratui.designing.workers import Workers
from kuratui.errors import KuratuiError
from kuratui.theory.locking import LockedState, state_or_threshold

POWERS = (0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0)
_DECIMALS = 2
# The scan ends this many grid points after its best one, unless nothing has locked at all.
PATIENCE = 3
_USUAL_TRIES = 15
# Below the logarithm of any ratio, but finite for the sake of the parabolic search.
_HOPELESS = -1e4


def best_power(problem: Problem, budget: float, workers: Workers) -> float | None:
    """The p of the highest locked r or, if none locks, of the lowest threshold.

    None if no p locks at any budget. Of equally good exponents, the smallest wins.
    """
    from scipy.optimize import minimize_scalar

    merits: dict[float, float] = {}

    def cost(p: float) -> float:
        # Rounded, so that the p that gets printed is the one that was judged.
        p = round(float(p), _DECIMALS)
        if p not in merits:
            merits[p] = round(_merit(problem, p, budget, workers), 13)
            workers.advance(len(merits) / _USUAL_TRIES)
        return -merits[p]

    def best() -> float:
        return max(sorted(merits), key=merits.__getitem__)

    for place, p in enumerate(POWERS):
        cost(p)
        if merits[best()] > _HOPELESS and place - POWERS.index(best()) >= PATIENCE:
            break
    if merits[best()] == _HOPELESS:
        return None
    place = POWERS.index(best())
    between = POWERS[max(place - 1, 0)], POWERS[min(place + 1, len(POWERS) - 1)]
    minimize_scalar(cost, bounds=between, method="bounded", options={"xatol": 0.02})
    return best()


def _merit(problem: Problem, p: float, budget: float, workers: Workers) -> float:
    """r if it locks; otherwise negative, and the higher the nearer the threshold is."""
    try:
        found = state_or_threshold(
            problem.frequencies, problem.weights(p), budget, stop=workers.stop
        )
    except KuratuiError:
        # Weights too uneven to solve for would be no use to build either.
        return _HOPELESS
    if isinstance(found, LockedState):
        # Parts that nothing holds together have this r only by luck.
        return found.r if found.relaxation_rate else 0.0
    return _HOPELESS if found is None else -abs(math.log(found.k / budget))
