"""One chart laid out in a box of cells: title, legend, axes, canvas, colour bar and note."""

import math
from dataclasses import replace

from rich.cells import cell_len
from rich.style import Style
from rich.text import Text

from kuratui.charts.description import Chart
from kuratui.charts.scales import Scale, chart_scales, fit_scale
from kuratui.charts.terminal.canvas import Canvas
from kuratui.charts.terminal.graph import graph_lines
from kuratui.charts.terminal.heatmap import color_bar, lay_over, paint_heatmap
from kuratui.charts.terminal.look import FRAME, NEUTRAL, Look, ink_style
from kuratui.charts.terminal.ruler import Ruler, Track, fit_ruler
from kuratui.charts.terminal.series import SeriesPainter
from kuratui.charts.terminal.text import legend_fits, legend_lines, shorten, wrap
from kuratui.charts.ticks import caption

BOLD = Style(bold=True)
# Below this size there is room for the data alone.
_FRAMED_WIDTH, _FRAMED_HEIGHT = 16, 5
# From this height, the label of the x axis has a line of its own.
_ROOMY_HEIGHT = 14
_FEWEST_ROWS = 3
_MOST_ADDED_LINES = 40


class ChartBox:
    def __init__(self, chart: Chart, width: int, height: int, look: Look) -> None:
        self._chart, self._width, self._height, self._look = chart, width, height, look
        self._x, self._y = chart_scales(chart, x_margin=0.0, y_margin=0.04)
        heatmap = chart.heatmap
        self._heat = None if heatmap is None else fit_scale(heatmap.scale, [heatmap.values])
        self._has_bars = any(series.style == "bars" for series in chart.series)
        self._frame = ink_style(look, FRAME)

    def lines(self, *, grow: bool = False) -> list[Text]:
        """At most `height` lines, unless the legend and the note may `grow` the panel.

        Short of room, those two give way first and the data last.
        """
        chart, width, height, look = self._chart, self._width, self._height, self._look
        title = [Text.assemble((shorten(look.words(chart.title), width, look), BOLD))]
        title = title if chart.title and height > 2 else []
        if chart.graph is not None:
            note = wrap(look.words(chart.note), width, look, None if grow else height // 6)
            rows = height - len(title) - (0 if grow else len(note))
            drawn = graph_lines(chart.graph, width, rows, look)
            return title + drawn + [remark(line, look) for line in note]
        if width < _FRAMED_WIDTH or height < _FRAMED_HEIGHT:
            return title + self._canvas(width, height - len(title), self._x, self._y).lines(look)

        label_line = height >= _ROOMY_HEIGHT or cell_len(look.words(chart.x.label)) > width // 2
        label_line = label_line and bool(chart.x.label) and height > _FRAMED_HEIGHT + 1
        room = height - len(title) - 2 - label_line
        spare = max(room - 1 - max(_FEWEST_ROWS, height * 2 // 5), 0)
        spare = _MOST_ADDED_LINES if grow else spare
        left, right = self._captions()
        beside = width - cell_len(left + right) - 2 * (bool(left) + bool(right))
        keys, below = self._legend(beside, spare - (bool(chart.note) and spare > 1))
        below += [
            remark(line, look)
            for line in wrap(look.words(chart.note), width, look, spare - len(below))
        ]
        headed = bool(left or keys or right)
        plot, indent = self._plot(room - headed - (0 if grow else len(below)), label_line)
        header = [self._header(left, keys, right, indent, plot[0].cell_len)] if headed else []
        return title + header + plot + below

    def _captions(self) -> tuple[str, str]:
        """The labels of the y axis and of the colour bar, which share a line."""
        chart, width, look = self._chart, self._width, self._look
        left = look.words(caption(chart.y.label, self._y))
        right = ""
        if chart.heatmap is not None and self._heat is not None:
            right = look.words(caption(chart.heatmap.scale.label, self._heat))
            right = shorten(right, max(width // 2, width - cell_len(left) - 2), look)
        return shorten(left, width - cell_len(right) - 2 * bool(right), look), right

    def _legend(self, beside: int, spare: int) -> tuple[Text, list[Text]]:
        """What goes between the captions, and on up to `spare` lines under the plot.

        It stays in one piece if it can, and away from the label of a colour bar.
        """
        look = self._look
        keys = SeriesPainter(self._chart, self._x, self._y, look).keys()
        if not keys:
            return Text(), []
        under = [self._width] * spare
        if (self._heat is None or not spare) and legend_fits(keys, [beside], look):
            return legend_lines(keys, [beside], look)[0], []
        if legend_fits(keys, under, look):
            return Text(), legend_lines(keys, under, look)
        first, *rest = legend_lines(keys, [beside, *under], look)
        return first, rest

    def _header(self, left: str, keys: Text, right: str, start: int, end: int) -> Text:
        """The captions stand over the plot's `start` and `end`, as far as the line has room."""
        tail = Text("  ").join(part for part in (keys, Text(right)) if part)
        slack = max(self._width - cell_len(left) - tail.cell_len - 2, 0)
        indent = min(start, slack)
        end = min(end, self._width) if right else self._width
        gap = max(end - indent - cell_len(left) - tail.cell_len, 2 * bool(left and tail))
        return Text.assemble(" " * indent, left, " " * gap, tail)

    def _plot(self, rows: int, label_line: bool) -> tuple[list[Text], int]:
        """The canvas with its axes and colour bar, and the indent that centres them."""
        chart, look = self._chart, self._look
        y = self._upright(self._y, rows, self._has_bars)
        bar = self._color_bar(rows)
        columns = self._width - _widest(y) - self._has_bars - 1 - (bar[0].cell_len if bar else 0)
        if columns < 4:
            return self._canvas(self._width, rows, self._x, self._y).lines(look), 0
        indent, length = 0, None
        # A cell is twice as tall as it is wide.
        ratio = 2 * _span(self._x) / _span(self._y)
        if chart.equal_aspect and 1 / rows <= ratio < columns - 1:
            if (fewer := int((columns - 1) / ratio)) < rows:
                return self._plot(fewer, label_line)
            length = ratio * rows * _span(self._y) / _span(y.scale)
            fitted = min(math.ceil(length - 1e-6) + 1, columns)
            indent, columns = (columns - fitted) // 2, fitted
        margin, x = indent + _widest(y), self._across(columns, length)

        # Bars stand on the lower edge of a row, so that is where their ticks are.
        lead, tick = ("_", "│|") if self._has_bars else ("", "┤+")
        lines = []
        for row, line in enumerate(self._canvas(columns, rows, x.scale, y.scale).lines(look)):
            label = y.labels.get(rows - 1 - row, "")
            spine = lead + look.pick(*tick) if label else " " * len(lead) + look.pick("│", "|")
            label = " " * (margin - cell_len(label)) + label
            lines.append(Text.assemble(label, (spine, self._frame), line, *bar[row : row + 1]))
        return lines + self._x_axis(x, margin + len(lead), columns, label_line), indent

    def _canvas(self, columns: int, rows: int, x: Scale, y: Scale) -> Canvas:
        chart, data = self._chart, Canvas(columns, rows)
        # The legend calls a mark off scale by the chart's own range, which is the narrower one.
        marks = tuple(
            mark
            if (self._x if mark.axis == "x" else self._y).holds(mark.value)
            else replace(mark, value=math.nan)
            for mark in chart.marks
        )
        SeriesPainter(replace(chart, marks=marks), x, y, self._look).paint(data)
        if chart.heatmap is None or self._heat is None:
            return data
        canvas = Canvas(columns, rows)
        paint_heatmap(canvas, chart.heatmap, x, y, self._heat, self._look)
        lay_over(canvas, data)
        return canvas

    def _color_bar(self, rows: int) -> list[Text]:
        """Equally long lines, with the labels."""
        heatmap, look = self._chart.heatmap, self._look
        if heatmap is None or self._heat is None:
            return []
        ruler = self._upright(self._heat, rows)
        shades = color_bar(self._heat, ruler.scale, rows, heatmap.cyclic, look).lines(look)
        labels = (ruler.labels.get(row, "").ljust(_widest(ruler)) for row in reversed(range(rows)))
        return [Text.assemble(" ", a, f" {b}") for a, b in zip(shades, labels, strict=True)]

    def _upright(self, scale: Scale, rows: int, on_edges: bool = False) -> Ruler:
        track = Track(rows, 1.7 + rows / 20, anchor=0.0 if on_edges else 0.5)
        return self._spelled(fit_ruler(scale, track))

    def _across(self, columns: int, length: float | None) -> Ruler:
        chart = self._chart
        data = [series.x for series in chart.series] + ([chart.heatmap.x] if chart.heatmap else [])
        bars = [series.x for series in chart.series if series.style == "bars" and series.x.size > 1]
        bar_width = float(bars[0][1] - bars[0][0]) if bars else 0.0
        track = Track(columns, 6 + columns / 25, across=True)
        return self._spelled(
            fit_ruler(self._x, track, data=data, bar_width=bar_width, length=length)
        )

    def _spelled(self, ruler: Ruler) -> Ruler:
        look, longest = self._look, max(self._width // 4, 8) if ruler.scale.names else self._width
        labels = {at: shorten(look.words(text), longest, look) for at, text in ruler.labels.items()}
        return Ruler(ruler.scale, labels)

    def _x_axis(self, x: Ruler, margin: int, columns: int, label_line: bool) -> list[Text]:
        chart, look = self._chart, self._look
        rule = [look.pick("─", "-")] * columns
        numbers = ""
        for column, label in x.labels.items():
            start = min(margin + 1 + column - (len(label) - 1) // 2, self._width - len(label))
            if start >= len(numbers) + bool(numbers):
                rule[column] = look.pick("┬", "+")
                numbers = numbers.ljust(start) + label
        axis = " " * margin + look.pick("└", "+") + "".join(rule)

        name = look.words(caption(chart.x.label, self._x))
        name = shorten(name, self._width if label_line else self._width - margin - 4, look)
        if label_line:
            start = min(margin + 1 + (columns - cell_len(name)) // 2, self._width - cell_len(name))
            return [Text.assemble((axis, self._frame)), Text(numbers), Text(" " * start + name)]
        name = name and f" {name}"
        axis = axis[: self._width - cell_len(name)]
        return [Text.assemble((axis, self._frame), name), Text(numbers)]


def _widest(ruler: Ruler) -> int:
    return max(map(cell_len, ruler.labels.values()), default=0)


def _span(scale: Scale) -> float:
    return scale.high - scale.low


def remark(line: str, look: Look) -> Text:
    """A line of a note, in neutral ink."""
    return Text.assemble((line, ink_style(look, NEUTRAL)))
