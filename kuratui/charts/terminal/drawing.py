"""Charts and figures as lines of Rich text. Any thread may draw."""

from dataclasses import replace
from itertools import zip_longest

from rich.text import Text

from kuratui.charts.description import Chart, Figure
from kuratui.charts.lettering import panel_titles
from kuratui.charts.terminal.chart_box import BOLD, ChartBox, remark
from kuratui.charts.terminal.look import Look
from kuratui.charts.terminal.text import wrap

_NARROWEST_PANEL = 36
# Wider than this, a panel of the usual height flattens every curve.
_WIDEST_PANEL = 110
_GUTTER = 3


def draw_chart(chart: Chart, width: int, height: int, look: Look) -> list[Text]:
    """Exactly `height` lines of at most `width` cells."""
    lines = ChartBox(chart, width, height, look).lines() if width > 0 and height > 0 else []
    return _cropped(lines, width) + [Text() for _ in range(height - len(lines))]


def draw_figure(figure: Figure, width: int, look: Look, *, panel_height: int = 18) -> list[Text]:
    """The panels in a grid, lettered as in an exported image. Legends and notes add lines."""
    width, height = max(width, 1), max(panel_height, 1)
    room = (width + _GUTTER) // (_NARROWEST_PANEL + _GUTTER)
    columns = max(min(figure.columns, len(figure.charts), room), 1)
    panel_width = min((width + _GUTTER) // columns - _GUTTER, _WIDEST_PANEL)
    panels = [
        _cropped(
            ChartBox(replace(chart, title=title), panel_width, height, look).lines(grow=True),
            panel_width,
        )
        for chart, title in zip(figure.charts, panel_titles(figure), strict=True)
    ]
    blocks = [
        [Text.assemble((line, BOLD)) for line in wrap(look.words(figure.title), width, look)],
        *(_abreast(panels[i : i + columns], panel_width) for i in range(0, len(panels), columns)),
        [remark(line, look) for line in wrap(look.words(figure.note), width, look)],
    ]
    return [line for block in blocks if block for line in (Text(), *block)][1:]


def _cropped(lines: list[Text], width: int) -> list[Text]:
    for line in lines:
        line.truncate(width, overflow="crop")
    return lines


def _abreast(panels: list[list[Text]], panel_width: int) -> list[Text]:
    lines = []
    for parts in zip_longest(*panels, fillvalue=Text()):
        line = Text()
        for column, part in enumerate(parts):
            line.append(" " * (column * (panel_width + _GUTTER) - line.cell_len)).append(part)
        lines.append(line)
    return lines
