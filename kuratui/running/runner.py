"""Running a preset into its folder, so that a run broken off at any moment can resume."""

import contextlib
import shutil
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from kuratui.errors import InputError, KuratuiError
from kuratui.inputs.yaml_source import dump_yaml
from kuratui.results.atomic import make_folder, write_atomically
from kuratui.results.checkpoints import Checkpoints, Finished
from kuratui.results.completed import CompletedRuns
from kuratui.results.fingerprint import default_folder, describe, require_continuation, versions
from kuratui.results.lock import FolderLock
from kuratui.results.reading import reads_alike
from kuratui.results.record import (
    ANOTHER_FOLDER,
    RECORD,
    Record,
    copy_input,
    existing_record,
    read_record,
    remove_unfinished,
    write_record,
)
from kuratui.results.run_files import RunFiles
from kuratui.results.saved import Saved
from kuratui.results.tables import Table, csv_chunks
from kuratui.results.tabulate import tabulate, until_stopped
from kuratui.results.traces import trace_csv
from kuratui.running.costs import estimated_seconds
from kuratui.running.pool import Pool, Threads, complete
from kuratui.studies.default_panels import wanted_tables
from kuratui.studies.preset import Preset
from kuratui.studies.study import Study
from kuratui.version import __version__

CHECKPOINT_SECONDS = 2.0
_MOST_CHECKPOINT_FILES = 64


@dataclass(frozen=True)
class Progress:
    """`fraction` weighs the runs by their estimated cost. `reused` of `done` were found on disk."""

    stage: str
    done: int
    total: int
    reused: int
    fraction: float


@dataclass(frozen=True)
class Observer:
    """Both are called on the thread that runs the preset. Setting `stop` raises Cancelled there."""

    progress: Callable[[Progress], None] = lambda _: None
    warn: Callable[[str], None] = lambda _: None
    stop: threading.Event = field(default_factory=threading.Event)


