"""Text for people. Results go to standard output, everything else to standard error."""

import contextlib
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TextIO

from kuratui.cli.flags import COMMAND_LINE
from kuratui.errors import Message

if TYPE_CHECKING:
    from kuratui.charts.description import Figure

_PIPED_WIDTH = 100


def show_line(text: str = "") -> None:
    """Print a result, on standard output."""
    print(encodable(text, sys.stdout), flush=True)


def say(text: str) -> None:
    """A lost log must not stop the work."""
    with contextlib.suppress(OSError):
        print(encodable(text, sys.stderr), file=sys.stderr, flush=True)


def warn(text: str) -> None:
    say(Message("Warning: ", text))


def table_lines(header: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    """Aligned columns and no frame, so that the same lines suit a terminal, a log and awk."""
    from rich.cells import cell_len

    cells = [[encodable(cell, sys.stdout) for cell in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(c + " " * (w - cell_len(c)) for c, w in zip(row, widths, strict=True)).rstrip()
        for row in cells
    ]


def show_figure(figure: "Figure", *, ascii: bool) -> None:
    from rich.console import Console

    from kuratui.charts.terminal.drawing import draw_figure
    from kuratui.charts.terminal.look import Look

    console = Console(width=None if sys.stdout.isatty() else _PIPED_WIDTH)
    height = max(14, min(22, console.height - 4))
    for line in draw_figure(
        figure, console.width, Look.of(console, ascii=ascii), panel_height=height
    ):
        console.print(line, no_wrap=True, crop=True)


def duration(seconds: float) -> str:
    """In the unit that suits its size."""
    if seconds < 100:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.1f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


def encodable(text: str, stream: TextIO) -> str:
    """Anybody's text, safe for the terminal and within the stream's encoding."""
    text = COMMAND_LINE.spell(text)
    if text.isascii() or (stream.encoding or "").lower().startswith("utf"):
        return text
    from kuratui.charts.terminal.ascii_text import to_ascii

    return to_ascii(text)
