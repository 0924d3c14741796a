"""What the person has chosen, with its history. Every change is passed on to the worker."""

import time
from collections import deque
from collections.abc import Hashable

from kuratui.studies.study import Study
from kuratui.tui.computing.live_run import SAMPLES
from kuratui.tui.computing.snapshot import Snapshot
from kuratui.tui.computing.worker import Worker
from kuratui.tui.measures import measures_of
from kuratui.tui.opening import Opening
from kuratui.tui.spans import Span, Spans, knob_of

_SECONDS_PER_RUN = 10
_SLOWEST, _FASTEST = 1 / 16, 16
_UNDO_STEPS = 1000
# A held key starts to repeat within this time, also under X11's slow default.
_HELD_KEY_SECONDS = 0.7


class Session:
    """The study on screen with its undo history, and how the live run is played."""

    def __init__(self, opening: Opening, worker: Worker) -> None:
        study, spans, self._measure, _ = opening
        self.study, self.worker = study, worker
        self.index = 0
        self.paused = False
        self.speed = 1.0
        self.pinned: Snapshot | None = None
        self._past: deque[Study] = deque(maxlen=_UNDO_STEPS)
        self._future: deque[Study] = deque()
        self._samples_owed = 0.0
        self._spans = spans or Spans.usual(study)
        self._gesture: tuple[Hashable, float] = (None, 0.0)
        self._use(study)

    @property
    def spans(self) -> Spans:
        return self._spans.holding(self.study)

    @property
    def measure(self) -> str:
        """What the curve and the map show."""
        offered = measures_of(self.study)
        return self._measure if self._measure in offered else offered[0]

    def next_measure(self) -> None:
        offered = measures_of(self.study)
        self._measure = offered[(offered.index(self.measure) + 1) % len(offered)]

    def open(self, opening: Opening) -> None:
        self.change(opening.study)
        if opening.spans:
            self._spans, self._measure = opening.spans, opening.measure
            self._use(self.study)

    def change(self, study: Study, gesture: Hashable = None) -> None:
        """Changes by one `gesture` in quick succession, as of a held key, are undone together."""
        if study.settings == self.study.settings and study.oscillators is self.study.oscillators:
            return
        (last, then), now = self._gesture, time.monotonic()
        if gesture is None or gesture != last or now - then > _HELD_KEY_SECONDS:
            self._past.append(self.study)
        self._gesture = gesture, now
        self._future.clear()
        self._use(study)

    def follow(self, axis: str, span: Span) -> None:
        self._spans = self._spans.with_axis(axis, span)
        self._use(self.study)

    def undo(self) -> bool:
        return self._travel(self._past, self._future)

    def redo(self) -> bool:
        return self._travel(self._future, self._past)

    def restart(self, index: int, aligned: bool = False) -> None:
        self.index = index % self.study.settings.realizations
        self.worker.restart(self.index, aligned)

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
        self._gesture = (None, 0.0)
        self._use(source.pop())
        return True

    def _use(self, study: Study) -> None:
        # Other frequencies may have another unit, and a file may fix what a chart follows.
        new, old = study.settings, self.study.settings
        gain_kept = new.network == old.network or not (new.gain or old.gain)
        speed_kept = new.speed_unit == old.speed_unit or all(s.key != "speed" for s in self._spans)
        unit_kept = new.frequencies == old.frequencies and gain_kept and speed_kept
        if not unit_kept or any(span.knob.fixed_by(study) for span in self._spans):
            self._spans = Spans.usual(study)
        x, held = self._spans.x, study.budget_key
        if x.grows and x.key == self.study.budget_key != held and study.units.symbol("rad/s"):
            # Who types a budget in MHz wants the curve in MHz too.
            self._spans = self._spans.with_axis("x", Span.suggested(knob_of(held), study))
        self.study = study
        self.worker.configure(study, self.spans)
        if self.index >= study.settings.realizations:
            self.restart(0)
