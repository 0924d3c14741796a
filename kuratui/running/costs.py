"""What one run takes, to within a factor of a few: for batches and forecasts, never for results."""

import math
from dataclasses import replace

import numpy as np

from kuratui import limits
from kuratui.engine.accuracy import needs_multipole, step_tolerance
from kuratui.engine.dynamics import history_bytes
from kuratui.model import frequencies
from kuratui.model.choices import DRAWN
from kuratui.model.keyed import Case
from kuratui.studies.records import BY_OSCILLATOR, bytes_on_disk
from kuratui.studies.study import Study

_STEPS_LOOKED_AT = 5


def estimated_seconds(study: Study, case: Case) -> float:
    """The mean over the steps of this case."""
    points = _some_steps(study, case)
    running = sum(_seconds(study, at) + _recording_seconds(study, at) for at in points) / len(
        points
    )
    return running + _start_seconds(study, case)


def working_bytes(study: Study, case: Case) -> float:
    """The most that one thread holds while it sets up and makes a run of this case."""
    points = _some_steps(study, case)
    return max(
        _bytes(study, at) + _recording_bytes(study, at) + _start_bytes(study, at) for at in points
    )


def _some_steps(study: Study, case: Case) -> list[Case]:
    """Both ends are among them. The budget hardly changes the cost of the plain equation."""
    if study.along == study.budget_key and not study.dynamics(case).needs_fixed_steps:
        return [case]
    values = sorted(study.axes[study.along])
    chosen = {i * (len(values) - 1) // (_STEPS_LOOKED_AT - 1) for i in range(_STEPS_LOOKED_AT)}
    return [case.at(**{study.along: values[i]}) for i in chosen]


def _seconds(study: Study, case: Case) -> float:
    links, setting_up = _links(study, case), 1e-4
    per_evaluation: float
    if links is not None:
        # A well-filled network runs as a dense matrix, unless each link has its own delay.
        product = min(links, case.n**2 / 24) if study.oscillators.lengths is None else 4 * links
        per_evaluation = 2 * case.n + product
        setting_up += 4e-4 + links * (2e-7 if case.topology in DRAWN else 4e-8)
    elif study.needs_dense_matrix(case):
        per_evaluation = case.n**2 / 4
    else:
        per_evaluation = case.n * (8 if case.p % 1 else 2 + case.p / 4) * (1 + (case.epsilon < 1))
    if study.oscillators.lags is not None and study.oscillators.lengths is None:
        per_evaluation, setting_up = 2 * per_evaluation, 2.5 * setting_up
    if study.has_one_set_up and study.along == study.budget_key:
        # It is then paid once for a whole batch.
        setting_up /= 10
    evaluations = 14 * max(1.0, study.t_end * study.pace) * max(1.0, min(case.p, 8) / 2)
    if study.dynamics(case).needs_fixed_steps:
        steps = max(study.t_end / _fixed_step(study, case), study.intervals if case.noise else 1)
        evaluations = steps * (2 if case.noise else 4)
        per_evaluation += 4 * case.n
    # An event sets the integrator up again, and with it the delay of each link.
    per_event = 2e-4 + (6e-7 * links if links and study.oscillators.lengths is not None else 0)
    return setting_up + len(study.events) * per_event + 1e-9 * evaluations * (per_evaluation + 100)


def _bytes(study: Study, case: Case) -> float:
    if (links := _links(study, case)) is not None:
        per_link = 130 if study.oscillators.lengths is None else 280
        held = 320 * case.n + (per_link + 30 * (study.oscillators.lags is not None)) * links
    elif study.needs_dense_matrix(case):
        held = 45 * case.n**2
    else:
        operator = 750 if case.p % 1 else 30 + 8 * min(case.p, 70)
        if case.keep < 1 and needs_multipole(case.p):
            # Panels split down to the leaves along a cut-off, in the coarse operator too.
            operator = 1750
        held = (290 + operator * (1 + (0 < case.epsilon < 1))) * case.n
    dynamics = study.dynamics(case)
    if not dynamics.needs_fixed_steps:
        # Stiff stretches, such as a locked end, keep the terms of a Taylor series.
        return held + 450 * case.n
    delay = max(dynamics.longest_delay, dynamics.later_delay)
    history = history_bytes(case.n, delay, _fixed_step(study, case)) if delay else 0
    # A ramp also holds the past that it came from, and the one that it hands on.
    copies = 4 if study.kind.carries_state else 1
    return held + 200 * case.n + copies * min(history, limits.HISTORY_BYTES)


def _start_seconds(study: Study, case: Case) -> float:
    """Of continuing the locked state, which a delay needs several times and a ramp only once."""
    if case.start != "locked":
        return 0.0
    links, n = _links(study, case), case.n
    solving = 5e-6 * links if links else 5e-7 * n * (n if _locks_by_matrix(case) else 100)
    times = 5 if study.dynamics(case).longest_delay else 1
    return (4e-3 + solving) * times / (len(study.steps) if study.kind.carries_state else 1)


def _start_bytes(study: Study, case: Case) -> float:
    if case.start != "locked":
        return 0.0
    links, n = _links(study, case), case.n
    return 350 * links if links else 60 * n * (n if _locks_by_matrix(case) else 30)


def _locks_by_matrix(case: Case) -> bool:
    return bool(case.n <= 1024 or case.keep < 1)


def _recording_seconds(study: Study, case: Case) -> float:
    shapes, samples = study.array_shapes(case), study.intervals
    seconds = 2e-3 * len(shapes) + 2e-9 * bytes_on_disk(shapes)
    if "trace" in shapes or "phases" in shapes:
        seconds += 1e-9 * samples * (2 * case.n + 1000 * ("trace" in shapes))
    if _pairs_phases(study):
        seconds += 1e-9 * study.window / study.dt * case.n * (50 + case.n / 4)
    return seconds


def _recording_bytes(study: Study, case: Case) -> float:
    """Pieces of the phases on their way, and the sums of a phase-locking matrix."""
    pieces = (
        50 * max(case.n, 2**17) if BY_OSCILLATOR & {*study.arrays} or _pairs_phases(study) else 0
    )
    return pieces + 42 * case.n**2 * _pairs_phases(study)


def _pairs_phases(study: Study) -> bool:
    return "phase_locking" in study.arrays or "fit" in study.measures


def _links(study: Study, case: Case) -> int | None:
    """Lengths and lags make a network even of all pairs."""
    links, data = study.links(case), study.oscillators
    has_own = data.lengths is not None or data.lags is not None
    return case.n * (case.n - 1) if links is None and has_own else links


def _fixed_step(study: Study, case: Case) -> float:
    """From the detuning and the largest row sum that are typical of such a sample."""
    sigma = study.sigma
    k = study.budget(case, 0, frequencies.critical_coupling("", sigma))
    extreme = math.sqrt(case.n if case.distribution == "cauchy" else 2 * math.log(case.n))
    hub = max(1.0, extreme / 1.2) ** min(case.p, 20)
    if study.links(case) is not None:
        hub *= math.sqrt(case.n) / 2 if case.topology == "scale_free" else 2
    tolerance = study.settings.tolerance or step_tolerance(
        case.n, study.t_end * study.pace, noisy=case.noise > 0
    )
    # The fastest oscillator, and enough at rest for an RMS of σ.
    free = np.pad([extreme * study.pace], (0, min(int(extreme**2), 100)))
    dynamics = study.dynamics(case)
    if dynamics.dampings is not None or study.events:
        first = study.realization(case, 0)
        dynamics = replace(dynamics, frame=first.offset / study.mean_damping)
        free = dynamics.free_velocities(first.omega)
    step = dynamics.longest_step(free, k, 2 * k * min(hub, case.n / 2), tolerance)
    return min(step, study.t_end)
