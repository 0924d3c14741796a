"""`kuratui explore`, which is also what `kuratui` alone does."""

import os
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from kuratui.cli.completion import preset_names
from kuratui.cli.options import Ascii, Assignments, Workers
from kuratui.cli.process import keep_loaded_objects
from kuratui.errors import InputError

if TYPE_CHECKING:
    from kuratui.studies.preset import Preset

FRAME_RATE = 10
Light = Annotated[bool, typer.Option("--light", help="Start in the light theme.")]
FrameRate = Annotated[
    int, typer.Option("--fps", min=1, max=30, metavar="N", help="Frames a second, at most.")
]


def explore(
    preset: Annotated[
        str | None,
        typer.Argument(
            help="A preset (a path or a bundled name), or a data file.", autocompletion=preset_names
        ),
    ] = None,
    assignments: Assignments = None,
    run: Annotated[bool, typer.Option("--run", help="Run PRESET and show its figure.")] = False,
    workers: Workers = None,
    fps: FrameRate = FRAME_RATE,
    light: Light = False,
    ascii: Ascii = False,
) -> None:
    """Explore interactively. This is also what kuratui alone does."""
    if run and preset is None:
        raise InputError("--run needs a preset, as in: kuratui explore fig1 --run")
    loaded = _load(preset, assignments or [])
    _require_terminal(preset)

    from rich.console import Console

    from kuratui.charts.terminal.look import Look
    from kuratui.tui.launch import launch
    from kuratui.tui.shell import Options

    keep_loaded_objects()
    look = Look.of(Console(stderr=True), ascii=ascii, dark=not light)
    launch(Options(look, loaded, run, workers, fps))


def _load(reference: str | None, assignments: list[str]) -> "Preset | None":
    from kuratui.studies.preset import load_preset, parse_assignments
    from kuratui.tui.opening import is_data_file, preset_of_data

    overrides = parse_assignments(assignments)
    if reference is not None and not is_data_file(reference):
        return load_preset(reference, overrides)
    return preset_of_data(reference, overrides) if reference or assignments else None


def _require_terminal(reference: str | None) -> None:
    from kuratui.tui.opening import is_data_file

    preset = None if reference and is_data_file(reference) else reference
    streams = (sys.stdin, sys.stdout, sys.stderr)
    if os.environ.get("TERM") == "dumb" or not all(s and s.isatty() for s in streams):
        raise InputError(
            "The explorer needs a terminal (over SSH, use ssh -t). "
            f"Without one, use: kuratui run {preset or 'fig1'}"
        )
