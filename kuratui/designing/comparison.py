"""The couplings that a budget can buy, compared, and the best of them."""

import math
import os
from dataclasses import dataclass, field, replace
from functools import partial
from operator import call
from pathlib import Path
from statistics import fmean
from typing import Literal, get_args

import numpy as np

from kuratui import limits
from kuratui.arrays import Matrix
from kuratui.designing.best_power import best_power
from kuratui.designing.coupling_file import check_coupling_path, coupling_bytes
from kuratui.designing.problem import Problem, checked, in_radians_per_second
from kuratui.designing.trials import (
    Bench,
    Trial,
    affordable_realizations,
    pace,
    run_time,
    run_work,
)
from kuratui.designing.workers import Workers
from kuratui.errors import InputError
from kuratui.model.checks import Number, shown, suggestion
from kuratui.model.operators import matrix_operator, scheme_operator
from kuratui.results.atomic import make_folder, write_atomically
from kuratui.theory.locking import LockedState, lock_threshold, locked_state
from kuratui.theory.optimal_weights import optimise_weights

Method = Literal["power", "optimize"]

_DEFAULT_ERROR_IN_SIGMAS = 0.05
# A power law on all pairs is integrated as fast as a network with this many links.
_MATRIX_FREE_LINKS_PER_NODE = 10
_POSITIVE = Number(1e-100)


@dataclass(frozen=True)
class Coupling:
    """One way to spend the budget. Budgets are in rad/s, the rate in 1/s and `t_end` in s.

    `r_locked` and `relaxation_rate` are None if it does not lock at the budget, `k_lock` if it
    locks at none, and `p` for optimised weights.
    """

    name: str
    p: float | None
    k_lock: float | None
    r_locked: float | None
    relaxation_rate: float | None
    links: int
    r_from_random: float
    share_locked_from_random: float
    r_with_error: float
    share_locked_with_error: float
    t_end: float


