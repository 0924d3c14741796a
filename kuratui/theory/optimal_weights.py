"""Symmetric weights that maximise the locked r at a fixed budget."""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from operator import attrgetter

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from kuratui import limits
from kuratui.arrays import Floats, Matrix
from kuratui.errors import Cancelled, InputError
from kuratui.theory.components import Components
from kuratui.theory.design_loss import DesignLoss, LinkList, Trial
from kuratui.theory.linear_loss import LinearLoss
from kuratui.theory.locking import LockedState, lock_threshold, locked_state
from kuratui.theory.network import Network
from kuratui.theory.scaling import centre
from kuratui.theory.share_descent import Loss, descend
from kuratui.theory.strong_coupling import linearised_deficit

# λ₀, in units of the frequencies' standard deviation. Larger trades r for faster relaxation.
_SLOW_RATE = 0.01
# A long, thin network is slow whatever its weights, so λ₀ is at most this share of its rate.
_SLOW_SHARE = 0.05
_ROUNDS = 10
_STEPS_PER_ROUND = 40
_TRANSPORT_STEPS = 200
_TRANSPORT_STALLED = 1e-6
_LINEAR_STEPS = 200
_EVEN_BLENDS = (0.5, 0.15, 0.04, 0.01, 1e-3, 1e-4)
_LAST_MARGIN = 1.001
# Weights that need this much of the budget to lock were stopped by a fold, short of an optimum.
_AT_FOLD = 0.99
_STEPS_AFTER_PRUNING = 3
_PRUNING_LOSS = 1e-4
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
    links = _allowed_links(len(omega), allowed)
    given = None if start is None else _shares_of(start, links)
    report = progress or (lambda _: None)

    def assess(shares: Floats) -> Optimum:
        weights = links.weights(shares, dense=not sparse.issparse(allowed))
        threshold = lock_threshold(omega, weights, stop=stop)
        state = locked_state(omega, weights, budget, stop=stop)
        return Optimum(weights, state, threshold.k if threshold else math.inf)

    candidates = []
    for shares in _Search(omega, links, report, stop).optima(budget, given):
        candidates.append(assess(shares))
        if candidates[-1].least_budget < _AT_FOLD * budget:
            break
    if given is not None:
        candidates.append(assess(given))
    report(1.0)
    return max(candidates, key=lambda one: (one.state.r if one.state else -1, -one.least_budget))


def _allowed_links(size: int, allowed: "Matrix | None") -> LinkList:
    if allowed is None:
        limits.require(
            size, limits.DENSE_OSCILLATORS, "all-to-all oscillators", "Give a sparse network."
        )
        first, second = np.triu_indices(size, 1)
    else:
        _require_shape(allowed, size, "The allowed links")
        present = sparse.csr_array(allowed).astype(bool)
        rows, columns = sparse.triu(present.multiply(present.T), 1).nonzero()
        first, second = rows.astype(np.intp), columns.astype(np.intp)
    if not len(first):
        raise InputError("No two oscillators may pull each other. Allow links in both directions.")
    return LinkList(size, first, second)


def _shares_of(weights: Matrix, links: LinkList) -> Floats | None:
    _require_shape(weights, links.size, "The starting weights")
    values = np.asarray(weights[links.first, links.second] + weights[links.second, links.first])
    return values / values.sum() if values.any() else None


def _require_shape(matrix: Matrix, size: int, name: str) -> None:
    if matrix.shape != (size, size):
        raise InputError(f"{name} have shape {matrix.shape}, but there are {size} frequencies.")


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
        self._stop = stop
        self._even = np.full(len(links.first), 1 / len(links.first))
        self._components = Components.of(links.weights(self._even, dense=False))
        self._detuning = self._components.centred(centre(omega)[1])

    def optima(self, budget: float, given: Floats | None) -> Iterator[Floats]:
        """The shares that descent reaches from each start, the most promising start first."""
        if not 0 < linearised_deficit(self._omega, self._weights(self._even)) < math.inf:
            yield self._even
            return
        cheapest = self._cheapest_transport()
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
        even_rate = self._network(self._even).slowest_rate(np.zeros(self._links.size))
        slow_rate = min(_SLOW_RATE * self._detuning.std(), _SLOW_SHARE * working * even_rate)
        loss_of_round = partial(
            DesignLoss, self._detuning, self._links, self._components, slow_rate
        )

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
            trial = self._improved(loss, trial, budget, _STEPS_PER_ROUND)
            done = (number + 1) / _ROUNDS
            reached = (1 - done) * _PROGRESS_AT_START + done * _PROGRESS_AT_PRUNING
            self._progress = max(self._progress, reached)
            self._report(self._progress)
        return self._pruned(loss, trial, budget)

    def _cheapest_transport(self) -> Floats:
        """The shares that lock at the least budget.

        Locking carries each oscillator's detuning away along the links, and a link needs at least
        the weight of its flow. So the least budget is that of the flow with the least sum of
        magnitudes, which reweighting each link by its own flow converges to.
        """
        shares, total = self._even, math.inf
        for step in range(_TRANSPORT_STEPS):
            self._check_stop()
            solve = self._network(shares).solver(np.zeros(self._links.size))
            if solve is None:
                break
            flows = shares * np.abs(self._links.across(solve(self._detuning)))
            previous, total = total, flows.sum()
            # The floor keeps a bridge that carries nothing from cutting the network.
            shares = (1 - 1e-8) * flows / total + 1e-8 * self._even
            self._report(_PROGRESS_AT_START * step / _TRANSPORT_STEPS)
            if previous - total < _TRANSPORT_STALLED * total:
                break
        return shares

    def _linear_optimum(self, start: Floats, budget: float) -> Floats:
        loss = LinearLoss(self._detuning, self._links, self._components)
        trial = loss.evaluate(start, budget, np.zeros(self._links.size))
        if trial is None:
            return start
        return loss.shares_for_sines(self._improved(loss, trial, budget, _LINEAR_STEPS))

    def _pruned(self, loss: DesignLoss, trial: Trial, budget: float) -> Floats:
        """Without the links that matter to neither end, as far as the loss allows."""
        links = self._links
        strength = links.at_nodes(trial.shares, 1)
        weaker_end = np.minimum(strength[links.first], strength[links.second])
        for cutoff in np.logspace(-1.5, -8, 14):
            self._check_stop()
            kept = np.where(trial.shares > cutoff * weaker_end, trial.shares, 0)
            pieces = connected_components(links.weights(kept, dense=False), directed=False)[0]
            if pieces == len(self._components.anchors):
                pruned = loss.evaluate(kept / kept.sum(), budget, trial.phases)
                if pruned is not None:
                    pruned = self._improved(loss, pruned, budget, _STEPS_AFTER_PRUNING)
                    if pruned.loss < trial.loss + _PRUNING_LOSS:
                        return pruned.shares
        return trial.shares

    def _improved(self, loss: Loss, trial: Trial, budget: float, steps: int) -> Trial:
        for better in islice(descend(loss, budget, trial, self._check_stop), steps):
            trial = better
        return trial

    def _trial(self, loss: DesignLoss, shares: Floats, budget: float) -> Trial | None:
        state = locked_state(self._omega, self._weights(shares), budget, stop=self._stop)
        return loss.evaluate(shares, budget, state.phases) if state else None

    def _weights(self, shares: Floats) -> Matrix:
        return self._links.weights(shares, dense=self._links.dense)

    def _network(self, shares: Floats) -> Network:
        return Network(self._weights(shares), self._components)

    def _check_stop(self) -> None:
        if self._stop is not None and self._stop.is_set():
            raise Cancelled
