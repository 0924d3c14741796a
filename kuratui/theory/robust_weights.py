"""The highest locked r among the feasible weights that meet some demands.

Descent lowers the loss of `optimal_weights` plus a charge on the linear angles. That charge only
approximates the demands, so after each round the full equation is tried, and its margins move the
bounds on the angles. Only weights that have passed that trial are said to meet a demand.
"""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.errors import stop_check
from kuratui.theory.angle_charge import AngleBounds, AngleCharge
from kuratui.theory.demands import Cases, Demand, Demands
from kuratui.theory.design_loss import DesignLoss, Trial, slow_rate
from kuratui.theory.feasible_weights import FeasibleWeights
from kuratui.theory.linear_flow import LosslessSystem, cheapest_transport
from kuratui.theory.linear_loss import LinearLoss
from kuratui.theory.share_descent import Loss, improved, pruned

# N times the weight of the charge: in each round on the linear equation, and then on the full one.
# A stiff charge slows descent, but just above the least budget a soft one lets it run into a fold.
_FROM_AFAR, _NEAR_THE_LEAST = ((3, 15), 75), ((), 750)
_ROUNDS = 10
_FEWEST_ROUNDS, _PATIENCE = 4, 2
_STEPS_PER_ROUND = 50
_FIRST_BOUND, _LOOSEST_BOUND = 0.95, 1.4
# The margin that the bounds aim at, and the most that one round may move them.
_AIM, _LARGEST_MOVE = 1.015, 1.12
_SETTLED = 5e-3
# In the search for the least budget: the part of the last budget that each round tries to do with.
_SQUEEZES = (0.5, 0.6, 0.75, 0.85, 0.9, 0.93, 0.96, 0.96, 0.98)
_ANY_SPAN = 1e12
# Of the budget that fills every link, at which shares would no longer matter.
_BELOW_THE_CAPS = 0.85
_SPARE = 1.002
_LINEAR_EVEN_PART, _TRANSPORT_EVEN_PART = 0.03, 1e-4

# For each demand: by what factor all weights could shrink, and the cases that miss the aim.
_Margins: TypeAlias = dict[Demand, tuple[float, Ints]]


@dataclass(frozen=True)
class RobustWeights:
    """K_ij of each link. If any demands are `unmet`, `least_budget` is what would meet them all.

    That is infinite if no budget does, and None if this one does.
    """

    weights: Floats
    unmet: tuple[Demand, ...] = ()
    least_budget: float | None = None


def robust_weights(
    system: LosslessSystem,
    feasible: FeasibleWeights,
    budget: float,
    demands: Demands,
    *,
    seed: int = 0,
    progress: Callable[[float], None] = lambda _: None,
    stop: threading.Event | None = None,
) -> RobustWeights:
    """If the budget cannot meet all the demands, the weights meet as many as it can."""
    monitor = _Monitor(progress, stop)
    search = _Search(system, feasible, demands, seed, monitor)
    weights, least = search.solve(budget)
    if least is not None:
        for fewer in demands.lowered():
            lenient = _Search(system, feasible, fewer, seed, monitor)
            # The optimum for locking alone is brittle, and these weights come near the demands.
            if fewer == Demands() and lenient.meets_all(weights):
                break
            if (other := lenient.solve(budget))[1] is None:
                weights = other[0]
                break
    unmet = () if least is None else search.unmet(weights)
    progress(1.0)
    return RobustWeights(weights, unmet, least if unmet else None)


class _Monitor:
    """The number of rounds is not known beforehand, so each takes a part of what is left."""

    def __init__(self, progress: Callable[[float], None], stop: threading.Event | None) -> None:
        self._progress, self._left = progress, 1.0
        self.check_stop = stop_check(stop)

    def step(self) -> None:
        self.check_stop()
        self._left *= 1 - 1 / (4 * _STEPS_PER_ROUND)
        self._progress(1 - self._left)


