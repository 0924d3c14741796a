"""What the person has chosen, with its history. Every change is passed on to the worker."""

from collections import deque

from kuratui.studies.study import Study
from kuratui.tui.computing.live_run import SAMPLES
from kuratui.tui.computing.snapshot import Snapshot
from kuratui.tui.computing.worker import Worker

_SECONDS_PER_RUN = 10
_SLOWEST, _FASTEST = 1 / 16, 16
_UNDO_STEPS = 1000


class Session:
    """The study on screen with its undo history, and how the live run is played."""

    def __init__(self, study: Study, worker: Worker) -> None:
        self.study, self.worker = study, worker
        self.index = 0
        self.paused = False
        self.speed = 1.0
        self.pinned: Snapshot | None = None
        self._past: deque[Study] = deque(maxlen=_UNDO_STEPS)
        self._future: deque[Study] = deque()
        self._samples_owed = 0.0

    def change(self, study: Study) -> None:
        if study.settings != self.study.settings or study.oscillators is not self.study.oscillators:
            self._past.append(self.study)
            self._future.clear()
            self._use(study)

    def undo(self) -> bool:
        return self._travel(self._past, self._future)

    def redo(self) -> bool:
        return self._travel(self._future, self._past)

    def restart(self, realizations_on: int) -> None:
        self.index = (self.index + realizations_on) % self.study.settings.realizations
        self.worker.restart(self.index)

    def change_speed(self, direction: int) -> None:
        self.speed = min(max(self.speed * 2.0**direction, _SLOWEST), _FASTEST)

    def step(self) -> None:
        self.paused = True
        self.worker.advance(SAMPLES // 100)

    def let_pass(self, seconds: float) -> None:
        owed = self._samples_owed + seconds * self.speed * SAMPLES / _SECONDS_PER_RUN
        samples, self._samples_owed = divmod(owed, 1)
        self.worker.advance(int(samples))

    def _travel(self, source: deque[Study], target: deque[Study]) -> bool:
        if not source:
            return False
        target.append(self.study)
        self._use(source.pop())
        return True

    def _use(self, study: Study) -> None:
        self.study = study
        self.worker.configure(study)
        if self.index >= study.settings.realizations:
            self.restart(-self.index)
