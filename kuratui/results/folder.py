"""A results folder, as the run that fills it sees it."""

import contextlib
import hashlib
import re
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from kuratui.errors import InputError, KuratuiError
from kuratui.inputs.yaml_source import dump_yaml
from kuratui.results.atomic import atomic_file, make_folder, write_atomically
from kuratui.results.checkpoints import Checkpoints
from kuratui.results.completed import CompletedRuns
from kuratui.results.corrections import CORRECTION, may_be_outdated, outdated_runs
from kuratui.results.fingerprint import default_folder, describe, require_continuation
from kuratui.results.machine import Machine, this_machine, versions
from kuratui.results.reading import reads_alike
from kuratui.results.record import (
    ANOTHER_FOLDER,
    RECORD,
    SETTINGS,
    DamagedRecord,
    Record,
    copy_input,
    existing_record,
    file_hash,
    is_changed,
    read_record,
    remove_unfinished,
    table_file,
    write_record,
)
from kuratui.results.run_files import RunFiles
from kuratui.results.tables import Table, csv_chunks
from kuratui.results.tabulate import until_stopped
from kuratui.results.traces import runs_unlike_trace_csv, trace_csv
from kuratui.studies.preset import Preset
from kuratui.studies.records import kept_arrays
from kuratui.studies.study import Study
from kuratui.version import __version__

Warn = Callable[[str], None]


