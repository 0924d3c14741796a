"""The two budgets that theory marks on an r(K) chart."""

import math
import threading
from typing import NamedTuple

import numpy as np

from kuratui.errors import KuratuiError
from kuratui.model.frequencies import typical
from kuratui.model.keyed import Case
from kuratui.model.parameter import Theory
from kuratui.model.parameters import FORMAT_1_KEYS
from kuratui.model.scheme import weight_matrix
from kuratui.results.reductions import OK
from kuratui.studies.grid import GIVEN
from kuratui.studies.study import Study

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


def theory_marks(study: Study, case: Case, stop: threading.Event | None = None) -> TheoryMarks:
    """Drawn frequencies are stood in for by their N quantiles, in the order of realization 0."""
    from kuratui.theory.locking import lock_threshold
    from kuratui.theory.mean_field import incoherence_threshold

    first, scheme = study.realization(case, 0), study.scheme(case)
    omega, k_c, reasons = first.omega, first.k_c, []
    if case.distribution != GIVEN:
        quantiles, k_c = typical(case.n, case.distribution, study.sigma)
        omega = quantiles[first.omega.argsort().argsort()]

    unstable = None
    if not (keys := study.voiding(Theory.ONSET, case)):
        unstable = incoherence_threshold(case.p, case.distribution)
    if unstable is None:
        newer = ", ".join(key for key in keys if key not in FORMAT_1_KEYS)
        why = f"with {newer}" if newer else "for this case"
        reasons.append(f"no mean-field instability {why}")

    lock = None
    network = scheme.network
    if keys := study.voiding(Theory.LOCKED_STATE, case):
        reasons.append(f"the locked state is not computed with {', '.join(keys)}")
    elif case.n > _LARGEST_DENSE_N if network is None else network.nnz > _LARGEST_NETWORK_LINKS:
        reasons.append("too large to continue the locked state")
    else:
        try:
            lock = lock_threshold(omega, weight_matrix(scheme, omega, first.error_omega), stop=stop)
            reasons += [] if lock else ["no budget locks"]
        except KuratuiError:
            # A missing mark must not cost a finished run its tables.
            reasons.append("the weights are too uneven to continue the locked state")

    unstable = math.nan if unstable is None else unstable
    k_lock, r_at_lock = (lock.k, lock.r) if lock else (math.nan, math.nan)
    values = (unstable, unstable * k_c, k_lock / (k_c or np.nan), k_lock, r_at_lock)
    # Digits past the solvers' accuracy would depend on the machine's linear algebra.
    a, b, c, d, e = (float(f"{value:.6g}") for value in values)
    return TheoryMarks(a, b, c, d, e, "; ".join(reasons) or OK)
