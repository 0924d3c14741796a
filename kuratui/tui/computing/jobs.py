"""Work in pieces small enough to drop when the settings change.

A job serves one set of settings and owns its results. New settings get a new job, so a late
result can only reach a job that nobody looks at any more.
"""

import functools
import threading
from collections import deque
from collections.abc import Callable, Hashable, Iterator
from typing import Any

from kuratui.results.completed import CompletedRuns
from kuratui.running.batch import BatchResult, run_batch
from kuratui.running.plan import Chain, batches
from kuratui.studies.study import Study
from kuratui.tui.computing.snapshot import Runs

PIECE_SECONDS = 0.03


class Job:
    """One call of `compute`. `token` holds all that the result depends on.

    The worker's lock is held for all methods, but not for a piece.
    """

    def __init__(
        self, token: Hashable, compute: Callable[[threading.Event], Any] = lambda _: None
    ) -> None:
        self.token, self.stop = token, threading.Event()
        self.problem = ""
        self._compute, self._started = compute, False
        self._result: Any = None

    @property
    def done(self) -> bool:
        return bool(self.problem) or self._result is not None

    def result(self) -> Any:
        return self._result

    def next_piece(self) -> Callable[[], Any] | None:
        started, self._started = self._started, True
        return None if started else lambda: self._compute(self.stop)

    def deliver(self, outcome: Any) -> None:
        self._result = outcome


class RunsJob(Job):
    """The runs of a study, by the very function that `kuratui run` uses."""

    def __init__(self, study: Study) -> None:
        super().__init__((study.settings, study.oscillators))
        self._study, self.left = study, study.runs
        self._handed_back: deque[list[Chain]] = deque()

    @functools.cached_property
    def _completed(self) -> CompletedRuns[Study]:
        return CompletedRuns(self._study)

    @functools.cached_property
    def _planned(self) -> Iterator[list[Chain]]:
        return batches(self._completed, PIECE_SECONDS)

    @property
    def done(self) -> bool:
        return bool(self.problem) or not self.left

    def result(self) -> Runs:
        if self._result is None:
            done = self._completed
            measures = {name: values[:, 0].copy() for name, values in done.measures.items()}
            self._result = Runs(self._study, done.r[:, 0].copy(), measures)
        runs: Runs = self._result
        return runs

    def next_piece(self) -> Callable[[], BatchResult] | None:
        batch = self._handed_back.popleft() if self._handed_back else next(self._planned, None)
        if batch is None:
            return None
        return lambda: run_batch(self._study, batch, PIECE_SECONDS, self.stop)

    def deliver(self, outcome: BatchResult) -> None:
        self._completed.add(outcome.finished)
        self.left -= len(outcome.finished.runs)
        self._handed_back += ([chain] for chain in outcome.unfinished)
        self._result = None
