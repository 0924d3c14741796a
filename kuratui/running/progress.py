"""How far a run has come."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kuratui.results.checkpoints import Finished
from kuratui.results.completed import CompletedRuns
from kuratui.running.costs import estimated_seconds
from kuratui.studies.study import Study


@dataclass(frozen=True)
class Progress:
    """`fraction` weighs the runs by their estimated cost. `reused` of `done` were found on disk."""

    stage: str
    done: int
    total: int
    reused: int
    fraction: float


class ProgressCounter:
    def __init__(
        self, completed: dict[str, CompletedRuns[Study]], callback: Callable[[Progress], None]
    ) -> None:
        self._studies = {name: found.study for name, found in completed.items()}
        self._costs = {
            name: np.array([estimated_seconds(study, case) for case in study.cases])
            for name, study in self._studies.items()
        }
        done = {name: found.done_by_case() for name, found in completed.items()}
        self._done = self._reused = int(sum(counts.sum() for counts in done.values()))
        self._total = sum(study.runs for study in self._studies.values())
        self._spent = sum(float((self._costs[name] * done[name]).sum()) for name in done)
        self._cost = sum(s.runs * self._costs[name].mean() for name, s in self._studies.items())
        self._callback, self._stage = callback, ""

    def count(self, name: str, finished: Finished | None) -> None:
        if finished:
            costs, steps = self._costs[name], len(self._studies[name].steps)
            self._done = min(self._total, self._done + len(finished.runs))
            self._spent += float(costs[finished.runs // steps % len(costs)].sum())
        self.report(self._stage)

    def report(self, stage: str) -> None:
        self._stage = stage
        fraction = min(1.0, self._spent / self._cost) if self._done < self._total else 1.0
        self._callback(Progress(stage, self._done, self._total, self._reused, float(fraction)))
