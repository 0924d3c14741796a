"""What a run samples, and what is made of the samples. Importing this loads the engine."""

import math
from typing import NamedTuple

import numpy as np

from kuratui.arrays import Floats
from kuratui.engine.flow import Flow
from kuratui.engine.integrators.integrator import State
from kuratui.engine.sampling import Sampler
from kuratui.model.locked_group import locked_group
from kuratui.studies.fit import fit
from kuratui.studies.records import Sinks
from kuratui.studies.study import Study


class Outcome(NamedTuple):
    """What the study needs besides `r`; the rest would hold the GIL for nothing.

    `measures` has the numbers that `record` asks for. `vectors` may have "mean_frequency", in the
    user's frame. All are over the same window as `r`. `state` is where a ramp goes on.
    """

    r: float
    measures: dict[str, float]
    vectors: dict[str, Floats]
    state: State | None


class Recording:
    """Of one run. It only looks on, so the run's steps and its r are the same whatever is kept.

    Advance the flow by `lead_in` with the samplers `throughout`, call `open_window`, advance by
    `window` with the samplers that this returns, and ask for the `outcome`. Arrays are made only
    if they have a sink, and none is ever held whole while it grows with time.
    """

    def __init__(self, study: Study, frame: float, start: State | None, sinks: Sinks) -> None:
        self._study, self._offset, self._sinks = study, frame, sinks
        self.window = study.window
        self.lead_in = study.t_end - self.window
        self.intervals = max(1, round(self.window / study.dt))
        # A ramp hands on phases without their turns, and in the frame of the mean frequency.
        self._turned = start.get("turned", 0.0) if start else 0.0
        self._rows = 0
        self.throughout: tuple[Sampler, ...] = ()
        if "trace" in sinks or "phases" in sinks:
            on_phases = self._pass_phases_on if "phases" in sinks else None
            self.throughout = (
                Sampler(study.t_end, study.intervals, on_r=sinks.get("trace"), on_phases=on_phases),
            )

    def open_window(self, flow: Flow) -> tuple[Sampler, ...]:
        study, record = self._study, self._study.settings.record
        needs_phases = study.kind.keeps_mean_frequency or "locked" in record
        self._before = flow.phases if needs_phases else None
        self._spread = _Spread() if "metastability" in record else None
        needs_pairs = "phase_locking" in self._sinks or "fit" in study.measures
        self._locking = _PhaseLocking(len(flow.phases)) if needs_pairs else None
        self._sampler = Sampler(
            self.window,
            self.intervals,
            on_r=self._spread.add if self._spread else None,
            on_phases=self._locking.add if self._locking else None,
        )
        return (self._sampler, *self.throughout)

    def outcome(self, flow: Flow) -> Outcome:
        study, measures, vectors = self._study, {}, {}
        if self._spread:
            measures["metastability"] = self._spread.deviation
        if self._before is not None:
            frequency = (flow.phases - self._before) / self.window
            if "locked" in study.settings.record:
                measures["locked"] = float(locked_group(frequency, self.window).mean())
            if study.kind.keeps_mean_frequency:
                vectors["mean_frequency"] = frequency + self._offset
        if self._locking:
            matrix = self._locking.matrix()
            if "fit" in study.measures:
                measures["fit"] = fit(matrix, study.oscillators.target)
            if "phase_locking" in self._sinks:
                self._sinks["phase_locking"](matrix)
        state = flow.state() if study.kind.carries_state else None
        if state and "phases" in self._sinks:
            lost = flow.phases - state["phases"] + self._offset * study.t_end
            state["turned"] = self._turned + lost
        return Outcome(self._sampler.mean_r, measures, vectors, state)

    def _pass_phases_on(self, phases: Floats) -> None:
        """In the user's frame."""
        rows = self._rows + np.arange(len(phases))
        self._rows += len(phases)
        phases += self._turned
        phases += self._offset * self._study.times(rows)[:, None]
        self._sinks["phases"](phases)


class _Spread:
    """The standard deviation of numbers that arrive in pieces (Chan, Golub and LeVeque, 1983)."""

    def __init__(self) -> None:
        self._count, self._mean, self._squares = 0, 0.0, 0.0

    def add(self, values: Floats) -> None:
        share, gap = len(values) / (self._count + len(values)), float(values.mean()) - self._mean
        self._squares += len(values) * float(values.var()) + gap**2 * self._count * share
        self._mean += gap * share
        self._count += len(values)

    @property
    def deviation(self) -> float:
        return math.sqrt(self._squares / self._count)


class _PhaseLocking:
    """|⟨exp i(θ_i − θ_j)⟩| of phases that arrive in pieces."""

    def __init__(self, n: int) -> None:
        self._count, self._sum = 0, np.zeros((n, n), dtype=np.complex128)

    def add(self, phases: Floats) -> None:
        arrows = np.exp(1j * phases)
        self._sum += arrows.T @ arrows.conj()
        self._count += len(phases)

    def matrix(self) -> Floats:
        """Exactly symmetric and within [0, 1], which rounding would spoil."""
        size = np.abs(self._sum)
        size = np.minimum((size + size.T) / (2 * self._count), 1)
        np.fill_diagonal(size, 1)
        return size
