"""Batches on Dask distributed. Workers get all that they need through the scheduler."""

import contextlib
import logging
import os
import queue
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

from kuratui.errors import Cancelled, InputError, KuratuiError
from kuratui.running.batch import Delivery, run_batch
from kuratui.running.plan import Chain
from kuratui.studies.study import Study
from kuratui.version import __version__

CONNECT_SECONDS = 10.0
_CENSUS_SECONDS = 2.0
_LONGEST_SECONDS = 3.0
# Dask gives up on a task that was on several dying workers. Preemption does that to innocent ones.
_ATTEMPTS = 4

# A bare expression, so that it runs on a worker whatever that has installed.
_ASK_VERSION = "__import__('kuratui.version').version.__version__"


class Cluster:
    """A pool of Dask workers, which may join and leave at any time."""

    # Dask spends some milliseconds on a task.
    batch_seconds = 0.6

    def __init__(self, scheduler: str, warn: Callable[[str], None], stop: threading.Event) -> None:
        self._scheduler, self._warn = scheduler, warn
        self._client = _connect(scheduler, stop)
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._under_way: dict[Any, tuple[Study, list[Chain], int]] = {}
        self._shipped: dict[Study, Any] = {}
        self._vetted: set[str] = set()
        self._census_due, self._waiting, self._closed = 0.0, False, False
        self.slots = 0
        try:
            self._take_census()
        except BaseException:
            self.close()
            raise

    def submit(self, study: Study, batch: list[Chain], attempt: int = 1) -> None:
        with self._talking():
            if study not in self._shipped:
                # As a task and not scattered, so that it outlives the workers that hold it.
                self._shipped[study] = self._client.submit(_identity, study, pure=False)
            arguments = (__version__, self._shipped[study], _Parcel(batch))
            future = self._client.submit(_work_remotely, *arguments, pure=False)
        self._under_way[future] = (study, batch, attempt)
        future.add_done_callback(self._done.put)

    def collect(self, timeout: float) -> Delivery | None:
        from distributed import KilledWorker

        if self._closed:
            time.sleep(timeout)
            return None
        if time.monotonic() > self._census_due:
            self._take_census()
        try:
            future = self._done.get(timeout=timeout)
        except queue.Empty:
            return None
        study, batch, attempt = self._under_way.pop(future)
        with self._talking():
            try:
                delivery: Delivery = future.result(timeout=timeout + _CENSUS_SECONDS)
            except TimeoutError:
                # Its worker died holding the result, and Dask is computing it again.
                self._under_way[future] = (study, batch, attempt)
                self._done.put(future)
                return None
            except KilledWorker:
                if attempt == _ATTEMPTS:
                    raise KuratuiError(
                        "Dask workers keep dying on the same batch. Give them more memory."
                    ) from None
                self._shipped.pop(study, None)
                self.submit(study, batch, attempt + 1)
                return None
        return delivery

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            with contextlib.suppress(Exception):
                self._client.close(timeout=2)

    def _take_census(self) -> None:
        """Workers come and go, and each newcomer must run this version."""
        with self._talking():
            threads = self._client.nthreads()
            newcomers = sorted(set(threads) - self._vetted)
            answers = newcomers and self._client.run(
                eval, _ASK_VERSION, {}, workers=newcomers, on_error="return"
            )
        for worker, answer in (answers or {}).items():
            if isinstance(answer, str | ImportError):
                _require_version(answer if isinstance(answer, str) else None, f"Worker {worker}")
                self._vetted.add(worker)
        self.slots = sum(threads.values())
        if not self.slots and not self._waiting:
            self._warn(f"The scheduler {self._scheduler} has no workers. Waiting for one.")
        self._waiting = not self.slots
        self._census_due = time.monotonic() + _CENSUS_SECONDS

    @contextlib.contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                yield
        except (KuratuiError, MemoryError):
            raise
        except Exception as error:
            # Dask has no common base for its failures: lost connections, cancelled futures, ...
            cause = str(error).partition("\n")[0] or type(error).__name__
            raise KuratuiError(
                f"The run on {self._scheduler} broke off ({cause}). Check that the scheduler is "
                "up and that its workers run this version of kuratui."
            ) from error


class _Parcel:
    """Keeps Dask from searching the batch for tasks and rebuilding its parts."""

    def __init__(self, batch: list[Chain]) -> None:
        self.batch = batch


def _identity(study: Study) -> Study:
    return study


def _work_remotely(version: str, study: Study, parcel: _Parcel) -> Delivery:
    # A worker may join, and take a batch, between two censuses.
    _require_version(version, "The command", than="a worker")
    return run_batch(study, parcel.batch, _LONGEST_SECONDS)


def _require_version(version: str | None, who: str, than: str = "this command") -> None:
    if version != __version__:
        raise KuratuiError(
            f"{who} has {f'kuratui {version}' if version else 'no kuratui'}, but {than} has "
            f"{__version__}. Install the same version everywhere."
        )


def _connect(scheduler: str, stop: threading.Event) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise KuratuiError(
            "--scheduler needs Dask. Install kuratui's `cluster` extra, or run: "
            "pip install 'dask[distributed]'"
        ) from None

    is_file = os.path.lexists(scheduler) or ":" not in scheduler
    if is_file:
        _wait_for_file(Path(scheduler), stop)
    # Dask logs every hiccup with a traceback; what matters comes back as an exception.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    target = {"scheduler_file" if is_file else "address": scheduler}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Dask cannot be told to give up, so it waits on a thread that we can leave behind.
            thread = ThreadPoolExecutor(1)
            client = thread.submit(Client, timeout=CONNECT_SECONDS, set_as_default=False, **target)
            thread.shutdown(wait=False)
            while wait([client], timeout=0.1).not_done:
                if stop.is_set():
                    raise Cancelled
            return client.result()
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise KuratuiError(
            f"No Dask scheduler answers at {scheduler} ({str(error).partition(chr(10))[0]}). "
            "Start one with `dask scheduler`, or check the address."
        ) from None


def _wait_for_file(path: Path, stop: threading.Event) -> None:
    """A job script starts the scheduler just before us, and Dask itself would wait for ever."""
    import json

    deadline = time.monotonic() + CONNECT_SECONDS
    while time.monotonic() < deadline:
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            if path.is_file() and json.loads(path.read_bytes())["address"]:
                return
        if stop.wait(0.2):
            raise Cancelled
    raise InputError(
        f"--scheduler {path}: this is neither an address (tcp://HOST:PORT) nor a file written by "
        "`dask scheduler --scheduler-file`. Give one of those."
    )
