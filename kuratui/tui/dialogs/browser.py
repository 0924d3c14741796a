"""The presets at hand: the one on the command line, the bundled ones, and those in this folder."""

import contextlib
import re
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.widgets import OptionList, Static

from kuratui import limits
from kuratui.charts.terminal.look import Look
from kuratui.errors import InputError
from kuratui.inputs.text import read_text
from kuratui.studies.bundled import bundled_presets
from kuratui.studies.preset import Preset, load_preset
from kuratui.studies.quick import made_quick
from kuratui.tui.bars import Hint, KeyBar
from kuratui.tui.dialogs.base import ChoiceDialog, Dialog, Menu, Sheet
from kuratui.tui.dialogs.figure import FigureScreen
from kuratui.tui.lines import spelled
from kuratui.tui.opening import Opening, opening_of
from kuratui.tui.theme import inks
from kuratui.tui.wording import explained

_MOST_LINES_SHOWN = 300
_MOST_OWN_PRESETS = 200


@dataclass(frozen=True)
class _Entry:
    name: str
    source: Path | Preset

    def text(self) -> str:
        if isinstance(self.source, Preset):
            return self.source.as_yaml()
        try:
            return read_text(self.source, max_bytes=limits.PRESET_BYTES)
        except InputError as error:
            return f"# {error}"

    def load(self) -> Preset:
        return self.source if isinstance(self.source, Preset) else load_preset(self.source)


class PresetBrowser(Dialog[Opening]):
    HORIZONTAL_BREAKPOINTS = [(0, "narrow"), (140, "wide")]  # noqa: RUF012
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("r", "run(False)"),
        Binding("R", "run(True)"),
        Binding("b", "leave"),
    ]
    HINTS = (
        Hint("↑↓", "select", rank=1),
        Hint("Enter", "load settings", "load"),
        Hint("r", "run", "run(False)"),
        Hint("R", "run small", "run(True)"),
        Hint("Tab", "scroll the text", rank=0),
        Hint("Esc", "back", "leave"),
        Hint("q", "quit", "app.quit"),
    )

    def compose(self) -> ComposeResult:
        given = self.app.options.preset
        self._entries = [_Entry(f"{given.name} (as opened)", given)] if given else []
        self._entries += (_Entry(name, path) for name, path in bundled_presets().items())
        with contextlib.suppress(OSError):
            own = sorted(
                p for p in Path().iterdir() if p.suffix in (".yaml", ".yml") and p.is_file()
            )
            self._entries += (_Entry(path.name, path) for path in own[:_MOST_OWN_PRESETS])
        menu = Menu(*(_row(entry, self.app.look) for entry in self._entries))
        menu.border_title = "Presets"
        with Horizontal(id="body"):
            yield menu
            yield Sheet(Static(id="text"), id="source", classes="framed")
        yield Static(id="problem")
        yield KeyBar()

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        entry, source = self._entries[event.option_index], self.query_one("#source")
        self.query_one("#text", Static).update(_highlighted(entry.text(), self.app.look))
        source.border_title = self.plain(entry.name)
        source.scroll_home(animate=False)
        self.complain("")

    def on_option_list_option_selected(self) -> None:
        self.action_load()

    @work(exclusive=True)
    async def action_load(self) -> None:
        if (preset := await self._selected()) is None:
            return
        studies = list(preset.studies.values())
        chosen: int | None = 0
        if len(studies) > 1:
            question = ChoiceDialog("Take the settings of which study?", list(preset.studies))
            chosen = await self.app.push_screen_wait(question)
        if chosen is not None:
            try:
                name = list(preset.studies)[chosen]
                panels = (p for p in preset.panels if name in p.study_names(preset.studies))
                self.dismiss(opening_of(studies[chosen], tuple(panels)))
            except InputError as error:
                self.complain(explained(error))

    @work(exclusive=True)
    async def action_run(self, quick: bool) -> None:
        if preset := await self._selected():
            self.app.push_screen(FigureScreen(made_quick(preset) if quick else preset))

    async def _selected(self) -> Preset | None:
        entry = self._entries[self.query_one(Menu).highlighted or 0]
        try:
            return await self.app.background.run(lambda _: entry.load())
        except Exception as error:
            self.complain(explained(error))
            return None


def _row(entry: _Entry, look: Look) -> Text:
    """The title is picked out of the text: parsing every file would make the list slow to open."""
    titles = (line[6:] for line in entry.text().splitlines() if line.startswith("title:"))
    title = next(titles, "").strip(" \"'")
    title = title.partition(": ")[2] if title.startswith("Fig") and ": " in title else title
    return Text.assemble(f"{look.words(entry.name):<14} ", (look.words(title), inks(look).muted))


def _highlighted(source: str, look: Look) -> Text:
    # A comment of several lines becomes one, to wrap at the pane's own width.
    source = re.sub(r"(?m)^ *#.*(\n *#.*)+", lambda found: re.sub(r"\n *#", "", found[0]), source)
    ink, lines = inks(look), source.expandtabs().splitlines()[:_MOST_LINES_SHOWN]
    text = Text("\n".join(spelled(line[:1000], look) for line in lines))
    text.highlight_regex(r"(?m)^[ -]*\w+:", ink.accent)
    text.highlight_regex(r"(?m)(^| )#.*$", ink.muted)
    return text
