"""One realization in motion, under the chosen scheme and under uniform coupling."""

import math
import threading
from collections import deque

import numpy as np

from kuratui.arrays import Floats, Ints
from kuratui.studies.study import Study
from kuratui.tui.computing.snapshot import Change, Live, Track
from kuratui.tui.knobs import differences

# Samples of r in one run length, which is what the screen shows.
SAMPLES = 600
_MOST_SHOWN = 2048
# These three are fractions of the run length.
_AVERAGED, _CHECKPOINT_GAP, _CHANGE_GAP = 0.25, 0.01, 0.04


def by_rank(omega: Floats, most: int) -> tuple[Ints, Ints]:
    """Evenly spaced ranks in Ω, and the oscillators that have them."""
    count = min(len(omega), most)
    ranks = ((np.arange(count) + 0.5) * len(omega) / count).astype(np.int64)
    return ranks, np.argsort(omega, kind="stable")[ranks]


class LiveRun:
    """Arrays have a row for the scheme and a row for uniform coupling."""

    def __init__(self, study: Study, index: int) -> None:
        self.study, self._index = study, index
        self._realization = study.realization(study.cases[0], index)
        self._shown = by_rank(self._realization.omega, _MOST_SHOWN)[1]
        self._phases = np.tile(study.start_phases(self._realization), (2, 1))
        self._time = np.zeros(1)
        self._r = np.abs(np.exp(1j * self._phases).mean(axis=1, keepdims=True))
        self._checkpoints = deque([(0.0, self._phases[:, self._shown])])
        self._changes: list[Change] = []
        self._before_change = study
        self._couple(study)

    def retune(self, study: Study) -> None:
        """Carry the phases on under new settings. Changes in quick succession get one mark."""
        before, now = self.study, float(self._time[-1])
        self._couple(study)
        ignored = ("realizations", "t_end")
        if not differences(study, before, without=ignored):
            return
        if self._changes and now - self._changes[-1].time < _CHANGE_GAP * study.t_end:
            self._changes.pop()
        else:
            self._before_change = before
        label = ", ".join(differences(study, self._before_change, without=ignored))
        if label and now > 0:
            self._changes.append(Change(now, label))
        self._checkpoints = deque([(now, self._phases[:, self._shown])])

    def advance(self, samples: int, stop: threading.Event) -> None:
        """After Cancelled, `retune` picks up where the last whole step ended."""
        length = self.study.t_end
        duration = samples * length / SAMPLES
        traces = [flow.trace_r(duration, samples, stop)[1:] for flow in self._flows]
        self._phases = np.array([flow.phases for flow in self._flows])
        time = np.append(self._time, self._time[-1] + np.linspace(0, duration, samples + 1)[1:])
        now = float(time[-1])
        recent = time >= now - length * (1 + 0.5 / SAMPLES)
        self._time, self._r = time[recent], np.hstack([self._r, traces])[:, recent]
        self._changes = [change for change in self._changes if change.time >= now - length]
        if now - self._checkpoints[-1][0] >= _CHECKPOINT_GAP * length:
            self._checkpoints.append((now, self._phases[:, self._shown]))
        while len(self._checkpoints) > 1 and now - self._checkpoints[1][0] >= _AVERAGED * length:
            self._checkpoints.popleft()

    def view(self) -> Live:
        then, earlier = self._checkpoints[0]
        averaged, offset = float(self._time[-1]) - then, self._realization.offset
        shown = self._phases[:, self._shown]
        rates = (shown - earlier) / (averaged or math.nan) + offset
        orders = np.exp(1j * self._phases).mean(axis=1)
        scheme, uniform = map(Track, self._r, orders, shown, rates)
        omega = self._realization.omega[self._shown] + offset
        changes = tuple(self._changes)
        return Live(self.study, self._index, self._time, omega, scheme, uniform, averaged, changes)

    def _couple(self, study: Study) -> None:
        from kuratui.studies.simulation import Simulation

        case = study.cases[0]
        cases = (case, case.at(p=0.0, epsilon=1.0, keep=1.0))
        simulations = [Simulation(study, each, self._index) for each in cases]
        self._flows = [
            s.flow({"phases": phases}) for s, phases in zip(simulations, self._phases, strict=True)
        ]
        self.study = study
