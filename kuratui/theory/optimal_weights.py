"""Symmetric weights that maximise the locked r at a fixed budget."""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from operator import attrgetter

import numpy as np
from scipy import sparse

from kuratui.arrays import Floats, Matrix
from kuratui.errors import InputError, stop_check
from kuratui.theory.design_loss import DesignLoss, Trial, slow_rate
from kuratui.theory.feasible_weights import FeasibleWeights
from kuratui.theory.linear_flow import LosslessSystem, cheapest_transport
from kuratui.theory.linear_loss import LinearLoss
from kuratui.theory.link_list import LinkList
from kuratui.theory.locking import LockedState, lock_threshold, locked_phases, locked_state
from kuratui.theory.share_descent import improved, pruned
from kuratui.theory.strong_coupling import linearised_deficit

_ROUNDS = 10
_STEPS_PER_ROUND = 40
_LINEAR_STEPS = 200
_EVEN_BLENDS = (0.5, 0.15, 0.04, 0.01, 1e-3, 1e-4)
_LAST_MARGIN = 1.001
# Weights that need this much of the budget to lock were stopped by a fold, short of an optimum.
_AT_FOLD = 0.99
_PROGRESS_AT_START = 0.1
_PROGRESS_AT_PRUNING = 0.95


@dataclass(frozen=True)
class Optimum:
    """`state` is None if the budget could not be locked; `weights` then lock at the least budget.

    `least_budget` is always the lock threshold of `weights`, and infinite if nothing locks.
    """

    weights: Matrix
    state: LockedState | None
    least_budget: float


def optimise_weights(
    omega: Floats,
    budget: float,
    allowed: "Matrix | None" = None,
    *,
    start: "Matrix | None" = None,
    progress: Callable[[float], None] | None = None,
    stop: threading.Event | None = None,
) -> Optimum:
    """Share the budget among the pairs that `allowed` links in both directions.

    Maximising r alone splits the network into separately balanced pieces whose relative phases
    are free, so that r from random phases would be poor. So each relaxation rate λ is charged
    ½ (0.01 σ/λ)⁴ of r. That keeps the network connected, and the slowest rate of all-to-all links
    above 0.05 σ at a budget of K_c.

    The result is never worse than `start`, made symmetric and restricted to the allowed links.
    `progress` gets fractions that rise to 1.
    """
    if not 0 < budget < math.inf:
        raise InputError(f"The budget is {budget}. Give a finite budget above 0.")
    links = LinkList.of(len(omega), allowed)
    given = None if start is None else _shares_of(start, links)
    report = progress or (lambda _: None)

    def solved(shares: Floats) -> tuple[Matrix, LockedState | None]:
        weights = links.weights(shares, dense=not sparse.issparse(allowed))
        return weights, locked_state(omega, weights, budget, stop=stop)

    def assess(weights: Matrix, state: LockedState | None) -> Optimum:
        threshold = lock_threshold(omega, weights, stop=stop)
        return Optimum(weights, state, threshold.k if threshold else math.inf)

    candidates = []
    for shares in _Search(omega, links, report, stop).optima(budget, given):
        candidates.append(assess(*solved(shares)))
        if candidates[-1].least_budget < _AT_FOLD * budget:
            break
    if given is not None:
        weights, state = solved(given)
        # A threshold is dear, and only breaks a tie.
        if _r_of(state) >= max(_r_of(one.state) for one in candidates):
            candidates.append(assess(weights, state))
    report(1.0)
    return max(candidates, key=lambda one: (_r_of(one.state), -one.least_budget))


def _r_of(state: LockedState | None) -> float:
    return state.r if state else -1


def _shares_of(weights: Matrix, links: LinkList) -> Floats | None:
    values = np.abs(links.values(weights))
    return values / values.sum() if values.any() else None


