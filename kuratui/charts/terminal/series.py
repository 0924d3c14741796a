"""Series and marks on a canvas, and the keys that explain them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from kuratui.arrays import Floats, Ints
from kuratui.charts.description import Chart, Mark, Series
from kuratui.charts.lettering import mark_entries, mark_pattern
from kuratui.charts.scales import Scale, cell_edges
from kuratui.charts.terminal.canvas import BLANK, Canvas, code_points, spread
from kuratui.charts.terminal.look import SLOTS, Look, slot_ink
from kuratui.charts.terminal.strokes import DOT_BITS, curve_dots, scatter_dots

_MARKERS = ("●□▲×◆○▼+■•", "*o^x#@v+%.")
_RULES = {"x": ("┊│║╏┃", ":|!;I"), "y": ("┈─═╍━", ".-=~_")}
# Each fill runs from a nearly empty cell to a full one.
_BAR_FILLS = (("▁▂▃▄▅▆▇█", "_=#"), ("⣀⣤⣶⣿", ".oO"), ("_░", ",x"), ("‗▓", "-@"))
_OVERLAP = ("▒", "%")
_JUMP_ROWS = 4


def _line_shape(bits: int) -> str:
    heights = [height for height, pair in enumerate(DOT_BITS) if bits & pair.sum()]
    if len(heights) == 4:
        return "|"
    return "_.-'"[round(sum(heights) / len(heights))] if heights else " "


_ASCII_LINE = code_points("".join(map(_line_shape, range(256))))


@dataclass(frozen=True)
class Key:
    """One entry of the legend."""

    sample: str
    ink: int
    label: str


class SeriesPainter:
    """Decides once how each series of a chart looks, so that canvas and legend agree."""

    def __init__(self, chart: Chart, x: Scale, y: Scale, look: Look) -> None:
        self._chart, self._x, self._y, self._look = chart, x, y, look
        self._bars = [series for series in chart.series if series.style == "bars"]
        self._curves = [series for series in chart.series if series.style != "bars"]
        self._by_color = look.tells_by_color and chart.heatmap is None

    def keys(self) -> list[Key]:
        keys = [
            Key(self._sample(series), self._ink(series.slot), series.label)
            for series in self._chart.series
            if series.label
        ]
        for label, mark in mark_entries(self._chart, self._x, self._y):
            rule = self._rule(mark) * (1 if mark.axis == "x" else 2)
            keys.append(Key(rule, self._ink(mark.slot), label))
        return list(dict.fromkeys(keys))

    def paint(self, canvas: Canvas) -> None:
        self._paint_bars(canvas)
        self._paint_marks(canvas)
        curves = sorted(self._curves, key=lambda s: (s.slot is not None, -(s.slot or 0)))
        placed = [(series, *self._dots(canvas, series)) for series in curves]
        for series in self._chart.series:
            self._paint_errors(canvas, series)
        lines = [self._paint_stroke(canvas, *curve) for curve in placed]
        # A lone point, such as where the live run is, must not vanish under a curve's markers.
        for turn in sorted(range(len(curves)), key=lambda turn: curves[turn].x.size == 1):
            self._paint_markers(canvas, *placed[turn], lines[turn], turn)

    def _ink(self, slot: int | None) -> int:
        return slot_ink(slot if self._chart.heatmap is None else None)

    def _marker(self, series: Series) -> str:
        return self._look.pick(*_MARKERS)[SLOTS if series.slot is None else series.slot % SLOTS]

    def _rule(self, mark: Mark) -> str:
        rules = self._look.pick(*_RULES[mark.axis])
        return rules[mark_pattern(self._chart, mark) % len(rules)]

    def _fill(self, series: Series) -> str:
        turn = 0 if self._by_color else self._bars.index(series)
        return self._look.pick(*_BAR_FILLS[turn % len(_BAR_FILLS)])

    def _needs_glyph(self, series: Series) -> bool:
        """Whether only a glyph can tell `series` from another of its kind, or from a heat map."""
        if self._by_color or series.slot is None:
            return False
        if self._look.ascii and self._chart.heatmap is not None:
            return True
        return any(
            other.slot != series.slot and (other.slot is not None or other.style == series.style)
            for other in self._curves
            if (other.style == "points") == (series.style == "points")
        )

    def _is_cloud(self, series: Series) -> bool:
        """Many points show more as braille dots, unless they would vanish into a circle's rim."""
        fine = not (self._look.ascii or self._chart.equal_aspect or self._needs_glyph(series))
        return fine and series.style == "points" and series.x.size > 120

    def _sample(self, series: Series) -> str:
        look, marker = self._look, self._marker(series)
        if series.style == "bars":
            return self._fill(series)[-1] * 2
        if series.style == "points":
            return "⠢⠊" if self._is_cloud(series) else marker
        line = look.pick("╌", "-") if series.style == "dashed" else look.pick("─", "-")
        if not (self._needs_glyph(series) or series.style == "line+points"):
            return "- -" if series.style == "dashed" else line * 2
        return marker * 2 if look.ascii and series.style == "line" else line + marker + line

    def _dots(self, canvas: Canvas, series: Series) -> tuple[Floats, Floats]:
        return (
            spread(self._x.fraction(series.x), 2 * canvas.columns),
            spread(self._y.fraction(series.y), 4 * canvas.rows),
        )

    def _paint_stroke(self, canvas: Canvas, series: Series, x: Floats, y: Floats) -> Ints | None:
        ink = self._ink(series.slot)
        if series.style == "points":
            if self._is_cloud(series):
                canvas.add_dots(scatter_dots(x, y, canvas.columns, canvas.rows), ink)
            return None
        bits = curve_dots(x, y, canvas.columns, canvas.rows, dashed=series.style == "dashed")
        if not self._look.ascii:
            canvas.add_dots(bits, ink)
        elif series.style == "line" and self._needs_glyph(series):
            canvas.paint(bits > 0, ord(self._marker(series)), ink)
        else:
            canvas.paint(bits > 0, _ASCII_LINE[bits], ink)
        return bits

    def _paint_markers(
        self, canvas: Canvas, series: Series, x: Floats, y: Floats, line: Ints | None, turn: int
    ) -> None:
        # Staggered, so that curves which coincide each keep some of their markers.
        period = max(4 if self._look.ascii else 7, len(self._curves) + 2)
        phase = turn * period // len(self._curves)
        if series.style in ("points", "line+points") and not self._is_cloud(series):
            cells = scatter_dots(x, y, canvas.columns, canvas.rows) > 0
            if line is not None and 3 * cells.sum() > canvas.columns:
                # A marker in every cell would bury the line, which is four times as fine.
                cells = _every(cells, period, phase)
        elif line is not None and self._needs_glyph(series):
            cells = _every(line > 0, period, phase) | _on_jump(line > 0)
        else:
            return
        canvas.paint(cells, ord(self._marker(series)), self._ink(series.slot))

    def _paint_errors(self, canvas: Canvas, series: Series) -> None:
        if series.error is None:
            return
        with np.errstate(over="ignore", invalid="ignore"):
            ends = np.maximum(series.y - series.error, self._y.low), series.y + series.error
        low, high = (spread(self._y.fraction(end), canvas.rows) for end in ends)
        across = spread(self._x.fraction(series.x), canvas.columns)
        shown = (high - low > 1) & (across >= 0) & (across < canvas.columns)
        columns, picked = np.unique(across[shown].astype(np.int64), return_index=True)
        half_rows = (np.arange(2 * canvas.rows)[::-1, None] + 0.5) / 2
        halves = np.zeros((2 * canvas.rows, canvas.columns), dtype=np.int64)
        halves[:, columns] = (half_rows >= low[shown][picked]) & (half_rows <= high[shown][picked])
        shape = halves[::2] + 2 * halves[1::2]
        glyphs = code_points(self._look.pick(" ╵╷│", " ',|"))
        canvas.paint(shape > 0, glyphs[shape], self._ink(series.slot))

    def _paint_marks(self, canvas: Canvas) -> None:
        if not self._chart.marks:
            return
        rows, columns = np.indices(canvas.glyphs.shape)
        taken: set[tuple[str, int]] = set()
        for mark in self._chart.marks:
            scale, steps, across, along = (
                (self._x, canvas.columns, columns, rows)
                if mark.axis == "x"
                else (self._y, canvas.rows, rows[::-1], columns)
            )
            if scale.holds(mark.value):
                place = int(spread(scale.fraction(mark.value), steps))
                # Two rules in one place take turns.
                free = along % 2 == 0 if (mark.axis, place) in taken else True
                taken.add((mark.axis, place))
                canvas.paint((across == place) & free, ord(self._rule(mark)), self._ink(mark.slot))

    def _paint_bars(self, canvas: Canvas) -> None:
        """Where histograms overlap, the shorter one shows as a shade in front of the taller."""
        if not self._bars:
            return
        base = float(np.clip(np.nan_to_num(self._y.fraction(0.0)), 0, 1)) * canvas.rows
        floors = np.arange(canvas.rows)[::-1, None] - round(base)
        heights = np.array([self._bar_tops(canvas, bars) for bars in self._bars])
        heights = np.round(np.nan_to_num(heights - base), 9)
        for tallest in np.argsort(-np.abs(heights), axis=0, kind="stable"):
            for index, series in enumerate(self._bars):
                height = np.where(tallest == index, heights[index], 0.0)
                hanging = (floors < 0) & (floors + 0.5 >= height)
                filled = np.where(floors >= 0, np.clip(height - floors, 0, 1), hanging)
                fill = code_points(self._fill(series))
                level = np.clip(np.round(filled * fill.size).astype(np.int64), 1, fill.size)
                behind = canvas.glyphs != BLANK
                # The taller bar keeps its top cell, or the shade would overstate both.
                solid = np.isin(canvas.glyphs, [ord(self._fill(b)[-1]) for b in self._bars])
                shaded = solid & ((filled >= 0.5) | ((filled > 0) & (floors == 0)))
                ink = self._ink(series.slot)
                canvas.paint((filled > 0) & ~behind, fill[level - 1], ink)
                canvas.paint(shaded, ord(self._look.pick(*_OVERLAP)), ink)

    def _bar_tops(self, canvas: Canvas, series: Series) -> Floats:
        """In rows, for each column; NaN without a bar. Of bins in one column, the tallest."""
        tops = np.full(canvas.columns, np.nan)
        if series.x.size:
            rows = self._y.fraction(series.y) * canvas.rows
            edges = self._x.fraction(cell_edges(series.x, self._x.log)) * canvas.columns
            under = np.searchsorted(edges, np.arange(canvas.columns) + 0.5) - 1
            covered = (under >= 0) & (under < rows.size)
            tops[covered] = rows[under[covered]]
            centres = spread(self._x.fraction(series.x), canvas.columns)
            shown = (centres >= 0) & (centres < canvas.columns)
            np.fmax.at(tops, centres[shown].astype(np.int64), rows[shown])
        return tops


def _every(cells: NDArray[np.bool_], period: int, phase: int) -> NDArray[np.bool_]:
    """One of `cells` in about every `period` columns, and at least one."""
    chosen = np.zeros_like(cells)
    used = np.flatnonzero(cells.any(axis=0))
    if used.size:
        wanted = np.arange(min(used[0] + phase, used[-1]), used[-1] + 1, period)
        for column in used[np.searchsorted(used, wanted)]:
            chosen[_middle_row(cells, column), column] = True
    return chosen


def _on_jump(cells: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """A jump takes few columns, so spacing by columns would leave it without a marker."""
    chosen, heights = np.zeros_like(cells), cells.sum(axis=0)
    if heights.max(initial=0) >= _JUMP_ROWS:
        column = int(heights.argmax())
        chosen[_middle_row(cells, column), column] = True
    return chosen


def _middle_row(cells: NDArray[np.bool_], column: int) -> int:
    rows = np.flatnonzero(cells[:, column])
    return int(rows[rows.size // 2])
