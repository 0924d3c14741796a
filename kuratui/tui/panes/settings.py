"""The coupling configuration: a row for each setting, and room to explain it."""

import numpy as np
from rich.cells import cell_len
from rich.style import Style
from rich.text import Text
from textual import events
from textual.content import Content
from textual.geometry import Size
from textual.message import Message

from kuratui.charts.description import Listing
from kuratui.charts.terminal.look import Look
from kuratui.charts.terminal.text import shorten, wrap
from kuratui.model.parameters import INPUTS, PARAMETERS
from kuratui.results.tables import Table
from kuratui.studies.study import Study
from kuratui.tui.editor import Cursor
from kuratui.tui.explored import budget
from kuratui.tui.knobs import GROUPS, KNOBS, Fold, Knob, Row, quantity, rows_of
from kuratui.tui.lines import strips_of
from kuratui.tui.panes.base import Pane, Scene
from kuratui.tui.panes.naming import with_settings
from kuratui.tui.remarks import remarks_on
from kuratui.tui.theme import inks

_HINT_ROWS = 3
_WIDEST_ROW = 46
# From this width, each row has its hint beside it.
_WIDE = 76
_GAUGE_START, _GAUGE_END = 8, 9


class SettingsPane(Pane):
    """Cheap enough to draw at each key, without waiting for a frame."""

    class Pointed(Message):
        """`nudge` is the turn of the wheel, and `again` a click on the row already selected."""

        def __init__(self, row: Row, nudge: int, again: bool) -> None:
            super().__init__()
            self.row, self.nudge, self.again = row, nudge, again

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._rows_by_line: list[Row | None] = []
        self._selected: Row | None = None

    def order(self, scene: Scene, size: Size) -> None:
        return None

    def table(self, scene: Scene) -> Table:
        study = scene.now.study
        keys = {"sigma": study.sigma, "t_end": study.t_end, "seed": study.settings.seed}
        return with_settings(study, scene.now.index, {k: np.array([v]) for k, v in keys.items()})

    def image(self, scene: Scene) -> Listing:
        study, index = scene.now.study, scene.now.index
        rows = (row for row in rows_of(study, (), KNOBS[0]) if isinstance(row, Knob))
        return Listing("Settings", tuple(f"{k.label:<14}{k.text(study, index)}" for k in rows))

    def update(self, study: Study, index: int, cursor: Cursor, size: Size, look: Look) -> None:
        width, height = max(size.width, 1), size.height
        drawing = _Drawing(study, index, cursor, width, look)
        if len(rows := drawing.rows(headed=True)) + _HINT_ROWS > height:
            rows = drawing.rows(headed=False)
        remarks = drawing.remarks(max(height - len(rows) - 1, _HINT_ROWS), max(height - 4, 1))
        if len(rows) + len(remarks) < height:
            remarks.insert(0, Text())
        room = max(height - len(remarks), 1)
        selected = next(line for line, (row, _) in enumerate(rows) if row == cursor.row)
        # An open heading brings its rows into view.
        group = cursor.row.group if isinstance(cursor.row, Fold) else cursor.row.parameter.group
        members = [line for line, (row, _) in enumerate(rows) if row in GROUPS[group]]
        last = max(selected + 1, *members) if group in cursor.opened else selected + 1
        rows = rows[max(min(last - room + 1, len(rows) - room, selected), 0) :][:room]
        self._rows_by_line, self._selected = [row for row, _ in rows], cursor.row
        self.show_strips(strips_of([line for _, line in rows] + remarks, width, self.rich_style))
        count = len(remarks_on(study).warnings)
        labels = "Coupling", f"{count} warning{'s' * (count > 1)}: press m" if count else ""
        if labels != self._labels:
            self._labels = labels
            self.border_title = "Coupling configuration" if width > 25 else "Coupling"
            self.border_subtitle = Content(labels[1]) if count else None

    def on_click(self, event: events.Click) -> None:
        self._point(event, 0)

    def on_mouse_scroll_up(self, event: events.MouseEvent) -> None:
        self._point(event, 1)

    def on_mouse_scroll_down(self, event: events.MouseEvent) -> None:
        self._point(event, -1)

    def _point(self, event: events.MouseEvent, nudge: int) -> None:
        place = event.get_content_offset(self)
        if place is None or place.y >= len(self._rows_by_line):
            return
        if row := self._rows_by_line[place.y]:
            event.stop()
            self.post_message(self.Pointed(row, nudge, not nudge and row == self._selected))


