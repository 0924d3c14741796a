"""Running a preset into its results folder, as `kuratui run` does, and showing its figure."""

import math
import threading
import time
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from kuratui.charts.description import Figure
from kuratui.charts.panels import figure_of
from kuratui.charts.terminal.drawing import draw_figure
from kuratui.charts.terminal.look import Look
from kuratui.running.progress import Progress
from kuratui.running.runner import Observer, Run
from kuratui.studies.preset import Preset
from kuratui.tui.bars import Hint, KeyBar, progress_bar
from kuratui.tui.dialogs.base import Dialog, Sheet
from kuratui.tui.dialogs.exporting import export_image
from kuratui.tui.lines import Lines, strips_of
from kuratui.tui.panes.base import message
from kuratui.tui.theme import inks
from kuratui.tui.wording import explained, in_own_words

_PROGRESS_SECONDS = 0.25
_SHORTEST_PANEL, _TALLEST_PANEL = 11, 40


class FigureScreen(Dialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("e", "export"), Binding("m", "app.messages")]
    HINTS = (
        Hint("↑↓ PgUp PgDn", "scroll"),
        Hint("e", "export", "export"),
        Hint("m", "messages", "app.messages"),
        Hint("Esc", "back", "leave"),
        Hint("q", "quit", "app.quit"),
    )

    def __init__(self, preset: Preset) -> None:
        super().__init__()
        self._preset, self._page = preset, Lines()
        self._sheet = Sheet(self._page, id="sheet", classes="framed")
        self._progress: Progress | None = None
        self._started, self._folder, self._problem = time.monotonic(), "", ""
        self._warnings = preset.warnings()
        self._figure: Figure | None = None

    def compose(self) -> ComposeResult:
        self._sheet.border_title = self.plain(self._preset.name)
        yield self._sheet
        yield KeyBar()

    def on_mount(self) -> None:
        self._compute()

    def on_resize(self) -> None:
        self._redraw()

    @work
    async def _compute(self) -> None:
        ticker = self.set_interval(_PROGRESS_SECONDS, self._redraw)
        try:
            self._figure = await self.app.background.run(self._execute)
            count = f"; warnings: {len(self._warnings)}, press m" if self._warnings else ""
            self._sheet.border_subtitle = self.plain(self._folder + count)
        except Exception as error:
            self._problem = explained(error)
        ticker.stop()
        self._redraw()
        for warning in self._warnings:
            self.app.tell(in_own_words(warning), warning=True)

    def action_export(self) -> None:
        def saved(path: Path) -> None:
            self._sheet.border_subtitle = self.plain(f"Wrote {path}")

        if self._figure:
            export_image(self.app, self._preset.name, self._figure, saved)

    def _execute(self, stop: threading.Event) -> Figure:
        def note(progress: Progress) -> None:
            self._progress = progress

        run = Run(self._preset)
        self._folder = str(run.folder)
        observer = Observer(note, self._warnings.append, stop)
        return figure_of(run.execute(observer, self.app.options.workers))

    @work(exclusive=True, group="drawing")
    async def _redraw(self) -> None:
        figure, look, base = self._figure, self.app.look, self._page.rich_style
        # Less the border, the padding and the scroll bar; less the border and the footer.
        width, height = max(self.app.size.width - 5, 1), max(self.app.size.height - 3, 1)
        if figure:
            lines = await self.app.background.run(lambda _: _fitted(figure, width, height, look))
        elif self._problem:
            lines = message(self._problem, (width, height), look, error=True)
        else:
            lines = self._progress_lines(width, height, look)
        self._page.styles.height = len(lines)
        self._page.show_strips(strips_of(lines, width, base))

    def _progress_lines(self, width: int, height: int, look: Look) -> list[Text]:
        now, ink = self._progress, inks(look)
        state, fraction = "starting", 0.0
        if now:
            stage = "compiling" if now.done == now.reused < now.total else now.stage
            state = f"{stage}: {now.done:,}/{now.total:,} runs" if now.total else stage
            fraction = now.fraction
        lines = [
            Text(look.words(self._preset.title or self._preset.name), "bold"),
            Text(),
            progress_bar(fraction, max(min(width - 6, 56), 1), look),
            Text(look.words(f"{state}, {time.monotonic() - self._started:.0f} s")),
            Text(),
            Text(look.words(f"into {self._folder}"), ink.muted),
            Text("Esc stops. Finished runs are kept, and the next run resumes.", ink.muted),
            *(Text(look.words(warning), ink.warning) for warning in self._warnings[-1:]),
        ]
        for line in lines:
            line.align("center", width)
        return [Text()] * ((height - len(lines)) // 2) + lines


def _fitted(figure: Figure, width: int, height: int, look: Look) -> list[Text]:
    """All panels at once if they stay legible, or else panels that each fit the screen."""
    lines = draw_figure(figure, width, look, panel_height=_SHORTEST_PANEL)
    if len(lines) > height:
        return draw_figure(figure, width, look, panel_height=max(min(height - 4, 18), 8))
    rows = math.ceil(len(figure.charts) / figure.columns)
    grown = min(_SHORTEST_PANEL + (height - len(lines)) // rows, _TALLEST_PANEL)
    return draw_figure(figure, width, look, panel_height=grown)
