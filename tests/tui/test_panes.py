import re
from pathlib import Path

import pytest

from kuratui.charts.terminal.look import Look
from kuratui.tui.commands import COMMANDS
from kuratui.tui.layout import ORDER, Layout
from kuratui.tui.panes.base import Scene
from kuratui.tui.panes.links import LinksPane
from kuratui.tui.theme import inks
from tests.tui.driving import exploring, preset_of

pytestmark = pytest.mark.usefixtures("flat_map")
TITLES = {
    "1": "Live r(t)",
    "2": "Histogram of r",
    "3": "Phases and order parameter",
    "4": "Mean frequency against",
    "5": "Coupling matrix",
    "6": "Mean r against K",
    "7": "Hysteresis: K/K_c up",
    "8": "Map of r̄",
    "9": "Oscillators, live",
    "g": "Links",
    "0": "Coupling configuration",
}


async def test_each_pane_is_one_key_away_and_can_fill_the_screen(tiny):
    async with exploring(tiny) as ui:
        for key, title in TITLES.items():
            await ui.press(key)
            await ui.sees(title, TITLES["1" if key == "g" else "0"])
            await ui.press("f")
            await ui.until(lambda: ui.text.count("╭") == 1)
            assert title in ui.text
            await ui.press("f")
        await ui.press("escape", "tab", "tab", "tab", "shift+tab", "f", "l")
        await ui.sees(TITLES["3"], "K/K_c = 1.21")


async def test_both_curves_mark_the_current_k_and_the_thresholds(tmp_path):
    preset = preset_of(tmp_path, n=64, p=0, realizations=2, k_over_kc=0.7)
    async with exploring(preset) as ui:
        # Under uniform coupling, incoherence turns unstable at K_c by definition.
        await ui.press("6")
        await ui.sees("2/2 realizations", "now 0.7", "incoherence unstable 1 ", "locked state ends")
        await ui.press("7", "L")
        await ui.sees("2/2 ramps", "now 0.8", "incoherence unstable 1 ", "locked state ends")


async def test_a_pinned_curve_stays_while_the_settings_change(small):
    async with exploring(small, size=(200, 50)) as ui:
        await ui.settle()
        await ui.press("p", "j", "L")
        await ui.until(lambda: ui.text.count("pinned p = 1") == 3)
        await ui.press("P")
        await ui.until(lambda: "pinned" not in ui.text)


async def test_any_size_is_survived(tiny):
    async with exploring(tiny) as ui:
        await ui.settle()
        await ui.press(".", "p")
        for size in ((1, 1), (9, 6), (57, 12)):
            await ui.pilot.resize_terminal(*size)
            for key in TITLES:
                await ui.press(key)
                await ui.settle()
            for key in "?bosxmc":
                await ui.press(key, "escape")
                await ui.on_main()
        await ui.pilot.resize_terminal(80, 24)
        await ui.press("escape")
        await ui.sees(TITLES["0"], TITLES["1"], "1/1")


@pytest.mark.parametrize("current", ORDER)
def test_panes_tile_the_screen_and_include_the_current_one(current):
    for width in range(1, 260, 7):
        for height in range(1, 70, 3):
            regions = Layout().showing(current).regions(width, height)
            assert current in regions
            assert sum(region.area for region in regions.values()) == width * height


async def test_help_lists_every_command_and_the_palette_runs_one(small):
    async with exploring(small, size=(200, 50)) as ui:
        await ui.press("?")
        await ui.sees(*(command.title for command in COMMANDS))
        await ui.press("?")
        await ui.on_main()
        await ui.press(":")
        await ui.sees("Search for commands")
        await ui.press(*"matrix")
        await ui.until(lambda: "Matrix; again" in ui.text and "Play faster" not in ui.text)
        await ui.press("enter")
        await ui.sees("Coupling matrix K_ij")


async def test_the_theme_changes_the_charts_too(small):
    async with exploring(small) as ui:

        def grounds():
            strips = ui.app.screen._compositor.render_strips()
            return {part.style.bgcolor.name for strip in strips for part in strip if part.text}

        await ui.sees("6/6")
        assert "#121212" in grounds()
        await ui.press("t")
        await ui.until(lambda: "#121212" not in grounds())
        assert "#ffffff" in grounds()


async def test_ascii_holds_for_every_pane_dialog_and_message(tiny):
    async with exploring(tiny, look=Look(ascii=True)) as ui:
        await ui.settle()
        for key in (".", *TITLES, "3", "3"):
            await ui.press(key)
            await ui.settle()
            assert ui.text.isascii(), ui.text
        for key, sign in (
            ("?", "Help"),
            (":", "Search"),
            ("b", "Presets"),
            ("o", "Reading"),
            ("x", "Range"),
            ("c", "kuratui run"),
        ):
            await ui.press(key)
            await ui.sees(sign)
            assert ui.text.isascii(), ui.text
            await ui.press("escape")
            await ui.on_main()
        await ui.press("s", *"σ日")
        await ui.sees("s?")
        assert ui.text.isascii(), ui.text
        await ui.press("enter")
        await ui.sees("Saved.")
        assert ui.text.isascii(), ui.text


async def test_messages_take_one_line_until_a_key_and_stay_in_the_log(tmp_path):
    Path("f.txt").write_text("1\n2\n3\n5\n")
    Path("net.csv").write_text("source,target\n1,2\n3,4\n")
    async with exploring(preset_of(tmp_path, frequencies="f.txt", network="net.csv", k=1)) as ui:
        await ui.press("3")
        ui.app.tell("[b]Look[/b] here", warning=True)
        await ui.sees("Phases and order", "[b]Look[/b] here")
        assert ui.text.splitlines()[-1].startswith(" [b]Look")
        await ui.press("escape")
        await ui.sees("q quit", "Phases and order")
        await ui.press("m")
        await ui.sees("Warning: [b]Look", "f.txt: 4 values", "net.csv: ")


async def test_graphs_that_fall_apart_and_idle_settings_are_told(small):
    async with exploring(small) as ui:
        await ui.set("degree", 1)
        await ui.sees("degree has no effect")
        await ui.set("topology", "random")
        await ui.sees("6 of 6 random graphs fall apart")


async def test_theory_is_left_out_with_a_note_where_it_does_not_hold(tmp_path):
    preset = preset_of(tmp_path, n=16, realizations=1, k_over_kc=1, t_end=20, delay=0.2)
    async with exploring(preset, size=(140, 30)) as ui:
        await ui.press("6")
        await ui.sees("1/1 realizations", "not computed with delay", "── uniform")
        assert not re.search("uniform, N|incoherence unstable|locked state ends", ui.text)


async def test_only_the_margin_of_a_fatal_loss_is_in_the_ink_of_errors(tmp_path):
    """Without the link 0–1, a flow of 1 takes links of weight 0.5: a margin of 0.5."""
    Path("f.txt").write_text("1\n-1\n0\n")
    Path("w.csv").write_text("source,target,weight\n0,1,3\n1,2,0.5\n0,2,0.5\n")
    keys = {"frequencies": "f.txt", "network": "w.csv", "gain": 1, "p": 0, "realizations": 1}
    async with exploring(preset_of(tmp_path, **keys)) as ui:
        await ui.press("g")
        lines = LinksPane("pane").draw(Scene(await ui.settle(), None, Look()), 150, 20).lines
    red = [
        line.plain[start:end].strip()
        for line in lines
        for start, end, style in line.spans
        if style == inks(Look()).error
    ]
    assert red == ["0.5"]
