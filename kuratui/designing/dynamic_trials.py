"""What a coupling does in time under noise, lag, inertia and delay."""

import math
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev
from typing import NamedTuple

import numpy as np

from kuratui.designing.trials import SLIP, Trial, mismeasured
from kuratui.engine.integrators.integrator import State
from kuratui.studies.simulation import Simulation
from kuratui.studies.study import Study
from kuratui.theory.locking import LockedState

# In rad. A run would rest for ever on a locked state that the dynamics make unstable.
_NUDGE = 0.01
_SAMPLES_BEFORE_WINDOW = 180
# Those from 40% to 50% of the run.
_HALFWAY = slice(80, 101)


@dataclass(frozen=True)
class DynamicTrial(Trial):
    """`drift` is what r gained in the second half of the run."""

    drift: float


class Estimate(NamedTuple):
    """A mean over runs, and its standard error, which one run cannot tell."""

    mean: float
    error: float

    @classmethod
    def of(cls, values: Sequence[float]) -> "Estimate":
        error = stdev(values) / math.sqrt(len(values)) if len(values) > 1 else 0.0
        return cls(fmean(values), error)


@dataclass(frozen=True, eq=False)
class DynamicBench:
    """One coupling as a study, and the locked state to start it in. Threads may share it."""

    study: Study
    state: LockedState | None
    stop: threading.Event

    def from_random(self, index: int) -> DynamicTrial:
        """The run that `kuratui run` makes for this realization."""
        return self._run(self._simulation(index), None)

    def from_locked(self, index: int, error: float = 0.0) -> DynamicTrial:
        """All at one frequency, and in phase if there is no locked state."""
        simulation, seed = self._simulation(index), self.study.settings.seed
        drawn = simulation.realization
        simulation.realization = replace(drawn, omega=mismeasured(drawn.omega, error, seed, index))
        phases = np.random.default_rng([seed, index, 1]).normal(0, _NUDGE, len(drawn.omega))
        velocities = np.zeros_like(phases)
        if self.state:
            phases += self.state.phases
            velocities += self.state.frequency - drawn.offset
        return self._run(simulation, {"phases": phases, "velocities": velocities})

    def _simulation(self, index: int) -> Simulation:
        return Simulation(self.study, self.study.cases[0], index)

    def _run(self, simulation: Simulation, start: State | None) -> DynamicTrial:
        study, flow = self.study, simulation.flow(start)
        window = study.t_end * study.settings.average_last
        earlier = flow.trace_r(study.t_end - window, _SAMPLES_BEFORE_WINDOW, self.stop)
        before = flow.phases
        r = flow.mean_r(window, round(window / study.dt), self.stop)
        gains = np.sort(flow.phases - before)
        if simulation.case.noise:
            # Noisy phases never rest, so locked means that none slipped a turn against the median.
            locked = np.abs(gains - gains[len(gains) // 2]).max() < math.pi
        else:
            locked = np.ptp(gains) < SLIP
        return DynamicTrial(r, bool(locked), r - float(earlier[_HALFWAY].mean()))
