"""From a request to its answer: the budget to design for, and the table at that budget."""

import math
from itertools import chain

from kuratui.designing.advice import rounded_up
from kuratui.designing.answer import Coupling, Design, Findings, WeakPoints
from kuratui.designing.comparison import Comparison
from kuratui.designing.evaluate import Candidate, Evaluation
from kuratui.designing.least_budget import least_budget
from kuratui.designing.methods import methods_for
from kuratui.designing.methods.symmetric import has_common_or_uneven_lags, obstacle
from kuratui.designing.request import Request
from kuratui.designing.selection import theory_merit
from kuratui.designing.workers import Workers
from kuratui.errors import InputError, Message
from kuratui.theory.losses import LossCount

# The shares of the remaining progress that one comparison takes, alone or in a search.
_COMPARING, _EACH_TRY = 0.75, 0.2


def check_design(request: Request) -> list[str]:
    """Before any work: raise what the methods refuse, and return all warnings."""
    modules = [method.module for method in methods_for(request.method)]
    checks = [module.check(request) for module in modules if hasattr(module, "check")]
    return list(dict.fromkeys(chain(request.warnings(), *checks)))


def find_design(request: Request, workers: Workers) -> Design:
    if request.target_r is not None:
        least, comparison = _search(request, workers)
    else:
        with workers.part(_COMPARING):
            comparison = Comparison(request, workers)
        least = _budget_that_would_do(comparison, workers)
    request, evaluator, named = comparison.request, comparison.evaluator, comparison.named
    problem, chosen = request.problem, comparison.chosen

    rows = _rows(comparison, workers)
    key, locking = max(evaluator.lockings.items(), key=lambda item: theory_merit(item[1]))
    findings = Findings(
        notes=tuple(Message(f"{name}: ", one.note) for name, one in named.items() if one.note),
        warnings=tuple(chain.from_iterable(one.warnings for one in named.values())),
        best_locking=(key if isinstance(key, float) else None, locking),
        unstable_link=evaluator.locking(named["uniform"]).unstable_link,
        weak_points=workers.call(lambda: _weak_points(comparison)),
        demands=request.demands,
        constraints=request.constraints,
        unit=problem.unit,
        can_be_symmetric=not obstacle(request),
        has_lags=bool(request.lag) or request.dynamics.lags is not None,
    )
    return Design(
        rows[chosen],
        tuple(rows.values()),
        request.budget,
        request.error,
        len(comparison.indices),
        request.seed,
        problem.k_lower_bound,
        problem.k_c,
        named[chosen].matrix,
        problem.oscillators.labels,
        problem.files,
        request.dynamics_keys,
        request.starts_locked,
        request.theory_obstacle,
        by_runs=bool(request.effects),
        k_given=problem.k_given,
        target_r=request.target_r,
        least_budget=least,
        matrices={name: one.matrix for name, one in named.items()},
        _findings=findings,
    )


def _search(request: Request, workers: Workers) -> tuple[float | None, Comparison]:
    """The least budget that meets the demands, and the comparison there or else the best one."""
    best: list[Comparison] = []

    def surplus(budget: float) -> float:
        try:
            asked = request.at(budget)
        except InputError:
            if not best:
                raise
            # Runs at this budget would pass the limits.
            return -math.inf
        with workers.part(_EACH_TRY):
            best.append(tried := Comparison(asked, workers))
        # A success is always at a lower budget than those before it.
        best[:] = [tried if tried.surplus >= 0 else max(best, key=lambda one: one.surplus)]
        return tried.surplus

    size = request.problem.unit.size
    least = least_budget(
        surplus, request.budget, request.most_budget, lambda k: size * rounded_up(k / size)
    )
    return least, best[0]


