"""The whole of training: starts chosen by runs, descent from the best, and a test on fresh runs.

How much is done follows from the size of the problem and never from the clock, and every job has
its own random numbers. So the result is the same for any number of threads.
"""

import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Protocol, TypeVar

import numpy as np
from scipy import sparse

from kuratui.arrays import Floats, Matrix, Sparse
from kuratui.errors import stop_check
from kuratui.theory.components import is_symmetric
from kuratui.theory.feasible_weights import Constraints, FeasibleWeights
from kuratui.theory.link_list import LinkList
from kuratui.theory.training.batch import bytes_needed, work_per_step
from kuratui.theory.training.contenders import Contender
from kuratui.theory.training.motion import Motion
from kuratui.theory.training.starts import factors
from kuratui.theory.training.trainer import Pace, Trainer, wiring_of

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# Work is counted in taps times steps. That of training takes some 20 s of one core.
_TRAINING_WORK, _SCORING_WORK = 3e9, 2.5e7
# No start may take more than this for one batch of runs, or 20 times what the quickest takes.
_MOST_WORK_OF_A_START, _MOST_OVER_QUICKEST = 4e9, 20
_MOST_ENTRIES, _MOST_BYTES = 2_000_000, 400e6
_MOST_BATCHES = 8
_FINALISTS, _FINAL_BATCHES = 4, 4
# Windows of a short descent, by which starts are compared, and of a long one.
_SHORT, _LONG, _FEWEST_WINDOWS = 150, 600, 60
_MOST_DESCENTS = 4
_RATE = 0.015
_WINDOWS_IN_A_LIFE = 20
_GOOD_ENOUGH = 1 - 5e-5
# No realization of the table has this number.
_KEY = 2**31 + 1
_SCREENING, _SHORT_DESCENT, _LONG_DESCENT, _FINAL, _FRESH = range(5)


class Workers(Protocol):
    stop: threading.Event

    def begin(self, stage: str, ends_at: float) -> None: ...
    def advance(self, fraction_of_stage: float) -> None: ...
    def call(self, work: Callable[[], Answer]) -> Answer: ...
    def map(self, work: Callable[[Item], Answer], items: Sequence[Item]) -> Iterator[Answer]: ...


@dataclass(frozen=True)
class Outcome:
    """`trained` is None unless it beat the `start` on fresh runs.

    `affordable` is false if the problem is too large to train, and `start` None if it is even too
    large to run.
    """

    start: Contender | None
    trained: Contender | None = None
    affordable: bool = True


