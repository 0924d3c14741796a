"""A coupling that competes in training, and its mean r in whole runs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from kuratui.arrays import Floats, Matrix
from kuratui.theory.training.batch import RUNS, Batch, bytes_needed, work_per_step
from kuratui.theory.training.motion import Motion, Wiring

# In oscillators times steps, so that the history of a stretch of a run stays in the cache.
_STRETCH = 20_000
_FEWEST_STEPS = 8


@dataclass(frozen=True, eq=False)
class Contender:
    """`coupling` is the matrix K_ij or, for K_ij = a_i a_j on all pairs, the vector a.

    `origin` describes the start that it is, or that it was trained from for so many `windows`.
    """

    motion: Motion
    coupling: Matrix
    origin: str
    windows: int = 0

    @property
    def matrix(self) -> Matrix:
        if sparse.issparse(self.coupling) or self.coupling.ndim == 2:
            return self.coupling
        products = np.outer(np.asarray(self.coupling), np.asarray(self.coupling))
        np.fill_diagonal(products, 0)
        return products

    @property
    def h(self) -> float:
        return self._cost[0]

    @property
    def work(self) -> float:
        """Of one batch of whole runs."""
        return self._cost[1] * self.motion.t_end / self.h

    @property
    def memory(self) -> float:
        return self._cost[2]

    def mean_r(self, key: list[int], check_stop: Callable[[], None]) -> float:
        """Over the last tenth of a batch of runs. The same key gives the same initial phases."""
        motion, (wiring, weights) = self.motion, self._wired()
        in_tenth = motion.t_end / 10 / self.h
        stretches = math.ceil(in_tenth / max(_STRETCH / motion.size, _FEWEST_STEPS))
        steps = math.ceil(in_tenth / stretches)
        h = motion.t_end / (10 * stretches * steps)
        batch = Batch(motion, wiring, h, steps, np.random.default_rng(key), check_stop)
        batch.restart(np.arange(RUNS))
        means = [batch.advance(weights).mean() for _ in range(10 * stretches)]
        return float(np.nan_to_num(np.mean(means[-stretches:])))

    @cached_property
    def _cost(self) -> tuple[float, int, float]:
        motion, (wiring, weights) = self.motion, self._wired()
        h = motion.longest_step(wiring.strengths(weights, motion.size))
        return h, work_per_step(motion, wiring), bytes_needed(motion, wiring, h, _FEWEST_STEPS)

    def _wired(self) -> tuple[Wiring, Floats]:
        if self.coupling.ndim == 1:
            return Wiring.of_product(self.motion, np.asarray(self.coupling))
        return Wiring.of_matrix(self.motion, self.coupling)
