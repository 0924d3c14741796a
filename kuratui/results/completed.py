"""The runs of a study that are done so far."""

from collections.abc import Iterable
from typing import Generic, TypeVar

import numpy as np

from kuratui.arrays import Floats
from kuratui.results.checkpoints import Finished, Vectors
from kuratui.studies.grid import Grid

_Grid_co = TypeVar("_Grid_co", bound=Grid, covariant=True)


class CompletedRuns(Generic[_Grid_co]):
    """`r[realization, case, step]`, NaN until it is known. A run's number is its flat index.

    The `measures` are laid out like r. `vectors` has what else each run keeps, and `states` where
    each unfinished ramp stands.
    """

    def __init__(self, study: _Grid_co, saved: Iterable[Finished] = ()) -> None:
        self.study = study
        shape = (study.settings.realizations, len(study.cases), len(study.steps))
        self.r: Floats = np.full(shape, np.nan)
        self.measures = {name: np.full(shape, np.nan) for name in study.measures}
        self.vectors: Vectors = {}
        self.states: Vectors = {}
        for finished in saved:
            self.add(finished)

    def add(self, finished: Finished) -> None:
        wanted = finished.runs < self.r.size
        self.r.flat[finished.runs[wanted]] = finished.r[wanted]
        for name, values in finished.measures.items():
            self.measures[name].flat[finished.runs[wanted]] = values[wanted]
        self.vectors |= {run: v for run, v in finished.vectors.items() if run < self.r.size}
        self.states |= {run: v for run, v in finished.states.items() if run < self.r.size}
        self._forget_passed_states()

    @property
    def done(self) -> list[int]:
        """The numbers of the runs that are known."""
        return np.flatnonzero(~np.isnan(self.r)).tolist()

    def everything(self) -> Finished:
        runs = np.flatnonzero(~np.isnan(self.r))
        measures = {name: values.flat[runs] for name, values in self.measures.items()}
        return Finished(runs, self.r.flat[runs], dict(self.vectors), dict(self.states), measures)

    def forget(self, runs: list[int]) -> None:
        for values in (self.r, *self.measures.values()):
            values.flat[runs] = np.nan
        for run in runs:
            self.vectors.pop(run, None)
            self.states.pop(run, None)

    def done_by_case(self) -> Floats:
        return np.count_nonzero(~np.isnan(self.r), axis=(0, 2)).astype(float)

    def _forget_passed_states(self) -> None:
        steps = self.r.shape[2]
        furthest = {run // steps: run for run in sorted(self.states)}
        self.states = {run: self.states[run] for run in furthest.values() if (run + 1) % steps != 0}
