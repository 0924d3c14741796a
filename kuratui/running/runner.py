"""Running a preset into its folder, so that a run broken off at any moment can resume."""

import contextlib
import shutil
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from kuratui.errors import KuratuiError, Message
from kuratui.results.atomic import make_folder
from kuratui.results.checkpoints import Checkpoints, Finished
from kuratui.results.completed import CompletedRuns
from kuratui.results.folder import ResultsFolder
from kuratui.results.lock import FolderLock
from kuratui.results.record import ANOTHER_FOLDER
from kuratui.results.saved import Saved
from kuratui.results.tabulate import tabulate
from kuratui.running.pool import Pool, Threads, complete
from kuratui.running.progress import Progress, ProgressCounter
from kuratui.studies.default_panels import wanted_tables
from kuratui.studies.locked_start import missed_start_warning
from kuratui.studies.preset import Preset
from kuratui.studies.study import Study

CHECKPOINT_SECONDS = 2.0
_MOST_CHECKPOINT_FILES = 64


@dataclass(frozen=True)
class Observer:
    """Both are called on the thread that runs the preset. Setting `stop` raises Cancelled there."""

    progress: Callable[[Progress], None] = lambda _: None
    warn: Callable[[str], None] = lambda _: None
    stop: threading.Event = field(default_factory=threading.Event)


class Run:
    """Creating one checks the folder, which `ResultsFolder` chooses, and writes nothing."""

    def __init__(self, preset: Preset, out: Path | None = None, root: Path | None = None) -> None:
        self.preset = preset
        self._results = ResultsFolder(preset, out, root)
        self.folder = self._results.path

    def saved_runs(self) -> list[CompletedRuns[Study]]:
        """What each study need not compute, for an estimate."""
        return [self._results.saved_runs(name) for name in self.preset.studies]

    def execute(
        self, observer: Observer, workers: int | None = None, scheduler: str | None = None
    ) -> Saved:
        with contextlib.closing(_pool(workers, scheduler, observer)) as pool:
            make_folder(self.folder)
            with FolderLock(self.folder, observer.warn, observer.stop) as lock:
                return self._execute(observer, pool, lock)

    def _execute(self, observer: Observer, pool: Pool, lock: FolderLock) -> Saved:
        results, stop = self._results, observer.stop
        completed = results.begin(observer.warn, stop)
        self._require_room(completed)
        progress = ProgressCounter(completed, observer.progress)
        tables = {}
        for name, found in completed.items():
            progress.report(name or "integrating")
            with _saving(found, results.checkpoints(name), lock) as keep:
                for result in complete(found, pool, stop, results.files(name)):
                    if result and result.machine:
                        results.credit(result.machine)
                    keep(finished := result.finished if result else None)
                    progress.count(name, finished)
        for name, found in completed.items():
            progress.report("tables")
            tables[name] = tabulate(found, wanted_tables(self.preset, name), stop)
            lock.check()
            results.write_tables(name, tables[name], stop)
        results.finish()
        for name, found in completed.items():
            for warning in missed_start_warning(found.study, tables[name].get("runs", {})):
                observer.warn(Message(f"{name}: " if name else "", warning))
        return Saved(self.folder, self.preset, tables, complete=True)

    def _require_room(self, completed: dict[str, CompletedRuns[Study]]) -> None:
        """Records that fill a shared disk would stop everybody's jobs."""
        needed = sum(
            found.study.recorded_bytes * np.isnan(found.r).mean()
            for found in completed.values()
            if found.study.arrays
        )
        with contextlib.suppress(OSError):
            # A file system that does not know its size reports 0.
            if needed and 0 < (free := shutil.disk_usage(self.folder).free) < needed:
                raise KuratuiError(
                    f"The records need {needed / 1e9:,.3g} GB, but {self.folder} has room for "
                    f"{free / 1e9:,.3g} GB. Record less, or choose ",
                    ANOTHER_FOLDER,
                )


def _pool(workers: int | None, scheduler: str | None, observer: Observer) -> Pool:
    if scheduler is None:
        return Threads(workers, observer.warn)
    from kuratui.running.cluster import Cluster

    return Cluster(scheduler, observer.warn, observer.stop)


@contextlib.contextmanager
def _saving(
    completed: CompletedRuns[Study], checkpoints: Checkpoints, lock: FolderLock
) -> Iterator[Callable[[Finished | None], None]]:
    """Save new runs every few seconds and on any exception, and end with a single file."""
    unsaved: list[Finished] = []
    due, files = time.monotonic() + CHECKPOINT_SECONDS, 0

    def save() -> None:
        nonlocal due, files
        lock.check()
        files += 1
        # The first save also takes in the neighbours' runs, and clears damaged files away.
        if files % _MOST_CHECKPOINT_FILES == 1:
            checkpoints.replace_all(completed.everything())
        else:
            checkpoints.add(Finished.joined(unsaved))
        unsaved.clear()
        due = time.monotonic() + CHECKPOINT_SECONDS

    def keep(finished: Finished | None) -> None:
        if finished and len(finished.runs):
            unsaved.append(finished)
        if unsaved and time.monotonic() > due:
            save()

    try:
        yield keep
    except BaseException:
        if unsaved:
            save()
        raise
    if completed.r.size:
        lock.check()
        checkpoints.replace_all(completed.everything())
