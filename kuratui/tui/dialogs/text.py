"""A page of text to read or to select: the log of messages, or a command."""

from collections.abc import Sequence
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Static

from kuratui.tui.bars import Hint, KeyBar
from kuratui.tui.dialogs.base import Dialog, Sheet
from kuratui.tui.shell import Shell
from kuratui.tui.theme import inks


class TextDialog(Dialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("m,c,enter", "leave")]
    HINTS = (Hint("↑↓", "scroll"), Hint("Esc", "close", "leave"))

    def __init__(self, title: str, paragraphs: Sequence[Text]) -> None:
        super().__init__()
        self._title, self._paragraphs = title, paragraphs

    def compose(self) -> ComposeResult:
        with self.box(self._title):
            yield Sheet(Static(Text("\n\n").join(self._paragraphs)))
            yield KeyBar()


def messages_dialog(app: Shell) -> TextDialog:
    app.messages.clear()
    look, warning = app.look, inks(app.look).warning
    paragraphs = [
        Text.assemble(("Warning: " * message.warning, warning), look.words(message.text))
        for message in reversed(app.messages.log)
    ]
    return TextDialog("Messages, the newest first", paragraphs or [Text("There are none yet.")])
