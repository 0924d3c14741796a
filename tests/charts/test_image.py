import sys

import matplotlib
import numpy as np
import pytest

from kuratui.charts.description import Axis, Chart, Figure, Heatmap, Mark, Series
from kuratui.charts.image import fonts
from kuratui.charts.image.export import check_export, export_figure
from kuratui.charts.image.page import lay_out
from kuratui.charts.image.typeset import typeset
from kuratui.errors import InputError, KuratuiError
from tests.charts.awkward import awkward_chart

K = np.linspace(0, 2, 9)
CURVES = Chart(
    "Order",
    Axis("K/K_c"),
    Axis("r̄", 0, 1),
    (
        Series("_first", K, K / 2, K / 20, "line+points"),
        Series("second", K, K / 3, style="line+points", slot=1),
    ),
    (Mark("fold", 1.0, slot=0), Mark("fold", 1.5, slot=1)),
    note=r"costs $5 or $\frac{6",
)
MAP = Chart("", Axis("K̃/K"), Axis("mean θ̇"), heatmap=Heatmap(K, K, np.outer(K, K), Axis("p_opt")))


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_the_extension_picks_the_format_and_nothing_is_left_behind(tmp_path, name, start):
    settings = matplotlib.rcParams.copy()
    export_figure(Figure("Title", (CURVES, MAP)), tmp_path / name)
    (file,) = tmp_path.iterdir()
    assert file.read_bytes().startswith(start)
    assert dict.items(matplotlib.rcParams) == dict.items(settings)


def test_panels_are_lettered_and_the_legend_is_clear_of_data_and_title():
    page = lay_out(Figure("", (CURVES, MAP)))
    page.draw_without_rendering()
    curves, heat = page.axes
    assert [axes.get_title("left") for axes in page.axes] == ["(a) Order", "(b)"]
    legend = curves.get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["_first", "second", "fold"]
    assert legend.get_window_extent().y0 >= curves.get_window_extent().y1 - 1e-6
    assert len({line.get_marker() for line in legend.legend_handles[:2]}) == 2
    assert heat.child_axes[0].get_ylabel() == r"$p_{\mathrm{opt}}$"


@pytest.mark.parametrize("seed", range(3))
def test_awkward_charts_export(tmp_path, seed):
    export_figure(Figure("", (awkward_chart(np.random.default_rng(seed)),)), tmp_path / "a.svg")
    assert (tmp_path / "a.svg").read_text(encoding="utf-8").rstrip().endswith("</svg>")


def test_dense_scatter_is_rasterised(tmp_path):
    x, y = np.random.default_rng(0).normal(size=(2, 5000))
    chart = Chart("", Axis(), Axis(), (Series("", x, y, style="points"),))
    export_figure(Figure("", (chart,)), tmp_path / "a.svg")
    drawing = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert "<image" in drawing
    assert drawing.count("<use") < 500


@pytest.mark.parametrize(
    ("plain", "expected"),
    [
        ("K/K_c", "$K$/$K_{c}$"),
        ("mean θ̇", r"mean $\dot{θ}$"),
        ("r̄_max", r"$\bar{r}_{\mathrm{max}}$"),
        ("(b) r(t) of a laser", "(b) $r$($t$) of a laser"),
        ("speed (m/s), m at 2 s", "speed (m/s), $m$ at 2 s"),
        ("my_file.csv, x_1.txt, Bob's", "my_file.csv, x_1.txt, Bob's"),
        (r"$K$ and \alpha", r"\$K\$ and \alpha"),
    ],
)
def test_symbols_become_mathematics_and_other_text_does_not(plain, expected):
    assert typeset(plain, 80) == expected


@pytest.mark.parametrize(
    ("name", "cause"),
    [("a.jpg", ".png, .pdf or .svg"), ("no/a.png", "no folder"), ("taken.png", "is a folder")],
)
def test_a_bad_path_is_explained(tmp_path, name, cause):
    (tmp_path / "taken.png").mkdir()
    with pytest.raises(InputError, match=cause):
        export_figure(Figure("", (CURVES,)), tmp_path / name)


def test_without_matplotlib_the_message_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(KuratuiError, match="pip install matplotlib"):
        check_export(tmp_path / "a.png")


def test_letters_that_no_font_has_are_warned_of(tmp_path):
    # No font has letters in the last private-use plane.
    with pytest.warns(UserWarning, match="No installed font has \U0010fffd, so"):
        export_figure(Figure("K for \U0010fffd", (CURVES,)), tmp_path / "a.png")
    export_figure(Figure("K̃ для σ", (CURVES, MAP)), tmp_path / "a.png", pytest.fail)


def test_an_installed_font_supplies_the_letters_that_ours_lack(tmp_path, monkeypatch):
    # DejaVu Sans, which comes with matplotlib, stands in for a font that the user installed.
    monkeypatch.setattr(fonts, "FAMILIES", ["STIXGeneral"])
    families, missing = fonts.families_for("K ა")
    assert (len(families), missing) == (2, set())
    assert typeset("K ა", 80) == "K ა"
