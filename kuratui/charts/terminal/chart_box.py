"""One chart laid out in a box of cells: title, legend, axes, canvas, colour bar and note."""

import numpy as np
from rich.cells import cell_len
from rich.style import Style
from rich.text import Text

from kuratui.charts.description import Chart
from kuratui.charts.scales import Scale, chart_scales, fit_scale
from kuratui.charts.terminal.canvas import Canvas, spread
from kuratui.charts.terminal.heatmap import color_bar, lay_over, paint_heatmap
from kuratui.charts.terminal.look import FRAME, NEUTRAL, Look, ink_style
from kuratui.charts.terminal.series import SeriesPainter
from kuratui.charts.terminal.text import legend_fits, legend_lines, shorten, wrap
from kuratui.charts.ticks import Ticks, caption, choose_ticks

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
        self._painter = SeriesPainter(chart, self._x, self._y, look)
        self._frame = ink_style(look, FRAME)

    def lines(self, *, grow: bool = False) -> list[Text]:
        """At most `height` lines, unless the legend and the note may `grow` the panel.

        Short of room, those two give way first and the data last.
        """
        chart, width, height, look = self._chart, self._width, self._height, self._look
        title = [Text.assemble((shorten(look.words(chart.title), width, look), BOLD))]
        title = title if chart.title and height > 2 else []
        if width < _FRAMED_WIDTH or height < _FRAMED_HEIGHT:
            return title + self._canvas(width, height - len(title)).lines(look)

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
        keys, look = self._painter.keys(), self._look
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
        look = self._look
        y_labels = self._row_labels(self._y, rows)
        heat_labels = self._row_labels(self._heat, rows) if self._heat else []
        bar_width = 4 + max(map(len, heat_labels)) if heat_labels else 0
        columns = self._width - max(map(len, y_labels)) - 1 - bar_width
        if columns < 4:
            return self._canvas(self._width, rows).lines(look), 0
        indent = 0
        if self._chart.equal_aspect:
            fitted, rows = self._square(columns, rows)
            y_labels = self._row_labels(self._y, rows)
            heat_labels = self._row_labels(self._heat, rows) if self._heat else []
            indent, columns = (columns - fitted) // 2, fitted
        margin = indent + max(map(len, y_labels))

        lines = []
        for label, line in zip(y_labels, self._canvas(columns, rows).lines(look), strict=True):
            spine = look.pick("┤", "+") if label else look.pick("│", "|")
            lines.append(Text.assemble(label.rjust(margin), (spine, self._frame), line))
        if heat_labels:
            bar = color_bar(rows, look).lines(look)
            for line, shade, label in zip(lines, bar, heat_labels, strict=True):
                line.append(" ").append(shade).append(f" {label}".ljust(bar_width - 3))
        return lines + self._x_axis(margin, columns, label_line), indent

    def _square(self, columns: int, rows: int) -> tuple[int, int]:
        """The largest canvas of 1:2 cells on which a unit is equally long both ways."""
        ratio = 2 * (self._x.high - self._x.low) / (self._y.high - self._y.low)
        ratio = min(max(ratio, 1 / rows), columns)
        rows = min(rows, max(int(columns / ratio), 1))
        return min(max(round(rows * ratio), 1), columns), rows

    def _canvas(self, columns: int, rows: int) -> Canvas:
        data = Canvas(columns, rows)
        self._painter.paint(data)
        if self._chart.heatmap is None or self._heat is None:
            return data
        canvas = Canvas(columns, rows)
        paint_heatmap(canvas, self._chart.heatmap, self._x, self._y, self._heat, self._look)
        lay_over(canvas, data)
        return canvas

    def _row_labels(self, scale: Scale, rows: int) -> list[str]:
        """The tick label of each row, or an empty string, from the top."""
        ticks = choose_ticks(scale, rows, 1.7 + rows / 20, side_by_side=False)
        labels = [""] * rows
        for row, label in self._placed(ticks, scale, rows):
            labels[rows - 1 - row] = label
        return labels

    def _x_axis(self, margin: int, columns: int, label_line: bool) -> list[Text]:
        chart, look = self._chart, self._look
        data = [series.x for series in chart.series] + ([chart.heatmap.x] if chart.heatmap else [])
        ticks = choose_ticks(self._x, columns, 5 + columns / 25, side_by_side=True, data=data)
        rule = [look.pick("─", "-")] * columns
        numbers = ""
        for column, label in self._placed(ticks, self._x, columns):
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

    def _placed(self, ticks: Ticks, scale: Scale, cells: int) -> list[tuple[int, str]]:
        places = np.clip(spread(scale.fraction(np.array(ticks.values)), cells), 0, cells - 1)
        labels = [label.replace("−", self._look.pick("−", "-")) for label in ticks.labels]
        return list(zip(places.astype(int).tolist(), labels, strict=True))


def remark(line: str, look: Look) -> Text:
    """A line of a note, in neutral ink."""
    return Text.assemble((line, ink_style(look, NEUTRAL)))
