"""Quasi-Newton descent over shares of a budget.

The shares are x²/|x|², so they stay non-negative and on budget. A gradient step in x multiplies
each share by a factor that grows with its marginal gain; L-BFGS accelerates those multiplicative
updates. SciPy's L-BFGS-B would not do: its line search cannot back off from a lost lock.
"""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Protocol

import numpy as np
from scipy.sparse.csgraph import connected_components

from kuratui.arrays import Floats
from kuratui.theory.design_loss import Trial
from kuratui.theory.feasible_weights import FeasibleWeights

_MEMORY = 8
_FIRST_STEP = 0.02
_BACKTRACKS = 20
_SUFFICIENT_DECREASE = 1e-4
_PATIENCE = 20
_STALLED = 2e-5
_STEPS_AFTER_PRUNING = 3
_PRUNING_LOSS = 1e-4


class Loss(Protocol):
    def evaluate(self, shares: Floats, budget: float, guess: Floats) -> Trial | None:
        """None where the loss has no value. `guess` has the phases of a nearby trial."""


def improved(
    loss: Loss, trial: Trial, budget: float, steps: int, check_stop: Callable[[], None]
) -> Trial:
    """After so many steps of descent, or fewer if the loss stalls."""
    for better in islice(_descend(loss, budget, trial, check_stop), steps):
        trial = better
    return trial


def pruned(
    loss: Loss,
    trial: Trial,
    budget: float,
    feasible: FeasibleWeights,
    check_stop: Callable[[], None],
) -> Trial:
    """Without the shares of the links that matter to neither end, as far as the loss allows."""
    links = feasible.links

    def parts(shares: Floats) -> int:
        weights = links.weights(feasible.at(shares, budget)[0], dense=False)
        return int(connected_components(weights, directed=False)[0])

    strength = links.at_nodes(trial.shares, 1)
    weaker_end = np.minimum(strength[links.first], strength[links.second])
    whole = parts(feasible.even)
    for cutoff in np.logspace(-1.5, -8, 14):
        check_stop()
        kept = np.where(trial.shares > cutoff * weaker_end, trial.shares, 0)
        if parts(kept) == whole and (
            fewer := loss.evaluate(kept / kept.sum(), budget, trial.phases)
        ):
            fewer = improved(loss, fewer, budget, _STEPS_AFTER_PRUNING, check_stop)
            if fewer.loss < trial.loss + _PRUNING_LOSS:
                return fewer
    return trial


def _descend(
    loss: Loss, budget: float, trial: Trial, check_stop: Callable[[], None]
) -> Iterator[Trial]:
    """Ever better trials, until the loss stalls."""
    roots = np.sqrt(trial.shares)
    slope = _slope(roots, trial)
    history: deque[tuple[Floats, Floats, float]] = deque(maxlen=_MEMORY)
    recent = deque([trial.loss], maxlen=_PATIENCE)
    while slope.any() and (len(recent) < _PATIENCE or recent[0] - recent[-1] > _STALLED):
        move = -_newton_step(slope, history)
        for _ in range(_BACKTRACKS):
            check_stop()
            squares = (roots + move) ** 2
            better = loss.evaluate(squares / squares.sum(), budget, trial.phases)
            if better and better.loss < trial.loss + _SUFFICIENT_DECREASE * (slope @ move):
                break
            move /= 3
        else:
            return
        roots, trial = roots + move, better
        turn = _slope(roots, trial) - slope
        slope = slope + turn
        if (curvature := float(move @ turn)) > 0:
            history.append((move, turn, curvature))
        recent.append(trial.loss)
        yield trial


def _slope(roots: Floats, trial: Trial) -> Floats:
    return np.asarray(
        2 / (roots @ roots) * roots * (trial.gradient - trial.shares @ trial.gradient)
    )


def _newton_step(slope: Floats, history: deque[tuple[Floats, Floats, float]]) -> Floats:
    if not history:
        return slope * (_FIRST_STEP / float(np.linalg.norm(slope)))
    step = slope.copy()
    amounts = []
    for move, turn, curvature in reversed(history):
        amounts.append(move @ step / curvature)
        step -= amounts[-1] * turn
    _, turn, curvature = history[-1]
    step *= curvature / (turn @ turn)
    for (move, turn, curvature), amount in zip(history, reversed(amounts), strict=True):
        step += (amount - turn @ step / curvature) * move
    return step
