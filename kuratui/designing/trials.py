"""What a coupling does in time: from random phases, and with frequencies that are a little off."""

import math
import threading
from dataclasses import dataclass

import numpy as np

from kuratui.arrays import Floats
from kuratui.designing.problem import Problem
from kuratui.designing.request import LONGEST_RUN, SHORTEST_RUN
from kuratui.engine.flow import Flow
from kuratui.engine.operators.operator import Operator
from kuratui.model.frequencies import given
from kuratui.theory.locking import LockedState

RELAXATION_TIMES = 20
_AVERAGE_LAST = 0.1
_SAMPLES = 200
# Locked: the mean frequencies agree so well that no two phases part by more radians than this.
SLIP = 1e-3
_MOST_REALIZATIONS, _FEWEST_REALIZATIONS = 32, 2
# In the units of `run_work`: some tens of seconds.
_AFFORDABLE_WORK = 2e9


@dataclass(frozen=True)
class Trial:
    """The outcome of one run: its r, and whether it ended at one frequency."""

    r: float
    locked: bool


def run_time(state: LockedState | None, pace: float) -> float:
    """Long enough for the slowest mode to die out, within bounds."""
    wanted = RELAXATION_TIMES / state.relaxation_rate if state and state.relaxation_rate else 0
    return float(f"{min(max(wanted, SHORTEST_RUN / pace), LONGEST_RUN / pace):.3g}")


@dataclass(frozen=True, eq=False)
class Bench:
    """One coupling, set up for runs. Threads may share it."""

    problem: Problem
    operator: Operator
    budget: float
    state: LockedState | None
    t_end: float
    seed: int
    stop: threading.Event

    def from_random(self, index: int) -> Trial:
        """The run that `kuratui run` makes for this seed and realization."""
        return self._run(self.problem.omega, given(self.seed, index, self.problem.omega).phases)

    def with_error(self, index: int, error: float) -> Trial:
        """Started in the locked state, or in phase, so that hysteresis plays no part."""
        start = self.state.phases if self.state else np.zeros(self.problem.n)
        return self._run(mismeasured(self.problem.omega, error, self.seed, index), start)

    def _run(self, omega: Floats, phases: Floats) -> Trial:
        flow, window = (
            Flow(self.operator, omega, self.budget, {"phases": phases}),
            _AVERAGE_LAST * self.t_end,
        )
        flow.advance(self.t_end - window, stop=self.stop)
        before = flow.phases
        r = flow.mean_r(window, _SAMPLES, self.stop)
        return Trial(r, bool(np.ptp(flow.phases - before) < SLIP))


def mismeasured(omega: Floats, error: float, seed: int, index: int) -> Floats:
    """With normal errors, and still in the frame of their mean."""
    offsets = np.random.default_rng([seed, index]).normal(0, error, len(omega))
    return omega + offsets - offsets.mean()


def run_work(links: int, strongest_row: float, pace: float, t_end: float) -> float:
    """Proportional to the time of a run, whose steps shorten with the root of the stiffness."""
    return links * t_end * math.sqrt(max(strongest_row, pace) * pace)


def affordable_realizations(work: float) -> int:
    """From the size of the problem and not from the clock, so that a design repeats exactly."""
    return int(min(max(_AFFORDABLE_WORK / work, _FEWEST_REALIZATIONS), _MOST_REALIZATIONS))
