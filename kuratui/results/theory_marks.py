"""The two budgets that theory marks on an r(K) chart."""

import math
import threading
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from kuratui.arrays import Floats
from kuratui.errors import KuratuiError, Message, joined
from kuratui.model.frequencies import Realization, typical
from kuratui.model.keyed import Case
from kuratui.model.scheme import weight_matrix
from kuratui.results.reductions import OK
from kuratui.studies.grid import GIVEN
from kuratui.studies.study import Study
from kuratui.theory import validity

if TYPE_CHECKING:
    from kuratui.theory.locking import Threshold

# Continuation factorises a matrix at every step.
_LARGEST_DENSE_N = 1024
_LARGEST_NETWORK_LINKS = 1_100_000


class TheoryMarks(NamedTuple):
    """Where incoherence turns unstable (N → ∞) and where the locked state ends, or NaN."""

    k_unstable_over_kc: float
    k_unstable: float
    k_lock_over_kc: float
    k_lock: float
    r_at_lock: float
    status: str
    gain_unstable: float = math.nan
    gain_lock: float = math.nan

    @property
    def reasons(self) -> list[str]:
        """Why marks are missing, as messages that a front end can spell."""
        parts = self.status.parts[::2] if isinstance(self.status, Message) else ()
        return [Message(part) for part in parts]


def theory_marks(study: Study, case: Case, stop: threading.Event | None = None) -> TheoryMarks:
    """Drawn frequencies are stood in for by their N quantiles, in the order of realization 0."""
    from kuratui.theory.mean_field import incoherence_threshold

    first = study.realization(case, 0)
    omega, k_c, reasons = first.omega, first.k_c, []
    if case.distribution != GIVEN:
        quantiles, k_c = typical(case.n, case.distribution, study.sigma)
        omega = quantiles[first.omega.argsort().argsort()]

    unstable, values = None, vars(study.settings) | vars(case)
    if not (obstacle := validity.onset_obstacle(values)):
        unstable = incoherence_threshold(case.p, case.distribution, case.noise / study.sigma)
    if unstable is None:
        reasons.append(obstacle or validity.NO_ONSET)

    lock = _end_of_lock(study, case, omega, first, stop)
    if isinstance(lock, str):
        reasons.append(lock)

    unstable = math.nan if unstable is None else unstable
    k_lock, r_at_lock = (math.nan, math.nan) if isinstance(lock, str) else (lock.k, lock.r)
    marks = (unstable, unstable * k_c, k_lock / (k_c or np.nan), k_lock, r_at_lock)
    gains = np.array([unstable * k_c, k_lock]) / study.own_budget(case, 0)
    # Digits past the solvers' accuracy would depend on the machine's linear algebra.
    a, b, c, d, e, *as_gains = (float(f"{value:.6g}") for value in (*marks, *gains))
    return TheoryMarks(a, b, c, d, e, joined("; ", reasons) or OK, *as_gains)


def _end_of_lock(
    study: Study, case: Case, omega: Floats, first: Realization, stop: threading.Event | None
) -> "Threshold | str":
    """Or why it is not marked."""
    from kuratui.theory.locking import lock_threshold, options_of

    dynamics, data, scheme = study.dynamics(case), study.oscillators, study.scheme(case)
    values, network = vars(study.settings) | vars(case), scheme.network
    if obstacle := validity.locked_state_obstacle(dynamics, values, directed=data.directed):
        return obstacle
    if case.n > _LARGEST_DENSE_N if network is None else network.nnz > _LARGEST_NETWORK_LINKS:
        return "too large to continue the locked state"
    try:
        lock = lock_threshold(
            # Unequal dampings turn a common offset into detunings.
            omega if dynamics.dampings is None else omega + first.offset,
            weight_matrix(scheme, omega, first.error_omega),
            **options_of(dynamics, stop),
        )
    except KuratuiError:
        # A missing mark must not cost a finished run its tables.
        return "the weights are too uneven to continue the locked state"
    if lock is None:
        has_lag = dynamics.phase_lag or dynamics.lags is not None
        return validity.LAG_UNLOCKS if has_lag else "no budget locks"
    if lock.unstable_link:
        ends = (data.labels[end] if data.labels else str(end) for end in lock.unstable_link)
        return f"the negative weight of {'–'.join(ends)} makes the locked state unstable"
    return lock
