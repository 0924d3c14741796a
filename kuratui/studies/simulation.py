"""One realization of one case, ready to run. Importing this loads numba."""

import operator
import threading
from dataclasses import replace

from kuratui.arrays import Floats
from kuratui.engine.accuracy import step_tolerance
from kuratui.engine.dynamics import Dynamics
from kuratui.engine.flow import Flow
from kuratui.engine.integrators.integrator import State
from kuratui.engine.operators.sparse import sparse_operator
from kuratui.model.choices import DRAWN
from kuratui.model.dynamics import links_with_lengths
from kuratui.model.frequencies import initial_phases
from kuratui.model.keyed import Case
from kuratui.model.operators import scheme_operator
from kuratui.model.parameters import AXES, PARAMETERS
from kuratui.model.scheme import weight_matrix
from kuratui.studies.recording import Outcome, Recording
from kuratui.studies.records import Sinks
from kuratui.studies.study import Study

_set_up_by = operator.attrgetter(
    *(key for key in AXES if PARAMETERS[key].redraws or PARAMETERS[key].reweights)
)


def _set_up(case: Case) -> object:
    """Noise counts too, as it changes the default tolerance, and so the operator."""
    return _set_up_by(case), case.noise > 0


class Simulation:
    """Holds the draws and the operator of realization number `index`. Threads may share it."""

    def __init__(self, study: Study, case: Case, index: int) -> None:
        self.study, self.case, self.index = study, case, index
        self.realization = study.realization(case, index)
        error_omega = self.realization.error_omega if case.epsilon < 1 else None
        scheme, omega, data = study.scheme(case, index), self.realization.omega, study.oscillators
        self._links = None
        if data.lengths is None:
            self._operator = scheme_operator(scheme, omega, error_omega, self._tolerance)
        else:
            weights = weight_matrix(scheme, omega, error_omega)
            self._links = links_with_lengths(weights, data.lengths, data.labels)
            self._operator = sparse_operator(self._links.weights)

    @property
    def has_fixed_weights(self) -> bool:
        """Whether every realization has the same, so that only the initial phases differ."""
        case, is_given = self.case, self.study.oscillators.frequencies is not None
        return is_given and case.epsilon == 1 and case.topology not in DRAWN

    def at(self, case: Case, index: int) -> "Simulation":
        """Another case or realization, which shares this one's set-up if it can."""
        shares_draws = index == self.index or self.has_fixed_weights
        if not (shares_draws and _set_up(case) == _set_up(self.case)):
            return Simulation(self.study, case, index)
        other = object.__new__(Simulation)
        vars(other).update(vars(self), case=case, index=index)
        if index != self.index:
            phases = initial_phases(self.study.settings.seed, index, case.n)
            other.realization = replace(self.realization, phases=phases)
        return other

    @property
    def k(self) -> float:
        """The budget itself, however the case gives it."""
        return self.study.budget(self.case, self.index, self.realization.k_c)

    def strengths(self) -> Floats:
        """Σ_j K_ij of each oscillator."""
        return self.k * self._operator.row_shares()

    def flow(self, start: State | None = None) -> Flow:
        """From `start`, or else from the realization's own initial phases."""
        study, realization = self.study, self.realization
        start = start or {"phases": study.start_phases(realization, self.case)}
        # A noisy path is known only at its steps, so those fall on the samples.
        sample_time = study.t_end / (study.intervals if self.case.noise else 1)
        return Flow(
            self._operator,
            realization.omega,
            self.k,
            start,
            self._dynamics(),
            tolerance=self._tolerance,
            sample_time=sample_time,
        )

    def run(
        self,
        start: State | None = None,
        stop: threading.Event | None = None,
        sinks: Sinks | None = None,
    ) -> Outcome:
        """Integrate for `t_end`, and average over the window at its end."""
        flow, recording = self.flow(start), self.recording(start, sinks or {})
        flow.advance(recording.lead_in, *recording.throughout, stop=stop)
        flow.advance(recording.window, *recording.open_window(flow), stop=stop)
        return recording.outcome(flow)

    def recording(self, start: State | None, sinks: Sinks) -> Recording:
        if "omega" in sinks:
            sinks["omega"](self.study.user_frequencies(self.case, self.index))
        return Recording(self.study, self.realization, start, sinks)

    @property
    def _tolerance(self) -> float:
        study, case = self.study, self.case
        length = study.t_end * study.sigma
        return study.settings.tolerance or step_tolerance(case.n, length, noisy=case.noise > 0)

    def _dynamics(self) -> Dynamics:
        dynamics, key = self.study.dynamics(self.case), (self.study.settings.seed, self.index)
        if not dynamics.needs_fixed_steps:
            return dynamics
        return replace(dynamics, links=self._links, frame=self.realization.offset, noise_key=key)
