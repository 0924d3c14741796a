"""What one run takes, to within a factor of a few: for batches and forecasts, never for results."""

import math

import numpy as np

from kuratui import limits
from kuratui.engine.accuracy import step_tolerance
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
    return sum(_seconds(study, at) + _recording_seconds(study, at) for at in points) / len(points)


def working_bytes(study: Study, case: Case) -> float:
    """The most that one thread holds while it sets up and makes a run of this case."""
    return max(_bytes(study, at) + _recording_bytes(study, at) for at in _some_steps(study, case))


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
    evaluations = 14 * max(1.0, study.t_end * study.sigma) * max(1.0, min(case.p, 8) / 2)
    if study.dynamics(case).needs_fixed_steps:
        steps = max(study.t_end / _fixed_step(study, case), study.intervals if case.noise else 1)
        evaluations = steps * (2 if case.noise else 4)
        per_evaluation += 4 * case.n
    return setting_up + 1e-9 * evaluations * (per_evaluation + 100)


def _bytes(study: Study, case: Case) -> float:
    if (links := _links(study, case)) is not None:
        per_link = 130 if study.oscillators.lengths is None else 280
        held = 320 * case.n + per_link * links
    elif study.needs_dense_matrix(case):
        held = 45 * case.n**2
    else:
        operator = 600 if case.p % 1 else 30 + 8 * min(case.p, 70)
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
    """Lengths make a network even of all pairs."""
    links, lengths = study.links(case), study.oscillators.lengths
    return lengths.nnz if links is None and lengths is not None else links


def _fixed_step(study: Study, case: Case) -> float:
    """From the detuning and the largest row sum that are typical of such a sample."""
    sigma = study.sigma
    k = study.budget(case, 0, frequencies.critical_coupling("", sigma))
    extreme = math.sqrt(case.n if case.distribution == "cauchy" else 2 * math.log(case.n))
    hub = max(1.0, extreme / 1.2) ** min(case.p, 20)
    if study.links(case) is not None:
        hub *= math.sqrt(case.n) / 2 if case.topology == "scale_free" else 2
    tolerance = study.settings.tolerance or step_tolerance(
        case.n, study.t_end * sigma, noisy=case.noise > 0
    )
    # The fastest oscillator, and enough at rest for an RMS of σ.
    omega = np.pad([extreme * sigma], (0, min(int(extreme**2), 100)))
    step = study.dynamics(case).longest_step(omega, k, 2 * k * min(hub, case.n / 2), tolerance)
    return min(step, study.t_end)
