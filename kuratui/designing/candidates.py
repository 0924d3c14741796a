"""Weights that a design may choose, with their locked state."""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from kuratui.arrays import Matrix
from kuratui.designing.choice import Coupling
from kuratui.designing.problem import Problem
from kuratui.designing.request import Request
from kuratui.designing.trials import Trial
from kuratui.designing.workers import Workers
from kuratui.theory.locking import LockedState, lock_threshold, locked_state
from kuratui.theory.optimal_weights import optimise_weights

# A power law on all pairs is integrated as fast as a network with this many links.
_MATRIX_FREE_LINKS_PER_NODE = 10


@dataclass(frozen=True, eq=False)
class Candidate:
    """`weights` are at unit budget, and `p` is None for optimised ones."""

    p: float | None
    weights: Matrix
    state: LockedState | None
    k_lock: float | None

    @property
    def entries(self) -> int:
        weights = self.weights
        return int(np.count_nonzero(weights if isinstance(weights, np.ndarray) else weights.data))

    @property
    def strongest_row(self) -> float:
        return float(np.max(self.weights.sum(axis=1)))

    def cost_in_links(self, problem: Problem) -> int:
        """Of one evaluation of the equation."""
        data = problem.oscillators
        matrix_free = data.network is None and data.lengths is None and self.p is not None
        return _MATRIX_FREE_LINKS_PER_NODE * problem.n if matrix_free else self.entries

    def row(
        self,
        problem: Problem,
        t_end: float,
        from_random: Sequence[Trial],
        with_error: Sequence[Trial],
    ) -> Coupling:
        """Its line of the table, yet without a name."""
        state, entries = self.state, self.entries
        return Coupling(
            name="",
            p=self.p,
            k_lock=self.k_lock,
            r_locked=state.r if state else None,
            relaxation_rate=state.relaxation_rate if state else None,
            links=entries if problem.oscillators.directed else entries // 2,
            r_from_random=fmean(trial.r for trial in from_random),
            share_locked_from_random=fmean(trial.locked for trial in from_random),
            r_with_error=fmean(trial.r for trial in with_error),
            share_locked_with_error=fmean(trial.locked for trial in with_error),
            t_end=t_end,
        )


def candidate(
    request: Request, p: float | None, weights: Matrix, stop: threading.Event, lag: float = 0.0
) -> Candidate:
    omega, budget = request.problem.frequencies, request.budget
    end = lock_threshold(omega, weights, lag=lag, stop=stop)
    state = None
    if end and end.k <= budget:
        state = locked_state(omega, weights, budget, lag=lag, stop=stop)
    return Candidate(p, weights, state, end.k if end else None)


def optimised(request: Request, start: Matrix, workers: Workers) -> Candidate:
    found = optimise_weights(
        request.problem.frequencies,
        request.budget,
        request.problem.network,
        start=start,
        progress=workers.advance,
        stop=workers.stop,
    )
    k_lock = found.least_budget if math.isfinite(found.least_budget) else None
    return Candidate(None, found.weights, found.state, k_lock)
