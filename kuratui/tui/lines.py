"""A widget that shows ready-made lines and sends the terminal only those that changed."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest

from rich.cells import cell_len
from rich.console import Console
from rich.segment import Segment
from rich.style import Style, StyleType
from rich.text import Span, Text
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from kuratui.charts.terminal.look import Look

_CONSOLE = Console()


def strips_of(lines: Sequence[Text], width: int, base: Style) -> list[Strip]:
    """Any thread may call this."""
    return [_strip(line.plain, tuple(line.spans), line.style, width, base) for line in lines]


# Most lines are as in the frame before, and a strip keeps what Textual has made of it.
@lru_cache(maxsize=512)
def _strip(plain: str, spans: tuple[Span, ...], own: StyleType, width: int, base: Style) -> Strip:
    base += _CONSOLE.get_style(own)
    segments = _segments(plain, spans, base)
    if (spare := width - cell_len(plain)) < 0:
        return Strip(Segment.adjust_line_length(segments, width, base), width)
    return Strip([*segments, Segment(" " * spare, base)] if spare else segments, width)


def _segments(plain: str, spans: Sequence[Span], base: Style) -> list[Segment]:
    """A chart's spans follow one another, which Rich's general method is slow to find out."""
    segments, reached = [], 0
    for start, end, style in spans:
        if start < reached:
            return list(Segment.apply_style(Text(plain, spans=[*spans]).render(_CONSOLE), base))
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
        self._width = 0

    def show_strips(self, strips: list[Strip]) -> None:
        pairs = enumerate(zip_longest(strips, self._strips))
        # From border to border, which spares Textual the cutting of each line.
        left, width = -self.gutter.left, self.outer_size.width
        changed = [Region(left, y, width, 1) for y, (a, b) in pairs if a is not b and a != b]
        self._strips = strips
        if changed:
            self.refresh(*changed)

    def render_lines(self, crop: Region) -> list[Strip]:
        # Textual works the size out anew each time that it is asked.
        self._width = self.size.width
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        if y < len(self._strips):
            strip, width = self._strips[y], self._width
            fits = strip.cell_length == width
            return strip if fits else strip.adjust_cell_length(width, self.rich_style)
        return Strip.blank(self._width, self.rich_style)