@dataclass(frozen=True, eq=False)
class Training:
    """`window` is the time in which the dynamics respond a few times. `allowed` may be directed."""

    motion: Motion
    allowed: "Sparse | None"
    constraints: Constraints
    budget: float
    window: float
    seed: int
    workers: Workers

    def run(self, others: Mapping[str, Matrix]) -> Outcome:
        """`others` are feasible couplings to start from, by their descriptions."""
        workers = self.workers
        workers.begin("choosing a start", 0.02)
        if not (starts := workers.call(partial(self._starts, others))):
            return Outcome(None, affordable=False)
        workers.begin("choosing a start", 0.12)
        starts = self._ranked(starts, _SCREENING)
        workers.begin("choosing a start", 0.15)
        finalists = self._scores(starts[:_FINALISTS], _FINAL, _FINAL_BATCHES)
        start = max(finalists, key=finalists.__getitem__)
        if finalists[start] > _GOOD_ENOUGH:
            return Outcome(start)
        if (windows := workers.call(partial(self._affordable_windows, start))) < _FEWEST_WINDOWS:
            return Outcome(start, affordable=False)
        trained = self._trained([start, *(one for one in starts if one is not start)], windows)
        workers.begin("testing the trained weights", 0.92)
        trained = self._ranked(trained, _SCREENING)[:_FINALISTS]
        workers.begin("testing the trained weights", 0.97)
        winner = self._ranked(trained, _FINAL, _FINAL_BATCHES)[0]
        workers.begin("testing the trained weights", 1)
        best = self._ranked([start, winner], _FRESH, _FINAL_BATCHES)[0]
        return Outcome(start, None if best is start else winner)

    @cached_property
    def _check_stop(self) -> Callable[[], None]:
        return stop_check(self.workers.stop)

    @cached_property
    def _entries(self) -> int:
        return self.motion.size**2 if self.allowed is None else self.allowed.nnz

    @cached_property
    def _feasible(self) -> FeasibleWeights:
        directed = self.allowed is not None and not is_symmetric(self.allowed)
        links = LinkList.of(self.motion.size, self.allowed, directed=directed)
        return FeasibleWeights(links, self.constraints)

    def _starts(self, others: Mapping[str, Matrix]) -> list[Contender]:
        """Those that are quick enough to run."""
        motion, fits = self.motion, self._entries <= _MOST_ENTRIES
        couplings = dict(others) if fits else {}
        even = self._product(np.ones(motion.size))
        if fits or even.ndim == 1:
            strength = self.budget if even.ndim == 1 else float(even.sum()) / motion.size
            for name, a in factors(motion, self._pattern, strength).items():
                self._check_stop()
                couplings[name] = self._product(a)
        starts = []
        for name, coupling in couplings.items():
            self._check_stop()
            start = Contender(motion, coupling, name)
            if start.work <= _MOST_WORK_OF_A_START and start.memory <= _MOST_BYTES:
                starts.append(start)
        longest = max((start.h for start in starts), default=0)
        return [start for start in starts if start.h * _MOST_OVER_QUICKEST >= longest]

    @cached_property
    def _pattern(self) -> "Sparse | None":
        if self.allowed is None:
            return None
        return sparse.csr_array(self.allowed.astype(bool).astype(np.float64))

    def _product(self, a: Floats) -> Matrix:
        """The feasible coupling of the shape a_i a_j, as a `Contender` takes it."""
        motion = self.motion
        if self._pattern is not None:
            shape: Matrix = sparse.csr_array(self._pattern * a * a[:, None])
        elif self.constraints.is_plain and motion.lags is None and motion.delays is None:
            return a * math.sqrt(motion.size * self.budget / (a.sum() ** 2 - a @ a))
        else:
            shape = np.outer(a, a) - np.diag(a * a)
        return self.constraints.spend(shape, self.budget)

    def _scores(self, some: list[Contender], stage: int, more: int = 1) -> dict[Contender, float]:
        """The mean r of each, from the same initial phases."""
        dearest = self.workers.call(lambda: max(one.work for one in some))
        count = int(np.clip(more * _SCORING_WORK / dearest, 1, more * _MOST_BATCHES))
        jobs = [(one, [self.seed, _KEY, stage, number]) for one in some for number in range(count)]
        means = list(self.workers.map(lambda job: job[0].mean_r(job[1], self._check_stop), jobs))
        return dict(zip(some, np.reshape(means, (-1, count)).mean(axis=1).tolist(), strict=True))

    def _ranked(self, some: list[Contender], stage: int, more: int = 1) -> list[Contender]:
        return sorted(some, key=self._scores(some, stage, more).__getitem__, reverse=True)

    def _affordable_windows(self, start: Contender) -> int:
        if self._entries > _MOST_ENTRIES:
            return 0
        wiring, steps = wiring_of(self.motion, self._feasible.links), self.window / start.h
        if bytes_needed(self.motion, wiring, start.h, math.ceil(steps)) > _MOST_BYTES / 2:
            return 0
        return int(_TRAINING_WORK / (steps * work_per_step(self.motion, wiring)))

    def _trained(self, starts: list[Contender], windows: int) -> list[Contender]:
        """The best start is often not the one that trains best, so a few are tried for a while."""
        life = min(self.motion.t_end, 2 * _WINDOWS_IN_A_LIFE * self.window)
        quick = Pace(self.window, 0.3 * life, life)
        # Short windows teach the runs to find sync, and long ones to keep it.
        patient = Pace(2 * self.window, 0.6 * life, life)
        tried = min(_MOST_DESCENTS, len(starts), windows // (4 * _SHORT))
        found: list[Contender] = []
        if tried > 1:
            self.workers.begin("training", 0.3)
            plans = [(start, quick) for start in starts[:tried]]
            found = self._descents(plans, _SHORT, _SHORT_DESCENT, 1)
            self.workers.begin("training", 0.33)
            starts, windows = self._ranked(found, _SCREENING), windows - tried * _SHORT
        plans = [(start, pace) for start in starts[:2] for pace in (quick, patient)]
        # In pairs, which keeps two cores busy. A patient window costs as much as two.
        pairs = min(windows // (3 * _LONG), len(plans) // 2)
        plans = plans[: 2 * max(pairs, 1)] if windows >= 3 * _SHORT else plans[:1]
        each = int(windows * self.window / sum(pace.window for _, pace in plans))
        # Rare failures, such as twisted states, take long to train away. A small network has time.
        each = min(each, int(np.clip(each // 2, _LONG, 2 * _LONG)))
        self.workers.begin("training", 0.88)
        return found + self._descents(plans[::-1], each, _LONG_DESCENT, 3)

    def _descents(
        self, plans: list[tuple[Contender, Pace]], windows: int, stage: int, copies: int
    ) -> list[Contender]:
        """So many `copies` of the weights of each descent, the last at its end."""
        feasible, done = self._feasible, [0.0] * len(plans)
        rate = _RATE * math.sqrt(max(_LONG / windows, 1))

        def descend(number: int) -> list[Contender]:
            start, pace = plans[number]
            random = np.random.default_rng([self.seed, _KEY, stage, number])
            shares = feasible.shares_of(start.matrix)
            trainer = Trainer(
                self.motion, feasible, self.budget, shares, pace, random, self._check_stop
            )
            kept: list[Contender] = []
            work = most_work = 0.0
            for window in range(1, windows + 1):
                # The rate falls to 0 over the last third.
                work += trainer.step(rate * min(1, 3 * (1 - done[number])))
                # Weights that grow stiff need more steps, and get fewer windows for it.
                most_work = most_work or 2 * windows * work
                done[number] = min(max(window / windows, work / most_work), 1)
                self.workers.advance(sum(done) / len(done))
                if done[number] >= (len(kept) + 1) / copies:
                    coupling = feasible.links.matrix(trainer.weights, dense=self.allowed is None)
                    kept.append(replace(start, coupling=coupling, windows=start.windows + window))
                if done[number] == 1:
                    break
            return kept

        return [one for kept in self.workers.map(descend, range(len(plans))) for one in kept]
