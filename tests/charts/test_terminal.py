import io
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from rich.console import Console

from kuratui.charts.description import Axis, Chart, Figure, Heatmap, Mark, Series
from kuratui.charts.terminal.ascii_text import to_ascii
from kuratui.charts.terminal.drawing import draw_chart, draw_figure
from kuratui.charts.terminal.look import Look
from kuratui.charts.terminal.strokes import DOT_BITS, curve_dots
from tests.charts.awkward import awkward_chart

FULL, PLAIN, ASCII = Look(), Look(colors="none"), Look(True, "none")
LOOKS = [FULL, PLAIN, ASCII, Look(colors="16", dark=False), Look(ascii=True)]
UNIT = Axis("", 0, 1)
RAMP = np.linspace(0, 1, 21)


def unit_chart(*series, **more):
    return Chart("", UNIT, UNIT, series, **more)


def text(chart, width=60, height=14, look=FULL):
    return "\n".join(line.plain for line in draw_chart(chart, width, height, look))


def canvas(chart, width=60, height=14, look=FULL):
    rows = [row.replace("┤", "│") for row in text(chart, width, height, look).splitlines()]
    axis = next(index for index, row in enumerate(rows) if "└" in row)
    left = rows[axis].index("└")
    return [row[left + 1 :] for row in rows[:axis] if row[left : left + 1] == "│"]


def dots(x, y, **options):
    """Which of 80 × 40 dots a curve lights, indexed by x and y."""
    bits = curve_dots(np.asarray(x, float), np.asarray(y, float), 40, 10, **options)[::-1]
    return (bits[:, None, :, None] & DOT_BITS[:, None, :]).reshape(40, 80).T > 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("look", LOOKS)
def test_any_chart_fills_its_box_exactly(look):
    random = np.random.default_rng(LOOKS.index(look))
    for _ in range(60):
        chart = awkward_chart(random)
        width, height = random.choice([1, 2, 16, 19, 44, 150]), random.choice([1, 3, 5, 6, 9, 25])
        lines = draw_chart(chart, int(width), int(height), look)
        assert len(lines) == height
        for line in lines:
            assert line.cell_len <= width
            assert line.plain.isprintable()
            assert line.plain.isascii() or not look.ascii
            assert chart.heatmap or not any(span.style.bgcolor for span in line.spans)
            assert look.colors != "none" or not any(span.style.color for span in line.spans)


def test_a_curve_lights_the_dots_along_it_and_no_others():
    x = np.linspace(0, 79.9, 5000)
    lit = dots(x, 20 + 15 * np.sin(x / 12))
    across, up = np.nonzero(lit)
    assert lit.any(axis=1).all()
    assert np.abs(up + 0.5 - 20 - 15 * np.sin((across + 0.5) / 12)).max() < 2


def test_thinning_keeps_a_spike_of_one_sample():
    y = np.full(200_000, 10.5)
    y[[51_001, 151_001]] = 39.5, 0.5
    lit = dots(np.linspace(0, 79.99, y.size), y)
    assert np.flatnonzero(lit[:, 39]).tolist() == [20]
    assert np.flatnonzero(lit[:, 0]).tolist() == [60]


def test_nan_leaves_a_gap_and_a_lone_point_stays():
    lit = dots([0.5, 20.5, 30, 40.5, 50, 60.5, 70.5], [5.5, 5.5, np.nan, 5.5, np.nan, 5.5, 5.5])
    assert np.flatnonzero(lit.any(axis=1)).tolist() == [*range(21), 40, *range(60, 71)]


def test_lines_are_cut_at_the_border_and_keep_their_slope():
    across, up = np.nonzero(dots([-1e6, 1e6], [-1e6, 1e6]))
    assert set(up) == set(range(40))
    assert np.abs(across - up).max() <= 1
    assert not dots([0, 80], [41, 50]).any()


def test_dashes_light_every_other_stretch():
    lit = dots([0.2, 79.9], [5.5, 5.5], dashed=True)[:, 5]
    assert lit[:12].tolist() == ([True] * 3 + [False] * 3) * 2


def test_error_bars_show_once_larger_than_a_cell():
    series = Series("", np.array([0.25, 0.75]), np.full(2, 0.5), np.array([0.01, 0.3]), "points")
    rows = canvas(unit_chart(series), height=13)
    assert not any(set(row[:28]) & set("│╵╷") for row in rows)
    assert sum(bool(row[28:].strip()) for row in rows) == 7