class Run:
    """Creating one checks the folder and writes nothing.

    The folder is `out`, or a new name under `results/`, or the preset's name under `root`. In the
    last two cases, runs that a neighbouring folder already has are taken from there.
    """

    def __init__(self, preset: Preset, out: Path | None = None, root: Path | None = None) -> None:
        self.preset = preset
        self._record, self._sources = describe(preset)
        self.folder = out or (root / preset.name if root else default_folder(self._record))
        self._uses_neighbours = out is None
        self._check_folder()

    def completed(self, name: str, on_damage: Callable[[Path], None]) -> CompletedRuns[Study]:
        """What need not be computed."""
        study = self.preset.studies[name]
        completed = CompletedRuns(study, self._checkpoints(name).read(on_damage))
        for neighbour in self._neighbours(name) if np.isnan(completed.r).any() else ():
            # It may be a colleague's, and closed to us.
            with contextlib.suppress(KuratuiError):
                for finished in neighbour.read():
                    completed.add(finished)
        if study.arrays:
            files, done = self._files(name), np.flatnonzero(~np.isnan(completed.r)).tolist()
            shapes = ((run, study.array_shapes(study.place_of(run)[1])) for run in done)
            completed.forget([run for run, each in shapes if not files.are_whole(run, each)])
        return completed

    def execute(
        self, observer: Observer, workers: int | None = None, scheduler: str | None = None
    ) -> Saved:
        with contextlib.closing(_pool(workers, scheduler, observer)) as pool:
            make_folder(self.folder)
            with FolderLock(self.folder, observer.warn, observer.stop) as lock:
                self._check_reading(self._check_folder())
                return self._execute(observer, pool, lock)

    def _execute(self, observer: Observer, pool: Pool, lock: FolderLock) -> Saved:
        self._write_settings()

        def on_damage(path: Path) -> None:
            observer.warn(f"{path} is damaged. Its runs are computed again.")

        completed = {name: self.completed(name, on_damage) for name in self.preset.studies}
        self._require_room(completed)
        progress = _ProgressCounter(completed, observer.progress)
        tables = {}
        for name, found in completed.items():
            progress.report(name or "integrating")
            with _saving(found, self._checkpoints(name), lock) as keep:
                for finished in complete(found, pool, observer.stop, self._files(name)):
                    keep(finished)
                    progress.count(name, finished)
        for name, found in completed.items():
            progress.report("tables")
            tables[name] = tabulate(found, wanted_tables(self.preset, name), observer.stop)
            lock.check()
            self._write_tables(name, tables[name], observer.stop)
        self._record.complete, self._record.versions = True, versions()
        write_record(self.folder, self._record)
        return Saved(self.folder, self.preset, tables, complete=True)

    def _check_folder(self) -> Record | None:
        if found := existing_record(self.folder):
            require_continuation(self.folder, found, self._record)
        return found

    def _check_reading(self, found: Record | None) -> None:
        """Runs from other numbers in the same files must not be mixed with new ones."""
        for name, saved in found.studies.items() if found else ():
            if saved.reading == self._record.studies[name].reading:
                continue
            completed = CompletedRuns(self.preset.studies[name], self._checkpoints(name).read())
            # Tables without their checkpoints leave nothing to compare, but would be replaced.
            unproven = found and found.complete and np.isnan(completed.r).all()
            if unproven or not reads_alike(saved, completed):
                raise InputError(
                    f"{self.folder} holds runs of an earlier kuratui, which stay. They do not "
                    "repeat here, so its input files may have been read differently. Move the "
                    "folder away, or choose ",
                    ANOTHER_FOLDER,
                )

    def _write_settings(self) -> None:
        """The record goes first: it is what marks the folder as ours."""
        remove_unfinished(self.folder)
        write_record(self.folder, self._record)
        for copy, source in self._sources.items():
            copy_input(source, self.folder / copy)
        write_atomically(self.folder / "settings.yaml", dump_yaml(self._record.settings).encode())

    def _write_tables(self, name: str, tables: dict[str, Table], stop: threading.Event) -> None:
        make_folder(self.folder / name)
        contents = {table: csv_chunks(columns) for table, columns in tables.items()}
        if "trace" in (study := self.preset.studies[name]).arrays:
            contents["trace"] = trace_csv(study, tables["runs"], self._files(name))
        for table, chunks in contents.items():
            write_atomically(self.folder / name / f"{table}.csv", until_stopped(chunks, stop))
        self._record.studies[name].tables = list(contents)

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

    def _files(self, name: str) -> RunFiles:
        return RunFiles(self.folder / name)

    def _checkpoints(self, name: str) -> Checkpoints:
        fingerprint = self._record.studies[name].fingerprint
        return Checkpoints(self.folder / name, fingerprint, self.preset.studies[name])

    def _neighbours(self, name: str) -> Iterator[Checkpoints]:
        ours, grid = self._record.studies[name], self.preset.studies[name]
        for path in sorted(self.folder.parent.glob(f"*/{RECORD}")) if self._uses_neighbours else ():
            with contextlib.suppress(InputError):
                record = read_record(path.parent)
                # Another version may have corrected a result.
                if path.parent != self.folder and record.versions.get("kuratui") == __version__:
                    for other, study in record.studies.items():
                        if (study.fingerprint, study.reading) == (ours.fingerprint, ours.reading):
                            yield Checkpoints(path.parent / other, ours.fingerprint, grid)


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


class _ProgressCounter:
    def __init__(
        self, completed: dict[str, CompletedRuns[Study]], callback: Callable[[Progress], None]
    ) -> None:
        self._studies = {name: found.study for name, found in completed.items()}
        self._costs = {
            name: np.array([estimated_seconds(study, case) for case in study.cases])
            for name, study in self._studies.items()
        }
        done = {name: found.done_by_case() for name, found in completed.items()}
        self._done = self._reused = int(sum(counts.sum() for counts in done.values()))
        self._total = sum(study.runs for study in self._studies.values())
        self._spent = sum(float((self._costs[name] * done[name]).sum()) for name in done)
        self._cost = sum(s.runs * self._costs[name].mean() for name, s in self._studies.items())
        self._callback, self._stage = callback, ""

    def count(self, name: str, finished: Finished | None) -> None:
        if finished:
            costs, steps = self._costs[name], len(self._studies[name].steps)
            self._done = min(self._total, self._done + len(finished.runs))
            self._spent += float(costs[finished.runs // steps % len(costs)].sum())
        self.report(self._stage)

    def report(self, stage: str) -> None:
        self._stage = stage
        fraction = min(1.0, self._spent / self._cost) if self._done < self._total else 1.0
        self._callback(Progress(stage, self._done, self._total, self._reused, float(fraction)))