@dataclass(frozen=True, eq=False)
class _ChargedLoss:
    """`design` + `stiffness` × charge of the feasible weights, or the charge's logarithm alone."""

    system: LosslessSystem
    feasible: FeasibleWeights
    charge: AngleCharge
    bounds: AngleBounds
    design: Loss | None = None
    stiffness: float = 0.0

    def evaluate(self, shares: Floats, budget: float, guess: Floats) -> Trial | None:
        weights, by_shares = self.feasible.at(shares, budget)
        whole = budget * self.system.links.whole_weight
        locked = self.design and self.design.evaluate(weights, budget, guess)
        if (self.design and not locked) or not (flow := self.system.linear_flow(whole * weights)):
            return None
        charge, slope = self.charge.evaluate(flow, self.bounds)
        if not locked:
            gradient = by_shares(whole * slope / (charge + 1e-6))
            return Trial(shares, flow.phases, math.log(charge + 1e-6), gradient)
        gradient = by_shares(locked.gradient + self.stiffness * whole * slope)
        return Trial(shares, locked.phases, locked.loss + self.stiffness * charge, gradient)


def _blended(shares: Floats, even_part: float) -> Floats:
    return (1 - even_part) * shares + even_part / len(shares)


def _moved(intact: float, after_loss: Floats, margins: _Margins) -> tuple[float, Floats]:
    """The bounds that should bring the margins to the aim. A loss that misses it has its own."""
    for demand, (margin, failures) in margins.items():
        move = float(np.clip(margin / _AIM, 1 / _LARGEST_MOVE, _LARGEST_MOVE))
        if demand != "loss":
            intact = min(intact * move, _LOOSEST_BOUND)
        else:
            after_loss = after_loss.copy()
            after_loss[failures if len(failures) else slice(None)] *= move
    return intact, np.minimum(after_loss, _LOOSEST_BOUND)


