"""The lines at the top and the bottom: keys with their meanings, as many as fit."""

from collections.abc import Sequence
from typing import NamedTuple

from rich.style import Style
from rich.text import Text
from textual import events

from kuratui.charts.terminal.look import Look
from kuratui.tui.lines import Lines, strips_of
from kuratui.tui.theme import inks


class Hint(NamedTuple):
    """Short of room, the hints of lowest `rank` go first. A click runs `action`."""

    key: str
    label: str
    action: str = ""
    rank: int = 9
    chosen: bool = False
    tight: bool = False


class KeyBar(Lines):
    """One line of hints, with a status at its right end or before them."""

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id)
        self._content: tuple[Sequence[Hint], Text, Look, bool] = ((), Text(), Look(), False)
        self._ends: list[tuple[int, str]] = []

    def show(
        self,
        hints: Sequence[Hint],
        look: Look,
        status: Text | None = None,
        *,
        status_first: bool = False,
    ) -> None:
        content = (hints, status or Text(), look, status_first)
        if content != self._content:
            self._content = content
            self.on_resize()

    def on_resize(self) -> None:
        (hints, status, look, status_first), width = self._content, self.size.width
        room, parts = width - status.cell_len, {}
        for hint in sorted(hints, key=lambda hint: (not hint.chosen, -hint.rank)):
            if (part := _drawn(hint, look)).cell_len <= room:
                parts[hint], room = part, room - part.cell_len
        line, self._ends = Text(), []
        if status_first:
            line, status = line.append(status), Text()
        for hint in filter(parts.__contains__, hints):
            self._ends.append((line.append(parts[hint]).cell_len, hint.action))
        line.append(" " * (width - line.cell_len - status.cell_len)).append(status)
        self.show_strips(strips_of([line], width, self.rich_style))

    async def on_click(self, event: events.Click) -> None:
        if action := next((action for end, action in self._ends if event.x < end), ""):
            await self.app.run_action(action, self.screen)


def progress_bar(fraction: float, length: int, look: Look) -> Text:
    """With the percentage after it."""
    ink, filled = inks(look), int(fraction * length)
    done, rest = look.pick("━", "=") * filled, look.pick("─", ".") * (length - filled)
    return Text.assemble((done, ink.accent), (rest, ink.muted), f" {fraction:4.0%}")


def _drawn(hint: Hint, look: Look) -> Text:
    ink, bold = inks(look), Style(bold=True)
    key = hint.key.replace("↑↓", "Up/Dn").replace("←→", "h/l") if look.ascii else hint.key
    label = look.words(hint.label)
    end = "" if hint.tight else " "
    if hint.chosen:
        chosen = ink.accent + Style(bold=True, reverse=True)
        return Text.assemble(" " * hint.tight, (f"{end}{key} {label}{end}", chosen))
    return Text.assemble((f" {key} ", ink.accent + bold), label and f"{label}{end}")
