"""The two budgets that theory marks on an r(K) chart."""

import math
import threading
from typing import NamedTuple

import numpy as np

from kuratui.errors import KuratuiError
from kuratui.model.frequencies import typical
from kuratui.model.keyed import Case
from kuratui.model.scheme import weight_matrix
from kuratui.results.reductions import OK
from kuratui.studies.grid import GIVEN
from kuratui.studies.study import Study
from kuratui.theory import validity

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


def theory_marks(study: Study, case: Case, stop: threading.Event | None = None) -> TheoryMarks:
    """Drawn frequencies are stood in for by their N quantiles, in the order of realization 0."""
    from kuratui.theory.locking import lock_threshold
    from kuratui.theory.mean_field import incoherence_threshold

    first, scheme = study.realization(case, 0), study.scheme(case)
    omega, k_c, reasons = first.omega, first.k_c, []
    if case.distribution != GIVEN:
        quantiles, k_c = typical(case.n, case.distribution, study.sigma)
        omega = quantiles[first.omega.argsort().argsort()]

    unstable, values = None, vars(study.settings) | vars(case)
    if not (obstacle := validity.onset_obstacle(values)):
        unstable = incoherence_threshold(case.p, case.distribution, case.noise / study.sigma)
    if unstable is None:
        reasons.append(obstacle or validity.NO_ONSET)

    lock = None
    network = scheme.network
    dynamics, directed = study.dynamics(case), study.oscillators.directed
    if obstacle := validity.locked_state_obstacle(dynamics, values, directed=directed):
        reasons.append(obstacle)
    elif case.n > _LARGEST_DENSE_N if network is None else network.nnz > _LARGEST_NETWORK_LINKS:
        reasons.append("too large to continue the locked state")
    else:
        try:
            weights = weight_matrix(scheme, omega, first.error_omega)
            if not (lock := lock_threshold(omega, weights, lag=case.phase_lag, stop=stop)):
                reasons.append(validity.LAG_UNLOCKS if case.phase_lag else "no budget locks")
        except KuratuiError:
            # A missing mark must not cost a finished run its tables.
            reasons.append("the weights are too uneven to continue the locked state")

    unstable = math.nan if unstable is None else unstable
    k_lock, r_at_lock = (lock.k, lock.r) if lock else (math.nan, math.nan)
    marks = (unstable, unstable * k_c, k_lock / (k_c or np.nan), k_lock, r_at_lock)
    gains = np.array([unstable * k_c, k_lock]) / study.own_budget(case, 0)
    # Digits past the solvers' accuracy would depend on the machine's linear algebra.
    a, b, c, d, e, *as_gains = (float(f"{value:.6g}") for value in (*marks, *gains))
    return TheoryMarks(a, b, c, d, e, "; ".join(reasons) or OK, *as_gains)
