"""Whether saved runs were made from the numbers that their input files are read as today.

A fingerprint holds the files' bytes. A mended reader gets other numbers from the same bytes.
"""

import contextlib
import hashlib
import math

import numpy as np

from kuratui.engine.accuracy import TIGHTEST_TOLERANCE, step_tolerance
from kuratui.errors import InputError
from kuratui.inputs.options import DataFile
from kuratui.model.parameters import INPUTS
from kuratui.results.completed import CompletedRuns
from kuratui.results.record import StudyRecord
from kuratui.studies.study import Study

_PROBES = 6
# Relative to 1 − r, as any strong coupling gives nearly r = 1.
_AGREEMENT = 1e-3
# A saved r may be this many times as far from ours as ours is from a more exact one.
_MARGIN = 100


def reading_digest(study: Study) -> str | None:
    """A hash of the numbers that were read. None for a study without data files."""
    if not any(isinstance(getattr(study.settings, key), DataFile) for key in INPUTS):
        return None
    digest = hashlib.sha256()
    for key in INPUTS:
        if (data := getattr(study.oscillators, key)) is not None:
            digest.update(key.encode())
            if not isinstance(data, np.ndarray):
                data = data.sorted_indices()
                digest.update(np.concatenate([data.indptr, data.indices]).astype("<i8").tobytes())
                data = data.data
            digest.update(data.astype("<f8").tobytes())
    return digest.hexdigest()


def reads_alike(saved: StudyRecord, completed: CompletedRuns[Study]) -> bool:
    """Where the hash of the reading is unknown, as in format 1, a few runs are made again."""
    digest = reading_digest(completed.study)
    if digest is None or saved.reading is not None:
        return saved.reading == digest or _only_converts_weights(saved, completed.study)
    verdicts = [_repeats(completed, run) for run in _probes(completed)]
    return not verdicts or (False not in verdicts and True in verdicts)


def _only_converts_weights(saved: StudyRecord, study: Study) -> bool:
    """Format 2 took weights in MHz as they were. It had no `gain`, so only their ratios counted."""
    if isinstance(network := study.settings.network, DataFile) and network.unit is None:
        with contextlib.suppress(InputError):
            as_written = study.settings.changed(
                network=network.model_copy(update={"unit": "rad/s"})
            )
            return reading_digest(Study.load(as_written)) == saved.reading
    return False


def _probes(completed: CompletedRuns[Study]) -> list[int]:
    """Runs with some coupling, spread over those that are done; of ramps, the earliest."""
    study, done = completed.study, ~np.isnan(completed.r)
    coupled = done & (np.array(study.steps) > 0)
    done = coupled if coupled.any() else done
    if study.kind.carries_state:
        done &= np.cumsum(done, axis=2) == 1
    runs = np.flatnonzero(done)
    return runs[np.linspace(0, len(runs) - 1, min(len(runs), _PROBES)).astype(int)].tolist()


def _repeats(completed: CompletedRuns[Study], run: int) -> bool | None:
    """None if chaos makes this run's r depend on the integrator's own errors."""
    study, saved = completed.study, float(completed.r.flat[run])
    ours = _r_of(study, run)
    if abs(ours - saved) <= _AGREEMENT**2 * (1 - saved) + 1e-14:
        return True
    usual = study.settings.tolerance or step_tolerance(study.sizes[0], study.t_end * study.sigma)
    # At the tightest tolerance, a looser one shows the errors instead.
    other = usual / 30 if usual / 30 > TIGHTEST_TOLERANCE else usual * 30
    again = _r_of(Study(study.settings.changed(tolerance=other), study.oscillators), run)
    # Stopping at a locked state moves r by up to 1e-5 times the spread of the phases.
    allowed = _MARGIN * abs(ours - again) + 1e-5 * math.sqrt(1 - min(ours, saved))
    if abs(ours - saved) > allowed:
        return False
    return abs(ours - saved) <= _AGREEMENT * (1 - saved) or None


def _r_of(study: Study, run: int) -> float:
    """A step of a ramp takes those before it too."""
    from kuratui.studies.simulation import Simulation

    state = None
    first = run - run % len(study.steps) if study.kind.carries_state else run
    for number in range(first, run + 1):
        realization, case = study.place_of(number)
        outcome = Simulation(study, case, realization).run(state)
        state = outcome.state
    return outcome.r
