"""Choosing the setting that an axis follows, and its range."""

from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import OptionList, Static

from kuratui.errors import InputError
from kuratui.studies.study import Study
from kuratui.tui.bars import Hint, KeyBar
from kuratui.tui.dialogs.base import Dialog, Field
from kuratui.tui.spans import Span, Spans, followable
from kuratui.tui.theme import inks

_TITLES = {"x": "The curve, the loop and the map follow", "y": "The map's second axis follows"}


class _RangeInput(Field):
    def check_consume_key(self, key: str, character: str | None) -> bool:
        """No range has these letters, so they move through the list as everywhere else."""
        return key not in ("j", "k") and super().check_consume_key(key, character)


class AxisDialog(Dialog[Span]):
    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down,j", "move(1)", priority=True),
        Binding("up,k", "move(-1)", priority=True),
    ]
    HINTS = (
        Hint("↑↓", "select"),
        Hint("Enter", "choose", "choose"),
        Hint("Esc", "cancel", "leave"),
    )

    def __init__(self, axis: str, spans: Spans, study: Study) -> None:
        super().__init__()
        self._axis, self._present = axis, getattr(spans, axis)
        in_use = {span.key: span for span in spans}
        self._offered = [
            in_use.get(knob.key) or Span.suggested(knob, study).holding(study)
            for knob in followable(study)
        ]
        self._menu = OptionList()
        self._range = _RangeInput(placeholder="if not as above, such as 0 to 4")
        self._menu.can_focus, self._range.border_title = False, "Range"

    def compose(self) -> ComposeResult:
        look = self.app.look
        self._menu.set_options(
            Text.assemble(f"{look.words(span.knob.label):<14}", (str(span), inks(look).muted))
            for span in self._offered
        )
        self._menu.highlighted = self._offered.index(self._present)
        with self.box(_TITLES[self._axis]):
            yield self._menu
            yield self._range
            yield Static(id="problem")
            yield KeyBar()

    def on_input_submitted(self) -> None:
        self.action_choose()

    def on_option_list_option_selected(self) -> None:
        self.action_choose()

    def action_move(self, rows: int) -> None:
        (self._menu.action_cursor_down if rows > 0 else self._menu.action_cursor_up)()

    def action_choose(self) -> None:
        span, typed = self._offered[self._menu.highlighted or 0], self._range.value.strip()
        try:
            self.dismiss(Span.typed(span.knob, typed, span.unit) if typed else span)
        except InputError as error:
            self.complain(str(error))
