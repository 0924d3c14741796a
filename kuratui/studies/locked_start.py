"""`start: locked`, and what a run's user must know about the locked state."""

import contextlib
import functools
import threading
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from kuratui.arrays import Floats
from kuratui.engine.dynamics import Dynamics
from kuratui.errors import KuratuiError, Message, Option
from kuratui.model.checks import shown
from kuratui.model.parameters import STARTED_LOCKED
from kuratui.model.scheme import Scheme, weight_matrix
from kuratui.studies.study import Study

# Continuing the locked state of such a network takes some seconds.
_MOST_LINKS_TO_INSPECT = 200_000


class _OneBlasThread:
    """The last bits of a factorisation depend on BLAS's threads, which differ among workers.

    That number belongs to the process, so the first thread in sets it and the last out restores it.
    """

    def __init__(self) -> None:
        self._lock, self._inside = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._limits = _thread_pools().limit(limits=1, user_api="blas")
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limits.restore_original_limits()


@functools.cache
def _thread_pools() -> Any:
    """Finding the libraries takes longer than a small network's locked state."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


_ONE_BLAS_THREAD = _OneBlasThread()


def locked_start(
    scheme: Scheme,
    omega: Floats,
    error_omega: Floats | None,
    k: float,
    dynamics: Dynamics,
    stop: threading.Event | None,
) -> dict[str, Floats] | None:
    """The state of a flow with these arguments, if they lock. Noise and inertia do not move it."""
    from kuratui.theory.all_pairs import locking_weights
    from kuratui.theory.locking import locked_phases, options_of

    # Only a delay feels the frame, and without one the turning frame keeps more digits.
    frame = dynamics.frame if dynamics.longest_delay else 0.0
    dampings, lengths = dynamics.dampings, dynamics.lengths
    drive = (dynamics.free_velocities(omega) + frame) * (1 if dampings is None else dampings)
    needs_matrix = lengths is not None or dynamics.lags is not None
    weights = (weight_matrix if needs_matrix else locking_weights)(scheme, omega, error_omega)
    delays = None if lengths is None else lengths * (1 / dynamics.speed)
    options, found = options_of(dynamics, stop), None
    # One realization whose weights are too uneven to solve for must not end the study.
    with _ONE_BLAS_THREAD, contextlib.suppress(KuratuiError):
        found = locked_phases(drive, weights, k, delay=dynamics.delay, delays=delays, **options)
    if found is None:
        return None
    phases, frequency = found
    return {"phases": phases, "velocities": np.full(len(phases), frequency - frame)}


def missed_start_warning(study: Study, runs: Mapping[str, Any]) -> Iterator[str]:
    """From the table of runs. Only its first step starts a ramp, and all say how that went."""
    if STARTED_LOCKED not in runs:
        return
    started = runs[STARTED_LOCKED][runs["start"] == "locked"]
    if missed := int((started == 0).sum()):
        steps, what = (len(study.steps), "ramps") if study.kind.carries_state else (1, "runs")
        which = f"{missed // steps:,} of {len(started) // steps:,} {what} have"
        yield Message(
            Option("start", "locked"),
            f": {which if len(started) > 1 else 'this run has'} no locked state to start from, ",
            "and began with aligned phases.",
            f" Their {STARTED_LOCKED} is 0 in the table of runs." if len(started) > 1 else "",
        )


def saddle_warning(study: Study) -> Iterator[str]:
    """Negative weights can make the operating point unstable. This looks at the first case."""
    data = study.oscillators
    if data.network is None or data.network.data.min() >= 0 or not study.kind.integrates:
        return
    from kuratui.theory.locking import options_of, state_or_threshold

    case = study.cases[0].at(**{study.budget_key: max(study.axes[study.budget_key])})
    first, dynamics = study.realization(case, 0), study.dynamics(case)
    if dynamics.longest_delay or data.network.nnz > _MOST_LINKS_TO_INSPECT:
        return
    # What cannot be solved here is for the runs to show.
    with contextlib.suppress(KuratuiError):
        found = state_or_threshold(
            first.omega + first.offset,
            weight_matrix(study.scheme(case), first.omega, first.error_omega),
            study.budget(case, 0),
            **options_of(dynamics),
        )
        if found and found.unstable_link:
            a, b = (
                shown(data.labels[i]) if data.labels else i for i in sorted(found.unstable_link)
            )
            yield (
                f"The operating point is unstable in this equation, because of the negative weight "
                f"between the nodes {a} and {b}. Runs will leave it, even where a real grid, with "
                "its controls, would not."
            )
