"""Batches on Dask distributed. Workers get all that they need through the scheduler.

Any call to Dask can wait for ever on a process that hangs. So all of them are made by an event
loop on a thread of its own, and the run's thread only reads that loop's events, with a time limit.
"""

import asyncio
import contextlib
import queue
import threading
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any

from kuratui.errors import Cancelled, KuratuiError
from kuratui.results.run_files import RunFiles
from kuratui.running import connecting
from kuratui.running.batch import BatchResult, run_batch
from kuratui.running.plan import Chain
from kuratui.running.spool import Piece, Spool, SpoolLost, fetch, next_pieces
from kuratui.running.threads import start_thread
from kuratui.studies.study import Study
from kuratui.version import __version__

# A scheduler is given up on after this long without an answer.
SILENCE_SECONDS = 60.0
_POLL_SECONDS = 2.0
_LONGEST_SECONDS = 3.0
_CLOSE_SECONDS = 1.0
# Dask gives up on a task that was on several dying workers. Preemption does that to innocent ones.
_ATTEMPTS = 4
_FETCHES_AT_ONCE = 4

# A bare expression, so that it runs on a worker whatever that has installed.
_ASK_VERSIONS = (
    "__import__('kuratui.version').version.__version__, __import__('distributed').__version__"
)


class Cluster:
    """A pool of Dask workers, which may join and leave at any time."""

    # Dask spends some milliseconds on a task.
    batch_seconds = 0.6

    def __init__(self, scheduler: str, warn: Callable[[str], None], stop: threading.Event) -> None:
        connecting.prepare_dask()
        self._warn, self._stop, self._loop = warn, stop, asyncio.new_event_loop()
        self._loop.set_exception_handler(lambda *_: None)
        self._session, self._closed = _Session(scheduler), False
        self._thread = start_thread(self._run_loop, daemon=True)
        try:
            while not (self._session.ready and self._session.events.empty()):
                self.collect(0.05)
                if stop.is_set():
                    raise Cancelled
        except BaseException:
            self.close()
            raise

    @property
    def slots(self) -> int:
        return self._session.slots

    def submit(self, study: Study, batch: list[Chain], files: RunFiles | None) -> None:
        session = self._session
        self._loop.call_soon_threadsafe(lambda: session.begin(session.compute(study, batch, files)))

    def collect(self, timeout: float) -> BatchResult | None:
        try:
            event = self._session.events.get(timeout=timeout)
        except queue.Empty:
            return None
        if isinstance(event, BaseException):
            # The signal that ends a job ends its scheduler too.
            raise Cancelled if self._stop.is_set() else event
        if isinstance(event, str):
            self._warn(event)
            return None
        return event

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._loop.call_soon_threadsafe(self._session.closing.set)
            self._thread.join(_CLOSE_SECONDS)

    def _run_loop(self) -> None:
        with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
            runner.run(self._session.serve())


