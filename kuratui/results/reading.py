"""Whether saved runs were made from the numbers that their input files are read as today.

A fingerprint holds the files' bytes. A mended reader gets other numbers from the same bytes.
"""

import hashlib

import numpy as np

from kuratui.inputs.options import DataFile
from kuratui.model.parameters import INPUTS
from kuratui.results.completed import CompletedRuns
from kuratui.results.record import StudyRecord
from kuratui.studies.study import Study

_PROBES = 4
# Relative to 1 − r, as any strong coupling gives nearly r = 1.
_AGREEMENT = 1e-5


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
    """Format 1 has no hash of its reading, so there a few of its runs are made again instead."""
    digest = reading_digest(completed.study)
    if digest is None or saved.reading is not None:
        return saved.reading == digest
    return all(_repeats(completed, run) for run in _probes(completed))


def _probes(completed: CompletedRuns[Study]) -> list[int]:
    """Runs with some coupling, spread over those that are done; of ramps, the earliest."""
    study, done = completed.study, ~np.isnan(completed.r)
    coupled = done & (np.array(study.steps) > 0)
    done = coupled if coupled.any() else done
    if study.kind.carries_state:
        done &= np.cumsum(done, axis=2) == 1
    runs = np.flatnonzero(done)
    return runs[np.linspace(0, len(runs) - 1, min(len(runs), _PROBES)).astype(int)].tolist()


def _repeats(completed: CompletedRuns[Study], run: int) -> bool:
    from kuratui.studies.simulation import Simulation

    study, state = completed.study, None
    first = run - run % len(study.steps) if study.kind.carries_state else run
    for number in range(first, run + 1):
        realization, case = study.place_of(number)
        outcome = Simulation(study, case, realization).run(state)
        state = outcome.state
    saved = float(completed.r.flat[run])
    return abs(outcome.r - saved) <= _AGREEMENT * (1 - saved) + 1e-14
