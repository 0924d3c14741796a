"""Any coupling, judged in one way: by its locked state, and by runs under the user's dynamics."""

import contextlib
import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import cast

import numpy as np
from scipy.sparse import csr_array

from kuratui.arrays import Matrix
from kuratui.designing.request import TOLERANCE, Request
from kuratui.designing.trials import Runs, Start, Trial, run_trial
from kuratui.designing.workers import Workers
from kuratui.errors import KuratuiError
from kuratui.model.scheme import Scheme
from kuratui.studies.simulation import Simulation
from kuratui.theory.all_pairs import Weights, locking_weights
from kuratui.theory.continuation import Options
from kuratui.theory.feasible_weights import UNCONSTRAINED, Constraints
from kuratui.theory.links import NetworkLinks
from kuratui.theory.locking import LockedState, lock_threshold, locked_phases, state_or_threshold
from kuratui.theory.losses import LossCount, counted_losses, losses_survived

_MOST_REALIZATIONS, _FEWEST_REALIZATIONS = 32, 2
# In links times steps: some tens of seconds.
_AFFORDABLE_WORK = 2e9
# A power law on all pairs is integrated as fast as a network with this many links.
_MATRIX_FREE_LINKS_PER_NODE = 10
# The runs of a search cost as much as those of this many rows.
_SEARCH_IN_ROWS = 4
# Runs have reached a locked state if their r is this close to its own.
_SAME_R = 1e-3
_FORGOTTEN = 1e-7
# Those of 2,000 oscillators with all pairs linked. More would take minutes and gigabytes to count.
_MOST_LOSSES = 2e6


@dataclass(frozen=True, eq=False)
class Candidate:
    """What a method proposes. `matrix[i, j]` is the pull of j on i, in rad/s."""

    matrix: Matrix
    p: float | None = None
    # A sentence for the legend of the table.
    note: str = ""
    optimised_share: float | None = None
    fitted_to_runs: bool = False
    warnings: tuple[str, ...] = ()
    # The demands that the method has tested itself, those of them that the weights miss, and the
    # least budget at which the method then meets them all, which is infinite if there is none.
    tested: tuple[str, ...] = ()
    unmet: tuple[str, ...] = ()
    least_budget: float | None = None

    @property
    def key(self) -> Hashable:
        """A power law goes by its exponent, so that a search need not keep its matrices."""
        return self if self.p is None else self.p

    @property
    def entries(self) -> int:
        matrix = self.matrix
        return int(np.count_nonzero(matrix if isinstance(matrix, np.ndarray) else matrix.data))


@dataclass(frozen=True)
class Locking:
    """The locked state at the budget, if theory finds one, and else the budget that it needs."""

    state: LockedState | None
    k_lock: float | None = None
    # The negative link that makes the state a saddle, which no run stays in.
    unstable_link: tuple[int, int] | None = None


@dataclass(frozen=True, eq=False)
class Evaluation:
    """How a candidate does. The choice goes by the runs from the starts that are `judged`."""

    candidate: Candidate
    locking: Locking
    from_locked: Runs
    judged: tuple[Runs, ...]

    @property
    def score(self) -> Runs:
        """The runs from the worse start."""
        return min(self.judged)

    def reaches(self, state: LockedState | None) -> bool:
        """Whether the runs from the locked state end in this one, or unlocked if it is None."""
        runs = self.from_locked
        return runs.lock and abs(runs.r - state.r) < _SAME_R if state else not runs.lock

    @property
    def bears_out_theory(self) -> bool:
        return bool(self.locking.state or self.locking.k_lock) and self.reaches(self.locking.state)


