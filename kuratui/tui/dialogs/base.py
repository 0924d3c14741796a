"""What all dialogs share."""

from collections.abc import Sequence
from typing import ClassVar, TypeVar

from rich.highlighter import Highlighter
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Input, OptionList, Static

from kuratui.safe_text import printable
from kuratui.tui.bars import Hint, KeyBar
from kuratui.tui.shell import Shell
from kuratui.tui.wording import in_own_words

Answer = TypeVar("Answer")


class Dialog(ModalScreen[Answer | None]):
    """Esc answers None. q quits, except where it is being typed."""

    app: Shell
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "leave"), Binding("q", "app.quit")]
    HINTS: ClassVar[Sequence[Hint]] = ()

    def on_mount(self) -> None:
        self.query_one(KeyBar).show(self.HINTS, self.app.look)

    def action_leave(self) -> None:
        if self.is_active:
            self.dismiss(None)

    def plain(self, text: str) -> Content:
        """Anybody's text, safe from markup and from the terminal."""
        return Content("\n".join(map(self.app.look.words, text.splitlines())))

    def box(self, title: str) -> Vertical:
        box = Vertical(classes="box")
        box.border_title = self.plain(title)
        return box

    def complain(self, problem: str) -> None:
        label = self.query_one("#problem", Static)
        label.update(self.plain(in_own_words(problem)))
        label.display = bool(problem)


class _Harmless(Highlighter):
    def highlight(self, text: Text) -> None:
        # One sign for one character, so that the cursor keeps its place.
        text.plain = "".join(c if printable(c) == c != "\n" else "?" for c in text.plain)


class Field(Input):
    """It may be filled with a file's name, whose control characters must not reach the terminal."""

    def __init__(self, value: str = "", placeholder: str = "", id: str | None = None) -> None:
        super().__init__(value, placeholder, _Harmless(), id=id)


class Menu(OptionList):
    """A list that j and k move through too."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("j", "cursor_down"), Binding("k", "cursor_up")]


class Sheet(VerticalScroll):
    """A page that j and k scroll too."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("j", "scroll_down"), Binding("k", "scroll_up")]


class ChoiceDialog(Dialog[int]):
    """Answers with the index of the line that was chosen."""

    HINTS = (Hint("↑↓", "select"), Hint("Enter", "choose"), Hint("Esc", "cancel", "leave"))

    def __init__(self, title: str, choices: Sequence[str]) -> None:
        super().__init__()
        self._title, self._choices = title, choices

    def compose(self) -> ComposeResult:
        with self.box(self._title):
            yield Menu(*map(self.plain, self._choices))
            yield KeyBar()

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(event.option_index)
