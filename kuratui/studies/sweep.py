"""Runs along the budget, which share one flow. Importing this loads the engine.

With a few oscillators, setting a run up would take about as long as integrating it.
"""

import threading
from collections.abc import Iterator

import numpy as np

from kuratui.engine.flow import Flow
from kuratui.engine.integrators.integrator import State
from kuratui.model.parameters import STARTED_LOCKED
from kuratui.studies.dynamics import extreme_dynamics
from kuratui.studies.recording import Outcome
from kuratui.studies.simulation import Simulation
from kuratui.studies.study import Study


def can_sweep(study: Study) -> bool:
    """Whether its runs differ in nothing that a flow or a recording is made from."""
    if len(study.steps) == 1 and study.oscillators.frequencies is None:
        # No two runs have the same frequencies, so there is nothing to share.
        return False
    return study.along == study.budget_key and not (
        study.arrays
        or STARTED_LOCKED in study.measures
        or extreme_dynamics(study.settings, study.oscillators).needs_fixed_steps
    )


class Sweep:
    """Gives the outcomes that `Simulation.run` would, to the last bit. It is for one thread."""

    def __init__(self, study: Study, run: int) -> None:
        """For the realization and the case of this run, and any that share their set-up."""
        index, case = study.place_of(run)
        # At a step of 1, its `k` is the unit of the steps.
        self.simulation = Simulation(study, case.at(**{study.along: 1.0}), index)
        self._study, self._unit = study, self.simulation.k
        self._recording = self.simulation.recording(None, {})
        self._flow: Flow | None = None

    @property
    def can_repeat(self) -> bool:
        """Whether realizations differ only in their initial phases, and give nothing but r."""
        study, kind = self._study, self._study.kind
        wants_more = study.measures or kind.keeps_mean_frequency or kind.carries_state
        return study.has_one_set_up and not (wants_more or study.events)

    def start_of(self, run: int) -> State:
        index = run // (len(self._study.steps) * len(self._study.cases))
        return {"phases": self.simulation.start_phases(index)}

    def outcomes(
        self, runs: range, start: State, stop: threading.Event | None
    ) -> Iterator[Outcome]:
        """Of consecutive runs of one realization and case. In a ramp, each starts the next."""
        recording = self._recording
        for k in self._budgets(runs):
            if flow := self._flow:
                flow.restart(k, start)
            else:
                flow = self._flow = self.simulation.flow(start, k)
            flow.advance(recording.lead_in, stop=stop)
            flow.advance(recording.window, *recording.open_window(flow), stop=stop)
            outcome = recording.outcome(flow)
            start = outcome.state or start
            yield outcome

    def repeated(self, rows: list[range], stop: threading.Event | None) -> Iterator[Outcome]:
        """Of the same steps in several realizations, if it `can_repeat` and has made a run."""
        flow, recording = self._flow, self._recording
        assert flow is not None
        starts = np.array([self.start_of(runs[0])["phases"] for runs in rows])
        times = recording.lead_in, recording.window, recording.intervals
        by_step = [flow.mean_r_from_each(k, starts, *times, stop) for k in self._budgets(rows[0])]
        return (Outcome(r, {}, {}, None) for r in np.ravel(by_step, order="F").tolist())

    def _budgets(self, runs: range) -> list[float]:
        first = runs[0] % len(self._study.steps)
        return [step * self._unit for step in self._study.steps[first : first + len(runs)]]
