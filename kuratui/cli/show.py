"""`kuratui show`."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from kuratui.cli.completion import run_names
from kuratui.cli.options import Ascii
from kuratui.cli.output import say, show_figure, show_line, warn
from kuratui.errors import InputError


def show(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="DIR",
            help="A folder made by kuratui run, their parent, or a preset's name.",
            autocompletion=run_names,
        ),
    ],
    export: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save as .png, .pdf or .svg instead.")
    ] = None,
    ascii: Ascii = False,
) -> None:
    """Draw results, also those of a run that is still going. Of a parent folder, list the runs."""
    from kuratui.charts.image.export import check_export, export_figure
    from kuratui.charts.panels import figure_of
    from kuratui.cli.listing import listing_lines, state_line
    from kuratui.cli.summary import summary_lines
    from kuratui.results.finding import find_run, runs_inside
    from kuratui.results.record import RECORD
    from kuratui.results.saved import open_results

    if export:
        check_export(export)
    folder = find_run(folder, warn)
    if not os.path.lexists(folder / RECORD) and (inside := runs_inside(folder)):
        if export:
            raise InputError(f"{folder} is a parent of runs. Export one, such as {inside[0]}.")
        for line in listing_lines(folder, inside):
            show_line(line)
        return
    # At once, as the marks of theory in a partial run's figure can take long.
    if state := "" if export else state_line(folder):
        show_line(state)
    saved = open_results(folder, warn)
    if export:
        export_figure(figure_of(saved), export, warn)
        say(f"Wrote {export}{'' if saved.complete else ', from a partial run'}")
        return
    for line in summary_lines(saved):
        show_line(line)
    show_figure(figure_of(saved), ascii=ascii)
    if state and sys.stdout.isatty():
        # The figure has pushed it off the screen.
        show_line(state)