@dataclass(frozen=True, eq=False)
class Design:
    """`matrix[i, j]` is the pull of j on i in the `chosen` coupling, at the budget, in rad/s.

    It is in the order of the frequencies, and sparse if a network was given.
    """

    chosen: Coupling
    rows: tuple[Coupling, ...]
    budget: float
    error: float
    realizations: int
    seed: int
    k_lower_bound: float
    k_c: float
    matrix: Matrix = field(repr=False)
    labels: tuple[str, ...] | None = field(repr=False)
    _inputs: tuple[Path, ...] = field(repr=False)

    @property
    def locks(self) -> bool:
        return self.chosen.r_locked is not None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `matrix` as .csv, .mtx or .npy, whether or not it `locks`."""
        path = Path(path)
        check_coupling_path(path, self.matrix.shape[0], self._inputs)
        make_folder(path.parent)
        write_atomically(path, coupling_bytes(self.matrix, self.labels, path.suffix))


class Request:
    """The settings of a design, checked before any work."""

    def __init__(
        self,
        problem: Problem,
        budget: float | str,
        method: Method,
        error: float | str | None,
        realizations: int | None,
        seed: int,
        t_end: float | None,
    ) -> None:
        if method not in (methods := get_args(Method)):
            raise InputError(f"method: {shown(method)} is unknown. {suggestion(method, methods)}")
        self.problem, self.optimise = problem, method == "optimize"
        self.budget = in_radians_per_second("budget", _POSITIVE, budget)
        self.error = _DEFAULT_ERROR_IN_SIGMAS * problem.sigma
        if error is not None:
            self.error = in_radians_per_second("error", Number(0), error)
        self.seed = int(checked("seed", Number(0, 2**64 - 1, whole=True), seed))
        self.realizations = realizations
        if realizations is not None:
            counts = Number(1, limits.AXIS_VALUES, whole=True)
            self.realizations = int(checked("realizations", counts, realizations))
        self.pace = pace(problem, self.budget, self.error)
        self.t_end = None if t_end is None else checked("t_end", _POSITIVE, t_end)
        limits.require(
            (self.t_end or 0) * self.pace,
            limits.STEPS_PER_RUN,
            "steps in one run",
            "Lower t_end: it is in seconds, the inverse of the frequencies' unit.",
        )
        if self.optimise and problem.network is not None and not self.two_way_links:
            raise InputError(
                "network: no link goes both ways, and optimised weights are symmetric. Use the "
                "method power, or set `directed: false` (--network-directed false)."
            )

    @property
    def two_way_links(self) -> int:
        assert self.problem.network is not None
        present = self.problem.network.astype(bool)
        return int(present.multiply(present.T).sum())


@dataclass(frozen=True, eq=False)
class _Candidate:
    p: float | None
    weights: Matrix
    state: LockedState | None
    k_lock: float | None

    @property
    def entries(self) -> int:
        weights = self.weights
        return int(np.count_nonzero(weights if isinstance(weights, np.ndarray) else weights.data))


def find_design(request: Request, workers: Workers) -> Design:
    """Find the candidates, run each of them, and choose one."""
    problem = request.problem
    named = _candidates(request, workers)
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
        one: _row(problem, one, bench.t_end, trials[2 * at :: turn], trials[2 * at + 1 :: turn])
        for at, (one, bench) in enumerate(zip(distinct, benches, strict=True))
    }
    rows = tuple(replace(measured[one], name=name) for name, one in named.items())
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
    )


def _candidates(request: Request, workers: Workers) -> dict[str, _Candidate]:
    problem, budget = request.problem, request.budget
    share = 0.4 if request.optimise else 1
    powers = {"uniform": 0.0}
    if problem.has_detuned_link:
        powers["proportional"] = 1.0
        workers.begin("searching for the best p", 0.4 * share)
        if (best := workers.call(lambda: best_power(problem, budget, workers))) is not None:
            powers["best p"] = best

    def of_power(p: float) -> _Candidate:
        weights = problem.weights(p)
        end = lock_threshold(problem.frequencies, weights, stop=workers.stop)
        state = None
        if end and end.k <= budget:
            state = locked_state(problem.frequencies, weights, budget, stop=workers.stop)
        return _Candidate(p, weights, state, end.k if end else None)

    workers.begin("finding the thresholds", 0.5 * share)
    by_power = {one.p: one for one in workers.map(of_power, sorted(set(powers.values())))}
    named = {name: by_power[p] for name, p in powers.items()}
    if request.optimise:
        workers.begin("optimising the weights", 0.7)
        start = named.get("best p", named["uniform"]).weights
        named["optimised"] = workers.call(lambda: _optimised(request, start, workers))
    return named


def _optimised(request: Request, start: Matrix, workers: Workers) -> _Candidate:
    found = optimise_weights(
        request.problem.frequencies,
        request.budget,
        request.problem.network,
        start=start,
        progress=workers.advance,
        stop=workers.stop,
    )
    k_lock = found.least_budget if math.isfinite(found.least_budget) else None
    return _Candidate(None, found.weights, found.state, k_lock)


def _bench(request: Request, candidate: _Candidate, workers: Workers) -> Bench:
    problem, state = request.problem, candidate.state
    if candidate.p is None:
        operator = matrix_operator(candidate.weights)
    else:
        operator = scheme_operator(problem.scheme(candidate.p), problem.omega, problem.omega)
    t_end = request.t_end or run_time(state, request.pace)
    return Bench(problem, operator, request.budget, state, t_end, request.seed, workers.stop)


def _work(request: Request, candidate: _Candidate, t_end: float) -> float:
    matrix_free = request.problem.network is None and candidate.p is not None
    links = _MATRIX_FREE_LINKS_PER_NODE * request.problem.n if matrix_free else candidate.entries
    strongest_row = request.budget * float(np.max(candidate.weights.sum(axis=1)))
    return run_work(links, strongest_row, request.pace, t_end)


def _row(
    problem: Problem,
    candidate: _Candidate,
    t_end: float,
    from_random: list[Trial],
    with_error: list[Trial],
) -> Coupling:
    state, entries = candidate.state, candidate.entries
    return Coupling(
        name="",
        p=candidate.p,
        k_lock=candidate.k_lock,
        r_locked=state.r if state else None,
        relaxation_rate=state.relaxation_rate if state else None,
        links=entries if problem.oscillators.directed else entries // 2,
        r_from_random=fmean(trial.r for trial in from_random),
        share_locked_from_random=fmean(trial.locked for trial in from_random),
        r_with_error=fmean(trial.r for trial in with_error),
        share_locked_with_error=fmean(trial.locked for trial in with_error),
        t_end=t_end,
    )


def _preference(row: Coupling) -> tuple[int, float]:
    """Rounded, so that of couplings that differ only by rounding the simplest is chosen."""
    if row.r_locked is not None:
        # At a rate of 0 the network is in parts, and r_locked is only the best case.
        return 3 if row.relaxation_rate else 2, round(row.r_locked, 13)
    if row.k_lock is not None:
        return 1, -round(math.log(row.k_lock), 6)
    return 0, round(row.r_from_random, 6)