class ResultsFolder:
    """Creating one checks the folder and writes nothing. Hold its lock from `begin` to `finish`.

    The folder is `out`, or a new name under `results/`, or the preset's name under `root`. In the
    last two cases, runs that a neighbouring folder already has are taken from there.
    """

    def __init__(self, preset: Preset, out: Path | None, root: Path | None) -> None:
        self._preset = preset
        self._record, self._sources = describe(preset)
        self._settings = dump_yaml(self._record.settings).encode()
        self.path = out or (root / preset.name if root else default_folder(self._record))
        self._uses_neighbours = out is None
        self._earlier_hashes: dict[str, str] = {}
        self._earlier_record(lambda _: None)

    def files(self, name: str) -> RunFiles:
        return RunFiles(self.path / name)

    def checkpoints(self, name: str) -> Checkpoints:
        fingerprint = self._record.studies[name].fingerprint
        return Checkpoints(self.path / name, fingerprint, self._preset.studies[name])

    def saved_runs(self, name: str) -> CompletedRuns[Study]:
        """For an estimate: nothing is written, and arrays are judged by their size alone."""
        return self._saved_runs(name, lambda _: None, lambda _: None)

    def begin(self, warn: Warn, stop: threading.Event) -> dict[str, CompletedRuns[Study]]:
        """Write the settings, and return the runs that are saved and sound, by study."""
        for copy, source in self._sources.items():
            # The folder of a saved copy is named after its hash.
            saved_as = re.search(r"\binputs/[0-9a-f]{12}/(?=[^/]*$)", source.as_posix())
            if saved_as and not copy.startswith(saved_as[0]):
                warn(f"{source} is damaged, or was edited since a run saved it. Check it.")
        if earlier := self._earlier_record(warn):
            self._require_same_reading(earlier)
            self._drop_outdated_runs(earlier, warn)
            self._continue_from(earlier, warn, stop)
        remove_unfinished(self.path)
        # The record goes first: it is what marks the folder as ours.
        write_record(self.path, self._record)
        for copy, source in self._sources.items():
            copy_input(source, self.path / copy)
        self._write(SETTINGS, [self._settings])
        return {name: self._sound_runs(name, warn, stop) for name in self._preset.studies}

    def credit(self, machine: Machine) -> None:
        """Call before its runs are saved, so that no kill leaves runs of an unknown machine."""
        if machine not in self._record.machines:
            self._record.machines.append(machine)
            write_record(self.path, self._record)

    def write_tables(self, name: str, tables: dict[str, Table], stop: threading.Event) -> None:
        make_folder(self.path / name)
        contents = {table: csv_chunks(columns) for table, columns in tables.items()}
        if "trace" in (study := self._preset.studies[name]).arrays:
            contents["trace"] = trace_csv(study, tables["runs"], self.files(name))
        for table, chunks in contents.items():
            self._write(table_file(name, table), until_stopped(chunks, stop))
        self._record.studies[name].tables = list(contents)

    def finish(self) -> None:
        """A repeat that gives the same tables leaves the credit with those who made them."""
        tables = {file: digest for file, digest in self._record.files.items() if file != SETTINGS}
        if not tables.items() <= self._earlier_hashes.items():
            self._record.versions = versions()
            self.credit(this_machine())
        self._record.complete = True
        write_record(self.path, self._record)

    def _write(self, file: str, pieces: Iterable[bytes]) -> None:
        digest = hashlib.sha256()
        with atomic_file(self.path / file) as write:
            for piece in pieces:
                write(piece)
                digest.update(piece)
        self._record.files[file] = digest.hexdigest()

    def _earlier_record(self, warn: Warn) -> Record | None:
        try:
            earlier = existing_record(self.path)
        except DamagedRecord:
            settings = self.path / SETTINGS
            wanted = hashlib.sha256(self._settings).hexdigest()
            if not settings.is_file() or is_changed(settings, wanted):
                raise
            warn(f"{self.path / RECORD} is damaged. It is written again, without its machines.")
            # The second copy of the settings shows that the folder is this run's, and no more.
            unknown = {"versions": {}, "machines": [Machine()], "files": {}}
            earlier = self._record.model_copy(update=unknown, deep=True)
            for study in earlier.studies.values():
                study.reading = None
        if earlier:
            require_continuation(self.path, earlier, self._record)
        return earlier

    def _require_same_reading(self, earlier: Record) -> None:
        """Runs from other numbers in the same files must not be mixed with new ones."""
        for name, saved in earlier.studies.items():
            if saved.reading == self._record.studies[name].reading:
                continue
            completed, _ = self._current_runs(name, earlier)
            # Tables without their checkpoints leave nothing to compare, but would be replaced.
            if (earlier.complete and not completed.done) or not reads_alike(saved, completed):
                raise InputError(
                    f"{self.path} holds runs of an earlier kuratui, which stay. They do not "
                    "repeat here, so its input files may have been read differently. Move the "
                    "folder away, or choose ",
                    ANOTHER_FOLDER,
                )

    def _current_runs(self, name: str, earlier: Record) -> tuple[CompletedRuns[Study], int]:
        """The saved runs that no correction has outdated, and the number of the others."""
        study = self._preset.studies[name]
        completed = CompletedRuns(study, self.checkpoints(name).read())
        is_affected = may_be_outdated(study, earlier.format)
        outdated = outdated_runs(study, completed.done) if is_affected else []
        completed.forget(outdated)
        return completed, len(outdated)

    def _drop_outdated_runs(self, earlier: Record, warn: Warn) -> None:
        """Before the new record is written, which would pass them off as current."""
        for name, study in self._preset.studies.items():
            if not may_be_outdated(study, earlier.format):
                continue
            completed, count = self._current_runs(name, earlier)
            if count:
                table, kept = self.path / table_file(name, "runs"), ""
                if table.is_file():
                    write_atomically(copy := table.with_suffix(".old"), table.read_bytes())
                    kept = f" Their earlier values stay in {copy}."
                self.checkpoints(name).replace_all(completed.everything())
                warn(f"{self.path / name}: {count:,} runs are made again: {CORRECTION}.{kept}")

    def _continue_from(self, earlier: Record, warn: Warn, stop: threading.Event) -> None:
        self._record.versions, self._record.machines = earlier.versions, earlier.machines
        self._earlier_hashes = dict(earlier.files)
        for file, digest in until_stopped((earlier.files | earlier.inputs).items(), stop):
            if is_changed(self.path / file, digest):
                warn(f"{self.path / file} is damaged or was edited. It is written again.")
        if earlier.format < 3:
            for name in earlier.studies:
                self._migrate(name, earlier, warn, stop)

    def _migrate(self, name: str, earlier: Record, warn: Warn, stop: threading.Event) -> None:
        """Before format 3 nothing had a checksum, but trace.csv is a second copy of the traces."""
        study, saved = self._preset.studies[name], earlier.studies[name]
        files = RunFiles(self.path / name, may_lack_crc=True)
        if earlier.complete:
            for file in (table_file(name, table) for table in saved.tables):
                with contextlib.suppress(InputError):
                    self._earlier_hashes[file] = file_hash(self.path / file)
            if "trace" in study.arrays:
                unlike = runs_unlike_trace_csv(study, saved.realizations, files, stop)
                _warn_of_damage([files.remove("trace", run) for run in unlike], warn)
        for array in kept_arrays(study.arrays):
            for run in until_stopped(range(saved.realizations * study.points), stop):
                files.add_crc(array, run)

    def _sound_runs(self, name: str, warn: Warn, stop: threading.Event) -> CompletedRuns[Study]:
        damaged: list[Path] = []
        completed, files = self._saved_runs(name, damaged.append, self.credit), self.files(name)
        arrays = kept_arrays(completed.study.arrays)
        for run in until_stopped(completed.done if arrays else (), stop):
            if unsound := [array for array in arrays if not files.is_sound(array, run)]:
                damaged += [files.path(array, run) for array in unsound]
                completed.forget([run])
        _warn_of_damage(damaged, warn)
        return completed

    def _saved_runs(
        self, name: str, on_damage: Callable[[Path], None], credit: Callable[[Machine], None]
    ) -> CompletedRuns[Study]:
        study, files = self._preset.studies[name], self.files(name)
        completed = CompletedRuns(study, self.checkpoints(name).read(on_damage))
        if study.arrays:
            shapes = ((run, study.array_shapes(study.place_of(run)[1])) for run in completed.done)
            completed.forget([run for run, each in shapes if not files.are_whole(run, each)])
        elif self._uses_neighbours and len(completed.done) < study.runs:
            for checkpoints, machines in self._neighbours(name):
                before = len(completed.done)
                # It may be a colleague's, and closed to us.
                with contextlib.suppress(KuratuiError):
                    for finished in checkpoints.read():
                        completed.add(finished)
                for machine in machines if len(completed.done) > before else ():
                    credit(machine)
        return completed

    def _neighbours(self, name: str) -> Iterator[tuple[Checkpoints, list[Machine]]]:
        ours, grid = self._record.studies[name], self._preset.studies[name]
        for folder in sorted(path.parent for path in self.path.parent.glob(f"*/{RECORD}")):
            with contextlib.suppress(InputError):
                record = read_record(folder)
                # Another version may have corrected a result.
                releases = {machine.versions.get("kuratui") for machine in record.machines}
                for other, study in record.studies.items() if releases == {__version__} else ():
                    alike = (study.fingerprint, study.reading) == (ours.fingerprint, ours.reading)
                    if alike and folder != self.path and not may_be_outdated(grid, record.format):
                        yield Checkpoints(folder / other, ours.fingerprint, grid), record.machines


def _warn_of_damage(paths: list[Path], warn: Warn) -> None:
    if len(paths) == 1:
        warn(f"{paths[0]} is damaged. Its runs are computed again.")
    elif paths:
        warn(f"{paths[0]} and {len(paths) - 1:,} more are damaged. Their runs are computed again.")
