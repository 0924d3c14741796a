"""Asking where to write a file, and asking again before replacing one."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from textual.app import ComposeResult
from textual.widgets import Static

from kuratui.errors import Message, Place
from kuratui.tui.bars import Hint, KeyBar
from kuratui.tui.dialogs.base import ChoiceDialog, Dialog, Field
from kuratui.tui.wording import explained


class SaveDialog(Dialog[Path]):
    """The name's ending chooses among `suffixes`. `write` runs in another thread."""

    HINTS = (Hint("Enter", "save", "save"), Hint("Esc", "cancel", "leave"))

    def __init__(
        self,
        title: str,
        about: str,
        stem: str,
        suffixes: Sequence[str],
        write: Callable[[Path], None],
    ) -> None:
        super().__init__()
        self._title, self._about, self._suffixes, self._writer = title, about, suffixes, write
        self._input = Field(unused(Path(stem + suffixes[0])).name)
        self._writing = False

    def compose(self) -> ComposeResult:
        with self.box(self._title):
            yield Static(self.plain(self._about), id="about")
            yield self._input
            yield Static(id="problem")
            yield KeyBar()

    def on_input_submitted(self) -> None:
        self.action_save()

    def action_leave(self) -> None:
        """Not while a file is on its way, which would then appear without a word."""
        if not self._writing:
            super().action_leave()

    def action_save(self) -> None:
        typed = self._input.value.strip()
        path = Path(os.path.expanduser(typed))  # noqa: PTH111
        if self._writing:
            return
        if not typed or typed.endswith(os.sep) or os.path.isdir(path):  # noqa: PTH112
            self.complain("That is a folder. Give a name for the file.")
            return
        path = path if path.suffix else path.with_name(path.name + self._suffixes[0])
        if path.suffix.lower() not in self._suffixes:
            self.complain(f"The ending chooses the format. Use {' or '.join(self._suffixes)}.")
        elif not os.path.lexists(path):
            self._write(path)
        elif not path.is_file():
            self.complain(Message(Place(str(path)), " is not a plain file. Give another name."))
        else:
            choices = ("Keep it, and give another name", "Replace it")
            question = ChoiceDialog(f"{path.name} exists already", choices)
            self.app.push_screen(question, lambda choice: self._write(path) if choice else None)

    def _write(self, path: Path) -> None:
        self._writing, self._input.border_subtitle = True, "writing"
        self.complain("")
        self.run_worker(self._await_file(path))

    async def _await_file(self, path: Path) -> None:
        try:
            await self.app.background.run(lambda _: self._writer(path))
        except Exception as error:
            self._writing, self._input.border_subtitle = False, None
            self.complain(explained(error))
        else:
            self.dismiss(path)


def unused(path: Path) -> Path:
    """With a number in its name, if the file exists."""
    candidate, number = path, 1
    while os.path.lexists(candidate):
        number += 1
        candidate = path.with_stem(f"{path.stem}-{number}")
    return candidate