class _Search:
    def __init__(
        self,
        omega: Floats,
        links: LinkList,
        report: Callable[[float], None],
        stop: threading.Event | None,
    ) -> None:
        self._omega = omega
        self._links = links
        self._report, self._progress = report, 0.0
        self._stop, self._check_stop = stop, stop_check(stop)
        self._even = np.full(len(links.first), 1 / len(links.first))
        self._system = LosslessSystem.of(omega, links)

    def optima(self, budget: float, given: Floats | None) -> Iterator[Floats]:
        """The shares that descent reaches from each start, the most promising start first."""
        if not 0 < linearised_deficit(self._omega, self._weights(self._even)) < math.inf:
            yield self._even
            return
        cheapest = cheapest_transport(self._system, self._transport_step)
        # Multiplying never revives a zero, so every link starts with some share.
        blends: list[Floats] = [
            (1 - blend) * cheapest + blend * self._even for blend in _EVEN_BLENDS
        ]
        threshold = lock_threshold(self._omega, self._weights(blends[-1]), stop=self._stop)
        if threshold is None:
            yield blends[-1]
            return
        within_reach = budget > threshold.k
        working = budget if within_reach else _LAST_MARGIN * threshold.k
        loss_of_round = partial(DesignLoss, self._system, slow_rate(self._system, working))

        if within_reach:
            starts = self._starts(loss_of_round(0), blends, given, budget)
            yield from (self._descended(loss_of_round, start, budget) for start in starts)
            if not starts:
                yield blends[-1]
        else:
            # Descent would only trade the threshold for r.
            trial = self._trial(loss := loss_of_round(0), blends[-1], working)
            yield self._pruned(loss, trial, working) if trial else blends[-1]

    def _starts(
        self, loss: DesignLoss, blends: list[Floats], given: Floats | None, budget: float
    ) -> list[Trial]:
        """The better of the first blend that locks and the given shares, and the linear optimum."""
        trials = [next(filter(None, (self._trial(loss, one, budget) for one in blends)), None)]
        if given is not None:
            trials.append(self._trial(loss, 0.96 * given + 0.04 * self._even, budget))
        by_loss = attrgetter("loss")
        trials = [min(filter(None, trials), key=by_loss, default=None)]
        # With all pairs allowed, no cluster hangs on a few links, so no fold is in the way.
        if not self._links.is_complete:
            trials.append(self._trial(loss, self._linear_optimum(blends[0], budget), budget))
        return sorted(filter(None, trials), key=by_loss)

    def _descended(
        self, loss_of_round: Callable[[int], DesignLoss], trial: Trial, budget: float
    ) -> Floats:
        for number in range(_ROUNDS):
            # Kept for long, the loss's random vectors would be dodged by the slow modes.
            loss = loss_of_round(number)
            trial = loss.evaluate(trial.shares, budget, trial.phases) or trial
            trial = improved(loss, trial, budget, _STEPS_PER_ROUND, self._check_stop)
            done = (number + 1) / _ROUNDS
            reached = (1 - done) * _PROGRESS_AT_START + done * _PROGRESS_AT_PRUNING
            self._progress = max(self._progress, reached)
            self._report(self._progress)
        return self._pruned(loss, trial, budget)

    def _transport_step(self) -> None:
        self._check_stop()
        self._progress += (_PROGRESS_AT_START - self._progress) / 50
        self._report(self._progress)

    def _linear_optimum(self, start: Floats, budget: float) -> Floats:
        loss = LinearLoss(self._system)
        trial = loss.evaluate(start, budget, np.zeros(self._links.size))
        if trial is None:
            return start
        return loss.shares_for_sines(improved(loss, trial, budget, _LINEAR_STEPS, self._check_stop))

    def _pruned(self, loss: DesignLoss, trial: Trial, budget: float) -> Floats:
        return pruned(loss, trial, budget, FeasibleWeights(self._links), self._check_stop).shares

    def _trial(self, loss: DesignLoss, shares: Floats, budget: float) -> Trial | None:
        found = locked_phases(self._omega, self._weights(shares), budget, stop=self._stop)
        return loss.evaluate(shares, budget, found[0]) if found else None

    def _weights(self, shares: Floats) -> Matrix:
        return self._links.weights(shares, dense=self._links.dense)
