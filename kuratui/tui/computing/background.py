"""One-off work for a dialog, such as reading a file or running a preset."""

import asyncio
import contextlib
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

Result = TypeVar("Result")


class BackgroundTasks:
    """Daemon threads, because asyncio's own would make quitting wait for the work to end."""

    def __init__(self) -> None:
        self._running: dict[threading.Thread, threading.Event] = {}

    async def run(self, work: Callable[[threading.Event], Result]) -> Result:
        """`work` gets an event that is set when nobody waits for it any more."""
        stop = threading.Event()
        future: Future[Result] = Future()
        future.set_running_or_notify_cancel()

        def serve() -> None:
            try:
                future.set_result(work(stop))
            except Exception as error:
                future.set_exception(error)
            finally:
                del self._running[thread]

        thread = threading.Thread(target=serve, name="kuratui-background", daemon=True)
        self._running[thread] = stop
        thread.start()
        try:
            return await asyncio.wrap_future(future)
        finally:
            stop.set()

    def stop(self) -> None:
        for stop in list(self._running.values()):
            stop.set()

    def wait(self, seconds: float) -> None:
        """A preset's run needs a moment to save what it has."""
        deadline = time.monotonic() + seconds
        for thread in list(self._running):
            with contextlib.suppress(RuntimeError):
                thread.join(max(deadline - time.monotonic(), 0))
