"""Words and legends fitted to a number of cells."""

from collections.abc import Sequence

from rich.cells import cell_len, chop_cells, set_cell_size
from rich.text import Text

from kuratui.charts.terminal.look import FRAME, Look, ink_style
from kuratui.charts.terminal.series import Key

_KEY_GAP = 2


def shorten(text: str, width: int, look: Look) -> str:
    """At most `width` cells, ending in an ellipsis if it had to be cut."""
    if cell_len(text) <= width:
        return text
    ellipsis = look.pick("…", "...")
    if width <= len(ellipsis):
        return ellipsis[: max(width, 0)]
    return set_cell_size(text, width - len(ellipsis)).rstrip() + ellipsis


def wrap(text: str, width: int, look: Look, most_lines: int | None = None) -> list[str]:
    """Lines of at most `width` cells. What exceeds `most_lines` is cut."""
    lines: list[str] = []
    for word in text.split():
        if lines and cell_len(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines += chop_cells(word, width)
    if most_lines is not None and len(lines) > most_lines:
        lines[most_lines - 1 :] = [" ".join(lines[most_lines - 1 :])]
    return [shorten(line, width, look) for line in lines[:most_lines]]


def legend_fits(keys: Sequence[Key], widths: Sequence[int], look: Look) -> bool:
    entries = [_entry(key, look.words(key.label), look) for key in keys]
    return _flow(entries, widths)[1] == len(keys)


def legend_lines(keys: Sequence[Key], widths: Sequence[int], look: Look) -> list[Text]:
    """Keys flowed over as few lines of these `widths` as they need.

    If they overflow, long labels are shortened, and then the last keys give way to their count.
    """
    labels = [look.words(key.label) for key in keys]
    longest = min(max(map(cell_len, labels), default=0), max(max(widths) - 3, 8))
    for limit in [longest, *(limit for limit in (24, 18, 14, 11) if limit < longest)]:
        entries = [
            _entry(key, shorten(label, limit, look), look)
            for key, label in zip(keys, labels, strict=True)
        ]
        lines, placed = _flow(entries, widths)
        if placed == len(entries):
            return lines
    for kept in range(placed, -1, -1):
        rest = Text.assemble((f"+{len(entries) - kept} more", ink_style(look, FRAME)))
        lines, placed = _flow([*entries[:kept], rest], widths)
        if placed > kept:
            return lines
    return [Text()]


def _entry(key: Key, label: str, look: Look) -> Text:
    return Text.assemble((key.sample, ink_style(look, key.ink)), " ", label)


def _flow(entries: Sequence[Text], widths: Sequence[int]) -> tuple[list[Text], int]:
    """The lines, and how many of `entries` found room on them."""
    lines: list[Text] = []
    placed = 0
    for width in widths:
        first = placed
        while placed < len(entries) and entries[placed].cell_len <= width:
            width -= entries[placed].cell_len + _KEY_GAP
            placed += 1
        lines.append(Text(" " * _KEY_GAP).join(entries[first:placed]))
        if placed == len(entries):
            break
    return lines, placed
