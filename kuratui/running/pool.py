"""Where batches run, and the loop that keeps that place busy."""

import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Protocol

import numpy as np

from kuratui.errors import Cancelled
from kuratui.results.checkpoints import Finished
from kuratui.results.completed import CompletedRuns
from kuratui.results.run_files import RunFiles
from kuratui.running.batch import BatchResult, run_batch
from kuratui.running.cores import available_cores
from kuratui.running.costs import working_bytes
from kuratui.running.memory import threads_that_fit
from kuratui.running.plan import Chain, batches
from kuratui.running.threads import ThreadPool
from kuratui.studies.study import Study

_TICK_SECONDS = 0.1
# After a stop, this long is given to collect the runs that workers had finished.
_GRACE_SECONDS = 0.3


class Pool(Protocol):
    """Workers that take batches of about `batch_seconds`."""

    batch_seconds: float

    @property
    def slots(self) -> int:
        """How many batches can run at once."""

    def submit(self, study: Study, batch: list[Chain], files: RunFiles | None) -> None:
        """Recorded arrays are in `files` by the time that their runs are delivered."""

    def collect(self, timeout: float) -> BatchResult | None:
        """The next result, if one arrives in time. Raises what the worker raised."""

    def close(self) -> None: ...


class Threads:
    """A pool in this process. It has fewer threads than asked for where memory is short."""

    batch_seconds = 0.1
    _LONGEST_SECONDS = 1.0

    def __init__(
        self, workers: int | None = None, warn: Callable[[str], None] = lambda _: None
    ) -> None:
        self._wanted = self._reported = workers or available_cores()
        self._threads, self._warn = ThreadPool(self._wanted), warn
        self._study: Study | None = None
        self._done: queue.SimpleQueue[Future[BatchResult]] = queue.SimpleQueue()
        self._closed = threading.Event()

    @property
    def slots(self) -> int:
        return self._threads.size

    def submit(self, study: Study, batch: list[Chain], files: RunFiles | None) -> None:
        if study is not self._study:
            self._study = study
            largest = max(working_bytes(study, case) for case in study.cases)
            self._threads.size = threads_that_fit(self._wanted, largest)
        future = self._threads.submit(lambda: self._work(study, batch, files))
        future.add_done_callback(self._done.put)

    def collect(self, timeout: float) -> BatchResult | None:
        if self._study and self.slots < min(self._reported, self._study.runs):
            self._reported = self.slots
            self._warn(
                f"Memory or processes are short. Using {self.slots} of {self._wanted} threads."
            )
        try:
            return self._done.get(timeout=timeout).result()
        except queue.Empty:
            return None

    def close(self) -> None:
        self._closed.set()

    def _work(self, study: Study, batch: list[Chain], files: RunFiles | None) -> BatchResult:
        threads = self.slots
        if not self._closed.is_set():
            try:
                return run_batch(study, batch, self._LONGEST_SECONDS, self._closed, files)
            except MemoryError:
                if threads == 1:
                    raise
                self._threads.size = min(self.slots, threads // 2)
        return BatchResult(Finished(np.empty(0, dtype=np.int64), np.empty(0)), batch)


def complete(
    completed: CompletedRuns[Study],
    pool: Pool,
    stop: threading.Event,
    files: RunFiles | None = None,
) -> Iterator[BatchResult | None]:
    """Fill in `completed`. Yields what is new, or None now and then for the caller to keep time."""
    planned = batches(completed, pool.batch_seconds)
    handed_back: deque[list[Chain]] = deque()
    under_way = 0
    give_up_at = None
    while give_up_at is None or (under_way and time.monotonic() < give_up_at):
        if give_up_at is None and stop.is_set():
            pool.close()
            give_up_at = time.monotonic() + _GRACE_SECONDS
        # One batch waits behind each that runs, so that no worker idles between two.
        while give_up_at is None and under_way < 2 * max(1, pool.slots):
            batch = handed_back.popleft() if handed_back else next(planned, None)
            if batch is None:
                break
            pool.submit(completed.study, batch, files)
            under_way += 1
        if not under_way and give_up_at is None:
            return
        result = pool.collect(_TICK_SECONDS)
        if result is not None:
            under_way -= 1
            completed.add(result.finished)
            handed_back += _halved(completed.study, result.unfinished)
        yield result
    raise Cancelled


def _halved(study: Study, chains: list[Chain]) -> list[list[Chain]]:
    """A batch that overran is halved, so that slow runs spread over all workers."""
    if len(chains) == 1 and not study.kind.carries_state:
        runs = chains[0].runs
        chains = [Chain(half) for half in (runs[: len(runs) // 2], runs[len(runs) // 2 :]) if half]
    middle = len(chains) // 2
    return [half for half in (chains[:middle], chains[middle:]) if half]


def computed(study: Study, pool: Pool, stop: threading.Event) -> CompletedRuns[Study]:
    """All runs of a study, in memory only."""
    completed = CompletedRuns(study)
    for _ in complete(completed, pool, stop):
        pass
    return completed
