"""The threads behind the screen. The screen leaves orders, of which only the latest count."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Collection
from importlib import import_module
from typing import Any, NamedTuple

from kuratui.engine.events import LinkFactors
from kuratui.engine.native.compilation import compiling
from kuratui.errors import Cancelled, KuratuiError
from kuratui.running.cores import available_cores
from kuratui.running.threads import start_thread
from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.computing.jobs import Job
from kuratui.tui.computing.live_run import LiveRun
from kuratui.tui.computing.parts import PARTS, job_for
from kuratui.tui.computing.snapshot import Live, Snapshot
from kuratui.tui.spans import Spans
from kuratui.tui.wording import explained

# The threads wait for the screen to answer a key, or to show what they have finished, at most.
_GIVE_WAY_SECONDS = 0.05

Action = Callable[[LiveRun], None]


class _Orders(NamedTuple):
    study: Study
    realization: int
    aligned: bool
    retune: bool
    actions: list[Action]
    samples: int


class Worker:
    """`workers` threads share the jobs. The live run has its own, so that it never queues."""

    def __init__(self, study: Study, workers: int | None = None) -> None:
        self._workers = workers or available_cores()
        self._changed = threading.Condition()
        self._closed = self._warm = False
        self._study, self._spans, self._index = study, Spans.usual(study), 0
        self._wanted: Collection[str] = ()
        self._jobs: dict[str, Job] = {}
        self._live: Live | None = None
        self._live_problem = ""
        # Why nothing can be computed any more, if the engine or its threads could not be had.
        self._breakdown = ""
        self._live_stop = threading.Event()
        self._must_restart = self._must_retune = True
        self._moving = self._aligned = self._key_is_held = False
        self._samples_due = 0
        self._actions_due: list[Action] = []
        self._resume_at = self._configured_at = 0.0
        # Any thread calls it once a part is whole, which is worth a frame out of turn.
        self.finished: Callable[[], None] = lambda: None

    def start(self) -> None:
        # The screen says when kernels compile. A line on standard error would be written across it.
        logging.getLogger("kuratui").addHandler(logging.NullHandler())
        threading.Thread(target=self._serve, name="kuratui-live", daemon=True).start()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            for stop in (self._live_stop, *(job.stop for job in self._jobs.values())):
                stop.set()
            self._changed.notify_all()

    def configure(self, study: Study, spans: Spans) -> None:
        with self._changed:
            if study is not self._study:
                restart = not explored.same_oscillators(study, self._study)
                self._aligned &= not restart
                self._interrupt_live(restart)
            self._study, self._spans = study, spans
            before, self._configured_at = self._configured_at, time.monotonic()
            self._key_is_held = self._configured_at - before < _GIVE_WAY_SECONDS
            self._give_way()
            self._renew_jobs()

    def go_on(self) -> None:
        """The screen has caught up. Nothing is worth starting between the repeats of a key."""
        with self._changed:
            if not self._key_is_held:
                self._resume_at = 0.0
                self._changed.notify_all()

    def restart(self, index: int, aligned: bool = False) -> None:
        """From the realization's own initial phases, or `aligned` ones."""
        with self._changed:
            self._index, self._aligned = index, aligned
            self._interrupt_live(restart=True)
            self._renew_jobs()

    def act(self, action: Action) -> None:
        """On the live run, such as a kick or a cut."""
        with self._changed:
            self._actions_due.append(action)
            self._changed.notify_all()

    def want(self, parts: Collection[str]) -> None:
        """Only these parts of the snapshot are worked on. The others keep what they have."""
        with self._changed:
            self._wanted = parts
            self._renew_jobs()

    def advance(self, samples: int) -> None:
        """Orders do not add up: a run that cannot keep pace goes slower."""
        with self._changed:
            self._samples_due = max(self._samples_due, samples)
            self._changed.notify_all()

    def snapshot(self) -> Snapshot:
        with self._changed:
            jobs = self._jobs
            problems = {name: job.problem for name, job in jobs.items() if job.problem}
            problems |= {"live": self._live_problem} if self._live_problem else {}
            if self._breakdown:
                everywhere = dict.fromkeys(("live", *PARTS), self._breakdown)
                return Snapshot(self._study, self._index, problems=everywhere)
            computing = any(not job.done for job in self._wanted_jobs())
            return Snapshot(
                self._study,
                self._index,
                self._live,
                **{name: job.result() for name, job in jobs.items()},
                problems=problems,
                compiling=not self._warm or compiling.is_set(),
                computing=computing,
                settled=not (computing or self._moving or self._live_has_orders()),
            )

    @property
    def _factors(self) -> LinkFactors:
        return self._live.factors if self._live else {}

    def _give_way(self) -> None:
        self._resume_at = time.monotonic() + _GIVE_WAY_SECONDS

    def _interrupt_live(self, restart: bool) -> None:
        self._live_stop.set()
        self._live_stop, self._live_problem = threading.Event(), ""
        self._must_retune = True
        if restart:
            self._must_restart, self._live = True, None
            self._samples_due, self._actions_due = 0, []

    def _renew_jobs(self) -> None:
        for name in PARTS:
            if name not in self._jobs and name not in self._wanted:
                continue
            fresh = job_for(name, self._study, self._index, self._spans, self._factors)
            if name in self._jobs and self._jobs[name].token != fresh.token:
                self._jobs.pop(name).stop.set()
            if name in self._wanted:
                self._jobs.setdefault(name, fresh)
        self._changed.notify_all()

    def _wanted_jobs(self) -> list[Job]:
        return [self._jobs[name] for name in PARTS if name in self._wanted]

    def _next_piece(self) -> tuple[Job, Callable[[], Any]] | None:
        """Waits for one. None once the worker is closed."""
        with self._changed:
            while not self._closed:
                early = self._resume_at - time.monotonic()
                for job in self._wanted_jobs() if early <= 0 else ():
                    if not job.done and (piece := job.next_piece()):
                        return job, piece
                self._changed.wait(early if early > 0 else None)
        return None

    def _compute_jobs(self) -> None:
        while found := self._next_piece():
            job, piece = found
            try:
                outcome = piece()
            except Cancelled:
                continue
            except Exception as error:
                job.problem = explained(error)
                job.stop.set()
                continue
            with self._changed:
                job.deliver(outcome)
                if job.done and not job.stop.is_set():
                    self._give_way()
                    self.finished()
                self._changed.notify_all()

    def _live_has_orders(self) -> bool:
        due = self._samples_due or self._actions_due
        return self._must_retune or bool(due and not self._live_problem)

    def _serve(self) -> None:
        try:
            self._move()
        except MemoryError:
            self._breakdown = "Memory is too short to load the engine. Raise `ulimit -v`."
        except Exception as error:
            self._breakdown = explained(error)

    def _move(self) -> None:
        import_module("kuratui.engine.native.machine_code")
        run: LiveRun | None = None
        while True:
            with self._changed:
                self._moving = False
                self._changed.wait_for(lambda: self._closed or self._live_has_orders())
                if self._closed:
                    return
                run = None if self._must_restart else run
                start = (self._study, self._index, self._aligned)
                orders = _Orders(*start, self._must_retune, self._actions_due, self._samples_due)
                self._must_restart = self._must_retune = False
                self._samples_due, self._actions_due = 0, []
                self._moving, stop = True, self._live_stop
            run = self._apply_orders(run, orders, stop)
            if not self._warm:
                self._start_threads()

    def _apply_orders(
        self, run: LiveRun | None, orders: _Orders, stop: threading.Event
    ) -> LiveRun | None:
        view, problem = None, ""
        try:
            if run is None:
                run = LiveRun(orders.study, orders.realization, orders.aligned, stop)
            elif orders.retune:
                run.retune(orders.study)
            for action in orders.actions:
                action(run)
            if orders.samples:
                run.advance(orders.samples, stop)
            view = run.view()
        except Cancelled:
            return run
        except Exception as error:
            problem = explained(error)
        with self._changed:
            if not stop.is_set():
                before, self._live, self._live_problem = self._factors, view, problem
                if self._factors != before:
                    self._renew_jobs()
        return run

    def _start_threads(self) -> None:
        """Not before the engine is loaded: threads that import the same modules can trip."""
        self._warm = True
        start_thread(self._compute_jobs, daemon=True)
        # One thread is enough if the system refuses more.
        with contextlib.suppress(KuratuiError):
            for _ in range(self._workers - 1):
                start_thread(self._compute_jobs, daemon=True)