class _Drawing:
    def __init__(self, study: Study, index: int, cursor: Cursor, width: int, look: Look) -> None:
        self._study, self._index, self._cursor = study, index, cursor
        self._whole, self._look, self._ink = width, look, inks(look)
        self._width = width if width < _WIDE else min(width * 2 // 5, _WIDEST_ROW)

    def rows(self, *, headed: bool) -> list[tuple[Row | None, Text]]:
        lines: list[tuple[Row | None, Text]] = []
        group = KNOBS[0].parameter.group
        for row in self._cursor.rows(self._study):
            if isinstance(row, Fold):
                group = row.group
                lines.append((row, self._fold(row)))
                continue
            if headed and lines and row.parameter.group != group:
                group = row.parameter.group
                lines.append((None, self._heading(f" {group}")))
            lines.append((row, self._row(row)))
            if row.key == "k":
                k_c = budget(self._study, self._index).k_c
                shown = self._look.words(quantity(k_c, row.unit(self._study)))
                lines.append((None, Text(" K_c" + shown.rjust(self._width - 5))))
        return lines

    def _heading(self, text: str) -> Text:
        return Text(f"{text} ".ljust(self._width - 1, self._look.pick("─", "-")), self._ink.muted)

    def _fold(self, fold: Fold) -> Text:
        chosen, sign = fold == self._cursor.row, "-" if fold.group in self._cursor.opened else "+"
        line = self._heading(f"{self._look.pick('▸', '>') if chosen else ' '}{sign} {fold.group}")
        return Text(f"{line.plain} ", self._ink.selected) if chosen else line

    def remarks(self, room: int, most: int) -> list[Text]:
        """A problem may push rows aside, up to `most` lines. All else keeps within `room`."""
        cursor, ink, study = self._cursor, self._ink, self._study
        if cursor.problem:
            return self._wrapped(cursor.problem, ink.error, most)
        if cursor.typed is not None:
            return self._wrapped("Enter sets it, and Esc leaves it as it was.", ink.muted, room)
        if isinstance(knob := cursor.row, Fold):
            labels = ", ".join(each.label for each in GROUPS[knob.group])
            return self._wrapped(f"Enter opens or closes: {labels}.", ink.muted, room)
        hint = knob.parameter.hint if self._whole < _WIDE else ""
        if key := knob.fixed_by(study):
            hint = f"Fixed by your {PARAMETERS[key].label}."
        lines = self._wrapped(hint, ink.muted, room)
        if knob.key in INPUTS and study.oscillators.notes:
            lines = []
        elif self._whole < _WIDE:
            return lines
        notes, warnings = remarks_on(study)
        for text, style in [(w, ink.warning) for w in warnings] + [(n, ink.muted) for n in notes]:
            lines += self._wrapped(text, style, room - len(lines)) if len(lines) < room else []
        return lines

    def _wrapped(self, text: str, style: Style, most: int) -> list[Text]:
        lines = wrap(self._look.words(text), max(self._whole - 2, 1), self._look, most)
        return [Text(f" {line}", style) for line in lines]

    def _row(self, knob: Knob) -> Text:
        study, look, ink, width = self._study, self._look, self._ink, self._width
        chosen = knob == self._cursor.row
        typed = self._cursor.typed if chosen else None
        label = look.words(knob.label)
        room = max(width - cell_len(label) - 3, 1)
        value = Text(shorten(look.words(knob.text(study, self._index)), room, look))
        if knob.fixed_by(study) or (knob.parameter.nudge is None and knob.value(study) is None):
            value.stylize(ink.muted if look.colors == "full" or not chosen else "")
        elif not knob.follows(study):
            value.stylize(ink.accent + Style(bold=True) if look.colors == "full" else "bold")
        if typed is not None:
            caret = look.pick("▏", "_")
            value = Text(f"{look.words(typed)}{caret}"[-room:].rjust(min(room, 8)), "underline")
        line = Text(f"{look.pick('▸', '>') if chosen else ' '}{label}")
        length = width - _GAUGE_START - _GAUGE_END
        fits = length > 3 and value.cell_len < _GAUGE_END and line.cell_len < _GAUGE_START
        if knob.parameter.gauge and fits:
            line.append(" " * (_GAUGE_START - line.cell_len + look.ascii))
            full = knob.parameter.gauge * knob.scale(study)
            line.append(self._gauge(knob.value(study, self._index) / full, length - look.ascii))
        line.append(" " * (width - 1 - line.cell_len - value.cell_len)).append(value).append(" ")
        if chosen:
            line.stylize_before(ink.selected)
        if self._whole >= _WIDE:
            hint = shorten(look.words(knob.parameter.hint), self._whole - width - 1, look)
            line.append(f" {hint}", ink.muted)
        return line

    def _gauge(self, fraction: float, length: int) -> Text:
        look, ink = self._look, self._ink
        halves = round(2 * length * np.clip(np.nan_to_num(fraction), 0, 1))
        bar = look.pick("━", "=") * (halves // 2) + look.pick("╸", "=") * (halves % 2)
        rest = look.pick("─", ".") * (length - len(bar))
        if look.colors != "full":
            return Text(bar + rest)
        return Text.assemble((bar, ink.accent), (rest, ink.muted))
