"""The driver of a design: the methods propose, the evaluator judges, and one rule chooses."""

from dataclasses import replace
from itertools import chain

from kuratui.designing.answer import Coupling, Design
from kuratui.designing.evaluate import Candidate, Evaluation, Evaluator
from kuratui.designing.methods import methods_for
from kuratui.designing.request import Request
from kuratui.designing.selection import best, theory_merit
from kuratui.designing.workers import Workers


def check_design(request: Request) -> list[str]:
    """Before any work: raise what the methods refuse, and return all warnings."""
    modules = [method.module for method in methods_for(request.method)]
    checks = [module.check(request) for module in modules if hasattr(module, "check")]
    return list(dict.fromkeys(chain(request.warnings(), *checks)))


def find_design(request: Request, workers: Workers) -> Design:
    problem, evaluator = request.problem, Evaluator(request, workers)
    named: dict[str, Candidate] = {}
    methods = methods_for(request.method)
    effort_left = 1 + sum(method.effort for method in methods)
    for method in methods:
        with workers.part(method.effort / effort_left):
            named |= method.module.propose(request, evaluator, named)
        effort_left -= method.effort

    # The best p may be 0 or 1, which need not run twice.
    distinct = list({one.key: one for one in named.values()}.values())
    workers.begin("finding the thresholds", 0.2)
    thresholds = list(workers.map(evaluator.k_lock, distinct))
    indices, rows, evaluations = range(evaluator.realizations(distinct)), {}, []
    for done, (one, k_lock) in enumerate(zip(distinct, thresholds, strict=True), 1):
        workers.begin("integrating", 0.2 + 0.8 * done / len(distinct))
        rows[one.key], evaluation = _row(evaluator, one, k_lock, indices)
        evaluations.append(evaluation)
    table = {name: replace(rows[one.key], name=name) for name, one in named.items()}
    chosen = best(evaluations).candidate
    key, locking = max(evaluator.lockings.items(), key=lambda item: theory_merit(item[1]))
    return Design(
        next(table[name] for name, one in named.items() if one.key == chosen.key),
        tuple(table.values()),
        request.budget,
        request.error,
        len(indices),
        request.seed,
        problem.k_lower_bound,
        problem.k_c,
        chosen.matrix,
        problem.oscillators.labels,
        problem.files,
        request.dynamics_keys,
        request.starts_locked,
        request.theory_obstacle,
        bool(request.effects),
        _notes=tuple(f"{name}: {one.note}" for name, one in named.items() if one.note),
        _best_locking=(key if isinstance(key, float) else None, locking),
    )


def _row(
    evaluator: Evaluator, candidate: Candidate, k_lock: float | None, indices: range
) -> tuple[Coupling, Evaluation]:
    """A line of the table, yet without a name, and what the choice needs of it."""
    request = evaluator.request
    from_random, from_locked, with_error = evaluator.runs(
        candidate, ("from random", "from locked", "with error"), indices
    )
    judged = evaluator.evaluate(candidate, indices)
    state = None if request.theory_obstacle else judged.locking.state
    has_rate = not request.dynamics.largest_inertia
    return Coupling(
        name="",
        p=candidate.p,
        k_lock=None if request.theory_obstacle else k_lock,
        r_locked=state.r if state else None,
        relaxation_rate=state.relaxation_rate if state and has_rate else None,
        links=candidate.entries // (1 if request.problem.oscillators.directed else 2),
        r_from_random=from_random.r,
        share_locked_from_random=from_random.share_locked,
        r_with_error=with_error.r,
        share_locked_with_error=with_error.share_locked,
        t_end=evaluator.t_end(candidate),
        r_from_locked=from_locked.r,
        share_locked_from_locked=from_locked.share_locked,
        score=judged.score.r,
        score_error=judged.score.error,
        settled=all(runs.settled for runs in judged.judged),
        optimised_share=candidate.optimised_share,
    ), judged
