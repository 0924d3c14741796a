"""Asking where to write a file, and asking again before replacing one."""

import os
from pathlib import Path

from textual.app import ComposeResult
from textual.widgets import Input, Static

from kuratui.errors import KuratuiError
from kuratui.results.atomic import write_atomically
from kuratui.tui.bars import Hint, KeyBar
from kuratui.tui.dialogs.base import ChoiceDialog, Dialog


class SaveDialog(Dialog[Path]):
    HINTS = (Hint("Enter", "save", "save"), Hint("Esc", "cancel", "leave"))

    def __init__(self, title: str, about: str, name: str, data: bytes) -> None:
        super().__init__()
        self._title, self._about, self._name_offered, self._data = title, about, Path(name), data

    def compose(self) -> ComposeResult:
        with self.box(self._title):
            yield Static(self.plain(self._about), id="about")
            yield Input(_unused(self._name_offered).name)
            yield Static(id="problem")
            yield KeyBar()

    def on_input_submitted(self) -> None:
        self.action_save()

    def action_save(self) -> None:
        typed = self.query_one(Input).value.strip()
        path = Path(os.path.expanduser(typed))  # noqa: PTH111
        if not typed or typed.endswith(os.sep) or os.path.isdir(path):  # noqa: PTH112
            self.complain("That is a folder. Give a name for the file.")
            return
        path = path if path.suffix else path.with_name(path.name + self._name_offered.suffix)
        if not os.path.lexists(path):
            self._write(path)
        elif not path.is_file():
            self.complain(f"{path} is not a plain file. Give another name.")
        else:
            choices = ("Keep it, and give another name", "Replace it")
            question = ChoiceDialog(f"{path.name} exists already", choices)
            self.app.push_screen(question, lambda choice: self._write(path) if choice else None)

    def _write(self, path: Path) -> None:
        try:
            write_atomically(path, self._data)
        except KuratuiError as error:
            self.complain(str(error))
        else:
            self.call_later(self._close, path)

    def _close(self, path: Path) -> None:
        self.dismiss(path)


def _unused(path: Path) -> Path:
    candidate, number = path, 1
    while os.path.lexists(candidate):
        number += 1
        candidate = path.with_stem(f"{path.stem}-{number}")
    return candidate
