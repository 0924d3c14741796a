"""Threads, on a machine that may refuse them."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from kuratui.errors import KuratuiError

Answer = TypeVar("Answer")

NO_THREAD = (
    "No thread can be started: memory is short, or you have too many processes. "
    "Raise `ulimit -v` or `ulimit -u`, or end other programs."
)


def start_thread(work: Callable[[], object], *, daemon: bool) -> threading.Thread:
    """Raises KuratuiError if the system refuses."""
    thread = threading.Thread(target=work, name="kuratui", daemon=daemon)
    try:
        thread.start()
    except RuntimeError:
        raise KuratuiError(NO_THREAD) from None
    return thread


class ThreadPool:
    """Does work in the order given, on up to `size` threads, each of which ends when idle.

    Unlike a ThreadPoolExecutor, it goes on with the threads that it has when the system refuses
    another, and its `size` may be lowered at any time.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self._waiting: deque[tuple[Future[Any], Callable[[], Any]]] = deque()
        self._threads = 0
        self._lock = threading.Lock()

    def submit(self, work: Callable[[], Answer]) -> Future[Answer]:
        future: Future[Answer] = Future()
        with self._lock:
            if self._threads < self.size:
                self._add_thread()
            self._waiting.append((future, work))
        return future

    def drop_waiting(self) -> None:
        """The futures of work that has not begun are then never done."""
        with self._lock:
            self._waiting.clear()

    def _add_thread(self) -> None:
        try:
            start_thread(self._serve, daemon=False)
        except KuratuiError:
            if not self._threads:
                raise
            self.size = self._threads
        else:
            self._threads += 1

    def _serve(self) -> None:
        while True:
            with self._lock:
                if not self._waiting or self._threads > self.size:
                    self._threads -= 1
                    return
                future, work = self._waiting.popleft()
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)
