"""The runs of a study that are done so far."""

import numpy as np

from kuratui.arrays import Floats
from kuratui.results.checkpoints import Finished
from kuratui.studies.study import Study


class CompletedRuns:
    """`r[realization, case, step]`, NaN until it is known. A run's number is its flat index.

    With the realization outermost, numbers stay the same when more realizations are asked for.
    `vectors` has the mean frequencies of each run of a frequencies study, and the phases at which
    each unfinished hysteresis ramp stands.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        shape = (study.settings.realizations, len(study.cases), len(study.couplings))
        self.r: Floats = np.full(shape, np.nan)
        self.vectors: dict[int, Floats] = {}

    def add(self, finished: Finished) -> None:
        wanted = finished.runs < self.r.size
        self.r.flat[finished.runs[wanted]] = finished.r[wanted]
        self.vectors |= {run: v for run, v in finished.vectors.items() if run < self.r.size}
        if self.study.settings.study == "hysteresis":
            self._forget_passed_phases()

    def everything(self) -> Finished:
        runs = np.flatnonzero(~np.isnan(self.r))
        return Finished(runs, self.r.ravel()[runs], dict(self.vectors))

    def done_by_case(self) -> Floats:
        return np.count_nonzero(~np.isnan(self.r), axis=(0, 2)).astype(float)

    def _forget_passed_phases(self) -> None:
        steps = self.r.shape[2]
        furthest = {run // steps: run for run in sorted(self.vectors)}
        self.vectors = {
            run: self.vectors[run] for run in furthest.values() if (run + 1) % steps != 0
        }
