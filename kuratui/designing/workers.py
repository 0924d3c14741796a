"""Threads for the long steps of a design, watched by the calling thread.

The caller only waits, so it reports progress and answers Ctrl+C even while a worker is inside a
factorisation or the compiler.
"""

import contextlib
import functools
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from typing import TypeVar

from threadpoolctl import threadpool_limits

from kuratui.errors import Cancelled
from kuratui.running.cores import available_cores
from kuratui.running.memory import threads_that_fit
from kuratui.running.threads import ThreadPool

Item = TypeVar("Item")
Answer = TypeVar("Answer")
# (what is being done, the fraction done)
Report = Callable[[str, float], None]

_TICK_SECONDS = 0.1
# The work space that OpenBLAS reserves for a thread, once in numpy and once in SciPy.
_BLAS_BYTES = 70e6


class Workers:
    """Work passes `stop` on to whatever takes long, and may call `advance` from any thread."""

    def __init__(self, threads: int, report: Report | None, stop: threading.Event) -> None:
        self.stop = stop
        self._threads = ThreadPool(threads_that_fit(threads, _BLAS_BYTES))
        self._report = report
        self._stage, self._start, self._end, self._fraction = "", 0.0, 0.0, 0.0
        self._span = 0.0, 1.0

    @property
    def size(self) -> int:
        return self._threads.size

    def begin(self, stage: str, ends_at: float) -> None:
        """Start the stage that takes the job, or its present `part`, to the fraction `ends_at`."""
        (low, high), start = self._span, self._done
        self._stage, self._start, self._fraction = stage, start, 0.0
        self._end = max(start, low + ends_at * (high - low))

    def advance(self, fraction_of_stage: float) -> None:
        self._fraction = min(1.0, max(self._fraction, fraction_of_stage))

    @contextlib.contextmanager
    def part(self, share: float) -> Iterator[None]:
        """Within the block, fractions are those of this share of the work that is left."""
        start, (_, end) = self._done, self._span
        middle = start + share * (end - start)
        self._span = start, middle
        self.begin(self._stage, 1)
        yield
        self._span, self._start, self._end = (middle, end), middle, middle

    @property
    def _done(self) -> float:
        return self._start + self._fraction * (self._end - self._start)

    def call(self, work: Callable[[], Answer]) -> Answer:
        return self._answer(self._threads.submit(work))

    def map(self, work: Callable[[Item], Answer], items: Sequence[Item]) -> Iterator[Answer]:
        """The answers in order. `items` are the whole of the current stage."""
        waiting: deque[Future[Answer]] = deque()
        for done in range(len(items)):
            ahead = items[done + len(waiting) : done + 8 * self._threads.size]
            waiting.extend(self._threads.submit(functools.partial(work, item)) for item in ahead)
            yield self._answer(waiting.popleft())
            self.advance((done + 1) / len(items))

    def close(self) -> None:
        self.stop.set()
        self._threads.drop_waiting()

    def _answer(self, future: Future[Answer]) -> Answer:
        while not self.stop.is_set():
            if self._report:
                self._report(self._stage, self._done)
            if wait([future], _TICK_SECONDS).done:
                return future.result()
        raise Cancelled


@contextlib.contextmanager
def working(
    threads: int | None = None, report: Report | None = None, stop: threading.Event | None = None
) -> Iterator[Workers]:
    """Sets `stop` on leaving, which ends any work that an error or Ctrl+C left behind."""
    workers = Workers(threads or available_cores(), report, stop or threading.Event())
    # With one BLAS thread, the optimiser's path does not depend on the number of cores.
    with threadpool_limits(1, "blas"), contextlib.closing(workers):
        yield workers
