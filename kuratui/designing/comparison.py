"""The couplings that a budget can buy, compared, and the best of them."""

import math
from dataclasses import replace
from functools import partial
from operator import call

from kuratui.designing.best_power import best_power
from kuratui.designing.candidates import Candidate, candidate, optimised
from kuratui.designing.choice import Coupling, Design
from kuratui.designing.contest import Contest
from kuratui.designing.request import Request
from kuratui.designing.trials import Bench, affordable_realizations, run_time, run_work
from kuratui.designing.workers import Workers
from kuratui.model.operators import matrix_operator, scheme_operator


def find_design(request: Request, workers: Workers) -> Design:
    """Find the candidates, run each of them, and choose one."""
    problem = request.problem
    if request.has_dynamics:
        contest = Contest(request, workers)
        named, rows, chosen = contest.decide()
        count = contest.count
    else:
        named = _candidates(request, workers)
        rows, count = _rows(request, named, workers)
        chosen = max(rows, key=_preference)
    return Design(
        chosen,
        rows,
        request.budget,
        request.error,
        count,
        request.seed,
        problem.k_lower_bound,
        problem.k_c,
        request.budget * named[chosen.name].weights,
        problem.oscillators.labels,
        problem.files,
        request.dynamics,
        request.starts_locked,
        request.theory_obstacle,
    )


def _rows(
    request: Request, named: dict[str, Candidate], workers: Workers
) -> tuple[tuple[Coupling, ...], int]:
    """And the number of runs behind each figure."""
    problem = request.problem
    # The best p may be 0 or 1, which need not run twice.
    distinct = list(dict.fromkeys(named.values()))
    workers.begin("integrating", 1)
    benches = workers.call(lambda: [_bench(request, one, workers) for one in distinct])
    count = request.realizations or affordable_realizations(
        sum(_work(request, one, bench.t_end) for one, bench in zip(distinct, benches, strict=True))
    )

    # The couplings take turns, so that progress is even although their costs differ.
    jobs = [
        job
        for index in range(count)
        for bench in benches
        for job in (
            partial(bench.from_random, index),
            partial(bench.with_error, index, request.error),
        )
    ]
    trials, turn = list(workers.map(call, jobs)), 2 * len(benches)
    measured = {
        one: one.row(problem, bench.t_end, trials[2 * at :: turn], trials[2 * at + 1 :: turn])
        for at, (one, bench) in enumerate(zip(distinct, benches, strict=True))
    }
    return tuple(replace(measured[one], name=name) for name, one in named.items()), count


def _candidates(request: Request, workers: Workers) -> dict[str, Candidate]:
    problem, budget = request.problem, request.budget
    share = 0.4 if request.optimise else 1
    powers = {"uniform": 0.0}
    if problem.has_detuned_link:
        powers["proportional"] = 1.0
        workers.begin("searching for the best p", 0.4 * share)
        if (best := workers.call(lambda: best_power(problem, budget, workers))) is not None:
            powers["best p"] = best

    def of_power(p: float) -> Candidate:
        return candidate(request, p, problem.weights(p), workers.stop)

    workers.begin("finding the thresholds", 0.5 * share)
    by_power = {one.p: one for one in workers.map(of_power, sorted(set(powers.values())))}
    named = {name: by_power[p] for name, p in powers.items()}
    if request.optimise:
        workers.begin("optimising the weights", 0.7)
        start = named.get("best p", named["uniform"]).weights
        named["optimised"] = workers.call(lambda: optimised(request, start, workers))
    return named


def _bench(request: Request, one: Candidate, workers: Workers) -> Bench:
    problem, state = request.problem, one.state
    if one.p is None:
        operator = matrix_operator(one.weights)
    else:
        operator = scheme_operator(problem.scheme(one.p), problem.omega, problem.omega)
    t_end = request.t_end or run_time(state, request.pace)
    return Bench(problem, operator, request.budget, state, t_end, request.seed, workers.stop)


def _work(request: Request, one: Candidate, t_end: float) -> float:
    links = one.cost_in_links(request.problem)
    return run_work(links, request.budget * one.strongest_row, request.pace, t_end)


def _preference(row: Coupling) -> tuple[int, float]:
    """Rounded, so that of couplings that differ only by rounding the simplest is chosen."""
    if row.r_locked is not None:
        # At a rate of 0 the network is in parts, and r_locked is only the best case.
        return 3 if row.relaxation_rate else 2, round(row.r_locked, 13)
    if row.k_lock is not None:
        return 1, -round(math.log(row.k_lock), 6)
    return 0, round(row.r_from_random, 6)
