"""A widget that shows ready-made lines and sends the terminal only those that changed."""

from collections.abc import Sequence
from itertools import zip_longest

from rich.console import Console
from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from kuratui.charts.terminal.look import Look

_CONSOLE = Console()


def strips_of(lines: Sequence[Text], width: int, base: Style) -> list[Strip]:
    """Any thread may call this."""
    strips = []
    for line in lines:
        segments = _segments(line, base + _CONSOLE.get_style(line.style))
        strips.append(Strip(Segment.adjust_line_length(segments, width, base), width))
    return strips


def _segments(line: Text, base: Style) -> list[Segment]:
    """A chart's spans follow one another, which Rich's general method is slow to find out."""
    plain, segments, reached = line.plain, [], 0
    for start, end, style in line.spans:
        if start < reached:
            return list(Segment.apply_style(line.render(_CONSOLE), base))
        if start > reached:
            segments.append(Segment(plain[reached:start], base))
        segments.append(Segment(plain[start:end], base + _CONSOLE.get_style(style)))
        reached = end
    return [*segments, Segment(plain[reached:], base)]


def spelled(text: str, look: Look) -> str:
    """Like `Look.words`, but the spaces stay."""
    return " ".join(map(look.words, text.split(" ")))


class Lines(Widget):
    ALLOW_SELECT = False

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self._strips: list[Strip] = []

    def show_strips(self, strips: list[Strip]) -> None:
        pairs = enumerate(zip_longest(strips, self._strips))
        changed = [Region(0, y, self.size.width, 1) for y, (new, old) in pairs if new != old]
        self._strips = strips
        if changed:
            self.refresh(*changed)

    def render_line(self, y: int) -> Strip:
        if y < len(self._strips):
            strip, width = self._strips[y], self.size.width
            fits = strip.cell_length == width
            return strip if fits else strip.adjust_cell_length(width, self.rich_style)
        return Strip.blank(self.size.width, self.rich_style)
