"""Weights that go as a power p of the detuning: uniform, proportional, and the best p."""

import math
from collections.abc import Mapping
from functools import partial

from scipy.optimize import minimize_scalar

from kuratui.designing.evaluate import Candidate, Evaluator
from kuratui.designing.request import Request
from kuratui.designing.selection import IN_SYNC, best, clearly_beats

_POWERS = (0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0)
# So that the p that gets printed is the one that was judged.
_DECIMALS = 2
# A scan ends this many grid points after its best one, if that is any good.
_PATIENCE = 3
_HALVINGS = 2
# Where only some runs reach the locked state, an exponent this far off may be easier to reach.
_ASIDE = 0.5
_USUAL_TRIES = 14
# Below the logarithm of any ratio, but finite for the sake of the parabolic search.
_HOPELESS = -1e4
# A large p piles the budget on a few oscillators, and the steps must follow the stiffest.
_MOST_STEPS_OVER_UNIFORM = 20


def propose(
    request: Request, evaluator: Evaluator, earlier: Mapping[str, Candidate]
) -> dict[str, Candidate]:
    """The p with the best locked state stands, unless its runs speak against it."""
    workers, rows = evaluator.workers, {"uniform": evaluator.power_law(0.0)}
    if not request.problem.has_detuned_link:
        return rows
    rows["proportional"] = evaluator.power_law(1.0)
    workers.begin("searching for the best p", 0.5)
    p = workers.call(partial(_by_locked_state, evaluator))
    found = evaluator.power_law(p)
    workers.begin("testing the best p", 0.6)
    is_explained = evaluator.evaluate(found, range(2)).bears_out_theory
    if not (is_explained and _beats_its_rivals(evaluator, p)):
        workers.begin("searching for the best p by its runs", 1)
        finalists = [evaluator.power_law(_by_runs(evaluator)), *[found] * is_explained]
        found = best([evaluator.trial(one) for one in finalists]).candidate
    return rows | {"best p": found}


def _beats_its_rivals(evaluator: Evaluator, p: float) -> bool:
    found, rivals = evaluator.power_law(p), [0.0, 1.0]
    indices = range(evaluator.search_count([found]))
    tested = evaluator.evaluate(found, indices)
    if clearly_beats(tested.from_locked, tested.score) and tested.score.r >= IN_SYNC:
        rivals += [max(p - _ASIDE, 0.0), p + _ASIDE]
    others = [evaluator.evaluate(evaluator.power_law(x), indices) for x in rivals]
    return best([tested, *others]) is tested


def _by_locked_state(evaluator: Evaluator) -> float:
    """The p of the highest locked r or, if none locks, of the lowest threshold."""
    merits: dict[float, float] = {}

    def cost(p: float) -> float:
        if (p := round(float(p), _DECIMALS)) not in merits:
            merits[p] = round(_merit(evaluator, p), 13)
            evaluator.workers.advance(len(merits) / _USUAL_TRIES)
        return -merits[p]

    for p in _POWERS:
        cost(p)
        if _has_passed_its_peak(merits, _HOPELESS):
            break
    if merits[_leader(merits)] > _HOPELESS:
        low, *_, high = _leader_and_neighbours(merits)
        minimize_scalar(cost, bounds=(low, high), method="bounded", options={"xatol": 0.02})
    return _leader(merits)


def _merit(evaluator: Evaluator, p: float) -> float:
    """r if it locks; otherwise negative, and the higher the nearer the threshold is."""
    candidate = evaluator.power_law(p)
    if (r := evaluator.locked_r(candidate)) is not None:
        return r
    k_lock = evaluator.locking(candidate).k_lock
    return _HOPELESS if k_lock is None else -abs(math.log(k_lock / evaluator.request.budget))


def _by_runs(evaluator: Evaluator) -> float:
    """A scan of the score, and then halved steps round its best point."""
    most_steps = _MOST_STEPS_OVER_UNIFORM * evaluator.step_rate(evaluator.power_law(0.0))
    scores: dict[float, float] = {}

    def attempt(p: float) -> bool:
        candidate = evaluator.power_law(p)
        if p > 1 and evaluator.step_rate(candidate) > most_steps:
            return False
        with evaluator.workers.part(1 / max(_USUAL_TRIES - len(scores), 2)):
            scores[p] = round(evaluator.trial(candidate).score.r, 6)
        return True

    for p in _POWERS:
        if not attempt(p) or _has_passed_its_peak(scores, IN_SYNC):
            break
    for _ in range(_HALVINGS):
        middle = _leader(scores)
        for p in _leader_and_neighbours(scores):
            attempt(round((middle + p) / 2, _DECIMALS))
    return _leader(scores)


def _leader(merits: Mapping[float, float]) -> float:
    """Of equally good exponents, the smallest."""
    return max(sorted(merits), key=merits.__getitem__)


def _leader_and_neighbours(merits: Mapping[float, float]) -> list[float]:
    place = (tried := sorted(merits)).index(_leader(merits))
    return tried[max(place - 1, 0) : place + 2]


def _has_passed_its_peak(merits: Mapping[float, float], floor: float) -> bool:
    leader = _leader(merits)
    return merits[leader] > floor and sum(p > leader for p in merits) >= _PATIENCE