class Evaluator:
    """Keeps all that it has computed, so that a search and the table share it.

    `trial`, `evaluate` and `runs` wait for the `workers`. The rest compute on the caller's thread.
    """

    def __init__(self, request: Request, workers: Workers) -> None:
        self.request, self.workers = request, workers
        self.lockings: dict[Hashable, Locking] = {}
        self._losses: dict[Hashable, LossCount] = {}
        self._trials: dict[tuple[Hashable, Start], dict[int, Trial]] = {}

    def power_law(self, p: float) -> Candidate:
        request = self.request
        shape, constraints = request.problem.weights(p), request.constraints
        if constraints.is_plain:
            return Candidate(request.budget * shape, p)
        return Candidate(constraints.spend(shape, request.budget), p)

    def locking(self, candidate: Candidate) -> Locking:
        if candidate.key not in self.lockings:
            self.lockings[candidate.key] = self._solve(candidate)
        return self.lockings[candidate.key]

    def locked_r(self, candidate: Candidate) -> float | None:
        """For a search. It is 0 for parts that nothing holds together, which have r by luck."""
        if self._is_matrix_free(candidate) and candidate.key not in self.lockings:
            # All pairs hang together, so the rate, which takes most of the time, is not needed.
            omega = self.request.problem.frequencies
            with contextlib.suppress(KuratuiError):
                if found := locked_phases(omega, *self._weights(candidate), **self._options):
                    return float(np.abs(np.exp(1j * found[0]).mean()))
        state = self.locking(candidate).state
        return state.r * (state.relaxation_rate > 0) if state else None

    def k_lock(self, candidate: Candidate) -> float | None:
        if not (locking := self.locking(candidate)).state:
            return locking.k_lock
        weights, _ = self._weights(candidate)
        end = lock_threshold(self.request.problem.frequencies, weights, **self._options)
        return end.k if end else None

    def losses(self, candidate: Candidate) -> LossCount:
        if candidate.key not in self._losses:
            self._losses[candidate.key] = self._count_losses(candidate)
        return self._losses[candidate.key]

    def t_end(self, candidate: Candidate) -> float:
        state = self.locking(candidate).state
        return self.request.run_time(state.relaxation_rate if state else 0.0)

    def trial(self, candidate: Candidate, among: Sequence[Candidate] = ()) -> Evaluation:
        """For a search: on other realizations than the table's, which luck would flatter."""
        first = self.request.realizations or _MOST_REALIZATIONS
        return self.evaluate(candidate, range(first, first + self.search_count(among)))

    def evaluate(self, candidate: Candidate, indices: range) -> Evaluation:
        starts: list[Start] = ["from locked"]
        starts += [] if self.request.starts_locked else ["from random"]
        judged = self.runs(candidate, starts, indices)
        return Evaluation(candidate, self.locking(candidate), judged[0], tuple(judged))

    def runs(self, candidate: Candidate, starts: Sequence[Start], indices: range) -> list[Runs]:
        return [Runs.of(self._trials_from(start, candidate, indices)) for start in starts]

    def realizations(self, candidates: Iterable[Candidate]) -> int:
        """From the size of the problem and not from the clock, so that a design repeats exactly."""
        affordable = _AFFORDABLE_WORK / sum(map(self._work, candidates))
        count = int(min(max(affordable, _FEWEST_REALIZATIONS), _MOST_REALIZATIONS))
        return self.request.realizations or count

    def search_count(self, among: Sequence[Candidate] = ()) -> int:
        """The runs from each start of a search that compares these couplings, or any power laws.

        One that locks slowly can cost a hundred times as much as the typical one, which may not
        lock at all. It still gets the two runs that a standard error needs.
        """
        counts = self.workers.call(lambda: list(map(self._count_for, among)))
        return min([self._typical_count, *(max(count, _FEWEST_REALIZATIONS) for count in counts)])

    def step_rate(self, candidate: Candidate) -> float:
        """About how many steps a run takes in a second."""
        request, strongest = (
            self.request,
            float(cast(Matrix, abs(candidate.matrix)).sum(axis=1).max()),
        )
        if not request.dynamics.needs_fixed_steps:
            # Adaptive steps shorten only with the root of the stiffness.
            stiffness = strongest / request.dynamics.mean_damping
            return math.sqrt(max(stiffness, request.pace) * request.pace)
        omega, k = request.free_velocities, UNCONSTRAINED.cost(candidate.matrix)
        return 1 / request.dynamics.longest_step(omega, k, 2 * strongest, TOLERANCE)

    @cached_property
    def _typical_count(self) -> int:
        typical = self.power_law(float(self.request.problem.has_detuned_link))
        return self.workers.call(partial(self._count_for, typical))

    def _count_for(self, candidate: Candidate) -> int:
        return (self.realizations([candidate] * _SEARCH_IN_ROWS) + 1) // 2

    def _count_losses(self, candidate: Candidate) -> LossCount:
        problem, matrix = self.request.problem, candidate.matrix
        links = candidate.entries // (1 if problem.oscillators.directed else 2)
        if links > _MOST_LOSSES:
            return LossCount(None, links)
        if (known := self.lockings.get(candidate.key)) and known.k_lock:
            # It needs a larger budget, so its branch need not be followed to the fold again.
            return LossCount(0, int(counted_losses(NetworkLinks.of(matrix), problem.network).sum()))
        try:
            omega, allowed = problem.frequencies, problem.network
            return losses_survived(omega, matrix, 1, allowed=allowed, **self._options)
        except KuratuiError:
            return LossCount(None, links)

    def _trials_from(self, start: Start, candidate: Candidate, indices: range) -> list[Trial]:
        known = self._trials.setdefault((candidate.key, start), {})
        if start == "from locked" and len(indices) > 2 and not self.request.dynamics.noise:
            # These starts differ only by a nudge, which a stable state forgets.
            first, second = self._trials_from(start, candidate, range(2))
            is_same = abs(first.r - second.r) < _FORGOTTEN
            if first.locked and second.locked and is_same and self.locking(candidate).state:
                return [first] * len(indices)
        if missing := [index for index in indices if index not in known]:
            prepared = self.workers.call(partial(self._simulation, candidate))
            state, stop = self.locking(candidate).state, self.workers.stop
            run = partial(run_trial, self.request, prepared, state, start, stop=stop)
            known.update(zip(missing, self.workers.map(run, missing), strict=True))
        return [known[index] for index in indices]

    def _work(self, candidate: Candidate) -> float:
        data, links = self.request.problem.oscillators, candidate.entries
        if self._is_matrix_free(candidate) and data.lengths is None:
            links = _MATRIX_FREE_LINKS_PER_NODE * self.request.problem.n
        return links * self.t_end(candidate) * self.step_rate(candidate)

    def _simulation(self, candidate: Candidate) -> Simulation:
        request, t_end = self.request, self.t_end(candidate)
        if candidate.p is not None and request.constraints.is_plain:
            study = request.study(t_end, p=candidate.p)
        else:
            # As `kuratui run` reads the weights from their file.
            study = request.study(t_end, network=csr_array(candidate.matrix))
        return Simulation(study, study.cases[0], 0)

    def _is_matrix_free(self, candidate: Candidate) -> bool:
        data, is_plain = self.request.problem.oscillators, self.request.constraints.is_plain
        return candidate.p is not None and is_plain and data.network is None and data.lags is None

    @property
    def _options(self) -> Options:
        return self.request.problem.options(self.request.lag) | {"stop": self.workers.stop}

    def _weights(self, candidate: Candidate) -> tuple[Weights, float]:
        """At unit budget, and the budget of the whole coupling, at its prices if it has any."""
        request = self.request
        if self._is_matrix_free(candidate):
            return locking_weights(Scheme(candidate.p or 0), request.problem.omega), request.budget
        whole = request.budget
        if not request.constraints.is_plain:
            whole = Constraints(costs=request.constraints.costs).cost(candidate.matrix)
        return (1 / whole) * candidate.matrix, whole

    def _solve(self, candidate: Candidate) -> Locking:
        omega = self.request.problem.frequencies
        try:
            found = state_or_threshold(omega, *self._weights(candidate), **self._options)
        except KuratuiError:
            if candidate.p == 0 and not self.request.effects:
                raise
            # Weights too uneven to solve for can still run, from equal phases.
            found = None
        if not (found and found.stable):
            return Locking(None, unstable_link=found.unstable_link if found else None)
        return Locking(found) if isinstance(found, LockedState) else Locking(None, found.k)
