"""Where batches run, and the loop that keeps that place busy."""

import queue
import threading
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from kuratui.errors import Cancelled
from kuratui.results.checkpoints import Finished
from kuratui.results.completed import CompletedRuns
from kuratui.running.batch import Delivery, run_batch
from kuratui.running.cores import available_cores
from kuratui.running.plan import Chain, batches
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

    def submit(self, study: Study, batch: list[Chain]) -> None: ...

    def collect(self, timeout: float) -> Delivery | None:
        """The next delivery, if one arrives in time. Raises what the worker raised."""

    def close(self) -> None: ...


class Threads:
    """A pool in this process."""

    batch_seconds = 0.1
    _LONGEST_SECONDS = 1.0

    def __init__(self, workers: int | None = None) -> None:
        self.slots = workers or available_cores()
        self._executor = ThreadPoolExecutor(self.slots, thread_name_prefix="kuratui")
        self._done: queue.SimpleQueue[Future[Delivery]] = queue.SimpleQueue()
        self._closed = threading.Event()

    def submit(self, study: Study, batch: list[Chain]) -> None:
        future = self._executor.submit(run_batch, study, batch, self._LONGEST_SECONDS, self._closed)
        future.add_done_callback(self._done.put)

    def collect(self, timeout: float) -> Delivery | None:
        try:
            return self._done.get(timeout=timeout).result()
        except queue.Empty:
            return None

    def close(self) -> None:
        self._closed.set()
        self._executor.shutdown(wait=False)


def complete(
    completed: CompletedRuns[Study], pool: Pool, stop: threading.Event
) -> Iterator[Finished | None]:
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
            pool.submit(completed.study, batch)
            under_way += 1
        if not under_way and give_up_at is None:
            return
        delivery = pool.collect(_TICK_SECONDS)
        if delivery is not None:
            under_way -= 1
            completed.add(delivery.finished)
            handed_back += _shared_out(completed.study, delivery.unfinished)
        yield delivery.finished if delivery else None
    raise Cancelled


def _shared_out(study: Study, chains: list[Chain]) -> list[list[Chain]]:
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
