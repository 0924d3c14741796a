"""Choosing the file of one of the inputs."""

import itertools
import os
from typing import Any, ClassVar

from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widgets import Input, OptionList, Static

from kuratui.errors import InputError
from kuratui.inputs.options import DataFile
from kuratui.inputs.units.written import is_one_number
from kuratui.inputs.yaml_source import parse_yaml
from kuratui.model.parameters import DATA, PARAMETERS
from kuratui.studies.study import Study
from kuratui.tui import explored
from kuratui.tui.bars import Hint, KeyBar
from kuratui.tui.dialogs.base import Dialog, Field
from kuratui.tui.knobs import Knob
from kuratui.tui.remarks import remarks_on
from kuratui.tui.theme import inks
from kuratui.tui.wording import explained, one_line_yaml, short_path

_MOST_LISTED, _MOST_SCANNED = 200, 20_000


class DataFileDialog(Dialog[Study]):
    AUTO_FOCUS = "#path"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down", "move(1)"),
        Binding("up", "move(-1)"),
        Binding("ctrl+x", "drop", priority=True),
    ]
    HINTS = (
        Hint("↑↓", "select"),
        Hint("Enter", "open", "open"),
        Hint("Tab", "options"),
        Hint("^X", "use no file", "drop"),
        Hint("Esc", "cancel", "leave"),
    )

    def __init__(self, key: str, study: Study) -> None:
        super().__init__()
        self._key, self._study = key, study
        self._listed: list[str] = []
        given = getattr(study.settings, key)
        options = given.model_dump(exclude_none=True) if isinstance(given, DataFile) else {}
        prompt = "type, or choose below" + "; or one number for all" * DATA[key].one_for_all
        self._path = Field(short_path(options.pop("file", "")), prompt, id="path")
        written = ", ".join(f"{name}: {one_line_yaml(value)}" for name, value in options.items())
        self._options = Field(written, f"if needed, such as {DATA[key].example}", id="options")
        self._path.border_title, self._options.border_title = "File", "Reading options"
        self._files = OptionList()
        self._files.can_focus = False

    def compose(self) -> ComposeResult:
        look, ink = self.app.look, inks(self.app.look)
        notes, warnings = remarks_on(self._study)
        said = [Text(look.words(warning), ink.warning) for warning in warnings]
        said += (Text(look.words(note)) for note in notes)
        with self.box(f"Open your {self._key.replace('_', ' ')}"):
            yield self._path
            yield self._files
            yield self._options
            with VerticalScroll(id="said", can_focus=bool(said)):
                yield Static(id="problem")
                if said:
                    yield Static(Text("\n").join(said), id="about")
            yield KeyBar()

    def on_mount(self) -> None:
        self.complain("")
        self._list_files()

    def on_input_changed(self, event: Input.Changed) -> None:
        if event.input is self._path:
            self._list_files()

    def on_input_submitted(self) -> None:
        self.action_open()

    def on_option_list_option_selected(self) -> None:
        self.action_open()

    def action_move(self, rows: int) -> None:
        (self._files.action_cursor_down if rows > 0 else self._files.action_cursor_up)()

    def action_open(self) -> None:
        path, chosen = self._path.value.strip(), self._files.highlighted
        if chosen is not None:
            path = self._listed[chosen]
        elif len(self._listed) == 1 and not os.path.lexists(os.path.expanduser(path)):  # noqa: PTH111
            path = self._listed[0]
        if not path:
            self.complain("Type a path, or choose a file with the arrows.")
            return
        is_folder = os.path.isdir(os.path.expanduser(path))  # noqa: PTH111, PTH112
        self._path.value = os.path.normpath(path).rstrip(os.sep) + os.sep if is_folder else path
        self._path.action_end()
        if not is_folder:
            self._read(path)

    def action_drop(self) -> None:
        if getattr(self._study.settings, self._key) is None:
            self.complain("No file is open. Esc goes back.")
        else:
            self._read(None)

    @work(exclusive=True)
    async def _read(self, path: str | None) -> None:
        typed = self._options.value

        def read(_: object) -> Study:
            if DATA[self._key].one_for_all and is_one_number(path):
                return Knob(PARAMETERS[self._key]).typed(self._study, str(path))
            source = None if path is None else _reading_options(typed) | {"file": path}
            study = explored.with_file(self._study, self._key, source)
            remarks_on(study)
            return study

        self.complain("")
        self._path.border_subtitle = "reading"
        try:
            study = await self.app.background.run(read)
        except Exception as error:
            self._path.border_subtitle = None
            self.complain(explained(error))
        else:
            self.dismiss(study)

    def _list_files(self) -> None:
        folder, start = os.path.split(self._path.value.strip())
        names = _entries(os.path.expanduser(folder) or os.curdir, start)  # noqa: PTH111
        self._listed = [os.path.join(folder, name) for name in names]  # noqa: PTH118
        self._files.set_options(map(self.plain, names))
        self._files.highlighted = None


def _entries(folder: str, start: str) -> list[str]:
    """Files first, then folders, which end in a slash. Hidden ones only when asked for."""
    try:
        with os.scandir(folder) as entries:
            found = sorted(
                (entry.is_dir(), entry.name)
                for entry in itertools.islice(entries, _MOST_SCANNED)
                if entry.name.startswith(start) and (start or not entry.name.startswith("."))
            )
    except (OSError, ValueError):
        return []
    names = [name + os.sep * is_folder for is_folder, name in found[:_MOST_LISTED]]
    return names if start else [*names, os.pardir + os.sep]


def _reading_options(typed: str) -> dict[str, Any]:
    options: dict[str, Any] = parse_yaml(f"{{{typed}}}", "Reading options").data
    if None in options.values():
        raise InputError("Reading options: write each as name: value, with commas between them.")
    return options
