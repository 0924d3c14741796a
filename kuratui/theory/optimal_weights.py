"""Symmetric weights that maximise the locked r at a fixed budget."""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from kuratui import limits
from kuratui.arrays import Floats, Matrix
from kuratui.errors import Cancelled, InputError
from kuratui.theory.design_loss import DesignLoss, Links, Trial
from kuratui.theory.locking import LockedState, lock_threshold, locked_state
from kuratui.theory.network import Layout
from kuratui.theory.scaling import centre
from kuratui.theory.share_descent import descend

_STEPS = 400
_STAGES = 24
_STEPS_PER_STAGE = 15
_FIRST_MARGIN = 1.1
_LAST_MARGIN = 1.001
_MARGIN_KEPT = 0.3
_SMALLEST_GAIN = 1e-4
_STEPS_AFTER_PRUNING = 3
_PRUNING_LOSS = 1e-4
_SHARE_OF_PROGRESS_IN_STAGES = 0.4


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
    ½ (0.01 σ/λ)⁴ of r. That keeps the network connected and away from its fold, and the slowest
    rate near 0.05 σ at a budget of K_c.

    The result is never worse than `start`, made symmetric and restricted to the allowed links.
    `progress` gets fractions that rise to 1.
    """
    if not 0 < budget < math.inf:
        raise InputError(f"The budget is {budget}. Give a finite budget above 0.")
    links = _allowed_links(len(omega), allowed)
    given = None if start is None else _shares_of(start, links)
    report = progress or (lambda _: None)
    found = _Search(omega, links, report, stop).run(budget, given)

    def assess(shares: Floats) -> Optimum:
        weights = links.weights(shares, dense=not sparse.issparse(allowed))
        threshold = lock_threshold(omega, weights, stop=stop)
        state = locked_state(omega, weights, budget, stop=stop)
        return Optimum(weights, state, threshold.k if threshold else math.inf)

    candidates = [assess(shares) for shares in (found, given) if shares is not None]
    report(1.0)
    return max(candidates, key=lambda one: (one.state.r if one.state else -1, -one.least_budget))


def _allowed_links(size: int, allowed: "Matrix | None") -> Links:
    if allowed is None:
        limits.require(
            size, limits.DENSE_OSCILLATORS, "all-to-all oscillators", "Give a sparse network."
        )
        first, second = np.triu_indices(size, 1)
    else:
        _require_shape(allowed, size, "The allowed links")
        present = sparse.csr_array(allowed != 0)
        rows, columns = sparse.triu(present.multiply(present.T), 1).nonzero()
        first, second = rows.astype(np.intp), columns.astype(np.intp)
    if not len(first):
        raise InputError("No two oscillators may pull each other. Allow links in both directions.")
    return Links(size, first, second)


def _shares_of(weights: Matrix, links: Links) -> Floats | None:
    _require_shape(weights, links.size, "The starting weights")
    values = np.asarray((weights + weights.T)[links.first, links.second], dtype=np.float64)
    return values / values.sum() if values.any() else None


def _require_shape(matrix: Matrix, size: int, name: str) -> None:
    if matrix.shape != (size, size):
        raise InputError(f"{name} have shape {matrix.shape}, but there are {size} frequencies.")


class _Search:
    def __init__(
        self,
        omega: Floats,
        links: Links,
        report: Callable[[float], None],
        stop: threading.Event | None,
    ) -> None:
        self._omega = omega
        self._detuning = centre(omega)[1]
        self._links = links
        self._report = report
        self._stop = stop
        self._even = np.full(len(links.first), 1 / len(links.first))
        self._layout = Layout.of(links.weights(self._even, dense=False))
        self._loss = DesignLoss(self._detuning, links, self._layout)

    def run(self, budget: float, given: Floats | None) -> Floats:
        detuned = np.abs(self._links.across(self._detuning))
        if not detuned.any():
            return self._even
        # Multiplying never revives a zero, so every link starts with some share.
        shares = 0.8 * (detuned / detuned.sum() if given is None else given) + 0.2 * self._even
        shares, least = self._lower_threshold(shares, budget)
        # Out of reach, more descent would only trade the threshold for r.
        working, steps = (budget, _STEPS) if budget > least else (_LAST_MARGIN * least, 0)
        if math.isinf(least) or (trial := self._trial(shares, working)) is None:
            return shares
        done = _SHARE_OF_PROGRESS_IN_STAGES
        for step, better in enumerate(self._descend(trial, working, steps)):
            trial = better
            self._report(done + (1 - done) * step / steps)
        return self._pruned(trial, working)

    def _lower_threshold(self, shares: Floats, budget: float) -> tuple[Floats, float]:
        """Optimise at a budget that locks, then nearer the new threshold, until `budget` locks."""
        least = self._threshold(shares)
        best = shares
        working = _FIRST_MARGIN * least
        for stage in range(_STAGES):
            if working <= budget or math.isinf(working):
                break
            if (trial := self._trial(shares, working)) is None:
                break
            shares = self._improved(trial, working, _STEPS_PER_STAGE).shares
            threshold = self._threshold(shares)
            if threshold < least:
                least, best = threshold, shares
            self._report(_SHARE_OF_PROGRESS_IN_STAGES * (stage + 1) / _STAGES)
            if working - threshold < _SMALLEST_GAIN * threshold:
                break
            working = threshold + _MARGIN_KEPT * (working - threshold)
        return best, least

    def _pruned(self, trial: Trial, budget: float) -> Floats:
        """Without the links that matter to neither end, as far as the loss allows."""
        links = self._links
        strength = links.at_nodes(trial.shares, 1)
        weaker_end = np.minimum(strength[links.first], strength[links.second])
        for cutoff in np.logspace(-1.5, -8, 14):
            self._check_stop()
            kept = np.where(trial.shares > cutoff * weaker_end, trial.shares, 0)
            pieces = connected_components(links.weights(kept, dense=False), directed=False)[0]
            if pieces == len(self._layout.anchors):
                pruned = self._loss.evaluate(kept / kept.sum(), budget, trial.phases)
                if pruned is not None:
                    pruned = self._improved(pruned, budget, _STEPS_AFTER_PRUNING)
                    if pruned.loss < trial.loss + _PRUNING_LOSS:
                        return pruned.shares
        return trial.shares

    def _descend(self, trial: Trial, budget: float, steps: int) -> Iterator[Trial]:
        return islice(descend(self._loss, budget, trial, self._check_stop), steps)

    def _improved(self, trial: Trial, budget: float, steps: int) -> Trial:
        for better in self._descend(trial, budget, steps):
            trial = better
        return trial

    def _threshold(self, shares: Floats) -> float:
        weights = self._links.weights(shares, dense=self._links.dense)
        threshold = lock_threshold(self._omega, weights, stop=self._stop)
        return threshold.k if threshold else math.inf

    def _trial(self, shares: Floats, budget: float) -> Trial | None:
        weights = self._links.weights(shares, dense=self._links.dense)
        state = locked_state(self._omega, weights, budget, stop=self._stop)
        return self._loss.evaluate(shares, budget, state.phases) if state else None

    def _check_stop(self) -> None:
        if self._stop is not None and self._stop.is_set():
            raise Cancelled
