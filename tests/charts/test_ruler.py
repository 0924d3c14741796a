"""A value is drawn at its tick. Both are read off the picture, as a person would."""

import math
import re

import numpy as np
import pytest
from rich.console import Console

from kuratui.charts.description import Axis, Chart, Heatmap, Series
from kuratui.charts.terminal.drawing import draw_chart
from kuratui.charts.terminal.look import PHASE_COLORS, Look, ink_style, slot_ink
from kuratui.charts.terminal.strokes import DOT_BITS

UNIT = Axis("", 0, 1)


def number(label):
    return float(label.replace("−", "-"))


class Picture:
    """Places are in cells from the top left corner of the text."""

    def __init__(self, chart, width, height):
        self.lines = draw_chart(chart, width, height, Look())
        self.rows = [line.plain for line in self.lines]
        self.y_ticks = {
            number(found[1]): row + (0.5 if found[2] == "┤" else 1)
            for row, text in enumerate(self.rows)
            if (found := re.match(r" *([−\d.e]+)(┤|_│)", text))
        }
        columns = [found.start() + 0.5 for found in re.finditer("┬", self.rows[-2])]
        self.x_ticks = dict(zip(map(number, self.rows[-1].split()), columns, strict=True))

    def dot(self):
        ((row, column, bits),) = [
            (row, found.start(), ord(found[0]) - 0x2800)
            for row, text in enumerate(self.rows)
            for found in re.finditer("[⠁-⣿]", text)
        ]
        ((up, right),) = np.argwhere(bits == DOT_BITS)
        return column + (right + 0.5) / 2, row + 1 - (up + 0.5) / 4


def place(ticks, value, log=False):
    straight = math.log if log else float
    (a, at_a), *_, (b, at_b) = sorted(ticks.items())
    return at_a + (at_b - at_a) * (straight(value) - straight(a)) / (straight(b) - straight(a))


def any_axis(random):
    size = 10 ** random.uniform(-6, 9)
    low = size * random.choice([0, random.uniform(-3, 3)])
    wide = Axis("", size, size * 10 ** random.uniform(1.4, 7), log=True)
    return random.choice([UNIT, Axis("", low, low + size), Axis("", low, low + size), wide])


def test_at_any_size_a_value_is_drawn_where_the_ticks_put_it():
    random = np.random.default_rng(0)
    for _ in range(80):
        size = int(random.integers(34, 220)), int(random.integers(6, 60))
        x, y = any_axis(random), any_axis(random)
        empty = Picture(Chart("", x, y), *size)
        for axis, ticks in ((x, empty.x_ticks), (y, empty.y_ticks)):
            assert len(ticks) > 1, (axis, size)
            for value, at in ticks.items():
                assert at == pytest.approx(place(ticks, value, axis.log), abs=axis.log / 4 + 1e-9)
        for share in (0, random.random(), 1):
            a, b = (
                n.low * (n.high / n.low) ** share if n.log else n.low + share * (n.high - n.low)
                for n in (x, y)
            )
            drawn = Picture(Chart("", x, y, (Series("", np.array([a]), np.array([b])),)), *size)
            across, down = drawn.dot()
            # Half a dot is as near as a dot can be.
            assert abs(across - place(drawn.x_ticks, a, x.log)) < 0.26 + x.log / 2
            assert abs(down - place(drawn.y_ticks, b, y.log)) < 0.135 + y.log / 2


def test_at_any_height_a_bar_reaches_from_the_tick_of_0_to_its_value():
    random = np.random.default_rng(1)
    for height in range(6, 50):
        values = random.uniform(0.05, 1, 2)
        bars = Series("", np.array([0.25, 0.75]), values, style="bars")
        drawn = Picture(Chart("", UNIT, Axis(), (bars,)), 60, height)
        for centre, value in zip(bars.x, values, strict=True):
            column = [row[int(place(drawn.x_ticks, centre))] for row in drawn.rows[:-2]]
            assert drawn.y_ticks[0] == len(column) and column[-1] != " "
            top = len(column) - sum(" ▁▂▃▄▅▆▇█".index(cell) for cell in column) / 8
            assert top == pytest.approx(place(drawn.y_ticks, value), abs=1 / 8)


def test_a_sliding_window_keeps_its_length():
    lengths = set()
    for start in np.arange(0, 40, 0.7):
        ticks = Picture(Chart("", Axis("", start, start + 100), UNIT), 48, 9).x_ticks
        lengths.add(round(place(ticks, 100) - place(ticks, 0)))
    assert len(lengths) == 1


def test_the_first_slot_lies_over_the_others():
    ends = np.array([0.0, 1.0])
    series = tuple(Series("", ends, ends, slot=slot) for slot in (0, 1, None))
    lines = Picture(Chart("", UNIT, UNIT, series), 40, 9).lines
    styles = {span.style for line in lines for span in line.spans}
    assert [ink_style(Look(), slot_ink(slot)) in styles for slot in (0, 1)] == [True, False]


def test_a_name_stands_by_its_row_and_angles_are_not_averaged():
    across = np.linspace(0, 1, 400)
    values = np.array([0 * across, np.where(np.arange(400) % 2, math.pi, -math.pi)])
    heatmap = Heatmap(across, np.array([1.0, 2]), values, Axis("", -math.pi, math.pi), cyclic=True)
    chart = Chart("", UNIT, Axis(names=("slow", "日本")), heatmap=heatmap)
    lines = draw_chart(chart, 40, 12, Look())
    for name, color in (("slow┤", PHASE_COLORS[2]), ("日本┤", PHASE_COLORS[0])):
        (line,) = [line for line in lines if line.plain.startswith(name)]
        drawn = line.get_style_at_offset(Console(), 15).color.triplet
        np.testing.assert_allclose(drawn, color, atol=8)
