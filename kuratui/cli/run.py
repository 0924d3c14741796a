"""`kuratui run`."""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kuratui.cli.completion import presets_to_run
from kuratui.cli.failures import stop_on_signals
from kuratui.cli.options import Ascii, Assignments, Workers
from kuratui.cli.output import duration, say, show_figure, show_line, warn
from kuratui.cli.progress import progress_display
from kuratui.errors import Cancelled, InputError, KuratuiError

if TYPE_CHECKING:
    from kuratui.results.saved import Saved
    from kuratui.running.progress import Progress
    from kuratui.running.runner import Run

_RESUME = "Finished runs are saved; the same command resumes."


def run(
    presets: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PRESET]...",
            help="A path, a bundled name, or all (the paper's). Without one, --set is the preset.",
            autocompletion=presets_to_run,
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="The results folder; for several presets, their parent. "
            "Default: results/<preset>-<hash of the settings>.",
        ),
    ] = None,
    assignments: Assignments = None,
    workers: Workers = None,
    quick: Annotated[bool, typer.Option("--quick", help="A smaller run, marked as such.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only print the runs, time, memory and disk needed.")
    ] = False,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS_OR_FILE", help="Run on this Dask scheduler's workers."),
    ] = None,
    ascii: Ascii = False,
) -> None:
    """Run presets headless. The same command resumes a run that was broken off."""
    if not presets and not assignments:
        raise InputError("Name a preset, as in: kuratui run fig1. Or give keys: --set p=2.")
    jobs = _jobs(presets or [], assignments or [], out, quick)
    if dry_run:
        _print_estimates(jobs, workers)
        return

    lost_output = None
    for job in jobs:
        saved = _execute(job, workers, scheduler)
        try:
            _print_results(saved, ascii)
        except OSError as error:
            # The results are in their folders, so the other presets are still worth running.
            lost_output = error
    if lost_output:
        raise lost_output


def _print_results(saved: "Saved", ascii: bool) -> None:
    from kuratui.cli.summary import summary_lines

    for line in summary_lines(saved):
        show_line(line)
    if sys.stdout.isatty():
        from kuratui.charts.panels import figure_of

        show_figure(figure_of(saved), ascii=ascii)


def _jobs(
    references: list[str], assignments: list[str], out: Path | None, quick: bool
) -> list["Run"]:
    """Every preset and folder is checked before the first one runs."""
    from kuratui.inputs.yaml_source import ParsedYaml
    from kuratui.running.runner import Run
    from kuratui.studies.bundled import PAPER_PRESETS
    from kuratui.studies.preset import build_preset, load_preset, parse_assignments
    from kuratui.studies.quick import made_quick

    names = [n for given in references for n in (PAPER_PRESETS if given == "all" else [given])]
    names, overrides = list(dict.fromkeys(names)), parse_assignments(assignments)
    jobs: list[Run] = []
    for name in names or ["settings"]:
        if names:
            preset = load_preset(name, overrides)
        else:
            preset = build_preset(ParsedYaml("--set", {}), name, Path(), overrides)
        for note in preset.notes():
            say(note)
        preset = made_quick(preset) if quick else preset
        for warning in preset.warnings():
            warn(warning)
        job = Run(preset, out) if len(names) <= 1 else Run(preset, root=out)
        if out and any(other.folder == job.folder for other in jobs):
            raise InputError(f"Two presets would share {job.folder}. Rename {name}.")
        jobs.append(job)
    return jobs


def _execute(job: "Run", workers: int | None, scheduler: str | None) -> "Saved":
    from kuratui.inputs.source import counted
    from kuratui.running.runner import Observer

    name, started, reused = job.preset.name, time.monotonic(), 0
    total = sum(study.runs for study in job.preset.studies.values())
    with stop_on_signals(f"Stopped. {_RESUME}") as stop, progress_display() as report:
        quick, size = " (quick)" if job.preset.quick else "", _recorded(job)
        records = f" with {size} of records" if size else ""
        say(f"{name}: {counted(total, 'run')}{quick}{records} into {job.folder}")

        def on_progress(now: "Progress") -> None:
            nonlocal reused
            reused = now.reused
            stage = "starting" if now.done == now.reused < now.total else now.stage
            report(f"{stage}: {now.done:,}/{now.total:,} runs", now.fraction)

        try:
            saved = job.execute(Observer(on_progress, warn, stop), workers, scheduler)
        except KuratuiError as error:
            if isinstance(error, InputError) or not any(job.folder.glob("**/checkpoints/*.npz")):
                raise
            raise KuratuiError(error.message, f" {_RESUME}") from error
        # A signal that came too late for this preset must still keep the next from starting.
        if stop.is_set():
            raise Cancelled
    earlier = f", {reused:,} found already done" if reused else ""
    took = duration(time.monotonic() - started)
    say(f"{name}: {counted(total - reused, 'run')} computed in {took}{earlier}")
    return saved


def _recorded(job: "Run") -> str:
    """The size of its records on the disk. Empty if it has none."""
    if not (size := sum(study.recorded_bytes for study in job.preset.studies.values())):
        return ""
    from rich.filesize import decimal

    return decimal(size)


def _print_estimates(jobs: list["Run"], workers: int | None) -> None:
    from kuratui.cli.output import table_lines
    from kuratui.inputs.source import counted
    from kuratui.running.cores import available_cores
    from kuratui.running.estimate import estimate

    threads = min(workers or available_cores(), available_cores())
    rows, records = [], ["records"] if any(map(_recorded, jobs)) else []
    for job in jobs:
        needs = estimate(job.saved_runs(), threads)
        runs = (f"{needs.runs:,}", f"{needs.runs_left:,}")
        sizes = (f"{needs.memory_bytes / 1e6:,.0f} MB", *(_recorded(job) or "-" for _ in records))
        rows.append((job.preset.name, *runs, duration(needs.seconds), *sizes, str(job.folder)))
    header = ("preset", "runs", "to do", "time", "memory", *records, "folder")
    for line in table_lines(header, rows):
        show_line(line)
    caveat = "Stiff settings can take several times longer."
    show_line(f"Estimates for {counted(threads, 'thread')}. {caveat}")
