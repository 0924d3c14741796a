"""What a coupling does in time: from random phases, from its locked state, and mismeasured."""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean, stdev
from typing import Literal, NamedTuple

import numpy as np

from kuratui.arrays import Floats
from kuratui.designing.request import Request
from kuratui.engine.integrators.integrator import State
from kuratui.studies.simulation import Simulation
from kuratui.theory.locking import LockedState

Start = Literal["from random", "from locked", "with error"]
# In rad. A run would rest for ever on a locked state that the dynamics make unstable.
_NUDGE = 0.01
# Locked: the mean frequencies agree so well that no two phases part by more radians than this.
_SLIP = 1e-3
_SAMPLES_BEFORE_WINDOW, _SAMPLES_IN_WINDOW = 180, 200
# The samples from 40% to 50% of the run.
_HALFWAY = slice(80, 101)
# A change of r that is worth a longer run.
_LEAST_DRIFT = 0.02


class Trial(NamedTuple):
    """One run. `drift` is what r gained in its second half."""

    r: float
    locked: bool
    drift: float = 0.0


class Runs(NamedTuple):
    """The trials from one start: their mean r with its standard error, which one cannot tell."""

    r: float
    error: float
    share_locked: float
    settled: bool

    @classmethod
    def of(cls, trials: Sequence[Trial]) -> "Runs":
        def error(values: Sequence[float]) -> float:
            return stdev(values) / math.sqrt(len(values)) if len(values) > 1 else 0.0

        r, locked, drift = zip(*trials, strict=True)
        settled = abs(fmean(drift)) <= _LEAST_DRIFT + 2 * error(drift)
        return cls(fmean(r), error(r), fmean(locked), settled)

    @property
    def lock(self) -> bool:
        return self.share_locked >= 0.5


def run_trial(
    request: Request,
    prepared: Simulation,
    state: LockedState | None,
    start: Start,
    index: int,
    stop: threading.Event,
) -> Trial:
    """From random phases, this is the run that `kuratui run` makes for realization `index`.

    The other starts have one frequency for all, and equal phases if there is no locked `state`.
    """
    simulation, is_plain = prepared.at(prepared.case, index), not request.effects
    if start == "from random":
        return _run(simulation, None, stop)
    if start == "from locked" and state and is_plain:
        return Trial(state.r, True)
    drawn, seed = simulation.realization, request.seed
    if start == "with error":
        omega = mismeasured(drawn.omega, request.error, seed, index)
        simulation.realization = replace(drawn, omega=omega)
    nudge = 0 if start == "with error" and is_plain else _NUDGE
    phases = np.random.default_rng([seed, index, 1]).normal(0, nudge, len(drawn.omega))
    velocities = np.zeros_like(phases)
    if state:
        phases += state.phases
        velocities += state.frequency - simulation.frame
    return _run(simulation, {"phases": phases, "velocities": velocities}, stop)


def mismeasured(omega: Floats, error: float, seed: int, index: int) -> Floats:
    """With normal errors, and still in the frame of their mean."""
    offsets = np.random.default_rng([seed, index]).normal(0, error, len(omega))
    return omega + offsets - offsets.mean()


def _run(simulation: Simulation, start: State | None, stop: threading.Event) -> Trial:
    study, flow = simulation.study, simulation.flow(start)
    earlier = flow.trace_r(study.t_end - study.window, _SAMPLES_BEFORE_WINDOW, stop)
    before = flow.phases
    r = flow.mean_r(study.window, _SAMPLES_IN_WINDOW, stop)
    gains = np.sort(flow.phases - before)
    if simulation.case.noise:
        # Noisy phases never rest, so locked means that none slipped a turn against the median.
        locked = np.abs(gains - gains[len(gains) // 2]).max() < math.pi
    else:
        locked = np.ptp(gains) < _SLIP
    return Trial(r, bool(locked), r - float(earlier[_HALFWAY].mean()))
