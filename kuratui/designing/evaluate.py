"""Any coupling, judged in one way: by its locked state, and by runs under the user's dynamics."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.sparse import csr_array

from kuratui.arrays import Matrix
from kuratui.designing.request import TOLERANCE, Request
from kuratui.designing.trials import Runs, Start, Trial, run_trial
from kuratui.designing.workers import Workers
from kuratui.errors import KuratuiError
from kuratui.studies.simulation import Simulation
from kuratui.theory.locking import LockedState, lock_threshold, state_or_threshold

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


@dataclass(frozen=True, eq=False)
class Candidate:
    """What a method proposes. `matrix[i, j]` is the pull of j on i, in rad/s."""

    matrix: Matrix
    p: float | None = None
    # A sentence for the legend of the table.
    note: str = ""
    optimised_share: float | None = None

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
        return self.locking != Locking(None) and self.reaches(self.locking.state)


class Evaluator:
    """Keeps all that it has computed, so that a search and the table share it.

    `locking`, `k_lock` and `step_rate` compute on the caller's thread. The rest wait for `workers`.
    """

    def __init__(self, request: Request, workers: Workers) -> None:
        self.request, self.workers = request, workers
        self.lockings: dict[Hashable, Locking] = {}
        self._trials: dict[tuple[Hashable, Start], dict[int, Trial]] = {}

    def power_law(self, p: float) -> Candidate:
        return Candidate(self.request.budget * self.request.problem.weights(p), p)

    def locking(self, candidate: Candidate) -> Locking:
        if candidate.key not in self.lockings:
            self.lockings[candidate.key] = self._solve(candidate)
        return self.lockings[candidate.key]

    def k_lock(self, candidate: Candidate) -> float | None:
        request, locking = self.request, self.locking(candidate)
        if not locking.state:
            return locking.k_lock
        weights, stop = (1 / request.budget) * candidate.matrix, self.workers.stop
        end = lock_threshold(request.problem.frequencies, weights, lag=request.lag, stop=stop)
        return end.k if end else None

    def t_end(self, candidate: Candidate) -> float:
        state = self.locking(candidate).state
        return self.request.run_time(state.relaxation_rate if state else 0.0)

    def trial(self, candidate: Candidate) -> Evaluation:
        """For a search: on other realizations than the table's, which luck would flatter."""
        first = self.request.realizations or _MOST_REALIZATIONS
        return self.evaluate(candidate, range(first, first + self._search_count))

    def evaluate(self, candidate: Candidate, indices: range | None = None) -> Evaluation:
        """On the first of the table's realizations, unless others are named."""
        indices = indices or range(self._search_count)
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

    def step_rate(self, candidate: Candidate) -> float:
        """About how many steps a run takes in a second."""
        request, strongest = self.request, float(np.max(candidate.matrix.sum(axis=1)))
        if not request.dynamics.needs_fixed_steps:
            # Adaptive steps shorten only with the root of the stiffness.
            return math.sqrt(max(strongest, request.pace) * request.pace)
        omega, k = request.problem.omega, request.budget
        return 1 / request.dynamics.longest_step(omega, k, 2 * strongest, TOLERANCE)

    @cached_property
    def _search_count(self) -> int:
        typical = self.power_law(float(self.request.problem.has_detuned_link))
        return (self.workers.call(lambda: self.realizations([typical] * _SEARCH_IN_ROWS)) + 1) // 2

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
        if data.network is None and data.lengths is None and candidate.p is not None:
            links = _MATRIX_FREE_LINKS_PER_NODE * self.request.problem.n
        return links * self.t_end(candidate) * self.step_rate(candidate)

    def _simulation(self, candidate: Candidate) -> Simulation:
        # Free weights run as `kuratui run` reads them from the file.
        network = csr_array(candidate.matrix) if candidate.p is None else None
        study = self.request.study(candidate.p or 0.0, self.t_end(candidate), network)
        return Simulation(study, study.cases[0], 0)

    def _solve(self, candidate: Candidate) -> Locking:
        request = self.request
        omega, budget, stop = request.problem.frequencies, request.budget, self.workers.stop
        try:
            found = state_or_threshold(
                omega, (1 / budget) * candidate.matrix, budget, lag=request.lag, stop=stop
            )
        except KuratuiError:
            if candidate.p == 0 and not request.effects:
                raise
            # Weights too uneven to solve for can still run, from equal phases.
            return Locking(None)
        return (
            Locking(found)
            if isinstance(found, LockedState)
            else Locking(None, found.k if found else None)
        )
