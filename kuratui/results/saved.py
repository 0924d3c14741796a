"""A results folder, read back."""

import contextlib
import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from kuratui.errors import InputError
from kuratui.inputs.yaml_source import ParsedYaml
from kuratui.results.checkpoints import Checkpoints
from kuratui.results.completed import CompletedRuns
from kuratui.results.fingerprint import describe
from kuratui.results.reading import reading_digest, reads_alike
from kuratui.results.record import (
    FORMAT,
    RECORD,
    SETTINGS,
    Record,
    file_hash,
    is_changed,
    read_record,
    table_file,
)
from kuratui.results.run_files import RunFiles
from kuratui.results.tables import Table, read_table, row_count
from kuratui.results.tabulate import tabulate
from kuratui.studies.default_panels import wanted_tables
from kuratui.studies.grid import AnyGrid, Grid
from kuratui.studies.preset import Outline, build_preset, outline_preset
from kuratui.studies.study import Study


@dataclass(frozen=True, eq=False)
class Saved:
    """`tables[study][table]`. Those of a partial run hold the runs that are done."""

    folder: Path
    preset: Outline
    tables: dict[str, dict[str, Table]]
    complete: bool
    format: int = FORMAT

    @property
    def runs(self) -> tuple[int, int]:
        """How many are done, of how many."""
        done = sum(row_count(tables.get("runs", {})) for tables in self.tables.values())
        return done, sum(study.runs for study in self.preset.studies.values())

    def files(self, study: str) -> RunFiles:
        """The arrays that a study has recorded."""
        return RunFiles(self.folder / study, may_lack_crc=self.format < 3)


def open_results(folder: Path, warn: Callable[[str], None]) -> Saved:
    """Only reads, so it is safe while the run goes on. A finished run needs no input file."""
    record = read_record(folder)
    source, outline = _outline(folder, record)
    if SETTINGS in record.files and is_changed(folder / SETTINGS, record.files[SETTINGS]):
        warn(f"{folder / SETTINGS} is damaged or was edited, so it may not repeat this run.")

    @functools.cache
    def checkpointed() -> dict[str, CompletedRuns[Grid]]:
        return _checkpointed(folder, record, source, outline, warn)

    tables = {}
    for name, grid in outline.studies.items():
        wanted = wanted_tables(outline, name)
        if not record.complete:
            tables[name] = tabulate(checkpointed()[name], wanted)
        elif changed := _changed_table(folder, record, name):
            problem = f"{changed} is damaged or was edited"
            with contextlib.suppress(InputError):
                if len(checkpointed()[name].done) == grid.runs:
                    tables[name] = tabulate(checkpointed()[name], wanted)
            if name not in tables:
                raise InputError(f"{problem}. Run the same command again to rewrite it.")
            warn(f"{problem}, so the checkpoints are used. The same command would rewrite it.")
        else:
            listed = record.studies[name].tables
            tables[name] = _read_tables(folder / name, grid, listed, record.format)
    return Saved(folder, outline, tables, record.complete, record.format)


def runs_done(folder: Path, record: Record) -> tuple[int, int]:
    """How many the checkpoints hold, of how many. Unlike `open_results`, this reads no data."""
    done = total = 0
    for name, grid in _outline(folder, record)[1].studies.items():
        checkpoints = Checkpoints(folder / name, record.studies[name].fingerprint, grid)
        done, total = done + len(CompletedRuns(grid, checkpoints.read()).done), total + grid.runs
    return done, total


def _outline(folder: Path, record: Record) -> tuple[ParsedYaml, Outline]:
    source = ParsedYaml(str(folder / RECORD), record.settings)
    outline = replace(outline_preset(source, record.name, folder), quick=record.quick)
    if set(outline.studies) != set(record.studies):
        raise InputError(f"{folder / RECORD} is damaged: its lists of studies differ.")
    return source, outline


def _changed_table(folder: Path, record: Record, study: str) -> Path | None:
    """trace.csv can be huge, and is never read: that table is made from the arrays."""
    files = (table_file(study, name) for name in record.studies[study].tables if name != "trace")
    hashes = {folder / file: record.files[file] for file in files if file in record.files}
    return next((path for path, digest in hashes.items() if is_changed(path, digest)), None)


def _read_tables(folder: Path, grid: Grid, names: list[str], version: int) -> dict[str, Table]:
    tables = {
        name: read_table(folder / f"{name}.csv", columns, version)
        for name, columns in grid.tables.items()
        if name in names
    }
    for name, rows in (("runs", grid.runs), ("summary", grid.points)):
        if name in tables and row_count(tables[name]) != rows:
            raise InputError(
                f"{folder / name}.csv has {row_count(tables[name])} rows where the run made "
                f"{rows}. Run the same command again to rewrite it."
            )
    return tables


def _checkpointed(
    folder: Path, record: Record, source: ParsedYaml, outline: Outline, warn: Callable[[str], None]
) -> dict[str, CompletedRuns[Grid]]:
    """The runs of each study, with its data if those still read as they did for the runs."""

    def read(name: str, study: AnyGrid) -> CompletedRuns[AnyGrid]:
        checkpoints = Checkpoints(folder / name, record.studies[name].fingerprint, study)
        parts = checkpoints.read(lambda path: warn(f"{path} is damaged; left out."))
        return CompletedRuns(study, parts)

    studies, found = _studies_as_saved(folder, record, source), dict[str, CompletedRuns[Grid]]()
    for name, grid in outline.studies.items():
        if name in studies and reads_alike(record.studies[name], runs := read(name, studies[name])):
            found[name] = runs
        else:
            warn(
                f"{folder / name}: its input files are not read as they were for these runs. "
                "Every r is as saved, but what takes the data is left empty, and n is 0."
            )
            found[name] = read(name, grid)
    return found


def _studies_as_saved(folder: Path, record: Record, source: ParsedYaml) -> dict[str, Study]:
    """Leaves out those whose files are whole, but are now refused or give another N."""
    # Checkpoints hold bare run numbers, which other settings would put at the wrong points.
    edited = InputError(
        f"The settings in {folder / RECORD}, or the files in inputs/, are no longer those of "
        "the saved runs. Undo the edit, or run the same command again."
    )
    if any(file_hash(folder / copy) != digest for copy, digest in record.inputs.items()):
        raise edited
    try:
        preset = build_preset(source, record.name, folder)
    except InputError:
        if not record.inputs:
            raise
        return {}
    fingerprints, studies = describe(preset)[0].fingerprints, {}
    for name, study in preset.studies.items():
        if fingerprints[name] == record.studies[name].fingerprint:
            studies[name] = study
        elif reading_digest(study) == record.studies[name].reading:
            raise edited
    return studies
