"""One realization of one case, run at any budget. Importing this loads numba."""

import math
import threading
from dataclasses import dataclass

import numpy as np

from kuratui.arrays import Floats
from kuratui.engine.accuracy import step_tolerance
from kuratui.engine.flow import Flow
from kuratui.model.operators import scheme_operator
from kuratui.studies.study import Case, Study


@dataclass(frozen=True, eq=False)
class Outcome:
    """What the kind of study needs besides `r`; the rest would hold the GIL for nothing.

    A ramp needs `phases`. `mean_frequency` is in the user's frame, over the same window as `r`.
    """

    r: float
    phases: Floats | None = None
    mean_frequency: Floats | None = None


class Simulation:
    """Holds the set-up that all budgets share. Threads may share it too."""

    def __init__(self, study: Study, case: Case, index: int) -> None:
        self._study = study
        self.realization = study.realization(case, index)
        error_omega = self.realization.error_omega if case.epsilon < 1 else None
        self._tolerance = study.settings.tolerance or step_tolerance(
            case.n, study.t_end * study.sigma
        )
        self._operator = scheme_operator(
            study.scheme(case), self.realization.omega, error_omega, self._tolerance
        )

    def budget(self, coupling: float) -> float:
        """K for a value on the study's axis, be that `k` or `k_over_kc`."""
        return coupling if self._study.settings.k else coupling * self.realization.k_c

    def flow(self, phases: Floats | None = None) -> Flow:
        start = self._study.start_phases(self.realization) if phases is None else phases
        return Flow(self._operator, self.realization.omega, start, tolerance=self._tolerance)

    def run(
        self, coupling: float, phases: Floats | None = None, stop: threading.Event | None = None
    ) -> Outcome:
        """Integrate for `t_end`, from `phases` or else from the realization's own."""
        study, k, flow = self._study, self.budget(coupling), self.flow(phases)
        window = study.t_end * study.settings.average_last
        flow.advance(k, study.t_end - window, stop)
        before = flow.phases if study.settings.study == "frequencies" else None
        r = flow.mean_r(k, window, max(1, round(window / study.dt)), stop)
        if before is not None:
            return Outcome(r, None, (flow.phases - before) / window + self.realization.offset)
        if study.settings.study == "hysteresis":
            unwrapped = flow.phases
            return Outcome(r, unwrapped - math.tau * np.rint(unwrapped / math.tau))
        return Outcome(r)
