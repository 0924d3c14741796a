"""Rows of text in columns, for the tables of oscillators, links and designs."""

from collections.abc import Mapping, Sequence

from rich.cells import cell_len, set_cell_size
from rich.style import Style
from rich.text import Text

from kuratui.charts.terminal.look import Look
from kuratui.charts.terminal.text import shorten

_WIDEST_GAP = 3


def column_lines(
    columns: Sequence[Sequence[str]],
    width: int,
    look: Look,
    inks: Mapping[str, Style],
    least: int = 0,
    inked: range | None = None,
) -> list[Text]:
    """The first column has names, and gets the room that the others leave.

    Those are flush right, and at `least` this wide. A cell's text chooses its style in `inks`,
    in all of them or in the columns that are `inked`.
    """
    widths = [max(least, *map(cell_len, column)) for column in columns]
    gap = min(max((width - sum(widths)) // len(widths), 1), _WIDEST_GAP)
    widths[0] = max(min(widths[0], width - sum(widths[1:]) - gap * (len(widths) - 1)), 4)
    lines = []
    for name, *values in zip(*columns, strict=True):
        line = Text(set_cell_size(shorten(name, widths[0], look), widths[0]))
        for at, value in enumerate(values, 1):
            style = inks.get(value, "") if inked is None or at in inked else ""
            line.append(value.rjust(widths[at] + gap), style)
        lines.append(line)
    return lines


def sorted_titles(titles: Sequence[str], column: int, descending: bool, look: Look) -> list[str]:
    """Each has room for the arrow, so that the columns stand still."""
    arrow = look.pick("▼", "v") if descending else look.pick("▲", "^")
    words = list(map(look.words, titles))
    return [w + arrow if at == column else f" {w}" if at else f"{w} " for at, w in enumerate(words)]


def abreast(left: Sequence[Text], width: int, right: Sequence[Text]) -> list[Text]:
    """`left` takes this width."""
    lines = []
    for row in range(max(len(left), len(right))):
        line = left[row].copy() if row < len(left) else Text()
        line.truncate(width, overflow="crop", pad=True)
        lines.append(Text.assemble(line, right[row]) if row < len(right) else line)
    return lines
