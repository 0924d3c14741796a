"""The choice of a coupling by what its runs achieve, where no theory can say.

Under noise, lag, inertia or delay, the coupling with the best locked state may never reach it. So
the search and the choice both go by the mean r of the worse start: random phases, or locked.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from operator import call
from statistics import fmean
from typing import cast

from scipy.sparse import csr_array

from kuratui.arrays import Matrix
from kuratui.designing.best_power import PATIENCE, POWERS
from kuratui.designing.candidates import Candidate, candidate, optimised
from kuratui.designing.choice import Coupling
from kuratui.designing.dynamic_trials import DynamicBench, DynamicTrial, Estimate
from kuratui.designing.request import TOLERANCE, Request
from kuratui.designing.trials import RELAXATION_TIMES, affordable_realizations
from kuratui.designing.workers import Workers
from kuratui.engine.dynamics import Dynamics
from kuratui.errors import KuratuiError

# Below this r, the oscillators count as out of sync.
IN_SYNC = 0.5
# In the units of `run_work`, with the runs of the search counted in.
_WORK_PER_LINK_STEP = 4
_HALVINGS = 2
_USUAL_TRIES = 12
_OPTIMISED_SHARES = (0.25, 0.5, 0.75, 1.0)
# A large p piles the budget on a few oscillators, and fixed steps must follow the stiffest.
_MOST_STEPS_OVER_UNIFORM = 20
# In units of 1/pace. The slowest mode of a large lattice would make a search take hours.
_LONGEST_SETTLING = 1000
# Differences of r that count: the last digit of the table, and a drift worth a longer run.
_LEAST_LEAD, _LEAST_DRIFT = 1e-4, 0.02

_Start = Callable[[int], DynamicTrial]


def clearly_beats(row: Coupling, other: Coupling) -> bool:
    """By more than two standard errors of the difference.

    The other's error counts only up to the row's own, or a coupling that now and then fails would
    be shielded by its failures.
    """
    own = row.score_error or 0
    scatter = math.hypot(own, min(own, other.score_error or 0))
    return (row.score or 0) - (other.score or 0) > max(2 * scatter, _LEAST_LEAD)


class Contest:
    """All couplings run for the same time, `count` times from each start."""

    def __init__(self, request: Request, workers: Workers) -> None:
        self._request, self._workers = request, workers
        self._searched, self._search_ends = 0.05, 0.4 if request.optimise else 0.7
        # A delay shifts the common frequency, which changes the lag that the links feel.
        self._lag = 0.0 if request.longest_delay else request.dynamics.get("phase_lag", 0.0)
        powers = {"uniform": 0.0, "proportional": 1.0}
        if not request.problem.has_detuned_link:
            del powers["proportional"]
        workers.begin("finding the locked states", self._searched)
        usual = list(workers.map(self._of_power, list(powers.values())))
        self._named = dict(zip(powers, usual, strict=True))
        self._t_end = request.run_time(max(map(self._settling, usual)))
        work = (
            _WORK_PER_LINK_STEP * usual[-1].cost_in_links(request.problem) * self._steps(usual[-1])
        )
        self.count = request.realizations or affordable_realizations(work)

    def decide(self) -> tuple[dict[str, Candidate], tuple[Coupling, ...], Coupling]:
        """The candidates by name, their rows, and the simplest row that no other clearly beats."""
        named, share = self._named, None
        if "proportional" in named:
            named["best p"] = self._best_power()
        if self._request.optimise:
            share, named["optimised"] = self._best_blend(named.get("best p", named["uniform"]))
        distinct = list(dict.fromkeys(named.values()))
        measured = {}
        for done, one in enumerate(distinct, 1):
            self._workers.begin("integrating", 0.7 + 0.3 * done / len(distinct))
            measured[one] = self._row(one)
        rows = tuple(
            replace(measured[one], name=name, optimised_share=share if one.p is None else None)
            for name, one in named.items()
        )
        chosen = next(row for row in rows if not any(clearly_beats(x, row) for x in rows))
        return named, rows, chosen

    def _best_power(self) -> Candidate:
        """A scan, and then halved steps round its best point. Of equals, the smallest p wins."""
        usual = {one.p: one for one in self._named.values()}
        most_steps = _MOST_STEPS_OVER_UNIFORM * self._steps(usual[0])
        best, scores = usual[0], dict[float, float]()

        def attempt(p: float) -> bool:
            nonlocal best
            self._begin_try("searching for the best p", _USUAL_TRIES - len(scores))
            one = usual.get(p) or self._workers.call(partial(self._of_power, p))
            if p > 1 and self._steps(one) > most_steps:
                return False
            scores[p] = self._search_score(one)
            best = one if p == leader() else best
            return True

        def leader() -> float:
            return max(sorted(scores), key=scores.__getitem__)

        for place, p in enumerate(POWERS):
            if not attempt(p):
                break
            if scores[leader()] > IN_SYNC and place - POWERS.index(leader()) >= PATIENCE:
                break
        for _ in range(_HALVINGS):
            tried, middle = sorted(scores), leader()
            place = tried.index(middle)
            for neighbour in sorted({*tried[max(place - 1, 0) : place + 2]} - {middle}):
                attempt(round((middle + neighbour) / 2, 2))
        return best

    def _best_blend(self, power: Candidate) -> tuple[float, Candidate]:
        """The optimiser knows only the plain equation, so the runs say how far to follow it."""
        request, workers = self._request, self._workers
        self._searched, self._search_ends = 0.55, 0.7
        workers.begin("optimising the weights", self._searched)
        free = workers.call(lambda: optimised(request, power.weights, workers)).weights
        best = None
        for done, share in enumerate(_OPTIMISED_SHARES):
            self._begin_try("trying the optimised weights", len(_OPTIMISED_SHARES) - done)
            weights = cast(Matrix, share * free + (1 - share) * power.weights)
            one = workers.call(partial(self._of_weights, None, weights))
            score = self._search_score(one)
            if best is None or score > best[0]:
                best = score, share, one
        assert best is not None
        return best[1:]

    def _begin_try(self, stage: str, tries_left: int) -> None:
        self._searched += (self._search_ends - self._searched) / max(tries_left, 2)
        self._workers.begin(stage, self._searched)

    def _search_score(self, one: Candidate) -> float:
        """From other realizations than the table's, which a lucky winner would flatter."""
        bench, indices = self._bench(one), range(self.count, self.count + (self.count + 1) // 2)
        starts: list[_Start] = [bench.from_locked]
        starts += [] if self._request.starts_locked else [bench.from_random]
        return round(_worst(self._trials(starts, indices)).mean, 6)

    def _row(self, one: Candidate) -> Coupling:
        request, bench = self._request, self._bench(one)
        mistuned = partial(bench.from_locked, error=request.error)
        starts: list[_Start] = [bench.from_random, bench.from_locked, mistuned]
        from_random, from_locked, with_error = self._trials(starts, range(self.count))
        judged = [from_locked] if request.starts_locked else [from_locked, from_random]
        score = _worst(judged)
        drifts = [Estimate.of([trial.drift for trial in trials]) for trials in judged]
        if request.theory_obstacle:
            one = replace(one, state=None, k_lock=None)
        row = one.row(request.problem, self._t_end, from_random, with_error)
        return replace(
            row,
            relaxation_rate=None if request.longest_inertia else row.relaxation_rate,
            r_from_locked=fmean(trial.r for trial in from_locked),
            share_locked_from_locked=fmean(trial.locked for trial in from_locked),
            score=score.mean,
            score_error=score.error,
            settled=all(abs(drift.mean) <= _LEAST_DRIFT + 2 * drift.error for drift in drifts),
        )

    def _trials(self, starts: list[_Start], indices: range) -> list[list[DynamicTrial]]:
        jobs = [partial(start, index) for index in indices for start in starts]
        trials = list(self._workers.map(call, jobs))
        return [trials[first :: len(starts)] for first in range(len(starts))]

    def _bench(self, one: Candidate) -> DynamicBench:
        request = self._request
        # Optimised weights run as `kuratui run` reads them from the file.
        network = csr_array(request.budget * one.weights) if one.p is None else None
        study = request.study(one.p or 0.0, self._t_end, network)
        return DynamicBench(study, one.state, self._workers.stop)

    def _of_power(self, p: float) -> Candidate:
        return self._of_weights(p, self._request.problem.weights(p))

    def _of_weights(self, p: float | None, weights: Matrix) -> Candidate:
        try:
            return candidate(self._request, p, weights, self._workers.stop, self._lag)
        except KuratuiError:
            # Weights too uneven to solve for can still run, from equal phases.
            return Candidate(p, weights, None, None)

    def _settling(self, one: Candidate) -> float:
        """A delay τ slows the slow modes of a locked state by about 1 + Kτ."""
        request = self._request
        if not (one.state and one.state.relaxation_rate):
            return 0.0
        slowest = (1 + request.budget * request.longest_delay) / one.state.relaxation_rate
        return min(RELAXATION_TIMES * slowest, _LONGEST_SETTLING / request.pace)

    def _steps(self, one: Candidate) -> float:
        """About how many a run takes."""
        request, keys = self._request, self._request.dynamics
        given = request.problem.oscillators.inertias
        inertia = keys.get("inertia", 0.0) if given is None else given
        dynamics, k = Dynamics(keys.get("noise", 0.0), inertia=inertia), request.budget
        stiffness = 2 * k * one.strongest_row
        return self._t_end / dynamics.longest_step(request.problem.omega, k, stiffness, TOLERANCE)


def _worst(starts: Sequence[Sequence[DynamicTrial]]) -> Estimate:
    return min(Estimate.of([trial.r for trial in trials]) for trials in starts)
