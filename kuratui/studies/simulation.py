"""One realization of one case, ready to run. Importing this loads the engine."""

import operator
import threading
from dataclasses import replace

import numpy as np

from kuratui.arrays import Floats, Matrix
from kuratui.engine.accuracy import step_tolerance
from kuratui.engine.dynamics import Dynamics
from kuratui.engine.flow import Flow
from kuratui.engine.integrators.integrator import State
from kuratui.model.dynamics import link_values
from kuratui.model.frequencies import initial_phases
from kuratui.model.keyed import Case
from kuratui.model.operators import matrix_operator, ordered_operator, scheme_operator
from kuratui.model.parameters import AXES, PARAMETERS, STARTED_LOCKED
from kuratui.model.scheme import Scheme, weight_matrix
from kuratui.studies.dynamics import initial_velocities
from kuratui.studies.locked_start import locked_start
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
        length, data, self._links = study.t_end * study.pace, study.oscillators, None
        default = step_tolerance(case.n, length, noisy=case.noise > 0)
        self._tolerance = study.settings.tolerance or default
        self._set_up = _set_up(case)
        # By case, and shared with the simulations that `at` makes.
        self._locked_starts: dict[Case, State | None] = {}
        if data.lengths is not None:
            links = link_values(self._weights(), data.lengths, data.lags)
            # If all of them are 0, the operator has to do the links' work.
            self._links = links if links.lengths.any() else None
        if self._links:
            self._operator = ordered_operator(self._links.weights)
        elif data.lags is not None:
            self._operator = matrix_operator(self._weights(), data.lags)
        else:
            self._operator = scheme_operator(*self._scheme(), self._tolerance)

    def at(self, case: Case, index: int) -> "Simulation":
        """Another case or realization, which shares this one's set-up if it can."""
        shares_draws = index == self.index or self.study.has_fixed_weights(self.case)
        if not (shares_draws and _set_up(case) == self._set_up):
            return Simulation(self.study, case, index)
        other = object.__new__(Simulation)
        other.__dict__ = vars(self) | {"case": case, "index": index}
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

    @property
    def frame(self) -> float:
        """ΣΩ/Σγ. The phases of a flow are those in the frame that turns at this frequency."""
        return self.realization.offset / self.study.mean_damping

    def start_phases(self, index: int) -> Floats:
        """Those of its own realization, or of another one that has the same weights."""
        if self.case.start != "random":
            return np.zeros(len(self.realization.phases))
        if (given := self.study.oscillators.initial_phases) is not None:
            return given
        if index == self.index:
            return self.realization.phases
        return initial_phases(self.study.settings.seed, index, self.case.n)

    def start_state(self, stop: threading.Event | None = None) -> State:
        """As `start` asks. Finding a locked state may take long, and `stop` cancels that."""
        case = self.case
        state = {"phases": self.start_phases(self.index)}
        if case.start != "locked":
            return state
        if case not in self._locked_starts:
            found = locked_start(*self._scheme(), self.k, self._dynamics(), stop)
            self._locked_starts[case] = found
        found = self._locked_starts[case]
        return (found or state) | {STARTED_LOCKED: np.array([float(found is not None)])}

    def flow(self, start: State | None = None, k: float | None = None) -> Flow:
        """From `start`, or else from the `start_state`, and by default at the case's budget."""
        study, realization = self.study, self.realization
        start = start or self.start_state()
        # A noisy path is known only at its steps, so those fall on the samples.
        sample_time = study.t_end / (study.intervals if self.case.noise else 1)
        return Flow(
            self._operator,
            realization.omega,
            self.k if k is None else k,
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
        start = start or self.start_state(stop)
        flow, recording = self.flow(start), self.recording(start, sinks or {})
        flow.advance(recording.lead_in, *recording.throughout, stop=stop)
        flow.advance(recording.window, *recording.open_window(flow), stop=stop)
        outcome = recording.outcome(flow)
        if STARTED_LOCKED in self.study.measures:
            started = start.get(STARTED_LOCKED, np.zeros(1))
            outcome.measures[STARTED_LOCKED] = float(started[0])
            if outcome.state:
                outcome.state[STARTED_LOCKED] = started
        return outcome

    def recording(self, start: State | None, sinks: Sinks) -> Recording:
        if "omega" in sinks:
            sinks["omega"](self.study.user_frequencies(self.case, self.index))
        return Recording(self.study, self.frame, start, sinks)

    def _scheme(self) -> tuple[Scheme, Floats, Floats | None]:
        """With the frequencies that it takes."""
        error_omega = self.realization.error_omega if self.case.epsilon < 1 else None
        return self.study.scheme(self.case, self.index), self.realization.omega, error_omega

    def _weights(self) -> Matrix:
        return weight_matrix(*self._scheme())

    def _dynamics(self) -> Dynamics:
        study, dynamics = self.study, self.study.dynamics(self.case)
        if not (dynamics.needs_fixed_steps or dynamics.dampings is not None):
            return dynamics
        given = initial_velocities(study.settings, study.oscillators, self.case.n)
        return replace(
            dynamics,
            lengths=dynamics.lengths if self._links else None,
            links=self._links,
            frame=self.frame,
            initial_velocities=None if given is None else given - self.frame,
            noise_key=(study.settings.seed, self.index),
        )