class _Search:
    def __init__(
        self,
        system: LosslessSystem,
        feasible: FeasibleWeights,
        demands: Demands,
        seed: int,
        monitor: _Monitor,
    ) -> None:
        self._system, self._feasible, self._demands = system, feasible, demands
        self._monitor = monitor
        self._cases = Cases(system, demands, seed, monitor.check_stop)
        self._charge = AngleCharge(system, demands.error, monitor.check_stop)
        # Weights that lock under the errors lock without them.
        self._judged = demands.names[1:] if demands.error else demands.names

    def solve(self, budget: float) -> tuple[Floats, float | None]:
        """The best weights, or else those that need the least budget, and what they need."""
        if (weights := self._best(budget, self._feasible.even, *_FROM_AFAR)) is not None:
            return weights, None
        cheapest, least = self._cheapest()
        # Under a cap, more can be worse: weights that all come near it are all alike.
        for spent in (budget, least) if least < budget else (budget,):
            if self.meets_all(weights := self._feasible.link_weights(cheapest, spent)):
                better = self._best(spent, cheapest, *_NEAR_THE_LEAST)
                return weights if better is None else better, None
        return self._feasible.link_weights(cheapest, budget), max(least, _SPARE * budget)

    def meets_all(self, weights: Floats) -> bool:
        return all(self._cases.meets(demand, weights) for demand in self._judged)

    def unmet(self, weights: Floats) -> tuple[Demand, ...]:
        return tuple(one for one in self._demands.names if not self._cases.meets(one, weights))

    def _best(
        self, budget: float, start: Floats, linear: Sequence[float], stiffness: float
    ) -> Floats | None:
        """The weights of the highest r that met the demands in any round."""
        system, feasible, links = self._system, self._feasible, self._system.links
        if not (system.detuning.any() and system.can_lock):
            weights = feasible.link_weights(start, budget)
            return weights if self.meets_all(weights) else None
        rate = slow_rate(system, budget)
        intact, after_loss = _FIRST_BOUND, np.full(len(links), _FIRST_BOUND)
        shares, phases, best, nearest = start, None, None, 0.0
        for softer in linear:
            charge = self._loss(shares, budget, intact, after_loss)
            loss = replace(charge, design=LinearLoss(system, 0), stiffness=softer / links.size)
            # Some weight everywhere keeps the network from falling into balanced pieces.
            shares = _blended(self._descended(loss, shares, budget), _LINEAR_EVEN_PART)
        for number in range(_ROUNDS):
            charge = self._loss(shares, budget, intact, after_loss)
            design = DesignLoss(system, rate, number)
            loss = replace(charge, design=design, stiffness=stiffness / links.size)
            trial = None if phases is None else loss.evaluate(shares, budget, phases)
            if (trial := trial or self._locked_start(loss, shares, budget)) is None:
                break
            trial = improved(loss, trial, budget, _STEPS_PER_ROUND, self._monitor.step)
            shares, phases = trial.shares, trial.phases
            margins = self._margins(feasible.link_weights(shares, budget))
            deficit = float(np.sum(np.sin(phases / 2) ** 2))
            previous, nearest = nearest, min(margin for margin, _ in margins.values())
            if number >= _PATIENCE and nearest <= previous < 1:
                break
            if nearest >= 1:
                gain = math.inf if best is None else 1 - deficit / best[0]
                best = (deficit, loss, trial) if gain > 0 else best
                if number + 1 >= _FEWEST_ROUNDS and gain < _SETTLED:
                    break
            intact, after_loss = _moved(intact, after_loss, margins)
        if best is None:
            return None
        _, loss, trial = best
        fewer = pruned(loss, trial, budget, feasible, self._monitor.check_stop).shares
        weights = feasible.link_weights(fewer, budget)
        return weights if self.meets_all(weights) else feasible.link_weights(trial.shares, budget)

    def _cheapest(self) -> tuple[Floats, float]:
        """The shares that meet the demands at the least budget, whatever budget was asked for."""
        shares = best = self._feasible.even
        guess = float(np.abs(self._system.detuning).mean()) + self._demands.error
        least = budget = self._least_budget(shares, guess)
        bounds, most = np.ones(len(shares)), _BELOW_THE_CAPS * self._feasible.most_budget
        for squeeze in _SQUEEZES if 0 < min(least, most) < math.inf else ():
            budget = min(budget, 2 * least, most)
            loss = self._loss(shares, budget, squeeze, squeeze * bounds)
            shares = self._descended(loss, shares, budget)
            budget = self._least_budget(shares, budget)
            if budget < least:
                best, least = shares, budget
        if self._demands == Demands() and self._system.detuning.any():
            # It needs no bound on the angles of links that it leaves unused.
            shares = cheapest_transport(
                self._system, self._monitor.check_stop, self._feasible.price
            )
            shares = _blended(shares, _TRANSPORT_EVEN_PART)
            if (budget := self._least_budget(shares, guess)) < least:
                best, least = shares, budget
        return best, _SPARE * least

    def _least_budget(self, shares: Floats, guess: float) -> float:
        weights_at, least = partial(self._feasible.link_weights, shares), 0.0
        for demand in self._judged:
            if not (least and self._cases.meets(demand, weights_at(least))):
                least = max(least, self._cases.least(demand, weights_at, guess, _ANY_SPAN)[0])
            if least == math.inf:
                break
        return least

    def _margins(self, weights: Floats) -> _Margins:
        found = {
            demand: self._cases.least(demand, lambda x: x * weights, 1 / _AIM, _LARGEST_MOVE)
            for demand in self._judged
        }
        return {demand: (1 / least, failures) for demand, (least, failures) in found.items()}

    def _loss(
        self, shares: Floats, budget: float, intact: float, after_loss: Floats
    ) -> _ChargedLoss:
        lost = self._cases.of("loss", self._feasible.link_weights(shares, budget))
        bounds = AngleBounds(intact, lost, after_loss[lost])
        return _ChargedLoss(self._system, self._feasible, self._charge, bounds)

    def _descended(self, loss: _ChargedLoss, shares: Floats, budget: float) -> Floats:
        """A round with a loss that needs no locked state."""
        if (trial := loss.evaluate(shares, budget, np.zeros(0))) is None:
            return shares
        return improved(loss, trial, budget, _STEPS_PER_ROUND, self._monitor.step).shares

    def _locked_start(self, loss: _ChargedLoss, shares: Floats, budget: float) -> Trial | None:
        """These shares if they lock, and else those that the charge alone leads to."""
        charge = replace(loss, design=None)
        if (trial := charge.evaluate(shares, budget, shares)) is None:
            return None
        if locked := loss.evaluate(shares, budget, trial.phases):
            return locked
        trial = improved(charge, trial, budget, 2 * _STEPS_PER_ROUND, self._monitor.step)
        return loss.evaluate(trial.shares, budget, trial.phases)
