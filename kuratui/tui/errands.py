"""What the main screen opens a dialog for. Each dialog is imported when it is first needed."""

import shlex
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from kuratui.files.tables import Table, csv_chunks, row_count
from kuratui.studies.study import Study
from kuratui.tui import point
from kuratui.tui.remarks import remarks_on

if TYPE_CHECKING:
    from kuratui.tui.app import Explorer


def show_help(app: "Explorer") -> None:
    from kuratui.tui.dialogs.help import HelpDialog

    app.push_screen(HelpDialog())


def browse(app: "Explorer") -> None:
    from kuratui.tui.dialogs.browser import PresetBrowser

    app.push_screen(PresetBrowser(), partial(_adopt, app))


def open_data(app: "Explorer", key: str) -> None:
    from kuratui.tui.dialogs.data_file import DataFileDialog

    app.push_screen(DataFileDialog(key, app.session.study), partial(_adopt, app))


def _adopt(app: "Explorer", study: Study | None) -> None:
    if study:
        app.session.change(study)
        app.main.action_select(0)
        report_data(app, study)


def report_data(app: "Explorer", study: Study) -> None:
    notes, warnings = remarks_on(study)
    if notes:
        app.tell("\n".join(notes))
    if warnings:
        app.tell("\n".join(warnings), warning=True)


def save_preset(app: "Explorer", study: Study) -> None:
    from kuratui.tui.dialogs.save import SaveDialog

    def saved(path: Path | None) -> None:
        if path:
            app.tell(f"Saved. To repeat it: kuratui run {shlex.quote(str(path))}")

    about = "kuratui run repeats this ensemble from it, number for number."
    data = point.as_preset(study).encode()
    app.push_screen(SaveDialog("Save settings as a preset", about, "explored.yaml", data), saved)


def export(app: "Explorer", pane: str, table: Table) -> None:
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
