"""The page of an exported figure. Importing this module loads matplotlib."""

import io
import math
import textwrap
import threading
import warnings
from collections.abc import Callable

import matplotlib.figure
import matplotlib.style
import matplotlib.text
from rich.cells import cell_len

from kuratui.charts.description import Figure, Listing
from kuratui.charts.image.fonts import FAMILIES, families_for
from kuratui.charts.image.panel import NOTE_COLOR, POINTS_PER_LETTER, draw_panel, legend_rows
from kuratui.charts.image.typeset import typeset
from kuratui.charts.lettering import panel_titles
from kuratui.safe_text import printable

_STYLE = {
    "font.family": FAMILIES,
    "font.size": 10,
    "mathtext.fontset": "stix",
    "axes.linewidth": 0.7,
    "axes.titlesize": 10,
    "legend.fontsize": 9,
    "lines.linewidth": 1.2,
    **{f"{axis}tick.labelsize": 9 for axis in "xy"},
    **{f"{axis}tick.direction": "in" for axis in "xy"},
    "xtick.top": True,
    "ytick.right": True,
    # Journals refuse Type 3 fonts.
    "pdf.fonttype": 42,
    # With this and no date, the same figure gives the same bytes.
    "svg.hashsalt": "kuratui",
}
_UNDATED = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
# In inches, by the number of columns. Two columns span a journal's page.
_PANEL_WIDTHS = {1: 4.8, 2: 3.5}
_NARROW_PANEL = 3.3
_LINE_HEIGHT = 0.17
# matplotlib's settings are global while a style is in force.
_STYLE_LOCK = threading.Lock()


def render(
    make_page: Callable[[], matplotlib.figure.Figure], file_format: str, warn: Callable[[str], None]
) -> bytes:
    """The bytes of a file in this format: png, pdf or svg."""
    file = io.BytesIO()
    with _STYLE_LOCK, matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # matplotlib would warn of each letter apart, and without a fix.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        page = make_page()
        missing = _choose_fonts(page)
        page.savefig(file, format=file_format, dpi=300, metadata=_UNDATED.get(file_format))
    if missing:
        warn(
            f"No installed font has {' '.join(sorted(missing)[:8])}, so the figure shows boxes for "
            "them. Install one that does, such as Noto, and export again."
        )
    return file.getvalue()


def _choose_fonts(page: matplotlib.figure.Figure) -> set[str]:
    """Returns the letters for which there is none."""
    texts = page.findobj(matplotlib.text.Text)
    families, missing = families_for("".join(text.get_text() for text in texts))
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *families[len(FAMILIES) :]])
    return missing


def _listed(listing: Listing) -> matplotlib.figure.Figure:
    letters = max([*map(cell_len, listing.lines), 50])
    lines = [listing.title, "", *listing.lines, "", *textwrap.wrap(listing.note, letters)]
    # In inches, for type of 9 points with a margin of two lines.
    width, height = 0.076 * letters + 0.6, _LINE_HEIGHT * len(lines) + 0.5
    page = matplotlib.figure.Figure((width, height))
    for row, line in enumerate(lines):
        place = 0.3 / width, 1 - (0.4 + _LINE_HEIGHT * row) / height
        style = {"family": "DejaVu Sans Mono", "size": 9, "weight": "normal" if row else "bold"}
        page.text(*place, printable(line), style, parse_math=False)
    return page


def lay_out(figure: Figure | Listing) -> matplotlib.figure.Figure:
    """A page whose height grows with its text."""
    if isinstance(figure, Listing):
        return _listed(figure)
    columns = max(min(figure.columns, len(figure.charts)), 1)
    rows = max(math.ceil(len(figure.charts) / columns), 1)
    panel_width = _PANEL_WIDTHS.get(columns, _NARROW_PANEL)
    page_letters = int(72 * columns * panel_width / POINTS_PER_LETTER)
    panel_letters = int(72 * (panel_width - 0.6) / POINTS_PER_LETTER)
    page = matplotlib.figure.Figure(layout="constrained")
    title, note = typeset(figure.title, page_letters * 4 // 5), typeset(figure.note, page_letters)
    if title:
        page.suptitle(title, fontsize=12)
    if note:
        page.supxlabel(note, fontsize=8.5, color=NOTE_COLOR)

    # Text adds to the height of the page, so that it never squeezes the plots.
    lines = len(title.splitlines()) + len(note.splitlines())
    titles = panel_titles(figure)
    for first in range(0, len(figure.charts), columns):
        charts = figure.charts[first : first + columns]
        # Titles in one row stand level, above its tallest legend.
        headroom = max(legend_rows(chart, panel_letters) for chart in charts)
        lines += headroom + max(
            draw_panel(
                page.add_subplot(rows, columns, index + 1),
                chart,
                titles[index],
                panel_letters,
                headroom,
            )
            for index, chart in enumerate(charts, first)
        )
    page.set_size_inches(columns * panel_width, rows * 0.7 * panel_width + lines * _LINE_HEIGHT)
    return page