@pytest.mark.parametrize("look", LOOKS[1:])
@pytest.mark.parametrize("style", ["line", "dashed", "points", "line+points"])
def test_nine_series_differ_without_colour(look, style):
    series = [Series(f"s{i}", RAMP, RAMP * 0 + i / 10, None, style, i) for i in range(9)]
    legend, *rows, _, _ = text(unit_chart(*series), 90, 24, look).splitlines()
    samples = dict(zip(legend.split()[1::2], legend.split()[::2], strict=True))
    glyphs = [sample[len(sample) // 2] for sample in samples.values()]
    assert len(set(glyphs)) == 9
    for slot, glyph in enumerate(glyphs):
        assert glyph in rows[::-1][2 * slot][4:]


def test_everything_is_labelled_in_a_small_pane():
    series = (Series("p = 1", RAMP, RAMP), Series("uniform", RAMP, RAMP / 2, slot=1))
    marks = (Mark("now", 0.5), Mark("fold", 9))
    chart = Chart("Title", Axis("K/K_c"), Axis("r̄"), series, marks)
    drawn = text(chart, 44, 9)
    for words in ("Title", "K/K_c", "r̄", "p = 1", "uniform", "┊ now", "fold (off scale)"):
        assert words in drawn


def test_a_crowded_legend_counts_what_it_leaves_out():
    chart = unit_chart(*(Series(f"series {i}", RAMP, RAMP, slot=i) for i in range(9)))
    drawn = text(chart, 44, 7)
    assert f"+{9 - drawn.count('series')} more" in drawn


def test_overlaid_histograms_both_show():
    centres = np.array([0.25, 0.75])
    first = Series("", centres, np.array([1.0, 0.5]), style="bars")
    second = Series("", centres, np.array([0.25, 0.75]), style="bars", slot=1)
    rows = canvas(unit_chart(first, second), height=10, look=PLAIN)
    assert "".join(row[5] for row in rows) == "██████▒▒"
    assert "".join(row[-5] for row in rows) == "  ⣿⣿▒▒▒▒"


@pytest.mark.parametrize("size", [(100, 20), (30, 40)])
def test_equal_aspect_gives_two_columns_to_a_row(size):
    rows = text(unit_chart(equal_aspect=True), *size).splitlines()
    ticked = [index for index, row in enumerate(rows) if "┤" in row]
    (axis,) = [row for row in rows if "┬" in row]
    assert axis.rindex("┬") - axis.index("┬") == 2 * (ticked[-1] - ticked[0]) >= 20


def test_a_heat_map_follows_uneven_coordinates_and_leaves_nan_blank():
    values = np.array([[0.0, 1, 0], [1, 0, np.nan]])
    heatmap = Heatmap(np.array([0.0, 0.2, 1]), np.array([0.25, 0.75]), values, Axis("heat"))
    chart = unit_chart(heatmap=heatmap)
    top, *_, bottom, _ = canvas(chart, 62, 14, PLAIN)
    assert top == "█" * 6 + "·" * 25 + " " * 20 + " ██ 1  "
    assert bottom == "·" * 6 + "█" * 25 + "·" * 20 + " ··    "
    header, _, first, *_ = draw_chart(chart, 62, 14, FULL)
    assert header.plain.endswith("heat")
    assert first.get_style_at_offset(Console(), 5).bgcolor.triplet == (253, 231, 37)


def test_a_fine_heat_map_is_averaged():
    stripes = np.tile([0.0, 1.0], (4, 1000))
    heatmap = Heatmap(np.linspace(0, 1, 2000), np.linspace(0, 1, 4), stripes, Axis("", 0, 1.2))
    assert {row[:40] for row in canvas(unit_chart(heatmap=heatmap), look=PLAIN)} == {"░" * 40}


def test_markup_stays_text_and_wide_letters_keep_panels_aligned():
    charts = (replace(unit_chart(), title="[red]日本 r̄[/]"), replace(unit_chart(), title="next"))
    first = draw_figure(Figure("", charts), 83, FULL)[0]
    assert first.plain == "(a) [red]日本 r̄[/]" + " " * 25 + "(b) next"


@pytest.mark.parametrize(("width", "columns"), [(200, 3), (80, 2), (50, 1)])
def test_a_figure_has_as_many_columns_as_fit_and_keeps_its_notes(width, columns):
    chart = unit_chart(note="word " * 40)
    lines = draw_figure(Figure("Title", (chart,) * 4, 3, "Last"), width, FULL, panel_height=9)
    assert max(line.plain.count("└") for line in lines) == columns
    assert max(line.cell_len for line in lines) <= width
    assert sum(line.plain.count("word") for line in lines) == 160
    assert (lines[0].plain, lines[-1].plain) == ("Title", "Last")


def test_threads_do_not_mix_their_charts():
    # More curves than are remembered, so that both passes really draw.
    def draw(index):
        return text(unit_chart(Series("", RAMP, RAMP ** (1 + index / 20))), 30 + index % 40)

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(draw, range(80)))
    assert together == [draw(index) for index in range(80)]


@pytest.mark.parametrize(
    ("encoding", "options", "expected"),
    [
        ("utf-8", {"color_system": "truecolor"}, Look()),
        ("utf-8", {"color_system": "standard"}, Look(colors="16")),
        ("utf-8", {"color_system": "256", "_environ": {"NO_COLOR": "1"}}, PLAIN),
        ("latin-1", {"color_system": None}, ASCII),
    ],
)
def test_the_look_follows_the_console(encoding, options, expected):
    file = io.TextIOWrapper(io.BytesIO(), encoding)
    assert Look.of(Console(file=file, **{"_environ": {}} | options)) == expected


def test_symbols_are_spelled_out():
    assert to_ascii("σ Ω ε θ̇ r̄ K̃ Ω̃") == "sigma Omega epsilon theta_dot r_bar K~ Omega~"
    assert to_ascii("± → ∞ ≈ × − · ≥ ┌─│") == "+/- -> inf ~ x - . >= +-|"
    assert to_ascii("N² θ₁ 10⁻³ Muñoz 日") == "N^2 theta_1 10^-3 Munoz ?"