def _budget_that_would_do(comparison: Comparison, workers: Workers) -> float | None:
    """If a demand is missed or nothing locks: the least at which that is not so, if any is."""
    request, lockings = comparison.request, comparison.evaluator.lockings.values()
    if request.demands and not comparison.unmet[comparison.chosen]:
        return None
    if not request.demands:
        if request.theory_obstacle or any(one.state for one in lockings):
            return None
        if request.constraints.is_plain:
            return min((one.k_lock for one in lockings if one.k_lock), default=None)
        request = request.demanding("lock")
    # An optimiser finds its own least budget much faster, but knows nothing of the effects.
    is_exact = not (request.dynamics.needs_fixed_steps or has_common_or_uneven_lags(request))
    known = [
        one.least_budget
        for one in comparison.named.values()
        if one.least_budget and is_exact and set(request.demands) == set(one.tested)
    ]
    if known:
        return min(known) if min(known) < math.inf else None
    return _search(request, workers)[0]


def _rows(comparison: Comparison, workers: Workers) -> dict[str, Coupling]:
    request, evaluator, distinct = comparison.request, comparison.evaluator, comparison.distinct
    workers.begin("finding the thresholds", 0.3)
    found = workers.map(evaluator.k_lock, distinct)
    k_locks = dict(zip((one.key for one in distinct), found, strict=True))
    workers.begin("cutting each link", 0.6)
    list(workers.map(evaluator.losses, distinct))
    rows = {}
    for done, (name, judged) in enumerate(comparison.evaluations.items(), 1):
        workers.begin("integrating", 0.6 + 0.4 * done / len(comparison.named))
        one, from_locked = judged.candidate, judged.from_locked
        from_random, with_error = evaluator.runs(
            one, ("from random", "with error"), comparison.indices
        )
        state = None if request.theory_obstacle else judged.locking.state
        has_rate, count = not request.dynamics.largest_inertia, evaluator.losses(one)
        rows[name] = Coupling(
            name=name,
            p=one.p,
            k_lock=None if request.theory_obstacle else k_locks[one.key],
            r_locked=state.r if state else None,
            relaxation_rate=state.relaxation_rate if state and has_rate else None,
            links=one.entries // (1 if request.problem.oscillators.directed else 2),
            r_from_random=from_random.r,
            share_locked_from_random=from_random.share_locked,
            r_with_error=with_error.r,
            share_locked_with_error=with_error.share_locked,
            t_end=evaluator.t_end(one),
            r_from_locked=from_locked.r,
            share_locked_from_locked=from_locked.share_locked,
            score=judged.score.r,
            score_error=judged.score.error,
            settled=all(runs.settled for runs in judged.judged),
            optimised_share=one.optimised_share,
            losses_survived=_survived(count, judged),
            losses=count.losses,
            unmet=comparison.unmet[name],
        )
    return rows


def _survived(count: LossCount, judged: Evaluation) -> int | None:
    """Runs may not hold the state of the theory, or may lock in one that it does not know."""
    if not judged.from_locked.lock:
        return 0
    return count.survived if judged.locking.state else None


def _weak_points(comparison: Comparison) -> WeakPoints | None:
    """The losses that break the chosen coupling, but not the user's own network."""
    evaluator, named = comparison.evaluator, comparison.named
    problem, chosen = comparison.request.problem, named[comparison.chosen]
    if not (failed := evaluator.losses(chosen).failed):
        return None
    own = {"your network with its own weights at this budget": named["uniform"]}
    if problem.network is None:
        own = {"uniform coupling": named["uniform"]}
    elif (problem.network.data != 1).any():
        own = {"your network as it stands": Candidate(problem.network)} | own
    for name, candidate in own.items():
        count: LossCount = evaluator.losses(candidate)
        if count.survived:
            links = sorted(set(failed) - set(count.failed))
            return WeakPoints(tuple(links), name) if links else None
    # The own network bears no loss at this budget, but has links that this coupling goes without.
    return WeakPoints(tuple(failed), "") if chosen.entries < named["uniform"].entries else None