class _Session:
    """The event loop's side. Its `events` are results, warnings, and errors that end the run."""

    def __init__(self, scheduler: str) -> None:
        self.events: queue.SimpleQueue[BatchResult | str | BaseException] = queue.SimpleQueue()
        self.closing = asyncio.Event()
        self.slots, self.ready = 0, False
        self._scheduler = scheduler
        self._client: Any = None
        self._tasks: set[asyncio.Task[None]] = set()
        self._sent_studies: dict[Study, Any] = {}
        self._fetching = asyncio.Semaphore(_FETCHES_AT_ONCE)
        self._seen: set[str] = set()
        self._other_dask = ""

    async def serve(self) -> None:
        """From connecting until `closing` is set."""
        self.begin(self._watch())
        await self.closing.wait()
        for task in self._tasks:
            task.cancel()
        if self._client is not None:
            with contextlib.suppress(Exception):
                await self._client.close(timeout=_CLOSE_SECONDS)

    def begin(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._ended)
        return task

    async def compute(self, study: Study, batch: list[Chain], files: RunFiles | None) -> None:
        from distributed import KilledWorker

        for _ in range(_ATTEMPTS):
            if study not in self._sent_studies:
                # As a task and not scattered, so that it outlives the workers that hold it.
                self._sent_studies[study] = self._client.submit(_identity, study, pure=False)
            arguments = (__version__, self._sent_studies[study], _OpaqueBatch(batch))
            # The worker keeps its spool for as long as this future lives.
            future = self._client.submit(_work_remotely, *arguments, pure=False)
            try:
                result, spool = await future
            except KilledWorker:
                self._sent_studies.pop(study, None)
                continue
            if not (spool and files) or await self._fetched(spool, files):
                self.events.put(result)
                return
        raise KuratuiError("Dask workers keep dying on the same batch. Give them more memory.")

    async def _fetched(self, spool: Spool, files: RunFiles) -> bool:
        """False if the worker has died meanwhile, or hangs."""
        async with self._fetching:
            try:
                await fetch(lambda: self._next_pieces(spool), files)
            except SpoolLost:
                return False
        return True

    async def _next_pieces(self, spool: Spool) -> list[Piece]:
        """Dask would go on calling a dead worker for half a minute."""
        asking = self._client.run(next_pieces, spool.token, workers=[spool.worker])
        asked = asyncio.ensure_future(asking)
        with contextlib.suppress(OSError):
            for _ in range(round(SILENCE_SECONDS / _POLL_SECONDS)):
                if (await asyncio.wait([asked], timeout=_POLL_SECONDS))[0]:
                    return asked.result()[spool.worker]
                if spool.worker not in await self._client.nthreads():
                    break
        asked.cancel()
        raise SpoolLost

    async def _watch(self) -> None:
        """Connect, and keep count of the workers, which also shows that the scheduler lives."""
        from distributed import Client

        address = await connecting.scheduler_address(self._scheduler)
        self._compare_dask(await connecting.dask_version_at(address), "The scheduler")
        self._client = Client(
            address, asynchronous=True, set_as_default=False, timeout=connecting.CONNECT_SECONDS
        )
        await self._answer(self._client)
        while True:
            threads = await self._answer(self._client.nthreads())
            if not threads and (self.slots or not self.ready):
                self.events.put(f"The scheduler {self._scheduler} has no workers. Waiting for one.")
            self.slots = sum(threads.values())
            if joined := sorted(set(threads) - self._seen):
                self._seen.update(joined)
                # A worker that hangs must not hold up the others.
                checking = self.begin(self._check_versions(joined))
                await asyncio.wait([checking], timeout=_POLL_SECONDS)
            self.ready = True
            await asyncio.sleep(_POLL_SECONDS)

    async def _answer(self, question: Any) -> Any:
        """Silence is counted in steps, so a time in which we were suspended is only one of them."""
        asked, steps = asyncio.ensure_future(question), 20
        for step in range(1, steps + 1):
            if (await asyncio.wait([asked], timeout=SILENCE_SECONDS / steps))[0]:
                return asked.result()
            if self._disconnected:
                raise ConnectionError
            if step == steps // 4:
                self.events.put(
                    f"The scheduler {self._scheduler} is silent. It has {SILENCE_SECONDS:g} s in "
                    "all to answer."
                )
        raise KuratuiError(
            f"The scheduler {self._scheduler} has not answered for {SILENCE_SECONDS:g} s. "
            "Restart it."
        )

    async def _check_versions(self, workers: list[str]) -> None:
        with contextlib.suppress(OSError):
            run = self._client.run(eval, _ASK_VERSIONS, {}, workers=workers, on_error="return")
            for worker, answer in (await run).items():
                if isinstance(answer, ImportError):
                    _require_version(None, f"Worker {worker}")
                elif not isinstance(answer, BaseException):
                    _require_version(answer[0], f"Worker {worker}")
                    self._compare_dask(answer[1], f"Worker {worker}")

    def _compare_dask(self, version: str, who: str) -> None:
        """Near versions often work together, so this alone does not end the run."""
        import distributed

        ours = vars(distributed)["__version__"]
        if version != ours and not self._other_dask:
            self._other_dask = f"{who} has Dask {version}, but this command has {ours}."
            self.events.put(self._other_dask)

    @property
    def _disconnected(self) -> bool:
        return self.ready and self._client.status != "running"

    def _ended(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if self.closing.is_set():
            return
        error = ConnectionError("cancelled") if task.cancelled() else task.exception()
        if isinstance(error, KuratuiError | MemoryError):
            self.events.put(error)
        elif error:
            # Dask has no common base for its failures: lost connections, cancelled futures, ...
            fix = "Check that the scheduler is up and that its workers run this version of kuratui."
            if self._other_dask:
                fix = f"{self._other_dask} Install the same version everywhere."
            cause = "connection lost" if self._disconnected else connecting.first_line(error)
            message = f"The run on {self._scheduler} broke off ({cause}). {fix}"
            self.events.put(KuratuiError(message))


class _OpaqueBatch:
    """Keeps Dask from searching the batch for tasks and rebuilding its parts."""

    def __init__(self, batch: list[Chain]) -> None:
        self.batch = batch


def _identity(study: Study) -> Study:
    return study


def _work_remotely(
    version: str, study: Study, opaque: _OpaqueBatch
) -> tuple[BatchResult, Spool | None]:
    from distributed import get_worker

    # A worker may join, and take a batch, between two polls.
    _require_version(version, "The command", than="a worker")
    worker = get_worker()
    spool = Spool(worker.address, Path(worker.local_directory)) if study.arrays else None
    files = spool.files if spool else None
    return run_batch(study, opaque.batch, _LONGEST_SECONDS, files=files), spool


def _require_version(version: str | None, who: str, than: str = "this command") -> None:
    if version != __version__:
        raise KuratuiError(
            f"{who} has {f'kuratui {version}' if version else 'no kuratui'}, but {than} has "
            f"{__version__}. Install the same version everywhere."
        )
