"""Adam on the logarithms of the shares, with one step for each short window of a batch of runs.

The gradient of a whole run is chaotic, and points nowhere. That of a few time units is not. So the
runs go on from window to window, and take turns to begin anew, so that all ages are present.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kuratui.arrays import Floats
from kuratui.theory.feasible_weights import FeasibleWeights
from kuratui.theory.link_list import LinkList
from kuratui.theory.training.batch import RUNS, Batch
from kuratui.theory.training.motion import Motion, Wiring

_MOMENTUM, _MEMORY = 0.9, 0.99
# Multiplying never revives a zero, so this part of the budget starts evenly spread.
_EVEN_PART = 0.02
# The step leaves this much room for the weights to grow, before it has to change.
_ROOM = 1.15


class Pace(NamedTuple):
    """The length of a window, and the ages at which a run has its full say and ends."""

    window: float
    mature: float
    life: float


def wiring_of(motion: Motion, links: LinkList) -> Wiring:
    """Its entries are the links, and then the same the other way unless they are directed."""
    if links.directed:
        return Wiring.of(motion, links.first, links.second)
    return Wiring.of(motion, np.r_[links.first, links.second], np.r_[links.second, links.first])


class Trainer:
    def __init__(
        self,
        motion: Motion,
        feasible: FeasibleWeights,
        budget: float,
        shares: Floats,
        pace: Pace,
        random: np.random.Generator,
        check_stop: Callable[[], None],
    ) -> None:
        self._motion, self._feasible, self._budget = motion, feasible, budget
        self._pace, self._random, self._check_stop = pace, random, check_stop
        self._wiring = wiring_of(motion, feasible.links)
        self._link_of = np.arange(len(self._wiring.pulled)) % len(feasible.links)
        self._logarithms = np.log(shares + _EVEN_PART * feasible.even)
        self._mean, self._square = np.zeros(len(shares)), np.zeros(len(shares))
        self._windows, self._ages = 0, np.zeros(RUNS)
        self._batch: Batch | None = None

    @property
    def weights(self) -> Floats:
        """K_ij of each link."""
        return self._feasible.link_weights(self._shares(), self._budget)

    def step(self, rate: float) -> float:
        """Run one window, and move each logarithm by about `rate`. Gives the work that it took."""
        shares = self._shares()
        in_shares, by_shares = self._feasible.at(shares, self._budget)
        weights = (in_shares * self._budget * self._feasible.links.whole_weight)[self._link_of]
        batch = self._batch_for(weights)
        self._renew(batch)
        # The first half of the window is there to let the weights act.
        counted = np.arange(batch.steps) >= batch.steps // 2
        r = batch.advance(weights)[counted].mean(axis=0)
        entries, by_run = batch.gradients(counted.astype(np.float64))
        # A run on the edge between two fates would drown the rest, so each gives only a direction.
        # Its say is what it lacks of full sync, and a young run has yet to show that.
        say = (1 + 1e-4 - r) * np.minimum(self._ages / self._pace.mature, 1) ** 2
        sizes = np.sqrt(np.einsum("ij,ij->j", by_run, by_run), dtype=np.float64) + 1e-20
        by_entry = by_run @ (say / sizes).astype(by_run.dtype)
        by_logarithms = np.bincount(self._link_of[entries], by_entry, len(shares))
        gains = by_shares(by_logarithms / np.where(in_shares == 0, 1, in_shares))
        if np.isfinite(gains).all():
            self._adam(shares * (gains - shares @ gains), rate)
        return batch.steps * batch.work_per_step

    def _shares(self) -> Floats:
        powers = np.exp(np.maximum(self._logarithms - self._logarithms.max(), -30))
        return np.asarray(powers / powers.sum())

    def _renew(self, batch: Batch) -> None:
        turn = RUNS * self._pace.window / self._pace.life
        due = np.arange(int(self._windows * turn), int((self._windows + 1) * turn)) % RUNS
        batch.restart(due)
        self._ages[due] = 0
        self._ages += self._pace.window
        self._windows += 1

    def _adam(self, gradient: Floats, rate: float) -> None:
        self._mean += (1 - _MOMENTUM) * (gradient - self._mean)
        self._square += (1 - _MEMORY) * (gradient**2 - self._square)
        scatter = np.sqrt(self._square / (1 - _MEMORY**self._windows))
        self._logarithms += rate * self._mean / (1 - _MOMENTUM**self._windows) / (scatter + 1e-12)

    def _batch_for(self, weights: Floats) -> Batch:
        """The runs under way, with a new step if these weights call for it."""
        motion, window, old = self._motion, self._pace.window, self._batch
        longest = motion.longest_step(self._wiring.strengths(weights, motion.size))
        if old and longest / _ROOM**3 < old.h <= longest:
            return old
        steps = math.ceil(_ROOM * window / longest)
        batch = Batch(motion, self._wiring, window / steps, steps, self._random, self._check_stop)
        if old:
            batch.resume(np.arange(RUNS), old.state[:, 0], old.state[:, 1])
        else:
            batch.restart(np.arange(RUNS))
        self._batch = batch
        return batch
