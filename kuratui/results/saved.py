"""A results folder, read back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from kuratui.errors import InputError
from kuratui.inputs.yaml_source import ParsedYaml
from kuratui.results.checkpoints import Checkpoints
from kuratui.results.completed import CompletedRuns
from kuratui.results.fingerprint import describe
from kuratui.results.record import RECORD, read_record
from kuratui.results.tables import Table, read_table, row_count
from kuratui.results.tabulate import tabulate
from kuratui.studies.columns import COLUMNS, TEXT_COLUMNS, WHOLE_COLUMNS
from kuratui.studies.default_panels import wanted_tables
from kuratui.studies.preset import Preset, build_preset
from kuratui.studies.study import Study


@dataclass(frozen=True, eq=False)
class Saved:
    """`tables[study][table]`. Those of a partial run hold the runs that are done."""

    folder: Path
    preset: Preset
    tables: dict[str, dict[str, Table]]
    complete: bool

    @property
    def runs(self) -> tuple[int, int]:
        """How many are done, of how many."""
        done = sum(row_count(tables.get("runs", {})) for tables in self.tables.values())
        return done, sum(study.runs for study in self.preset.studies.values())


def open_results(folder: Path, warn: Callable[[str], None]) -> Saved:
    """Only reads, so it is safe while the run goes on."""
    record = read_record(folder)
    preset = build_preset(ParsedYaml(str(folder / RECORD), record.settings), record.name, folder)
    if set(preset.studies) != set(record.studies):
        raise InputError(f"{folder / RECORD} is damaged: its lists of studies differ.")
    # Checkpoints hold bare run numbers, which other settings would put at the wrong points.
    if not record.complete and describe(preset)[0].fingerprints != record.fingerprints:
        raise InputError(
            f"The settings in {folder / RECORD}, or the files in inputs/, are no longer those of "
            "the saved runs. Undo the edit, or run the same command again."
        )
    tables = {}
    for name, study in preset.studies.items():
        if record.complete:
            tables[name] = _read_tables(folder / name, study, record.studies[name].tables)
            continue
        completed = CompletedRuns(study)
        checkpoints = Checkpoints(folder / name, record.studies[name].fingerprint)
        for finished in checkpoints.read(lambda path: warn(f"{path} is damaged; left out.")):
            completed.add(finished)
        tables[name] = tabulate(completed, wanted_tables(preset, name))
    return Saved(folder, replace(preset, quick=record.quick), tables, record.complete)


def _read_tables(folder: Path, study: Study, names: list[str]) -> dict[str, Table]:
    tables = {
        name: read_table(folder / f"{name}.csv", columns, TEXT_COLUMNS, WHOLE_COLUMNS)
        for name, columns in COLUMNS[study.settings.study].items()
        if name in names
    }
    for name, rows in (("runs", study.runs), ("summary", len(study.cases) * len(study.couplings))):
        if name in tables and row_count(tables[name]) != rows:
            raise InputError(
                f"{folder / name}.csv has {row_count(tables[name])} rows where the run made "
                f"{rows}. Run the same command again to rewrite it."
            )
    return tables
