"""What the main screen opens a dialog for. Each dialog is imported when it is first needed."""

import shlex
from collections.abc import Callable
from pathlib import Path

from kuratui.results.tables import Table, csv_chunks, row_count
from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.remarks import remarks_on
from kuratui.tui.shell import Shell


def show_help(app: Shell) -> None:
    from kuratui.tui.dialogs.help import HelpDialog

    app.push_screen(HelpDialog())


def browse(app: Shell, adopt: Callable[[Study | None], None]) -> None:
    """Open the preset browser. `adopt` gets the study that was chosen."""
    from kuratui.tui.dialogs.browser import PresetBrowser

    app.push_screen(PresetBrowser(), adopt)


def open_data(app: Shell, key: str, study: Study, adopt: Callable[[Study | None], None]) -> None:
    """Ask for the file of one input. `adopt` gets the study with it."""
    from kuratui.tui.dialogs.data_file import DataFileDialog

    app.push_screen(DataFileDialog(key, study), adopt)


def report_data(app: Shell, study: Study) -> None:
    """Tell what the readers said about a study's files."""
    notes, warnings = remarks_on(study)
    if notes:
        app.tell("\n".join(notes))
    if warnings:
        app.tell("\n".join(warnings), warning=True)


def save_preset(app: Shell, study: Study) -> None:
    from kuratui.tui.dialogs.save import SaveDialog

    def saved(path: Path | None) -> None:
        if path:
            app.tell(f"Saved. To repeat it: kuratui run {shlex.quote(str(path))}")

    about = "kuratui run repeats this ensemble from it, number for number."
    data = explored.as_preset(study).encode()
    app.push_screen(SaveDialog("Save settings as a preset", about, "explored.yaml", data), saved)


def export(app: Shell, pane: str, table: Table) -> None:
    """Ask where to write a pane's table as CSV."""
    from kuratui.tui.dialogs.save import SaveDialog

    def saved(path: Path | None) -> None:
        if path:
            app.tell(f"Wrote {path}")

    if not table:
        app.tell("This pane has no data yet.", warning=True)
        return
    about = f"{row_count(table):,} rows of {', '.join(table)}."
    data = b"".join(csv_chunks(table))
    app.push_screen(SaveDialog(f"Export the {pane} pane as CSV", about, f"{pane}.csv", data), saved)
